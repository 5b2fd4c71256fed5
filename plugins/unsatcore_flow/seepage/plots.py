"""Draw the flow through a section."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.accuracy import spread
from unsatcore_flow.seepage.problem import Problem
from unsatcore_flow.seepage.wording import place_text, time_text, time_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore_flow.seepage.result import Seepage

_ARROWS_ACROSS, _ARROW_DECADES = 40, 3
_INK, _DRAIN = "#222222", "#c2352b"


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots()[1]


def _joined(lines: list[FloatArray]) -> FloatArray:
    return np.vstack([np.empty((0, 2)), *(np.vstack([line, [np.nan, np.nan]]) for line in lines)]).T


def _draw_works(ax: Axes, problem: Problem) -> None:
    """Draw the drains, the sealed ground and the probes."""
    slope = problem.slope
    if problem.drains:
        ax.plot(
            *_joined([np.array(drain.line) for drain in problem.drains]),
            color=_DRAIN,
            label="drain",
            zorder=4,
        )
    x = np.union1d(slope.ground[:, 0], [end for patch in problem.patches for end in patch.x]).clip(
        *slope.ground[[0, -1], 0]
    )
    tops = problem.top_at((x[1:] + x[:-1]) / 2)
    sealed = [
        np.array([[left, slope.ground_level(left, "right")], [right, slope.ground_level(right, "left")]])
        for left, right, top in zip(x[:-1], x[1:], tops, strict=True)
        if top and problem.tops[top] == uc.Flux(0)
    ]
    if sealed:
        ax.plot(*_joined(sealed), color=_INK, linewidth=4, solid_capstyle="butt", label="sealed", zorder=4)
    if problem.probes:
        ax.plot(
            *np.array(problem.probes).T, "o", color="white", markeredgecolor=_INK, label="probe", zorder=6
        )
    for number, probe in enumerate(problem.probes):
        ax.annotate(str(number), probe, (4, 3), textcoords="offset points", fontsize=8, zorder=6)


def _draw_arrows(ax: Axes, flow: Seepage, water: Any) -> None:
    """Draw the mean flux in each box of a grid, so that a thin sheet of flow is not missed."""
    mesh = flow.mesh
    low, extent = mesh.points.min(axis=0), np.ptp(mesh.points, axis=0)
    spacing = max(extent[0] / _ARROWS_ACROSS, extent[1] / 14)
    centres = mesh.points[mesh.triangles].mean(axis=1)
    box = np.unique(((centres - low) // spacing) @ [1e4, 1], return_inverse=True)[1]
    area = np.bincount(box, mesh.areas)
    x, y, along, up = (
        np.bincount(box, mesh.areas * values) / area for values in (*centres.T, *water.velocities().T)
    )
    speed = np.hypot(along, up)
    if speed.max() < 1e-8 * min(soil.ks for soil in water.solution.problem.soils):
        return
    length = 1 + np.log10(speed / np.quantile(speed, 0.98) + 1e-300).clip(max=0) / _ARROW_DECADES
    shown = (length > 0.1) & (area > 0.15 * spacing**2)
    x, y, along, up, scale = (
        one[shown] for one in (x, y, along, up, 0.8 * spacing * length / (speed + 1e-300))
    )
    style: dict[str, Any] = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": 1,
        "width": 0.002,
        "pivot": "middle",
        "color": "#39424b",
    }
    ax.quiver(x, y, along * scale, up * scale, zorder=3, **style)


def draw_section(flow: Seepage, problem: Problem, ax: Axes | None, index: int) -> Axes:
    water = flow.waters[index]
    ax = problem.slope.under(water).plot(ax, water=water)
    _draw_arrows(ax, flow, water)
    _draw_works(ax, attrs.evolve(problem, drains=()))  # The section has drawn its water's drains.
    return ax


def draw_water_tables(flow: Seepage, problem: Problem, ax: Axes | None) -> Axes:
    from matplotlib import colormaps

    ax, waters = (
        attrs.evolve(problem.slope, water_table=None, phreatic_correction=False).plot(ax),
        list[Any](flow.waters),
    )
    indices = spread(flow.times.size, 7)
    for index, shade in zip(indices, np.linspace(0.85, 0, indices.size), strict=True):
        lines = _joined(waters[index].water_tables)
        ax.plot(*lines, color=colormaps["viridis"](shade), linewidth=1.3, label=time_text(flow.times[index]))
    _draw_works(ax, attrs.evolve(problem, probes=()))
    return ax


def _against_time(times: FloatArray, curves: Mapping[str, FloatArray], label: str, ax: Axes | None) -> Axes:
    ax, (unit, size) = _axes(ax), time_unit(times[-1])
    for name, values in curves.items():
        ax.plot(times / size, values, marker="o" if times.size < 30 else None, markersize=3, label=name)
    ax.axhline(0, color=_INK, linewidth=0.6)
    ax.set(xlabel=f"Time ({unit})", ylabel=label, xlim=(0, times[-1] / size or 1))
    return ax


def draw_probes(flow: Seepage, ax: Axes | None) -> Axes:
    curves = {
        f"{number}: {place_text(probe)}": flow.suction[:, number] for number, probe in enumerate(flow.probes)
    }
    return _against_time(flow.times, curves, "Suction ψ (kPa)", ax)


def draw_balance(times: FloatArray, totals: Mapping[str, FloatArray], ax: Axes | None) -> Axes:
    from_zero = {name: np.append(0, values) if times[0] else values for name, values in totals.items()}
    return _against_time(np.union1d(0, times), from_zero, "Water (m³ per m)", ax)
