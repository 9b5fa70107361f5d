"""Attitude dynamics with a moving centre of mass, in momentum form.

The state is a quaternion and the total angular momentum about the centre of mass,
H = J(r) w + mu r x r' + h, for body rate w, bus offset r, reduced mass mu and wheel momentum h.
It has no term in r'', so a step in AMT rate conserves momentum by construction.
Scalars stand in for arrays here: at this size they are several times faster than numpy.
"""

from math import ceil, sqrt

from groundsim.config import Body
from groundsim.rotations import quaternion_of
from interfaces.messages import Vector

_MAX_TURN = 0.05  # [rad] in one Runge-Kutta step
_SLOW_TURN = 1e-5  # [rad] in a step; below it, second order is as good as fourth
_MAX_SUBSTEPS = 400


class DivergedError(RuntimeError):
    """The craft spins too fast to be simulated."""


class Dynamics:
    """The craft's rotation. Wheel momentum and AMT position change linearly over a step."""

    def __init__(
        self, body: Body, attitude: Vector, rate: Vector, wheels: Vector, amt: Vector
    ) -> None:
        self._body = body
        self._amt = amt  # [m]
        self._wheels = wheels  # [N m s] body frame
        self._inverse = self._inverse_inertia(*amt)
        self.quaternion = quaternion_of(attitude)
        self.rate = rate  # [rad/s] body frame
        a, b, c, d, e, f = self._inertia(*amt)
        x, y, z = rate
        self.momentum: Vector = (  # [N m s] body frame
            a * x + d * y + e * z + wheels[0],
            d * x + b * y + f * z + wheels[1],
            e * x + f * y + c * z + wheels[2],
        )

    def advance(
        self, seconds: float, wheels: Vector, amt: Vector, force: Vector, torque: Vector
    ) -> None:
        """Move on to these end values, under a sail force [N] and torque [N m], body frame."""
        x, y, z = self.rate
        turn = sqrt(x * x + y * y + z * z) * seconds
        if turn <= _MAX_TURN:
            self._runge_kutta(seconds, wheels, amt, force, torque, turn < _SLOW_TURN)
            return
        if not turn <= _MAX_TURN * _MAX_SUBSTEPS:
            raise DivergedError(f"the craft tumbles at {turn / seconds:.3g} rad/s")
        count = ceil(turn / _MAX_TURN)
        for left in range(count, 1, -1):
            part_wheels = tuple(
                a + (b - a) / left for a, b in zip(self._wheels, wheels, strict=True)
            )
            part_amt = tuple(a + (b - a) / left for a, b in zip(self._amt, amt, strict=True))
            self._runge_kutta(seconds / count, part_wheels, part_amt, force, torque)
        self._runge_kutta(seconds / count, wheels, amt, force, torque)

    def _inertia(self, x: float, y: float) -> Vector:
        """J11, J22, J33, J12, J13, J23 [kg m^2] with the AMT at x, y."""
        body = self._body
        (a, d, e), (_, b, f), (_, _, c) = body.inertia
        mu, z = body.reduced_mass, body.bus_offset
        xx, yy, zz = mu * x * x, mu * y * y, mu * z * z
        return a + yy + zz, b + xx + zz, c + xx + yy, d - mu * x * y, e - mu * x * z, f - mu * y * z

    def _inverse_inertia(self, x: float, y: float) -> Vector:
        a, b, c, d, e, f = self._inertia(x, y)
        p, q, r = b * c - f * f, e * f - d * c, d * f - b * e
        k = 1.0 / (a * p + d * q + e * r)
        return k * p, k * (a * c - e * e), k * (a * b - d * d), k * q, k * r, k * (d * e - a * f)

    def _runge_kutta(
        self,
        dt: float,
        wheels: Vector,
        amt: Vector,
        force: Vector,
        torque: Vector,
        is_slow: bool = False,
    ) -> None:
        body = self._body
        (x0, y0), (x1, y1), z = self._amt, amt, body.bus_offset
        dx, dy = x1 - x0, y1 - y0
        first = middle = last = self._inverse
        if dx or dy:
            middle = self._inverse_inertia(x0 + 0.5 * dx, y0 + 0.5 * dy)
            last = self._inverse_inertia(x1, y1)

        # What the wheels and the moving bus carry (m), and the torque (t): each is linear in time.
        (m1, m2, m3), (dm1, dm2, dm3) = self._wheels, wheels
        dm1, dm2, dm3 = dm1 - m1, dm2 - m2, dm3 - m3
        mu = body.reduced_mass / dt
        m1, m2, m3 = m1 - mu * z * dy, m2 + mu * z * dx, m3 + mu * (x0 * dy - y0 * dx)
        f1, f2, f3 = force
        f1, f2, f3 = body.lever * f1, body.lever * f2, body.lever * f3
        t1, t2, t3 = torque
        t1, t2, t3 = t1 + y0 * f3 - z * f2, t2 + z * f1 - x0 * f3, t3 + x0 * f2 - y0 * f1
        dt1, dt2, dt3 = dy * f3, -dx * f3, dx * f2 - dy * f1

        a0, b0, c0, d0 = a, b, c, d = qa, qb, qc, qd = self.quaternion
        u0, v0, w0 = u, v, w = h1, h2, h3 = self.momentum
        half, third, sixth = dt / 2, dt / 3, dt / 6
        # Each stage's inverse inertia, time, weight, and how far its slope carries to the next.
        stages: tuple[tuple[Vector, float, float, float], ...] = (
            ((first, 0.0, 0.0, half), (middle, 0.5, dt, 0.0))
            if is_slow
            else (
                (first, 0.0, sixth, half),
                (middle, 0.5, third, half),
                (middle, 0.5, third, dt),
                (last, 1.0, sixth, 0.0),
            )
        )
        for (i11, i22, i33, i12, i13, i23), at, weight, reach in stages:
            e1, e2, e3 = u - m1 - at * dm1, v - m2 - at * dm2, w - m3 - at * dm3
            p = i11 * e1 + i12 * e2 + i13 * e3
            q = i12 * e1 + i22 * e2 + i23 * e3
            r = i13 * e1 + i23 * e2 + i33 * e3
            du = t1 + at * dt1 - q * w + r * v
            dv = t2 + at * dt2 - r * u + p * w
            dw = t3 + at * dt3 - p * v + q * u
            da = -0.5 * (b * p + c * q + d * r)
            db = 0.5 * (a * p + c * r - d * q)
            dc = 0.5 * (a * q + d * p - b * r)
            dd = 0.5 * (a * r + b * q - c * p)
            if weight:
                h1, h2, h3 = h1 + weight * du, h2 + weight * dv, h3 + weight * dw
                qa, qb = qa + weight * da, qb + weight * db
                qc, qd = qc + weight * dc, qd + weight * dd
            if reach:
                u, v, w = u0 + reach * du, v0 + reach * dv, w0 + reach * dw
                a, b = a0 + reach * da, b0 + reach * db
                c, d = c0 + reach * dc, d0 + reach * dd

        norm = sqrt(qa * qa + qb * qb + qc * qc + qd * qd)
        self.quaternion = (qa / norm, qb / norm, qc / norm, qd / norm)
        self.momentum = (h1, h2, h3)
        i11, i22, i33, i12, i13, i23 = last
        e1, e2, e3 = h1 - m1 - dm1, h2 - m2 - dm2, h3 - m3 - dm3
        self.rate = (
            i11 * e1 + i12 * e2 + i13 * e3,
            i12 * e1 + i22 * e2 + i23 * e3,
            i13 * e1 + i23 * e2 + i33 * e3,
        )
        self._wheels, self._amt, self._inverse = wheels, amt, last
