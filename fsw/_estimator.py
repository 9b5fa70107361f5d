"""A Kalman filter for attitude, rate, gyro bias and disturbance torque.

The state is propagated through the nonlinear momentum balance. Its errors are taken about the
body axes, where they decouple into three filters of four states: angle, rate, torque and bias.
The wheels enter by their measured momentum, so saturation and lost commands do not mislead it.
"""

from math import remainder, tau

import numpy as np

from fsw._craft import CraftModel
from fsw._vectors import ZERO, add, body_rate, cross, euler_rates, inverse, times
from interfaces.messages import Estimate, Sensors, Vector
from interfaces.table import ParameterTable

_BIAS_MEMORY = 2000.0  # [s] the time over which the gyro bias is averaged
_SETTLED = 1e-5  # relative change of the variances in a tick, below which the gains are held
_LOST_ANGLE = 0.1  # [rad] after a surprise this large, the filter starts afresh


class _Covariance:
    """The three axes' covariances and gains."""

    def __init__(self, table: ParameterTable) -> None:
        tuning, dt = table.filter, table.tick
        inertia = np.diag(table.craft.inertia)
        self._transition = np.tile(np.eye(4), (3, 1, 1))  # (axis, state, state)
        self._transition[:, 0, 1] = dt
        self._transition[:, 0, 2] = dt * dt / 2 / inertia
        self._transition[:, 1, 2] = dt / inertia
        self._walk = np.zeros((3, 4, 4))
        self._walk[:, 2, 2] = np.square(tuning.torque_walk) * dt
        self._walk[:, 3, 3] = np.square(np.array(tuning.rate_noise) * dt / _BIAS_MEMORY)
        self._sensed = np.array([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 1.0]])
        self._noise = np.zeros((3, 2, 2))
        self._noise[:, 0, 0] = np.square(tuning.attitude_noise)
        self._noise[:, 1, 1] = np.square(tuning.rate_noise)
        # After the first sample: the rate is the gyro's, and so shares its unknown bias.
        bias = np.square(tuning.bias_sigma)
        self._initial = np.zeros((3, 4, 4))
        self._initial[:, :2, :2] = self._noise
        self._initial[:, 1, 1] += bias
        self._initial[:, 2, 2] = np.square(tuning.torque_sigma)
        self._initial[:, 3, 3] = bias
        self._initial[:, 1, 3] = self._initial[:, 3, 1] = -bias
        self.reset()

    def reset(self) -> None:
        self.matrix = self._initial
        self.gains: list[list[list[float]]] = []  # (axis, state, measurement)
        self._is_settled = False

    def advance(self, *, measured: bool) -> None:
        """One tick, with a measurement at its end or without."""
        if self._is_settled and measured:
            return
        before = self.matrix
        self.matrix = self._transition @ before @ self._transition.mT + self._walk
        self._is_settled = False
        if measured:
            cross_term = self._sensed @ self.matrix
            gain = np.linalg.solve(cross_term @ self._sensed.T + self._noise, cross_term).mT
            kept = np.eye(4) - gain @ self._sensed
            self.matrix = kept @ self.matrix @ kept.mT + gain @ self._noise @ gain.mT  # Joseph form
            self.gains = gain.tolist()
            change = self.matrix.diagonal(0, 1, 2) / before.diagonal(0, 1, 2) - 1
            self._is_settled = bool(np.abs(change).max() < _SETTLED)


