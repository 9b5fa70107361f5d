"""Plug in your own momentum controller: any object with this one method."""

import sailtrim
from fsw import Command, Observation


class TrimAndBleed:
    """Puts the AMT where it cancels the disturbance, and pulses in proportion to roll momentum."""

    def __init__(self, scenario: sailtrim.Scenario) -> None:
        table = sailtrim.parameter_table(scenario)
        self.torque_per_metre = table.craft.lever * table.sunlight.rows[0].force[2]
        self.stride = table.craft.amt_rate[0] * table.step

    def step(self, observation: Observation) -> Command:
        momentum = observation.state[6:9]  # [N m s] of the wheels, body frame
        yaw, pitch = (observation.disturbance_nm[i] + momentum[i] / 3000 for i in (0, 1))
        wanted = (pitch / self.torque_per_metre, -yaw / self.torque_per_metre)
        # The manager would cut a move that is too fast, but it would report each cut.
        target = tuple(
            min(max(to, now - self.stride), now + self.stride)
            for to, now in zip(wanted, observation.amt_m, strict=True)
        )
        return Command(amt_target_m=target, rcd_pulse_s=min(max(-400 * momentum[2], -100), 100))


scenario = sailtrim.load_scenario("paper", {"duration_s": 10000})
for controller in (TrimAndBleed(scenario), "dwell"):
    summary = sailtrim.simulate(scenario, controller=controller).summary
    peak = max(summary["wheel_peak_settled_nms"])
    print(f"{summary['controller']}: {summary['rcd_cycles']} cycles, settled peak {peak:.3f} N m s")
