"""Fredlund and Xing's curve, without its correction term."""

from __future__ import annotations

import math

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_swcc.sigmoid import softplus


@attrs.frozen
class FredlundXing(uc.SWCC):
    """Fredlund & Xing (1994), without the correction term.

    Its explicit air-entry value takes the tangent at ψ = α, which is not the inflection.

    Parameters
    ----------
    alpha : float or str
        The suction scale, in kPa.
    n : float
        The steepness.
    m : float
        The shape of the dry end.

    Examples
    --------
    >>> curve = uc.SWCC.create("fredlund_xing", alpha=20, n=2, m=1)
    >>> round(curve.saturation(20), 3)
    0.761
    """

    name = "fredlund_xing"
    equation = "Se = [ln(e + (ψ/α)^n)]^−m"

    alpha: float = uc.parameter(unit="kPa", above=0, description="suction scale")
    n: float = uc.parameter(above=0, search=(0.05, 50), description="steepness")
    m: float = uc.parameter(above=0, search=(0.005, 100), description="shape of the dry end")

    def _log_power(self, suction: FloatArray) -> FloatArray:
        """Return t such that ln(e + (ψ/α)ⁿ) = 1 + ln(1 + e^t)."""
        return self.n * np.log(suction) - (self.n * math.log(self.alpha) + 1)

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return (1 + softplus(self._log_power(suction))) ** -self.m

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return -np.expm1(-self.m * np.log1p(softplus(self._log_power(suction))))

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        t = self._log_power(suction)
        return -self.m * self.n * (1 + softplus(t)) ** (-self.m - 1) * np.exp(-softplus(-t) - np.log(suction))

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        t = self._log_power(suction)
        share = np.exp(-softplus(-t))
        bend = self.n - 1 - self.n * share * (1 + (self.m + 1) / (1 + softplus(t)))
        return self.slope_formula(suction) * bend / suction

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        excess = np.expm1(-np.log(saturation) / self.m)
        return np.asarray(self.alpha * np.exp((1 + excess + np.log(-np.expm1(-excess))) / self.n))

    def air_entry_formula(self) -> float:
        log = math.log(math.e + 1)
        return self.alpha * math.exp((math.e + 1) * log * (1 - log**self.m) / (self.n * self.m))

    def wet_exponent(self) -> float:
        return self.n
