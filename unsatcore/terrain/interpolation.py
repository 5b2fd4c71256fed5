"""The results of all the cells of one soil, from columns that are solved between them.

What is interpolated is F (tan β + kh), linearly in 1/cos²β, 1/depth, the water table's depth and the rain factor.
For a Mohr–Coulomb soil under a water table that is exact, so columns are spent only on what the rain does.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.studies.point import Record
from unsatcore.terrain.boxes import Boxes, Placed
from unsatcore.terrain.cells import ANGLE, SOIL_DEPTH
from unsatcore.terrain.column import FALL_SHARES, RESULTS, ColumnKey, has_failed

Results: TypeAlias = FloatArray
"""A row for each of `RESULTS`, and a column for each cell."""

_KNOTS, _FEW_VALUES = 1025, 32
_LOWEST, _FIRST, _LOWEST_TIME, _SLIP_SHARE, _FALL_TIMES = range(5)


def results_of(records: Sequence[Record]) -> Results:
    """Return the results of solved columns, with NaN for what they lack."""
    return np.array([[record.get(name) for record in records] for name in RESULTS], dtype=float)


def keys_of(soil: str, cells: FloatArray) -> list[ColumnKey]:
    """Name the columns of some cells."""
    return [(soil, angle, depth, table, rain) for angle, depth, table, rain in cells.T.tolist()]


@attrs.frozen(eq=False)
class SolvedCells:
    """A soil whose every different cell has been solved."""

    soil: str
    records: Mapping[ColumnKey, Record]

    def results(self, cells: FloatArray) -> Results:
        """Look up each cell's own column."""
        different, which = different_cells(cells)
        return results_of([self.records[key] for key in keys_of(self.soil, different)])[:, which]


