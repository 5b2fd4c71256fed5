"""Draw a slope to scale."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.plots.style import (
    BLUE,
    GREY,
    SOIL_COLOURS,
    as_text,
    axes_or_new,
    label_lengths,
    suction_bar,
    suction_colours,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.section.slope import Slope
    from unsatcore.section.water import PoreWater

WATER = "water"
"""The id of whatever is drawn of the pore water, which changes with time."""
ROW_SPACING = 1.7
_SUPPORT, _DRAIN = "#5b2a86", "#c2352b"


def draw_section(
    slope: Slope, ax: Axes | None = None, *, water: PoreWater | None = None, shaded: bool = True
) -> Axes:
    """Draw soils, water, loads and supports. With `water`, suction is shaded in place of the soils' colours."""
    ax = axes_or_new(ax)
    x = np.repeat(slope.corners, 2)
    tops = np.stack([slope.strata.tops(slope.corners, side) for side in ("left", "right")], axis=-1)
    tops = np.maximum(tops.reshape(len(slope.strata), -1), slope.base)
    _draw_soils(
        ax, slope, x, tops, coloured=water is None or not shaded or not _shade_suction(ax, slope, water)
    )
    ax.plot(*slope.ground.T, color="#222222", linewidth=1.4)
    tables = []
    if slope.water_table is not None:
        depth = np.stack(
            [slope.standing_water(slope.corners, side) for side in ("left", "right")], axis=-1
        ).ravel()
        ax.fill_between(x, tops[0], tops[0] + depth, color=BLUE, alpha=0.25, linewidth=0, gid=WATER)
        tables = [
            np.vstack([[x[0], slope.water_table[0, 1]], slope.water_table, [x[-1], slope.water_table[-1, 1]]])
        ]
    for number, table in enumerate(getattr(water, "water_tables", tables)):
        label = None if number else "water table"
        ax.plot(*table.T, color=BLUE, linestyle=(0, (6, 2)), linewidth=1.2, label=label, gid=WATER)
    draw_drains(ax, getattr(water, "drains", ()))
    _draw_loads(ax, slope)
    _draw_line_loads(ax, slope)
    _draw_supports(ax, slope)
    ax.set_xlim(x[0], x[-1])
    ax.set_ylim(
        top=max(
            ax.get_ylim()[1], tops.max() + (0.3 if slope.loads or slope.line_loads else 0.05) * slope.scale
        )
    )
    ax.set_aspect("equal")
    label_lengths(ax)
    ax.grid(False)
    return ax


def _draw_soils(ax: Axes, slope: Slope, x: FloatArray, tops: FloatArray, *, coloured: bool) -> None:
    """Draw each stratum between the `tops` at x, and the lines on which two layers or zones meet."""
    bottoms, indices = np.vstack([tops[1:], np.full(x.size, slope.base)]), slope.strata.soil_index
    kinds = list(dict.fromkeys((soil, soil.name) for soil in slope.soils))
    for index, top, bottom in zip(indices, tops, bottoms, strict=True):
        soil = slope.soils[index]
        if coloured:
            colour = SOIL_COLOURS[kinds.index((soil, soil.name)) % len(SOIL_COLOURS)]
            ax.fill_between(x, bottom, top, color=colour, linewidth=0, antialiased=not slope.zones)
        if soil.is_impenetrable:
            ax.fill_between(x, bottom, top, facecolor="none", edgecolor="#00000040", hatch="xx", linewidth=0)
    ax.plot(x, bottoms[-1], color=GREY, linewidth=0.7)
    ax.plot(*_contacts(slope, x, tops).T, color=GREY, linewidth=0.7)
    for index, soil in enumerate(slope.soils if len(slope.soils) > 1 else ()):
        own = np.flatnonzero(indices == index)
        if own.size and slope.soils_present[index]:
            largest = own[np.argmax((tops - bottoms)[own, 1:] @ np.diff(x))]
            top = tops[largest]
            _name_layer(
                ax,
                soil.name,
                slope,
                x,
                top,
                np.maximum(bottoms[largest], top - 0.4 * slope.scale),
                index >= len(slope.layers),
            )


