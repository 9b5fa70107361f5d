"""Flies one scenario under several controllers, and sets them side by side."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from interfaces.choices import CONTROLLERS
from sailtrim import _paper
from sailtrim._output import REPORT_FILE, SUMMARY_FILE, Contents, write_json
from sailtrim._report.page import Page, Table, numbers, write_page
from sailtrim._report.run import settled_text, write_run_report
from sailtrim._report.run_figures import run_pictures
from sailtrim._run.fly import FIGURE_ROWS, fly, raise_if_unfinished
from sailtrim._run.folder import FIGURE_NAMES, RUN
from sailtrim._run.history import Run
from sailtrim._scenario.schema import Scenario

DEFAULT_CONTROLLERS = ("threshold", "mpc1", "mpc1-deadband", "mpc2", "dwell")
COMPARISON = Contents(
    "comparison",
    (
        SUMMARY_FILE,
        REPORT_FILE,
        *(f"{name}.png" for name in FIGURE_NAMES),
        *(f"{controller}/{name}" for controller in CONTROLLERS for name in RUN.files),
    ),
)


def compare(
    scenarios: Sequence[Scenario], folder: Path, progress: Callable[[str, float], None]
) -> tuple[dict[str, Any], Page]:
    """The scenarios differ in their controller alone. Each run gets a folder of its own."""
    first, runs = scenarios[0], {}
    is_papers = _paper.is_the_papers(first)
    summary: dict[str, Any] = {**COMPARISON.stamp, "scenario": first.name, "runs": {}}
    for scenario in scenarios:
        write_json(folder / SUMMARY_FILE, summary)
        name = scenario.controller.name
        (folder / name).mkdir(exist_ok=True)
        run = fly(
            scenario,
            folder=folder / name,
            max_rows=None if is_papers else FIGURE_ROWS,
            progress=partial(progress, name),
        )
        runs[str(name)] = raise_if_unfinished(run)
        summary["runs"][name] = run.summary
        write_run_report(folder / name, scenario, run, figures=False)

    failures = [f"{name}: {text}" for name, run in runs.items() for text in run.summary["failures"]]
    passed = [run for run in runs.values() if run.summary["passed"]]
    summary["passed"] = not failures
    write_json(folder / SUMMARY_FILE, summary)
    page = Page(
        title=f"Comparison: {first.name}, {run.summary['duration_s']:,g} s",
        description=first.description,
        passed=not failures,
        verdict=f"{len(passed)} of {len(runs)} controllers passed",
        details=failures,
        tables=[*(_paper_tables(runs) if is_papers else ()), _side_by_side(runs)],
        versions=run.summary["versions"],
        pictures=run_pictures(first, list(runs.values())),
    )
    write_page(folder, page)
    return summary, page


def _side_by_side(runs: dict[str, Run]) -> Table:
    header = (
        "Controller",
        "RCD cycles",
        "On-time [s]",
        "AMT travel [cm]",
        "Settled peak [N m s]",
        "Fallbacks",
        "Step p50 [ms]",
    )
    rows = []
    for name, run in runs.items():
        summary = run.summary
        rows.append(
            (
                name,
                str(summary["rcd_cycles"]),
                f"{summary['rcd_on_time_s']:.0f}",
                numbers(summary["amt_travel_m"], ".1f", 100),
                settled_text(summary, [max(summary["wheel_peak_settled_nms"])]),
                str(summary["fallback_steps"]),
                f"{summary['step_latency_ms']['p50']:.2f}",
            )
        )
    return Table("Side by side", header, rows, "Settled: the fullest wheel after the first hour.")


def _paper_tables(runs: dict[str, Run]) -> list[Table]:
    header = ("Controller", "RCD cycles", "On-time [s]", "AMT 1 [cm]", "AMT 2 [cm]")
    tables = []
    for (start, end), published in _paper.TABLES.items():
        rows = []
        for name, run in runs.items():
            ours, forms = _paper.window_usage(run, start, end), ("g", "g", ".2f", ".2f")
            cells = [format(value, form) for value, form in zip(ours, forms, strict=True)]
            for column, value in enumerate(published.get(name, ())):
                cells[column] += f" ({value:{forms[column]}})"
            rows.append((name, *cells))
        if run.summary["duration_s"] >= end:
            tables.append(Table(f"{start:,} to {end:,} s: ours (the paper's)", header, rows))
    return tables
