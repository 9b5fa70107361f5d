"""Whether the actuators can trim the disturbance at all, judged before a run."""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from groundsim.environment import Environment
from groundsim.rotations import quaternion_of
from sailtrim._scenario.schema import Scenario
from sailtrim._scenario.to_truth import in_radians, ticks, truth_config

_POINTS_PER_SLEW = 16
_MOST_NEEDED = 1e6  # stands for "no authority at all"


class Authority(NamedTuple):
    """The largest share of each actuator that trim needs. Over 1, momentum must build up."""

    amt_1: float
    amt_2: float
    rcd: float


def authority(scenario: Scenario) -> Authority:
    """Over a resolved scenario's attitudes, times and torque steps."""
    config, end = truth_config(scenario), ticks(scenario, scenario.duration_s)
    environment, body = Environment(config.surroundings), config.body
    slews = [slew for slew in scenario.guidance.slews if slew.start_s < scenario.duration_s]
    holds = [(0.0, 0.0, 0.0), *(in_radians(slew.attitude_deg) for slew in slews)]
    path = [holds[0], *(p for a, b in pairwise(holds) for p in np.linspace(a, b, _POINTS_PER_SLEW))]

    steps = [fault for fault in config.faults if fault.kind == "disturbance_step"]
    knots = {0.0, end * config.tick} | {row[0] for row in config.surroundings.disturbance_rows}
    knots |= {
        (edge + side) * config.tick for f in steps for edge in (f.start, f.end) for side in (-1, 0)
    }
    times = np.array([time for time in knots if 0 <= time <= end * config.tick])
    change = np.zeros((times.size, 3))  # [N m] from the disturbance at the start
    if config.surroundings.disturbance_by == "time":
        change += [environment.disturbance(time) for time in times.tolist()]
        change -= environment.disturbance(0.0)
    for fault in steps:
        is_on = (fault.start * config.tick <= times) & (times < fault.end * config.tick)
        change[is_on] += fault.torque

    needed = np.zeros(3)
    for attitude in path:
        force, rcd_torque, disturbance = environment.at(0.0, quaternion_of(tuple(attitude)))
        if force[2] <= 0 or rcd_torque <= 0:
            return Authority(_MOST_NEEDED, _MOST_NEEDED, _MOST_NEEDED)
        torque = change + disturbance + body.lever * np.cross((0, 0, body.bus_offset), force)
        amt = np.abs(torque[:, 1::-1] / (body.lever * force[2])).max(axis=0)
        # The AMT's torque is square to the force, so the part along the force stays, in roll.
        duty = np.abs(torque @ force).max() / force[2] / rcd_torque / _longest_duty(scenario)
        needed = np.maximum(needed, [*(amt / config.hardware.amt_range), duty])
    return Authority(*np.minimum(needed, _MOST_NEEDED).tolist())


def _longest_duty(scenario: Scenario) -> float:
    """The share of the time that the RCDs can be on. A pulse starts only with a step."""
    controller, dwell = scenario.controller, scenario.controller.dwell
    if controller.name != "dwell" or not dwell.max_on_s:
        return 1.0
    cycle = dwell.max_on_s + max(dwell.min_off_s or 0.0, scenario.attitude_control.period_s)
    return dwell.max_on_s / (ceil(cycle / controller.period_s) * controller.period_s)
