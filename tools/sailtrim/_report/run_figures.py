"""Figures of one run, or of several side by side."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from interfaces.messages import Estimate, Prediction
from sailtrim._report.canvas import COLOURS, HARD_LIMIT, SOFT_LIMIT, mark_limit, panels, picture
from sailtrim._report.page import Picture
from sailtrim._run.history import Array, Run
from sailtrim._scenario.defaults import resolved
from sailtrim._scenario.schema import Scenario
from sailtrim._scenario.to_truth import hardware, per_wheel, real_craft

_AXES = ("Yaw", "Pitch", "Roll")
_TIME = "Time [s]"


def run_pictures(scenario: Scenario, runs: Sequence[Run]) -> list[Picture]:
    """The prediction and the estimate come from the last run that has one."""
    pictures = [_attitude(runs), _wheels(scenario, runs), _amt(scenario, runs), _rcd(runs)]
    for kind, draw in ((Prediction, _prediction), (Estimate, _estimate)):
        pictures += [draw(run) for run in [r for r in runs if r._records[kind]["tick"].size][-1:]]
    return pictures


def _histories(
    runs: Sequence[Run], labels: Sequence[str], values: Callable[[Run], Array]
) -> tuple[Figure, list[Axes]]:
    figure, axes = panels(len(labels))
    for column, (panel, label) in enumerate(zip(axes, labels, strict=True)):
        for run, colour in zip(runs, COLOURS, strict=False):
            name = run.summary["controller"]
            panel.plot(run.time_s, values(run)[:, column], color=colour, linewidth=1.1, label=name)
        panel.set_ylabel(label)
    axes[-1].set_xlabel(_TIME)
    return figure, axes


def _attitude(runs: Sequence[Run]) -> Picture:
    labels = [f"{axis} [deg]" for axis in _AXES]
    figure, _ = _histories(runs, labels, lambda run: np.degrees(run.attitude_rad))
    return picture(figure, "attitude", "Attitude.")


def _wheels(scenario: Scenario, runs: Sequence[Run]) -> Picture:
    capacities = hardware(real_craft(scenario)).wheel_capacity
    soft_limits = per_wheel(scenario, resolved(scenario).controller.soft_limit_nms or [])
    labels = [f"Wheel {wheel + 1} [N m s]" for wheel in range(len(capacities))]
    figure, axes = _histories(runs, labels, lambda run: run.wheel_momentum_nms)
    for panel, soft, capacity in zip(axes, soft_limits, capacities, strict=True):
        mark_limit(panel, soft, "soft limit", SOFT_LIMIT)
        mark_limit(panel, capacity, "capacity", HARD_LIMIT)
    return picture(figure, "wheel_momentum", "Wheel momentum against its soft and hard limits.")


def _amt(scenario: Scenario, runs: Sequence[Run]) -> Picture:
    figure, axes = _histories(runs, ("Axis 1 [cm]", "Axis 2 [cm]"), lambda run: 100 * run.amt_m)
    for panel, reach in zip(axes, real_craft(scenario).amt.range_m, strict=True):
        mark_limit(panel, 100 * reach, "range", HARD_LIMIT)
    return picture(figure, "amt", "AMT position.")


def _rcd(runs: Sequence[Run]) -> Picture:
    figure, axes = panels(len(runs), height=1.05)
    for panel, run, colour in zip(axes, runs, COLOURS, strict=False):
        panel.fill_between(run.time_s, run.rcd_sign, step="pre", color=colour, linewidth=0)
        panel.set(ylim=(-1.15, 1.15), yticks=(-1, 0, 1), ylabel="RCD sign")
        cycles = run.summary["rcd_cycles"]
        title = f"{run.summary['controller']}: {cycles} cycle{'s' * (cycles != 1)}"
        panel.set_title(title, loc="left", fontsize=10)
    axes[-1].set_xlabel(_TIME)
    caption = "RCD pulses. Where they are finer than the plot's samples, their mean is drawn."
    return picture(figure, "rcd", caption)


def _prediction(run: Run) -> Picture:
    plans = run._records[Prediction]
    plan = {name: values[plans["tick"] == plans["tick"][0]] for name, values in plans.items()}
    start = plan["time_s"][0]
    nodes = plan["node_tick"] * start / plan["tick"][0]
    flown = run.time_s <= nodes[-1]
    figure, axes = panels(2, height=2.3)
    for panel, truth, predicted, name in (
        (axes[0], run.wheel_momentum_nms, plan["wheel_momentum"], "Wheel momentum [N m s]"),
        (axes[1], 100 * run.amt_m, 100 * plan["amt"], "AMT position [cm]"),
    ):
        for column in range(truth.shape[1]):
            colour = COLOURS[column % len(COLOURS)]
            label = f"wheel or axis {column + 1}" if column < len(COLOURS) else None
            panel.plot(run.time_s[flown], truth[flown, column], color=colour, label=label)
            panel.plot(nodes, predicted[:, column], "o", color=colour, markersize=4)
        panel.axvline(start, color=SOFT_LIMIT, linewidth=0.9)
        panel.set_ylabel(name)
    axes[-1].set_xlabel(_TIME)
    name = run.summary["controller"]
    caption = f"What {name} predicted at {start:g} s (dots), against what happened (lines)."
    return picture(figure, "prediction", caption)


def _estimate(run: Run) -> Picture:
    estimate = run._records[Estimate]
    figure, axes = panels(3)
    for axis, panel in enumerate(axes):
        truth = 1e6 * run.disturbance_nm[:, axis]
        mean, sigma = (
            1e6 * estimate[name][:, axis] for name in ("disturbance", "disturbance_sigma")
        )
        band = (estimate["time_s"], mean - 3 * sigma, mean + 3 * sigma)
        panel.fill_between(*band, color=COLOURS[0], alpha=0.2, linewidth=0, label="3 sigma")
        panel.plot(estimate["time_s"], mean, color=COLOURS[0], linewidth=1, label="estimate")
        panel.plot(run.time_s, truth, color="black", linewidth=1, label="truth")
        # Scale to the settled filter: its first moments are off by far more.
        settled = np.concatenate([mean[mean.size // 10 :], truth])
        margin = 5 * np.median(sigma) + 0.05 * np.ptp(settled)
        panel.set_ylim(settled.min() - margin, settled.max() + margin)
        panel.set_ylabel(f"{_AXES[axis]} [µN m]")
    axes[-1].set_xlabel(_TIME)
    caption = f"Estimated disturbance against the truth, under {run.summary['controller']}."
    return picture(figure, "estimate", caption)
