"""Which injected faults are in force."""

from collections.abc import Iterable
from math import prod

from groundsim.config import Fault
from interfaces.messages import Vector


class FaultSchedule:
    """The faults of a run, and what those now in force add up to."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self._faults: list[Fault] = []
        self.change_ticks: set[int] = set()
        for fault in faults:
            self.add(fault)
        self.update(-1)

    def add(self, fault: Fault) -> None:
        self._faults.append(fault)
        self.change_ticks |= {fault.start, fault.end}

    def update(self, tick: int) -> list[Fault]:
        """Take up the faults in force at `tick`, and return those that start then."""
        active = [fault for fault in self._faults if fault.start <= tick < fault.end]
        kinds = {fault.kind for fault in active}
        stuck = {fault.axis for fault in active if fault.kind == "amt_stuck"}
        self.sensor_dropout = "sensor_dropout" in kinds
        self.sensor_nan = "sensor_nan" in kinds
        self.rcd_dead = "rcd_dead" in kinds
        self.amt_stuck = (0 in stuck, 1 in stuck)
        self.loss = 1 - prod(1 - f.probability for f in active if f.kind == "packet_loss")
        self.torque: Vector = tuple(sum(f.torque[axis] for f in active) for axis in range(3))
        return [fault for fault in self._faults if fault.start == tick]
