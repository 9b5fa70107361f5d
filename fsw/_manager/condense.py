"""The prediction, condensed into a QP over the inputs alone.

states = free + response @ inputs. The matrices are written once a step. Fixing a pulse changes
only `free`, and through it the linear term and the bounds.
"""

from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from fsw._craft import CraftModel
from fsw._manager.discretise import Discretiser
from fsw._manager.forecast import Forecast
from fsw._manager.layout import Layout
from fsw._manager.linearise import MOMENTUM, RATES, STATES
from fsw._solvers.qp import Qp
from interfaces.table import ParameterTable, Weights

Array = NDArray[np.float64]


class Condenser:
    """Owns the QP and its workspace.

    `passing_limit` [N m s], per wheel, is how far the soft band may follow momentum that only
    passes through the wheels, in a slew or while an attitude error settles.
    """

    def __init__(
        self,
        table: ParameterTable,
        craft: CraftModel,
        layout: Layout,
        weights: Weights,
        passing_limit: Array,
    ) -> None:
        self._layout = layout
        horizon, wheels, inputs = layout.horizon, layout.wheels, layout.inputs.stop
        self._range = np.array(table.craft.amt_range)
        self._stride = np.array(table.craft.amt_rate) * table.step / self._range
        self._move_weight = np.array(weights.amt_move) * self._range**2
        self._capacity = craft.capacity
        self._soft = craft.soft_limit / craft.capacity
        self._passing_limit = passing_limit / craft.capacity
        self._follows_passing = bool(passing_limit.any())
        state_weight = np.tile(np.ravel(astuple(weights.running)), (horizon, 1))
        state_weight[-1] = np.ravel(astuple(weights.terminal))
        self._state_weight = state_weight.reshape(-1, 1)
        # Each wheel's momentum, then each limited state, over its limit: (outputs, 12)
        self._output = np.zeros((wheels + len(layout.limited_states), STATES))
        self._output[:wheels, MOMENTUM] = craft.allocation / craft.capacity[:, None]
        self._output[wheels:] = np.diag(1 / layout.state_limit)[layout.limited_states]

        self.qp = Qp(*_patterns(layout))
        self._write_constants(weights)
        self._input_hessian = self.qp.hessian[layout.inputs, layout.inputs].copy()
        self._share_bounds = _share_bounds(layout)
        self._toeplitz = _toeplitz_index(layout)

        self.free = np.zeros((horizon, STATES))  # nodes 1..N with all inputs at zero
        self._powers = np.zeros((horizon * STATES, STATES))  # A^0 .. A^(N-1), stacked
        self._impulses = np.zeros((horizon + 1, STATES, 3))  # by age; the last stays zero
        self._response = np.zeros((horizon * STATES, inputs))
        self._weighted = np.zeros_like(self._response)
        self._gram = np.zeros((inputs, inputs))
        self._outputs = np.zeros((horizon, len(self._output), inputs))
        self._band = np.zeros((2, horizon, wheels))  # upper and lower, less the passing momentum
        self._start = np.zeros(2)  # the AMT now, over its range
        self._slack_cells = np.array(  # (2, horizon, wheels) flat places in the row matrix
            [
                np.arange(rows.start, rows.stop).reshape(horizon, wheels) * layout.variables
                + np.arange(layout.slack.start, layout.slack.stop)
                for rows in (layout.wheel_upper, layout.wheel_lower)
            ]
        )
        self._least_slack = np.zeros(wheels)
        self._wheel_upper = self.qp.upper[layout.wheel_upper].reshape(horizon, wheels)
        self._wheel_lower = self.qp.lower[layout.wheel_lower].reshape(horizon, wheels)
        self._state_upper = self.qp.upper[layout.states].reshape(horizon, -1)
        self._state_lower = self.qp.lower[layout.states].reshape(horizon, -1)
        self._state_room = 1.0

    def _write_constants(self, weights: Weights) -> None:
        layout, qp = self._layout, self.qp
        horizon = layout.horizon
        difference = np.kron(np.eye(horizon) - np.eye(horizon, k=-1), np.eye(2))
        qp.rows[layout.amt_rate, layout.amt] = difference
        qp.hessian[layout.amt, layout.amt] = np.diag(
            np.tile(weights.amt * self._range**2, horizon)
        ) + difference.T @ (np.tile(self._move_weight, horizon)[:, None] * difference)
        qp.hessian[layout.slack, layout.slack] = np.diag(weights.slack * self._capacity**2)
        qp.lower[layout.amt], qp.upper[layout.amt] = -1.0, 1.0
        qp.upper[layout.amt_rate] = np.tile(self._stride, horizon)
        qp.lower[layout.amt_rate] = -qp.upper[layout.amt_rate]

        # Parts of a sum that cost R N / c each, for its cheapest split, cost R N / sum(c) together.
        # Duty j less its shares has c = j + 1, and share b has c = 2^b; see `free_duties`.
        for step in range(horizon):
            digits = {
                layout.shares.start + index: digit
                for index, (owner, digit) in enumerate(layout.share_places)
                if owner == step
            }
            parts = [layout.duty.start + step, *digits]
            rest = np.array([1.0] + [-1.0] * len(digits))
            own = np.diag([0.0, *(0.5**digit for digit in digits.values())])
            cost = np.outer(rest, rest) / (step + 1 if digits else horizon) + own
            qp.hessian[np.ix_(parts, parts)] = weights.rcd_duty * horizon * cost

    def condense(self, model: Discretiser, forecast: Forecast) -> None:
        """Write the matrices and the free response, and free every duty."""
        layout, qp = self._layout, self.qp
        horizon, wheels = layout.horizon, layout.wheels
        free, powers = self.free, self._powers
        np.dot(forecast.torque, model.torque.T, out=free)
        free[0] += model.transition @ forecast.state + model.amt_start @ forecast.amt
        # Doubling: each pass extends the powers, and the free response's memory, to twice the age.
        powers[:STATES] = _IDENTITY
        power, age = model.transition, 1
        while age < horizon:
            more = min(age, horizon - age) * STATES
            np.dot(powers[:more], power, out=powers[age * STATES : age * STATES + more])
            free[age:] += free[:-age] @ power.T
            power, age = power @ power, 2 * age

        impulses = self._impulses[:horizon].reshape(-1, 3)
        impulses[:, :2] = powers @ (model.amt_end * self._range)
        impulses[STATES:, :2] += powers[:-STATES] @ (model.amt_start * self._range)
        impulses[:, 2] = powers @ (model.torque[:, 2] * forecast.rcd_torque)
        self._impulses.take(self._toeplitz, out=self._response, mode="clip")
        np.multiply(self._response, self._state_weight, out=self._weighted)
        np.dot(self._response.T, self._weighted, out=self._gram)
        np.add(self._gram, self._input_hessian, out=qp.hessian[layout.inputs, layout.inputs])

        np.matmul(self._output, self._response.reshape(horizon, STATES, -1), out=self._outputs)
        for rows, outputs in (
            (layout.wheel_upper, self._outputs[:, :wheels]),
            (layout.wheel_lower, self._outputs[:, :wheels]),
            (layout.states, self._outputs[:, wheels:]),
        ):
            block = qp.rows[rows].reshape(horizon, -1, layout.variables)
            block[:, :, layout.inputs] = outputs
        np.divide(forecast.amt, self._range, out=self._start)
        self._write_band(forecast)
        first = slice(layout.amt_rate.start, layout.amt_rate.start + 2)
        qp.upper[first], qp.lower[first] = self._start + self._stride, self._start - self._stride
        self.set_hard_limits(enforced=True)
        self.free_duties(horizon)

    def _write_band(self, forecast: Forecast) -> None:
        """Place each wheel's soft band. At full slack its edges stand at the wheel's capacity."""
        passing = forecast.passing / self._capacity
        centre = np.zeros_like(passing)
        if self._follows_passing:
            centre = passing - self._lent_to_attitude(forecast)
            centre = np.minimum(np.maximum(centre, -self._passing_limit), self._passing_limit)
        room = 1 - self._soft
        self.qp.rows.put(self._slack_cells[0], centre[1:] / room - 1)
        self.qp.rows.put(self._slack_cells[1], centre[1:] / room + 1)
        offset = centre - passing
        np.add(offset[1:], self._soft, out=self._band[0])
        np.subtract(offset[1:], self._soft, out=self._band[1])
        # The soft limit holds at node 0 too, where it can only set a least slack.
        now = self._output[: len(room)] @ forecast.state - offset[0]
        least = (np.abs(now) - self._soft) / (1 - np.sign(now) * centre[0] / room)
        np.maximum(least, 0.0, out=self._least_slack)

    def _lent_to_attitude(self, forecast: Forecast) -> Array:
        """(horizon + 1, wheels) What the PID borrows to settle an error, if the AMT holds still."""
        layout = self._layout
        held = self._response[:, layout.amt] @ np.tile(self._start, layout.horizon)
        rates = np.vstack([forecast.state, self.free + held.reshape(-1, STATES)])[:, RATES]
        return rates @ (self._output[: layout.wheels, MOMENTUM] @ forecast.inertia).T

    def set_hard_limits(self, *, enforced: bool) -> None:
        """Hold the plan to wheel capacity and the state limits, or let it pass them."""
        most = 1 - self._soft if enforced else np.inf
        self.qp.upper[self._layout.slack] = most
        # Hard limits do not apply at node 0: a wheel already past capacity pins its slack.
        self.qp.lower[self._layout.slack] = np.minimum(self._least_slack, most)
        self._state_room = 1.0 if enforced else np.inf

    def free_duties(self, count: int) -> None:
        """Free the first `count` duties, at N / count times their weight, and pin the rest to zero.

        Duty j's free shares spell count - (j + 1) in binary, so that its parts' c sum to `count`.
        """
        layout, upper, lower = self._layout, self.qp.upper, self.qp.lower
        split = layout.duty.start + count
        upper[layout.duty.start : split], lower[layout.duty.start : split] = 1.0, -1.0
        upper[split : layout.duty.stop] = lower[split : layout.duty.stop] = 0.0
        if layout.share_places:
            upper[layout.shares], lower[layout.shares] = self._share_bounds[count]

    def add_pulse(self, step: int, effect: Array) -> None:
        """Add a fixed pulse's effect on the state at the end of `step` to the free response."""
        later = self.free.reshape(-1)[step * STATES :]
        later += np.dot(self._powers[: later.size], effect)

    def write_vectors(self) -> None:
        """Write the linear term and the row bounds that follow from the free response."""
        wheels, gradient = self._layout.wheels, self.qp.gradient
        np.dot(self.free.reshape(-1), self._weighted, out=gradient[self._layout.inputs])
        gradient[:2] -= self._move_weight * self._start
        outputs = np.dot(self.free, self._output.T)
        np.subtract(self._band[0], outputs[:, :wheels], out=self._wheel_upper)
        np.subtract(self._band[1], outputs[:, :wheels], out=self._wheel_lower)
        np.subtract(self._state_room, outputs[:, wheels:], out=self._state_upper)
        np.subtract(-self._state_room, outputs[:, wheels:], out=self._state_lower)

    def predict(self, free: Array, solution: Array, out: Array) -> None:
        """(horizon, 12) The states at nodes 1..N under a solution and its free response."""
        np.dot(self._response, solution[self._layout.inputs], out=out.reshape(-1))
        out += free


