"""Star tracker, gyros and wheel tachometers, with seeded noise."""

from operator import add

import numpy as np

from groundsim.config import SensorErrors
from groundsim.rotations import angles_of, turned
from interfaces.messages import Sensors, Truth, Vector

_BATCH = 256  # ticks of noise drawn at once


class SensorSuite:
    """Turns the truth into a measurement. The AMT's encoders and the RCDs' state are exact."""

    def __init__(self, errors: SensorErrors, wheels: int, random: np.random.Generator) -> None:
        self._sigma = np.array([*errors.attitude, *errors.rate, *[errors.wheel] * wheels])
        self._bias = np.array([0.0] * 3 + [*errors.gyro_bias] + [0.0] * wheels)
        self._is_perfect = not (self._sigma.any() or self._bias.any())
        self._random = random
        self._errors: list[list[float]] = []

    def measure(self, truth: Truth, quaternion: Vector, rcd_switch_tick: int) -> Sensors:
        tick, attitude, rate, wheels, amt, _, rcd_sign = truth
        if not self._is_perfect:
            if not self._errors:
                normal = self._random.standard_normal((_BATCH, self._sigma.size))
                self._errors = (self._bias + self._sigma * normal).tolist()
            a, b, c, p, q, r, *wheel_errors = self._errors.pop()
            attitude = angles_of(turned(quaternion, (a, b, c)))
            rate = (rate[0] + p, rate[1] + q, rate[2] + r)
            wheels = tuple(map(add, wheels, wheel_errors))
        return Sensors(tick, attitude, rate, wheels, amt, rcd_sign, rcd_switch_tick)
