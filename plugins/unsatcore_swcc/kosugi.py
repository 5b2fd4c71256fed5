"""Kosugi's curve, from a lognormal distribution of pore sizes."""

from __future__ import annotations

import math

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


def _normal_cdf(score: FloatArray) -> FloatArray:
    from scipy.special import ndtr

    return np.asarray(ndtr(score))


@attrs.frozen
class Kosugi(uc.SWCC):
    """Kosugi (1996): lognormal pore sizes.

    Parameters
    ----------
    alpha : float or str
        The suction at Se = ½, in kPa.
    n : float
        The standard deviation of ln ψ.

    Examples
    --------
    >>> curve = uc.SWCC.create("kosugi", alpha=20, n=1)
    >>> round(curve.saturation(40), 3)
    0.244
    """

    name = "kosugi"
    equation = "Se = ½ erfc[ln(ψ/α) / (√2 n)]"
    air_entry_formula_is_exact = True

    alpha: float = uc.parameter(unit="kPa", above=0, description="suction at Se = ½")
    n: float = uc.parameter(above=0, search=(0.02, 30), description="standard deviation of ln ψ")

    def _score(self, suction: FloatArray) -> FloatArray:
        return (np.log(suction) - math.log(self.alpha)) / self.n

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return _normal_cdf(-self._score(suction))

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return _normal_cdf(self._score(suction))

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        return np.asarray(
            -np.exp(-(self._score(suction) ** 2) / 2) / (math.sqrt(2 * math.pi) * self.n * suction)
        )

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        return -self.slope_formula(suction) * (1 + self._score(suction) / self.n) / suction

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        from scipy.special import ndtri

        return np.asarray(self.alpha * np.exp(-self.n * ndtri(saturation)))

    def inflection(self) -> float:
        return self.alpha

    def air_entry_formula(self) -> float:
        return self.alpha * math.exp(-self.n * math.sqrt(math.pi / 2))

    def wet_exponent(self) -> float:
        return math.inf

    def pore_integral_formula(self, suction: FloatArray, order: float) -> FloatArray:
        return _normal_cdf(-self._score(suction) - order * self.n)
