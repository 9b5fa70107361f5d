"""Messages in batches by type: handling many at once costs far less a tick."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from interfaces.layout import Layout, layout_of
from interfaces.messages import Message


@dataclass
class Batch:
    """Messages of one type."""

    layout: Layout
    rows: list[tuple[Any, ...]]  # the time [s], then the message's columns

    @cached_property
    def array(self) -> NDArray[np.float64]:
        """The rows of a message type with no text."""
        return np.fromiter(chain.from_iterable(self.rows), float).reshape(len(self.rows), -1)

    @property
    def fields(self) -> dict[str, NDArray[np.float64]]:
        return fields_of(self.layout, self.array)


def fields_of(layout: Layout, array: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """Rows by field name, with `time_s`."""
    return {"time_s": array[:, 0]} | {m.name: array[:, 1:][:, m.place] for m in layout.members}


def batched(messages: Iterable[Message], wheels: int, tick_s: float) -> dict[type[Message], Batch]:
    groups = defaultdict(list)
    for message in messages:
        groups[type(message)].append(message)
    batches = {}
    for kind, group in groups.items():
        layout = layout_of(kind, wheels)
        rows = [(flat[0] * tick_s, *flat) for flat in map(layout.flatten, group)]
        batches[kind] = Batch(layout, rows)
    return batches
