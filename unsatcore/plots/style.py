"""The one figure style of plots, reports and the book."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.lengths import shown_length_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.contour import ContourSet

BLUE, ORANGE, GREEN, RED, PURPLE, BROWN, GREY = (
    "#0b6aa8",
    "#d9730d",
    "#15875f",
    "#c2352b",
    "#8659a8",
    "#8a6a45",
    "#5d6670",
)
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, BROWN, GREY, "#d16ba5")
SUCTION_LABEL = "Suction ψ (kPa)"
SOIL_COLOURS = ("#ecdfc3", "#d3bf9b", "#c9d3b4", "#dcc3b8", "#c5ccd3", "#e9d98f")

# kPa. Soil that is saturated but for a solver's noise must not be shaded as if it were dry.
_LEAST_RANGE = 2.0

STYLE: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.9),
    "figure.dpi": 100,
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.prop_cycle": f"cycler('color', {list(PALETTE)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e3e6e9",
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
}


def use_plot_style() -> None:
    """Make every later matplotlib figure look like those of the reports and the book.

    Examples
    --------
    >>> import matplotlib
    >>> with matplotlib.rc_context():
    ...     uc.use_plot_style()
    ...     print(matplotlib.rcParams["axes.grid"])
    True
    """
    import matplotlib

    matplotlib.rcParams.update(STYLE)


def axes_or_new(ax: Axes | None) -> Axes:
    """Return `ax`, or the axes of a new figure."""
    if hasattr(ax, "get_figure"):
        return cast("Axes", ax)
    if ax is not None:
        raise InputError(f"must be a matplotlib Axes, got {type(ax).__name__}", "ax")
    from matplotlib import pyplot

    return pyplot.subplots()[1]


def label_lengths(ax: Axes, x: str | None = "x", y: str | None = "y") -> None:
    """Name axes whose data are lengths in m, and mark them in the `length_unit` of the case being reported.

    Parameters
    ----------
    ax : matplotlib Axes
        The axes.
    x, y : str or None
        The name of each length, without a unit. None leaves that axis as it is.
    """
    from matplotlib import ticker

    unit, size = shown_length_unit()

    class RoundInUnit(ticker.AutoLocator):
        def tick_values(self, vmin: float, vmax: float) -> Any:
            return np.asarray(super().tick_values(vmin / size, vmax / size)) * size

    for axis, name in ((ax.xaxis, x), (ax.yaxis, y)):
        if name is not None:
            axis.set_label_text(f"{name} ({unit})")
            if size != 1:
                axis.set_major_locator(RoundInUnit())
                axis.set_major_formatter(lambda metres, _: f"{metres / size:z.8g}".replace("-", "−"))


def method_colour(number: int) -> str:
    """Return a method's colour, the same in every plot. Blue comes last, as water has it."""
    return PALETTE[(number + 1) % len(PALETTE)]


def as_text(label: str) -> str:
    """Keep a user's words from being read as mathematics, or hidden from a legend."""
    escaped = label.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def suction_colours(suction: FloatArray) -> dict[str, Any]:
    """Return `contourf` arguments that show wet soil blue and dry soil brown, whatever a dry crust reaches."""
    from matplotlib import colors, ticker

    positive = suction[suction > 0]
    top = min(positive.max(), 2 * np.quantile(positive, 0.95)) if positive.size else 1.0
    shades = colors.LinearSegmentedColormap.from_list("suction", ["#a9d0ea", "#f6f1e3", "#e3c690", "#c39a5b"])
    levels = np.array(ticker.MaxNLocator(10).tick_values(0, max(top, _LEAST_RANGE)))
    # Soil that is just saturated lies at zero, to within the solver's tolerance, and must not look blotched.
    levels[0] = -max(0.004 * levels[1], 0.02)
    return {
        "levels": levels,
        "cmap": shades.with_extremes(under="#86b7dc", over="#a67c42"),
        "extend": "both",
    }


def suction_bar(shading: ContourSet, **place: Any) -> None:
    """Add the colour bar of a shading in `suction_colours`, whose lowest level is shown as zero."""
    ticks = np.maximum(list(shading.levels), 0)[::2]
    shading.axes.figure.colorbar(shading, label=SUCTION_LABEL, ticks=ticks, **place)