def _contacts(slope: Slope, x: FloatArray, tops: FloatArray) -> FloatArray:
    """Return the sides of the strata that have another soil beyond them, as one line with NaN between its pieces."""
    pieces = []
    for line in (np.column_stack([x, top]) for top in tops[1:]):
        starts, ends = line[:-1] @ (1, 1j), line[1:] @ (1, 1j)
        middles, across = (starts + ends) / 2, 1e-6j * slope.scale * np.exp(1j * np.angle(ends - starts))
        first, second = (slope.soil_index(at.real, at.imag) for at in (middles + across, middles - across))
        kept = first != second
        pieces.append(
            np.column_stack([starts[kept], ends[kept], np.full(kept.sum(), complex(np.nan, np.nan))])
        )
    points = np.concatenate([np.empty((0, 3)), *pieces]).ravel()
    return np.column_stack([points.real, points.imag])


def _draw_line_loads(ax: Axes, slope: Slope) -> None:
    for load in slope.line_loads:
        foot, angle = np.array([load.x, slope.ground_level(load.x)]), np.radians(load.angle)
        tail = foot + 0.15 * slope.scale * np.array([-np.sin(angle), np.cos(angle)])
        arrow = {"arrowstyle": "-|>", "color": "#222222", "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", tuple(foot), tuple(tail), arrowprops=arrow)
        ax.text(
            tail[0], tail[1], f"{load.force:.4g} kN/m", ha="center", va="bottom", fontsize=8, clip_on=True
        )


def _draw_supports(ax: Axes, slope: Slope) -> None:
    """Draw each support with a mark at its head, and its number beyond its end unless they are very many."""
    for number, support in enumerate(slope.supports, start=1):
        (head, end), width = support.line, 3 if support.acts_in_shear else 1.3
        style: dict[str, Any] = {"color": _SUPPORT, "solid_capstyle": "butt", "zorder": 4}
        ax.plot(*support.line.T, linewidth=width, marker="s", markevery=[0], markersize=3, **style)
        if len(slope.supports) <= 15:
            offset = tuple(7 * (end - head) / np.hypot(*(end - head)))
            text: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7, "color": _SUPPORT}
            ax.annotate(str(number), tuple(end), offset, textcoords="offset points", **text)


def _name_layer(
    ax: Axes, name: str, slope: Slope, x: FloatArray, top: FloatArray, bottom: FloatArray, is_zone: bool
) -> None:
    """Write a layer's name near the faces, which every view of the section shows, and a zone's in its middle."""
    present = x[np.convolve(top > bottom, [1, 1, 1], "same") > 0] if is_zone else x
    inner = np.linspace(present[0], present[-1], 41)[4:-4]
    behind_crest = slope.crest[0] + 0.6 * slope.scale * np.sign(slope.ground[-1, 1] - slope.ground[0, 1])
    inner = inner[np.argsort(np.abs(inner - (inner.mean() if is_zone else behind_crest)))]
    upper, lower = np.interp(inner, x, top), np.interp(inner, x, bottom)
    at = int(np.argmax(upper - lower >= 0.6 * (upper - lower).max()))
    if upper[at] > lower[at]:
        middle = (upper[at] + lower[at]) / 2
        ax.text(inner[at], middle, as_text(name), ha="center", va="center", fontsize=8, clip_on=True)


def _draw_loads(ax: Axes, slope: Slope) -> None:
    greatest = max((max(load.pressure) for load in slope.loads), default=0) or 1
    for load in slope.loads:
        x = np.linspace(min(load.x), max(load.x), 60)
        ground, drawn = slope.ground_level(x), 0.12 * slope.scale * load.pressure_at(x) / greatest
        ax.fill_between(
            x, ground, ground + drawn, facecolor="none", edgecolor=GREY, hatch="|||", linewidth=0.6
        )
        label = " to ".join(f"{pressure:g}" for pressure in dict.fromkeys(load.pressure))
        ax.text(
            x.mean(),
            (ground + drawn).max(),
            f"{label} kPa",
            ha="center",
            va="bottom",
            fontsize=8,
            clip_on=True,
        )


