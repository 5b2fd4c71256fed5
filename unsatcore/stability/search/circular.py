"""Find the critical circle: grids over the whole section, then a descent from each of their hollows.

A circle is a row of three numbers: the stations of its exit and its entry, and half the angle of its arc.
"""

from functools import cached_property

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.chords import Bundle, Bundler
from unsatcore.stability.search.evolution import evolve
from unsatcore.stability.search.family import Family, Found, Judge
from unsatcore.stability.search.grid import local_minima, windows
from unsatcore.stability.slicing.cutting import Arcs, Mass, cut_arcs
from unsatcore.stability.slicing.slices import Slices

_GRID_SLICES = 14
_DEPTHS = np.linspace(0, 1, 9)[:, None] ** 1.6
_BATCH = 16_000
_MOST_STARTS = 10
_FIRST_STEP, _LAST_STEP = 0.07, 0.0015
_MOST_STEPS = 60
_ANGLE_PER_STEP = 2.5
_AROUND = np.array([[exit, entry] for exit in (0, -1, 1) for entry in (0, -1, 1)], dtype=float)


@attrs.frozen(eq=False)
class Survey:
    """The grids of a family: every circle, F of each, and the indices of the hollows, best first."""

    circles: FloatArray
    factors: FloatArray
    hollows: np.ndarray


