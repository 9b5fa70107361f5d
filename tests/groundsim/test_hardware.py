import numpy as np
import pytest

from groundsim.actuators import Amt, Rcd, Wheels
from groundsim.sensors import SensorSuite
from interfaces.messages import MomentumCommand, Truth, WheelCommand
from sailtrim._scenario.to_truth import hardware, truth_config
from support import scenario


@pytest.mark.parametrize(
    ("enforced", "expected"), [(True, [0.2, -0.15, 0.02]), (False, [1, -1, 0.02])]
)
def test_wheels_keep_their_own_limits_unless_told_not_to(enforced, expected):
    given = scenario(wheels__enforce_limits=enforced, wheels__capacity_nms=[1, 0.15, 1])
    wheels = Wheels(hardware(given), (0.0, 0.0, 0.0), 1.0)
    wheels.command = WheelCommand(0, 2, (0.5, -0.5, 0.01))
    assert [wheels.advance(tick) for tick in range(5)] == [False, False, True, False, False]
    assert wheels.momentum == pytest.approx(expected)


def test_the_amt_ramps_and_keeps_its_rate_and_range():
    amt, path = Amt(hardware(scenario()), (0.0, 0.0), 1.0), []
    amt.obey(MomentumCommand(0, (0.02, -5.0), 100, 0, 0))
    for tick in range(700):
        amt.advance(tick)
        path.append(amt.position)
    assert path[49] == pytest.approx((0.01, -0.025))
    assert path[99][0] == 0.02 and path[-1] == (0.02, -0.29)
    assert np.abs(np.diff(path, axis=0)).max() == pytest.approx(5e-4)


def test_the_rcd_is_on_or_off_and_goes_off_by_itself():
    rcd, signs = Rcd(), []
    rcd.obey(MomentumCommand(0, (0.0, 0.0), 0, -7, 3))
    for tick in range(5):
        rcd.advance(tick)
        signs.append(rcd.sign)
    assert (signs, rcd.switch_tick) == ([-1, -1, -1, 0, 0], 3)


def test_sensors_have_the_noise_and_bias_that_the_scenario_gives():
    given = scenario("cruise")
    suite = SensorSuite(truth_config(given).sensor_errors, 3, np.random.default_rng(0))
    still = Truth(0, *[(0.0, 0.0, 0.0)] * 3, (0.0, 0.0), (0.0, 0.0, 0.0), 0)
    samples = np.array([suite.measure(still, (1, 0, 0, 0), -1)[1:4] for _ in range(20_000)])
    assert np.degrees(samples[:, 0].std(axis=0)) == pytest.approx(
        [0.00186, 0.00186, 0.0125], rel=0.03
    )
    assert np.degrees(samples[:, 1].std(axis=0)) == pytest.approx(
        [3.06e-4, 3.06e-4, 2.5e-3], rel=0.03
    )
    assert np.degrees(samples[:, 1].mean(axis=0)) == pytest.approx([2e-4, -2e-4, 5e-4], rel=0.12)
    assert samples[:, 2].std() == pytest.approx(1e-5, rel=0.03)
