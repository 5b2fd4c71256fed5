"""Draw rain, suction and the water balance against time."""

from typing import TYPE_CHECKING

import numpy as np

from unsatcore.flow.outputs import evenly_spread
from unsatcore.plots.histories import time_axis
from unsatcore.plots.style import BLUE, axes_or_new, label_lengths, suction_bar, suction_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.flow.result import FlowResult
    from unsatcore.flow.weather import Weather

_MOST_BARS = 600
_MOST_SHADED_TIMES = 3000


def draw_rain(weather: "Weather", ax: "Axes | None" = None, *, until: float | None = None) -> "Axes":
    """Draw the intensity of rain. A long record is shown as daily totals."""
    ax, end = axes_or_new(ax), until or weather.duration
    edges, unit, size = np.append(weather.times[weather.times < end], end), "mm/h", 3.6e6
    if edges.size > _MOST_BARS and end > 30 * 86400:
        edges, unit, size = np.append(np.arange(0, end, 86400), end), "mm/d", 8.64e7
    rates = np.diff(weather.rainfall(edges)) / np.diff(edges) * size
    ax.stairs(rates, time_axis(ax, edges, weather.start, end), fill=True, color=BLUE, alpha=0.7)
    ax.set_ylabel(f"Rain ({unit})")
    return ax


def draw_suction_history(flow: "FlowResult", ax: "Axes | None" = None) -> "Axes":
    """Shade suction against time and depth."""
    ax, order = axes_or_new(ax), np.argsort(flow.depths)
    if min(flow.suction.shape) < 2:
        return flow.plot(ax)
    flow = evenly_spread(flow, _MOST_SHADED_TIMES)
    when = time_axis(ax, flow.times, flow.start, float(flow.times[-1]))
    shading = ax.contourf(when, flow.depths[order], flow.suction[:, order].T, **suction_colours(flow.suction))
    suction_bar(shading, ax=ax)
    ax.set_ylim(flow.depths.max(), flow.depths.min())
    label_lengths(ax, None, "Depth")
    ax.grid(False)
    return ax


def draw_balance(flow: "FlowResult", ax: "Axes | None" = None) -> "Axes":
    """Draw the summed water that has entered, run off, evaporated, drained and transpired."""
    ax = axes_or_new(ax)
    when = time_axis(ax, np.append(0, flow.times), flow.start, float(flow.times[-1]))
    for name, total in flow.totals.items():
        ax.plot(when, np.append(0, total) * 1e3, label=name)
    ax.set_ylabel("Water since the start (mm)")
    return ax
