"""Solve a problem on one grid."""

from contextlib import suppress
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore import ConvergenceError, FloatArray
from unsatcore_flow.seepage.boundaries import ENTERING, LEAVING, TOTALS, Boundaries
from unsatcore_flow.seepage.curves import Curves, curves_for
from unsatcore_flow.seepage.interpolation import interpolate
from unsatcore_flow.seepage.kernels import HEAD
from unsatcore_flow.seepage.layout import Grid
from unsatcore_flow.seepage.march import History, march
from unsatcore_flow.seepage.newton import Cells
from unsatcore_flow.seepage.problem import Problem
from unsatcore_flow.seepage.steady import settle
from unsatcore_flow.seepage.weather import periods_of, steady_rates


@attrs.frozen(eq=False)
class Solution:
    """Pressure heads and water totals on one grid. In steady flow there is one time, and the totals are rates."""

    problem: Problem
    grid: Grid
    curves: Curves
    history: History
    start: FloatArray

    @property
    def times(self) -> FloatArray:
        return np.zeros(1) if self.problem.times is None else self.problem.times

    @property
    def nodes(self) -> int:
        return len(self.grid.mesh.points)

    def heads(self, index: int) -> FloatArray:
        """Return the pressure heads at the nodes of the mesh, at one time."""
        return np.asarray(self.history.heads[index, self.grid.network.pattern.rank])

    def _is_given(self, index: int) -> bool:
        return self.problem.times is not None and self.times[index] == 0 and not self.problem.steady_start

    def heads_at(self, index: int, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """Return the pressure heads at points. A start that was given is not blurred by the mesh."""
        if self._is_given(index):
            return self.problem.first_heads(*np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))
        return interpolate(self.grid.mesh, self.heads(index), x, y)

    def series_at(self, points: FloatArray, indices: np.ndarray | None = None) -> FloatArray:
        """Return the pressure heads at points (second axis) at these times, or at all."""
        chosen = np.arange(self.times.size) if indices is None else indices
        triangle, weights = self.grid.mesh.locate(*points.T)
        cells = self.grid.network.pattern.rank[self.grid.mesh.triangles[triangle]]
        heads = sum(self.history.heads[np.ix_(chosen, cells[:, k])] * weights[:, k] for k in range(3))
        assert isinstance(heads, np.ndarray)
        if self._is_given(chosen[0]):
            heads[0] = self.heads_at(0, *points.T)
        return heads

    def first_heads(self, points: FloatArray) -> FloatArray:
        """Return the pressure heads at points at time 0, which need not be an output time."""
        if self.problem.times is not None and not self.problem.steady_start:
            return self.problem.first_heads(*points.T)
        return self.grid.mesh.interpolate(self.start[self.grid.network.pattern.rank], *points.T)

    @property
    def entered(self) -> float:
        """All the water that has entered by the end."""
        return float(self.history.totals[-1, ENTERING])

    def total(self, name: str) -> FloatArray:
        return self.history.totals[:, TOTALS.index(name)]

    @cached_property
    def crossed(self) -> FloatArray:
        """All the water that has entered or left by each time, or a trifle if none has."""
        volume = self.grid.mesh.areas.sum()
        conductivity = max(soil.need("ks", "flow") for soil in self.problem.soils)
        least = 1e-8 * (conductivity * np.sqrt(volume) if self.problem.times is None else 10 * volume)
        return np.asarray(
            np.maximum(self.history.totals[:, ENTERING] + self.history.totals[:, LEAVING], least)
        )

    @cached_property
    def balance_error(self) -> float:
        """The water unaccounted for at the end, as a share of that which crossed."""
        net = self.history.totals[-1, ENTERING] - self.history.totals[-1, LEAVING]
        return float((self.history.stored[-1] - net) / self.crossed[-1])


def _cells(problem: Problem, grid: Grid) -> Cells:
    curves = curves_for(problem.soils, problem.slope.unit_weight_of_water, steady=problem.times is None)
    return Cells(grid.network, curves, Boundaries(problem, grid))


def _settled(problem: Problem, grid: Grid, guess: Solution | None) -> tuple[Cells, FloatArray]:
    cells = _cells(problem, grid)
    cells.boundaries.set_rates(steady_rates(problem))
    x, y = grid.network.points.T
    if guess:
        # Across a dry crust, heads taken from a coarser grid can be a worse start than none.
        with suppress(ConvergenceError):
            return cells, settle(cells, guess.first_heads(grid.network.points))
    # Newton's method finds its way better from wet soil than from dry.
    at_rest = problem.at_rest(x, y)
    is_drying = problem.slope.water_table is not None and cells.boundaries.offered().sum() < 0
    return cells, settle(
        cells, at_rest if is_drying or not cells.boundaries.fixed.size else np.maximum(at_rest, 0)
    )


def solve_on(problem: Problem, grid: Grid, coarser: Solution | None = None) -> Solution:
    """Solve on one grid. Steady flow is sought near that of `coarser`."""
    if problem.times is None:
        cells, rates = _settled(problem, grid, coarser)
        history = History(cells.rows[HEAD][None].copy(), np.zeros(1), rates[None], 0, cells.iterations)
        return Solution(problem, grid, cells.curves, history, history.heads[0])
    if problem.steady_start:
        start = _settled(problem.steady_start, grid, coarser)[0].rows[HEAD]
    else:
        start = problem.first_heads(*grid.network.points.T)
    cells = _cells(problem, grid)
    cells.set_heads(start)
    history = march(cells, periods_of(problem, grid.fineness), problem.times, grid.fineness)
    return Solution(problem, grid, cells.curves, history, start)
