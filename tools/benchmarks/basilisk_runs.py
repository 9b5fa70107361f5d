"""Two uses of Basilisk: as a check on our truth, and as a yardstick for the whole loop's speed."""

import numpy as np

from benchmarks.basilisk_craft import BasiliskCraft
from groundsim.dynamics import Dynamics
from groundsim.rotations import angles_of
from sailtrim import Scenario, load_scenario
from sailtrim._scenario.to_truth import truth_config

CHECKED_CRAFT = {"spacecraft.mass_model": "physical", "spacecraft.bus_offset_m": 0.47}

_PIECES = 10  # of a second: our AMT moves in straight lines, and must follow the same curve
_KP, _KD, _KI = 0.4, 140.0, 1e-3  # the paper's


class _Pid:
    def __init__(self) -> None:
        self._integral = [0.0, 0.0, 0.0]

    def torques(self, angles: list[float], rates: list[float]) -> list[float]:
        integral = self._integral
        self._integral = [total + angle for total, angle in zip(integral, angles, strict=True)]
        return [_KP * angles[i] + _KD * rates[i] + _KI * integral[i] for i in range(3)]


def truth_gaps(scenario: Scenario, seconds: int = 3000) -> tuple[float, float]:
    """The largest gaps in attitude [rad] and wheel momentum [N m s], each under a PID of its own.

    The AMT sweeps at a smooth rate, since Basilisk ignores the impulse of a step in it.
    """
    config, theirs, their_pid, our_pid = (
        truth_config(scenario),
        BasiliskCraft(scenario),
        _Pid(),
        _Pid(),
    )
    ours = Dynamics(config.body, config.initial.attitude, (0, 0, 0), (0, 0, 0), (0, 0))
    force = tuple(scenario.environment.sail_force_n or ())
    wheels, position, rate, gaps = np.zeros(3), np.zeros(2), np.zeros(2), np.zeros(2)
    pace = 2 * np.pi / np.array([1500.0, 2100.0])  # [rad/s]
    for second in range(seconds):
        acceleration = np.array([-0.11, 0.12]) * pace**2 * np.cos(pace * (second + 0.5))
        rcd = scenario.rcd.torque_nm * (second % 100 < 59)
        torque = np.subtract(scenario.environment.disturbance_nm or 0.0, (0, 0, rcd)).tolist()
        motion = [position.tolist(), rate.tolist(), acceleration.tolist()]
        theirs.advance(their_pid.torques(*theirs.attitude_and_rate()), torque, motion)
        spin_up = np.array(our_pid.torques(list(angles_of(ours.quaternion)), list(ours.rate)))
        for _ in range(_PIECES):
            dt = 1 / _PIECES
            position, rate = (
                position + rate * dt + acceleration * dt**2 / 2,
                rate + acceleration * dt,
            )
            wheels += spin_up * dt
            ours.advance(dt, tuple(wheels), tuple(position), force, tuple(torque))
        attitude_gap = np.subtract(angles_of(ours.quaternion), theirs.attitude_and_rate()[0])
        wheel_gap = wheels - theirs.wheel_momentum()
        gaps = np.maximum(gaps, (np.abs(attitude_gap).max(), np.abs(wheel_gap).max()))
    return gaps[0], gaps[1]


def fly_paper() -> None:
    """30,000 s under the wheel PID alone: no manager, a still AMT, and nothing recorded."""
    scenario = load_scenario("paper")
    craft, pid = BasiliskCraft(scenario), _Pid()
    for _ in range(round(scenario.duration_s)):
        craft.advance(pid.torques(*craft.attitude_and_rate()), (0.0, 0.0, 0.0))
