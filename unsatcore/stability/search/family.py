"""The families of surfaces that a search looks through, and the solving of their members."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.polyline import line_level
from unsatcore.section.slope import Slope
from unsatcore.stability.slicing.admissibility import LEANING, REASONS, UNDRIVEN, faults
from unsatcore.stability.slicing.cutting import Mass, enters_rock
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.slices import Slices
from unsatcore.stability.slicing.solving import SurfaceSolver

Range: TypeAlias = tuple[float, float]

SHORTEST = 0.01
"""The least distance between the ends of a trial surface, as a share of the slope's height."""
BASE = -1


@attrs.frozen(eq=False)
class Family:
    """The surfaces that slide one way, end within ranges of stations, and all have a crack or all have none."""

    frame: Frame
    exits: Range
    entries: Range
    crack: float
    min_depth: float
    max_depth: float
    composite: bool

    def ends(self, exits: FloatArray, entries: FloatArray) -> tuple[FloatArray, ...]:
        """Return x and y of the exit, and of the entry or the bottom of the crack, at these stations."""
        x, y = self.frame.ground_at(entries)
        if self.crack:
            y = line_level(self.frame.ground, x, "left") - self.crack
        return *self.frame.ground_at(exits), x, y

    def long_enough(self, x0: FloatArray, y0: FloatArray, x1: FloatArray, y1: FloatArray) -> np.ndarray:
        """Tell which ends lie far enough apart, in the right order and above the base."""
        least = SHORTEST * self.frame.slope.scale
        return np.asarray((np.hypot(x1 - x0, y1 - y0) >= least) & (x1 - x0 >= least / 10) & (y1 >= 0))

    @cached_property
    def outcrops(self) -> FloatArray:
        """The stations at which a layer's top or the water table meets the ground, or a load ends."""
        frame = self.frame
        ground = frame.tops[0].reshape(-1, 2)
        found = [np.empty(0)]
        for line in frame.lines:
            level = np.column_stack([line_level(line, frame.corners, side) for side in ("left", "right")])
            buried = (level < ground - frame.tolerance).ravel()
            flips = np.flatnonzero(buried[1:] != buried[:-1])
            changes = np.unique((flips + buried[flips]) // 2)
            x, start = frame.corners[changes], ground[changes]
            rise = np.clip(level[changes].max(axis=1), start.min(axis=1), start.max(axis=1)) - start[:, 0]
            found.append(frame.station_at(x, "left") + np.abs(rise))
        for load in frame.slope.loads:
            found.append(frame.station_at((np.array(load.x) - frame.origin) * frame.sign, "left"))
        found += [frame.station_at(np.array([x]), "upper") for x, *_ in frame.line_loads]
        return np.unique(np.concatenate(found))

    @cached_property
    def past_heads(self) -> FloatArray:
        """The stations just uphill of the heads of supports, where a surface may leave the ground and miss one."""
        frame = self.frame
        heads, ground = frame.supports.heads[:, None], frame.ground @ (1, 1j)
        lengths = np.diff(frame.stations)
        directions = np.diff(ground) / lengths
        along = np.clip(((heads - ground[:-1]) * directions.conj()).real, 0, lengths)
        away = np.abs(ground[:-1] + along * directions - heads)
        nearest = np.arange(len(heads)), away.argmin(axis=1)
        stations = (frame.stations[:-1] + along + 2 * away)[nearest] + 1e-4 * frame.slope.scale
        return np.unique(stations[away[nearest] < 0.05 * frame.slope.scale])

    @cached_property
    def landmarks(self) -> FloatArray:
        """The stations at which F has a kink as an end of the surface passes, so that minima gather there."""
        return np.unique(np.concatenate([self.frame.stations, self.outcrops, self.past_heads]))

    def nearest_landmark(self, stations: FloatArray) -> FloatArray:
        """Return the landmark nearest to each station."""
        marks = self.landmarks
        return marks[np.searchsorted((marks[1:] + marks[:-1]) / 2, stations)]

    def within_ranges(self, ends: FloatArray) -> FloatArray:
        """Clip pairs of stations (last axis) to the ranges of exits and entries."""
        low, high = zip(self.exits, self.entries, strict=True)
        return np.asarray(np.minimum(np.maximum(ends, low), high))

    def settled(self, ends: FloatArray) -> FloatArray:
        """Clip pairs of stations, and move those close to a landmark onto it, so that random samples can hit it."""
        nearest = self.nearest_landmark(ends)
        close = np.abs(nearest - ends) < 0.004 * (ends[:, 1:] - ends[:, :1])
        return self.within_ranges(np.where(close, nearest, ends))


def families(
    slope: Slope, exit: Range | None, entry: Range | None, min_depth: float, *, composite: bool
) -> list[Family]:
    """List the families of a slope: for each way that it can slide, those with its crack and those too shallow."""
    found = []
    crack = slope.crack.depth if slope.crack else 0.0
    for frame in (Frame(slope, 1), Frame(slope, -1)):
        exits, entries = _stations(frame, exit), _stations(frame, entry)
        driven = (np.diff(frame.ground[:, 1]) > 0).any() or slope.loads or slope.line_loads
        if driven and exits[0] < entries[1]:
            found.append(Family(frame, exits, entries, crack, min_depth, np.inf, composite))
            if crack > min_depth:
                found.append(Family(frame, exits, entries, 0.0, min_depth, crack, composite))
    return found


def _stations(frame: Frame, limits: Range | None) -> Range:
    if limits is None:
        return 0.0, float(frame.stations[-1])
    first, last = np.sort((np.array(limits) - frame.origin) * frame.sign)
    return float(frame.station_at(first, "left")), float(frame.station_at(last, "right"))


@attrs.define
class TrialSolver:
    """Solves batches of surfaces in one pore water, and keeps count of those that it rejects."""

    surfaces: SurfaceSolver
    correction: Callable[[Slices], FloatArray | float]
    tried: int = 0
    rejections: np.ndarray = attrs.Factory(lambda: np.zeros(len(REASONS), dtype=int))
    lowest_rejected: float = np.inf
    """The least F, by the method's estimate, of a circle that was rejected."""

    def factors(
        self, frame: Frame, dry: Slices, valid: np.ndarray | bool = True, *, rough: bool
    ) -> FloatArray:
        """Return two rows: F, or infinity where it is not admissible, and the estimate, which may be NaN."""
        slices, solution = self.surfaces.solved(frame, dry, rough=rough)
        codes = faults(slices, solution, self.surfaces.equilibrium)
        codes = np.where(enters_rock(frame, slices), UNDRIVEN, np.where(valid, codes, UNDRIVEN))
        if not slices.on_circles and solution.inclination is not None:
            # A bowl shears one way at its bends. Shear the other way would drive it, which a search would exploit.
            reversed_shear = np.broadcast_to(solution.inclination, slices.side_x.shape).min(axis=0) < -0.01
            codes[reversed_shear & (codes == 0)] = LEANING
        self.tried += codes.size
        self.rejections += np.bincount(codes, minlength=self.rejections.size)
        estimate = solution.factor if solution.estimate is None else solution.estimate
        rows = np.where(
            [codes == 0, codes != UNDRIVEN],
            [solution.factor, np.where(estimate >= 0, estimate, np.nan)],
            np.inf,
        )
        rows *= self.correction(slices)
        if slices.on_circles:
            self.lowest_rejected = float(np.fmin.reduce(rows[1, codes > 0], initial=self.lowest_rejected))
        return rows

    @property
    def rejected(self) -> int:
        """How many surfaces that could slide have had no admissible solution."""
        return int(self.rejections[2:].sum())


@attrs.frozen(eq=False)
class Candidate:
    """A surface that a search has settled on, with its F."""

    factor: float
    mass: Mass
    family: Family
    ends: FloatArray
    """The stations of its exit and its entry."""
    floor: int = BASE
    """The index of the boundary that it may not go below."""
