import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from groundsim.config import Body, mass_coefficients
from groundsim.dynamics import DivergedError, Dynamics
from groundsim.rotations import angles_of, quaternion_of, to_body

pytestmark = pytest.mark.requirement("R3")

BUS, SAIL, OFFSET, ZERO = 50.0, 44.6, 0.47, (0.0, 0.0, 0.0)
INERTIA = np.array([[60.0, 2.0, -1.0], [2.0, 70.0, 3.0], [-1.0, 3.0, 120.0]])


def craft(model="physical", rate=(0.004, -0.003, 0.002)):
    body = Body(tuple(map(tuple, INERTIA.tolist())), *mass_coefficients(model, BUS, SAIL), OFFSET)
    return Dynamics(body, (0.3, -0.2, 1.0), rate, (0.1, -0.2, 0.05), (0.0, 0.0))


def rotation(dynamics):
    return Rotation.from_quat(dynamics.quaternion, scalar_first=True)


def summed_momentum(dynamics, wheels, amt, amt_rate):
    """Inertial, about the centre of mass, from the two bodies one by one."""
    offset, speed, rate = np.append(amt, OFFSET), np.append(amt_rate, 0), np.array(dynamics.rate)
    total = INERTIA @ rate + wheels
    for mass, share in ((BUS, SAIL / (BUS + SAIL)), (SAIL, -BUS / (BUS + SAIL))):
        total += mass * share**2 * np.cross(offset, speed + np.cross(rate, offset))
    return rotation(dynamics).apply(total)


def test_momentum_is_conserved_while_the_amt_and_the_wheels_jerk_about():
    dynamics, random = craft(), np.random.default_rng(1)
    wheels, amt = np.array([0.1, -0.2, 0.05]), np.zeros(2)
    start = summed_momentum(dynamics, wheels, amt, np.zeros(2))
    for _ in range(1000):
        move = random.uniform(-5e-3, 5.5e-3, 2)
        wheels, amt = wheels + random.uniform(-2e-3, 2e-3, 3), amt + move
        dynamics.advance(1.0, tuple(wheels), tuple(amt), ZERO, ZERO)
        assert summed_momentum(dynamics, wheels, amt, move) == pytest.approx(start, abs=1e-9)
    assert np.abs(amt).max() > 0.05


@pytest.mark.parametrize(
    ("model", "mass", "lever"), [("physical", 23.57, -50 / 94.6), ("paper", 23.88, 44.6 / 94.6)]
)
def test_each_mass_model_has_its_own_mass_and_lever(model, mass, lever):
    assert mass_coefficients(model, BUS, SAIL) == pytest.approx((mass, lever), abs=5e-3)
    dynamics, force = craft(model, ZERO), np.array([3e-4, -1e-4, 0.013])
    before = np.array(dynamics.momentum)
    dynamics.advance(1e-3, (0.1, -0.2, 0.05), (0.0, 0.0), tuple(force), ZERO)
    expected = 1e-3 * lever * np.cross((0, 0, OFFSET), force)
    assert dynamics.momentum - before == pytest.approx(expected, rel=1e-4, abs=1e-11)


def test_a_fast_tumble_matches_eulers_equations_through_every_attitude():
    dynamics, wheels = craft(rate=(0.1, 0.6, -0.2)), np.array([0.1, -0.2, 0.05])
    inertia = INERTIA + BUS * SAIL / (BUS + SAIL) * OFFSET**2 * np.diag([1, 1, 0])

    def slope(_, y):
        spin = np.linalg.solve(inertia, -np.cross(y[:3], inertia @ y[:3] + wheels))
        return [*spin, *np.cross(y[3:].reshape(3, 3), y[:3]).ravel()]

    start = [*dynamics.rate, *rotation(dynamics).as_matrix().ravel()]
    end = solve_ivp(slope, (0, 30), start, rtol=1e-11, atol=1e-12).y[:, -1]
    for _ in range(30):
        dynamics.advance(1.0, tuple(wheels), (0.0, 0.0), ZERO, ZERO)
    assert [*dynamics.rate, *rotation(dynamics).as_matrix().ravel()] == pytest.approx(end, abs=1e-6)


def test_a_spin_too_fast_to_follow_is_an_error():
    with pytest.raises(DivergedError, match="tumbles"):
        craft(rate=(50.0, 0.0, 0.0)).advance(1.0, ZERO, (0.0, 0.0), ZERO, ZERO)


def test_euler_angles_are_three_two_one():
    angles, vector = (0.4, -1.1, 2.5), (0.3, -0.5, 0.8)
    theirs = Rotation.from_euler("ZYX", angles[::-1])
    assert angles_of(quaternion_of(angles)) == pytest.approx(angles)
    assert to_body(quaternion_of(angles), vector) == pytest.approx(theirs.inv().apply(vector))
