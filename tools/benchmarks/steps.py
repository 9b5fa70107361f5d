"""Times us and the peers on the states of the paper's run, if their answers agree."""

from collections.abc import Callable, Sequence
from functools import partial
from time import perf_counter

import numpy as np

from benchmarks.floor import BareDaqp
from benchmarks.markdown import print_table
from benchmarks.peer import Answer, Array
from benchmarks.peer_cvxpy import CvxpyPeer
from benchmarks.peer_osqp import SparseOsqpPeer
from fsw import MomentumManager, Observation
from interfaces.table import ParameterTable
from sailtrim import load_scenario, parameter_table, simulate
from sailtrim._profile.measure import recorded_observations

Step = Callable[[Observation], Answer]

TOLERANCE = np.array([2e-5, 2e-5, 0.0025])  # 0.02 mm, and 0.25 s of pulse
CVXPY, FLOOR = "(a) CVXPY and PIQP", "(c) bare DAQP"

_BLOCK = 25  # states: contestants take turns, so that a slow spell of the machine hits them all
_OSQP_SETTINGS = [
    (tolerance, polish) for tolerance in 10.0 ** -np.arange(3, 9) for polish in (True, False)
]


def ours(table: ParameterTable) -> Step:
    manager = MomentumManager(table)

    def step(observation: Observation) -> Answer:
        command = manager.step(observation)
        return command.amt_target_m[0], command.amt_target_m[1], command.rcd_duty

    return step


def race(steps: dict[str, Step], states: Sequence[Observation]) -> dict[str, Array]:
    """For each contestant, a row for each state: its answer, then its time [ms]."""
    rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in steps}
    for step in steps.values():
        step(states[0])  # compiles, imports and warms up
    for first in range(0, len(states), _BLOCK):
        for name, step in steps.items():
            for state in states[first : first + _BLOCK]:
                start = perf_counter()
                answer = step(state)
                rows[name].append((*answer, 1e3 * (perf_counter() - start)))
    return {name: np.array(table) for name, table in rows.items()}


def tuned_sparse_osqp(
    table: ParameterTable, states: Sequence[Observation], reference: Step
) -> tuple[str, Step]:
    """Peer (b) at the loosest of its settings that gives the right answer at every state."""
    answers = [reference(state) for state in states]
    for tolerance, polishing in _OSQP_SETTINGS:
        make = partial(SparseOsqpPeer, table, tolerance, polishing)
        peer = make()
        peer.step(states[0])
        pairs = zip(states, answers, strict=True)
        if all((np.abs(np.subtract(peer.step(s), right)) <= TOLERANCE).all() for s, right in pairs):
            return f"(b) sparse OSQP, {tolerance:.0e}{', polished' * polishing}", make().step
    raise SystemExit("peer (b) agrees at none of its settings")


def compare_steps(controller: str, duration_s: float = 30000) -> None:
    states = recorded_observations(simulate("paper", controller, duration_s=duration_s))
    table = parameter_table("paper", controller)
    on_daqp = parameter_table(load_scenario("paper", {"controller.solver": "daqp"}), controller)
    floor = BareDaqp(table, states).step
    sparse_name, sparse_step = tuned_sparse_osqp(table, states, floor)
    results = race(
        {
            CVXPY: CvxpyPeer(table).step,
            sparse_name: sparse_step,
            "Sailtrim on OSQP": ours(table),
            "Sailtrim on DAQP": ours(on_daqp),
            FLOOR: floor,
        },
        states,
    )
    rows = []
    for name, result in results.items():
        gap = np.abs(result[:, :3] - results[FLOOR][:, :3]).max(axis=0)
        if not (gap <= TOLERANCE).all():
            raise SystemExit(f"{name} disagrees with the floor by {gap} (m, m, duty)")
        p50, p99 = np.percentile(result[:, 3], (50, 99))
        speed_up = np.median(results[CVXPY][:, 3]) / p50
        agreement = f"{1e3 * gap[:2].max():.0e} mm, {table.step * gap[2]:.0e} s"
        rows.append((name, f"{p50:.2f}", f"{p99 / p50:.1f}", f"{speed_up:.1f}", agreement))
    header = ("", "Median [ms]", "p99 / median", "Speed-up over (a)", "Largest gap to (c)")
    print_table(f"`{controller}`, {len(states)} states", header, rows)
