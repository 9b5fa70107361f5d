"""One predictive step: linearise, discretise, condense, solve, iterate backwards."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsw._craft import CraftModel
from fsw._manager.condense import Condenser
from fsw._manager.contract import Status
from fsw._manager.discretise import Discretiser
from fsw._manager.forecast import Forecast
from fsw._manager.layout import Layout, state_name
from fsw._manager.linearise import MOMENTUM, STATES, Lineariser
from fsw._manager.quantise import apply_deadband
from fsw._manager.stopwatch import Stopwatch
from fsw._solvers import make_solver
from fsw._solvers.guard import GuardedSolver
from fsw._solvers.qp import Outcome, Solution
from interfaces.table import ParameterTable, Weights

_LIMIT_TOLERANCE = 1e-4  # relative, on a plan's state limits


class Planner:
    """All its memory exists from the start. A failed step leaves the last good plan as it was."""

    def __init__(
        self,
        table: ParameterTable,
        craft: CraftModel,
        stopwatch: Stopwatch,
        weights: Weights,
    ) -> None:
        horizon = table.predictive.horizon
        self._table = table
        self._craft = craft
        self._stopwatch = stopwatch
        self._iterates = table.controller == "mpc2"
        self._layout = layout = Layout(table, craft, with_shares=self._iterates)
        self._lineariser = Lineariser(table, craft)
        self._model = Discretiser(table)
        self._condenser = Condenser(
            table, craft, layout, weights, follows_passing=table.controller == "dwell"
        )
        qp = self._condenser.qp
        self.solver = GuardedSolver(qp, make_solver(table.predictive.solver, qp))
        self._shift = layout.shift()
        self._solution = Solution(qp)
        self._first_solution = Solution(qp)  # of the last step, before any backwards iteration
        self._best = np.zeros(layout.variables)
        self._best_free = np.zeros(horizon * STATES)
        self._fixed = np.zeros(horizon)  # the duties of the pulses fixed so far
        self._failed_gradient, self._failed_bounds = qp.gradient.copy(), qp.bounds.copy()
        self._failure: Outcome | None = None
        self.amt = np.zeros((horizon, 2))  # [m] the plan, at nodes 1..N
        self.duty = np.zeros(horizon)
        self.states = np.zeros((horizon, STATES))
        self.wheel_momentum = np.zeros((horizon, layout.wheels))  # [N m s]
        self._range = np.array(table.craft.amt_range)
        self._limit = np.concatenate([layout.state_limit, craft.capacity])

    def reset(self) -> None:
        self._first_solution.clear()

    def plan(
        self, forecast: Forecast, pulses: Sequence[float] | None = None
    ) -> tuple[Status | None, str]:
        """Plan the horizon, around `pulses` (duties) if given. The status is None on failure."""
        lap, condenser = self._stopwatch.lap, self._condenser
        jacobian = self._lineariser.linearise(forecast)
        lap("linearise")
        self._model.discretise(jacobian)
        lap("discretise")
        condenser.condense(self._model, forecast)
        self._fixed[:] = 0.0
        if pulses is not None:
            condenser.free_duties(0)
            for step, duty in enumerate(pulses):
                self._fix_pulse(step, duty, forecast.rcd_torque)
        condenser.write_vectors()
        lap("condense")
        self._failure = None
        # In a transient the binding rows move with the plan, and in a steady state they stay put.
        last_dual = self._first_solution.dual
        self._solution.dual[:] = 0.5 * (last_dual[self._shift] + last_dual)
        self._solution.x[:] = self._first_solution.x[self._shift[: self._best.size]]
        self.solver.start_step(self._table.predictive.iteration_budget, self._solution)
        lap("matrix_update")

        status: Status = "solved"
        # Half the budget stays in hand, for the relaxed problem.
        if not self._solve(share=0.5):
            status = "relaxed"
            condenser.set_hard_limits(enforced=False)
            condenser.write_vectors()
            if not self._solve():
                self._first_solution.clear()
                lap("first_solve")
                return None, f"the solver found no plan ({self._failure})"
        self._first_solution.copy_from(self._solution)
        lap("first_solve")
        reason = ""
        if self._iterates:
            reason = self._iterate_backwards(forecast.rcd_torque)
            lap("backwards_iteration")

        broken = self._adopt_best(forecast)
        if broken or status == "relaxed":
            return "relaxed", broken or f"with hard limits, the solve ended {self._failure}"
        return ("partial" if reason else "solved"), reason

    def _solve(self, share: float = 1.0) -> bool:
        outcome = self.solver.solve(self._solution, share)
        if outcome is Outcome.SOLVED:
            self._best[:] = self._solution.x
            self._best_free[:] = self._condenser.response.free
            return True
        if self._failure is None:
            qp = self._condenser.qp
            self._failure = outcome
            self._failed_gradient[:], self._failed_bounds[:] = qp.gradient, qp.bounds
        return False

    def _iterate_backwards(self, rcd_torque: float) -> str:
        """Fix the pulses from the horizon's end back. Returns why it stopped early, if it did."""
        layout, condenser = self._layout, self._condenser
        for step in range(layout.horizon - 1, 0, -1):
            duty = self._solution.x.item(layout.duty.start + step)
            duty = apply_deadband(duty, self._table.predictive.rcd_deadband)
            condenser.free_duties(step)
            if duty:
                self._fix_pulse(step, duty, rcd_torque)
                condenser.write_vectors()
            if not self._solve():
                self._fixed[step] = 0.0
                return f"backwards iteration {layout.horizon - step} ended {self._failure}"
        return ""

    def _fix_pulse(self, step: int, duty: float, rcd_torque: float) -> None:
        if duty:
            self._fixed[step] = duty
            self._condenser.response.add_effect(step, rcd_torque * self._model.pulse_effect(duty))

    def _adopt_best(self, forecast: Forecast) -> str:
        """Make the latest good solution the plan. Returns the limit that it breaks most, if any."""
        layout, best, states = self._layout, self._best, self.states
        np.multiply(best[layout.amt].reshape(-1, 2), self._range, out=self.amt)
        np.add(best[layout.duty], self._fixed, out=self.duty)
        forced = self._condenser.response.matrix.dot(best[layout.inputs])
        np.add(self._best_free, forced, out=states.reshape(-1))
        shares = states[:, MOMENTUM].dot(self._craft.allocation.T)
        np.add(shares, forecast.passing[1:], out=self.wheel_momentum)
        use = np.abs(np.concatenate((states, self.wheel_momentum), axis=1)) / self._limit
        node, column = divmod(int(use.argmax()), use.shape[1])
        if use[node, column] <= 1 + _LIMIT_TOLERANCE:
            return ""
        limit = (
            f"the capacity of wheel {column - STATES + 1}"
            if column >= STATES
            else f"the limit on {state_name(column)}"
        )
        return f"{limit} cannot be met ({use[node, column]:.3g} times it, at node {node + 1})"

    def failed_qp(self) -> dict[str, Any] | None:
        """The last step's first failed QP, as plain data with named rows."""
        if self._failure is None:
            return None
        return self._condenser.qp.dump(
            self._layout.row_names(), self._failure, self._failed_gradient, self._failed_bounds
        )
