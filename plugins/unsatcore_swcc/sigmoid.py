"""The closed forms shared by every curve of the shape Se = [1 + (ψ/ψ₀)ⁿ]^−m.

They are written in t = n ln(ψ/ψ₀), because (ψ/ψ₀)ⁿ itself overflows for steep curves.
"""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np

import unsatcore as uc
from unsatcore import FloatArray

_OVERFLOW = 600.0


def softplus(t: FloatArray) -> FloatArray:
    """Return ln(1 + e^t) without overflow."""
    if t.max() < _OVERFLOW:
        powers = np.exp(t)
        return np.log1p(powers, out=powers)
    return np.maximum(t, np.log1p(np.exp(np.minimum(t, _OVERFLOW))))


class Sigmoid(uc.SWCC):
    """A curve of van Genuchten's shape, whatever its own parameters are."""

    __slots__ = ()

    air_entry_formula_is_exact = True

    @abstractmethod
    def shape(self) -> tuple[float, float, float]:
        """Return ln ψ₀, n and m."""

    def _log_power(self, suction: FloatArray) -> FloatArray:
        log_scale, n, _ = self.shape()
        t = np.log(suction)
        t -= log_scale
        t *= n
        return t

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        log_scale, n, m = self.shape()
        if abs(log_scale) < _OVERFLOW and n * (math.log(suction.max()) - log_scale) < _OVERFLOW:
            base = suction * math.exp(-log_scale)
            base **= n
            base += 1
            base **= -m
            return base
        return np.exp(-m * softplus(self._log_power(suction)))

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return -np.expm1(-self.shape()[2] * softplus(self._log_power(suction)))

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        _, n, m = self.shape()
        t = self._log_power(suction)
        return -m * n * np.exp(t - (m + 1) * softplus(t) - np.log(suction))

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        _, n, m = self.shape()
        drained = np.exp(-softplus(-self._log_power(suction)))
        return self.slope_formula(suction) * (n - 1 - n * (m + 1) * drained) / suction

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        log_scale, n, m = self.shape()
        exponent = -np.log(saturation) / m
        return np.asarray(np.exp(log_scale + (exponent + np.log(-np.expm1(-exponent))) / n))

    def inflection(self) -> float:
        log_scale, n, m = self.shape()
        return math.exp(min(log_scale - math.log(m) / n, _OVERFLOW))

    def air_entry_formula(self) -> float:
        log_scale, n, m = self.shape()
        tangent = -(m + 1) / (n * m) * math.expm1(m * math.log1p(1 / m))
        return math.exp(min(log_scale - math.log(m) / n + tangent, _OVERFLOW))

    def peak_suction(self) -> float | None:
        log_scale, n, m = self.shape()
        # The margin keeps mn = 1 from gaining a peak by rounding.
        return math.exp(min(log_scale - math.log(m * n - 1) / n, _OVERFLOW)) if m * n > 1 + 1e-12 else None

    def wet_exponent(self) -> float:
        return self.shape()[1]

    def pore_integral_formula(self, suction: FloatArray, order: float) -> FloatArray:
        """The incomplete beta function I_x(m + j/n, 1 − j/n), with x = Se^(1/m)."""
        _, n, m = self.shape()
        a, b = m + order / n, 1 - order / n
        t = self._log_power(suction)
        if abs(a - 1) < 1e-14:
            return np.asarray(-np.expm1(-b * softplus(-t)))
        from scipy.special import beta, betainc

        # Each half is taken from its own end, where its argument keeps its digits.
        wet = t < 0
        near, far = np.where(wet, b, a), np.where(wet, a, b)
        log_x = -softplus(np.abs(t))
        leading_term = np.exp(near * log_x) / (near * beta(a, b))
        part = np.where(log_x < -_OVERFLOW, leading_term, betainc(near, far, np.exp(log_x)))
        return np.asarray(np.where(wet, 1 - part, part))
