"""Estimate the wetting branch of any curve as the same shape at a lower suction (Kool & Parker 1987)."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, Numbers
from unsatcore.base.model import Model
from unsatcore.base.parameters import ParameterSpec, fields_of, spec_of
from unsatcore.soil.hcf import HCF
from unsatcore.soil.swcc import SWCC

M = TypeVar("M", bound=Model)

USUAL_RATIO = 2.0
RATIO = ParameterSpec(at_least=1, at_most=100)
"""The suction on drying over that on wetting, at one water content."""

_SUCTIONS = np.geomspace(1e-4, 1e6, 201)


def wetting_curve(drying: SWCC, ratio: float) -> SWCC:
    """Return the curve that holds at ψ what `drying` holds at `ratio` × ψ."""
    if ratio == 1:
        return drying
    expected = drying.saturation(ratio * _SUCTIONS)
    same_model = _rescaled(drying, ratio, lambda curve: curve.saturation(_SUCTIONS), expected)
    return same_model or _WettingCurve(drying, ratio)


def wetting_hcf(hcf: HCF, drying: SWCC | None, wetting: SWCC | None, ratio: float) -> HCF:
    """Return the function that gives the same k at the same water content, where suctions are `ratio` lower."""
    if ratio == 1:
        return hcf
    expected = hcf.relative_conductivity(ratio * _SUCTIONS, drying)
    same_model = _rescaled(hcf, ratio, lambda each: each.relative_conductivity(_SUCTIONS, wetting), expected)
    return same_model or _WettingHCF(hcf, drying, ratio)


def _rescaled(model: M, ratio: float, evaluate: Callable[[M], Numbers], expected: Numbers) -> M | None:
    """Scale each parameter by its unit, and return the result if it gives the expected values.

    The model then keeps its name and its closed forms. That fails if its formula holds a suction of its own.
    """
    changes = {}
    for name, field in fields_of(type(model)).items():
        value, spec = getattr(model, field.name), spec_of(field)
        if spec and value is not None and (power := _power_of_suction(spec.unit, model)):
            changes[name] = value / ratio**power
    try:
        scaled: M = attrs.evolve(model, **changes) if changes else model  # type: ignore[misc]
        return scaled if np.allclose(evaluate(scaled), expected, rtol=1e-5, atol=1e-25) else None
    except (ValueError, ArithmeticError):
        return None


def _power_of_suction(unit: str, model: Model) -> float:
    named = re.fullmatch(r"kPa\^-([a-z_]\w*)", unit)
    return -float(getattr(model, named[1], 0)) if named else {"kPa": 1, "1/kPa": -1}.get(unit, 0)


class _OfDrying(Model):
    """What a wetting model says of itself."""

    __slots__ = ()

    drying: Model
    ratio: float

    @property
    def label(self) -> str:
        return self.drying.label

    @property
    def parameters(self) -> dict[str, Any]:
        return self.drying.parameters | {"wetting_ratio": self.ratio}

    def __str__(self) -> str:
        return f"{self.drying} at {self.ratio:.4g} times the suction"


@attrs.frozen
class _WettingCurve(_OfDrying, SWCC):
    drying: SWCC
    ratio: float

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return self.drying.saturation_formula(self.ratio * suction)

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return self.drying.desaturation_formula(self.ratio * suction)

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        return self.ratio * self.drying.slope_formula(self.ratio * suction)

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        return self.ratio**2 * self.drying.curvature_formula(self.ratio * suction)

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        return self.drying.suction_formula(saturation) / self.ratio

    def pore_integral_formula(self, suction: FloatArray, order: float) -> FloatArray:
        return self.drying.pore_integral_formula(self.ratio * suction, order)

    def wet_exponent(self) -> float:
        return self.drying.wet_exponent()

    def air_entry(self, *, explicit: bool = False) -> float:
        return self.drying.air_entry(explicit=explicit) / self.ratio


@attrs.frozen
class _WettingHCF(_OfDrying, HCF):
    uses_curve = False

    drying: HCF
    drying_curve: SWCC | None
    ratio: float

    def conductivity_formula(self, suction: FloatArray, curve: SWCC) -> FloatArray:
        return np.asarray(self.drying.relative_conductivity(self.ratio * suction, self.drying_curve))
