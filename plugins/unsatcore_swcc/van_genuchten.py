"""Van Genuchten's curve, its two restricted forms, and the two older curves with m = 1."""

from __future__ import annotations

import math

import attrs

import unsatcore as uc
from unsatcore_swcc.sigmoid import Sigmoid


@attrs.frozen
class VanGenuchten(Sigmoid):
    """van Genuchten (1980), with m free.

    Give at most one of m and the excess K over Mualem's or Burdine's m. With none, m = 1 − 1/n.

    Parameters
    ----------
    alpha : float or str
        The inverse of the suction scale, in 1/kPa.
    n : float
        The steepness.
    m : float, optional
        The asymmetry.
    mualem_excess : float, optional
        K in m = K + 1 − 1/n.
    burdine_excess : float, optional
        K in m = K + 1 − 2/n.

    Examples
    --------
    >>> curve = uc.SWCC.create("van_genuchten", alpha=0.05, n=2, m=0.25)
    >>> round(curve.saturation(20), 3)
    0.841
    """

    name = "van_genuchten"
    equation = "Se = [1 + (αψ)^n]^−m"

    alpha: float = uc.parameter(unit="1/kPa", above=0, description="inverse of the suction scale")
    n: float = uc.parameter(above=0, search=(0.05, 50), description="steepness")
    m: float | None = uc.parameter(
        above=0, default=None, search=(0.001, 100), description="asymmetry; 1 − 1/n if not given"
    )
    mualem_excess: float | None = uc.parameter(default=None, description="K in m = K + 1 − 1/n")
    burdine_excess: float | None = uc.parameter(default=None, description="K in m = K + 1 − 2/n")

    def __attrs_post_init__(self) -> None:
        given = [key for key in ("m", "mualem_excess", "burdine_excess") if getattr(self, key) is not None]
        if len(given) > 1:
            raise uc.InputError(f"give only one of {' and '.join(given)}")
        m = self.shape()[2]
        if m <= 0 and given:
            raise uc.InputError(f"gives m = {m:g} with n = {self.n:g}, and m must be above 0", given[0])
        if m <= 0:
            raise uc.InputError(f"must be above 1 unless m is given, got {self.n:g}", "n")

    def shape(self) -> tuple[float, float, float]:
        if self.m is not None:
            m = self.m
        elif self.burdine_excess is not None:
            m = self.burdine_excess + 1 - 2 / self.n
        else:
            m = (self.mualem_excess or 0) + 1 - 1 / self.n
        return -math.log(self.alpha), self.n, m


@attrs.frozen
class Mualem(Sigmoid):
    """van Genuchten (1980) with m = 1 − 1/n, which gives Mualem's conductivity in closed form.

    Parameters
    ----------
    alpha : float or str
        The inverse of the suction scale, in 1/kPa.
    n : float
        The steepness, above 1.

    Examples
    --------
    >>> curve = uc.SWCC.create("mualem", alpha=0.05, n=2)
    >>> round(curve.saturation(20), 3)
    0.707
    """

    name = "mualem"
    equation = "Se = [1 + (αψ)^n]^−(1 − 1/n)"

    alpha: float = uc.parameter(unit="1/kPa", above=0, description="inverse of the suction scale")
    n: float = uc.parameter(above=1, search=(1.002, 50), description="steepness")

    def shape(self) -> tuple[float, float, float]:
        return -math.log(self.alpha), self.n, 1 - 1 / self.n


@attrs.frozen
class Burdine(Sigmoid):
    """van Genuchten (1980) with m = 1 − 2/n, which gives Burdine's conductivity in closed form.

    Parameters
    ----------
    alpha : float or str
        The inverse of the suction scale, in 1/kPa.
    n : float
        The steepness, above 2.

    Examples
    --------
    >>> curve = uc.SWCC.create("burdine", alpha=0.05, n=3)
    >>> round(curve.saturation(20), 3)
    0.794
    """

    name = "burdine"
    equation = "Se = [1 + (αψ)^n]^−(1 − 2/n)"

    alpha: float = uc.parameter(unit="1/kPa", above=0, description="inverse of the suction scale")
    n: float = uc.parameter(above=2, search=(2.002, 50), description="steepness")

    def shape(self) -> tuple[float, float, float]:
        return -math.log(self.alpha), self.n, 1 - 2 / self.n


@attrs.frozen
class Gardner(Sigmoid):
    """Gardner (1958). The exponential curve that also bears his name is mckee_bumb_exponential.

    Parameters
    ----------
    alpha : float or str
        The scale, in kPa^-n.
    n : float
        The steepness.

    Examples
    --------
    >>> curve = uc.SWCC.create("gardner", alpha=0.01, n=2)
    >>> round(curve.saturation(20), 3)
    0.2
    """

    name = "gardner"
    equation = "Se = 1 / (1 + α ψ^n)"

    alpha: float = uc.parameter(unit="kPa^-n", above=0, description="scale")
    n: float = uc.parameter(above=0, search=(0.05, 50), description="steepness")

    def shape(self) -> tuple[float, float, float]:
        return -math.log(self.alpha) / self.n, self.n, 1.0


@attrs.frozen
class Brutsaert(Sigmoid):
    """Brutsaert (1966): a logistic curve in ln ψ.

    Parameters
    ----------
    alpha : float or str
        The suction at Se = ½, in kPa.
    n : float
        The steepness.

    Examples
    --------
    >>> curve = uc.SWCC.create("brutsaert", alpha=10, n=2)
    >>> round(curve.saturation(20), 3)
    0.2
    """

    name = "brutsaert"
    equation = "Se = 1 / [1 + (ψ/α)^n]"

    alpha: float = uc.parameter(unit="kPa", above=0, description="suction at Se = ½")
    n: float = uc.parameter(above=0, search=(0.05, 50), description="steepness")

    def shape(self) -> tuple[float, float, float]:
        return math.log(self.alpha), self.n, 1.0
