"""Conductivity predicted from the retention curve."""

from __future__ import annotations

from typing import ClassVar

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


class _PoreModel(uc.HCF):
    """kr = Se^l P^b, where P is the curve's pore integral of some order."""

    __slots__ = ()

    order: ClassVar[int]
    power: ClassVar[int]
    tortuosity: float

    def check_curve(self, curve: uc.SWCC) -> None:
        try:
            curve.require_pore_integral(self.order)
        except uc.InputError as error:
            others = "mualem, power or gardner" if curve.wet_exponent() > 1 else "power or gardner"
            raise uc.InputError(
                f"the {self.name} HCF cannot be used: {error}. Use the {others} HCF"
            ) from None

    def conductivity_formula(self, suction: FloatArray, curve: uc.SWCC) -> FloatArray:
        pores = curve.pore_integral(suction, self.order)
        saturation = curve.saturation(suction)
        # Logarithms keep a negative tortuosity from overflowing in dry soil.
        logarithm = self.tortuosity * np.log(saturation) + self.power * np.log(pores)
        return np.where((pores > 0) & (saturation > 0), np.exp(logarithm), 0.0)


@attrs.frozen
class Mualem(_PoreModel):
    """Mualem (1976). It needs a curve whose 1 − Se falls faster than ψ near saturation.

    Parameters
    ----------
    tortuosity : float, optional
        The exponent l.

    Examples
    --------
    >>> curve = uc.SWCC.create("mualem", alpha=0.05, n=2)
    >>> hcf = uc.HCF.create("mualem")
    >>> round(hcf.relative_conductivity(20, curve), 4)
    0.0721
    """

    name = "mualem"
    equation = "kr = Se^l [∫₀^Se dS/ψ / ∫₀¹ dS/ψ]²"
    order = 1
    power = 2

    tortuosity: float = uc.parameter(at_least=-2, default=0.5, search=(-2, 20), description="the exponent l")


@attrs.frozen
class Burdine(_PoreModel):
    """Burdine (1953). It needs a curve whose 1 − Se falls faster than ψ² near saturation.

    Parameters
    ----------
    tortuosity : float, optional
        The exponent l.

    Examples
    --------
    >>> curve = uc.SWCC.create("burdine", alpha=0.05, n=3)
    >>> hcf = uc.HCF.create("burdine")
    >>> round(hcf.relative_conductivity(20, curve), 4)
    0.13
    """

    name = "burdine"
    equation = "kr = Se^l ∫₀^Se dS/ψ² / ∫₀¹ dS/ψ²"
    order = 2
    power = 1

    tortuosity: float = uc.parameter(at_least=-1, default=2.0, search=(-1, 20), description="the exponent l")


@attrs.frozen
class Power(uc.HCF):
    """A power of the effective saturation. It works with every curve.

    Parameters
    ----------
    exponent : float
        The power of Se.

    Examples
    --------
    >>> curve = uc.SWCC.create("mualem", alpha=0.05, n=2)
    >>> hcf = uc.HCF.create("power", exponent=4)
    >>> round(hcf.relative_conductivity(20, curve), 4)
    0.25
    """

    name = "power"
    equation = "kr = Se^exponent"

    exponent: float = uc.parameter(above=0, description="the power p")

    def conductivity_formula(self, suction: FloatArray, curve: uc.SWCC) -> FloatArray:
        return np.asarray(curve.saturation(suction) ** self.exponent)
