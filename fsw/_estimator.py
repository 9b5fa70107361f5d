"""A Kalman filter for attitude, rate, gyro bias and disturbance torque.

The state is propagated through the nonlinear momentum balance. Its errors are taken about the
body axes, where they decouple into three filters of four states: angle, rate, torque and bias.
The wheels enter by their measured momentum, so saturation and lost commands do not mislead it.
"""

from math import remainder, tau
from typing import Self

import numpy as np

from fsw._covariance import Covariance
from fsw._craft import CraftModel
from fsw._vectors import ZERO, Matrix, add, body_rate, cross, euler_rates, inverse, times
from interfaces.messages import Estimate, Sensors, Vector
from interfaces.table import ParameterTable

# A measurement is an outlier if it misses by this many sigmas of noise, and by this much more:
_OUTLIER_SIGMAS = 10.0
_OUTLIER_ANGLE = 0.01  # [rad]
_OUTLIER_MOMENTUM = 0.25  # of the largest wheel's capacity
_OUTLIERS_IN_A_ROW = 3  # then it is the filter that is wrong


class Estimator:
    """Works from sensor messages alone. The table's disturbance is its first guess."""

    def __init__(self, table: ParameterTable, craft: CraftModel, first: Sensors) -> None:
        tuning = table.filter
        self._table = table
        self._craft = craft
        self._covariance = Covariance(table)
        rate_noise = _OUTLIER_SIGMAS * np.add(tuning.rate_noise, tuning.bias_sigma)
        rate_gap = _OUTLIER_MOMENTUM * craft.capacity.max() / np.diag(table.craft.inertia)
        self._rate_gate = (rate_noise + rate_gap).tolist()  # [rad/s]
        self._angle_gate = _OUTLIER_SIGMAS * max(tuning.attitude_noise) + _OUTLIER_ANGLE  # [rad]
        self._extra_torque = ZERO  # [N m] the disturbance, less the table's
        self._start(first)

    def _start(self, sensors: Sensors) -> None:
        self._covariance.reset()
        self._tick, self._outliers = sensors.tick, 0
        self.attitude, self.rate, self.gyro_bias = sensors.attitude, sensors.rate, ZERO
        self._wheels = self._craft.body_momentum(sensors.wheel_momentum)
        self._amt, self._inertia = sensors.amt, self._craft.inertia(sensors.amt)
        self._inverse, self._bus_momentum = inverse(self._inertia), ZERO
        self._momentum = add(times(self._inertia, self.rate), self._wheels)  # [N m s] total

    def take_over(self, previous: Self) -> None:
        """Go on from another table's filter, which has seen the same last measurement."""
        self.attitude, self.rate, self.gyro_bias = (
            previous.attitude,
            previous.rate,
            previous.gyro_bias,
        )
        self._momentum = add(times(self._inertia, self.rate), self._wheels)
        self._momentum = add(self._momentum, previous._bus_momentum)
        told = self._craft.light(self.attitude).disturbance
        self._extra_torque = add(previous.disturbance(), told, -1.0)
        self._covariance.matrix = previous._covariance.matrix

    def update(self, sensors: Sensors) -> bool:
        """Take in a measurement. False if it is an outlier, which changes nothing."""
        ticks = sensors.tick - self._tick
        if not 0 < ticks <= max(self._table.step_ticks, _OUTLIERS_IN_A_ROW):
            self._start(sensors)
            return True
        wheels = self._craft.body_momentum(sensors.wheel_momentum)
        inertia, inverse_inertia = self._inertia, self._inverse
        if sensors.amt != self._amt:
            inertia = self._craft.inertia(sensors.amt)
            inverse_inertia = inverse(inertia)
        attitude, rate, bus_momentum = self._predict(sensors, wheels, inverse_inertia, ticks)

        (a, b, c), (x, y, z) = sensors.attitude, attitude
        a1, a2, a3 = body_rate(attitude, (remainder(a - x, tau), b - y, remainder(c - z, tau)))
        r1, r2, r3 = add(sensors.rate, add(rate, self.gyro_bias), -1.0)
        gate, (g1, g2, g3) = self._angle_gate, self._rate_gate
        if not (
            max(abs(a1), abs(a2), abs(a3)) < gate and abs(r1) < g1 and abs(r2) < g2 and abs(r3) < g3
        ):
            self._outliers += 1
            if self._outliers < _OUTLIERS_IN_A_ROW:
                return False
            self._extra_torque = ZERO  # it may be what misled the filter
            self._start(sensors)
            return True

        for _ in range(ticks - 1):
            self._covariance.advance(measured=False)
        self._covariance.advance(measured=True)
        turn, speed_up, torque, bias = [
            (k1[0] * a1 + k1[1] * r1, k2[0] * a2 + k2[1] * r2, k3[0] * a3 + k3[1] * r3)
            for k1, k2, k3 in self._covariance.gains
        ]
        x, y, z = add(attitude, euler_rates(attitude, turn))
        self.attitude = (remainder(x, tau), y, remainder(z, tau))
        self.rate = add(rate, speed_up)
        self._momentum = add(times(inertia, self.rate), add(wheels, bus_momentum))
        self._extra_torque = add(self._extra_torque, torque)
        self.gyro_bias = add(self.gyro_bias, bias)
        self._tick, self._outliers, self._amt, self._wheels = sensors.tick, 0, sensors.amt, wheels
        self._inertia, self._inverse, self._bus_momentum = inertia, inverse_inertia, bus_momentum
        return True

    def _predict(
        self, sensors: Sensors, wheels: Vector, inverse_inertia: Matrix, ticks: int
    ) -> tuple[Vector, Vector, Vector]:
        """Attitude and rate at the measurement's time, and the momentum of the moving bus."""
        body, dt = self._table.craft, ticks * self._table.tick
        (x0, y0), (x1, y1), speed = self._amt, sensors.amt, body.reduced_mass / dt
        bus = cross((x0, y0, body.bus_offset), (speed * (x1 - x0), speed * (y1 - y0), 0.0))
        momentum = add(self._momentum, bus, -1.0)
        start_rate = times(self._inverse, add(momentum, self._wheels, -1.0))

        force, rcd_torque, (d1, d2, d3) = self._craft.light(self.attitude)
        t1, t2, t3 = self._craft.sail_torque(((x0 + x1) / 2, (y0 + y1) / 2), force)
        e1, e2, e3 = self._extra_torque
        g1, g2, g3 = cross(self._momentum, start_rate)
        t3 += sensors.rcd_sign * rcd_torque
        momentum = add(momentum, (t1 + d1 + e1 + g1, t2 + d2 + e2 + g2, t3 + d3 + e3 + g3), dt)
        rate = times(inverse_inertia, add(momentum, wheels, -1.0))
        turn = euler_rates(self.attitude, add(start_rate, rate))
        return add(self.attitude, turn, dt / 2), rate, bus

    def disturbance(self) -> Vector:
        """[N m] Body frame."""
        return add(self._craft.light(self.attitude).disturbance, self._extra_torque)

    def disturbance_sigma(self) -> Vector:
        return tuple(np.sqrt(self._covariance.matrix[:, 2, 2]).tolist())

    def report(self, tick: int) -> Estimate:
        sigma = self.disturbance_sigma()
        return Estimate(tick, self.attitude, self.rate, self.gyro_bias, self.disturbance(), sigma)
