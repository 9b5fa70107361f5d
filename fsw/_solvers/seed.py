"""A warm start that is usually the answer: the exact solution on the last active rows.

With the pinned variables taken out and the Hessian factorised, the QP on a few rows is a
least-distance problem, which non-negative least squares solves (Lawson and Hanson, chapter 23).
Rows that the result breaks are added for another round.
"""

import numpy as np
from scipy.linalg.blas import dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf
from scipy.optimize import nnls

from fsw._solvers.qp import Array, Qp, Solution

_SIGNS = np.array([[1.0], [-1.0]])
_VIOLATION = 1e-9
_LEAST_RESIDUAL = 1e-7  # of the least squares; zero would mean that the rows contradict each other


def _view(buffer: Array, rows: int, columns: int) -> Array:
    return buffer[: rows * columns].reshape(rows, columns)


class Seeder:
    def __init__(self, qp: Qp) -> None:
        self._qp = qp
        count, size = qp.rows.shape
        self._factor = np.zeros(size * size)
        self._picked = np.zeros(2 * count * size)
        self._narrowed = np.zeros(2 * count * size)
        self._system = np.zeros(2 * count * (size + 1))

    def improve(self, solution: Solution, max_rounds: int) -> tuple[int, bool]:
        """Replace the solution by the best found. Returns the rounds, and if rows contradicted."""
        qp, size = self._qp, solution.x.size
        is_pinned = qp.lower[:size] == qp.upper[:size]
        free = (~is_pinned).nonzero()[0]
        factor = _view(self._factor, free.size, free.size)
        self._pick(qp.hessian, free, free, factor)
        factor, failed = dpotrf(factor.T, lower=1, clean=0, overwrite_a=1)
        if failed:
            return 0, False
        x = np.where(is_pinned, qp.lower[:size], 0.0)
        # With hessian = L L' and u = L' x, the cost is the distance from u to this point.
        centre = dtrsv(factor, -(qp.gradient + qp.hessian @ x)[free], lower=1)
        x[free] = dtrsv(factor, centre, lower=1, trans=1)
        unconstrained = qp.rows @ x

        # (2, rows) Upper and lower bounds in play. None is ever dropped, so the rounds must end.
        in_play = (_SIGNS * solution.dual > 0) & np.isfinite(qp.bounds)
        in_play[:, :size] &= ~is_pinned
        for rounds in range(1, max_rounds + 1):
            sides, active = in_play.nonzero()
            excess = unconstrained[active] - qp.bounds[sides, active]
            found = self._project(factor, free, active, 1.0 - 2.0 * sides, excess)
            if found is None:
                return rounds, True
            multipliers, move = found
            solution.x[:] = x
            solution.x[free] = dtrsv(factor, centre + move, lower=1, trans=1)
            solution.dual[:] = np.bincount(active, multipliers, solution.dual.size)
            is_broken = (_SIGNS * (qp.rows @ solution.x - qp.bounds) > _VIOLATION) > in_play
            if not np.count_nonzero(is_broken):
                break
            in_play |= is_broken
        imbalance = qp.hessian @ solution.x + qp.gradient + solution.dual @ qp.rows
        solution.dual[:size] -= imbalance * is_pinned
        return rounds, False

    def _project(
        self, factor: Array, free: np.ndarray, active: np.ndarray, signs: Array, excess: Array
    ) -> tuple[Array, Array] | None:
        """The signed multipliers and the shortest move in u that satisfy these rows."""
        if not active.size or (excess * signs).max() <= 0:
            return np.zeros(active.size), np.zeros(free.size)
        system = _view(self._system, free.size + 1, active.size)
        normals = system[:-1]
        rows = _view(self._narrowed, active.size, free.size)
        self._pick(self._qp.rows, active, free, rows)
        normals[:] = rows.T
        dtrsm(1.0, factor, normals.T, side=1, lower=1, trans_a=1, overwrite_b=1)
        scale = signs / np.sqrt(np.einsum("ij,ij->j", normals, normals) + 1e-300)
        normals *= scale
        distance = excess * scale
        farthest = distance.max()
        system[-1] = distance / farthest
        target = np.zeros(free.size + 1)
        target[-1] = 1.0
        try:
            weights, residual = nnls(system, target)
        except (RuntimeError, ValueError):  # no convergence, or overflow
            return None
        if not residual > _LEAST_RESIDUAL:
            return None
        weights *= farthest / residual**2
        return weights * scale, -(normals @ weights)

    def _pick(self, matrix: Array, rows: np.ndarray, columns: np.ndarray, out: Array) -> None:
        whole = _view(self._picked, rows.size, matrix.shape[1])
        matrix.take(rows, axis=0, out=whole, mode="clip")
        whole.take(columns, axis=1, out=out, mode="clip")
