"""Draw the surfaces that a method of slices tried, and the stresses on the critical one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.plots.style import BLUE, GREEN, GREY, ORANGE, axes_or_new, label_lengths

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.stability.result import StabilityResult

_STRESSES = (
    ("normal_stress", "normal stress σ", GREY, "-"),
    ("suction_stress", "suction stress σs", BLUE, "-"),
    ("shear_strength", "shear strength τf", GREEN, "-"),
    ("shear_stress", "shear stress τf/F", ORANGE, "--"),
)


def _detail(result: StabilityResult, key: str, source: str) -> Any:
    if key not in result.details:
        raise InputError(f"this result holds no {key}, which only {source} gives")
    return result.details[key]


def plot_trials(result: StabilityResult, ax: Axes | None = None) -> Axes:
    """Draw the trial surfaces of a search, coloured by F.

    Parameters
    ----------
    result : StabilityResult
        What a method of slices found by a search.
    ax : matplotlib.axes.Axes, optional
        Where to draw, as a rule the axes that `Slope.plot` returned.

    Examples
    --------
    >>> slope = uc.Slope.simple(10, 45, uc.Soil(unit_weight=20, cohesion=10, friction_angle=30))
    >>> result = uc.StabilityMethod.create("bishop").analyse(slope, slope.static_water())
    >>> ax = uc.plot_trials(result, slope.plot())
    """
    from matplotlib import collections, colormaps, colors

    trials = _detail(result, "trials", "a search by a method of slices")
    ax = axes_or_new(ax)
    factors, lowest = np.asarray(trials["factor_of_safety"], dtype=float)[::-1], result.factor_of_safety
    highest = max(min(factors.max(initial=0), 2 * lowest), 1.05 * lowest) if lowest > 0.1 else 1.0
    lines = collections.LineCollection(
        list(trials["surfaces"])[::-1],
        array=factors,
        cmap=colors.ListedColormap(colormaps["plasma"](np.linspace(0.3, 0.9, 256))),
        norm=colors.Normalize(lowest, highest),
        linewidths=0.6,
        alpha=0.7,
        zorder=3,
    )
    ax.add_collection(lines)
    ax.autoscale_view()
    ax.set_aspect("equal")
    # The bar goes above the axes, since that of suction is to their right.
    bar = ax.figure.colorbar(lines, cax=_bar_above(ax), location="top", extend="max")
    bar.set_label("F of trial surfaces", fontsize=8)
    bar.ax.tick_params(labelsize=8)
    return ax


def _bar_above(ax: Axes) -> Axes:
    """Return axes for a colour bar whose thickness does not depend on how flat the section is."""
    from matplotlib import transforms

    inches = ax.figure.dpi_scale_trans + transforms.ScaledTranslation(1, 1, ax.transAxes)  # type: ignore[arg-type]
    return ax.inset_axes((-1.7, 0.06, 1.6, 0.08), transform=inches)


def plot_base_stresses(result: StabilityResult, ax: Axes | None = None) -> Axes:
    """Draw the normal stress, the suction stress, the strength and the shear stress on each slice's base.

    Parameters
    ----------
    result : StabilityResult
        What a method of slices found.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Examples
    --------
    >>> slope = uc.Slope.simple(10, 45, uc.Soil(unit_weight=20, cohesion=10, friction_angle=30))
    >>> result = uc.StabilityMethod.create("bishop").analyse(slope, slope.static_water())
    >>> ax = uc.plot_base_stresses(result)
    """
    table = _detail(result, "slices", "a method of slices")
    ax = axes_or_new(ax)
    ax.axhline(0, color=GREY, linewidth=0.6)
    for key, label, colour, dashes in _STRESSES:
        if np.any(table[key]):
            ax.plot(table["x"], table[key], dashes, color=colour, label=label)
    # The last sliver of a steep entry can carry a tension that would dwarf all else.
    lowest = min(np.quantile(table["normal_stress"], 0.05), np.min(table["suction_stress"]), 0)
    bottom, top = ax.get_ylim()
    # So can a force that bears on one narrow slice.
    usual = max(np.quantile(table[key], 0.8) for key, *_ in _STRESSES)
    top = min(top, 3 * usual) if usual > 0 else top
    ax.set_ylim(max(bottom, lowest - 0.25 * (top - lowest)), top)
    ax.set_ylabel("stress on the base (kPa)")
    label_lengths(ax, y=None)
    ax.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2 if ax.bbox.width < 7 * ax.figure.dpi else 4
    )
    return ax
