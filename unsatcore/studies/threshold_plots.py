"""Draw rainfall thresholds."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.plots.style import as_text, axes_or_new
from unsatcore.stability.names import as_heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_thresholds(storms: Sequence[Mapping[str, Any]], ax: "Axes | None" = None) -> "Axes":
    """Draw intensity against duration on logarithmic axes. A duration with no threshold leaves a gap."""
    from matplotlib import ticker

    ax = axes_or_new(ax)
    for method in dict.fromkeys(storm["method"] for storm in storms):
        own = np.array(
            [(storm["duration"], storm["intensity"]) for storm in storms if storm["method"] == method],
            dtype=float,
        )
        ax.plot(own[:, 0] / 3600, own[:, 1] * 3.6e6, "o-", label=as_text(as_heading(method)))
    if any(storm["intensity"] for storm in storms):
        ax.set(xscale="log", yscale="log")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(ticker.NullFormatter())
    ax.set(xlabel="Duration (h)", ylabel="Intensity (mm/h)")
    return ax
