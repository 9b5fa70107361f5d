"""Three-vectors as tuples: at this size they are several times faster than numpy."""

from collections.abc import Sequence
from math import cos, sin

from interfaces.messages import Vector

Matrix = Sequence[Sequence[float]]

ZERO: Vector = (0.0, 0.0, 0.0)
_LEAST_COSINE = 1e-3  # keeps Euler rates finite at 90 deg of pitch


def clip(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def add(a: Sequence[float], b: Sequence[float], scale: float = 1.0) -> Vector:
    """a + scale * b."""
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


def cross(a: Sequence[float], b: Sequence[float]) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def times(matrix: Matrix, vector: Sequence[float]) -> Vector:
    """A 3 x 3 matrix times a vector."""
    (a, b, c), (d, e, f), (g, h, i) = matrix
    x, y, z = vector
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


def inverse(symmetric: Matrix) -> Matrix:
    a, b, c = symmetric
    (p, q, r), (_, s, t), (_, _, u) = cross(b, c), cross(c, a), cross(a, b)
    k = 1.0 / (a[0] * p + a[1] * q + a[2] * r)
    return (k * p, k * q, k * r), (k * q, k * s, k * t), (k * r, k * t, k * u)


def body_rate(angles: Vector, angle_rates: Vector) -> Vector:
    """Rates (or small changes) of 3-2-1 Euler angles, about the body axes."""
    s1, c1, s2, c2 = sin(angles[0]), cos(angles[0]), sin(angles[1]), cos(angles[1])
    a, b, c = angle_rates
    return a - s2 * c, c1 * b + s1 * c2 * c, c1 * c2 * c - s1 * b


def euler_rates(angles: Vector, rate: Vector) -> Vector:
    """The inverse of `body_rate`."""
    s1, c1, c2 = sin(angles[0]), cos(angles[0]), cos(angles[1])
    p, q, r = rate
    roll = (s1 * q + c1 * r) / (c2 if abs(c2) > _LEAST_COSINE else _LEAST_COSINE)
    return p + sin(angles[1]) * roll, c1 * q - s1 * r, roll


def to_body(angles: Vector, inertial: Vector) -> Vector:
    """An inertial vector in the body frame."""
    x, y, z = inertial
    s, c = sin(angles[2]), cos(angles[2])
    x, y = c * x + s * y, c * y - s * x
    s, c = sin(angles[1]), cos(angles[1])
    x, z = c * x - s * z, c * z + s * x
    s, c = sin(angles[0]), cos(angles[0])
    return x, c * y + s * z, c * z - s * y
