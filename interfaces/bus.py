"""The bus between the two sides, and its in-process transport."""

from collections.abc import Callable
from typing import Protocol

Frame = list[bytes]  # the packets that go one way in one tick


class AddressError(ValueError):
    """An address that cannot, or may not, be used."""


class BusError(RuntimeError):
    """The other side is gone, or never came."""


class Bus(Protocol):
    """The simulator's end of a lockstep link: one frame out, one frame back, every tick."""

    def exchange(self, frame: Frame) -> Frame:
        """Send a frame to the flight software and wait for its answer."""
        ...


class LocalBus:
    """A bus to flight software in the same process. It carries the same bytes as any other."""

    def __init__(self, flight: Callable[[Frame], Frame]) -> None:
        self._flight = flight

    def exchange(self, frame: Frame) -> Frame:
        return self._flight(frame)
