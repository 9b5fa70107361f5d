"""Times the phases of a step, for telemetry. Nothing that is commanded depends on it."""

from time import perf_counter

from interfaces.messages import Latency

_PHASES = Latency._fields[1:]


class Stopwatch:
    def __init__(self) -> None:
        self.milliseconds = dict.fromkeys(_PHASES, 0.0)
        self._start = self._lap = 0.0

    def start(self) -> None:
        for phase in _PHASES:
            self.milliseconds[phase] = 0.0
        self._start = self._lap = perf_counter()

    def lap(self, phase: str) -> None:
        """Book the time since the last lap to `phase`."""
        now = perf_counter()
        self.milliseconds[phase] += 1e3 * (now - self._lap)
        self.milliseconds["step"] = 1e3 * (now - self._start)
        self._lap = now