def different_cells(cells: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """Return each different cell once, and which of them each cell is."""
    order = np.lexsort(cells)
    is_new = np.append(True, (np.diff(cells[:, order]) != 0).any(axis=0))
    which = np.empty(order.size, np.intp)
    which[order] = np.cumsum(is_new) - 1
    return cells[:, order[is_new]], which


def _straightened(quantity: int, values: FloatArray) -> FloatArray:
    if quantity == ANGLE:
        return np.asarray(np.tan(np.radians(values)) ** 2)
    return -1 / values if quantity == SOIL_DEPTH else values


def _knots(sample: FloatArray, least: float, most: float) -> FloatArray:
    """Put knots where the cells are, but not so closely that rare cells are left in wide boxes."""
    seen = np.union1d(sample, [least, most])
    if seen.size <= _FEW_VALUES:
        return seen
    rank = np.searchsorted(np.sort(sample), seen) / sample.size + (seen - least) / (most - least)
    return np.unique(np.interp(np.linspace(0, rank[-1], _KNOTS), rank, seen))


class Interpolation:
    """Boxes over the quantities that vary within a soil, with a solved column at each corner."""

    def __init__(
        self, soil: str, sample: FloatArray, ranges: FloatArray, kh: float, times: FloatArray
    ) -> None:
        self.soil, self._kh, self._times, self._least = soil, kh, times, ranges[:, 0]
        self._varying = np.flatnonzero(ranges[:, 1] - ranges[:, 0] > 1e-9 * ranges[:, 1]).tolist() or [ANGLE]
        self._knots = [_knots(sample[row], *ranges[row]) for row in self._varying]
        self.boxes = Boxes([*map(_straightened, self._varying, self._knots)])
        self._nodes = np.empty((_FALL_TIMES + FALL_SHARES.size, 0))
        self._witnesses = np.empty((len(self._varying) + 1, 0))

    @property
    def is_angle(self) -> np.ndarray:
        """Which of the boxes' axes is the angle's."""
        return np.asarray(np.equal(self._varying, ANGLE))

    @property
    def solved(self) -> int:
        """How many nodes have their column."""
        return int(self._nodes.shape[1])

    def waiting(self) -> list[ColumnKey]:
        """Return the columns of the nodes that have none yet."""
        nodes = np.array(list(self.boxes.nodes)[self.solved :], np.intp).reshape(-1, len(self._varying))
        cells = np.tile(self._least[:, None], len(nodes))
        cells[self._varying] = [knots[index] for knots, index in zip(self._knots, nodes.T, strict=True)]
        return keys_of(self.soil, cells)

    def take(self, records: Sequence[Record]) -> None:
        """Give the waiting nodes their columns."""
        new = np.full((len(self._nodes), len(records)), np.nan)
        for number, record in enumerate(records):
            if not has_failed(record):
                _, angle, depth, *_ = record["column"]
                factors = self._driving(angle) * np.array([record["lowest_factor"], record["first_factor"]])
                slip_share = (record["slip_depth"] or np.nan) / depth
                new[:, number] = [*factors, record["lowest_time"], slip_share, *record["fall_times"]]
        self._nodes = np.hstack([self._nodes, new])

    def witness(self, cells: FloatArray, lowest: FloatArray) -> None:
        """Remember the lowest F of cells that were solved for a check, to find where the boxes miss something."""
        more = np.vstack([self._points(cells), lowest * self._driving(cells[ANGLE])])
        self._witnesses = np.hstack([self._witnesses, more])

    def _driving(self, angle: FloatArray) -> FloatArray:
        return np.asarray(np.tan(np.radians(angle)) + self._kh)

    def _points(self, cells: FloatArray) -> FloatArray:
        return np.array([_straightened(row, cells[row]) for row in self._varying])

    def results(self, cells: FloatArray) -> Results:
        """Interpolate. A cell with a failed column at a corner of its box gets NaN."""
        placed, driving = self.boxes.place(self._points(cells)), self._driving(cells[ANGLE])
        lowest = placed.blend(self._nodes[_LOWEST][placed.nodes]) / driving
        worst_time = self._between_alike(placed, _LOWEST_TIME, 0.15 * np.ptp(self._times))
        nearest = np.searchsorted((self._times[1:] + self._times[:-1]) / 2, worst_time)
        failure_time, fails = np.full(lowest.shape, np.nan), lowest < 1
        failure_time[fails] = self._first_failure(placed.part(fails), driving[fails])
        depth = self._between_alike(placed, _SLIP_SHARE, 0.15) * cells[SOIL_DEPTH]
        results = np.array([lowest, np.fmax(self._times[nearest], failure_time), depth, failure_time])
        return np.where(np.isnan(lowest), np.nan, results)

    def _between_alike(self, placed: Placed, row: int, alike: float) -> FloatArray:
        """Interpolate among the corners that are like the nearest. Between two storms, or two planes, is neither."""
        values = self._nodes[row][placed.nodes]
        nearest = np.take_along_axis(values, placed.weights.argmax(axis=0)[None], axis=0)
        return placed.blend(np.where(np.abs(values - nearest) <= alike, values, nearest))

    def _first_failure(self, placed: Placed, driving: FloatArray) -> FloatArray:
        """Interpolate the time at which the corners have made as much of their fall as brings this cell to F = 1.

        A sudden fall then moves in time from one column to the next, where blending histories would smear it.
        """
        first = self._nodes[_FIRST][placed.nodes]
        falls = np.where(placed.weights > 0, placed.weights * (first - self._nodes[_LOWEST][placed.nodes]), 0)
        whole, margin = falls.sum(axis=0) + 1e-300, placed.blend(first) - driving
        level = np.clip(margin, 0, whole) / whole * (FALL_SHARES.size - 1)
        row = np.minimum(level.astype(np.intp), FALL_SHARES.size - 2)
        before, after = (self._nodes[_FALL_TIMES + row + step, placed.nodes] for step in (0, 1))
        time = np.where(falls > 0, falls * (before + (level - row) * (after - before)), 0).sum(axis=0) / whole
        index = np.clip(np.searchsorted(self._times, time), 1, None) * (margin >= 0)
        return np.asarray(self._times[np.minimum(index, self._times.size - 1)])

    def has_any_answer(self, placed: Placed) -> np.ndarray:
        """Tell for each cell whether a column at any corner of its box was solved."""
        return np.asarray(~np.isnan(self._nodes[_LOWEST][placed.nodes]).all(axis=0))

    def errors(self, cells: FloatArray) -> tuple[Placed, FloatArray, FloatArray, FloatArray]:
        """Return cells' places, their lowest F, and by axis the likely errors of that and of the time of its fall."""
        placed, driving = self.boxes.place(self._points(cells)), self._driving(cells[ANGLE])
        lowest = placed.blend(self._nodes[_LOWEST][placed.nodes]) / driving
        # A column whose F barely falls has no time of falling, and borrows none.
        has_fall = self._nodes[_FIRST] > 1.02 * self._nodes[_LOWEST]
        halfway = np.where(has_fall, self._nodes[_FALL_TIMES + FALL_SHARES.size // 2], np.nan)
        in_time = np.nan_to_num(self.boxes.errors(halfway, placed))
        seen = self.boxes.errors_seen(self._nodes[_LOWEST], self._witnesses[:-1], self._witnesses[-1])
        seen = seen[:, placed.box] * (placed.across * (1 - placed.across) > 0)
        return (
            placed,
            lowest,
            np.maximum(self.boxes.errors(self._nodes[_LOWEST], placed), seen) / driving,
            in_time,
        )
