"""The gradient of the ground, from a grid of elevations."""

from collections.abc import Iterator

import numpy as np

from unsatcore.base.arrays import FloatArray

_CELLS_IN_A_TILE = 1 << 16


def tiles(shape: tuple[int, ...]) -> Iterator[slice]:
    """Yield strips of rows, each small enough that the work on it needs little memory."""
    step = max(1, _CELLS_IN_A_TILE // shape[1])
    return (slice(start, min(start + step, shape[0])) for start in range(0, shape[0], step))


def gradient(
    elevation: np.ndarray, rows: slice, cell_size: tuple[float, float]
) -> tuple[FloatArray, FloatArray]:
    """Return the rise along a row and down a column, by Horn's (1981) weights on the eight neighbours.

    Beside an edge or a gap the differences are one-sided, so a plane keeps its angle there. A cell with no
    neighbours in one of the directions gets NaN.
    """
    first, last = max(rows.start - 1, 0), min(rows.stop + 1, len(elevation))
    border = ((1 - (rows.start - first), 1 - (last - rows.stop)), (1, 1))
    around = np.pad(elevation[first:last].astype(float), border, constant_values=np.nan)
    return _along_rows(around) / cell_size[0], _along_rows(around.T).T / cell_size[1]


def _along_rows(around: FloatArray) -> FloatArray:
    steps = np.diff(around, axis=1)
    before, after = steps[:, :-1], steps[:, 1:]
    rise = (around[:, 2:] - around[:, :-2]) / 2
    rise = np.where(np.isnan(rise), np.fmax(before, after), rise)
    known = ~np.isnan(rise)
    total, weight = (
        part[:-2] + 2 * part[1:-1] + part[2:] for part in (np.where(known, rise, 0), 1.0 * known)
    )
    usable = (weight > 0) & ~np.isnan(around[1:-1, 1:-1])
    return np.asarray(np.divide(total, weight, out=np.full(total.shape, np.nan), where=usable))


def slope_angles(elevation: np.ndarray, cell_size: tuple[float, float]) -> np.ndarray:
    """Return the steepest angle at each cell, in degrees."""
    angles = np.empty(elevation.shape, np.float32)
    for rows in tiles(elevation.shape):
        angles[rows] = np.degrees(np.arctan(np.hypot(*gradient(elevation, rows, cell_size))))
    return angles


def hillshade(elevation: np.ndarray, cell_size: tuple[float, float]) -> FloatArray:
    """Return brightness from 0 to 1 under a sun 45° above the top left corner."""
    right, down = gradient(elevation, slice(0, len(elevation)), cell_size)
    return np.asarray(np.clip((0.5**0.5 + (right + down) / 2) / np.sqrt(1 + right**2 + down**2), 0, 1))
