"""A curved envelope."""

from __future__ import annotations

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class Power(uc.Strength):
    """A power of the effective stress, for compacted clay, rockfill and residual strength (Perry 1993).

    Suction adds to σ′ through the soil's retention curve, if it has one.

    Parameters
    ----------
    a : float
        The strength in kPa at σ′ + shift = 1 kPa. A value fitted in a unit of k kPa must be multiplied by
        k^(1 − b); for psf, k = 0.04788.
    b : float
        The exponent. At 1 the envelope is straight.
    shift : float or str, optional
        The tensile stress in kPa at which the strength runs out.

    Examples
    --------
    >>> fill = uc.Soil(strength=uc.Strength.create("power", a=2, b=0.7))
    >>> fill.shear_strength(net_stress=[10, 100], suction=0).round(1)
    array([10. , 50.2])
    """

    name = "power"
    equation = "τf = a (σ′ + shift)^b, in kPa"

    a: float = uc.parameter(above=0, at_most=1e6, description="strength in kPa at σ′ + shift = 1 kPa")
    b: float = uc.parameter(above=0, at_most=1, description="exponent")
    shift: float = uc.parameter(
        unit="kPa",
        at_least=0,
        water_head=False,
        default=0.0,
        description="tension at which strength runs out",
    )

    def strength_formula(self, state: uc.StressState, soil: uc.Soil) -> FloatArray:
        return np.asarray(self.a * np.maximum(state.effective_stress + self.shift, 0) ** self.b)
