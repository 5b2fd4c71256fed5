"""The interface of a soil-water characteristic curve."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, as_floats, scalar_or_array
from unsatcore.base.errors import InputError
from unsatcore.base.model import Model
from unsatcore.soil import landmarks, plots
from unsatcore.soil.evaluation import above_water_table, as_suctions, checked_fraction, invert_falling
from unsatcore.soil.pore_integral import estimated_wet_exponent, integrate_pores

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SWCC(Model):
    """A soil-water characteristic curve: effective saturation Se against suction ψ in kPa.

    A subclass writes `saturation_formula`. Every other method that ends in `_formula` has a numerical
    default, and may be overridden with a closed form. Formulas get a one-dimensional array of positive
    suctions; the methods without that ending take scalars, lists or arrays of any suction.

    Examples
    --------
    >>> curve = uc.SWCC.create("mualem", alpha="0.05 1/kPa", n=2)
    >>> curve.saturation([0, 20, "1 bar"]).round(3)
    array([1.   , 0.707, 0.196])
    >>> round(curve.suction_stress(20), 2)
    -14.14
    """

    __slots__ = ()

    kind = "SWCC"
    hook_name = "unsatcore_swccs"

    air_entry_formula_is_exact: ClassVar[bool] = False
    """True if `air_entry_formula` is the tangent construction itself and not an approximation of it."""

    @abstractmethod
    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        """Return Se.

        Parameters
        ----------
        suction : array
            Positive suctions in kPa, in one dimension.
        """

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        """Return 1 − Se. An override keeps the digits that the subtraction loses near saturation.

        Parameters
        ----------
        suction : array
            Positive suctions in kPa, in one dimension.
        """
        return 1 - self.saturation_formula(suction)

    def slope_formula(self, suction: FloatArray) -> FloatArray:
        """Return dSe/dψ.

        Parameters
        ----------
        suction : array
            Positive suctions in kPa, in one dimension.
        """
        step = 1e-5 * suction
        return (self.saturation_formula(suction + step) - self.saturation_formula(suction - step)) / (
            2 * step
        )

    def curvature_formula(self, suction: FloatArray) -> FloatArray:
        """Return d²Se/dψ².

        Parameters
        ----------
        suction : array
            Positive suctions in kPa, in one dimension.
        """
        step = 5e-4 * suction
        return (self.slope_formula(suction + step) - self.slope_formula(suction - step)) / (2 * step)

    def suction_formula(self, saturation: FloatArray) -> FloatArray:
        """Return ψ in kPa for saturations strictly between 0 and 1.

        Parameters
        ----------
        saturation : array
            Se, in one dimension.
        """
        return invert_falling(self.saturation, saturation)

    def air_entry_formula(self) -> float | None:
        """Return the model's explicit air-entry value, if it has one."""
        return None

    def pore_integral_formula(self, suction: FloatArray, order: float) -> FloatArray:
        """Return the ratio that `pore_integral` describes. It is called only where that converges.

        Parameters
        ----------
        suction : array
            Positive suctions in kPa, in one dimension.
        order : float
            The power of 1/ψ in the integral.
        """
        return integrate_pores(self, suction, order)

    def wet_exponent(self) -> float:
        """Return p in 1 − Se ∝ ψ^p as ψ → 0: zero for a jump, very large for a true entry suction."""
        return estimated_wet_exponent(self)

    def standard_form(self) -> Self:
        """Return the same curve in the form that a fit reports, if several sets of parameters describe it."""
        return self

    def saturation(self, suction: ArrayLike) -> Numbers:
        """Return the effective saturation Se, which is 1 at and below the water table.

        Parameters
        ----------
        suction : array_like
            ψ in kPa. It is negative below the water table.
        """
        psi = as_suctions(suction)
        values = above_water_table(self.saturation_formula, psi, 1.0)
        return scalar_or_array(checked_fraction(values, psi, self, "saturation"))

    def desaturation(self, suction: ArrayLike) -> Numbers:
        """Return 1 − Se.

        Parameters
        ----------
        suction : array_like
            ψ in kPa. It is negative below the water table.
        """
        psi = as_suctions(suction)
        values = above_water_table(self.desaturation_formula, psi, 0.0)
        return scalar_or_array(checked_fraction(values, psi, self, "desaturation"))

    def slope(self, suction: ArrayLike) -> Numbers:
        """Return dSe/dψ in 1/kPa.

        Parameters
        ----------
        suction : array_like
            ψ in kPa. It is negative below the water table.
        """
        return scalar_or_array(above_water_table(self.slope_formula, as_suctions(suction), 0.0))

    def curvature(self, suction: ArrayLike) -> Numbers:
        """Return d²Se/dψ² in 1/kPa².

        Parameters
        ----------
        suction : array_like
            ψ in kPa. It is negative below the water table.
        """
        return scalar_or_array(above_water_table(self.curvature_formula, as_suctions(suction), 0.0))

    def suction(self, saturation: ArrayLike) -> Numbers:
        """Return the suction in kPa at an effective saturation: 0 at Se = 1, and infinity at Se = 0.

        Parameters
        ----------
        saturation : array_like
            Se, from 0 to 1.
        """
        se = as_floats(saturation, "saturation")
        outside = ~((se >= 0) & (se <= 1))
        if outside.any():
            raise InputError(f"must lie between 0 and 1, got {se[outside][0]:g}", "saturation")
        values = np.where(se == 1, 0.0, np.inf)
        between = (se > 0) & (se < 1)
        if between.any():
            with np.errstate(all="ignore"):
                values[between] = self.suction_formula(se[between])
        return scalar_or_array(values)

    def suction_stress(self, suction: ArrayLike) -> Numbers:
        """Return σs = −ψ Se in kPa. Below the water table this is the pore pressure.

        Parameters
        ----------
        suction : array_like
            ψ in kPa. It is negative below the water table.
        """
        psi = as_suctions(suction)
        return scalar_or_array(0.0 - psi * self.saturation(psi))

    def peak_suction(self) -> float | None:
        """Return the suction at the first peak of |σs|, or None if |σs| never turns back."""
        return landmarks.peak_suction(self)

    def inflection(self) -> float:
        """Return the suction at which Se first falls most steeply against ln ψ."""
        return landmarks.steepest_tangent(self)[0]

    def air_entry(self, *, explicit: bool = False) -> float:
        """Return the suction in kPa where the tangent at the inflection, against ln ψ, meets Se = 1.

        Parameters
        ----------
        explicit : bool, optional
            Whether to use the model's published formula instead, where it has one.
        """
        formula = self.air_entry_formula() if explicit or self.air_entry_formula_is_exact else None
        if formula is not None:
            return float(formula)
        suction, saturation, log_slope = landmarks.steepest_tangent(self)
        return suction * math.exp((1 - saturation) / log_slope)

    def wetting(self, ratio: float = 2.0) -> SWCC:
        """Take this for a drying curve, and estimate its wetting branch as the same shape at a lower suction.

        Parameters
        ----------
        ratio : float, optional
            The suction on drying over that on wetting, at one Se. Kool & Parker (1987) suggest 2.

        Examples
        --------
        >>> print(uc.SWCC.create("mualem", alpha=0.05, n=1.5).wetting())
        mualem (alpha = 0.1 1/kPa, n = 1.5)
        """
        from unsatcore.soil.wetting import RATIO, wetting_curve

        return wetting_curve(self, RATIO.read(ratio, "ratio"))

    def pore_integral(self, suction: ArrayLike, order: float) -> Numbers:
        """Return ∫₀^Se ψ^−order dS over its value at Se = 1: order 1 is Mualem's, and 2 is Burdine's.

        Parameters
        ----------
        suction : array_like
            ψ in kPa. It is negative below the water table.
        order : float
            The power of 1/ψ in the integral.
        """
        self.require_pore_integral(order)
        values = above_water_table(
            lambda psi: self.pore_integral_formula(psi, order), as_suctions(suction), 1.0
        )
        return scalar_or_array(np.clip(values, 0, 1))

    def require_pore_integral(self, order: float) -> None:
        """Raise unless the pore integral of this order converges.

        Parameters
        ----------
        order : float
            The power of 1/ψ in the integral.
        """
        if not self.wet_exponent() > order:
            raise InputError(
                f"the pore integral of {self} diverges at saturation, where 1 − Se falls no faster than ψ^{order:g}"
            )

    def plot(self, ax: Axes | None = None, *, tangent: bool = False, **style: Any) -> Axes:
        """Draw Se against suction.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        tangent : bool, optional
            Whether to add the air-entry construction.
        **style
            Properties of the line, such as `color`.
        """
        return plots.draw_retention(self, ax, tangent=tangent, **style)
