"""Find the critical circle: grids over the whole section, then a descent from each of their local minima."""

from functools import cached_property

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.descent import FINE_STEP, FIRST_STEP, Circles, Descent, distinct
from unsatcore.stability.search.family import Candidate, Family, TrialSolver
from unsatcore.stability.search.fronts import on_front, up_whole_face
from unsatcore.stability.search.grid import local_minima, windows
from unsatcore.stability.slicing.cutting import Arcs, Mass, cut_arcs
from unsatcore.stability.slicing.slices import Slices

_GRID_SLICES = 12
_DEPTHS = np.linspace(0, 1, 9)[:, None] ** 1.6
_MOST_STARTS = 10
_RIVAL_RATIO, _STILL_CRITICAL = 1.1, 1.05
# The share by which F of a start may change between pore waters before it is searched from afresh.
_UNCHANGED = 0.002


@attrs.frozen(eq=False)
class SolvedGrid:
    """The grids of a family: every circle, its F or else an estimate, and the indices of its minima, best first."""

    circles: FloatArray
    factors: FloatArray
    estimates: FloatArray
    minima: np.ndarray


class CircleSearch:
    """The search of one family. Its grids are cut once, and its minima in one pore water are starts in the next."""

    def __init__(self, family: Family, slices: int) -> None:
        self.family = family
        self._circles = Circles(family, slices)
        self._windows = windows(family)
        self._last = np.empty((0, 3))
        self._followed: dict[int, FloatArray] = {}

    @cached_property
    def _grid(self) -> tuple[FloatArray, np.ndarray, list[Slices]]:
        """The circles as (depths and kinks, chords, 3), which of them exist, and their slices."""
        exits = np.concatenate([np.repeat(exits, entries.size) for exits, entries in self._windows])
        entries = np.concatenate([np.tile(entries, exits.size) for exits, entries in self._windows])
        ranges = self._circles.between(exits, entries)
        angles = np.vstack([ranges.low + (ranges.high - ranges.low) * _DEPTHS, ranges.kinks])
        exists = (angles >= ranges.low) & (angles <= ranges.high + 1e-12)
        circles = np.stack(np.broadcast_arrays(exits, entries, angles), axis=-1)
        count = min(self._circles.slices, _GRID_SLICES)
        return circles, exists, self._circles.cut(ranges, angles, exists, count)

    def solve_grid(self, solver: TrialSolver) -> SolvedGrid:
        """Solve every circle of the grids."""
        circles, exists, batches = self._grid
        factors, estimates = self._circles.factors(solver, batches, exists, rough=True)
        estimates[np.isfinite(factors) | np.isnan(estimates)] = np.inf
        is_least, start = np.zeros(exists.shape, dtype=bool), 0
        for exits, entries in self._windows:
            part = slice(start, start := start + exits.size * entries.size)
            block = factors[:, part].reshape(-1, exits.size, entries.size)
            marks = [local_minima(block[: _DEPTHS.size]), local_minima(block[_DEPTHS.size :], axes=(1, 2))]
            is_least[:, part] = np.concatenate(marks).reshape(len(block), -1)
        minima = np.flatnonzero(is_least)
        order = np.argsort(factors.ravel()[minima].round(9), kind="stable")
        return SolvedGrid(circles.reshape(-1, 3), factors.ravel(), estimates.ravel(), minima[order])

    def minima(
        self, solver: TrialSolver, grid: SolvedGrid, lowest: float, so_far: float
    ) -> tuple[FloatArray, FloatArray]:
        """Return the distinct minima, best first, and their F.

        `lowest` is the least F on the grids of all families, and `so_far` the least F that any has reached.
        """
        descent, known = Descent(self._circles, solver, resumes=False), np.empty(0)
        if len(self._last):
            known = descent.nearest_allowed(self._last)[1]
            descent = attrs.evolve(descent, resumes=known.min() < _STILL_CRITICAL * lowest)
        circles, factors, _ = descent.descend(self._new_starts(grid, lowest), FIRST_STEP, so_far, rough=True)
        rivals = _ranked(circles, factors)
        rivals = rivals[factors[rivals] <= _RIVAL_RATIO * factors.min(initial=so_far)]
        circles, water = np.vstack([circles[rivals], self._last]), solver.surfaces.water
        steps = np.repeat([FINE_STEP, FINE_STEP / 2], [rivals.size, len(self._last)])
        chosen, factors = np.arange(len(circles)), np.zeros(len(circles))
        if descent.resumes:
            factors = np.append(descent.nearest_allowed(circles[: rivals.size])[1], known)
            chosen = _worth_refining(circles, factors)
        riding = on_front(self._circles, circles, water)
        if riding.any():
            chosen = np.append(chosen, len(circles))
            circles = np.vstack([circles, up_whole_face(self._circles, circles[riding][:1])])
            factors, steps = np.append(factors, np.inf), np.append(steps, FINE_STEP)
        blocked = np.zeros(len(circles), dtype=bool)
        circles[chosen], factors[chosen], blocked[chosen] = descent.descend(
            circles[chosen], steps[chosen], so_far, rough=False
        )
        order, least = _ranked(circles, factors), factors.min(initial=so_far)
        close = factors[order] < (1.01 if descent.resumes else 1.05) * least
        stalled = circles[order[blocked[order] & close][:3]]
        # Small islands of admissible circles can lie among rejected ones whose estimate is low.
        doubted = np.flatnonzero(grid.estimates < 0.97 * least)
        doubted = doubted[_ranked(grid.circles[doubted], grid.estimates[doubted], most=20, apart=0.3)[:2]]
        creased = np.empty((0, 3))
        if riding.any():
            best = circles[order[close & ~blocked[order]][:1]]
            creased = best[on_front(self._circles, best, water)]
        if len(stalled) or len(creased) or doubted.size:
            polished, lower = descent.polish(np.vstack([stalled, creased]), grid.circles[doubted])
            circles, factors = np.vstack([circles, polished]), np.append(factors, lower)
            order = _ranked(circles, factors)
        kept = circles[order[factors[order] <= _RIVAL_RATIO * factors.min(initial=so_far)]]
        self._last = kept[distinct(kept, 0.3)]
        if not order.size or len(stalled):
            self._followed.clear()
        return circles[order], factors[order]

    def _new_starts(self, grid: SolvedGrid, lowest: float) -> FloatArray:
        """Return the low minima of the grid, but for those that were followed in an earlier, much alike pore water."""
        rivals = grid.minima[grid.factors[grid.minima] <= 1.5 * lowest]
        if self.family.past_heads.size:
            # Evenly spaced supports repeat one slide many times, and only the ends of such a run can differ.
            rises = np.diff(grid.factors[rivals], prepend=-np.inf, append=np.inf) > 1e-6
            rivals = rivals[rises[1:] | rises[:-1]]
        rivals = rivals[: 6 * _MOST_STARTS]
        fresh = []
        for index in rivals[distinct(grid.circles[rivals], 0.1)][:_MOST_STARTS].tolist():
            now = np.array([grid.factors[index], lowest])
            if not (np.abs(now - self._followed.get(index, np.nan)) < _UNCHANGED * now).all():
                self._followed[index] = now
                fresh.append(index)
        return grid.circles[fresh]

    def arcs(self, circles: FloatArray) -> Arcs:
        """Return the arcs of circles."""
        chords = self._circles.between(circles[:, 0], circles[:, 1]).chords
        return chords.arcs(circles[:, 2], np.arange(len(circles)))

    def found(self, circle: FloatArray, factor: float) -> Candidate:
        """Return a circle as the outcome of a search."""
        family, arcs = self.family, self.arcs(circle[None])
        slices = cut_arcs(family.frame, arcs, self._circles.slices, family.crack)
        return Candidate(factor, Mass(family.frame, slices, family.crack, arcs), family, circle[:2])

    def around(self, solver: TrialSolver, circle: FloatArray) -> list[Candidate]:
        """Return some of the best admissible circles near one."""
        circles, factors = Descent(self._circles, solver, resumes=False).scatter(circle)
        return [
            self.found(circles[index], float(factors[index]))
            for index in _ranked(circles, factors, 40, apart=1e-9)
        ]


def _worth_refining(circles: FloatArray, factors: FloatArray) -> np.ndarray:
    """Return the best three circles, those of other slides that come close, and any that have just been rejected."""
    ranked = _ranked(circles, factors, apart=0.1)
    unlike = distinct(circles[ranked], 0.5) | (np.arange(ranked.size) < 3)
    close = factors[ranked] <= 1.02 * factors.min()
    return np.append(ranked[unlike & close][:4], np.flatnonzero(np.isinf(factors)))


def _ranked(circles: FloatArray, factors: FloatArray, most: int = 100, apart: float = 0.03) -> np.ndarray:
    """Return the indices of the distinct circles among the `most` best whose F is finite, best first."""
    order = np.argsort(factors.round(9), kind="stable")[: min(most, np.isfinite(factors).sum())]
    return np.asarray(order[distinct(circles[order], apart)])
