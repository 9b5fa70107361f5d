"""Peer (a): the uncondensed problem in CVXPY, compiled once with parameters, solved by PIQP."""

import cvxpy as cp
import numpy as np

from benchmarks.peer import STATE_SCALE, Array, UncondensedPeer
from interfaces.table import ParameterTable

# At PIQP's default gap of 1e-8, some of Strategy 2's answers are off by more than 0.02 mm.
_ACCURACY = {"eps_duality_gap_abs": 1e-9, "eps_duality_gap_rel": 1e-10}


class CvxpyPeer(UncondensedPeer):
    def __init__(self, table: ParameterTable) -> None:
        super().__init__(table)
        n, weights = self.horizon, table.predictive.weights
        x, slack = cp.Variable((n, 12)), cp.Variable((1, 3))
        self._amt, self._duty = amt, duty = cp.Variable((n, 2)), cp.Variable((n, 1))
        self._transition, self._inputs = cp.Parameter((12, 12)), cp.Parameter((12, 5))
        self._forcing, self._start = cp.Parameter((n, 12)), cp.Parameter((1, 2))
        self._least_slack, self._is_free = cp.Parameter((1, 3)), cp.Parameter((n, 1))
        self._duty_weight = cp.Parameter(nonneg=True)

        earlier, column = np.eye(n, k=-1), np.ones((n, 1))
        move = amt - earlier @ amt - np.eye(n, 1) @ self._start
        momentum, band = x[:, 6:9] @ np.diag(STATE_SCALE[6:9]), column @ (self.soft[None] + slack)
        limited, limit = x[:, self.limited], column * self.limit
        inputs = cp.hstack([earlier @ amt, amt, duty])
        constraints = [
            x == earlier @ x @ self._transition.T + inputs @ self._inputs.T + self._forcing,
            slack >= self._least_slack,
            slack <= (self.capacity - self.soft)[None],
        ]
        for value, most in (
            (amt, 1),
            (duty, self._is_free),
            (move, column * self.stride),
            (momentum, band),
            (limited, limit),
        ):
            constraints += [value <= most, value >= -most]
        cost = self._duty_weight * cp.sum_squares(duty)
        for weight, value in (
            (self.state_weight, x),
            (column * self.amt_weight, amt),
            (column * self.move_weight, move),
            (np.array([weights.slack]), slack),
        ):
            cost += cp.sum(cp.multiply(weight, cp.square(value)))
        self._problem = cp.Problem(cp.Minimize(cost), constraints)

    def load(self, transition: Array, inputs: Array, amt: Array, least_slack: Array) -> None:
        self._transition.value, self._inputs.value = transition, inputs
        self._start.value, self._least_slack.value = amt[None], least_slack[None]

    def solve(self, forcing: Array, free: int) -> tuple[Array, Array]:
        self._forcing.value = forcing
        self._is_free.value = 1.0 * (np.arange(self.horizon) < free)[:, None]
        self._duty_weight.value = self.table.predictive.weights.rcd_duty * self.horizon / free
        self._problem.solve(solver=cp.PIQP, enforce_dpp=True, **_ACCURACY)
        return self._amt.value[0], self._duty.value[:, 0]
