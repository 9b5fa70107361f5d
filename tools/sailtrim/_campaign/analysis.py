"""What a campaign's cases say together."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

from sailtrim._campaign.case import Case
from sailtrim._campaign.store import CAMPAIGN
from sailtrim._output import versions
from sailtrim._run.history import Array
from sailtrim._scenario.schema import Scenario

CONFIDENCE = 0.95

_LEAST_CASES = 5  # for a correlation
_SIGNIFICANCE = 2.6  # standard errors: chance gives as much once in a hundred


class Driver(NamedTuple):
    """A dispersed quantity that goes with a figure."""

    figure: str
    column: str
    by_size: bool  # it is the distance from the median that matters, either way
    correlation: float  # Spearman's


def pass_rate_bound(passed: int, runs: int) -> float:
    """The one-sided Clopper-Pearson lower bound."""
    return float(betaincinv(passed, runs - passed + 1, 1 - CONFIDENCE)) if passed else 0.0


def summarise(campaign: Scenario, cases: Sequence[Case]) -> dict[str, Any]:
    results = Counter(case["result"] for case in cases)
    figures = [case["figures"] for case in cases if "figures" in case]
    within = [each for each in figures if each["authority_used"] <= 1]
    return {
        **CAMPAIGN.stamp,
        "status": "completed",
        "scenario": campaign.name,
        "controller": campaign.controller.name,
        "seed": campaign.seed,
        "duration_s": campaign.duration_s,
        "runs": len(cases),
        **{result: results[result] for result in ("passed", "failed", "crashed")},
        "pass_rate": results["passed"] / len(cases),
        "pass_rate_lower_95": pass_rate_bound(results["passed"], len(cases)),
        "within_authority": len(within),
        "saturated": sum(each["wheel_peak_share"] >= 1 for each in figures),
        "saturated_within_authority": sum(each["wheel_peak_share"] >= 1 for each in within),
        "versions": versions(campaign.controller.solver),
    }


def columns_of(values: dict[str, Any]) -> dict[str, Any]:
    """With a column for each entry of a list."""
    columns: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, list):
            columns |= columns_of({f"{name}[{index}]": entry for index, entry in enumerate(value)})
        else:
            columns[name] = value
    return columns


def worst_values(cases: Sequence[Case], figure: str) -> Array:
    return np.array([np.max(case["figures"][figure]) for case in cases], dtype=float)


def drawn_columns(cases: Sequence[Case]) -> dict[str, Array]:
    """The numeric draws that vary. Entries drawn together appear once, under their key."""
    rows = [columns_of(case["draws"]) for case in cases]
    columns: dict[str, Array] = {}
    for name in rows[0] if rows else ():
        values = np.array([row.get(name) for row in rows])
        if name == "seed" or values.dtype.kind not in "if" or not np.ptp(values):
            continue
        key = name.partition("[")[0]
        twins = [other for other in columns if other.partition("[")[0] == key]
        twin = next((t for t in twins if abs(_spearman(columns[t], values)) > 1 - 1e-12), None)
        if twin:
            columns[key] = columns.pop(twin)
        else:
            columns[name] = values
    return columns


def drivers(cases: Sequence[Case], figure: str) -> list[Driver]:
    """The draws that go with a figure more than chance would have it, strongest first."""
    if len(cases) < _LEAST_CASES:
        return []
    outcome, found = worst_values(cases, figure), []
    for name, values in drawn_columns(cases).items():
        plain, sized = (_spearman(x, outcome) for x in (values, np.abs(values - np.median(values))))
        by_size = abs(sized) > abs(plain)
        found.append(Driver(figure, name, by_size, sized if by_size else plain))
    floor = min(_SIGNIFICANCE / np.sqrt(len(cases) - 1), 0.9)
    return sorted(
        (d for d in found if abs(d.correlation) >= floor), key=lambda d: -abs(d.correlation)
    )


def _spearman(a: Array, b: Array) -> float:
    from scipy.stats import spearmanr  # slow to load, and workers never need it

    return float(spearmanr(a, b).statistic) if np.ptp(a) and np.ptp(b) else 0.0
