"""The momentum manager: a controller, with checks on what goes in and what comes out."""

import gc
from math import inf, isfinite
from typing import Any, Self

import numpy as np

from fsw._manager.check import check, reachable
from fsw._manager.contract import Command, Controller, Observation
from fsw._manager.predictive import PredictiveController
from fsw._manager.stopwatch import Stopwatch
from fsw._manager.threshold import ThresholdController
from fsw._vectors import clip
from interfaces.messages import Vector
from interfaces.table import ParameterTable

_LARGEST_INPUT = 1e12  # in SI units; beyond it a value is a fault, and products could overflow
_UFUNC_BUFFER = 256  # elements; numpy's default borrows 64 KiB for each strided operand


class _Idle:
    def step(self, observation: Observation) -> Command:
        return Command(tuple(observation.amt_m), 0.0)


class MomentumManager:
    """Call `step` once a manager period. It always answers with a command within limits.

    A `controller` stands in for the one that the table names.
    """

    def __init__(self, table: ParameterTable, controller: Controller | None = None) -> None:
        if not isinstance(table, ParameterTable):
            raise TypeError("the manager needs a ParameterTable: see sailtrim.parameter_table")
        self.table = table
        self._stopwatch = Stopwatch()
        self._predictive: PredictiveController | None = None
        if controller is not None:
            self._controller = controller
        elif table.controller == "none":
            self._controller = _Idle()
        elif table.controller == "threshold":
            self._controller = ThresholdController(table)
        else:
            self._controller = self._predictive = PredictiveController(table, self._stopwatch)
        self._solver_fails = False  # an injected fault
        self.reset()

    def reset(self) -> None:
        """Forget every earlier step, and keep the memory and the solver's setup."""
        if isinstance(self._controller, PredictiveController | ThresholdController):
            self._controller.reset()
        self.limited = ""  # what the last step's limit check had to cut, if anything
        self.iterations = 0  # of the solver, in the last step
        self._last = Command((0.0, 0.0), 0.0)
        self._rcd = (0, inf)  # sign, and for how long [s], at the end of the last step
        self._has_planned = False

    @property
    def latency_ms(self) -> tuple[float, ...]:
        """The last step's time, then each phase's, in the order of the `Latency` message."""
        return tuple(self._stopwatch.milliseconds.values())

    def step(self, observation: Observation) -> Command:
        """The command for the coming step. Only an observation of the wrong shape raises."""
        was_collecting = gc.isenabled()
        gc.disable()  # a step makes no cycles, and must not pause for other code's
        try:
            return self._step(observation)
        finally:
            if was_collecting:
                gc.enable()

    def _step(self, observation: Observation) -> Command:
        self._stopwatch.start()
        seen, is_usable = self._screen(observation)
        self.iterations, self._has_planned = 0, False
        if not is_usable:
            command = self._step_blind(seen, "no valid state")
        elif self._predictive:
            command = self._step_predictive(self._predictive, seen)
        else:
            command = self._controller.step(seen)
        self._last, self.limited = check(self.table, seen.amt_m, command)
        self._remember_pulse(self._last.rcd_pulse_s, *(seen.rcd or self._rcd))
        self._stopwatch.lap("quantise")
        return self._last

    def failed_qp(self) -> dict[str, Any] | None:
        """The QP that failed in the last step, if any: plain data, with named rows."""
        return (
            self._predictive.planner.failed_qp() if self._predictive and self._has_planned else None
        )

    def _take_over(self, previous: Self) -> None:
        """Go on from another table's manager. Its plan is dropped: it may break the new limits."""
        self._last, self._rcd = previous._last, previous._rcd
        new, old = self._controller, previous._controller
        if isinstance(new, ThresholdController) and isinstance(old, ThresholdController):
            new.take_over(old)

    def _screen(self, observation: Observation) -> tuple[Observation, bool]:
        """The observation in plain floats with the AMT in range, and whether it is sound."""
        time, state, amt, disturbance, wheels, rcd, sigma = observation
        state = _floats("state", state, 12)
        amt = _floats("amt_m", amt, 2)
        disturbance = _floats("disturbance_nm", disturbance, 3)
        sigma = _floats("disturbance_sigma_nm", sigma, 3)
        if wheels is not None:
            wheels = _floats("wheel_momentum_nms", wheels, len(self.table.wheels))
        size = sum(map(abs, (time, *state, *amt, *disturbance, *sigma, *(wheels or ()))))
        if not isfinite(amt[0] + amt[1]):
            amt = self._last.amt_target_m
        amt = tuple(map(clip, amt, self.table.craft.amt_range))
        if rcd is None or rcd[0] not in (-1, 0, 1) or not rcd[1] >= 0:
            rcd = self._rcd
        seen = Observation(time, state, amt, disturbance, wheels, rcd, sigma)
        return seen, size < _LARGEST_INPUT

    def _step_predictive(self, controller: PredictiveController, seen: Observation) -> Command:
        solver = controller.planner.solver
        solver.fails = self._solver_fails
        with np.errstate(all="ignore"):  # overflow ends as non-finite data, which is guarded
            np.setbufsize(_UFUNC_BUFFER)
            try:
                command = controller.step(seen)
            except ArithmeticError as error:  # where plain floats overflow, they raise
                return self._step_blind(seen, f"the model broke down ({error})")
        self.iterations, self._has_planned = solver.iterations, True
        return command

    def _step_blind(self, seen: Observation, reason: str) -> Command:
        command = self._predictive.step_blind(seen, reason) if self._predictive else None
        hold = reachable(self.table, seen.amt_m, seen.amt_m)
        return command or Command(hold, 0.0, status="safe_law", reason=reason)

    def _remember_pulse(self, pulse: float, sign: int, held: float) -> None:
        step, new_sign = self.table.step, (pulse > 0) - (pulse < 0)
        if 0 < abs(pulse) < step:
            self._rcd = (0, step - abs(pulse))
        else:
            self._rcd = (new_sign, step + (held if new_sign == sign else 0.0))

    def _prediction(self) -> list[tuple[Vector, Vector]]:
        """Wheel momentum and AMT position at each node, if the last step made a plan."""
        if not self._predictive or self._last.status in ("last_plan", "safe_law"):
            return []
        plan = self._predictive.planner
        nodes = zip(plan.wheel_momentum.tolist(), plan.amt.tolist(), strict=True)
        return [(tuple(wheels), tuple(amt)) for wheels, amt in nodes]


def _floats(name: str, values: Any, size: int) -> Vector:
    floats = tuple([float(value) for value in values])
    if len(floats) != size:
        raise ValueError(f"an observation's {name} must have {size} entries, not {len(floats)}")
    return floats