def shading_grid(
    slope: Slope, left: float, right: float, bottom: float, columns: int, rows: int
) -> tuple[FloatArray, FloatArray]:
    """Return x and y, as (rows, columns), of points that follow the ground and lie closest just under it."""
    beside_corners = np.concatenate([slope.corners - 1e-6, slope.corners + 1e-6])
    sharp = beside_corners if beside_corners.size <= columns else ()
    x = np.unique(np.clip(np.append(np.linspace(left, right, columns), sharp), left + 1e-6, right - 1e-6))
    ground = slope.ground_level(x)
    y = ground + np.minimum(bottom - ground, 0) * np.linspace(0, 1, rows)[:, None] ** ROW_SPACING
    return np.broadcast_to(x, y.shape), y


def _shade_suction(ax: Axes, slope: Slope, water: PoreWater) -> bool:
    """Shade suction, with lines of equal pressure below the water table, and tell whether there was any water."""
    from matplotlib import ticker

    x, y = shading_grid(slope, slope.ground[0, 0], slope.ground[-1, 0], slope.base, 160, 120)
    suction = np.asarray(water.suction(x, y))
    if not suction.any():
        return False
    shading = ax.contourf(x, y, suction, **suction_colours(suction))
    shading.set_gid(WATER)
    suction_bar(shading, cax=ax.inset_axes((1.02, 0, 0.02, 1)))
    most = min(-suction.min(), slope.unit_weight_of_water * slope.scale)
    pressures = [level for level in ticker.MaxNLocator(3).tick_values(0, most) if 0 < level < -suction.min()]
    if pressures and most > 1:
        lines = ax.contour(x, y, -suction, pressures, colors="white", linewidths=0.5)
        lines.set_gid(WATER)
        for label in ax.clabel(
            lines, fmt="%g kPa", fontsize=6.5, inline=False, manual=_under_the_crest(slope, lines)
        ):
            label.set(gid=WATER, clip_on=True, verticalalignment="bottom", rotation=0)
    return True


def _under_the_crest(slope: Slope, lines: Any) -> list[FloatArray]:
    """Return a point of each line near the faces, which every view of the section shows."""
    paths = [path.vertices for path in lines.get_paths() if len(path.vertices)]
    return [points[np.abs(points[:, 0] - slope.crest[0]).argmin()] for points in paths]


def section_size(slope: Slope) -> tuple[float, float]:
    """Return the size in inches of a figure that a section fills, with room for a legend."""
    tall = (slope.ground[:, 1].max() - slope.base) / (slope.ground[-1, 0] - slope.ground[0, 0])
    return 8.4, 1.3 + 7 * min(max(tall, 0.15), 0.5)


def frame_surfaces(ax: Axes, slope: Slope, surfaces: Sequence[FloatArray | None]) -> None:
    """Narrow the view to the faces and the slip surfaces, leaving out level ground far from both."""
    sloping = np.flatnonzero(np.diff(slope.ground[:, 1]))
    found = [points for points in surfaces if points is not None]
    if not found:
        return
    points = np.vstack(
        [slope.ground[sloping], slope.ground[sloping + 1], *found, *(one.line for one in slope.supports)]
    )
    (left, low), (right, _) = points.min(axis=0), points.max(axis=0)
    if slope.water_table is not None:
        low = min(low, max(slope.water_table[:, 1].min(), low - slope.scale))
    ax.set_xlim(
        max(left - 1.2 * slope.scale, slope.ground[0, 0]),
        min(right + 1.2 * slope.scale, slope.ground[-1, 0]),
    )
    ax.set_ylim(max(low - 0.3 * slope.scale, slope.base), slope.ground[:, 1].max() + 0.22 * slope.scale)


def draw_drains(ax: Axes, drains: Sequence[Any]) -> None:
    """Draw the `line` of each of a solver's drains."""
    lines = [np.asarray(drain.line) for drain in drains if hasattr(drain, "line")]
    for number, line in enumerate(lines):
        ax.plot(*line.T, color=_DRAIN, label=None if number else "drain", zorder=4)