_IDENTITY = np.eye(STATES)


def _input_steps(layout: Layout) -> NDArray[np.intp]:
    """The step at whose end each input first shows."""
    steps = np.arange(layout.horizon)
    return np.concatenate([steps.repeat(2), steps])


def _toeplitz_index(layout: Layout) -> NDArray[np.intp]:
    """(horizon * 12, inputs) Where in the impulse responses each entry of the response lies."""
    horizon = layout.horizon
    age = np.arange(horizon)[:, None, None] - _input_steps(layout)
    channel = np.concatenate([np.tile([0, 1], horizon), np.full(horizon, 2)])
    index = (np.where(age < 0, horizon, age) * STATES + np.arange(STATES)[:, None]) * 3 + channel
    return np.ascontiguousarray(index.reshape(horizon * STATES, -1))


def _patterns(layout: Layout) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Every entry of the Hessian and of the rows that can ever be other than zero."""
    horizon, size = layout.horizon, layout.variables
    owner = np.full(size, -1)  # the duty that a variable is, or is a share of
    owner[layout.duty] = np.arange(horizon)
    owner[layout.shares] = [step for step, _ in layout.share_places]
    hessian = np.eye(size, dtype=bool) | ((owner[:, None] == owner) & (owner >= 0))
    hessian[layout.inputs, layout.inputs] = True

    rows = np.eye(layout.rows, size, dtype=bool)
    rows[layout.amt_rate, layout.amt] = np.eye(2 * horizon) + np.eye(2 * horizon, k=-2)
    causal = np.arange(horizon)[:, None] >= _input_steps(layout)
    for block in (layout.wheel_upper, layout.wheel_lower):
        rows[block, layout.inputs] = causal.repeat(layout.wheels, axis=0)
        rows[block, layout.slack] = np.tile(np.eye(layout.wheels), (horizon, 1))
    rows[layout.states, layout.inputs] = causal.repeat(len(layout.limited_states), axis=0)
    return hessian, rows


def _share_bounds(layout: Layout) -> list[tuple[Array, Array]]:
    """The shares' upper and lower bounds, for each number of free duties."""
    steps, digits = np.array(layout.share_places, dtype=int).reshape(-1, 2).T
    bounds = []
    for count in range(layout.horizon + 1):
        is_free = np.maximum(count - steps - 1, 0) >> digits & 1
        bounds.append((np.where(is_free, np.inf, 0.0), np.where(is_free, -np.inf, 0.0)))
    return bounds
