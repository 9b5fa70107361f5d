"""The same craft in Basilisk: the sail as hub, the bus as a prescribed-motion effector, wheels."""

from collections.abc import Sequence

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import (
    extForceTorque,
    prescribedMotionStateEffector,
    reactionWheelStateEffector,
    spacecraft,
)
from Basilisk.utilities import RigidBodyKinematics, SimulationBaseClass, macros, simIncludeRW

from sailtrim import Scenario

_SPIN_INERTIA = 1e-3  # [kg m^2] of each wheel


class BasiliskCraft:
    """Stepped from Python a second at a time. It starts at rest, with the AMT centred."""

    def __init__(self, scenario: Scenario) -> None:
        craft = scenario.spacecraft
        self._seconds = 0
        self._axes = (
            np.array(scenario.wheels.axes) / np.linalg.norm(scenario.wheels.axes, axis=1)[:, None]
        )
        self._simulation = SimulationBaseClass.SimBaseClass()
        process = self._simulation.CreateNewProcess("process")
        process.addTask(self._simulation.CreateNewTask("task", macros.sec2nano(1)))

        self._hub = spacecraft.Spacecraft()
        self._hub.hub.mHub = craft.sail_mass_kg
        self._hub.hub.IHubPntBc_B = np.diag(craft.sail_inertia_kgm2).tolist()
        angles = np.radians(scenario.initial.attitude_deg)[::-1]
        self._hub.hub.sigma_BNInit = [[x] for x in RigidBodyKinematics.euler3212MRP(angles)]

        self._bus = prescribedMotionStateEffector.PrescribedMotionStateEffector()
        self._bus.setMass(craft.bus_mass_kg)
        # Basilisk counts a wheel's spin inertia in the body's; our wheel momentum is absolute.
        spin = _SPIN_INERTIA * self._axes.T @ self._axes
        self._bus.setIPntPc_P((np.diag(craft.bus_inertia_kgm2) + spin).tolist())
        self._bus.setR_MB_B([0.0, 0.0, craft.bus_offset_m])
        self._motion = messaging.PrescribedTranslationMsgPayload()
        self._motion_message = messaging.PrescribedTranslationMsg().write(self._motion)
        self._bus.prescribedTranslationInMsg.subscribeTo(self._motion_message)
        self._hub.addStateEffector(self._bus)

        factory = simIncludeRW.rwFactory()
        for axis in self._axes:
            factory.create("custom", axis.tolist(), Js=_SPIN_INERTIA, Omega=0.0, useMaxTorque=False)
        self._wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
        factory.addToSpacecraft("wheels", self._wheels, self._hub)
        self._factory = factory  # it owns the wheels' memory
        self._torques = messaging.ArrayMotorTorqueMsgPayload()
        self._torque_message = messaging.ArrayMotorTorqueMsg().write(self._torques)
        self._wheels.rwMotorCmdInMsg.subscribeTo(self._torque_message)

        self._sunlight = extForceTorque.ExtForceTorque()
        self._sunlight.extForce_B = [[x] for x in scenario.environment.sail_force_n or ()]
        self._hub.addDynamicEffector(self._sunlight)

        # The hub integrates up to the present, so the effectors come after it with new commands.
        for priority, model in enumerate((self._sunlight, self._wheels, self._bus, self._hub)):
            self._simulation.AddModelToTask("task", model, priority)
        self._simulation.InitializeSimulation()
        self._run()

    def advance(
        self,
        wheel_torques: Sequence[float],
        torque: Sequence[float],
        amt_motion: Sequence[Sequence[float]] | None = None,
    ) -> None:
        """Fly a second. `amt_motion` is the AMT's position, rate and acceleration at its start."""
        now = macros.sec2nano(self._seconds)
        self._torques.motorTorque = list(wheel_torques)
        self._torque_message.write(self._torques, now + 1)
        self._wheels.UpdateState(now)
        if amt_motion is not None:
            motion = self._motion
            motion.r_PM_M, motion.rPrime_PM_M, motion.rPrimePrime_PM_M = (
                [*x, 0.0] for x in amt_motion
            )
            self._motion_message.write(motion, now)
            self._bus.UpdateState(now)
        self._sunlight.extTorquePntB_B = [[x] for x in torque]
        self._seconds += 1
        self._run()

    def attitude_and_rate(self) -> tuple[list[float], list[float]]:
        """3-2-1 Euler angles about axes 1, 2, 3 [rad], and body rates [rad/s]."""
        state = self._hub.scStateOutMsg.read()
        return RigidBodyKinematics.MRP2Euler321(state.sigma_BN)[::-1].tolist(), state.omega_BN_B

    def wheel_momentum(self) -> list[float]:
        speeds = self._wheels.rwSpeedOutMsg.read().wheelSpeeds[: len(self._axes)]
        rate = self._hub.scStateOutMsg.read().omega_BN_B
        return list(_SPIN_INERTIA * (speeds + self._axes @ rate))

    def _run(self) -> None:
        self._simulation.ConfigureStopTime(macros.sec2nano(self._seconds))
        self._simulation.ExecuteSimulation()
