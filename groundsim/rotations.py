"""Quaternions (scalar first, body to inertial) and 3-2-1 Euler angles."""

from math import atan2, cos, hypot, sin

from interfaces.messages import Vector


def quaternion_of(angles: Vector) -> Vector:
    c1, c2, c3 = (cos(angle / 2) for angle in angles)
    s1, s2, s3 = (sin(angle / 2) for angle in angles)
    return (
        c1 * c2 * c3 + s1 * s2 * s3,
        s1 * c2 * c3 - c1 * s2 * s3,
        c1 * s2 * c3 + s1 * c2 * s3,
        c1 * c2 * s3 - s1 * s2 * c3,
    )


def angles_of(quaternion: Vector) -> Vector:
    """Euler angles [rad]. The quaternion need not have unit length."""
    w, x, y, z = quaternion
    c23, c33 = 2 * (y * z + w * x), w * w - x * x - y * y + z * z
    return (
        atan2(c23, c33),
        atan2(2 * (w * y - x * z), hypot(c23, c33)),
        atan2(2 * (x * y + w * z), w * w + x * x - y * y - z * z),
    )


def to_body(quaternion: Vector, inertial: Vector) -> Vector:
    w, x, y, z = quaternion
    a, b, c = inertial
    tx, ty, tz = 2 * (b * z - c * y), 2 * (c * x - a * z), 2 * (a * y - b * x)
    return (
        a + w * tx + ty * z - tz * y,
        b + w * ty + tz * x - tx * z,
        c + w * tz + tx * y - ty * x,
    )


def turned(quaternion: Vector, small_angles: Vector) -> Vector:
    """The attitude after a small turn [rad] about the body axes, not normalised."""
    w, x, y, z = quaternion
    a, b, c = small_angles
    return (
        w - 0.5 * (x * a + y * b + z * c),
        x + 0.5 * (w * a + y * c - z * b),
        y + 0.5 * (w * b + z * a - x * c),
        z + 0.5 * (w * c + x * b - y * a),
    )
