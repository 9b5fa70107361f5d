"""How a step's time grows with the horizon."""

from benchmarks.markdown import print_table
from sailtrim import load_scenario, parameter_table, simulate
from sailtrim._profile.measure import recorded_observations, time_steps

_HORIZONS = (10, 20, 50, 100, 200)
_COLUMNS = [(controller, solver) for controller in ("mpc1", "mpc2") for solver in ("osqp", "daqp")]


def compare_horizons() -> None:
    """On five steps in a row of the paper's steady state, where the soft limit binds."""
    states, rows = recorded_observations(simulate("paper", duration_s=20_000))[-5:], []
    for horizon in _HORIZONS:
        cells = []
        for controller, solver in _COLUMNS:
            keys = {"controller.horizon": horizon, "controller.solver": solver}
            timing = time_steps(parameter_table(load_scenario("paper", keys), controller), states)
            fallbacks = f" ({timing['fallback_steps']} fell back)" * bool(timing["fallback_steps"])
            cells.append(f"{timing['step_latency_ms']['p50']:,.1f}{fallbacks}")
        rows.append((horizon, *cells))
    header = ("Horizon", *(f"`{controller}`, {solver.upper()}" for controller, solver in _COLUMNS))
    print_table("Median step [ms] by horizon", header, rows)
