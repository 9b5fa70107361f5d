"""What the horizon holds if the manager does nothing: torques, and the momentum of slews.

The prediction runs in errors from the guidance. Its momentum state is what the wheels would hold
at rest: their momentum now, plus what a slew has lent to the body and will give back.
"""

import numpy as np

from fsw._craft import CraftModel
from fsw._guidance import Guidance
from fsw._manager.contract import Observation
from fsw._vectors import ZERO, Matrix, add, cross, times
from interfaces.messages import Vector
from interfaces.table import ParameterTable


class Forecast:
    """Written once a step, in place."""

    def __init__(self, table: ParameterTable, craft: CraftModel) -> None:
        horizon, wheels = table.predictive.horizon, len(table.wheels)
        self._craft = craft
        self._guidance = Guidance(table.slews)
        self._step_s = table.step
        self.state: Vector = (0.0,) * 12
        self.amt: Vector = (0.0, 0.0)  # [m]
        self.inertia: Matrix = table.craft.inertia  # [kg m^2]
        self.has_slew = False  # if not, the torque is the same in every step
        self.force = ZERO  # [N]
        self.rcd_torque = 0.0  # [N m]
        self.disturbance = ZERO  # [N m]
        self.total_momentum = ZERO  # [N m s] of body and wheels
        # [N m] (horizon, 3) all but the RCDs' and the AMT's own, in each step
        self.torque = np.zeros((horizon, 3))
        # [N m s] (horizon + 1, wheels) wheel momentum beyond the state's share, at each node
        self.passing = np.zeros((horizon + 1, wheels))

    def update(self, observation: Observation) -> None:
        craft, time = self._craft, observation.time_s
        x = tuple(observation.state)
        attitude, rate = self._guidance.at(time)
        self.amt = tuple(observation.amt_m)
        self.disturbance = tuple(observation.disturbance_nm)
        self.inertia = craft.inertia(self.amt)
        self.force, self.rcd_torque, table_disturbance = craft.light(attitude)
        at_rest = add(x[6:9], times(self.inertia, rate))
        self.state = (*x[:6], *at_rest, *x[9:])
        self.total_momentum = add(at_rest, times(self.inertia, x[3:6]))
        torque = add(self.disturbance, craft.sail_torque((0.0, 0.0), self.force))
        self.torque[:] = torque
        self.passing[:] = 0.0
        if observation.wheel_momentum_nms is not None and self.passing.shape[1] > 3:
            self.passing[:] = np.subtract(observation.wheel_momentum_nms, craft.allocate(x[6:9]))
        self.has_slew = self._guidance.moves_during(time, time + len(self.torque) * self._step_s)
        if self.has_slew:
            self._foresee_slew(time, add(torque, table_disturbance, -1.0))

    def _foresee_slew(self, time: float, steady_torque: Vector) -> None:
        for node, passing in enumerate(self.passing):
            rate = self._guidance.at(time + node * self._step_s)[1]
            passing -= self._craft.allocate(times(self.inertia, rate))
        for step, torque in enumerate(self.torque):
            attitude, rate = self._guidance.at(time + (step + 0.5) * self._step_s)
            light = self._craft.light(attitude)
            force_change = self._craft.sail_torque(self.amt, add(light.force, self.force, -1.0))
            turning = cross(self.total_momentum, rate)  # momentum stays put while the body turns
            torque[:] = add(add(steady_torque, light.disturbance), add(force_change, turning))
