"""Draw fitted curves over their points."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.plots.style import BLUE, GREY, SUCTION_LABEL, as_text, axes_or_new
from unsatcore.soil.plots import STRESS_LABEL, draw_retention

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.fitting.fit import Fit
    from unsatcore.fitting.ranking import Ranking
    from unsatcore.soil.swcc import SWCC

_POINTS: dict[str, Any] = {"color": "#1d2329", "linestyle": "none", "zorder": 3, "clip_on": False}


def _around(suction: FloatArray, landmark: float = math.nan) -> FloatArray:
    """Return suctions that reach a little beyond the points, and to a landmark that is not far off."""
    positive = suction[suction > 0] if suction.any() else np.ones(1)
    low, high = positive.min(), positive.max()
    if low / 100 < landmark < low:
        low = landmark
    return np.geomspace(low / 4, high * 3, 400)


def _draw_points(ax: "Axes", suction: FloatArray, values: FloatArray, edge: float) -> None:
    """Draw measurements. A logarithmic axis has no zero, so points at no suction go on its edge."""
    zero, size = suction == 0, 4.5 if suction.size < 60 else 2.5
    ax.plot(suction[~zero], values[~zero], marker="o", markersize=size, label="measured", **_POINTS)
    if zero.any():
        ax.plot(np.full(zero.sum(), edge), values[zero], marker="<", label="measured at ψ = 0", **_POINTS)


def draw_fit(fit: "Fit", ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw the points, the curve, its band and the air-entry tangent."""
    ax = axes_or_new(ax)
    psi, drawn = _around(fit.suction, fit.air_entry), len(ax.lines)
    tangent = bool(psi[0] < fit.air_entry < psi[-1] and fit.swcc.slope(fit.swcc.inflection() * 1.0001) < 0)
    draw_retention(fit.swcc, ax, tangent=tangent, contents=(fit.theta_r, fit.theta_s), suction=psi, **style)
    low, high = fit.confidence_band(psi)
    if np.median(high - low) < 1:
        colour = ax.lines[drawn].get_color()
        ax.fill_between(psi, low, high, color=colour, alpha=0.16, linewidth=0, label="95% band")
    _draw_points(ax, fit.suction, fit.theta, psi[0])
    if not drawn:
        shown = np.concatenate([fit.theta, fit.water_content(psi), [fit.theta_s] * tangent])
        margin = 0.12 * np.ptp(shown)
        ax.set(xlim=(psi[0], psi[-1]), ylim=(max(shown.min() - margin, 0), shown.max() + margin))
    else:
        ax.autoscale()
    ax.legend()
    return ax


def draw_branches(fits: Mapping[str, "Fit"], ax: "Axes") -> None:
    """Draw several fits of one sample, each in the colour of its points."""
    psi = _around(np.concatenate([fit.suction for fit in fits.values()]))
    for name, fit in fits.items():
        (line,) = ax.semilogx(psi, fit.water_content(psi), label=as_text(f"{name}: {fit.model}"))
        ax.plot(np.maximum(fit.suction, psi[0]), fit.theta, "o", color=line.get_color(), clip_on=False)
    ax.set(xlim=(psi[0], psi[-1]), xlabel=SUCTION_LABEL, ylabel="Water content θ")
    ax.legend()


def draw_conductivity_fit(fit: "Fit", ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw the measured and the fitted k."""
    if fit.conductivity is None or fit.hcf is None:
        raise InputError("this fit has no conductivities to plot")
    ax = axes_or_new(ax)
    suction, measured = fit.conductivity
    psi = _around(suction, fit.air_entry)
    fitted = fit.soil().conductivity(psi)
    shown = np.where(fitted > measured.min() / 100, fitted, np.nan)
    ax.loglog(psi, shown, **{"label": as_text(f"{fit.hcf.label} HCF"), **style})
    _draw_points(ax, suction, measured, psi[0])
    ax.margins(x=0)
    ax.set(xlabel=SUCTION_LABEL, ylabel="Conductivity k (m/s)")
    ax.legend()
    return ax


def draw_air_entries(ranking: "Ranking", ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw each model's air-entry value and its interval, best at the top and degenerate fits hollow."""
    ax = axes_or_new(ax)
    least, most = np.clip(np.nan_to_num(ranking.air_entry_range, nan=1.0), 1e-4, 1e7)
    left, right = least / 8, most * 8
    for row, fit in enumerate(ranking):
        colour = GREY if fit.degenerate else BLUE
        ax.plot(np.clip(fit.air_entry_interval, left, right), [row, row], color=colour, linewidth=1.2)
        marker = "<" if fit.air_entry < left else ">" if fit.air_entry > right else "o"
        look: dict[str, Any] = {
            "color": colour,
            "markerfacecolor": "white" if fit.degenerate else colour,
            "markersize": 6,
        }
        ax.plot(np.clip(fit.air_entry, left, right), row, marker, clip_on=False, **(look | style))
    ax.set_yticks(range(len(ranking)), [as_text(fit.model) for fit in ranking])
    ax.set(xscale="log", xlim=(left, right), ylim=(len(ranking) - 0.5, -0.5), xlabel="Air-entry value (kPa)")
    return ax


def draw_stress_fit(
    suction: FloatArray, stress: FloatArray, curve: "SWCC", ax: "Axes | None" = None, **style: Any
) -> "Axes":
    """Draw suction stresses from strength tests, and the curve fitted to them."""
    ax = axes_or_new(ax)
    psi = np.linspace(0, 1.15 * suction.max(), 600)
    ax.plot(psi, curve.suction_stress(psi), **{"label": as_text(curve.label), **style})
    ax.plot(suction, stress, marker="o", label="from the tests", **_POINTS)
    ax.set(xlabel=SUCTION_LABEL, ylabel=STRESS_LABEL)
    ax.legend()
    return ax
