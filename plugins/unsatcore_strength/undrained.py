"""The strength of clay that has no time to drain."""

from __future__ import annotations

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class Undrained(uc.Strength):
    """An undrained strength that is constant, changes with depth, or is a ratio of σ′v. Suction adds nothing.

    σ′v comes from the weight of the soil and the pore pressure. The clay is taken as not yet consolidated
    under any of the slope's loads.

    Parameters
    ----------
    su : float or str, optional
        The strength in kPa at and above `datum`, or the least strength if `ratio` is given.
    gradient : float or str, optional
        The gain in kPa/m below `datum`. It is negative in a crust.
    datum : float or str, optional
        The level y in m from which the strength changes. `gradient` needs it.
    ratio : float, optional
        su/σ′v, in place of `gradient`.

    Examples
    --------
    >>> clay = uc.Soil(strength=uc.Strength.create("undrained", su=15, gradient=1.5, datum=20))
    >>> clay.shear_strength(net_stress=100, suction=0, y=[22, 10])
    array([15., 30.])
    """

    name = "undrained"
    equation = "τf = su + gradient × max(0, datum − y), or max(su, ratio × σ′v)"

    su: float | None = uc.parameter(
        unit="kPa",
        at_least=0,
        water_head=False,
        default=None,
        description="strength at the datum, or its floor",
    )
    gradient: float = uc.parameter(
        unit="kPa/m", water_head=False, default=0.0, description="gain with depth below the datum"
    )
    datum: float | None = uc.parameter(unit="m", default=None, description="level from which it gains")
    ratio: float | None = uc.parameter(at_least=0, at_most=10, default=None, description="su/σ′v")

    def __attrs_post_init__(self) -> None:
        if self.su is None and self.ratio is None:
            raise uc.InputError("is missing. Give a strength in kPa, or a ratio", "su")
        if self.ratio is not None and (self.gradient or self.datum is not None):
            raise uc.InputError(
                "cannot be used with gradient or datum. Give one way to gain strength", "ratio"
            )
        if self.gradient and self.datum is None:
            raise uc.InputError("is missing. Give the level y below which the gradient applies", "datum")

    def strength_formula(self, state: uc.StressState, soil: uc.Soil) -> FloatArray:
        su = self.su or 0.0
        if self.ratio is not None:
            return np.maximum(su, self.ratio * state.vertical_stress)
        if self.gradient and self.datum is not None:
            return su + self.gradient * np.maximum(self.datum - state.y, 0)
        return np.full(state.normal_stress.shape, su)

    def suction_stress_formula(self, suction: FloatArray, soil: uc.Soil) -> FloatArray:
        return np.zeros(suction.shape)
