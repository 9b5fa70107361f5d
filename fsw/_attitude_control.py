"""The wheel PID, with feedforward along slews."""

from math import isnan, remainder, tau
from typing import Self

from fsw._craft import CraftModel
from fsw._guidance import Guidance
from fsw._vectors import ZERO, add, body_rate, clip, euler_rates, times
from interfaces.messages import Vector
from interfaces.table import ParameterTable

_NULL_DECAY_STEPS = 5.0  # manager steps, for wheel momentum that cancels itself out


class AttitudeControl:
    """Turns the attitude error into wheel torques that are within the wheels' limits."""

    def __init__(self, table: ParameterTable, craft: CraftModel) -> None:
        self._gains = table.gains
        self._tick_s = table.tick
        self._craft = craft
        self._guidance = Guidance(table.slews)
        self._has_slews = bool(table.slews)
        self._limits = [wheel.torque_limit for wheel in table.wheels]
        self._capacities = [wheel.capacity for wheel in table.wheels]
        self._null_gain = (len(table.wheels) > 3) / (_NULL_DECAY_STEPS * table.step)  # [1/s]
        self.attitude_error = self.rate_error = ZERO  # [rad], [rad/s] body frame
        self.integral = ZERO  # [rad s] up to the start of this tick
        self._pending = ZERO  # [rad] to be integrated over this tick

    def take_over(self, previous: Self) -> None:
        self.integral, self._pending = previous.integral, previous._pending

    def wheel_torques(
        self, time: float, attitude: Vector, rate: Vector, wheels: Vector, amt: Vector
    ) -> Vector:
        """[N m] The rate of change of each wheel's momentum, to hold for a tick."""
        dt, gains = self._tick_s, self._gains
        target = target_rate = next_rate = ZERO
        if self._has_slews:
            target, target_rate = self._guidance.at(time)
            next_rate = self._guidance.at(time + dt)[1]
        angle_rates = euler_rates(attitude, rate)
        if target is ZERO and target_rate is ZERO:
            error, rate_error = attitude, angle_rates
            self.rate_error = rate
        else:
            # About the target's own axes, so that the loop is the same at any attitude.
            gap = tuple(remainder(a - b, tau) for a, b in zip(attitude, target, strict=True))
            error = body_rate(target, gap)
            rate_error = self.rate_error = add(rate, target_rate, -1.0)
        self.attitude_error = error
        e1, e2, e3 = self.integral = add(self.integral, self._pending, dt)
        (p1, p2, p3), (d1, d2, d3) = gains.proportional, gains.derivative
        i1, i2, i3 = gains.integral
        torque: Vector = (
            p1 * error[0] + d1 * rate_error[0] + i1 * e1,
            p2 * error[1] + d2 * rate_error[1] + i2 * e2,
            p3 * error[2] + d3 * rate_error[2] + i3 * e3,
        )
        if next_rate is not target_rate:
            speeding_up = times(self._craft.inertia(amt), add(next_rate, target_rate, -1.0))
            torque = add(torque, speeding_up, -1.0 / dt)

        torques = self._craft.allocate(torque)
        if self._null_gain:
            useful = self._craft.allocate(self._craft.body_momentum(wheels))
            for index, held in enumerate(wheels):
                torques[index] -= self._null_gain * (held - useful[index])
        self._pending = error
        for index, limit in enumerate(self._limits):
            wanted, held = torques[index], wheels[index]
            if not -limit <= wanted <= limit:
                torques[index] = 0.0 if isnan(wanted) else clip(wanted, limit)
                self._pending = ZERO  # no wind-up while a wheel cannot deliver
            elif wanted * held > 0 and abs(abs(held) / self._capacities[index] - 1) < 1e-4:
                self._pending = ZERO
        return tuple(torques)

    def idle(self) -> Vector:
        """Zero torques, for a tick with no attitude to act on."""
        self._pending = ZERO
        return (0.0,) * len(self._limits)
