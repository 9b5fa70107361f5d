"""A campaign's summary, CSV and report."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sailtrim._campaign import analysis
from sailtrim._campaign.case import ENVELOPE_BINS, FIGURES, Case
from sailtrim._campaign.store import CSV_FILE
from sailtrim._output import SUMMARY_FILE, csv_text, write_json, write_whole
from sailtrim._report.canvas import COLOURS, HARD_LIMIT, panels, picture
from sailtrim._report.page import Page, Picture, Table, write_page
from sailtrim._run.verdict import bounds_text
from sailtrim._scenario.schema import Scenario

_WORST_SHOWN = 8
_DRIVERS_SHOWN = 3
_WHEEL_FIGURES = ("wheel_peak_share", "wheel_peak_settled_nms")


def write_campaign(
    folder: Path, campaign: Scenario, cases: Sequence[Case]
) -> tuple[dict[str, Any], Page]:
    summary = analysis.summarise(campaign, cases)
    write_whole(folder / CSV_FILE, _csv(campaign, cases))
    write_json(folder / SUMMARY_FILE, summary)
    flown = [case for case in cases if "figures" in case]
    required = [each.figure for each in campaign.requirements if each.figure in FIGURES]
    drivers = [
        driver
        for figure in dict.fromkeys([*_WHEEL_FIGURES, *required])
        for driver in analysis.drivers(flown, figure)[:_DRIVERS_SHOWN]
    ]
    tables = [_requirements(flown), _spread(flown), _drivers(drivers), _worst(folder, cases)]
    pictures = [_envelope(campaign, flown)] if flown else []
    runs, bound = summary["runs"], summary["pass_rate_lower_95"]
    page = Page(
        title=f"Campaign: {campaign.name} under {campaign.controller.name}, "
        f"{runs} runs of {campaign.duration_s:,g} s, seed {campaign.seed}",
        description=campaign.description,
        passed=summary["passed"] == runs,
        verdict=f"{summary['passed']} of {runs} cases passed ({summary['pass_rate']:.1%}; "
        f"at least {bound:.1%} with {analysis.CONFIDENCE:.0%} confidence)",
        details=[
            f"{summary['failed']} failed, {summary['crashed']} crashed",
            f"{summary['within_authority']} draws are within the actuators' authority; "
            f"a wheel saturated in {summary['saturated_within_authority']} of those, "
            f"and in {summary['saturated']} in all",
        ],
        tables=[table for table in tables if table.rows],
        versions=summary["versions"],
        pictures=[*pictures, _scatter(flown, drivers)] if drivers else pictures,
    )
    write_page(folder, page)
    return summary, page


def _csv(campaign: Scenario, cases: Sequence[Case]) -> str:
    rows = [
        {"case": case["case"], "scenario": campaign.name, "result": case["result"]}
        | analysis.columns_of(case.get("figures", {}) | case["draws"])
        | {"reasons": "; ".join(case["reasons"])}
        for case in cases
    ]
    header = list(dict.fromkeys(name for row in (max(rows, key=len), *rows) for name in row))
    return csv_text([header, *([row.get(name, "") for name in header] for row in rows)])


def _requirements(cases: Sequence[Case]) -> Table:
    rows = []
    for judged in zip(*(case["requirements"] for case in cases), strict=True):
        measured = [each for each in judged if each["met"] is not None]
        failed = f"{sum(not each['met'] for each in measured)} of {len(measured)}"
        rows.append(
            (judged[0]["figure"], bounds_text(judged[0]), failed if measured else "too short")
        )
    return Table("Requirements", ("Figure", "Must be", "Failed in"), rows, text_columns=(0, 1))


def _spread(cases: Sequence[Case]) -> Table:
    rows = [
        (
            name,
            *(
                format(x, ".3g" if x < 999 else ",.0f")
                for x in np.percentile(analysis.worst_values(cases, name), (5, 50, 95, 100))
            ),
        )
        for name in (FIGURES if cases else ())
    ]
    note = "Of a figure with an entry for each wheel or axis, the largest."
    return Table("Figures over the cases", ("Figure", "p5", "p50", "p95", "Largest"), rows, note)


def _drivers(drivers: Sequence[analysis.Driver]) -> Table:
    ways = {(False, True): "higher", (False, False): "lower"}
    ways |= {(True, True): "far from its median", (True, False): "near its median"}
    rows = [
        (d.figure, d.column, ways[d.by_size, d.correlation > 0], f"{abs(d.correlation):.2f}")
        for d in drivers
    ]
    header = ("Figure", "Dispersion", "Worse when", "Strength")
    note = "Strength is rank correlation. Those that chance could explain are left out."
    return Table("What drives the worst cases", header, rows, note, text_columns=(0, 1, 2))


def _worst(folder: Path, cases: Sequence[Case]) -> Table:
    def badness(case: Case) -> tuple[int, float]:
        share = case.get("figures", {}).get("wheel_peak_share", 0.0)
        return ("passed", "failed", "crashed").index(case["result"]), share

    rows = []
    for case in sorted(cases, key=badness, reverse=True)[:_WORST_SHOWN]:
        share = f"{badness(case)[1]:.1%}" if "figures" in case else "-"
        result = ": ".join([case["result"], *case["reasons"][:1]])
        rows.append(
            (shlex.join(["sailtrim", "rerun", str(folder), str(case["case"])]), share, result)
        )
    header = ("Rerun with full records", "Fullest wheel", "Result")
    return Table("Worst cases", header, rows, f"{CSV_FILE} has every case.", text_columns=(0, 2))


def _envelope(campaign: Scenario, cases: Sequence[Case]) -> Picture:
    levels = np.percentile([case["envelope"] for case in cases], (5, 25, 50, 75, 95, 100), axis=0)
    time = (np.arange(ENVELOPE_BINS) + 0.5) * campaign.duration_s / ENVELOPE_BINS
    figure, (panel,) = panels(1, height=3.2)
    for low, high, alpha, label in ((0, 4, 0.18, "p5 to p95"), (1, 3, 0.35, "p25 to p75")):
        panel.fill_between(
            time, levels[low], levels[high], color=COLOURS[0], alpha=alpha, lw=0, label=label
        )
    panel.plot(time, levels[2], color=COLOURS[0], label="median")
    panel.plot(time, levels[5], color=COLOURS[1], label="worst")
    panel.axhline(1, color=HARD_LIMIT, linestyle="--", linewidth=0.9, label="capacity")
    panel.set(xlabel="Time [s]", ylabel="Fullest wheel [share of capacity]", ylim=(0, None))
    return picture(figure, "envelope", "Percentile envelopes of wheel momentum over the cases.")


def _scatter(cases: Sequence[Case], drivers: Sequence[analysis.Driver]) -> Picture:
    strongest = list({driver.figure: driver for driver in reversed(drivers)}.values())[::-1][:3]
    draws, passed = (
        analysis.drawn_columns(cases),
        np.array([c["result"] == "passed" for c in cases]),
    )
    figure, axes = panels(1, len(strongest), height=2.8)
    for panel, driver in zip(axes, strongest, strict=True):
        x, y = draws[driver.column], analysis.worst_values(cases, driver.figure)
        panel.plot(x[passed], y[passed], ".", color=COLOURS[0], label="passed")
        panel.plot(x[~passed], y[~passed], "x", color=HARD_LIMIT, markersize=4, label="failed")
        panel.set(xlabel=driver.column, ylabel=driver.figure)
        panel.margins(x=0.04)
    return picture(figure, "drivers", "Each figure against its strongest driver.")
