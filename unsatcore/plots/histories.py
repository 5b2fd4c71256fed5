"""Draw quantities against time, on real dates where a record has them."""

from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.display import time_unit
from unsatcore.plots.profiles import DEPTH_LABEL
from unsatcore.plots.style import BLUE, RED, as_text, axes_or_new, method_colour, suction_bar, suction_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.flow.result import FlowResult
    from unsatcore.flow.weather import Weather

_MOST_BARS = 600


def time_axis(ax: "Axes", seconds: ArrayLike, start: datetime | None, span: float) -> Any:
    """Label the x axis for a history that lasts `span` seconds, and return `seconds` in its units."""
    if start is None:
        unit, size = time_unit(span)
        ax.set_xlabel(f"Time ({unit})")
        return np.asarray(seconds) / size
    from matplotlib import dates

    locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_xlabel("Date")
    return dates.date2num(start.replace(tzinfo=None)) + np.asarray(seconds) / 86400  # type: ignore[no-untyped-call]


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


def draw_factors(
    times: ArrayLike,
    factors: Mapping[str, ArrayLike],
    start: datetime | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each method's factor of safety against time, with its lowest value marked."""
    ax, seconds = axes_or_new(ax), np.asarray(times)
    when = time_axis(ax, seconds, start, float(seconds[-1]))
    for number, (label, values) in enumerate(factors.items()):
        series = np.asarray(values)
        (line,) = ax.plot(
            when,
            series,
            marker="." if series.size < 15 else "",
            label=as_text(label),
            color=method_colour(number),
        )
        ax.plot(when[series.argmin()], series.min(), "o", color=line.get_color(), markersize=6)
    ax.axhline(1, color=RED, linewidth=0.8, linestyle="--")
    ax.set_ylabel("Factor of safety F (–)")
    return ax


def draw_suction_history(flow: "FlowResult", ax: "Axes | None" = None) -> "Axes":
    """Shade suction against time and depth."""
    ax, order = axes_or_new(ax), np.argsort(flow.depths)
    if min(flow.suction.shape) < 2:
        return flow.plot(ax)
    when = time_axis(ax, flow.times, flow.start, float(flow.times[-1]))
    shading = ax.contourf(when, flow.depths[order], flow.suction[:, order].T, **suction_colours(flow.suction))
    suction_bar(shading, ax=ax)
    ax.set(ylabel=DEPTH_LABEL, ylim=(flow.depths.max(), flow.depths.min()))
    ax.grid(False)
    return ax


def draw_balance(flow: "FlowResult", ax: "Axes | None" = None) -> "Axes":
    """Draw the summed water that has entered, run off, evaporated and drained."""
    ax = axes_or_new(ax)
    when = time_axis(ax, np.append(0, flow.times), flow.start, float(flow.times[-1]))
    for name in ("infiltration", "runoff", "evaporation", "drainage"):
        ax.plot(when, np.append(0, getattr(flow, name)) * 1e3, label=name)
    ax.set_ylabel("Water since the start (mm)")
    return ax
