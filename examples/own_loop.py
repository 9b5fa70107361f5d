"""Drive the momentum manager from your own simulator: here, a craft that holds its attitude."""

import numpy as np

import sailtrim
from fsw import MomentumManager, Observation

table = sailtrim.parameter_table("cruise", controller="dwell")
manager = MomentumManager(table)

force, rcd_torque = np.array([3e-4, 0.0, 0.013]), 6.525e-5  # [N], [N m]
disturbance = np.array([8e-4, 8e-4, 2e-5])  # [N m]
wheels, amt, peak = np.zeros(3), np.zeros(2), 0.0

for step in range(400):
    # Attitude error, rate error, wheel momentum, and the PID's integral of the error.
    state = [0, 0, 0, 0, 0, 0, *wheels, 0, 0, 0]
    command = manager.step(Observation(step * table.step, state, list(amt), list(disturbance)))
    assert command.status == "solved", command.reason

    mean_position = [*(amt + command.amt_target_m) / 2, 0.0]  # the AMT ramps over the step
    wheels += table.step * (disturbance + table.craft.lever * np.cross(mean_position, force))
    wheels[2] += rcd_torque * command.rcd_pulse_s
    amt, peak = np.array(command.amt_target_m), max(peak, *np.abs(wheels))

print(f"AMT at {100 * amt[0]:.1f}, {100 * amt[1]:.1f} cm; peak {peak:.3f} N m s")
