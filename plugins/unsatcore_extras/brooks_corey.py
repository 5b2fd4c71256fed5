"""Brooks and Corey's power law."""

from __future__ import annotations

import math

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class BrooksCorey(uc.SWCC):
    """Brooks & Corey (1964): saturated up to the entry suction ψb, and a power law beyond it.

    Parameters
    ----------
    entry : float or str
        The entry suction ψb, in kPa.
    pore_size_index : float
        The exponent λ.

    Examples
    --------
    >>> curve = uc.SWCC.create("brooks_corey", entry=5, pore_size_index=0.5)
    >>> round(curve.saturation(20), 3)
    0.5
    """

    name = "brooks_corey"
    equation = "Se = (ψ/ψb)^−λ for ψ > ψb, and 1 below"
    air_entry_formula_is_exact = True

    entry: float = uc.parameter(unit="kPa", above=0, description="entry suction ψb")
    pore_size_index: float = uc.parameter(above=0, search=(0.002, 50), description="the exponent λ")

    def _log_ratio(self, suction: FloatArray) -> FloatArray:
        return np.log(np.maximum(suction / self.entry, 1))

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return np.maximum(suction / self.entry, 1) ** -self.pore_size_index

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return -np.expm1(-self.pore_size_index * self._log_ratio(suction))

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        return np.where(
            suction > self.entry, -self.pore_size_index * self.saturation_formula(suction) / suction, 0
        )

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        return -(self.pore_size_index + 1) * self.slope_formula(suction) / suction

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        return self.entry * saturation ** (-1 / self.pore_size_index)

    def inflection(self) -> float:
        return self.entry

    def air_entry_formula(self) -> float:
        return self.entry

    def peak_suction(self) -> float | None:
        return self.entry if self.pore_size_index > 1 else None

    def wet_exponent(self) -> float:
        return math.inf

    def pore_integral_formula(self, suction: FloatArray, order: float) -> FloatArray:
        return np.exp(-(self.pore_size_index + order) * self._log_ratio(suction))