class Estimator:
    """Works from sensor messages alone. The table's disturbance is its first guess."""

    def __init__(self, table: ParameterTable, craft: CraftModel, first: Sensors) -> None:
        self._tick_s = table.tick
        self._mass = table.craft.reduced_mass
        self._bus_offset = table.craft.bus_offset
        self._craft = craft
        self._covariance = _Covariance(table)
        self.surprise_torque = ZERO  # [N m] the disturbance, less the table's
        self._start(first)

    def _start(self, sensors: Sensors) -> None:
        self._covariance.reset()
        self._tick = sensors.tick
        self.attitude, self.rate, self.gyro_bias = sensors.attitude, sensors.rate, ZERO
        self._wheels = self._craft.body_momentum(sensors.wheel_momentum)
        self._move_amt(sensors.amt)
        self._momentum = add(times(self._inertia, self.rate), self._wheels)  # [N m s] total

    def _move_amt(self, amt: Vector) -> None:
        self._amt = amt
        self._inertia = self._craft.inertia(amt)
        self._inverse = inverse(self._inertia)

    def update(self, sensors: Sensors, max_gap: int) -> None:
        """Take in a measurement. After more than `max_gap` ticks without one, start afresh."""
        ticks = sensors.tick - self._tick
        if not 0 < ticks <= max_gap:
            self._start(sensors)
            return
        for _ in range(ticks - 1):
            self._covariance.advance(measured=False)
        self._covariance.advance(measured=True)
        carried = self._predict(sensors, ticks * self._tick_s)

        (a, b, c), (x, y, z) = sensors.attitude, self.attitude
        gap = (remainder(a - x, tau), b - y, remainder(c - z, tau))
        a1, a2, a3 = body_rate(self.attitude, gap)
        if not abs(a1) + abs(a2) + abs(a3) < _LOST_ANGLE:
            self._start(sensors)
            return
        r1, r2, r3 = add(sensors.rate, add(self.rate, self.gyro_bias), -1.0)
        turn, rate, torque, bias = [
            (k1[0] * a1 + k1[1] * r1, k2[0] * a2 + k2[1] * r2, k3[0] * a3 + k3[1] * r3)
            for k1, k2, k3 in zip(*self._covariance.gains, strict=True)
        ]
        x, y, z = add(self.attitude, euler_rates(self.attitude, turn))
        self.attitude = (remainder(x, tau), y, remainder(z, tau))
        self.rate = add(self.rate, rate)
        self._momentum = add(times(self._inertia, self.rate), carried)
        self.surprise_torque = add(self.surprise_torque, torque)
        self.gyro_bias = add(self.gyro_bias, bias)

    def _predict(self, sensors: Sensors, dt: float) -> Vector:
        """Advance to the measurement. Returns what the wheels and the moving bus then carry."""
        (x0, y0), (x1, y1) = self._amt, sensors.amt
        carried_before = self._wheels
        carried = self._wheels = self._craft.body_momentum(sensors.wheel_momentum)
        start_inverse = self._inverse
        if x0 != x1 or y0 != y1:
            self._move_amt(sensors.amt)
            moving = cross((x0, y0, self._bus_offset), (x1 - x0, y1 - y0, 0.0))
            carried_before = add(carried_before, moving, self._mass / dt)
            carried = add(carried, moving, self._mass / dt)
        start_rate = times(start_inverse, add(self._momentum, carried_before, -1.0))

        force, rcd_torque, (d1, d2, d3) = self._craft.light(self.attitude)
        t1, t2, t3 = self._craft.sail_torque(((x0 + x1) / 2, (y0 + y1) / 2), force)
        s1, s2, s3 = self.surprise_torque
        g1, g2, g3 = cross(self._momentum, start_rate)
        t3 += sensors.rcd_sign * rcd_torque
        torque = (t1 + d1 + s1 + g1, t2 + d2 + s2 + g2, t3 + d3 + s3 + g3)
        self._momentum = add(self._momentum, torque, dt)
        self.rate = times(self._inverse, add(self._momentum, carried, -1.0))
        turn = euler_rates(self.attitude, add(start_rate, self.rate))
        self.attitude = add(self.attitude, turn, dt / 2)
        self._tick = sensors.tick
        return carried

    def disturbance(self) -> Vector:
        """[N m] Body frame."""
        return add(self._craft.light(self.attitude).disturbance, self.surprise_torque)

    def disturbance_sigma(self) -> Vector:
        return tuple(np.sqrt(self._covariance.matrix[:, 2, 2]).tolist())

    def report(self, tick: int) -> Estimate:
        sigma = self.disturbance_sigma()
        return Estimate(tick, self.attitude, self.rate, self.gyro_bias, self.disturbance(), sigma)
