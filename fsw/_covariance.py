"""The Kalman filter's covariance and gains: about each axis, of angle, rate, torque and bias."""

import numpy as np

from interfaces.table import ParameterTable

_BIAS_MEMORY = 2000.0  # [s] the time over which the gyro bias is averaged
_SETTLED = 1e-5  # relative change of the variances in a tick, below which the gains are held


class Covariance:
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
        self.gains: list[list[list[float]]] = []  # (state, axis, measurement)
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
            self.gains = gain.swapaxes(0, 1).tolist()
            change = self.matrix.diagonal(0, 1, 2) / before.diagonal(0, 1, 2) - 1
            self._is_settled = bool(np.abs(change).max() < _SETTLED)
