"""The report of a profile."""

from pathlib import Path
from typing import Any

import numpy as np

from interfaces.messages import Latency, StepReport
from sailtrim._output import SUMMARY_FILE, write_json
from sailtrim._report.canvas import COLOURS, HARD_LIMIT, panels, picture
from sailtrim._report.page import Page, Picture, Table, write_page
from sailtrim._run.history import Run
from sailtrim._scenario.schema import Scenario

_SPREAD = ("p50 [ms]", "p99 [ms]", "Worst [ms]")
_TIMING = (*_SPREAD, "Most iterations", "Fallbacks")


def write_profile(folder: Path, scenario: Scenario, summary: dict[str, Any], run: Run) -> Page:
    write_json(folder / SUMMARY_FILE, summary)
    share, median = summary["worst_share_of_budget"], summary["step_latency_ms"]["p50"]
    cases = {"closed loop": summary, **summary["stress"]}
    phases = summary["phase_latency_ms"].items()
    tables = [
        Table(
            "Whole step",
            ("Steps", *_TIMING),
            [(name, *_timing(timing)) for name, timing in cases.items()],
            "Saturated: wheels at 90 % of capacity. Infeasible: at 150 %. Signs change each step.",
        ),
        Table(
            "By phase, in the closed loop",
            ("Phase", *_SPREAD),
            [(name.replace("_", " "), *_cells(spread)) for name, spread in phases],
        ),
        _plain("Allocations, by tracemalloc after warm-up", summary["allocations"]),
        _plain("Machine", summary["machine"]),
    ]
    pictures = [_latency(run)]
    if summary["sweep"]:
        rows = [(str(timing["horizon"]), *_timing(timing)) for timing in summary["sweep"]]
        tables.insert(
            2, Table("By horizon, on the run's first states", ("Horizon", *_TIMING), rows)
        )
        pictures.append(_sweep(summary["sweep"]))
    page = Page(
        title=f"Profile: {scenario.name} under {summary['controller']} on {summary['solver']}, "
        f"horizon {summary['horizon']}",
        description=scenario.description,
        passed=share < 1 and not summary["failures"],
        verdict=f"The median step takes {median:.2f} ms; the worst takes "
        f"{100 * share:.2g} % of its {summary['budget_s']:g} s",
        details=summary["failures"],
        tables=tables,
        versions=summary["versions"],
        pictures=pictures,
    )
    write_page(folder, page)
    return page


def _cells(spread: dict[str, float]) -> list[str]:
    return [f"{value:.3f}" for value in spread.values()]


def _timing(timing: dict[str, Any]) -> list[str]:
    fallbacks = f"{timing['fallback_steps']} of {timing['steps']}"
    return [
        *_cells(timing["step_latency_ms"]),
        f"{timing['solver_iterations']['max']:.0f}",
        fallbacks,
    ]


def _plain(title: str, values: dict[str, Any]) -> Table:
    return Table(
        title, ("Item", "Value"), [(k.replace("_", " "), str(v)) for k, v in values.items()]
    )


def _latency(run: Run) -> Picture:
    latency, fell_back = run._records[Latency], run._records[StepReport]["status"] > 0
    time, step = latency["time_s"], latency["step"]
    figure, (history, histogram) = panels(1, 2, height=3.0)
    history.plot(time, step, ".", color=COLOURS[0], markersize=4, label="step")
    if fell_back.any():
        history.plot(time[fell_back], step[fell_back], "x", color=HARD_LIMIT, label="fallback")
    history.set(xlabel="Time [s]", ylabel="Latency [ms]", ylim=(0, None))
    histogram.hist(step, bins=40, range=(0, 1.02 * step.max()), color=COLOURS[0])
    for level, style in ((50, "-"), (99, "--")):
        at = float(np.percentile(step, level))
        histogram.axvline(at, color=COLOURS[1], linestyle=style, label=f"p{level}")
    histogram.set(xlabel="Latency [ms]", ylabel="Steps")
    return picture(figure, "latency", "Step latency over the run, and its histogram.")


def _sweep(sweep: list[dict[str, Any]]) -> Picture:
    figure, (panel,) = panels(1, height=3.0)
    horizons = [timing["horizon"] for timing in sweep]
    for name, colour in zip(("p50", "max"), COLOURS, strict=False):
        times = [timing["step_latency_ms"][name] for timing in sweep]
        panel.loglog(horizons, times, "o-", color=colour, label=name)
    panel.set_xticks(horizons, [str(horizon) for horizon in horizons])
    panel.set_xticks([], minor=True)
    panel.set(xlabel="Horizon [steps]", ylabel="Latency [ms]")
    panel.margins(x=0.03)
    return picture(figure, "sweep", "Step latency by horizon.")
