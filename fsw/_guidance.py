"""Where the craft should point: zero attitude, then trapezoidal slews."""

from bisect import bisect_right

from fsw._vectors import ZERO, add, body_rate
from interfaces.messages import Vector
from interfaces.table import Slew


class Guidance:
    """The reference attitude over time. The axes of a slew start and end together."""

    def __init__(self, slews: tuple[Slew, ...]) -> None:
        self._slews = slews
        self._starts = [slew.start for slew in slews]
        self._ends = [slew.end for slew in slews]
        self._holds = [ZERO, *(slew.attitude for slew in slews)]

    def moves_during(self, start: float, end: float) -> bool:
        coming = bisect_right(self._ends, start)
        return coming < len(self._slews) and self._starts[coming] < end

    def at(self, time: float) -> tuple[Vector, Vector]:
        """Euler angles [rad] and body rate [rad/s]. The rate `is ZERO` between slews."""
        done = bisect_right(self._ends, time)
        origin = self._holds[done]
        if done == len(self._slews) or time <= self._starts[done]:
            return origin, ZERO
        slew = self._slews[done]
        since, until, span = time - slew.start, slew.end - time, slew.ramp + slew.coast
        speed = min(since, until, slew.ramp) / slew.ramp / span  # [1/s] of the whole turn
        if since < slew.ramp:
            share = speed * since / 2
        elif until < slew.ramp:
            share = 1 - speed * until / 2
        else:
            share = (since - slew.ramp / 2) / span
        turn = add(slew.attitude, origin, -1.0)
        angles = add(origin, turn, share)
        return angles, body_rate(angles, add(ZERO, turn, speed))
