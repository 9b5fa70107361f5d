"""Runs tasks at their rates, in a fixed order, by the tick that messages bring."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(slots=True)
class Task:
    run: Callable[[int], None]
    period: int  # [ticks]
    due: int  # [tick] the next run


class Scheduler:
    """A task whose tick was missed runs once, late, and keeps its period from there."""

    def __init__(self, *tasks: Task) -> None:
        self._tasks = tasks

    def run(self, tick: int) -> None:
        for task in self._tasks:
            if tick >= task.due:
                task.due = tick + task.period
                task.run(tick)