class CircleSearch:
    """The search of one family. Its grids are cut once, and serve every pore water."""

    def __init__(self, family: Family, slices: int) -> None:
        self.family = family
        self.slices = slices
        self._bundler = Bundler(family)
        self._windows = windows(family)

    @cached_property
    def _grid(self) -> tuple[FloatArray, np.ndarray, list[Slices]]:
        """The circles as (depths and tangents, chords, 3), which of them exist, and their slices."""
        exits = np.concatenate([np.repeat(exits, entries.size) for exits, entries in self._windows])
        entries = np.concatenate([np.tile(entries, exits.size) for exits, entries in self._windows])
        bundle = self._bundler.between(exits, entries)
        angles = np.vstack([bundle.low + (bundle.high - bundle.low) * _DEPTHS, bundle.tangents])
        exists = (angles >= bundle.low) & (angles <= bundle.high + 1e-12)
        circles = np.stack(np.broadcast_arrays(exits, entries, angles), axis=-1)
        return circles, exists, self._cut(bundle, angles, exists, min(self.slices, _GRID_SLICES))

    def _cut(self, bundle: Bundle, angles: FloatArray, exists: np.ndarray, count: int) -> list[Slices]:
        """Cut arcs in batches small enough for the processor's cache."""
        frame, chosen, which = self.family.frame, angles[exists], np.nonzero(exists)[-1]
        size = max(_BATCH // (count + frame.corners.size // 2), 64)
        parts = [slice(start, start + size) for start in range(0, which.size, size)]
        return [
            cut_arcs(frame, bundle.chords.arcs(chosen[part], which[part]), count, self.family.crack)
            for part in parts
        ]

    def _judge(self, judge: Judge, batches: list[Slices], exists: np.ndarray) -> FloatArray:
        factors = np.full(exists.shape, np.inf)
        if batches:
            factors[exists] = np.concatenate([judge.factors(self.family.frame, batch) for batch in batches])
        return factors

    def survey(self, judge: Judge) -> Survey:
        """Solve every circle of the grids."""
        circles, exists, batches = self._grid
        factors = self._judge(judge, batches, exists)
        hollow, start = np.zeros(exists.shape, dtype=bool), 0
        for exits, entries in self._windows:
            part = slice(start, start := start + exits.size * entries.size)
            block = factors[:, part].reshape(-1, exits.size, entries.size)
            minima = [
                local_minima(block[: _DEPTHS.size]),
                *(local_minima(row)[None] for row in block[_DEPTHS.size :]),
            ]
            hollow[:, part] = np.concatenate(minima).reshape(len(block), -1)
        hollows = np.flatnonzero(hollow)
        order = np.argsort(factors.ravel()[hollows].round(9), kind="stable")
        return Survey(circles.reshape(-1, 3), factors.ravel(), hollows[order])

    def starts(self, survey: Survey, bar: float, last: FloatArray) -> FloatArray:
        """Return the circles `last` and the hollows, unlike each other, that might lead below F = `bar`."""
        hopeful = survey.hollows[survey.factors[survey.hollows] <= 1.5 * bar][: 6 * _MOST_STARTS]
        circles = survey.circles[hopeful]
        return np.vstack([last, circles[_distinct(circles, 0.1)][:_MOST_STARTS]])

    def refine(self, judge: Judge, starts: FloatArray, bar: float) -> tuple[FloatArray, FloatArray]:
        """Return the distinct minima that starts lead to, best first, and their F. `bar` is the F to beat."""
        circles, factors, ragged = self._descend(judge, starts, bar)
        order = np.argsort(factors.round(9), kind="stable")
        order = order[np.isfinite(factors[order])]
        order = order[_distinct(circles[order], 0.03)]
        stalled = order[ragged[order] & (factors[order] < 1.05 * factors.min(initial=bar))][:3]
        if stalled.size:
            polished, lower = self._polish(judge, circles[stalled])
            better = lower < factors[stalled]
            circles[stalled[better]], factors[stalled[better]] = polished[better], lower[better]
            order = order[np.argsort(factors[order].round(9), kind="stable")]
        return circles[order], factors[order]

    def _descend(
        self, judge: Judge, starts: FloatArray, bar: float
    ) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Improve circles by pattern search. Return them, their F, and which ended beside rejected ones."""
        circles, steps, factors = (
            starts.copy(),
            np.full(len(starts), _FIRST_STEP),
            np.full(len(starts), np.inf),
        )
        ragged = np.zeros(len(starts), dtype=bool)
        earlier, before = starts.copy(), starts.copy()
        active = np.arange(len(starts))
        for turn in range(_MOST_STEPS):
            if not active.size:
                break
            moved, found, ragged[active] = self._look_around(
                judge, circles[active], earlier[active], steps[active], turn
            )
            gain = np.nan_to_num(1 - found / factors[active], nan=0.0)
            earlier[active], before[active] = before[active], circles[active]
            better = active[gain > 0]
            circles[better], factors[better] = moved[gain > 0], found[gain > 0]
            # A gain that is small for its step shows that the bottom is near.
            steps[active] *= np.where(gain > 0.3 * steps[active] ** 2, 1.0, 0.45)
            bar = min(bar, factors.min())
            active = active[np.argsort(factors[active].round(9), kind="stable")]
            hopeful = factors[active] <= bar * (1 + 8 * steps[active])
            active = active[(steps[active] > _LAST_STEP) & (hopeful | np.isinf(factors[active]))]
            active = active[_distinct(circles[active], 0.01)]
        return circles, factors, ragged

    def _look_around(
        self, judge: Judge, circles: FloatArray, earlier: FloatArray, steps: FloatArray, turn: int
    ) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Return the best neighbour of each circle, its F, and whether any neighbour was rejected."""
        # Steps of ever-changing proportions find their way along creases that run askew.
        stretch = 1 + 0.4 * np.sin(turn * np.array([2.4, 3.9, 1.1]))
        reach = (steps * (circles[:, 1] - circles[:, 0]))[:, None] * stretch[:2]
        ends = self._stop_at_landmarks(circles[:, :2], circles[:, :2] + _AROUND[:, None] * reach)
        onward = circles + (circles - earlier) * np.array([0.5, 1.5])[:, None, None]
        ends = self.family.within_ranges(np.concatenate([ends, onward[..., :2]])).reshape(-1, 2)
        middle = np.concatenate([np.tile(circles[:, 2], len(_AROUND)), onward[..., 2].ravel()])
        bundle = self._bundler.between(ends[:, 0], ends[:, 1])
        ratio = np.exp(np.tile(steps, len(_AROUND) + 2) * _ANGLE_PER_STEP * stretch[2])
        kinks = np.vstack([bundle.low, bundle.high, bundle.tangents])
        distance = np.nan_to_num(np.abs(kinks - middle), nan=np.inf)
        kink = kinks[distance.argmin(axis=0), np.arange(middle.size)]
        angles = np.minimum(
            np.maximum([middle, middle / ratio, middle * ratio, kink], bundle.low), bundle.high
        )
        exists = np.tile(bundle.low <= bundle.high, (4, 1))
        exists[1:] &= angles[1:] != angles[0]
        exists[3] &= np.abs(np.log(angles[3] / middle)) < 4 * np.log(ratio)
        factors = self._judge(judge, self._cut(bundle, angles, exists, self.slices), exists)
        best = factors.reshape(-1, len(circles)).round(10).argmin(axis=0) * len(circles) + np.arange(
            len(circles)
        )
        rejected = (exists & np.isinf(factors)).reshape(-1, len(circles)).any(axis=0)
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

    def _polish(self, judge: Judge, circles: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Improve circles along the ragged edge of the admissible ones, where a pattern search stalls."""

        def allowed(points: FloatArray) -> tuple[FloatArray, Bundle]:
            ends = self.family.settled(points[:, :2])
            bundle = self._bundler.between(*ends.T)
            return np.column_stack(
                [ends, np.minimum(np.maximum(points[:, 2], bundle.low), bundle.high)]
            ), bundle

        def factors(points: FloatArray) -> FloatArray:
            rows, bundle = allowed(points.reshape(-1, 3))
            exists = bundle.low <= bundle.high
            batches = self._cut(bundle, rows[:, 2], exists, self.slices)
            return self._judge(judge, batches, exists).reshape(points.shape[:2])

        span = circles[:, 1] - circles[:, 0]
        spreads = 0.03 * np.column_stack([span, span, _ANGLE_PER_STEP * circles[:, 2]])
        best, least = evolve(factors, circles, spreads, population=36, generations=18)
        return allowed(best)[0], least

    def arcs(self, circles: FloatArray) -> Arcs:
        """Return the arcs of circles."""
        chords = self._bundler.between(circles[:, 0], circles[:, 1]).chords
        return chords.arcs(circles[:, 2], np.arange(len(circles)))

    def found(self, circle: FloatArray, factor: float) -> Found:
        """Return a circle as the outcome of a search."""
        family, arcs = self.family, self.arcs(circle[None])
        slices = cut_arcs(family.frame, arcs, self.slices, family.crack)
        return Found(factor, Mass(family.frame, slices, family.crack, arcs), family, circle[:2])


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
