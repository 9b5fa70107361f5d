"""A run's arrays: whole for the Python API, thinned to a fixed size for figures."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from interfaces.layout import layout_of
from interfaces.messages import (
    Estimate,
    Event,
    Latency,
    Message,
    Prediction,
    StepReport,
    Truth,
)
from sailtrim._run.rows import Batch, fields_of

Array = NDArray[np.float64]
Records = dict[type[Message], dict[str, Array]]

_KEPT: tuple[type[Message], ...] = (Truth, Estimate, StepReport, Latency, Prediction)
_EVENTS_OF_A_KIND = 3


@dataclass(frozen=True)
class Run:
    """What `simulate` returns: the summary, and the truth with a row for each tick."""

    summary: dict[str, Any]
    time_s: Array  # (rows,)
    attitude_rad: Array  # (rows, 3)
    rate_rad_s: Array  # (rows, 3)
    wheel_momentum_nms: Array  # (rows, wheels)
    amt_m: Array  # (rows, 2)
    rcd_sign: Array  # (rows,) over the tick that ends at each row
    disturbance_nm: Array  # (rows, 3)
    events: list[tuple[float, str, str]]  # time [s], kind, detail
    _records: Records = field(repr=False)


class History:
    """With `max_rows`, it halves a type's rows each time they outgrow that, keeps one plan,
    and keeps the first few events of each kind.
    """

    def __init__(self, wheels: int, max_rows: int | None) -> None:
        self._max_rows = max_rows
        self._layouts = {kind: layout_of(kind, wheels) for kind in _KEPT}
        self._chunks = {
            kind: [np.empty((0, len(layout.columns) + 1))] for kind, layout in self._layouts.items()
        }
        self._stride = dict.fromkeys(_KEPT, 1)
        self._seen = dict.fromkeys(_KEPT, 0)
        self._rcd_column = self._layouts[Truth].columns.index("rcd_sign") + 1
        self._rcd_total = 0.0
        self._events_seen: Counter[str] = Counter()
        self._events: list[tuple[float, str, str]] = []

    def take(self, batches: Mapping[type[Message], Batch]) -> None:
        for kind in _KEPT:
            if kind in batches:
                self._keep(kind, batches[kind].array)
        for time, _, event, detail in batches[Event].rows if Event in batches else ():
            self._events_seen[event.label] += 1
            if not self._max_rows or self._events_seen[event.label] <= _EVENTS_OF_A_KIND:
                self._events.append((time, event.label, detail))

    def _keep(self, kind: type[Message], rows: Array) -> None:
        chunks, seen = self._chunks[kind], self._seen[kind]
        self._seen[kind] += len(rows)
        if kind is Prediction and self._max_rows:
            if not seen:
                chunks.append(rows[rows[:, 0] == rows[0, 0]])
            return
        if kind is Truth:  # as a running sum, so that thinning leaves the mean between rows
            rows = rows.copy()
            rows[:, self._rcd_column] = self._rcd_total + rows[:, self._rcd_column].cumsum()
            self._rcd_total = rows[-1, self._rcd_column]
        stride = self._stride[kind]
        if (kept := rows[-seen % stride :: stride]).size:
            chunks.append(kept.copy())
        while self._max_rows and self._seen[kind] > self._max_rows * self._stride[kind]:
            chunks[:] = [np.vstack(chunks)[::2].copy()]
            self._stride[kind] *= 2

    def run(self, summary: dict[str, Any]) -> Run:
        records = {
            kind: fields_of(layout, np.vstack(self._chunks[kind]))
            for kind, layout in self._layouts.items()
        }
        truth = records[Truth]
        return Run(
            summary,
            truth["time_s"],
            truth["attitude"],
            truth["rate"],
            truth["wheel_momentum"],
            truth["amt"],
            np.diff(truth.pop("rcd_sign"), prepend=0.0) / self._stride[Truth],
            truth["disturbance"],
            self._events,
            records,
        )
