"""Draw a map's grids over a hillshade, and its failing area through time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.base.display import time_unit
from unsatcore.base.errors import InputError, unknown
from unsatcore.base.lengths import shown_length_unit
from unsatcore.plots.style import BLUE, RED, axes_or_new, label_lengths
from unsatcore.terrain.cells import ANGLE, Status, Terrain
from unsatcore.terrain.column import RESULTS
from unsatcore.terrain.relief import hillshade

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.terrain.result import TerrainMap

_MOST_PIXELS = 600
_FACTOR_STEPS = (0.8, 1.0, 1.1, 1.25, 1.5, 2.0)
_FACTOR_COLOURS = ("#7f0d12", "#e0301e", "#f58b3c", "#fbc96b", "#f7f0b0", "#cfe3d8", "#ffffff")
_UNSOLVED_COLOUR = "#8659a8"


def _block(terrain: Terrain) -> int:
    return math.ceil(int(max(terrain.status.shape)) / _MOST_PIXELS)


def _reduced(values: np.ndarray, block: int, pick: np.ufunc) -> np.ndarray:
    """Give each pixel the worst of its cells, so that no failure drops out of the picture of a large grid."""
    for axis in (0, 1):
        values = pick.reduceat(values, np.arange(0, values.shape[axis], block), axis=axis)
    return values


def _show(ax: Axes, terrain: Terrain, pixels: np.ndarray, **style: Any) -> Any:
    (rows, columns), (width, height) = terrain.status.shape, terrain.cell_size or (1, 1)
    origin: Any = "lower" if terrain.georeference.transform[4] > 0 else "upper"
    extent = (0, columns * width, 0, rows * height)
    return ax.imshow(pixels, extent=extent, origin=origin, interpolation="nearest", **style)


def _brightness(terrain: Terrain) -> np.ndarray:
    """Shade by the sun where there are elevations, and otherwise by steepness."""
    block = _block(terrain)
    if terrain.elevation is None or terrain.cell_size is None:
        return np.asarray(np.cos(np.radians(terrain.quantities[ANGLE][::block, ::block])) ** 2)
    north_up = slice(None, None, -1 if terrain.georeference.transform[4] > 0 else 1)
    size = (terrain.cell_size[0] * block, terrain.cell_size[1] * block)
    return hillshade(terrain.elevation[::block, ::block][north_up], size)[north_up]


def draw_ground(terrain: Terrain, ax: Axes, colours: np.ndarray | None = None) -> None:
    """Draw the hillshade, tinted by colours with an opacity for each pixel."""
    light = np.nan_to_num(_brightness(terrain), nan=1.0)[..., None]
    pixels = np.repeat(0.3 + 0.7 * light, 3, axis=2)
    if colours is not None:
        pixels += colours[..., 3:] * (colours[..., :3] * (0.62 + 0.38 * light) - pixels)
    _show(ax, terrain, np.round(255 * pixels).astype(np.uint8))
    ax.grid(False)
    if terrain.cell_size:
        label_lengths(ax, "From the left edge", "From the lower edge")
    else:
        ax.set(xlabel="Cells from the left edge", ylabel="Cells from the lower edge")


def draw_map(result: TerrainMap, ax: Axes | None, quantity: str) -> Axes:
    """Draw one of the grids, with its colour bar."""
    from matplotlib import cm, colormaps, colors, patches

    if quantity not in RESULTS:
        raise InputError(unknown("quantity", quantity, RESULTS), "quantity")
    ax, block = axes_or_new(ax), _block(result.terrain)
    values = _reduced(
        getattr(result, quantity).values, block, np.fmax if quantity == "slip_depth" else np.fmin
    )
    if quantity == "lowest_factor":
        label, steps = "Lowest factor of safety", colors.BoundaryNorm(_FACTOR_STEPS, 7, extend="both")
        scale = cm.ScalarMappable(steps, colors.ListedColormap(_FACTOR_COLOURS))
    else:
        unit, size = shown_length_unit() if quantity == "slip_depth" else time_unit(result.times[-1])
        label, values = f"{quantity.replace('_', ' ').capitalize()} ({unit})", values / size
        known = values[~np.isnan(values)] if not np.isnan(values).all() else np.array([0, 1])
        scale = cm.ScalarMappable(colors.Normalize(known.min(), known.max()), colormaps["plasma"])
    tints = np.array(scale.to_rgba(np.ma.masked_invalid(values)))
    tints[..., 3] = ~np.isnan(values)
    if result.cell_counts["unsolved"]:
        unsolved = _reduced(result.status.values == Status.UNSOLVED, block, np.logical_or)
        tints[unsolved] = colors.to_rgba(_UNSOLVED_COLOUR)
        ax.legend(handles=[patches.Patch(color=_UNSOLVED_COLOUR, label="No answer")], loc="upper right")
    draw_ground(result.terrain, ax, tints)
    ax.figure.colorbar(scale, ax=ax, label=label, shrink=0.8)
    return ax


def draw_history(result: TerrainMap, ax: Axes | None) -> Axes:
    """Draw the share of the area that has failed, and the rain so far on an axis of its own."""
    ax, (unit, size) = axes_or_new(ax), time_unit(result.times[-1])
    marker = "o" if result.times.size < 30 else ""
    ax.plot(result.times / size, 100 * result.failed_share, color=RED, marker=marker)
    ax.set(xlabel=f"Time ({unit})", xlim=(0, None), ylim=(0, None))
    ax.set_ylabel("Area that has failed (%)", color=RED)
    if (rainfall := result.rainfall) is not None:
        beside: Any = ax.twinx()
        beside.plot(
            np.append(0, result.times / size), np.append(0, 1e3 * rainfall), color=BLUE, linestyle="--"
        )
        beside.set_ylabel("Rain so far (mm)", color=BLUE)
        beside.set_ylim(0, None)
        beside.grid(False)
        beside.spines["right"].set_visible(True)
    return ax
