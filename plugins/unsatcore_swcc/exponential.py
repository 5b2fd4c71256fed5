"""The curves whose dry end falls exponentially with suction."""

from __future__ import annotations

import math
from abc import abstractmethod

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class McKeeBumbExponential(uc.SWCC):
    """McKee & Bumb (1984): the exponential curve that linearises Richards' equation.

    Parameters
    ----------
    alpha : float or str
        The suction scale, in kPa.

    Examples
    --------
    >>> curve = uc.SWCC.create("mckee_bumb_exponential", alpha=20)
    >>> round(curve.saturation(20), 3)
    0.368
    """

    name = "mckee_bumb_exponential"
    equation = "Se = exp(−ψ/α)"
    air_entry_formula_is_exact = True

    alpha: float = uc.parameter(unit="kPa", above=0, description="suction scale")

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        exponent = suction * (-1 / self.alpha)
        return np.exp(exponent, out=exponent)

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return -np.expm1(-suction / self.alpha)

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        return -self.saturation_formula(suction) / self.alpha

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        return self.saturation_formula(suction) / self.alpha**2

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        return -self.alpha * np.log(saturation)

    def air_entry_formula(self) -> float:
        return self.alpha * math.exp(1 - math.e)

    def wet_exponent(self) -> float:
        return 1.0


@attrs.frozen
class McKeeBumbFermi(uc.SWCC):
    """McKee & Bumb (1987): a logistic curve in ψ.

    It tends to less than 1 as ψ → 0, so it jumps there. Its explicit air-entry value takes the tangent at
    ψ = α, which is not the inflection.

    Parameters
    ----------
    alpha : float or str
        The suction at Se = ½, in kPa.
    n : float or str
        The width of the fall, in kPa.

    Examples
    --------
    >>> curve = uc.SWCC.create("mckee_bumb_fermi", alpha=20, n=5)
    >>> round(curve.saturation(25), 3)
    0.269
    """

    name = "mckee_bumb_fermi"
    equation = "Se = 1 / [1 + exp((ψ − α)/n)]"

    alpha: float = uc.parameter(unit="kPa", above=0, description="suction at Se = ½")
    n: float = uc.parameter(unit="kPa", above=0, description="width of the fall")

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        values = suction - self.alpha
        values /= self.n
        np.exp(values, out=values)
        values += 1
        return np.reciprocal(values, out=values)

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return np.asarray(1 / (1 + np.exp((self.alpha - suction) / self.n)))

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        return -self.saturation_formula(suction) * self.desaturation_formula(suction) / self.n

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        return self.slope_formula(suction) * np.tanh((self.alpha - suction) / (2 * self.n)) / self.n

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        return np.asarray(np.maximum(self.alpha + self.n * (np.log1p(-saturation) - np.log(saturation)), 0))

    def air_entry_formula(self) -> float:
        return self.alpha * math.exp(-2 * self.n / self.alpha)

    def wet_exponent(self) -> float:
        return 0.0


def _x_less_log1p(x: FloatArray) -> FloatArray:
    """Return x − ln(1 + x), by its series where the subtraction would cancel."""
    return np.where(x < 1e-3, x * x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5))), x - np.log1p(x))


class _ExponentialTail(uc.SWCC):
    """A curve of the shape Se = [(1 + x) e^−x]^p, with x = ψ/ψ₀."""

    __slots__ = ()

    air_entry_formula_is_exact = True

    @abstractmethod
    def shape(self) -> tuple[float, float]:
        """Return ψ₀ and p."""

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        scale, power = self.shape()
        x = np.minimum(suction / scale, 1e300)
        exponent = np.log1p(x)
        exponent -= x
        exponent *= power
        return np.exp(exponent, out=exponent)

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        scale, power = self.shape()
        return -np.expm1(-power * _x_less_log1p(np.minimum(suction / scale, 1e300)))

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        scale, power = self.shape()
        return -power * self.saturation_formula(suction) / (scale * (1 + scale / suction))

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        scale, power = self.shape()
        return (
            power
            * self.saturation_formula(suction)
            * (power * (suction / scale) ** 2 - 1)
            / (scale + suction) ** 2
        )

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        # Lambert's W gives this too, but loses half its digits near saturation and underflows when dry.
        scale, power = self.shape()
        target = -np.log(saturation) / power
        x = target + np.sqrt(2 * target)
        for _ in range(6):
            x -= (_x_less_log1p(x) - target) * (1 + 1 / x)
        return np.asarray(scale * x)

    def air_entry_formula(self) -> float:
        scale, power = self.shape()
        x = (1 + math.sqrt(1 + 8 * power)) / (2 * power)
        inverse_saturation = math.exp(power * (x - math.log1p(x)))
        return scale * x * math.exp((1 + x) * (1 - inverse_saturation) / (power * x * x))

    def wet_exponent(self) -> float:
        return 2.0


@attrs.frozen
class Tani(_ExponentialTail):
    """Tani (1982): a curve with a single parameter.

    Parameters
    ----------
    alpha : float or str
        The suction of the steepest fall against ψ, in kPa.

    Examples
    --------
    >>> curve = uc.SWCC.create("tani", alpha=20)
    >>> round(curve.saturation(20), 3)
    0.736
    """

    name = "tani"
    equation = "Se = (1 + ψ/α) exp(−ψ/α)"

    alpha: float = uc.parameter(unit="kPa", above=0, description="suction of the steepest fall against ψ")

    def shape(self) -> tuple[float, float]:
        return self.alpha, 1.0

    def pore_integral_formula(self, suction: FloatArray, order: float) -> FloatArray:
        from scipy.special import gammaincc

        return np.asarray(gammaincc(2 - order, suction / self.alpha))


@attrs.frozen
class Russo(_ExponentialTail):
    """Russo (1988): a curve made to go with Gardner's exponential HCF.

    Parameters
    ----------
    alpha : float or str
        The inverse of the suction scale, in 1/kPa.
    n : float
        The shape, above −2.

    Examples
    --------
    >>> curve = uc.SWCC.create("russo", alpha=0.1, n=2)
    >>> round(curve.saturation(20), 3)
    0.858
    """

    name = "russo"
    equation = "Se = [(1 + αψ/2) exp(−αψ/2)]^(2/(n + 2))"

    alpha: float = uc.parameter(unit="1/kPa", above=0, description="inverse of the suction scale")
    n: float = uc.parameter(above=-2, description="shape")

    def shape(self) -> tuple[float, float]:
        return 2 / self.alpha, 2 / (self.n + 2)

    def pore_integral_formula(self, suction: FloatArray, order: float) -> FloatArray:
        """Mualem's integral is the incomplete gamma function Γ(p, p + px)."""
        if order != 1:
            return super().pore_integral_formula(suction, order)
        from scipy.special import gammaincc

        scale, power = self.shape()
        return np.asarray(gammaincc(power, power * (1 + suction / scale)) / gammaincc(power, power))
