"""Turn a column in an infinite slope into a vertical one, so that every column solver serves for it.

At the angle β, with vertical depths and fluxes per plan area, h* = h/cos²β obeys the vertical Richards equation,
with θ and k taken at h = h* cos²β. So every head and suction is divided by cos²β, those in the curves too.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.model import Model, remembered
from unsatcore.base.parameters import fields_of, spec_of
from unsatcore.flow.column import Column, Layer
from unsatcore.flow.conditions import Head, Profile
from unsatcore.flow.result import FlowResult
from unsatcore.flow.roots import Roots
from unsatcore.flow.start import OVEN_DRY
from unsatcore.flow.weather import LIMITING_SUCTION, Sky, Weather
from unsatcore.soil.hcf import HCF
from unsatcore.soil.soil import Soil
from unsatcore.soil.swcc import SWCC

Curve = TypeVar("Curve", bound=Model)

_TRIAL_SUCTIONS = np.geomspace(1e-3, 1e5, 25)


@attrs.frozen
class _RescaledSWCC(SWCC):
    curve: SWCC
    factor: float

    @property
    def label(self) -> str:
        return self.curve.label

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return self.curve.saturation_formula(suction / self.factor)

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        return self.curve.slope_formula(suction / self.factor) / self.factor


@attrs.frozen
class _RescaledHCF(HCF):
    uses_curve = False

    hcf: HCF
    curve: SWCC | None
    factor: float

    @property
    def label(self) -> str:
        return self.hcf.label

    def conductivity_formula(self, suction: FloatArray, curve: SWCC) -> FloatArray:
        return np.asarray(self.hcf.relative_conductivity(suction / self.factor, self.curve))


def _with_scaled_parameters(model: Curve, factor: float) -> Curve:
    """Multiply each parameter by the factor, to the power that kPa has in its unit."""
    changes = {}
    for name, field in fields_of(type(model)).items():
        unit, value = getattr(spec_of(field), "unit", ""), getattr(model, field.name)
        named_power = re.fullmatch(r"kPa\^-([a-z_]+)", unit)
        power = -getattr(model, named_power[1]) if named_power else {"kPa": 1, "1/kPa": -1}.get(unit)
        if power and value is not None:
            changes[name] = value * factor**power
    return attrs.evolve(model, **changes) if changes else model  # type: ignore[misc]


def _rescaled(
    model: Curve, factor: float, values: Callable[[Any, FloatArray], Any], wanted: Any
) -> Curve | None:
    """Return the same kind of model with other parameters, if it gives the values wanted at the rescaled suctions.

    That keeps its closed forms, and serves a solver that reads the parameters of the one model that it knows.
    """
    with suppress(InputError):
        scaled = _with_scaled_parameters(model, factor)
        if np.allclose(values(scaled, factor * _TRIAL_SUCTIONS), wanted, rtol=1e-7, atol=1e-200):
            return scaled
    return None


@remembered
def _rescaled_curves(curves: tuple[SWCC | None, HCF | None], factor: float) -> tuple[SWCC | None, HCF | None]:
    curve, hcf = swcc, _ = curves
    if curve is not None:
        swcc = _rescaled(curve, factor, SWCC.saturation, curve.saturation(_TRIAL_SUCTIONS))
        swcc = swcc or _RescaledSWCC(curve, factor)
    if hcf is None or (hcf.uses_curve and curve is None):
        return swcc, hcf
    same_kind = None
    if not (hcf.uses_curve and isinstance(swcc, _RescaledSWCC)):
        wanted = hcf.relative_conductivity(_TRIAL_SUCTIONS, curve)
        same_kind = _rescaled(hcf, factor, lambda one, psi: one.relative_conductivity(psi, swcc), wanted)
    return swcc, same_kind or _RescaledHCF(hcf, curve, factor)


def _rescaled_soil(soil: Soil, factor: float) -> Soil:
    swcc, hcf = _rescaled_curves((soil.swcc, soil.hcf), factor)
    return attrs.evolve(soil, swcc=swcc, hcf=hcf, specific_storage=soil.specific_storage / factor)


def vertical_column(column: Column) -> Column:
    """Return the vertical column in which water flows as it does in this tilted one."""
    if any(layer.soil.anisotropy != 1 for layer in column.layers):
        raise InputError(
            "a tilted column cannot take anisotropy, which turns its seepage away from the ground"
        )
    soils = {layer.soil: _rescaled_soil(layer.soil, 1 / column.cos_squared) for layer in column.layers}
    layers = [Layer(soils[layer.soil], layer.thickness) for layer in column.layers]
    return attrs.evolve(column, layers=layers, angle=0.0)


def vertical_condition(condition: Any, column: Column, *, is_steady: bool) -> Any:
    """Return what a condition of a tilted column becomes in its vertical one. Fluxes and times stay as they are."""
    factor = 1 / column.cos_squared
    if isinstance(condition, Head | Profile):
        return attrs.evolve(condition, head=factor * np.asarray(condition.head)[()])
    if isinstance(condition, Roots):
        return attrs.evolve(condition, stress=factor * np.array(condition.stress))
    if isinstance(condition, Sky | Weather):
        limit = condition.limiting_suction or (None if is_steady else LIMITING_SUCTION)
        if limit is not None:
            return attrs.evolve(condition, limiting_suction=min(factor * limit, OVEN_DRY))
    return condition


def tilted_result(vertical: FlowResult, column: Column) -> FlowResult:
    """Return the flow in a tilted column, from that in its vertical one."""
    return attrs.evolve(vertical, column=column, suction=column.cos_squared * vertical.suction)
