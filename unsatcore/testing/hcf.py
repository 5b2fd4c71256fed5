"""The laws of a conductivity function."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.soil.hcf import HCF
from unsatcore.soil.swcc import SWCC
from unsatcore.testing import functions
from unsatcore.testing.functions import SUCTIONS
from unsatcore.testing.laws import check_declaration, hold_to, require, require_all, upholding
from unsatcore.testing.samples import CURVES


@attrs.frozen
class _Pair:
    hcf: HCF
    curve: SWCC

    def conductivity(self, suction: FloatArray) -> FloatArray:
        return np.asarray(self.hcf.relative_conductivity(suction, self.curve))


def check_hcf(hcf: HCF, *, curves: Sequence[SWCC] = CURVES, skip: Collection[str] = ()) -> None:
    """Raise an `AssertionError` unless the function keeps every law from 0 to 10⁶ kPa, with each curve.

    Parameters
    ----------
    hcf : HCF
        An instance of the model.
    curves : sequence of SWCC, optional
        By default a smooth, a kinked and an exponential one. `check_curve` may refuse some, but not all.
    skip : collection of str, optional
        The names of laws to leave out.

    Examples
    --------
    >>> from unsatcore.testing import check_hcf
    >>> check_hcf(uc.HCF.create("gardner", alpha=0.1))
    """
    check_declaration(hcf, HCF)
    with upholding(hcf, "answer"):
        refusals = [_refusal(hcf, curve) for curve in curves]
        require(
            not all(refusals),
            f"it refuses every curve. Pass curves=[...] that it takes. {' '.join(refusals)}",
        )
    for curve, refusal in zip(curves, refusals, strict=True):
        if not refusal:
            hold_to(_LAWS, _Pair(hcf, curve), f"{hcf} with {curve}", skip)


def _refusal(hcf: HCF, curve: SWCC) -> str:
    try:
        hcf.check_curve(curve)
    except InputError as error:
        return f"Of {curve} it says: {error}."
    return ""


def _bounds(pair: _Pair) -> None:
    functions.require_fraction(lambda suction: pair.hcf.conductivity_formula(suction, pair.curve), "kr")
    require(
        (pair.conductivity(np.array([-10.0, 0.0])) == 1).all(), "kr must be 1 at and below the water table"
    )


def _pointwise(pair: _Pair) -> None:
    functions.require_pointwise(pair.conductivity, "kr")


def _monotony(pair: _Pair) -> None:
    functions.require_falling(pair.conductivity, "kr")


def _relative(pair: _Pair) -> None:
    """Macropores may make kr drop at once, but not by as much as a forgotten division by ks would."""
    if pair.curve in CURVES:
        wettest = pair.conductivity(SUCTIONS[:1])[0]
        require(wettest > 1e-3, f"kr is only {wettest:.6g} next to saturation. It must be k/ks, and not k")


def _uses_curve(pair: _Pair) -> None:
    if not pair.hcf.uses_curve:
        alone, paired = pair.hcf.relative_conductivity(SUCTIONS.copy()), pair.conductivity(SUCTIONS.copy())
        breach = "uses_curve is False, but kr at ψ = {:.6g} kPa is {:.6g} with the curve and {:.6g} without"
        require_all(alone == paired, breach, SUCTIONS, paired, alone)


def _inverse(pair: _Pair) -> None:
    def inverse(levels: FloatArray) -> FloatArray:
        return np.array([pair.hcf.suction_at(level, pair.curve) for level in levels.tolist()])

    functions.require_inverse(pair.conductivity, inverse, "kr", functions.LEVELS[::9])


def _steady_rise(pair: _Pair) -> None:
    """The rise between close suctions is held against Simpson's rule, on each side of kr = −Q."""
    suction = functions.draining_range(pair.conductivity)
    suction = suction[(pair.conductivity(suction) > 1e-4) & (suction > 1e-3)][::10]
    for ratio in (-1.5, -0.3, -0.01, 0.01, 0.5):
        for start in suction.tolist():
            points = start * np.array([1, 1.0005, 1.001])
            conductivity = pair.conductivity(points)
            if (
                np.abs(conductivity + ratio).min() < 0.1 * abs(ratio)
                or conductivity[2] < 0.9 * conductivity[0]
            ):
                continue
            with np.errstate(all="ignore"):
                rise = pair.hcf.steady_rise_formula(points[::2].copy(), ratio)
            if rise is not None:
                given = (rise[1] - rise[0]) / (points[2] - start)
                expected = np.average(1 / (1 + ratio / conductivity), weights=(1, 4, 1))
                noise = 1e-12 * np.abs(rise).max() / (points[2] - start)
                require(
                    abs(given - expected) <= 1e-3 * abs(expected) + noise < np.inf,
                    f"its derivative is {given:.6g} at ψ = {start:.6g} kPa and Q = {ratio:g}, "
                    f"but 1/(1 + Q/kr) is {expected:.6g}",
                )


_LAWS = {
    "bounds": _bounds,
    "pointwise": _pointwise,
    "monotony": _monotony,
    "relative": _relative,
    "uses curve": _uses_curve,
    "inverse": _inverse,
    "steady rise": _steady_rise,
}
