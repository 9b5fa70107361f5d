"""Checks that measurements are plausible, and that the actuators do as they were told."""

from collections.abc import Callable
from math import tau

from interfaces.messages import EventKind, MomentumCommand, Sensors
from interfaces.table import ParameterTable

_FASTEST = 100.0  # [rad/s]
_FULLEST = 1e6  # times a wheel's capacity: a scenario may leave that limit unenforced
_FARTHEST = 100.0  # times the AMT's range: a new table may narrow that
_AMT_TOLERANCE = 0.1  # of the longest move in a step


class Monitor:
    def __init__(self, table: ParameterTable, report: Callable[[EventKind, str], None]) -> None:
        self._report = report
        self._fullest = _FULLEST * max(wheel.capacity for wheel in table.wheels)
        self._farthest = _FARTHEST * max(table.craft.amt_range)
        self._tolerance = [_AMT_TOLERANCE * rate * table.step for rate in table.craft.amt_rate]
        self._failing: set[str] = set()

    def is_plausible(self, sensors: Sensors) -> bool:
        _, (a, b, c), (p, q, r), wheels, (x, y), rcd_sign, _ = sensors
        return (
            abs(a) + abs(b) + abs(c) <= 3 * tau
            and abs(p) + abs(q) + abs(r) <= _FASTEST
            and -self._fullest <= min(wheels)
            and max(wheels) <= self._fullest
            and abs(x) <= self._farthest >= abs(y)
            and -1 <= rcd_sign <= 1
        )

    def check_actuators(self, sensors: Sensors, command: MomentumCommand) -> None:
        """At the end of a step, report each actuator that has stopped following."""
        for axis, tolerance in enumerate(self._tolerance):
            miss = abs(sensors.amt[axis] - command.amt_target[axis])
            self._note(f"AMT axis {axis + 1}", follows=miss <= tolerance)
        if command.rcd_sign:
            was_on = sensors.rcd_sign == command.rcd_sign or sensors.rcd_switch_tick > command.tick
            self._note("the RCD", follows=was_on)

    def _note(self, actuator: str, *, follows: bool) -> None:
        if follows:
            self._failing.discard(actuator)
        elif actuator not in self._failing:
            self._failing.add(actuator)
            self._report(EventKind.ACTUATOR_NOT_FOLLOWING, f"{actuator} did not follow its command")
