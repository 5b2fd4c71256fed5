"""Draw the results of a reliability study."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.plots.histories import time_axis
from unsatcore.plots.style import GREY, RED, as_text, axes_or_new
from unsatcore.stability.names import as_heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_distribution(factors: Mapping[str, FloatArray], ax: "Axes | None" = None) -> "Axes":
    """Draw a histogram of F for each method. The highest 0.5% are left off, so that a long tail hides nothing."""
    ax = axes_or_new(ax)
    known = {
        method: values[~np.isnan(values)] for method, values in factors.items() if not np.isnan(values).all()
    }
    for method, values in known.items():
        bins = int(np.clip(np.sqrt(values.size), 8, 60))
        counts, edges = np.histogram(values, bins, (values.min() - 1e-3, np.quantile(values, 0.995) + 1e-3))
        ax.stairs(
            counts / (values.size * np.diff(edges)),
            edges,
            fill=True,
            alpha=0.55,
            label=as_text(as_heading(method)),
        )
    ax.axvline(1, color=RED, linewidth=1, linestyle="--")
    ax.set(xlabel="Factor of safety F (–)", ylabel="Probability density (–)")
    return ax


def draw_probability_history(
    entries: Sequence[Mapping[str, Any]], start: datetime | None, ax: "Axes | None" = None
) -> "Axes":
    """Draw each method's probability of failure against time, with its confidence band."""
    ax, timed = axes_or_new(ax), [entry for entry in entries if entry["time"] is not None]
    for method in dict.fromkeys(entry["method"] for entry in timed):
        own = [entry for entry in timed if entry["method"] == method]
        when = time_axis(ax, [entry["time"] for entry in own], start, timed[-1]["time"])
        (line,) = ax.plot(
            when, [entry["probability_of_failure"] for entry in own], label=as_text(as_heading(method))
        )
        ax.fill_between(
            when,
            *np.transpose([entry["confidence_interval"] for entry in own]),
            color=line.get_color(),
            alpha=0.2,
        )
    ax.set_ylim(bottom=0)
    ax.set_ylabel("Probability of failure (–)")
    return ax


def draw_sensitivities(by_method: Mapping[str, Mapping[str, float]], ax: "Axes | None" = None) -> "Axes":
    """Draw each input's rank regression coefficient as a bar."""
    ax = axes_or_new(ax)
    paths, width = (
        list(dict.fromkeys(path for one in by_method.values() for path in one)),
        0.7 / len(by_method),
    )
    for number, (method, coefficients) in enumerate(by_method.items()):
        place = np.arange(len(paths)) + (number - (len(by_method) - 1) / 2) * width
        ax.barh(
            place, [coefficients.get(path, 0) for path in paths], width, label=as_text(as_heading(method))
        )
    ax.set_yticks(range(len(paths)), [as_text(path) for path in paths])
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.invert_yaxis()
    ax.set_xlabel("Effect on F: standardised rank regression coefficient (–)")
    return ax
