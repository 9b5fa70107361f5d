"""The predictive controllers, and the ladder of fallbacks that they share."""

from dataclasses import replace
from math import inf

from fsw._craft import CraftModel
from fsw._manager.check import reachable
from fsw._manager.contract import Command, Observation, Status
from fsw._manager.forecast import Forecast
from fsw._manager.planner import Planner
from fsw._manager.quantise import quantise
from fsw._manager.roll_schedule import RollSchedule
from fsw._manager.safe_law import safe_amt_target
from fsw._manager.stopwatch import Stopwatch
from interfaces.messages import Vector
from interfaces.table import ParameterTable, Weights

_DOUBT_SIGMAS = 3.0
_PATIENCE = 0.05  # `dwell`'s share of the momentum weights: haste inside the band costs AMT travel


class PredictiveController:
    """`mpc1`, `mpc1-deadband`, `mpc2` and `dwell`."""

    def __init__(self, table: ParameterTable, stopwatch: Stopwatch) -> None:
        craft = CraftModel(table)
        self._table = table
        self._dwells = table.controller == "dwell"
        self._deadband = table.predictive.rcd_deadband * (
            table.controller in ("mpc1-deadband", "mpc2")
        )
        self._forecast = Forecast(table, craft)
        self._roll = RollSchedule(table, craft)
        weights = table.predictive.weights
        self.planner = Planner(
            table, craft, stopwatch, _dwell_weights(weights) if self._dwells else weights
        )
        self._plan_time = -inf  # [s]

    def reset(self) -> None:
        self._plan_time = -inf
        self._roll.reset()
        self.planner.reset()

    def step(self, observation: Observation) -> Command:
        forecast = self._forecast
        forecast.update(observation)
        rcd = observation.rcd or (0, inf)
        if self._dwells:
            self._roll.update(forecast, *rcd)
        status, reason = self.planner.plan(forecast, self._roll.duties if self._dwells else None)
        if status:
            self._plan_time = observation.time_s
            return self._follow_plan(observation, 0, status, reason)
        if (age := self._plan_age(observation)) is not None:
            command = self._follow_plan(observation, age, "last_plan", reason)
            if not self._dwells:
                return command
            target, status = command.amt_target_m, command.status
        else:
            if not self._dwells:
                self._roll.update(forecast, *rcd)
            target, status = safe_amt_target(self._table, forecast), "safe_law"
        # The roll schedule needs no solver, so it is always fresh.
        return self._command(observation, target, self._roll.duties[0], 0.0, status, reason)

    def step_blind(self, observation: Observation, reason: str) -> Command | None:
        """With no usable state: the rest of the last good plan, if any is left."""
        age = self._plan_age(observation)
        return None if age is None else self._follow_plan(observation, age, "last_plan", reason)

    def _plan_age(self, observation: Observation) -> int | None:
        steps = (observation.time_s - self._plan_time) / self._table.step
        return round(steps) if 0.5 < steps < len(self.planner.duty) - 0.5 else None

    def _follow_plan(self, seen: Observation, age: int, status: Status, reason: str) -> Command:
        target, duty = tuple(self.planner.amt[age].tolist()), self.planner.duty.item(age)
        if self._dwells:
            target = (
                self._if_worth_moving(seen, 0, target[0]),
                self._if_worth_moving(seen, 1, target[1]),
            )
        return self._command(seen, target, duty, self._deadband, status, reason)

    def _if_worth_moving(self, seen: Observation, axis: int, target: float) -> float:
        """The AMT's dead-band. It is wider while the estimate's own error could explain a move."""
        craft, now = self._table.craft, seen.amt_m[axis]
        lever = abs(craft.lever * self._forecast.force[2])  # [N m/m]
        doubt = _DOUBT_SIGMAS * seen.disturbance_sigma_nm[1 - axis] / lever if lever else 0.0
        stride = craft.amt_rate[axis] * self._table.step
        deadband = max(self._table.dwell.amt_deadband[axis], min(doubt, 0.9 * stride))
        return now if abs(target - now) < deadband else target

    def _command(
        self,
        seen: Observation,
        target: Vector,
        duty: float,
        deadband: float,
        status: Status,
        reason: str,
    ) -> Command:
        table = self._table
        pulse = quantise(duty, deadband, table.step_ticks) * table.tick
        target = reachable(table, seen.amt_m, target)
        return Command(target, pulse, max(-1.0, min(duty, 1.0)), status=status, reason=reason)


def _dwell_weights(weights: Weights) -> Weights:
    """Roll is the schedule's business, and the AMT may stand wherever trim needs it."""
    running, terminal = (
        replace(part, momentum=(_PATIENCE * part.momentum[0], _PATIENCE * part.momentum[1], 0.0))
        for part in (weights.running, weights.terminal)
    )
    return replace(weights, running=running, terminal=terminal, amt=(0.0, 0.0))
