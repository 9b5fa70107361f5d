"""Peer (b): the uncondensed sparse problem on OSQP, set up once, scaled and warm-started."""

import numpy as np
import osqp
from scipy import sparse

from benchmarks.peer import STATE_SCALE, Array, UncondensedPeer
from interfaces.table import ParameterTable


class SparseOsqpPeer(UncondensedPeer):
    """Variables: states at nodes 1..N, AMT at nodes 1..N, duties, slacks."""

    def __init__(self, table: ParameterTable, tolerance: float, polishing: bool) -> None:
        super().__init__(table)
        n, weights = self.horizon, table.predictive.weights
        x, amt, duty, slack = np.split(np.eye(15 * n + 3), [12 * n, 14 * n, 15 * n])
        move = amt - np.eye(2 * n, k=-2) @ amt
        by_node = x.reshape(n, 12, -1)
        momentum = (by_node[:, 6:9] * STATE_SCALE[6:9, None]).reshape(3 * n, -1)
        slacks = np.tile(slack, (n, 1))
        limited = by_node[:, self.limited].reshape(-1, x.shape[1])
        rows = np.vstack(
            [-x, duty, slack, move, amt, limited, momentum - slacks, momentum + slacks]
        )
        soft, free = np.tile(self.soft, n), np.full(3 * n, np.inf)
        shared = [np.tile(self.stride, n), np.ones(2 * n), np.tile(self.limit, n)]
        first = [np.zeros(12 * n), np.ones(n), self.capacity - self.soft]
        self._upper = np.concatenate([*first, *shared, soft, free])
        self._lower = -np.concatenate([*first, *shared, free, soft])
        self._gradient = np.zeros(x.shape[1])

        # Number the model's entries, to find where each stands among the matrix's values.
        tags = 1000.0 + np.arange(12 * 17).reshape(12, 17)
        earlier, same = np.eye(n, k=-1), np.eye(n)
        rows[: 12 * n] += (
            np.kron(earlier, tags[:, :12]) @ x
            + (np.kron(earlier, tags[:, 12:14]) + np.kron(same, tags[:, 14:16])) @ amt
            + np.kron(same, tags[:, 16:]) @ duty
        )
        matrix = sparse.csc_matrix(rows)
        self._places = np.flatnonzero(matrix.data >= 1000)
        self._sources = (matrix.data[self._places] - 1000).astype(int)
        matrix.data[self._places] = 0.1
        diagonal = [
            self.state_weight.ravel(),
            np.tile(self.amt_weight, n),
            np.ones(n),
            np.array(weights.slack),
        ]
        hessian = np.diag(np.concatenate(diagonal)) + move.T * np.tile(self.move_weight, n) @ move
        upper_triangle = sparse.triu(hessian, format="csc")
        self._duty_places = upper_triangle.indptr[14 * n : 15 * n]
        self._free = 0
        self._solver = osqp.OSQP()
        self._solver.setup(
            upper_triangle,
            self._gradient,
            matrix,
            self._lower,
            self._upper,
            eps_abs=tolerance,
            eps_rel=tolerance,
            polishing=polishing,
            max_iter=50_000,
            verbose=False,
        )
        self._first_solution: tuple[Array, Array] | None = None

    def load(self, transition: Array, inputs: Array, amt: Array, least_slack: Array) -> None:
        n = self.horizon
        values = np.hstack([transition, inputs]).ravel()[self._sources]
        self._solver.update(Ax=values, Ax_idx=self._places)
        self._lower[13 * n : 13 * n + 3] = least_slack
        first_move = slice(13 * n + 3, 13 * n + 5)
        self._lower[first_move], self._upper[first_move] = amt - self.stride, amt + self.stride
        self._gradient[12 * n : 12 * n + 2] = -self.move_weight * amt

    def solve(self, forcing: Array, free: int) -> tuple[Array, Array]:
        n = self.horizon
        if free != self._free:
            weight = self.table.predictive.weights.rcd_duty * n / free
            self._solver.update(Px=np.full(n, weight), Px_idx=self._duty_places)
            self._free = free
        self._lower[: 12 * n] = self._upper[: 12 * n] = -forcing.ravel()
        self._upper[12 * n : 13 * n] = np.arange(n) < free
        self._lower[12 * n : 13 * n] = -self._upper[12 * n : 13 * n]
        self._solver.update(q=self._gradient, l=self._lower, u=self._upper)
        start = self._first_solution if free == n else self._latest
        if start:
            self._solver.warm_start(*start)
        result = self._solver.solve(raise_error=False)
        self._latest: tuple[Array, Array] = (result.x, result.y)
        if free == n:
            self._first_solution = self._latest
        return result.x[12 * n : 12 * n + 2], result.x[14 * n : 15 * n]
