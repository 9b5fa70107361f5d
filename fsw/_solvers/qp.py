"""The problem that solvers are given, and what they give back."""

from enum import StrEnum
from math import isfinite
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Outcome(StrEnum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    OUT_OF_BUDGET = "out of budget"
    BAD_DATA = "on bad data"
    INACCURATE = "inaccurate"
    FAILED = "in a solver failure"


class Qp:
    """Minimise x' hessian x / 2 + gradient' x, with lower <= rows x <= upper.

    The first rows are the identity: the bounds on x. The arrays are written in place, and only
    within the patterns. The Hessian is positive definite, and variables and rows are of order one.
    """

    def __init__(self, hessian_pattern: NDArray[np.bool_], row_pattern: NDArray[np.bool_]) -> None:
        count, size = row_pattern.shape
        self.hessian_pattern, self.row_pattern = hessian_pattern, row_pattern
        self.hessian = np.eye(size)
        self.gradient = np.zeros(size)
        self.rows = np.eye(count, size)
        self.general_rows = self.rows[size:]
        self.bounds = np.array([[np.inf], [-np.inf]]).repeat(count, axis=1)
        self.upper, self.lower = self.bounds

    def dump(
        self, names: list[str], outcome: Outcome, gradient: Array, bounds: Array
    ) -> dict[str, Any]:
        """These matrices with those vectors, ready for JSON: None stands for what is not finite."""
        variables = names[: self.gradient.size]

        def plain(value: float) -> float | None:
            return float(value) if isfinite(value) else None

        return {
            "format_version": 1,
            "outcome": outcome.name.lower(),
            "variables": variables,
            "hessian": [[plain(value) for value in row] for row in self.hessian],
            "gradient": [plain(value) for value in gradient],
            "rows": [
                {
                    "name": name,
                    "lower": plain(low),
                    "upper": plain(high),
                    "terms": {variables[i]: plain(row[i]) for i in np.flatnonzero(row)},
                }
                for name, high, low, row in zip(names, *bounds, self.rows, strict=True)
            ],
        }


class Solution:
    """A warm start on the way in, the answer on the way out."""

    def __init__(self, qp: Qp) -> None:
        self.x = np.zeros_like(qp.gradient)
        self.dual = np.zeros_like(qp.lower)  # positive at an upper bound, negative at a lower

    def clear(self) -> None:
        self.x[:] = self.dual[:] = 0.0

    def copy_from(self, other: "Solution") -> None:
        self.x[:], self.dual[:] = other.x, other.dual


class Solver(Protocol):
    """Set up once, for one Qp, whose arrays it reads."""

    def update_matrices(self, start: Solution) -> None:
        """Take in the Hessian and the rows, or those rows that look likely to bind near `start`."""
        ...

    def take_up_all_rows(self) -> bool:
        """Hold every row for the rest of the step. False if none was left out."""
        ...

    def solve(self, solution: Solution, max_iterations: int) -> tuple[Outcome, int]:
        """Take in the gradient and bounds, and solve. Returns the outcome and the iterations."""
        ...
