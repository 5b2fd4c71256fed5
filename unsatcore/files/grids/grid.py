"""A grid of values over a terrain, and its files."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import as_finite
from unsatcore.base.errors import InputError, in_file
from unsatcore.base.parameters import ParameterSpec
from unsatcore.files.grids.esri_ascii import ascii_pieces, read_ascii
from unsatcore.files.grids.georeference import Georeference, refuse_too_many_cells
from unsatcore.files.grids.geotiff import TIFF_MARKS, geotiff_pieces, read_geotiff
from unsatcore.files.tables.source import FilePath, as_path


@attrs.frozen(eq=False)
class Grid:
    """One number for each cell of a terrain. Build it with `read_grid` or `Grid.of`.

    Attributes
    ----------
    values : ndarray
        Rows of cells, in the file's order, which as a rule starts in the north. NaN means no data.
    georeference
        Where the cells lie: `cell_size`, `corners`, and the coordinate `system` as well-known text.

    Examples
    --------
    >>> uc.Grid.of([[12, 13], [10, 11]], cell_size=5).georeference.corners
    [(0.0, 10.0), (10.0, 10.0), (0.0, 0.0), (10.0, 0.0)]
    """

    values: np.ndarray = attrs.field(repr=False)
    georeference: Georeference

    @classmethod
    def of(cls, values: ArrayLike, cell_size: float, corner: tuple[float, float] = (0.0, 0.0)) -> Self:
        """Build a grid from an array.

        Parameters
        ----------
        values : 2-D array
            Rows from north to south. NaN, or a mask, means no data.
        cell_size : float
            The side of a cell, in m or the case's `length_unit`.
        corner : (float, float)
            x and y of the south-west corner, in the same unit.
        """
        size = ParameterSpec(above=0).read(cell_size, "cell_size")
        if (point := as_finite(corner, "corner")).shape != (2,):
            raise InputError(f"must be x and y, got {corner!r}", "corner")
        cells = _as_cells(values)
        refuse_too_many_cells(*cells.shape)
        transform = (size, 0.0, float(point[0]), 0.0, -size, float(point[1]) + size * len(cells))
        return cls(cells, Georeference(shape=(len(cells), cells.shape[1]), transform=transform))

    def with_values(self, values: ArrayLike) -> Self:
        """Return a grid of other values on the same cells.

        Parameters
        ----------
        values : 2-D array
            Of this grid's shape. NaN means no data.
        """
        if (cells := _as_cells(values)).shape != self.values.shape:
            raise InputError(f"must have the shape {self.values.shape}, got {cells.shape}", "values")
        return type(self)(cells, self.georeference)


def _as_cells(values: ArrayLike) -> np.ndarray:
    try:
        cells: np.ndarray = np.ma.asarray(values)
        cells = cells if cells.dtype in (np.float32, np.float64) else cells.astype(float)
    except (TypeError, ValueError):
        cells = np.ma.zeros(0)
    if cells.ndim != 2 or not cells.size:
        raise InputError("must be rows of numbers, all of one length", "values")
    return np.asarray(np.ma.filled(cells, np.nan))


def read_grid(path: FilePath) -> Grid:
    """Read an ESRI ASCII grid, with any .prj file beside it, or a GeoTIFF, which needs the extra `maps`.

    Parameters
    ----------
    path : path
        The file. Its content shows its format, whatever its name.

    Examples
    --------
    >>> with open("depth.asc", "w") as file:
    ...     print("ncols 2", "nrows 1", "xllcorner 0", "yllcorner 0", "cellsize 10", "1.5 -9999", sep="\\n", file=file)
    >>> uc.read_grid("depth.asc").values.tolist()
    [[1.5, nan]]
    """
    file = as_path(path)
    with in_file(file):
        try:
            if not file.is_file():
                raise InputError("is not a file. Name a grid" if file.exists() else "there is no such file")
            with file.open("rb") as opened:
                start = opened.read(4)
            return Grid(*(read_geotiff(file) if start in TIFF_MARKS else read_ascii(file, start)))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}") from error


def grid_files(name: str, grid: Grid) -> dict[str, Iterable[str] | Iterable[bytes]]:
    """Return the content of a grid's files by their names, in the format in which its cells were read."""
    place = grid.georeference
    if place.is_geotiff:
        return {f"{name}.tif": geotiff_pieces(grid.values, place)}
    system = {f"{name}.prj": [place.system]} if place.system else {}
    return {f"{name}.asc": ascii_pieces(grid.values, place), **system}
