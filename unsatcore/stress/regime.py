"""The four shapes that suction stress takes above a water table in steady flow (Roy & Chakraborty)."""

from __future__ import annotations

import math

import attrs

from unsatcore.base.display import described_fields, html_table
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import ParameterSpec, parameter
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER
from unsatcore.flow.steady_profile import steady_profile
from unsatcore.soil.soil import Soil

_SHAPES = {
    1: "rises to a peak, then falls away",
    2: "peaks, then tends to a constant",
    3: "rises steadily to a constant",
    4: "never turns back",
}


@attrs.frozen
class Regime:
    """The shape of |σs| against height, as `regime` gives it. What a regime does not have is None.

    Attributes
    ----------
    number : int
        1 peaks and falls away, 2 peaks and tends to a constant, 3 rises to a constant, and 4 never turns back.
    peak_stress : float or None
        σs at its peak, in kPa.
    peak_height : float or None
        The height of the peak above the water table, in m.
    asymptote : float or None
        σs far above the water table under rain, in kPa.
    limit_height : float or None
        The height in m that evaporation reaches.
    """

    number: int
    peak_stress: float | None = parameter(unit="kPa", default=None)
    peak_height: float | None = parameter(unit="m", default=None)
    asymptote: float | None = parameter(unit="kPa", default=None)
    limit_height: float | None = parameter(unit="m", default=None)

    @property
    def shape(self) -> str:
        """What the size of the suction stress does with height, in words."""
        return _SHAPES[self.number]

    def _repr_html_(self) -> str:
        return html_table(f"Regime {self.number}: |σs| {self.shape}", described_fields(self)[1:])


def regime(
    soil: Soil, flux: float | str = 0.0, *, unit_weight_of_water: float = UNIT_WEIGHT_OF_WATER
) -> Regime:
    """Classify the steady profile of suction stress above a water table.

    Parameters
    ----------
    soil : Soil
        It needs a retention curve, and under a flux its conductivity too.
    flux : float or str, optional
        The steady flux in m/s, positive upward: rain is negative.
    unit_weight_of_water : float, optional
        γw in kN/m³.

    Returns
    -------
    Regime
        Its number, and its peak, asymptote and limit.

    Examples
    --------
    >>> sand = uc.Soil(swcc=uc.SWCC.create("mckee_bumb_exponential", alpha=10))
    >>> found = uc.regime(sand)
    >>> found.number, round(found.peak_stress, 2), round(found.peak_height, 2)
    (1, -3.68, 1.02)
    """
    rate = ParameterSpec(unit="m/s").read(flux, "flux")
    curve = soil.need("swcc", "the regime")
    profile = steady_profile(soil, rate, 0.0, unit_weight_of_water)
    peak, far_suction, asymptote = curve.peak_suction(), math.inf, None
    if rate < 0:
        saturated = soil.conductivity(0.0)
        if -rate > saturated:
            raise InputError(
                f"must be at least −ks = {-saturated:g} m/s, or there is no suction; got {rate:g}", "flux"
            )
        far_suction = soil.need("hcf", "flow").suction_at(-rate / saturated, curve)
        asymptote = curve.suction_stress(far_suction) if far_suction < math.inf else None
    limit = profile.limit_height if profile.limit_height < math.inf else None
    if peak is None or peak >= far_suction:
        return Regime(3 if rate < 0 else 4, asymptote=asymptote, limit_height=limit)
    # A peak within rounding of the asymptote or the limit is placed where the profile's table ends.
    height = profile.height(peak)
    height = height if height < math.inf else float(profile.heights[-1])
    return Regime(2 if rate < 0 else 1, curve.suction_stress(peak), height, asymptote, limit)
