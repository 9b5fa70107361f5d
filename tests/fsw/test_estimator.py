import numpy as np
import pytest
from scipy.stats import chi2

from interfaces.messages import Estimate
from sailtrim._scenario.defaults import resolved
from support import PAPER_DISTURBANCE, fly, scenario

pytestmark = pytest.mark.requirement("R11")


def torque_errors(run):
    estimate = run._records[Estimate]
    errors = estimate["disturbance"] - run.disturbance_nm[estimate["tick"].astype(int)]
    return estimate["time_s"], errors, estimate["disturbance_sigma"]


@pytest.mark.parametrize(
    ("controller", "guess"),
    [("mpc1", 0), ("mpc1-deadband", 0.5), ("mpc2", -1), ("dwell", 0), ("dwell", -1)],
)
def test_any_first_guess_will_do(controller, guess):
    keys = {"disturbance_source": "estimated", "disturbance_nm": guess * PAPER_DISTURBANCE}
    assert max(fly(controller, 9000, controller=keys).summary["wheel_peak_settled_nms"]) < 0.27


def test_told_half_and_estimating_nothing_the_wheels_go_far_past_the_soft_limit():
    summary = fly("mpc1-deadband", 9000, controller__disturbance_nm=PAPER_DISTURBANCE / 2).summary
    assert max(summary["wheel_peak_settled_nms"]) > 0.5


def test_it_follows_a_step_and_a_drift_and_finds_the_gyro_bias():
    rows = [[2000, 8e-4, 8e-4, 2e-5], [2001, 5e-4, 8e-4, -1e-5], [8000, 5e-4, 4e-4, -1e-5]]
    run = fly("dwell", 8000, "cruise", environment__disturbance_by_time=rows)
    time, errors, _ = torque_errors(run)
    assert np.abs(errors[time > 3000, 0]).max() < 1e-5
    assert np.abs(errors[time > 3000, 1]).max() < 2e-5  # of a drift of 4e-4
    assert np.abs(errors[time > 6000, 2]).max() < 3e-6
    bias = np.degrees(run._records[Estimate]["gyro_bias"][-1])
    assert bias == pytest.approx([2e-4, -2e-4, 5e-4], rel=0.3)
    assert max(run.summary["wheel_peak_settled_nms"]) < 0.27


def test_its_stated_uncertainty_is_its_real_one_over_seeds():
    """If the disturbance wanders as the filter expects, errors over sigmas are chi-squared."""
    walk, squares = np.array(resolved(scenario("cruise")).estimator.torque_walk_nm_sqrt_s), []
    for seed in range(16):
        steps = np.random.default_rng(seed).standard_normal((301, 3)) * walk * np.sqrt(10)
        rows = np.column_stack([10.0 * np.arange(301), PAPER_DISTURBANCE + steps.cumsum(axis=0)])
        run = fly("threshold", 3001, "cruise", environment__disturbance_by_time=rows, seed=seed)
        time, errors, sigma = torque_errors(run)
        squares += [*((errors / sigma) ** 2)[np.isin(time, (100, 1000, 3000))]]
    low, high = chi2.interval(0.999, len(squares))
    assert all(low < total < high for total in np.sum(squares, axis=0))
