"""Whether the craft points where it should, judged from the truth."""

from collections.abc import Mapping, Sequence
from math import degrees, remainder, tau

from fsw._guidance import Guidance
from interfaces.messages import Event, EventKind, Message, Truth, WheelCommand
from interfaces.table import ParameterTable
from sailtrim._run.rows import Batch
from sailtrim._run.tally import SETTLED_S

_STRIDE = 20  # ticks between the samples of the error


class Pointing:
    def __init__(self, tables: Sequence[tuple[int, ParameterTable]]) -> None:
        self._tables = [(tick, table, Guidance(table.slews)) for tick, table in tables]
        self._table = tables[0][1]
        self._time = self._last_command = 0.0  # [s]
        self._blind_since: float | None = None
        self._is_off_target = False
        self._error = 0.0  # [deg]
        self.settled_error_deg = 0.0

    def take(self, batches: Mapping[type[Message], Batch]) -> None:
        if WheelCommand in batches:
            self._last_command = batches[WheelCommand].rows[-1][0]
        for time, _, kind, _ in batches[Event].rows if Event in batches else ():
            if kind is EventKind.SENSORS_LOST and self._blind_since is None:
                self._blind_since = time
            elif kind in (EventKind.SENSORS_REGAINED, EventKind.RESTARTED):
                self._blind_since = None
        if Truth in batches:
            self._take_truth(batches[Truth])

    def _take_truth(self, batch: Batch) -> None:
        truth = batch.fields
        _, self._table, guidance = next(t for t in self._tables[::-1] if t[0] <= truth["tick"][-1])
        samples = (truth[name][::-_STRIDE][::-1].tolist() for name in ("time_s", "attitude"))
        for time, attitude in zip(*samples, strict=True):
            errors = [
                abs(remainder(a - b, tau))
                for a, b in zip(attitude, guidance.at(time)[0], strict=True)
            ]
            self._time, self._error = time, degrees(max(errors))
            if time >= SETTLED_S:
                self.settled_error_deg = max(self.settled_error_deg, self._error)
        limits = self._table.predictive.attitude_limit
        self._is_off_target = any(
            error > limit for error, limit in zip(errors, limits, strict=True)
        )

    def loss(self) -> tuple[float, str] | None:
        """If attitude control is lost as things stand: since when [s], and how."""
        if self._time - self._last_command > self._table.step:
            return self._last_command, "the flight software has been silent since"
        if self._blind_since is not None and self._time - self._blind_since > self._table.step:
            return self._blind_since, "attitude control has had no measurement since"
        if self._is_off_target and self._time >= SETTLED_S:
            return self._time, f"the attitude is {self._error:.3g} deg off, beyond its limit, at"
        return None
