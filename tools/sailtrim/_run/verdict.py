"""Whether a run passed, and if not, why."""

from typing import Any

import numpy as np

from sailtrim._run.pointing import Pointing
from sailtrim._run.tally import SETTLED_S, Tally
from sailtrim._scenario.keys import lookup
from sailtrim._scenario.schema import Requirement


def judge(requirement: Requirement, figures: dict[str, Any], time_s: float) -> dict[str, Any]:
    """A requirement, with the value nearest to failing it. `met` is None if unmeasured."""
    values = np.atleast_1d(lookup(figures, requirement.figure)).tolist()
    low, high = requirement.min, requirement.max
    is_under = low is not None and min(values) < low
    is_over = high is not None and max(values) > high
    value = min(values) if is_under or high is None else max(values)
    is_measured = "settled" not in requirement.figure or time_s >= SETTLED_S
    met = not (is_under or is_over) if is_measured else None
    return {"figure": requirement.figure, "min": low, "max": high, "value": value, "met": met}


def bounds_text(requirement: dict[str, Any]) -> str:
    words = {"min": "at least", "max": "at most"}
    return " and ".join(
        f"{word} {requirement[edge]:g}"
        for edge, word in words.items()
        if requirement[edge] is not None
    )


def failures(
    tally: Tally, pointing: Pointing, requirements: list[dict[str, Any]], warnings: list[str]
) -> list[str]:
    """The earliest comes first, with what may have caused it."""
    mishaps = [
        (time, f"wheel {w + 1} reached its capacity at") for w, time in tally.saturations.items()
    ]
    mishaps = sorted([*mishaps, *filter(None, [pointing.loss()])])
    found = [f"{text} {time:g} s" for time, text in mishaps]
    if mishaps:
        before = [cause for cause in tally.causes if cause[0] <= mishaps[0][0] + tally.tick_s]
        reasons = [f"{text} at {time:g} s" for time, text in before] + warnings
        found[0] += f" ({'; '.join(reasons)})" if reasons else ""
    return found + [
        f"{each['figure']} is {each['value']:.4g}, and must be {bounds_text(each)}"
        for each in requirements
        if each["met"] is False
    ]
