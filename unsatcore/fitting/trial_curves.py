"""Starting points for a search: many shapes of one model, tabulated once and compared with any data."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.fitting.coordinates import UNUSABLE, ParameterSpace
from unsatcore.fitting.descent import Bounds
from unsatcore.fitting.points import Points
from unsatcore.fitting.water_contents import WaterContents
from unsatcore.soil.swcc import SWCC

_STEP = 0.1
_LOG_SUCTIONS = np.arange(np.log(1e-4), np.log(1e7), _STEP)
_SHAPES = (1, 128, 1024, 2048, 4096)
_MOST_POINTS = 200
_MOST_GAPS = 16


def spread_positions(space: ParameterSpace[Any], count: int) -> tuple[FloatArray, FloatArray]:
    """Return points spread evenly over the unit cube, and the same over the likely range of a space."""
    size, ratio = len(space.coordinates), 2.0
    # Steps of the powers of the generalised golden ratio leave no large gap in any projection.
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    unit_positions = (0.5 + np.outer(np.arange(count), ratio ** -np.arange(1.0, size + 1))) % 1
    low, high = np.array([each.likely for each in space.coordinates]).reshape(size, 2).T
    return np.asarray(unit_positions, dtype=float), low + unit_positions * (high - low)


@attrs.frozen(eq=False)
class TrialCurves:
    """The Se of many curves, one to a column, on a grid of ln ψ."""

    unit_positions: FloatArray
    positions: FloatArray
    table: FloatArray
    kinked: bool

    def at(self, suction: FloatArray) -> FloatArray:
        """Return every curve's Se at these suctions."""
        place = np.clip((np.log(suction + 1e-300) - _LOG_SUCTIONS[0]) / _STEP, 0, _LOG_SUCTIONS.size - 1.001)
        node = place.astype(int)
        wetter = self.table[node]
        saturation: FloatArray = wetter + (place - node)[:, None] * (self.table[node + 1] - wetter)
        saturation[suction == 0] = 1
        return saturation


def _tabulate(space: ParameterSpace[SWCC]) -> TrialCurves:
    unit_positions, positions = spread_positions(
        space, _SHAPES[min(len(space.coordinates), len(_SHAPES) - 1)]
    )
    suction, table = np.exp(_LOG_SUCTIONS), np.full((len(unit_positions), _LOG_SUCTIONS.size), np.nan)
    reason = "its Se does not lie between 0 and 1"
    for row, position in zip(table, positions.tolist(), strict=True):
        try:
            row[:] = space.build(position).saturation_formula(suction.copy())
        except UNUSABLE as error:
            reason = str(error)
    usable = (np.abs(table - 0.5) < 0.5 + 1e-9).all(axis=1)
    if not usable.any():
        raise InputError(f"no {space.model.__name__} curve could be built: {reason}")
    table = table[usable]
    kinked = ((table[:, :-1] == 1) & (table[:, 1:] < 1 - 1e-4)).any(axis=1).mean() > 0.5
    return TrialCurves(unit_positions[usable].T.copy(), positions[usable], table.T.copy(), bool(kinked))


_trial_curves_of = lru_cache(maxsize=32)(_tabulate)


def _thinned(points: Points) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Average a long record over the cells of the grid."""
    if len(points) <= _MOST_POINTS:
        return points.suction, points.values, points.shares
    cells = np.unique(np.round(np.log(points.suction + 1e-300) / _STEP), return_inverse=True)[1]
    shares = np.bincount(cells, points.shares).astype(float)
    suction, theta = (
        np.bincount(cells, points.shares * each) / shares for each in (points.suction, points.values)
    )
    return suction, theta, shares


@attrs.frozen(eq=False)
class Screening:
    """How well each shape of a table of trial curves suits some points."""

    space: ParameterSpace[SWCC]
    trials: TrialCurves
    suction: FloatArray
    costs: FloatArray

    @classmethod
    def of(cls, space: ParameterSpace[SWCC], points: Points, contents: WaterContents) -> "Screening":
        """Compare every shape, at its best θr and θs, with the points."""
        trials = _trial_curves_of(space)
        suction, theta, shares = _thinned(points)
        saturation = trials.at(suction)
        driest, span = contents.solve(saturation, theta, shares)
        return cls(space, trials, suction, shares.dot((driest + span * saturation - theta[:, None]) ** 2))

    def _best_distinct(self, costs: FloatArray, count: int) -> list[list[float]]:
        unit_positions, chosen = self.trials.unit_positions, list[int]()
        reach = (0.06 * max(len(unit_positions) - 1, 1)) ** 2
        while len(chosen) < count and costs.min() < np.inf:
            chosen.append(int(costs.argmin()))
            costs = np.where(
                ((unit_positions - unit_positions[:, chosen[-1], None]) ** 2).sum(axis=0) <= reach,
                np.inf,
                costs,
            )
        return [self.trials.positions[index].tolist() for index in chosen]

    def best(self, count: int) -> list[list[float]]:
        """Return the shapes that suit the points best, no two of them close together."""
        return self._best_distinct(self.costs, count)

    def best_among_points(self, count: int) -> list[list[float]]:
        """The same, of the shapes whose suction scales all lie among the points, where each has an effect."""
        powers = np.array([each.suction_power for each in self.space.coordinates])
        positive = self.suction[self.suction > 0]
        scales = (self.trials.positions * powers)[:, powers != 0]
        among = ((scales > np.log(positive.min()) - 0.5) & (scales < np.log(positive.max()))).all(axis=1)
        return self._best_distinct(np.where(among, self.costs, np.inf), count)

    def starts_between_points(self) -> Iterator[tuple[list[float], Bounds]]:
        """For a curve with a kink, give the best shape with its kink in each gap, and bounds round its like.

        The misfit is smooth only while the kink stays between two points, so each gap has its own minimum.
        """
        if not self.trials.kinked:
            return
        positions, order = self.trials.positions, np.argsort(self.costs)
        # The table is too coarse to say on which side of a point a kink lies.
        positive = self.suction[self.suction > 0]
        curves = map(self.space.build, positions.tolist())
        gaps = np.array(
            [np.count_nonzero(curve.saturation_formula(positive.copy()) == 1) for curve in curves]
        )
        for index in order[np.sort(np.unique(gaps[order], return_index=True)[1])[:_MOST_GAPS]]:
            alike = positions[gaps == gaps[index]]
            yield (
                positions[index].tolist(),
                list(zip(alike.min(axis=0).tolist(), alike.max(axis=0).tolist(), strict=True)),
            )
