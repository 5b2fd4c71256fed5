"""Solve one implicit step: water − span × inflow = target, in every cell that is not held."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.seepage import kernels
from unsatcore_flow.seepage.boundaries import Boundaries
from unsatcore_flow.seepage.curves import CONTENT, Curves
from unsatcore_flow.seepage.elimination import factorise, substitute
from unsatcore_flow.seepage.kernels import CEILING, EXCESS, FIXED, HEAD
from unsatcore_flow.seepage.network import LINK_SOIL, RISE, TOTAL_WEIGHT, VOLUME, Network

# From these iterations on, cells that swing to and fro are damped, and heads may be so many times less exact.
_DAMP_FROM, _RELENT_FROM, _LENIENCE = 4, 6, 30
# The iteration fails after so many that make no progress, or so many in all.
_PATIENCE, _MOST_ITERATIONS = 12, 120


class Cells:
    """The state of every cell of a grid, in `rows`, and Newton's method to advance it."""

    def __init__(self, network: Network, curves: Curves, boundaries: Boundaries) -> None:
        count, pattern = len(network.points), network.pattern
        self.network, self.curves, self.boundaries = network, curves, boundaries
        self.rows = np.zeros((kernels.CELL_ROWS, count))
        self.iterations, self.worst_cell = 0, 0
        self._states = np.zeros((len(network.parts), kernels.STATE_COLUMNS))
        self._states[:, kernels.OUTLET] = boundaries.outlets
        self._slopes, self._diagonal = np.zeros((len(network.links), 2)), np.zeros(count)
        self._entries, self._work = np.zeros(2 * pattern.rows.size), np.zeros(2 * count)
        self._shifts = curves.shifts(network.links[:, LINK_SOIL], network.shapes[:, RISE])
        self._tables = (curves.heads, curves.starts, curves.values)
        self._parts = (network.part_starts, network.part_soils, network.parts)

    def set_heads(self, heads: FloatArray) -> None:
        """Take these pressure heads as they are."""
        self.rows[HEAD] = np.maximum(heads, self.curves.heads[0])
        self._evaluate()

    def hold(self, heads: FloatArray) -> None:
        """Take these pressure heads, as far as the boundaries allow."""
        limits, fixed = self.boundaries.limits, self.boundaries.fixed
        allowed = np.minimum(heads, limits[CEILING])
        allowed[fixed] = limits[FIXED, fixed]
        self.set_heads(allowed)

    def _evaluate(self) -> None:
        network = self.network
        kernels.evaluate(
            *self._tables,
            *self._parts,
            network.links,
            network.shapes,
            self._shifts,
            self.rows,
            self._states,
            self._slopes,
        )

    def water_at(self, head: float) -> FloatArray:
        """Return the water that each cell would hold at this head."""
        network, curves = self.network, self.curves
        contents = np.array([np.interp(head, curves.heads, values[:, CONTENT]) for values in curves.values])
        held = network.parts[:, VOLUME] * contents[network.part_soils]
        return np.add.reduceat(held, network.part_starts[:-1].astype(np.intp))

    def rounding(self) -> float:
        """Return the flow in m³/s per metre that rounding alone may leave unbalanced in all the cells together."""
        height = np.ptp(self.network.points[:, 1])
        potentials = self._states[:, kernels.PHI] + height * self._states[:, kernels.K]
        return 2e-16 * float(self.network.parts[:, TOTAL_WEIGHT] @ potentials)

    def _newton_step(self, span: float) -> FloatArray:
        pattern, matrix = self.network.pattern, (self._diagonal, self._entries)
        kernels.assemble(self.network.links, self._slopes, self.rows, span, *matrix)
        factorise(pattern.starts, pattern.rows, pattern.row_starts, pattern.row_entries, *matrix, self._work)
        steps = -self.rows[EXCESS]
        substitute(pattern.starts, pattern.rows, *matrix, steps)
        self.iterations += 1
        return np.asarray(steps)

    def solve(self, span: float, head_error: float, water_error: float, net_error: float = np.inf) -> bool:
        """Iterate from the present heads, and tell whether the step converged.

        The errors allowed are that of a head, as a share of it plus 1 m, and the sums of the excesses without and
        with their signs.
        """
        limits, stress = self.boundaries.limits, self.boundaries.stress
        least_total, most_saturated, patience = np.inf, 0, _PATIENCE
        for iteration in range(_MOST_ITERATIONS):
            net, total, worst, self.worst_cell = kernels.balance(self.rows, limits, stress, span)
            # A cell of clay on the verge of saturation may never settle, though hardly any water is at stake.
            head_misfit = worst / head_error / (_LENIENCE if iteration >= _RELENT_FROM else 1)
            if max(head_misfit, total / water_error, min(abs(net), total) / net_error) <= (
                1 if iteration else 1e-3
            ):
                return bool(np.isfinite(net))
            if iteration > 1:
                # Pressure spreads through all but full clay by one cell at a time, and that is progress too.
                saturated = int(np.count_nonzero(self.rows[HEAD] >= 0))
                patience -= not (total < 0.7 * least_total or saturated > most_saturated)
                least_total, most_saturated = min(least_total, total), max(most_saturated, saturated)
            if patience < 0 or not np.isfinite(net):
                return False
            state, steps = (self.rows, self._states, limits, stress), self._newton_step(span)
            kernels.move(
                *self._tables, self.curves.onsets, *self._parts, *state, steps, iteration >= _DAMP_FROM, span
            )
            self._evaluate()
        return False
