"""One step of the linear model: first-order hold on the AMT, zero-order hold on torques."""

from math import factorial

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from fsw._manager.linearise import AMT_INPUT, RATES, STATES, TORQUE_INPUT
from interfaces.table import ParameterTable

Array = NDArray[np.float64]

# Without the wrapper for stacks of matrices, which costs time and leaves strings in a cache.
expm = getattr(linalg.expm, "__wrapped__", linalg.expm)

_AMT_RAMP = slice(17, 19)
_ROLL_TORQUE = TORQUE_INPUT.stop - 1
_TERMS = 32  # of the power series for a pulse; a power of two
_SERIES_REACH = 5.0  # largest |eigenvalue| * step for which those terms reach rounding error


class Discretiser:
    """x+ = transition x + amt_start r + amt_end r+ + torque t, from one matrix exponential."""

    def __init__(self, table: ParameterTable) -> None:
        self._step_s = table.step
        self._augmented = np.zeros((_AMT_RAMP.stop, _AMT_RAMP.stop))  # in units of one step
        self._augmented[AMT_INPUT, _AMT_RAMP] = np.eye(2)
        self._exponential = np.zeros((STATES, _AMT_RAMP.stop))
        self.transition = self._exponential[:, :STATES]  # (12, 12)
        self.amt_start = np.zeros((STATES, 2))
        self.amt_end = self._exponential[:, _AMT_RAMP]  # (12, 2)
        self.torque = self._exponential[:, TORQUE_INPUT]  # (12, 3)

        gains, inertia = table.gains, np.linalg.eigvalsh(table.craft.inertia)[0]
        self._loop_reach = table.step * (  # bounds the PID loop's eigenvalues
            max(gains.derivative) / inertia
            + (max(gains.proportional) / inertia) ** (1 / 2)
            + (max(gains.integral) / inertia) ** (1 / 3)
        )
        self._orders = np.arange(1.0, _TERMS + 1)
        self._factorials = np.array([float(factorial(k)) for k in range(1, _TERMS + 1)])[:, None]
        self._series = np.zeros((_TERMS, STATES))
        self._series_holds: bool | None = None

    def discretise(self, jacobian: Array) -> None:
        np.multiply(jacobian, self._step_s, out=self._augmented[:STATES, : TORQUE_INPUT.stop])
        self._exponential[:] = expm(self._augmented)[:STATES]
        np.subtract(self._exponential[:, AMT_INPUT], self.amt_end, out=self.amt_start)
        self._series_holds = None

    def pulse_effect(self, duty: float) -> Array:
        """(12,) The effect of a unit roll torque with the duty's sign, for a step's first |duty|.

        That is the whole step's effect, less that of the torque-free rest.
        """
        whole, rest = self.torque[:, 2], 1.0 - abs(duty)
        if rest <= 0.0:
            effect = whole.copy()
        elif self._series_holds or (self._series_holds is None and self._expand()):
            effect = whole - np.dot(rest**self._orders, self._series)
        else:
            effect = whole - expm(self._augmented * rest)[:STATES, _ROLL_TORQUE]
        return effect if duty > 0 else -effect

    def _expand(self) -> bool:
        """Write the effect of a held torque as a power series in time, if it converges well."""
        power = self._augmented[:STATES, :STATES].T
        self._series_holds = bool(
            max(self._loop_reach, np.abs(power[RATES, RATES]).sum(axis=0).max()) < _SERIES_REACH
        )
        self._series[0] = self._augmented[:STATES, _ROLL_TORQUE]
        known = 1
        while known < _TERMS:
            np.dot(self._series[:known], power, out=self._series[known : 2 * known])
            power, known = power @ power, 2 * known
        self._series /= self._factorials
        return self._series_holds
