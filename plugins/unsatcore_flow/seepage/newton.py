"""Solve one implicit step: water − span × inflow = target, in every cell that is not held."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.seepage import kernels
from unsatcore_flow.seepage.boundaries import Boundaries
from unsatcore_flow.seepage.curves import Curves
from unsatcore_flow.seepage.elimination import factorise, substitute
from unsatcore_flow.seepage.kernels import CEILING, EXCESS, FIXED, HEAD
from unsatcore_flow.seepage.network import LINK_SOIL, RISE, TOTAL_WEIGHT, Network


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

    def solve(
        self,
        span: float,
        head_error: float,
        water_error: float,
        net_error: float = np.inf,
        patience: int = 12,
    ) -> bool:
        """Iterate from the present heads, and tell whether the step converged.

        The errors allowed are that of a head, as a share of it plus 1 m, and the sums of the excesses with and
        without their signs.
        """
        boundaries, scale, previous, best, left = self.boundaries, 1.0, np.inf, np.inf, patience
        saturated = most_saturated = 0
        for iteration in range(10 * patience):
            net, total, worst, self.worst_cell = kernels.balance(
                self.rows, boundaries.limits, boundaries.stress, span
            )
            misfit = max(worst / head_error, total / water_error, min(abs(net), total) / net_error)
            if misfit <= (1.0 if iteration else 1e-3):
                return True
            if iteration > 1:
                # Pressure spreads through all but full clay by one cell at a time, and that is progress too.
                saturated = int(np.count_nonzero(self.rows[HEAD] >= 0))
                spreading = saturated > most_saturated
                left -= not (total < 0.7 * best or spreading)
                scale = max(0.5 * scale, 0.1) if total > previous and not spreading else min(2 * scale, 1.0)
                best, most_saturated = min(best, total), max(most_saturated, saturated)
            if left < 0 or not total < np.inf:
                return False
            previous = total
            steps = self._newton_step(span)
            kernels.move(
                *self._tables,
                self.curves.onsets,
                *self._parts,
                self.rows,
                self._states,
                boundaries.limits,
                steps,
                scale,
                span,
            )
            self._evaluate()
        return False
