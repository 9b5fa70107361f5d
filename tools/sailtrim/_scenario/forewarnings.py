"""What can be seen, before a run, to go wrong or to do nothing."""

import numpy as np

from fsw._craft import CraftModel
from sailtrim._scenario.authority import authority
from sailtrim._scenario.schema import Scenario
from sailtrim._scenario.to_table import flight_table
from sailtrim._scenario.to_truth import real_craft, sunlight_at_rest

_ACTUATORS = ("the AMT's range on axis 1", "the AMT's range on axis 2", "the RCDs' torque")
_NEARLY_FULL = 0.9


def forewarnings(scenario: Scenario) -> list[str]:
    """For a resolved scenario."""
    found = [
        f"the disturbance is beyond what the actuators can trim: it needs {share:.0%} of {name}"
        for name, share in zip(_ACTUATORS, authority(scenario), strict=True)
        if share > 1
    ]
    real, table = real_craft(scenario), flight_table(scenario)
    craft, gains = CraftModel(table), table.gains
    torque = np.abs(craft.allocate(sunlight_at_rest(real)[2]))
    if (share := np.max(torque / [wheel.torque_limit for wheel in table.wheels])) > 1:
        found.append(f"holding the disturbance takes {share:.0%} of wheels.torque_limit_nm")
    # The PID closes an error at about the rate where its P and D terms balance.
    rate = np.radians(real.initial.attitude_deg) * gains.proportional / gains.derivative
    if (
        share := np.max(np.abs(craft.allocation @ table.craft.inertia @ rate) / craft.capacity)
    ) > _NEARLY_FULL:
        found.append(
            f"correcting initial.attitude_deg takes about {share:.0%} of a wheel's capacity, "
            "whatever the momentum controller; see attitude_control.kp_nm_rad"
        )
    times = {f"faults[{i}]": fault.start_s for i, fault in enumerate(scenario.faults)}
    times |= {f"table_loads[{i}]": load.time_s for i, load in enumerate(scenario.table_loads)}
    late = [name for name, time in times.items() if time >= scenario.duration_s]
    return found + [f"{name} comes after the end of the run" for name in late]
