"""Durner's curve for a soil with two systems of pores."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Self

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class Durner(uc.SWCC):
    """Durner (1994): the weighted sum of two van Genuchten curves, each with m = 1 − 1/n.

    The air-entry value is taken at the first inflection. A fit lists the mode of the larger α first.

    Parameters
    ----------
    weight : float
        The share w of the first mode.
    alpha1, alpha2 : float or str
        The inverse suction scale of each mode, in 1/kPa.
    n1, n2 : float
        The steepness of each mode, above 1.

    Examples
    --------
    >>> curve = uc.SWCC.create("durner", weight=0.3, alpha1=1, n1=2, alpha2=0.01, n2=2)
    >>> round(curve.saturation(20), 3)
    0.701
    """

    name = "durner"
    equation = "Se = w [1 + (α₁ψ)^n₁]^−(1 − 1/n₁) + (1 − w) [1 + (α₂ψ)^n₂]^−(1 − 1/n₂)"

    weight: float = uc.parameter(
        above=0, below=1, search=(0.01, 0.99), description="share w of the first mode"
    )
    alpha1: float = uc.parameter(unit="1/kPa", above=0, description="inverse suction scale of the first mode")
    n1: float = uc.parameter(above=1, search=(1.01, 50), description="steepness of the first mode")
    alpha2: float = uc.parameter(
        unit="1/kPa", above=0, description="inverse suction scale of the second mode"
    )
    n2: float = uc.parameter(above=1, search=(1.01, 50), description="steepness of the second mode")

    @cached_property
    def _modes(self) -> tuple[uc.SWCC, uc.SWCC]:
        mode: Callable[..., uc.SWCC] = uc.SWCC.named("mualem")
        return mode(alpha=self.alpha1, n=self.n1), mode(alpha=self.alpha2, n=self.n2)

    def _mix(self, formula: Callable[[uc.SWCC], FloatArray], weight: float | None = None) -> FloatArray:
        share = self.weight if weight is None else weight
        first, second = self._modes
        return share * formula(first) + (1 - share) * formula(second)

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        # Written out, as a fit evaluates thousands of curves once each. Where a power overflows, Se is 0.
        with np.errstate(over="ignore"):
            first = (1 + (self.alpha1 * suction) ** self.n1) ** (1 / self.n1 - 1)
            second = (1 + (self.alpha2 * suction) ** self.n2) ** (1 / self.n2 - 1)
        return self.weight * first + (1 - self.weight) * second

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return self._mix(lambda mode: mode.desaturation_formula(suction))

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        return self._mix(lambda mode: mode.slope_formula(suction))

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        return self._mix(lambda mode: mode.curvature_formula(suction))

    def wet_exponent(self) -> float:
        return min(self.n1, self.n2)

    def pore_integral_formula(self, suction: FloatArray, order: float) -> FloatArray:
        """Each mode counts by its whole integral, w αʲ Γ(m + j/n) Γ(1 − j/n) / Γ(m)."""

        def whole(weight: float, alpha: float, n: float) -> float:
            m = 1 - 1 / n
            return (
                weight
                * math.pow(alpha, order)
                * math.gamma(m + order / n)
                * math.gamma(1 - order / n)
                / math.gamma(m)
            )

        first, second = whole(self.weight, self.alpha1, self.n1), whole(1 - self.weight, self.alpha2, self.n2)
        return np.asarray(
            self._mix(lambda mode: mode.pore_integral_formula(suction, order), first / (first + second))
        )

    def standard_form(self) -> Self:
        if (self.alpha1, self.n1) >= (self.alpha2, self.n2):
            return self
        return attrs.evolve(
            self, weight=1 - self.weight, alpha1=self.alpha2, n1=self.n2, alpha2=self.alpha1, n2=self.n1
        )
