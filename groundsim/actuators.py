"""Wheels, AMT and RCDs. Each enforces its own limits, whatever it is commanded."""

from groundsim.config import Hardware
from interfaces.messages import MomentumCommand, Vector, WheelCommand


def _clip(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


class Wheels:
    """Reaction wheels that hold a torque until its command expires."""

    def __init__(self, hardware: Hardware, momentum: Vector, tick_s: float) -> None:
        self._hardware = hardware
        self._tick_s = tick_s
        self.command: WheelCommand | None = None
        self._set(momentum)

    def advance(self, tick: int) -> bool:
        """Spin for one tick. True if the command has just expired."""
        command, hardware, dt = self.command, self._hardware, self._tick_s
        if command is None:
            return False
        if tick >= command.expiry_tick:
            self.command = None
            return True
        momentum = list(self.momentum)
        for index, torque in enumerate(command.torque):
            if hardware.enforce_wheel_limits:
                most, capacity = hardware.wheel_torque_limit[index], hardware.wheel_capacity[index]
                momentum[index] = _clip(momentum[index] + dt * _clip(torque, most), capacity)
            else:
                momentum[index] += dt * torque
        self._set(tuple(momentum))
        return False

    def _set(self, momentum: Vector) -> None:
        x = y = z = 0.0
        for index, (a, b, c) in enumerate(self._hardware.wheel_axes):
            held = momentum[index]
            x, y, z = x + held * a, y + held * b, z + held * c
        self.momentum = momentum  # [N m s] per wheel
        self.body_momentum: Vector = (x, y, z)  # [N m s]


class Amt:
    """A two-axis stage that ramps to its target, within its range and rate."""

    def __init__(self, hardware: Hardware, position: Vector, tick_s: float) -> None:
        self._range = hardware.amt_range
        self._stride = tuple(rate * tick_s for rate in hardware.amt_rate)  # [m] in a tick
        self.position = self._target = position  # [m]
        self._arrival = 0  # [tick]
        self.stuck = (False, False)

    def obey(self, command: MomentumCommand) -> None:
        self._target = tuple(map(_clip, command.amt_target, self._range))
        self._arrival = command.amt_arrival_tick

    def advance(self, tick: int) -> None:
        if self.position != self._target:
            ticks_left = self._arrival - tick
            self.position = (self._moved(0, ticks_left), self._moved(1, ticks_left))

    def _moved(self, axis: int, ticks_left: int) -> float:
        position, target, stride = self.position[axis], self._target[axis], self._stride[axis]
        if self.stuck[axis]:
            return position
        move = (target - position) / ticks_left if ticks_left > 1 else target - position
        if move > stride:
            return position + stride
        if move < -stride:
            return position - stride
        return position + move if ticks_left > 1 else target


class Rcd:
    """Reflectivity devices: on for one sign of roll torque, on for the other, or off."""

    def __init__(self) -> None:
        self.sign = 0
        self.switch_tick = -1
        self.dead = False
        self._commanded = 0
        self._off_tick = 0

    def obey(self, command: MomentumCommand) -> None:
        self._commanded = (command.rcd_sign > 0) - (command.rcd_sign < 0)
        self._off_tick = command.rcd_off_tick

    def advance(self, tick: int) -> None:
        sign = self._commanded if tick < self._off_tick and not self.dead else 0
        if sign != self.sign:
            self.sign, self.switch_tick = sign, tick
