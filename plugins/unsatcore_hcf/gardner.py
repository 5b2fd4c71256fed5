"""Gardner's two functions of suction alone, with their closed forms for steady flow."""

from __future__ import annotations

import math

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class Gardner(uc.HCF):
    """Gardner (1958): conductivity falls exponentially with suction.

    Parameters
    ----------
    alpha : float or str
        The rate of fall, in 1/kPa.

    Examples
    --------
    >>> hcf = uc.HCF.create("gardner", alpha=0.1)
    >>> round(hcf.relative_conductivity(20), 4)
    0.1353
    """

    name = "gardner"
    equation = "kr = exp(−αψ)"
    uses_curve = False

    alpha: float = uc.parameter(unit="1/kPa", above=0, description="rate of fall")

    def conductivity_formula(self, suction: FloatArray, curve: uc.SWCC) -> FloatArray:
        return np.exp(-self.alpha * suction)

    def suction_at(self, relative_conductivity: float, curve: uc.SWCC | None = None) -> float:
        return (
            max(-math.log(relative_conductivity) / self.alpha, 0) if relative_conductivity > 0 else math.inf
        )

    def steady_rise_formula(self, suction: FloatArray, flow_ratio: float) -> FloatArray:
        return np.asarray(-np.log(np.abs(np.exp(-self.alpha * suction) + flow_ratio)) / self.alpha)


@attrs.frozen
class GardnerRational(uc.HCF):
    """Gardner (1958): conductivity falls as a power of suction.

    Parameters
    ----------
    a : float or str
        The scale, in kPa^-exponent.
    exponent : float
        The power of the suction.

    Examples
    --------
    >>> hcf = uc.HCF.create("gardner_rational", a=0.01, exponent=2)
    >>> round(hcf.relative_conductivity(20), 4)
    0.2
    """

    name = "gardner_rational"
    equation = "kr = 1 / (1 + a ψ^exponent)"
    uses_curve = False

    a: float = uc.parameter(unit="kPa^-exponent", above=0, description="scale")
    exponent: float = uc.parameter(above=0, description="the power ξ")

    def conductivity_formula(self, suction: FloatArray, curve: uc.SWCC) -> FloatArray:
        return 1 / (1 + self.a * suction**self.exponent)

    def steady_rise_formula(self, suction: FloatArray, flow_ratio: float) -> FloatArray | None:
        """(ψ/A) ₂F₁(1, 1/ξ; 1 + 1/ξ; −Bψ^ξ/A), with A = 1 + Q and B = Qa."""
        from scipy.special import hyp2f1

        if flow_ratio <= -1:
            return None
        argument = -flow_ratio * self.a * suction**self.exponent / (1 + flow_ratio)
        inverse = 1 / self.exponent
        # The series is real only below 1, and SciPy loses digits where 1/ξ is all but a whole number.
        if argument.max() >= 1 or abs(inverse - round(inverse)) < 1e-3:
            return None
        return np.asarray(suction / (1 + flow_ratio) * hyp2f1(1, inverse, 1 + inverse, argument))
