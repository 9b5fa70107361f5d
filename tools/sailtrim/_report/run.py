"""The report of one run."""

from pathlib import Path
from typing import Any

from sailtrim._report.page import Page, Table, numbers, write_page
from sailtrim._run.history import Run
from sailtrim._run.tally import SETTLED_S
from sailtrim._run.verdict import bounds_text
from sailtrim._scenario.schema import Scenario

_EVENTS_SHOWN = 24
_OUTCOMES = {True: "met", False: "FAILED", None: "run too short"}


def write_run_report(folder: Path, scenario: Scenario, run: Run, *, figures: bool = True) -> Page:
    summary = run.summary
    verdict = "Passed: no wheel reached its capacity"
    if not summary["passed"]:
        verdict = "Failed" if summary["status"] in ("completed", "tumbled") else "The run broke off"
    page = Page(
        title=f"Run: {scenario.name} under {summary['controller']}, {summary['duration_s']:,g} s",
        description=scenario.description,
        passed=summary["passed"],
        verdict=verdict,
        details=summary["failures"] or [f"Warning: {text}" for text in summary["warnings"]],
        tables=[
            table
            for table in (_figures(summary), _requirements(summary), _events(run))
            if table.rows
        ],
        versions=summary["versions"],
    )
    if figures:
        from sailtrim._report.run_figures import run_pictures  # matplotlib is slow to load

        page.pictures = run_pictures(scenario, [run])
    write_page(folder, page)
    return page


def settled_text(summary: dict[str, Any], values: list[float]) -> str:
    return numbers(values, ".3g") if summary["duration_s"] >= SETTLED_S else "-"


def _figures(summary: dict[str, Any]) -> Table:
    error = [summary["attitude_error_peak_settled_deg"]]
    rows = [
        ("RCD cycles", str(summary["rcd_cycles"])),
        ("RCD on-time [s]", f"{summary['rcd_on_time_s']:,.0f}"),
        ("AMT travel, by axis [cm]", numbers(summary["amt_travel_m"], ".2f", 100)),
        ("Wheel peaks [N m s]", numbers(summary["wheel_peak_nms"], ".3g")),
        ("... after the first hour", settled_text(summary, summary["wheel_peak_settled_nms"])),
        ("Attitude error after the first hour [deg]", settled_text(summary, error)),
        ("Actuator authority that trim needs", f"{summary['authority_used']:.0%}"),
        ("Fallback steps", f"{summary['fallback_steps']} of {summary['manager_steps']}"),
        (
            "Step latency: p50, p99, max [ms]",
            numbers([*summary["step_latency_ms"].values()], ".2f"),
        ),
    ]
    return Table("Figures", ("Figure", "Value"), rows)


def _requirements(summary: dict[str, Any]) -> Table:
    rows = [
        (each["figure"], bounds_text(each), f"{each['value']:.4g}", _OUTCOMES[each["met"]])
        for each in summary["requirements"]
    ]
    return Table(
        "Requirements", ("Figure", "Must be", "Is", "Result"), rows, text_columns=(0, 1, 3)
    )


def _events(run: Run) -> Table:
    rows = [(f"{time:g}", kind, detail) for time, kind, detail in run.events[:_EVENTS_SHOWN]]
    total = sum(run.summary["events"].values())
    note = f"{len(rows)} of {total}; event.csv has them all." * (total > len(rows))
    return Table("Events", ("Time [s]", "Kind", "Detail"), rows, note, text_columns=(1, 2))
