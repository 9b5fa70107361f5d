"""Gathers messages into rows, and hands them on in batches, which costs far less a tick."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from interfaces.layout import Layout, layout_of
from interfaces.messages import APIDS, Message


@dataclass
class Batch:
    """Rows of one message type: the time [s], then the message's columns."""

    layout: Layout
    values: list[Any]  # row after row

    @property
    def width(self) -> int:
        return len(self.layout.columns) + 1

    def rows(self) -> Iterator[list[Any]]:
        return (self.values[i : i + self.width] for i in range(0, len(self.values), self.width))

    @cached_property
    def array(self) -> NDArray[np.float64]:
        """(rows, width) For a message type with no text."""
        return np.array(self.values, dtype=float).reshape(-1, self.width)


def fields_of(layout: Layout, array: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """A batch's array by field name, with `time_s`."""
    return {"time_s": array[:, 0]} | {m.name: array[:, 1:][:, m.place] for m in layout.members}


class RowCollector:
    def __init__(self, wheels: int, tick_s: float) -> None:
        self._tick_s = tick_s
        self._batches = {kind: Batch(layout_of(kind, wheels), []) for kind in APIDS}

    def add(self, message: Message) -> None:
        batch = self._batches[type(message)]
        batch.values.append(message[0] * self._tick_s)
        batch.values += batch.layout.flatten(message)
        if batch.layout.has_text:
            batch.values.append(message[-1])

    def take(self) -> dict[type[Message], Batch]:
        """The rows gathered since the last call, for each type that has any."""
        taken = {kind: batch for kind, batch in self._batches.items() if batch.values}
        for kind, batch in taken.items():
            self._batches[kind] = Batch(batch.layout, [])
        return taken
