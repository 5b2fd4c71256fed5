"""The cells of a terrain, and the numbers in which they differ."""

from collections.abc import Iterator, Mapping
from enum import IntEnum

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.files.grids.georeference import Georeference
from unsatcore.terrain.relief import tiles

QUANTITIES = ("angle", "soil_depth", "water_table_depth", "rain_factor")
"""The rows of an array of cells, in degrees and m."""
ANGLE, SOIL_DEPTH, WATER_TABLE_DEPTH, RAIN_FACTOR = range(4)

LEAST_ANGLE, GREATEST_ANGLE, LEAST_DEPTH = 0.1, 89.0, 0.01


class Status(IntEnum):
    """What became of a cell that has all its inputs."""

    ANALYSED = 0
    FLAT = 1
    BARE_ROCK = 2
    UNSOLVED = 3


NO_INPUT = -1


@attrs.frozen(eq=False, kw_only=True)
class Terrain:
    """The grids of a map. Each of `quantities` has the whole shape, though one number may stand behind it.

    `soil_index` points into `soils`, and `status` is a `Status`, or `NO_INPUT`. `cell_size` is in m, and is None
    on a grid in degrees.
    """

    georeference: Georeference
    cell_size: tuple[float, float] | None
    elevation: np.ndarray | None
    quantities: tuple[np.ndarray, ...]
    soils: tuple[str, ...]
    soil_index: np.ndarray
    status: np.ndarray
    warnings: tuple[str, ...] = ()

    def cells_at(self, numbers: np.ndarray) -> FloatArray:
        """Return the quantities (first axis) of cells that are numbered row by row."""
        where = np.unravel_index(numbers, self.status.shape)
        return np.array([values[where] for values in self.quantities], dtype=float)

    def by_tile(self) -> Iterator[tuple[int, Mapping[str, np.ndarray]]]:
        """Yield how many rows each tile ends at, and the numbers of its cells to analyse, by soil."""
        for rows in tiles(self.status.shape):
            inside = np.flatnonzero(self.status[rows] == Status.ANALYSED)
            soils, first = self.soil_index[rows].ravel()[inside], rows.start * self.status.shape[1]
            present = np.flatnonzero(np.bincount(soils))
            yield rows.stop, {self.soils[index]: first + inside[soils == index] for index in present}

    def cells_by_soil(self) -> dict[str, np.ndarray]:
        """Return the numbers of all the cells to analyse, by soil."""
        parts: dict[str, list[np.ndarray]] = {}
        for _, tile in self.by_tile():
            for soil, numbers in tile.items():
                parts.setdefault(soil, []).append(numbers.astype(np.int32))
        return {soil: np.concatenate(parts.pop(soil)) for soil in self.soils if soil in parts}
