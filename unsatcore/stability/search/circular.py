"""Find the critical circle: grids over the whole section, then a descent from each of their local minima.

A circle is a row of three numbers: the stations of its exit and its entry, and half the angle of its arc.
"""

from functools import cached_property

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.chords import ArcRangeFinder, ArcRanges
from unsatcore.stability.search.evolution import evolve
from unsatcore.stability.search.family import Candidate, Family, TrialSolver
from unsatcore.stability.search.grid import local_minima, windows
from unsatcore.stability.slicing.cutting import Arcs, Mass, cut_arcs
from unsatcore.stability.slicing.slices import Slices

_GRID_SLICES, _ROUGH_SLICES = 12, 24
_DEPTHS = np.linspace(0, 1, 9)[:, None] ** 1.6
_BATCH = 16_000
_MOST_STARTS = 10
# Steps are shares of the distance between a circle's ends.
_FIRST_STEP, _FINE_STEP, _LAST_STEP = 0.07, 0.012, 0.0015
_RIVAL_RATIO = 1.1
# The share by which F of a start may change between pore waters before it is searched from afresh.
_UNCHANGED = 0.002
_MOST_STEPS = 60
_ANGLE_PER_STEP = 2.5
_AROUND = np.array([[exit, entry] for exit in (0, -1, 1) for entry in (0, -1, 1)], dtype=float)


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
        self.slices = slices
        self._range_finder = ArcRangeFinder(family)
        self._windows = windows(family)
        self._last = np.empty((0, 3))
        self._followed: dict[int, FloatArray] = {}

    @cached_property
    def _grid(self) -> tuple[FloatArray, np.ndarray, list[Slices]]:
        """The circles as (depths and tangents, chords, 3), which of them exist, and their slices."""
        exits = np.concatenate([np.repeat(exits, entries.size) for exits, entries in self._windows])
        entries = np.concatenate([np.tile(entries, exits.size) for exits, entries in self._windows])
        ranges = self._range_finder.between(exits, entries)
        angles = np.vstack([ranges.low + (ranges.high - ranges.low) * _DEPTHS, ranges.tangents])
        exists = (angles >= ranges.low) & (angles <= ranges.high + 1e-12)
        circles = np.stack(np.broadcast_arrays(exits, entries, angles), axis=-1)
        return circles, exists, self._cut(ranges, angles, exists, min(self.slices, _GRID_SLICES))

    def _cut(self, ranges: ArcRanges, angles: FloatArray, exists: np.ndarray, count: int) -> list[Slices]:
        """Cut arcs in batches small enough for the processor's cache."""
        frame, chosen, which = self.family.frame, angles[exists], np.nonzero(exists)[-1]
        rough = count < self.slices
        size = max(_BATCH // (count + len(frame.breaks(rough=rough)) // 2), 64)
        parts = [slice(start, start + size) for start in range(0, which.size, size)]
        return [
            cut_arcs(
                frame, ranges.chords.arcs(chosen[part], which[part]), count, self.family.crack, rough=rough
            )
            for part in parts
        ]

    def _factors(
        self, solver: TrialSolver, batches: list[Slices], exists: np.ndarray, *, rough: bool
    ) -> FloatArray:
        """Return the two rows of `TrialSolver.factors`, each in the shape of `exists`."""
        rows = np.full((2, *exists.shape), np.inf)
        if batches:
            rows[:, exists] = np.hstack(
                [solver.factors(self.family.frame, batch, rough=rough) for batch in batches]
            )
        return rows

    def solve_grid(self, solver: TrialSolver) -> SolvedGrid:
        """Solve every circle of the grids."""
        circles, exists, batches = self._grid
        factors, estimates = self._factors(solver, batches, exists, rough=True)
        is_least, start = np.zeros(exists.shape, dtype=bool), 0
        for exits, entries in self._windows:
            part = slice(start, start := start + exits.size * entries.size)
            block = factors[:, part].reshape(-1, exits.size, entries.size)
            minima = [
                local_minima(block[: _DEPTHS.size]),
                *(local_minima(row)[None] for row in block[_DEPTHS.size :]),
            ]
            is_least[:, part] = np.concatenate(minima).reshape(len(block), -1)
        local_least = np.flatnonzero(is_least)
        order = np.argsort(factors.ravel()[local_least].round(9), kind="stable")
        return SolvedGrid(circles.reshape(-1, 3), factors.ravel(), estimates.ravel(), local_least[order])

    def minima(
        self, solver: TrialSolver, grid: SolvedGrid, lowest: float, bar: float
    ) -> tuple[FloatArray, FloatArray]:
        """Return the distinct minima, best first, and their F.

        `lowest` is the least F on the grids of all families, and `bar` the least F found so far.
        """
        starts = self._new_grid_minima(grid, lowest)
        circles, factors, _ = self._descend(solver, starts, _FIRST_STEP, bar, rough=True)
        rivals = _ranked(circles, factors)
        rivals = rivals[factors[rivals] <= _RIVAL_RATIO * factors.min(initial=bar)]
        starts = np.vstack([circles[rivals], self._last])
        steps = np.repeat([_FINE_STEP, _FINE_STEP / 3], [rivals.size, len(self._last)])
        circles, factors, ragged = self._descend(solver, starts, steps, bar, rough=False)
        order = _ranked(circles, factors)
        least = factors.min(initial=bar)
        stalled = circles[order[ragged[order] & (factors[order] < 1.05 * least)][:3]]
        # Small islands of admissible circles can lie among rejected ones whose estimate is low.
        doubted = np.flatnonzero(grid.estimates < 0.97 * least)
        doubted = doubted[_ranked(grid.circles[doubted], grid.estimates[doubted], most=20, apart=0.3)[:2]]
        if len(stalled) or doubted.size:
            polished, lower = self._polish(solver, np.vstack([stalled, grid.circles[doubted]]), len(stalled))
            circles, factors = np.vstack([circles, polished]), np.append(factors, lower)
            order = _ranked(circles, factors)
        self._last = circles[order[factors[order] <= _RIVAL_RATIO * factors.min(initial=bar)]]
        if not order.size or len(stalled):
            self._followed.clear()
        return circles[order], factors[order]

    def _new_grid_minima(self, grid: SolvedGrid, lowest: float) -> FloatArray:
        """Return the low minima of the grid, but for those that were followed in an earlier, much alike pore water."""
        rivals = grid.minima[grid.factors[grid.minima] <= 1.5 * lowest][: 6 * _MOST_STARTS]
        fresh = []
        for index in rivals[_distinct(grid.circles[rivals], 0.1)][:_MOST_STARTS].tolist():
            now = np.array([grid.factors[index], lowest])
            if not (np.abs(now - self._followed.get(index, np.nan)) < _UNCHANGED * now).all():
                self._followed[index] = now
                fresh.append(index)
        return grid.circles[fresh]

    def _descend(
        self,
        solver: TrialSolver,
        starts: FloatArray,
        first_step: FloatArray | float,
        bar: float,
        *,
        rough: bool,
    ) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Improve circles by pattern search. Return them, their F, and which ended beside rejected ones."""
        circles, earlier, before = starts.copy(), starts.copy(), starts.copy()
        steps, factors = first_step * np.ones(len(starts)), np.full(len(starts), np.inf)
        active, ragged = np.arange(len(starts)), np.zeros(len(starts), dtype=bool)
        for turn in range(_MOST_STEPS):
            if not active.size:
                break
            trials = self._neighbours(circles[active], earlier[active], steps[active], turn)
            moved, found, ragged[active] = self._best_of(solver, *trials, active.size, rough=rough)
            gain = np.nan_to_num(1 - found / factors[active], nan=0.0)
            earlier[active], before[active] = before[active], circles[active]
            travelled = np.abs(moved - circles[active]).any(axis=1)
            circles[active[gain > 0]], factors[active[gain > 0]] = moved[gain > 0], found[gain > 0]
            # A gain that is small for its step shows that the bottom is near. An unsolved circle looks further.
            lost = np.isinf(factors[active])
            steps[active] *= np.where(
                lost, 2, np.where(travelled & (gain > 0.3 * steps[active] ** 2), 1, 0.45)
            )
            bar = min(bar, factors.min())
            rivals = np.where(lost, steps[active] < 0.2, factors[active] <= bar * (1 + 8 * steps[active]))
            active = active[rivals & (steps[active] > (_FINE_STEP if rough else _LAST_STEP))]
            active = active[np.argsort(factors[active].round(9), kind="stable")]
            active = active[_distinct(circles[active], 0.01)]
        return circles, factors, ragged

    def _neighbours(
        self, circles: FloatArray, earlier: FloatArray, steps: FloatArray, turn: int
    ) -> tuple[ArcRanges, FloatArray, FloatArray, np.ndarray]:
        """Return the chords around circles, their ends, four angles on each, and which of those to try."""
        # Steps of ever-changing proportions find their way along creases that run askew.
        stretch = 1 + 0.4 * np.sin(turn * np.array([2.4, 3.9, 1.1]))
        reach = (steps * (circles[:, 1] - circles[:, 0]))[:, None] * stretch[:2]
        ends = self._stop_at_landmarks(circles[:, :2], circles[:, :2] + _AROUND[:, None] * reach)
        onward = circles + (circles - earlier) * np.array([0.5, 1.5])[:, None, None]
        ends = self.family.within_ranges(np.concatenate([ends, onward[..., :2]])).reshape(-1, 2)
        middle = np.concatenate([np.tile(circles[:, 2], len(_AROUND)), onward[..., 2].ravel()])
        ranges = self._range_finder.between(ends[:, 0], ends[:, 1])
        ratio = np.exp(np.tile(steps, len(_AROUND) + 2) * _ANGLE_PER_STEP * stretch[2])
        kinks = np.vstack([ranges.low, ranges.high, ranges.tangents])
        distance = np.nan_to_num(np.abs(kinks - middle), nan=np.inf)
        kink = kinks[distance.argmin(axis=0), np.arange(middle.size)]
        angles = np.minimum(
            np.maximum([middle, middle / ratio, middle * ratio, kink], ranges.low), ranges.high
        )
        exists = np.tile(ranges.low <= ranges.high, (4, 1))
        exists[1:] &= angles[1:] != angles[0]
        exists[3] &= np.abs(np.log(angles[3] / middle)) < 4 * np.log(ratio)
        return ranges, ends, angles, exists

    def _best_of(
        self,
        solver: TrialSolver,
        ranges: ArcRanges,
        ends: FloatArray,
        angles: FloatArray,
        exists: np.ndarray,
        count: int,
        *,
        rough: bool,
    ) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Return the best neighbour of each of `count` circles, its F, and whether any was rejected."""
        batches = self._cut(ranges, angles, exists, min(self.slices, _ROUGH_SLICES) if rough else self.slices)
        factors = self._factors(solver, batches, exists, rough=rough)[0]
        best = factors.reshape(-1, count).round(10).argmin(axis=0) * count + np.arange(count)
        rejected = (exists & np.isinf(factors)).reshape(-1, count).any(axis=0)
        return (
            np.column_stack([ends[best % len(ends)], angles.ravel()[best]]),
            factors.ravel()[best],
            rejected,
        )

    def _stop_at_landmarks(self, stations: FloatArray, targets: FloatArray) -> FloatArray:
        """Move each target to the landmark nearest to it, if that is on its way and not far off."""
        nearest = self.family.nearest_landmark(targets)
        share = (nearest - stations) / (targets - stations)
        return np.where((share > 0.05) & (share < 1.3), nearest, targets)

    def _polish(self, solver: TrialSolver, circles: FloatArray, near: int) -> tuple[FloatArray, FloatArray]:
        """Improve circles along the ragged edge of the admissible ones, where a pattern search stalls.

        The first `near` of them are close to a minimum already.
        """

        def allowed(points: FloatArray) -> tuple[FloatArray, ArcRanges]:
            ends = self.family.settled(points[:, :2])
            ranges = self._range_finder.between(*ends.T)
            return np.column_stack(
                [ends, np.minimum(np.maximum(points[:, 2], ranges.low), ranges.high)]
            ), ranges

        def factors(points: FloatArray) -> FloatArray:
            rows, ranges = allowed(points.reshape(-1, 3))
            exists = ranges.low <= ranges.high
            batches = self._cut(ranges, rows[:, 2], exists, self.slices)
            return np.reshape(self._factors(solver, batches, exists, rough=False)[0], points.shape[:2])

        span = circles[:, 1] - circles[:, 0]
        spreads = 0.03 * np.column_stack([span, span, _ANGLE_PER_STEP * circles[:, 2]])
        spreads[near:] *= 4
        best, least = evolve(factors, circles, spreads, population=36, generations=18)
        return allowed(best)[0], least

    def arcs(self, circles: FloatArray) -> Arcs:
        """Return the arcs of circles."""
        chords = self._range_finder.between(circles[:, 0], circles[:, 1]).chords
        return chords.arcs(circles[:, 2], np.arange(len(circles)))

    def found(self, circle: FloatArray, factor: float) -> Candidate:
        """Return a circle as the outcome of a search."""
        family, arcs = self.family, self.arcs(circle[None])
        slices = cut_arcs(family.frame, arcs, self.slices, family.crack)
        return Candidate(factor, Mass(family.frame, slices, family.crack, arcs), family, circle[:2])


def _ranked(circles: FloatArray, factors: FloatArray, most: int = 100, apart: float = 0.03) -> np.ndarray:
    """Return the indices of the distinct circles among the `most` best whose F is finite, best first."""
    order = np.argsort(factors.round(9), kind="stable")[: min(most, np.isfinite(factors).sum())]
    return np.asarray(order[_distinct(circles[order], apart)])


def _distinct(circles: FloatArray, tolerance: float) -> np.ndarray:
    """Tell which circles differ from all before them by more than a share of their size."""
    span = circles[:, 1] - circles[:, 0]
    scale = np.column_stack([span, span, _ANGLE_PER_STEP * circles[:, 2]])
    alike = (np.abs(circles[:, None] - circles) < tolerance * scale).all(axis=-1)
    return (
        np.asarray(alike.argmax(axis=1) == np.arange(len(circles)))
        if len(circles)
        else np.zeros(0, dtype=bool)
    )
