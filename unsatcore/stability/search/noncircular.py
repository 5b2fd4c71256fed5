"""Find the critical polyline, from the best circles and from wedges that ride on each layer's floor.

A shape is a row: the stations of its exit and entry, the angle of each piece, and the logarithm of each length.
The pieces are chained in order of angle, so that the bowl is convex, and the chain is stretched between its ends.
Wherever it would pass below its floor, which is the top of a layer or the base, it follows that instead.
"""

from functools import cached_property

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.bends import excess_turn
from unsatcore.stability.search.evolution import evolve
from unsatcore.stability.search.family import BASE, Candidate, Family, TrialSolver
from unsatcore.stability.search.grid import local_minima, windows
from unsatcore.stability.slicing.cutting import Mass, cut_polylines
from unsatcore.stability.slicing.slices import Slices

STEEPEST_EXIT, STEEPEST_ENTRY = np.radians(50), np.radians(80)
_WEDGES = np.radians([[-35, 50], [-15, 62], [-20, 35]])
_ROUGH_SLICES = 12
_BATCH = 500
# Any corner may turn by this, divided by the number of pieces. Each radian too many costs a share of F.
_CORNERS, _PENALTY = np.radians(180), 0.6


@attrs.frozen
class Stage:
    """One round of improvement. It takes the best `starts` whose F is within the factor `rival_ratio` of the least."""

    pieces: int
    starts: int
    rival_ratio: float
    spread: float
    population: int
    generations: int


STAGES = (Stage(4, 8, 1.7, 1.0, 21, 36), Stage(8, 3, 1.12, 0.4, 30, 60), Stage(14, 1, 1.0, 0.15, 54, 70))
FOLLOW_UP = Stage(14, 3, 1.04, 0.04, 30, 8)


