"""Fredlund and Xing's curve with the term that dries it out at 10⁶ kPa."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class FredlundXingCorrected(uc.SWCC):
    """Fredlund & Xing (1994) with the correction term C. The published form has θr = 0.

    C falls in proportion to ψ near saturation, so Mualem's and Burdine's integrals diverge for this curve.

    Parameters
    ----------
    alpha : float or str
        The suction scale, in kPa.
    n : float
        The steepness.
    m : float
        The shape of the dry end.
    residual_suction : float or str, optional
        ψr of the correction term, in kPa.

    Examples
    --------
    >>> curve = uc.SWCC.create("fredlund_xing_corrected", alpha=20, n=2, m=1)
    >>> round(curve.saturation(20), 3)
    0.76
    """

    name = "fredlund_xing_corrected"
    equation = "Se = [1 − ln(1 + ψ/ψr) / ln(1 + 10⁶/ψr)] [ln(e + (ψ/α)^n)]^−m"

    alpha: float = uc.parameter(unit="kPa", above=0, description="suction scale")
    n: float = uc.parameter(above=0, search=(0.05, 50), description="steepness")
    m: float = uc.parameter(above=0, search=(0.005, 100), description="shape of the dry end")
    residual_suction: float = uc.parameter(
        unit="kPa", above=0, default=1500.0, search=(1, uc.OVEN_DRY), description="ψr of the correction term"
    )

    def _uncorrected(self) -> uc.SWCC:
        model: Callable[..., uc.SWCC] = uc.SWCC.named("fredlund_xing")
        return model(alpha=self.alpha, n=self.n, m=self.m)

    @property
    def _span(self) -> float:
        return math.log1p(uc.OVEN_DRY / self.residual_suction)

    def _correction(self, suction: FloatArray) -> FloatArray:
        # Written as one logarithm, C keeps its digits as it nears zero.
        remaining = np.log1p(np.maximum(uc.OVEN_DRY - suction, 0) / (self.residual_suction + suction))
        return np.minimum(remaining / self._span, 1)

    def _correction_slope(self, suction: FloatArray) -> FloatArray:
        return np.where(suction <= uc.OVEN_DRY, -1 / (self._span * (self.residual_suction + suction)), 0)

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        # Written out, as a fit evaluates thousands of curves once each.
        logarithm = np.logaddexp(1, self.n * (np.log(suction) - math.log(self.alpha)))
        return np.asarray(self._correction(suction) * logarithm**-self.m)

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        lost = np.minimum(np.log1p(suction / self.residual_suction) / self._span, 1)
        return np.asarray(lost + (1 - lost) * self._uncorrected().desaturation_formula(suction))

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        curve = self._uncorrected()
        of_correction = self._correction_slope(suction) * curve.saturation_formula(suction)
        return of_correction + self._correction(suction) * curve.slope_formula(suction)

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        curve = self._uncorrected()
        shifted = self.residual_suction + suction
        mixed = 2 * curve.slope_formula(suction) - curve.saturation_formula(suction) / shifted
        of_correction = self._correction_slope(suction) * mixed
        return of_correction + self._correction(suction) * curve.curvature_formula(suction)

    def wet_exponent(self) -> float:
        return min(self.n, 1.0)
