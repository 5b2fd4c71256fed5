"""Mohr-Coulomb strength with other values of Bishop's χ than the effective saturation."""

from __future__ import annotations

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class FredlundKappa(uc.MohrCoulomb):
    """Fredlund et al. (1996): χ is a power of the degree of saturation θ/θs.

    The soil needs c′, φ′, a retention curve, θs and θr. With θr above zero, χ never falls to zero, so the
    strength grows without end as the soil dries: set the slope's `max_suction`.

    Parameters
    ----------
    kappa : float
        The exponent κ, which is near 1 in sand and larger in plastic soil.

    Examples
    --------
    >>> model = uc.Strength.create("fredlund_kappa", kappa=2)
    >>> loam = uc.preset("loam").soil(cohesion=5, friction_angle=30, strength=model)
    >>> round(loam.shear_strength(net_stress=50, suction=100), 1)
    38.7
    """

    name = "fredlund_kappa"
    equation = "τf = c′ + (σ + χψ) tan φ′, χ = (θ/θs)^κ"

    kappa: float = uc.parameter(above=0, at_most=100, description="exponent κ")

    def suction_stress_formula(self, suction: FloatArray, soil: uc.Soil) -> FloatArray:
        for key in ("swcc", "theta_s", "theta_r"):
            soil.need(key, f"the {self.name} strength")
        return np.asarray(-suction * (soil.water_content(suction) / soil.theta_s) ** self.kappa)


@attrs.frozen
class KhaliliKhabbaz(uc.MohrCoulomb):
    """Khalili & Khabbaz (1998): χ is a power of the suction over the air-entry value.

    The soil needs c′ and φ′, and a retention curve unless `air_entry` is given. The strength grows without end
    as the soil dries: set the slope's `max_suction`.

    Parameters
    ----------
    air_entry : float or str, optional
        ψe in kPa. By default it is the retention curve's, by the tangent construction.
    exponent : float, optional
        The power with which χ falls beyond ψe.

    Examples
    --------
    >>> model = uc.Strength.create("khalili_khabbaz", air_entry=10)
    >>> silt = uc.Soil(cohesion=5, friction_angle=30, strength=model)
    >>> silt.suction_stress([5, 100]).round(1)
    array([ -5. , -28.2])
    """

    name = "khalili_khabbaz"
    equation = "τf = c′ + (σ + χψ) tan φ′, χ = min[1, (ψ/ψe)^−0.55]"

    air_entry: float | None = uc.parameter(
        unit="kPa", above=0, default=None, description="ψe; that of the retention curve by default"
    )
    exponent: float = uc.parameter(
        at_least=0, at_most=1, default=0.55, description="power with which χ falls"
    )

    def suction_stress_formula(self, suction: FloatArray, soil: uc.Soil) -> FloatArray:
        entry = self.air_entry or soil.need("swcc", f"the {self.name} strength with no air_entry").air_entry()
        return np.asarray(-suction * np.maximum(suction / entry, 1) ** -self.exponent)
