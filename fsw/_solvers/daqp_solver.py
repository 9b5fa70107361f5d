"""DAQP, a dual active-set method, warm-started from the last active set."""

import daqp
import numpy as np

from fsw._solvers.qp import Outcome, Qp, Solution

_INACTIVE, _AT_UPPER, _AT_LOWER, _EQUALITY = 0, 1, 3, 5
_OUTCOMES = {1: Outcome.SOLVED, -1: Outcome.INFEASIBLE, -4: Outcome.OUT_OF_BUDGET}
_INFINITY = 1e30


class DaqpSolver:
    def __init__(self, qp: Qp) -> None:
        self._qp = qp
        self._general_rows = qp.rows[qp.gradient.size :]
        self._lower, self._upper = np.full_like(qp.lower, -1.0), np.full_like(qp.upper, 1.0)
        self._sense = np.zeros(qp.lower.size, dtype=np.intc)
        self._max_iterations = 0
        self._is_loaded = False
        self._model = daqp.Model()
        self._model.setup(
            qp.hessian + 1,
            qp.gradient,
            self._general_rows + 1,
            self._upper,
            self._lower,
            self._sense,
        )
        self._model.settings = {"primal_tol": 1e-8}

    def update_matrices(self) -> None:
        self._sense[:] = _INACTIVE
        flag = self._model.update(H=self._qp.hessian, A=self._general_rows, sense=self._sense)
        self._is_loaded = flag >= 0

    def solve(self, solution: Solution, max_iterations: int) -> tuple[Outcome, int]:
        qp, sense = self._qp, self._sense
        if not self._is_loaded:
            return Outcome.FAILED, 0
        if max_iterations != self._max_iterations:
            self._max_iterations = max_iterations
            self._model.settings = {"iter_limit": max_iterations + 1}
        np.maximum(qp.lower, -_INFINITY, out=self._lower)
        np.minimum(qp.upper, _INFINITY, out=self._upper)
        sense[:] = _INACTIVE
        sense[(solution.dual > 0) & (self._upper < _INFINITY)] = _AT_UPPER
        sense[(solution.dual < 0) & (self._lower > -_INFINITY)] = _AT_LOWER
        sense[qp.lower == qp.upper] = _EQUALITY
        flag = self._model.update(
            f=qp.gradient, bupper=self._upper, blower=self._lower, sense=sense
        )
        if flag < 0:
            return _OUTCOMES.get(flag, Outcome.FAILED), 0
        x, _, flag, info = self._model.solve()
        solution.x[:], solution.dual[:] = x, info["lam"]
        return _OUTCOMES.get(flag, Outcome.FAILED), info["iterations"]
