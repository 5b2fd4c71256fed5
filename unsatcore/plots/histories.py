"""Draw quantities against time, on real dates where a record has them."""

from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.display import time_unit
from unsatcore.plots.style import RED, as_text, axes_or_new, method_colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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


def draw_factors(
    factors: Mapping[str, tuple[ArrayLike, ArrayLike]],
    span: float,
    start: datetime | None = None,
    ax: "Axes | None" = None,
    required: float | None = None,
) -> "Axes":
    """Draw each method's factors of safety against its times, with its lowest value marked."""
    ax = axes_or_new(ax)
    for number, (label, (seconds, values)) in enumerate(factors.items()):
        when, series = time_axis(ax, seconds, start, span), np.asarray(values)
        (line,) = ax.plot(
            when,
            series,
            marker="." if series.size < 15 else "",
            linestyle="-" if series.size > 1 else "",
            label=as_text(label),
            color=method_colour(number),
        )
        ax.plot(when[series.argmin()], series.min(), "o", color=line.get_color(), markersize=6)
    ax.axhline(1, color=RED, linewidth=0.8, linestyle="--")
    if required is not None:
        draw_required(ax, required)
    ax.set_ylabel("Factor of safety F (–)")
    return ax


def draw_required(ax: "Axes", required: float) -> None:
    """Draw the level of the required factor."""
    ax.axhline(
        required, color="#222222", linewidth=1, linestyle=(0, (6, 2, 1, 2)), label=f"required, {required:g}"
    )
