"""The figures of merit that the docs publish: a week, the largest slew, and the check on truth."""

from concurrent.futures import Executor
from typing import Any

from benchmarks.basilisk_runs import CHECKED_CRAFT, truth_gaps
from benchmarks.markdown import print_table
from interfaces.table import MAX_PITCH_DEG
from sailtrim import load_scenario
from sailtrim._compare import DEFAULT_CONTROLLERS
from sailtrim._run.fly import fly
from sailtrim._scenario.authority import authority
from sailtrim._scenario.defaults import resolved

WEEK_S = 604_800

_SLEW_STEP_DEG = 10.0


def flown(base: str, controller: str, keys: dict[str, Any]) -> dict[str, Any]:
    return fly(load_scenario(base, {"controller.name": controller, **keys})).summary


def weeks(pool: Executor) -> None:
    keys = {"duration_s": WEEK_S, "spacecraft.mass_model": "physical"}
    cases = [("paper", name) for name in DEFAULT_CONTROLLERS] + [
        ("cruise", "threshold"),
        ("cruise", "dwell"),
    ]
    runs, rows = [pool.submit(flown, *case, keys) for case in cases], []
    for (base, name), run in zip(cases, runs, strict=True):
        summary = run.result()
        usage = (
            f"{summary['rcd_on_time_s'] / WEEK_S:.1%}",
            f"{100 * summary['amt_travel_total_m']:.0f}",
        )
        peak = f"{max(summary['wheel_peak_settled_nms']):.3f}"
        rows.append((f"`{base}`", f"`{name}`", summary["rcd_cycles"], *usage, peak))

    # Trim alone, and the whole soft band crossed both ways in every cycle.
    scenario = resolved(load_scenario("paper", keys))
    *amt_shares, duty = authority(scenario)
    band = 2 * min(scenario.controller.soft_limit_nms or ())
    cycles = WEEK_S * scenario.rcd.torque_nm * duty * (1 - duty) / band
    travel = sum(
        share * reach for share, reach in zip(amt_shares, scenario.amt.range_m, strict=True)
    )
    rows.append(("floor", "", f"{cycles:.1f}", f"{duty:.1%}", f"{100 * travel:.0f}", ""))
    header = (
        "Scenario",
        "Controller",
        "RCD cycles",
        "RCD on",
        "AMT travel [cm]",
        "Settled peak [N m s]",
    )
    print_table("One week, physical mass model", header, rows)


def slew_seeds(pool: Executor) -> None:
    runs = [
        run.result()
        for run in [pool.submit(flown, "slew", "dwell", {"seed": n}) for n in range(10)]
    ]
    worst = (
        f"{max(max(run['wheel_peak_nms']) for run in runs):.3f}",
        max(run["rcd_cycles"] for run in runs),
        f"{max(run['amt_travel_total_m'] for run in runs):.2f}",
    )
    header = ("Wheel peak [N m s]", "RCD cycles", "AMT travel [m]")
    print_table("`slew` under `dwell`: the worst of ten seeds", header, [worst])


def largest_slew(controller: str) -> tuple[str, str, str]:
    """Raises the pitch in steps until a wheel reaches capacity, then halves the gap twice."""

    def slewed(pitch: float) -> dict[str, Any]:
        out, back = (
            {"start_s": t, "attitude_deg": a}
            for t, a in ((10_000, [0, pitch, 1]), (20_000, [0, 0, 0]))
        )
        keys = {"guidance.slews": [out, back], "duration_s": 30_000, "controller.solver": "daqp"}
        return flown("slew", controller, keys)

    survived = 0.0
    while (failed := slewed(survived + _SLEW_STEP_DEG))["wheel_peak_share"] < 1:
        survived += _SLEW_STEP_DEG
        if survived >= MAX_PITCH_DEG:
            return f"`{controller}`", f"{survived:g}, the most allowed", "-"
    for step in (_SLEW_STEP_DEG / 2, _SLEW_STEP_DEG / 4):
        summary = slewed(survived + step)
        if summary["wheel_peak_share"] < 1:
            survived += step
        else:
            failed = summary
    return f"`{controller}`", f"{survived:g}", f"{failed['authority_used']:.0%}"


def largest_slews(pool: Executor) -> None:
    header = ("Controller", "Largest slew survived [deg]", "Authority that 2.5 deg more needs")
    print_table("Slews in pitch, out and back", header, pool.map(largest_slew, DEFAULT_CONTROLLERS))


def basilisk_check() -> None:
    attitude, momentum = truth_gaps(load_scenario("paper", CHECKED_CRAFT))
    header = ("Attitude [rad]", "Wheel momentum [N m s]")
    print_table(
        "Largest gaps to Basilisk over 3,000 s", header, [(f"{attitude:.1e}", f"{momentum:.1e}")]
    )
