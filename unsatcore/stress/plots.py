"""Draw maps of the suction-stress regimes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.plots.style import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.stress.maps import RegimeMap

_COLOURS = {1: "#f3d9b1", 2: "#bfe0cf", 3: "#b9d6ec", 4: "#e9c3c0"}
_FLOW_LABEL = "Flow ratio Q = q/ks (–)"


def draw_regime_map(regimes: "RegimeMap", ax: "Axes | None" = None) -> "Axes":
    """Fill the regimes in a plane, or draw the surfaces that part them."""
    if len(regimes.parameters) == 2:
        return _draw_surfaces(regimes, ax)
    ax = axes_or_new(ax)
    ((name, values),) = regimes.parameters.items()
    valid = ~np.isnan(regimes.border)
    spans: dict[int, Any] = {
        1: (0, 1, regimes.has_peak),
        2: (regimes.border, 0, valid),
        3: (-1, regimes.border, valid),
    }
    ratios = np.linspace(-1, 1, 201)
    numbers = regimes.numbers(ratios)
    for number, (left, right, where) in (spans | {4: (0, 1, valid & ~regimes.has_peak)}).items():
        ax.fill_betweenx(values, left, right, where=where.tolist(), color=_COLOURS[number])
        across, along = np.nonzero(numbers == number)
        if across.size:
            ax.text(
                np.median(ratios[across]), np.median(values[along]), str(number), ha="center", va="center"
            )
    ax.set(xlim=(-1, 1), ylim=(values[0], values[-1]), xlabel=_FLOW_LABEL, ylabel=name)
    return ax


def _draw_surfaces(regimes: "RegimeMap", given: "Axes | None") -> "Axes":
    from matplotlib import pyplot

    ax: Any = given or pyplot.figure(figsize=(6.4, 5)).add_subplot(projection="3d")
    names = list(regimes.parameters)
    first, second = np.meshgrid(*regimes.parameters.values(), indexing="ij")
    ax.plot_surface(
        first, second, regimes.border, color=_COLOURS[3], alpha=0.85, label="regime 3 below, 2 above"
    )
    edge = np.argmax(regimes.has_peak, axis=1)
    rows = np.flatnonzero(edge > 0)
    if rows.size > 1:
        wall = [np.tile(grid[rows, edge[rows]], (2, 1)) for grid in (first, second)]
        heights = np.repeat([[0.0], [1.0]], rows.size, axis=1)
        ax.plot_surface(*wall, heights, color=_COLOURS[4], alpha=0.85, label="between regimes 4 and 1")
    ax.set(xlabel=names[0], ylabel=names[1], zlabel=_FLOW_LABEL, zlim=(-1, 1))
    drawn: Axes = ax
    return drawn
