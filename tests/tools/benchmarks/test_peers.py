"""Optional: they need the `peers` extra."""

import pytest

from support import reference_cases, scenario, table


@pytest.mark.requirement("R3")
@pytest.mark.parametrize(("model", "agrees"), [("physical", True), ("paper", False)])
def test_the_physical_truth_agrees_with_basilisk(model, agrees):
    pytest.importorskip("Basilisk")
    from benchmarks.basilisk_runs import truth_gaps

    attitude, momentum = truth_gaps(
        scenario(spacecraft__mass_model=model, spacecraft__bus_offset_m=0.47)
    )
    assert (attitude < 1e-6, momentum < 1e-5) == (agrees, agrees)


@pytest.mark.parametrize("controller", ["mpc1", "mpc2"])
def test_the_peers_solve_the_reference_cases(controller):
    pytest.importorskip("cvxpy")
    from benchmarks.floor import BareDaqp
    from benchmarks.peer_cvxpy import CvxpyPeer
    from benchmarks.peer_osqp import SparseOsqpPeer

    given = table(controller)
    for observation, expected in reference_cases()[:3]:
        for peer in (
            CvxpyPeer(given),
            SparseOsqpPeer(given, 1e-8, True),
            BareDaqp(given, [observation]),
        ):
            *target, duty = peer.step(observation)
            assert target == pytest.approx(expected[controller]["amt_target_m"], abs=2e-5)
            assert duty == pytest.approx(expected[controller]["rcd_duty"], abs=0.0025)
