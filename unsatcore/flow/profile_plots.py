"""Draw quantities against depth."""

from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError, unknown
from unsatcore.flow.outputs import evenly_spread
from unsatcore.plots.style import GREY, SOIL_COLOURS, SUCTION_LABEL, as_text, axes_or_new, label_lengths
from unsatcore.soil.plots import STRESS_LABEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.flow.column import Column
    from unsatcore.flow.result import FlowResult

_LABELS = {
    "suction": SUCTION_LABEL,
    "suction_stress": STRESS_LABEL,
    "water_content": "Water content θ (m³/m³)",
}
MOST_PROFILES = 8


def draw_column(column: "Column", ax: "Axes | None" = None) -> "Axes":
    """Draw a column's layers as bands."""
    ax = axes_or_new(ax)
    for index, layer in enumerate(column.layers):
        top, bottom = column.boundaries[index : index + 2]
        ax.axhspan(top, bottom, color=SOIL_COLOURS[index % len(SOIL_COLOURS)])
        ax.text(0.5, (top + bottom) / 2, as_text(layer.soil.name), ha="center", va="center")
    ax.set(xticks=[], ylim=(column.thickness, 0))
    label_lengths(ax, None, "Depth")
    return ax


def draw_profiles(
    flow: "FlowResult", ax: "Axes | None" = None, *, quantity: str = "suction", **style: Any
) -> "Axes":
    """Draw one quantity against depth, with a line for each of a few evenly spread times."""
    from matplotlib import colormaps

    if quantity not in _LABELS:
        raise InputError(unknown("quantity", quantity, _LABELS), "quantity")
    flow = evenly_spread(flow, MOST_PROFILES)
    values = getattr(flow, quantity)
    if values is None:
        raise InputError("water content needs the swcc, theta_s and theta_r of every soil")
    ax, order = axes_or_new(ax), np.argsort(flow.depths)
    for index in range(flow.times.size):
        label = time_label(float(flow.times[index]), flow.start) if flow.times[-1] > 0 else None
        shade = (
            {"color": colormaps["viridis"](0.9 * index / (flow.times.size - 1))}
            if flow.times.size > 1
            else {}
        )
        ax.plot(values[index, order], flow.depths[order], **{"label": label, **shade, **style})
    for depth in flow.column.boundaries[1:-1]:
        ax.axhline(depth, color=GREY, linewidth=0.7, linestyle=":")
    ax.set(xlabel=_LABELS[quantity], ylim=(flow.column.thickness, 0))
    label_lengths(ax, None, "Depth")
    return ax