class PolylineSearch:
    """The search of one family. It keeps some of the surfaces that it tries in `tried`."""

    def __init__(self, family: Family, slices: int) -> None:
        self.family = family
        self.slices = slices
        self.tried: list[Candidate] = []

    def _factors(self, solver: TrialSolver, points: np.ndarray, floors: np.ndarray, count: int) -> FloatArray:
        """Return F, raised where they bend too sharply, of polylines whose points x + iy run down the first axis."""
        family = self.family
        angles = np.angle(points[1:] - points[:-1])
        usable = family.long_enough(points[0].real, points[0].imag, points[-1].real, points[-1].imag)
        usable &= (angles.min(axis=0) >= -STEEPEST_EXIT) & (angles.max(axis=0) <= STEEPEST_ENTRY)
        factors, indices = np.full(floors.size, np.inf), np.flatnonzero(usable)
        for start in range(0, indices.size, _BATCH):
            batch = indices[start : start + _BATCH]
            slices = self._cut(points[:, batch], floors[batch], count)
            penalty = _PENALTY * excess_turn(family.frame, slices, _CORNERS / (len(points) - 1))
            solved = solver.factors(family.frame, slices, self._in_ground(slices), rough=count < self.slices)
            factors[batch] = solved[0] * (1 + penalty)
        return factors

    def _cut(self, points: np.ndarray, floors: np.ndarray, count: int) -> Slices:
        x, y = np.ascontiguousarray(points.real), np.ascontiguousarray(points.imag)
        return cut_polylines(
            self.family.frame, x, y, count, self.family.crack, floors, rough=count < self.slices
        )

    def _in_ground(self, slices: Slices) -> np.ndarray:
        """Tell which surfaces stay below the ground, and reach an allowed depth."""
        family, frame = self.family, self.family.frame
        ground = np.interp(slices.x, frame.table_x, frame.tops[0]) - slices.y
        taper = np.interp(slices.x, frame.table_x, frame.gradient) * slices.width - slices.sin * slices.length
        real = slices.width > 0
        least = (ground - np.abs(taper) / 2).min(axis=0, where=real, initial=np.inf)
        most = (ground + np.abs(taper) / 2).max(axis=0, where=real, initial=0)
        thick = (
            ground.min(axis=0, where=slices.width > 1e4 * frame.tolerance, initial=np.inf) > frame.tolerance
        )
        deep = (most >= family.min_depth) & (most <= family.max_depth)
        if family.crack:
            beyond = np.interp(slices.side_x[-1] + frame.tolerance, frame.table_x, frame.gradient)
            deep &= slices.sin[-1] >= beyond * slices.cos[-1]
        return np.asarray((least > -10 * frame.tolerance) & thick & deep)

    def _found(
        self, factor: float, ends: FloatArray, points: np.ndarray, floor: int, count: int
    ) -> Candidate:
        slices = self._cut(points[:, None], np.array([floor]), count)
        return Candidate(factor, Mass(self.family.frame, slices, self.family.crack), self.family, ends, floor)

    @cached_property
    def _wedge_grids(self) -> list[tuple[FloatArray, np.ndarray]]:
        """For each window, the ends as (exits, entries, 2) and the points as (3, wedges, exits, entries)."""
        grids = []
        for exits, entries in windows(self.family):
            ends = np.stack(np.meshgrid(exits, entries, indexing="ij"), axis=-1)
            x0, y0, x1, y1 = self.family.ends(ends[..., 0], ends[..., 1])
            down, up = np.tan(_WEDGES).T[..., None, None]
            run = (y1 - y0 - up * (x1 - x0)) / (down - up)
            tip = np.where((run > 0) & (run < x1 - x0), x0 + run + 1j * (y0 + down * run), np.nan)
            grids.append((ends, np.array(np.broadcast_arrays(x0 + 1j * y0, tip, x1 + 1j * y1))))
        return grids

    def wedges(self, solver: TrialSolver) -> list[Candidate]:
        """Return the best two wedges on each floor."""
        points = np.concatenate([grid.reshape(3, -1) for _, grid in self._wedge_grids], axis=1)
        ends = np.concatenate(
            [np.tile(ends.reshape(-1, 2), (len(_WEDGES), 1)) for ends, _ in self._wedge_grids]
        )
        breaks = np.cumsum([grid[0].size for _, grid in self._wedge_grids])[:-1]
        found = []
        for floor in (BASE, *range(len(self.family.frame.boundaries))):
            factors = self._factors(solver, points, np.full(len(ends), floor), _ROUGH_SLICES)
            blocks = zip(np.split(factors, breaks), self._wedge_grids, strict=True)
            is_least = np.concatenate(
                [local_minima(block.reshape(grid.shape[1:])).ravel() for block, (_, grid) in blocks]
            )
            ranked = np.flatnonzero(is_least)[np.argsort(factors[is_least].round(9), kind="stable")]
            if ranked.size:
                apart = np.abs(ends[ranked] - ends[ranked[0]]).max(axis=1) > 0.2 * np.ptp(ends[ranked[0]])
                for index in (ranked[0], *ranked[apart][:1]):
                    found.append(
                        self._found(factors[index], ends[index], points[:, index], floor, _ROUGH_SLICES)
                    )
        self.tried += found
        return found

    def _chain(self, shapes: FloatArray) -> tuple[FloatArray, np.ndarray]:
        """Return the stations of the ends of shapes, and their points."""
        ends = self.family.settled(shapes[:, :2])
        x0, y0, x1, y1 = self.family.ends(*ends.T)
        angles, lengths = np.split(shapes[:, 2:].T, 2)
        order = np.argsort(angles, axis=0)
        chain = np.cumsum(np.take_along_axis(np.exp(lengths + 1j * angles), order, axis=0), axis=0)
        start, end = x0 + 1j * y0, x1 + 1j * y1
        return ends, np.vstack([start, start + (end - start) * chain[:-1] / chain[-1], end])

    def improve(self, solver: TrialSolver, starts: list[Candidate], stage: Stage) -> list[Candidate]:
        """Return the best polyline found from each start, leaving out those with no admissible one."""
        count = self.slices if stage is not STAGES[0] else min(self.slices, 2 * _ROUGH_SLICES)
        shapes = np.array([_shape_of(start, stage.pieces) for start in starts])
        floors = np.repeat([start.floor for start in starts], stage.population)
        bend = np.ptp(shapes[:, 2 : 2 + stage.pieces], axis=1, keepdims=True)
        spreads = np.hstack(
            [
                np.tile(0.05 * (shapes[:, 1:2] - shapes[:, :1]), 2),
                np.tile(0.01 + 0.07 * bend, stage.pieces),
                np.full((len(starts), stage.pieces), 0.3),
            ]
        )

        def factors(samples: FloatArray) -> FloatArray:
            points = self._chain(samples.reshape(floors.size, -1))[1]
            return self._factors(solver, points, floors, count).reshape(samples.shape[:2])

        best, least = evolve(
            factors,
            shapes,
            stage.spread * spreads,
            population=stage.population,
            generations=stage.generations,
        )
        ends, points = self._chain(best)
        found = [
            self._found(least[index], ends[index], points[:, index], starts[index].floor, count)
            for index in np.flatnonzero(np.isfinite(least))
        ]
        self.tried += found
        return found


def corners_of(found: Candidate, *, convex: bool = False) -> list[complex]:
    """Return the ends and the bends of a surface as x + iy. With `convex`, humps are cut through."""
    slices, least = found.mass.slices, 10 * found.family.frame.tolerance
    points: list[complex] = []
    for point in (slices.side_x + 1j * slices.side_y)[np.append(True, slices.width[:, 0] > 0), 0].tolist():
        while (
            len(points) > 1
            and (sag := _sag(points[-2], points[-1], point)) < least
            and (convex or sag > -least)
        ):
            points.pop()
        points.append(point)
    return points


def _shape_of(found: Candidate, pieces: int) -> FloatArray:
    """Fit a shape to a surface: drop its least corners, or halve its longest pieces."""
    points = corners_of(found, convex=True)
    while len(points) > pieces + 1:
        triples = zip(points, points[1:], points[2:], strict=False)
        areas = np.array([_sag(*triple) * abs(triple[2] - triple[0]) for triple in triples])
        del points[1 + int(np.argmin((areas / areas.max()).round(6)))]
    while len(points) < pieces + 1:
        lengths = np.abs(np.diff(points))
        longest = int(np.argmax((lengths / lengths.max()).round(6)))
        points.insert(longest + 1, (points[longest] + points[longest + 1]) / 2)
    steps = np.diff(points)
    return np.concatenate([found.ends, np.angle(steps), np.log(np.abs(steps))])


def _sag(start: complex, middle: complex, end: complex) -> float:
    """Return how far a point lies below the line between its neighbours."""
    return ((end - start) * (middle - start).conjugate()).imag / abs(end - start)
