"""The craft as its parameter table describes it."""

from bisect import bisect_right
from collections.abc import Sequence
from math import atan2, hypot
from typing import NamedTuple

import numpy as np

from fsw._vectors import Matrix, cross, to_body
from interfaces.messages import Vector
from interfaces.table import ParameterTable


class Light(NamedTuple):
    """What sunlight does at one attitude, in the body frame."""

    force: Vector  # [N]
    rcd_torque: float  # [N m]
    disturbance: Vector  # [N m]


class CraftModel:
    """Mass properties, wheel geometry and sunlight."""

    def __init__(self, table: ParameterTable) -> None:
        self._craft = table.craft
        self._axes = [wheel.axis for wheel in table.wheels]
        self.capacity = np.array([wheel.capacity for wheel in table.wheels])  # [N m s]
        self.soft_limit = np.array([wheel.soft_limit for wheel in table.wheels])  # [N m s]
        # (wheels, 3) The least-squares split of a body vector, each wheel by its capacity.
        scale = self.capacity[:, None] / self.capacity.max()
        self.allocation = scale * np.linalg.pinv((scale * np.array(self._axes)).T)
        self._allocation_rows = self.allocation.tolist()
        self._light_direction = table.sunlight.direction
        self._incidences = [row.incidence for row in table.sunlight.rows]
        self._sunlight = [
            (*row.force, row.tangential_force, row.rcd_torque, *row.disturbance)
            for row in table.sunlight.rows
        ]
        first = table.sunlight.rows[0]
        is_constant = len(self._sunlight) == 1 and not first.tangential_force
        self._constant_light = (
            Light(first.force, first.rcd_torque, first.disturbance) if is_constant else None
        )

    def inertia(self, amt: Sequence[float]) -> Matrix:
        """[kg m^2] About the centre of mass, with the AMT there."""
        (a, d, e), (_, b, f), (_, _, c) = self._craft.inertia
        mu, (x, y), z = self._craft.reduced_mass, amt, self._craft.bus_offset
        d, e, f = d - mu * x * y, e - mu * x * z, f - mu * y * z
        xx, yy, zz = mu * x * x, mu * y * y, mu * z * z
        return (a + yy + zz, d, e), (d, b + xx + zz, f), (e, f, c + xx + yy)

    def sail_torque(self, amt: Sequence[float], force: Vector) -> Vector:
        """[N m] Of the sail force about the centre of mass, with the AMT there."""
        lever = self._craft.lever
        return cross((lever * amt[0], lever * amt[1], lever * self._craft.bus_offset), force)

    def body_momentum(self, wheel_momentum: Sequence[float]) -> Vector:
        """[N m s] All wheels together, in the body frame."""
        x = y = z = 0.0
        for index, (a, b, c) in enumerate(self._axes):
            held = wheel_momentum[index]
            x, y, z = x + held * a, y + held * b, z + held * c
        return x, y, z

    def allocate(self, body: Sequence[float]) -> list[float]:
        """Each wheel's share of a momentum or torque in the body frame."""
        x, y, z = body
        return [a * x + b * y + c * z for a, b, c in self._allocation_rows]

    def light(self, attitude: Vector) -> Light:
        if self._constant_light:
            return self._constant_light
        x, y, z = to_body(attitude, self._light_direction)
        across = hypot(x, y)
        incidence = atan2(across, z)
        after = bisect_right(self._incidences, incidence)
        row: Sequence[float] = self._sunlight[max(after - 1, 0)]
        if 0 < after < len(self._sunlight):
            start, end = self._incidences[after - 1], self._incidences[after]
            share = (incidence - start) / (end - start)
            row = [a + share * (b - a) for a, b in zip(row, self._sunlight[after], strict=True)]
        f1, f2, f3, tangential, rcd_torque, d1, d2, d3 = row
        along = tangential / across if across else 0.0
        return Light((f1 + along * x, f2 + along * y, f3), rcd_torque, (d1, d2, d3))
