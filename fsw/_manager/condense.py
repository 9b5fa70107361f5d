"""The prediction, condensed into a QP over the inputs alone.

The matrices are written once a step. Fixing a pulse changes only the free response, and through it
the linear term and the bounds.
"""

from dataclasses import astuple

import numpy as np

from fsw._craft import CraftModel
from fsw._manager.discretise import Discretiser
from fsw._manager.forecast import Forecast
from fsw._manager.layout import Layout
from fsw._manager.linearise import MOMENTUM, RATES, STATES
from fsw._manager.response import Response
from fsw._manager.structure import constant_qp, duty_bounds
from interfaces.table import ParameterTable, Weights

_PASSING_GUARD = 0.9  # of capacity: a soft band that follows stops with its edge here


class Condenser:
    """Owns the QP and its workspace.

    With `follows_passing`, the soft band moves with momentum that only passes through the wheels,
    in a slew or while an attitude error settles, so that the plan does not chase it.
    """

    def __init__(
        self,
        table: ParameterTable,
        craft: CraftModel,
        layout: Layout,
        weights: Weights,
        *,
        follows_passing: bool = False,
    ) -> None:
        horizon, wheels, inputs = layout.horizon, layout.wheels, layout.inputs.stop
        self._layout = layout
        self._follows_passing = follows_passing
        self.response = Response(table, layout)
        self.qp = qp = constant_qp(table, layout, weights)
        self._duty_bounds = duty_bounds(layout)
        self._duty_and_share_bounds = qp.bounds[:, layout.duty.start : layout.shares.stop]

        self._range = np.array(table.craft.amt_range)
        self._start = np.zeros(2)  # the AMT now, over its range
        self._first_move = qp.bounds[:, layout.amt_rate][:, :2]
        self._stride = self._first_move.copy()
        self._move_weight = np.array(weights.amt_move) * self._range**2
        self._pull = np.zeros(inputs)  # of the first move's cost, toward where the AMT is

        state_weight = np.tile(np.ravel(astuple(weights.running)), (horizon, 1))
        state_weight[-1] = np.ravel(astuple(weights.terminal))
        self._root_weight = np.sqrt(state_weight).ravel()
        self._root_weights = self._root_weight[:, None].repeat(inputs, axis=1)
        self._weighted = np.zeros_like(self.response.matrix)
        self._gram = np.zeros((inputs, inputs))
        self._input_hessian = qp.hessian[layout.inputs, layout.inputs].copy()

        self._capacity = craft.capacity
        self._soft = craft.soft_limit / craft.capacity
        self._room = 1 - self._soft
        self._passing_limit = np.maximum(_PASSING_GUARD - self._soft, 0.0)
        self._least_slack = np.zeros(wheels)

        # Outputs: each wheel's momentum, then each limited state, over its limit.
        self._output = np.zeros((wheels + len(layout.limited_states), STATES))
        self._output[:wheels, MOMENTUM] = craft.allocation / craft.capacity[:, None]
        self._output[wheels:] = np.diag(1 / layout.state_limit)[layout.limited_states]
        self._outputs = np.zeros((horizon, len(self._output), inputs))
        output_rows = slice(layout.wheel_upper.start, layout.rows)
        cells = np.arange(horizon * len(self._output)).reshape(horizon, -1)
        self._output_of_row = np.concatenate(
            [cells[:, :wheels].ravel()] * 2 + [cells[:, wheels:].ravel()]
        )
        self._picked = np.zeros((self._output_of_row.size, inputs))
        self._output_matrix = qp.rows[output_rows, layout.inputs]
        self._output_bounds = qp.bounds[:, output_rows]
        self._edges = self._output_bounds.copy()  # the bounds, before the free response comes off
        count = horizon * wheels
        self._band_top = self._edges[0, :count].reshape(horizon, wheels)
        self._band_bottom = self._edges[1, count : 2 * count].reshape(horizon, wheels)
        self._state_edges = self._edges[:, 2 * count :]
        rows = np.arange(output_rows.start, output_rows.start + 2 * count).reshape(2, horizon, -1)
        self._slack_cells = rows * layout.variables + np.arange(layout.variables)[layout.slack]

    def condense(self, model: Discretiser, forecast: Forecast) -> None:
        """Write the matrices and the free response, and free every duty."""
        layout, matrix = self._layout, self.response.matrix
        self.response.update(model, forecast)
        np.multiply(matrix, self._root_weights, out=self._weighted)
        self._weighted.T.dot(self._weighted, out=self._gram)
        self._gram += self._input_hessian
        self.qp.hessian[layout.inputs, layout.inputs] = self._gram
        np.matmul(self._output, matrix.reshape(layout.horizon, STATES, -1), out=self._outputs)
        outputs = self._outputs.reshape(-1, matrix.shape[1])
        self._output_matrix[:] = outputs.take(self._output_of_row, 0, self._picked, "clip")

        np.divide(forecast.amt, self._range, out=self._start)
        self._pull[:2] = self._move_weight * self._start
        np.add(self._start, self._stride, out=self._first_move)
        self._write_band(forecast)
        self.set_hard_limits(enforced=True)
        self.free_duties(layout.horizon)

    def _write_band(self, forecast: Forecast) -> None:
        """Place each wheel's soft band. At full slack its edges stand at the wheel's capacity."""
        offset = forecast.passing / -self._capacity
        now = self._output[: self._layout.wheels].dot(forecast.state) - offset[0]
        # The soft limit holds at node 0 too, where it can only set a least slack.
        if self._follows_passing:
            centre = self._not_for_the_amt(forecast) - offset
            centre = np.minimum(np.maximum(centre, -self._passing_limit), self._passing_limit)
            lean = centre / self._room
            self.qp.rows.put(self._slack_cells[0], lean[1:] - 1)
            self.qp.rows.put(self._slack_cells[1], lean[1:] + 1)
            offset += centre
            now -= centre[0]
            least = (np.abs(now) - self._soft) / (1 - np.sign(now) * lean[0])
        else:
            least = np.abs(now) - self._soft
        np.maximum(least, 0.0, out=self._least_slack)
        np.add(offset[1:], self._soft, out=self._band_top)
        np.subtract(offset[1:], self._soft, out=self._band_bottom)

    def _not_for_the_amt(self, forecast: Forecast) -> np.ndarray:
        """(horizon + 1, wheels) Momentum that the AMT should leave alone, over capacity.

        That is what the PID borrows to settle an error, and roll momentum beyond the soft limit.
        """
        layout, response = self._layout, self.response
        held = response.free + response.matrix[:, layout.amt] @ np.tile(self._start, layout.horizon)
        states = np.vstack([forecast.state, held.reshape(-1, STATES)])  # if the AMT holds still
        to_wheels = self._output[: layout.wheels, MOMENTUM].T
        body = states[:, RATES] @ forecast.inertia
        roll = np.outer(states[:, MOMENTUM][:, 2] + body[:, 2], to_wheels[2])
        return np.asarray(roll - np.clip(roll, -self._soft, self._soft) - body @ to_wheels)

    def set_hard_limits(self, *, enforced: bool) -> None:
        """Hold the plan to wheel capacity and the state limits, or let it pass them."""
        most = self._room if enforced else np.inf
        self.qp.upper[self._layout.slack] = most
        # Hard limits do not apply at node 0: a wheel already past capacity pins its slack.
        self.qp.lower[self._layout.slack] = np.minimum(self._least_slack, most)
        self._state_edges[0], self._state_edges[1] = (1.0, -1.0) if enforced else (np.inf, -np.inf)

    def free_duties(self, count: int) -> None:
        """Free the first `count` duties, at N / count times their weight, and pin the rest to 0."""
        self._duty_and_share_bounds[:] = self._duty_bounds[count]

    def write_vectors(self) -> None:
        """Write the linear term and the row bounds that follow from the free response."""
        linear = (self.response.free * self._root_weight).dot(self._weighted)
        np.subtract(linear, self._pull, out=self.qp.gradient[self._layout.inputs])
        outputs = self.response.free_by_node.dot(self._output.T).take(self._output_of_row)
        np.subtract(self._edges, outputs, out=self._output_bounds)
