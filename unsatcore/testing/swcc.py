"""The laws of a retention curve."""

from __future__ import annotations

import math
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.flow.start import OVEN_DRY
from unsatcore.soil import landmarks
from unsatcore.soil.evaluation import invert_falling
from unsatcore.soil.pore_integral import integrate_pores
from unsatcore.soil.swcc import SWCC
from unsatcore.testing import functions
from unsatcore.testing.functions import ROUNDING, SUCTIONS, differences, draining_range
from unsatcore.testing.laws import check_declaration, hold_to, require, require_all


def check_swcc(curve: SWCC, *, skip: Collection[str] = ()) -> None:
    """Raise an `AssertionError` unless the curve keeps every law from 0 to 10⁶ kPa. Kinks and jumps are allowed.

    Each closed form that it overrides is held against its `saturation_formula`.

    Parameters
    ----------
    curve : SWCC
        An instance of the model.
    skip : collection of str, optional
        The names of laws to leave out.

    Examples
    --------
    >>> from unsatcore.testing import check_swcc
    >>> check_swcc(uc.SWCC.create("tani", alpha=10))
    """
    check_declaration(curve, SWCC)
    hold_to(_LAWS, curve, curve, skip)


def _bounds(curve: SWCC) -> None:
    functions.require_fraction(curve.saturation_formula, "Se")
    require((curve.saturation([-10.0, 0.0]) == 1).all(), "Se must be 1 at and below the water table")


def _pointwise(curve: SWCC) -> None:
    functions.require_pointwise(curve.saturation, "Se")
    functions.require_pointwise(curve.desaturation, "1 − Se")
    functions.require_pointwise(curve.slope, "dSe/dψ")


def _monotony(curve: SWCC) -> None:
    functions.require_falling(curve.saturation, "Se")
    require(curve.saturation(OVEN_DRY) < 1, "Se is still 1 at 1e6 kPa, so the soil never drains")


def _finite(curve: SWCC) -> None:
    suction = np.append(0.0, SUCTIONS)
    for method in (curve.desaturation, curve.slope, curve.curvature, curve.suction_stress):
        values = method(suction.copy())
        require_all(
            np.isfinite(values), f"its {method.__name__} is {{}} at ψ = {{:.6g}} kPa", values, suction
        )


def _desaturation(curve: SWCC) -> None:
    suction = draining_range(curve.saturation)
    given, expected = curve.desaturation(suction), 1 - curve.saturation(suction)
    breach = "it gives {:.9g} at ψ = {:.6g} kPa, where 1 − Se is {:.9g}"
    require_all(np.abs(given - expected) <= ROUNDING, breach, given, suction, expected)


def _slope(curve: SWCC) -> None:
    suction = draining_range(curve.saturation)
    given, (expected, error) = curve.slope(suction), differences(curve.saturation, suction)
    breach = "dSe/dψ = {:.6g} at ψ = {:.6g} kPa, but differences of Se give {:.6g}"
    require_all(np.abs(given - expected) <= error + ROUNDING / suction, breach, given, suction, expected)


def _curvature(curve: SWCC) -> None:
    suction = draining_range(curve.saturation)
    given, (expected, error) = curve.curvature(suction), differences(curve.slope, suction)
    is_rough = np.isinf(differences(curve.saturation, suction)[1])
    agrees = np.abs(given - expected) <= error + 1e-6 / suction**2
    breach = "d²Se/dψ² = {:.6g} at ψ = {:.6g} kPa, but differences of the slope give {:.6g}"
    require_all(agrees | is_rough, breach, given, suction, expected)


def _inverse(curve: SWCC) -> None:
    functions.require_inverse(curve.saturation, curve.suction, "Se")


def _air_entry(curve: SWCC) -> None:
    explicit = curve.air_entry_formula()
    require(explicit is None or 0 <= explicit < math.inf, f"its explicit air-entry value is {explicit} kPa")
    try:
        suction, saturation, log_slope = landmarks.steepest_tangent(curve)
    except InputError:
        return
    # A broad inflection is hard to place, so the fall there is compared and not the suction.
    given = curve.inflection()
    falls = -np.diff(curve.saturation(given * np.exp([-1e-5, 0, 1e-5]))) / 1e-5
    require(
        falls.max() >= -0.99 * log_slope or math.isclose(given, suction, rel_tol=1e-3),
        f"it puts the inflection at {given:.6g} kPa, but Se falls most steeply at {suction:.4g} kPa",
    )
    tangent = suction * math.exp((1 - saturation) / log_slope)
    require(
        math.isclose(curve.air_entry(), tangent, rel_tol=1e-3),
        f"it gives {curve.air_entry():.6g} kPa as exact, but the tangent meets Se = 1 at {tangent:.6g} kPa",
    )


def _peak(curve: SWCC) -> None:
    given, found = curve.peak_suction(), landmarks.peak_suction(curve)
    if given is None:
        require(found is None or found > OVEN_DRY, f"it gives none, but ψ Se peaks at {found or 0:.6g} kPa")
    elif given <= OVEN_DRY:
        before, at, after = -curve.suction_stress(given * np.array([0.999, 1, 1.001]))
        require(
            at >= max(before, after) * (1 - 1e-12) or math.isclose(given, found or 0, rel_tol=1e-4),
            f"it gives {given:.6g} kPa, but ψ Se has no peak there",
        )


def _wet_exponent(curve: SWCC) -> None:
    """Too high an exponent would let a divergent pore integral through, so that is what is looked for."""
    suction = invert_falling(lambda psi: -curve.desaturation(psi), -np.array([1e-9, 1e-8, 1e-7]))
    with np.errstate(all="ignore"):
        first, second = np.log(10) / np.diff(np.log(suction))
    is_power_law = math.isclose(first, second, rel_tol=1e-3)
    measured = 0.0 if curve.desaturation(1e-300) > 1e-3 else first if is_power_law else math.inf
    given = curve.wet_exponent()
    require(
        min(given, 3) <= 1.02 * measured + 0.01,
        f"it gives {given:.6g}, but 1 − Se goes as ψ^{measured:.3g} near saturation",
    )


def _pore_integral(curve: SWCC) -> None:
    suction = draining_range(curve.saturation)
    for order in (order for order in (1, 2) if curve.wet_exponent() > order):
        # Quadrature refuses a few curves, and there is then nothing to compare with.
        with suppress(InputError), np.errstate(all="ignore"):
            given, expected = curve.pore_integral(suction, order), integrate_pores(curve, suction, order)
            breach = f"that of order {order} is {{:.6g}} at ψ = {{:.6g}} kPa, but quadrature gives {{:.6g}}"
            require_all(np.isclose(given, expected, rtol=1e-3, atol=1e-4), breach, given, suction, expected)


def _standard_form(curve: SWCC) -> None:
    suction = draining_range(curve.saturation)
    given, expected = curve.standard_form().saturation(suction), curve.saturation(suction)
    breach = "that form has Se = {:.6g} at ψ = {:.6g} kPa, and the curve itself {:.6g}"
    require_all(np.abs(given - expected) <= 1e-6, breach, given, suction, expected)


_LAWS = {
    "bounds": _bounds,
    "finite": _finite,
    "pointwise": _pointwise,
    "monotony": _monotony,
    "desaturation": _desaturation,
    "slope": _slope,
    "curvature": _curvature,
    "inverse": _inverse,
    "air entry": _air_entry,
    "peak": _peak,
    "wet exponent": _wet_exponent,
    "pore integral": _pore_integral,
    "standard form": _standard_form,
}
