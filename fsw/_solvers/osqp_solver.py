"""OSQP, set up once and scaled here, with a guard for each of its habits."""

import signal
from functools import cache
from math import exp
from typing import Any

import numpy as np
import osqp
from numpy.typing import NDArray
from scipy.sparse import csc_matrix

from fsw._solvers.qp import Array, Outcome, Qp, Solution
from fsw._solvers.seed import Seeder

SEED_ROUNDS = 40
_SECOND_OPINION = 200  # iterations
_RHO = 0.1
_CTRL_C = (signal.SIGINT,)
_SETTINGS = {
    "eps_abs": 1e-7,  # the defaults give pulses that are wrong by tens of seconds
    "eps_rel": 1e-7,
    "rho": _RHO,
    "rho_is_vec": False,  # else pinning a variable would refactorise
    "scaling": 0,  # its own would be redone, and put the warm start out, at each matrix update
    "check_termination": 1,  # a seeded solve is usually done at once
    "check_dualgap": False,
    "adaptive_rho_interval": 50,  # by iterations, never by the clock
    "polishing": False,  # it allocates, prints, and can return a worse point
    "verbose": False,
}
_OUTCOMES = {
    osqp.SolverStatus.OSQP_SOLVED: Outcome.SOLVED,
    osqp.SolverStatus.OSQP_PRIMAL_INFEASIBLE: Outcome.INFEASIBLE,
    osqp.SolverStatus.OSQP_PRIMAL_INFEASIBLE_INACCURATE: Outcome.INFEASIBLE,
    osqp.SolverStatus.OSQP_SOLVED_INACCURATE: Outcome.OUT_OF_BUDGET,
    osqp.SolverStatus.OSQP_MAX_ITER_REACHED: Outcome.OUT_OF_BUDGET,
}


class _Pattern:
    """A fixed sparsity pattern, built by index because SciPy would drop entries that are zero."""

    def __init__(self, mask: NDArray[np.bool_]) -> None:
        self._columns, self._rows = (np.ascontiguousarray(i) for i in np.nonzero(mask.T))
        self._cells = self._rows * mask.shape[1] + self._columns
        self._starts = np.concatenate([[0], np.cumsum(mask.sum(axis=0))])
        self._shape = mask.shape
        self._values = np.zeros(self._cells.size)
        self._scratch = np.zeros(self._cells.size)

    def matrix(self, dense: Array) -> csc_matrix:
        return csc_matrix((dense.take(self._cells), self._rows, self._starts), self._shape)

    def scaled(self, dense: Array, row_scale: Array, column_scale: Array) -> Array:
        dense.take(self._cells, out=self._values, mode="clip")
        self._values *= row_scale.take(self._rows, out=self._scratch, mode="clip")
        self._values *= column_scale.take(self._columns, out=self._scratch, mode="clip")
        return self._values


class OsqpSolver:
    """Variables are scaled to a unit Hessian diagonal, and rows to unit length."""

    def __init__(self, qp: Qp) -> None:
        self._qp = qp
        self._seeder = Seeder(qp)
        self._hessian = _Pattern(np.triu(qp.hessian_pattern))
        self._rows = _Pattern(qp.row_pattern)
        self._squares = np.zeros_like(qp.rows)
        self._variable_scale, self._gradient_scale, self._gradient, self._x = np.ones(
            (4, qp.gradient.size)
        )
        self._row_scale, self._dual_scale, self._lower, self._upper, self._dual = np.ones(
            (5, qp.lower.size)
        )
        self._max_iterations = 0
        self._rho_has_moved = False
        self._osqp = osqp.OSQP(algebra="builtin")
        # `update` looks up infinity each time, which is slow and leaves strings in a cache.
        self._osqp.constant = cache(osqp.constant)
        self._osqp.setup(
            self._hessian.matrix(np.eye(qp.gradient.size)),
            qp.gradient,
            self._rows.matrix(qp.rows),
            -self._lower,
            self._upper,
            **_SETTINGS,
        )

    def take_up_all_rows(self) -> bool:
        return False

    def update_matrices(self, start: Solution) -> None:
        qp, diagonal = self._qp, self._qp.hessian.diagonal()
        cost_scale = exp(-np.log(diagonal).sum() / diagonal.size)
        np.power(cost_scale * diagonal, -0.5, out=self._variable_scale)
        np.multiply(self._variable_scale, cost_scale, out=self._gradient_scale)
        lengths = np.square(qp.rows, out=self._squares) @ np.square(self._variable_scale)
        np.power(np.maximum(lengths, 1e-16), -0.5, out=self._row_scale)
        np.divide(self._row_scale, cost_scale, out=self._dual_scale)
        self._osqp.update(
            Px=self._hessian.scaled(qp.hessian, self._gradient_scale, self._variable_scale),
            Ax=self._rows.scaled(qp.rows, self._row_scale, self._variable_scale),
        )

    def solve(self, solution: Solution, max_iterations: int) -> tuple[Outcome, int]:
        qp, rounds = self._qp, min(SEED_ROUNDS, max_iterations - 1)
        rounds, looks_infeasible = self._seeder.improve(solution, rounds) if rounds else (0, False)
        allowed = max_iterations - rounds
        if looks_infeasible:  # on a near miss, OSQP's own proof can take thousands of iterations
            allowed = min(allowed, _SECOND_OPINION)
        if self._rho_has_moved:  # it persists, so that one hard problem would slow the next
            self._osqp.update_settings(rho=_RHO)
        if self._max_iterations != allowed:
            self._max_iterations = allowed
            self._osqp.update_settings(max_iter=self._max_iterations)
        self._osqp.update(
            q=np.multiply(qp.gradient, self._gradient_scale, out=self._gradient),
            l=np.multiply(qp.lower, self._row_scale, out=self._lower),
            u=np.multiply(qp.upper, self._row_scale, out=self._upper),
        )
        # Always, since its own iterates may be in an old scaling, or left by a failure.
        self._osqp.warm_start(
            x=np.divide(solution.x, self._variable_scale, out=self._x),
            y=np.divide(solution.dual, self._dual_scale, out=self._dual),
        )
        result = self._solve_uninterrupted()
        info = result.info
        self._rho_has_moved = info.rho_updates > 0
        outcome = _OUTCOMES.get(info.status_val, Outcome.FAILED)
        if looks_infeasible and outcome is Outcome.OUT_OF_BUDGET:
            outcome = Outcome.INFEASIBLE
        if outcome is Outcome.SOLVED:  # otherwise x holds a large, finite filler
            np.multiply(result.x, self._variable_scale, out=solution.x)
            # Multipliers at rounding level would pass for active rows in the next seed.
            np.multiply(result.y, np.abs(result.y) > 1e-9, out=self._dual)
            np.multiply(self._dual, self._dual_scale, out=solution.dual)
        return outcome, rounds + info.iter

    def _solve_uninterrupted(self) -> Any:
        """OSQP takes over Ctrl-C while it solves, and would swallow it. Hold it until after."""
        can_hold = hasattr(signal, "pthread_sigmask")
        was_held = not can_hold or signal.SIGINT in signal.pthread_sigmask(
            signal.SIG_BLOCK, _CTRL_C
        )
        try:
            result = self._osqp.solve(raise_error=False)
        finally:
            if not was_held:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, _CTRL_C)
        if result.info.status_val == osqp.SolverStatus.OSQP_SIGINT:  # it came by another thread
            signal.raise_signal(signal.SIGINT)
        return result
