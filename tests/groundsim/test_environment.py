import numpy as np
import pytest

from groundsim.environment import Environment
from groundsim.rotations import quaternion_of
from sailtrim._scenario.to_truth import surroundings
from support import scenario


def sunlight(attitude_deg, time=0.0, base="slew", **keys):
    environment = Environment(surroundings(scenario(base, **keys)))
    return environment.at(time, quaternion_of(np.radians(attitude_deg)))


def test_the_flat_sail_gives_the_published_force():
    force, rcd_torque, _ = sunlight([0, 0, 0])
    assert (force[2], np.hypot(*force[:2])) == pytest.approx((0.01336, 3.19e-4), rel=2e-3)
    assert rcd_torque == pytest.approx(6.525e-5)


@pytest.mark.parametrize(
    ("attitude", "incidence", "force", "disturbance"),
    [
        ([0, 0, 0], 17, [3.13, -0.56, 133.03], [208.78, -1493.80, -6.91]),
        ([0, 10, 1], 7.43, [1.33, -0.64, 143.46], [238.36, -628.25, -3.11]),
        ([0, 15, 1], 3.62, [0.34, -0.64, 145.39], [239.98, -161.19, -0.80]),
    ],
)
def test_sunlight_follows_the_attitude_as_published(attitude, incidence, force, disturbance):
    ours, rcd_torque, torque = sunlight(attitude)
    assert 1e4 * np.array(ours) == pytest.approx(force, rel=5e-3, abs=0.02)
    assert 1e6 * np.array(torque) == pytest.approx(disturbance, rel=5e-3)
    ratio = np.cos(np.radians(incidence)) / np.cos(np.radians(17))
    assert rcd_torque == pytest.approx(6.525e-5 * ratio**2, rel=1e-4)


def test_sunlight_dims_with_distance_and_does_not_push_from_behind():
    near, far = sunlight([0, 0, 0]), sunlight([0, 0, 0], environment__sun_distance_au=2)
    assert [*far[0], far[1]] == pytest.approx(np.array([*near[0], near[1]]) / 4)
    assert sunlight([180, 0, 0])[:2] == ((0, 0, 0), 0)


@pytest.mark.parametrize(("time", "expected"), [(0, 1.0), (150, 2.0), (999, 3.0)])
def test_a_disturbance_over_time_is_interpolated_and_held(time, expected):
    rows = [[100, 1, 0, 0], [200, 3, 0, 0]]
    assert sunlight([0, 0, 0], time, environment__disturbance_by_time=rows)[2][0] == expected
