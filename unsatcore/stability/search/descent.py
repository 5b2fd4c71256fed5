"""Solve the circles of a family, and improve them toward a minimum of F.

A circle is a row of three numbers: the stations of its exit and its entry, and half the angle of its arc.
"""

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.chords import ArcRangeFinder, ArcRanges
from unsatcore.stability.search.evolution import evolve
from unsatcore.stability.search.family import Family, TrialSolver
from unsatcore.stability.slicing.cutting import cut_arcs
from unsatcore.stability.slicing.slices import Slices

_ROUGH_SLICES = 24
_BATCH = 16_000
# Steps are shares of the distance between a circle's ends.
FIRST_STEP, FINE_STEP, _LAST_STEP = 0.07, 0.012, 0.0015
_MOST_STEPS = 60
_ANGLE_PER_STEP = 2.5
_LEAST_GAIN = 5e-5
_AROUND = np.array([[exit, entry] for exit in (0, -1, 1) for entry in (0, -1, 1)], dtype=float)


class Circles:
    """The circles of one family, which are cut into `slices` unless a rough look will do."""

    def __init__(self, family: Family, slices: int) -> None:
        self.family = family
        self.slices = slices
        self.between = ArcRangeFinder(family).between

    def cut(self, ranges: ArcRanges, angles: FloatArray, exists: np.ndarray, count: int) -> list[Slices]:
        """Cut arcs in batches small enough for the processor's cache."""
        frame, chosen, which = self.family.frame, angles[exists], np.nonzero(exists)[-1]
        rough = count < self.slices
        size = max(_BATCH // (count + len(frame.breaks(rough=rough)) // 2), 64)
        parts = [slice(start, start + size) for start in range(0, which.size, size)]
        arcs = [ranges.chords.arcs(chosen[part], which[part]) for part in parts]
        return [cut_arcs(frame, some, count, self.family.crack, rough=rough) for some in arcs]

    def factors(
        self, solver: TrialSolver, batches: list[Slices], exists: np.ndarray, *, rough: bool
    ) -> FloatArray:
        """Return the two rows of `TrialSolver.factors`, each in the shape of `exists`."""
        rows = np.full((2, *exists.shape), np.inf)
        if batches:
            frame = self.family.frame
            rows[:, exists] = np.hstack(
                [solver.factors(frame, batch, self._deep_enough(batch), rough=rough) for batch in batches]
            )
        return rows

    def _deep_enough(self, slices: Slices) -> np.ndarray | bool:
        """An arc that reaches the least depth may be cut off above it by the floor."""
        family = self.family
        return not family.composite or slices.height.max(axis=0) >= 0.98 * family.min_depth


@attrs.frozen
class Descent:
    """Improves circles. If it `resumes` from minima that are still good, it gives up others sooner."""

    circles: Circles
    solver: TrialSolver
    resumes: bool

    def descend(
        self, starts: FloatArray, first_step: FloatArray | float, least: float, *, rough: bool
    ) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Improve circles by pattern search, while they may yet beat the `least` F.

        Return them, their F, and which were stopped by rejected circles.
        """
        circles, earlier, before = starts.copy(), starts.copy(), starts.copy()
        steps, factors = first_step * np.ones(len(starts)), np.full(len(starts), np.inf)
        active, blocked = np.arange(len(starts)), np.zeros(len(starts), dtype=bool)
        recent_gain = np.zeros(len(starts))
        for turn in range(_MOST_STEPS):
            if not active.size:
                break
            trials = self._neighbours(circles[active], earlier[active], steps[active], turn)
            moved, found, blocked[active] = self._best_of(*trials, active.size, rough=rough)
            gain = np.fmax(1 - found / factors[active], 0)
            earlier[active], before[active] = before[active], circles[active]
            travelled = np.abs(moved - circles[active]).any(axis=1)
            circles[active[gain > 0]], factors[active[gain > 0]] = moved[gain > 0], found[gain > 0]
            # A gain that is small for its step shows that the bottom is near. An unsolved circle looks further.
            unsolved = np.isinf(factors[active])
            gaining = travelled & (gain > np.maximum(0.3 * steps[active] ** 2, _LEAST_GAIN))
            steps[active] *= np.where(unsolved, 2, np.where(gaining, 1, 0.45))
            least, margin = min(least, factors.min()), 8 * steps[active]
            if self.resumes and turn:
                recent_gain[active] = np.maximum(gain, recent_gain[active] / 2)
                if turn > 1:
                    margin = np.minimum(margin, 4 * recent_gain[active] + 0.1 * steps[active])
            may_win = np.where(unsolved, steps[active] < 0.2, factors[active] <= least * (1 + margin))
            active = active[
                may_win & (steps[active] > (FINE_STEP if rough else _LAST_STEP * (1 + self.resumes)))
            ]
            active = active[np.argsort(factors[active].round(9), kind="stable")]
            # A circle that has come within a step of a better one would only follow it.
            apart = distinct(circles[active], np.maximum(0.01, steps[active, None, None]))
            factors[active[~apart]], active = np.inf, active[apart]
        return circles, factors, blocked

    def _neighbours(
        self, circles: FloatArray, earlier: FloatArray, steps: FloatArray, turn: int
    ) -> tuple[ArcRanges, FloatArray, FloatArray, np.ndarray]:
        """Return the chords around circles, their ends, four angles on each, and which of those to try."""
        # Steps of ever-changing proportions find their way along creases that run askew.
        stretch = 1 + 0.4 * np.sin(turn * np.array([2.4, 3.9, 1.1]))
        reach = (steps * (circles[:, 1] - circles[:, 0]))[:, None] * stretch[:2]
        ends = self._stop_at_landmarks(circles[:, :2], circles[:, :2] + _AROUND[:, None] * reach)
        onward = circles + (circles - earlier) * np.array([0.5, 1.5])[:, None, None]
        ends = self.circles.family.within_ranges(np.concatenate([ends, onward[..., :2]])).reshape(-1, 2)
        middle = np.concatenate([np.tile(circles[:, 2], len(_AROUND)), onward[..., 2].ravel()])
        ranges = self.circles.between(ends[:, 0], ends[:, 1])
        ratio = np.exp(np.tile(steps, len(_AROUND) + 2) * _ANGLE_PER_STEP * stretch[2])
        kinks = np.vstack([ranges.low, ranges.high, ranges.kinks, ranges.behind_supports])
        distance = np.fmin(np.abs(kinks - middle), np.inf)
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
        ranges: ArcRanges,
        ends: FloatArray,
        angles: FloatArray,
        exists: np.ndarray,
        count: int,
        *,
        rough: bool,
    ) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Return the best neighbour of each of `count` circles, its F, and whether a rejected one may be lower."""
        slices = min(self.circles.slices, _ROUGH_SLICES) if rough else self.circles.slices
        batches = self.circles.cut(ranges, angles, exists, slices)
        factors, estimates = self.circles.factors(self.solver, batches, exists, rough=rough).reshape(
            2, -1, count
        )
        best = factors.round(10).argmin(axis=0) * count + np.arange(count)
        blocked = (np.isinf(factors) & ~(estimates >= estimates.ravel()[best])).any(axis=0)
        return np.column_stack([ends[best % len(ends)], angles.ravel()[best]]), factors.ravel()[best], blocked

    def _stop_at_landmarks(self, stations: FloatArray, targets: FloatArray) -> FloatArray:
        """Move each target to the landmark nearest to it, if that is on its way and not far off."""
        nearest = self.circles.family.nearest_landmark(targets)
        share = (nearest - stations) / (targets - stations)
        return np.where((share > 0.05) & (share < 1.3), nearest, targets)

    def polish(self, blocked: FloatArray, afar: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Improve circles along the ragged edge of the admissible ones, where a pattern search stalls.

        Those that were `blocked` are close to a minimum already, and those from `afar` are not.
        """

        def factors(points: FloatArray) -> FloatArray:
            return self.nearest_allowed(points.reshape(-1, 3))[1].reshape(points.shape[:2])

        circles = np.vstack([blocked, afar])
        shares = np.repeat([0.01 if self.resumes else 0.03, 0.12], [len(blocked), len(afar)])
        generations = 8 if self.resumes else 18
        best, least = evolve(
            factors, circles, shares[:, None] * _sizes(circles), population=36, generations=generations
        )
        return self._clipped(best)[0], least

    def scatter(self, circle: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return circles at random about one, from very near it to a few percent away, and their F."""
        shares = np.random.default_rng(0).standard_normal((100, 3)) * np.geomspace(1e-3, 0.05, 100)[:, None]
        return self.nearest_allowed(circle + shares * _sizes(circle[None]))

    def _clipped(self, points: FloatArray) -> tuple[FloatArray, ArcRanges]:
        ends = self.circles.family.settled(points[:, :2])
        ranges = self.circles.between(*ends.T)
        return np.column_stack([ends, np.minimum(np.maximum(points[:, 2], ranges.low), ranges.high)]), ranges

    def nearest_allowed(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the circles of the family that are nearest to these, and their F."""
        if not len(points):
            return points, np.empty(0)
        circles, ranges = self._clipped(points)
        exists = ranges.low <= ranges.high
        batches = self.circles.cut(ranges, circles[:, 2], exists, self.circles.slices)
        return circles, self.circles.factors(self.solver, batches, exists, rough=False)[0]


def _sizes(circles: FloatArray) -> FloatArray:
    span = circles[:, 1] - circles[:, 0]
    return np.column_stack([span, span, _ANGLE_PER_STEP * circles[:, 2]])


def distinct(circles: FloatArray, tolerance: FloatArray | float) -> np.ndarray:
    """Tell which circles differ from all before them by more than a share of their size."""
    if len(circles) < 2:
        return np.ones(len(circles), dtype=bool)
    alike = (np.abs(circles[:, None] - circles) < tolerance * _sizes(circles)).all(axis=-1)
    return np.asarray(alike.argmax(axis=1) == np.arange(len(circles)))
