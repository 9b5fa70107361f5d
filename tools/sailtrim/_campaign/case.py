"""One case of a campaign, from plain data to plain data, so that it can run anywhere."""

from typing import Any, get_args

import numpy as np

from sailtrim._run.fly import fly, raise_if_unfinished
from sailtrim._run.history import Array, Run
from sailtrim._scenario.checks import checked
from sailtrim._scenario.dispersions import case_scenario, draw_case
from sailtrim._scenario.keys import Data, validated
from sailtrim._scenario.schema import Figure, Scenario
from sailtrim._scenario.to_truth import hardware, real_craft

Case = dict[str, Any]

ENVELOPE_BINS = 150

# What a case keeps of its run's summary. Latency is left out: it would differ between workers.
FIGURES = tuple(name for name in get_args(Figure) if "latency" not in name)


def scenario_of_case(campaign: Scenario, index: int) -> Scenario:
    return checked(case_scenario(campaign, draw_case(campaign, index)))


def run_case(campaign_data: Data, index: int) -> Case:
    """Whatever goes wrong inside the case makes it a crashed case, and nothing more."""
    campaign = validated(campaign_data)
    try:
        scenario = scenario_of_case(campaign, index)
        run = raise_if_unfinished(fly(scenario))
    except Exception as error:
        return crashed_case(campaign, index, f"{type(error).__name__}: {error}")
    return {
        "case": index,
        "result": "passed" if run.summary["passed"] else "failed",
        "reasons": run.summary["failures"],
        "draws": draw_case(campaign, index),
        "figures": {name: run.summary[name] for name in FIGURES},
        "requirements": run.summary["requirements"],
        "envelope": _envelope(scenario, run).round(4).tolist(),
    }


def crashed_case(campaign: Scenario, index: int, reason: str) -> Case:
    draws = draw_case(campaign, index)
    return {"case": index, "result": "crashed", "reasons": [reason], "draws": draws}


def _envelope(scenario: Scenario, run: Run) -> Array:
    """The fullest wheel's share of its capacity, at its worst in each stretch of the run."""
    capacity = hardware(real_craft(scenario)).wheel_capacity
    share = np.abs(run.wheel_momentum_nms / capacity).max(axis=1)
    edges = np.linspace(0, scenario.duration_s, ENVELOPE_BINS, endpoint=False)
    starts = np.minimum(np.searchsorted(run.time_s, edges), share.size - 1)
    return np.maximum.reduceat(share, starts)
