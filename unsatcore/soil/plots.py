"""Draw retention, conductivity, suction stress and strength."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.errors import InputError, unknown
from unsatcore.base.parameters import ParameterSpec
from unsatcore.plots.style import GREY, SUCTION_LABEL, as_text, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore.soil.hcf import HCF
    from unsatcore.soil.soil import Soil
    from unsatcore.soil.swcc import SWCC

STRESS_LABEL = "Suction stress σs (kPa)"


def _decades(wet: float, dry: float) -> FloatArray:
    """Span whole decades around two suctions, within what soils can hold."""
    low = math.floor(math.log10(min(max(wet, 1e-3), 1e4)))
    high = math.ceil(math.log10(min(max(dry, 10.0 ** (low + 2)), 1e6)))
    return np.logspace(low, high, 400)


def draining_range(curve: "SWCC") -> FloatArray:
    """Return suctions that cover the part of a curve where it changes."""
    wet, dry = curve.suction([0.98, 0.03])
    return _decades(max(wet, curve.suction(0.5) * 1e-5) / 3, 2 * dry)


def draw_retention(
    curve: "SWCC",
    ax: "Axes | None" = None,
    *,
    tangent: bool = False,
    contents: tuple[float, float] | None = None,
    suction: FloatArray | None = None,
    **style: Any,
) -> "Axes":
    """Draw Se, or water content if `contents` gives θr and θs, against suction."""
    ax = axes_or_new(ax)
    psi = draining_range(curve) if suction is None else np.asarray(suction)
    driest, wettest = contents or (0.0, 1.0)
    ax.semilogx(
        psi, driest + (wettest - driest) * curve.saturation(psi), **{"label": as_text(curve.label), **style}
    )
    if tangent:
        entry, inflection = curve.air_entry(), curve.inflection()
        fall = (wettest - driest) * curve.desaturation(inflection)
        log_slope = -fall / math.log(inflection / entry) if inflection > 1.001 * entry else None
        # At a kink the tangent starts from the inflection itself, so its slope is taken just beyond.
        log_slope = log_slope or inflection * curve.slope(inflection * 1.001) * (wettest - driest)
        end = min(inflection * math.exp(min(0.6 * (wettest - driest - fall) / -log_slope, 20)), psi.max())
        levels = [wettest, wettest, wettest + log_slope * math.log(end / entry)]
        ax.plot([min(psi.min(), entry), entry, end], levels, color=GREY, linestyle="--", linewidth=1)
        ax.plot(entry, wettest, "v", color=GREY, markersize=7, label=f"air entry, {entry:.3g} kPa")
    ax.set_xlabel(SUCTION_LABEL)
    ax.set_ylabel("Water content θ (m³/m³)" if contents else "Effective saturation Se (–)")
    return ax


def draw_conductivity(
    hcf: "HCF",
    curve: "SWCC | None",
    ax: "Axes | None" = None,
    *,
    ks: float | None = None,
    suction: FloatArray | None = None,
    **style: Any,
) -> "Axes":
    """Draw kr, or k if `ks` is given, against suction, down to 1e-8 of its saturated value."""
    ax = axes_or_new(ax)
    if suction is None:
        suction = _decades(hcf.suction_at(0.9, curve) / 3, hcf.suction_at(1e-7, curve))
    relative = hcf.relative_conductivity(suction, curve)
    shown = np.where(relative > 1e-8, relative * (ks or 1), np.nan)
    ax.loglog(suction, shown, **{"label": as_text(hcf.label), **style})
    ax.set_xlabel(SUCTION_LABEL)
    ax.set_ylabel("Conductivity k (m/s)" if ks else "Relative conductivity kr (–)")
    return ax


def draw_suction_stress(
    curve: "SWCC", ax: "Axes | None" = None, *, against: str = "suction", **style: Any
) -> "Axes":
    """Draw σs against suction or saturation, with a dot at its peak."""
    if against not in ("suction", "saturation"):
        raise InputError(unknown("choice", against, ("suction", "saturation")), "against")
    ax = axes_or_new(ax)
    psi, peak = draining_range(curve), curve.peak_suction()
    if peak is None and against == "suction":
        # Without a peak the stress grows without end, and would dwarf the range that slopes see.
        psi = np.geomspace(psi[0], min(psi[-1], 1e3 * psi[0]), psi.size)
    abscissa = np.asarray if against == "suction" else curve.saturation
    (line,) = ax.plot(abscissa(psi), curve.suction_stress(psi), **{"label": as_text(curve.label), **style})
    if peak is not None and peak <= psi[-1]:
        ax.plot(abscissa(peak), curve.suction_stress(peak), "o", color=line.get_color())
    ax.set_xscale("log" if against == "suction" else "linear")
    ax.set_xlabel(SUCTION_LABEL if against == "suction" else "Effective saturation Se (–)")
    ax.set_ylabel(STRESS_LABEL)
    return ax


def draw_envelope(
    soil: "Soil", ax: "Axes | None", suction: ArrayLike, up_to: float | str, place: Mapping[str, ArrayLike]
) -> "Axes":
    """Draw τf against the net normal stress, at each suction."""
    stress = np.linspace(0, ParameterSpec(unit="kPa", above=0).read(up_to, "up_to"), 201)
    suctions = as_finite(suction, "suction", "kPa").ravel()
    strengths = [soil.shear_strength(stress, one, **place) for one in suctions]
    ax = axes_or_new(ax)
    for one, strength in zip(suctions, strengths, strict=True):
        ax.plot(stress, strength, label=as_text(f"{soil.name or 'soil'}, ψ = {one:g} kPa"))
    ax.set(xlabel="Net normal stress σ (kPa)", ylabel="Shear strength τf (kPa)")
    return ax
