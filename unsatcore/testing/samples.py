"""Made-up curves and soils for the checks, which may not rely on any plugin."""

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.soil.hcf import HCF
from unsatcore.soil.soil import Soil
from unsatcore.soil.swcc import SWCC

SCALE = 10.0
"""The suction in kPa around which every sample drains."""


@attrs.frozen
class SmoothCurve(SWCC):
    """Flat enough at saturation for every pore model."""

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return np.asarray((1 + (suction / SCALE) ** 3) ** -0.25)

    def desaturation_formula(self, suction: FloatArray) -> FloatArray:
        return np.asarray(-np.expm1(-np.log1p((suction / SCALE) ** 3) / 4))


@attrs.frozen
class KinkedCurve(SWCC):
    """Saturated up to an entry suction."""

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return np.maximum(suction / SCALE, 1) ** -0.5


@attrs.frozen
class ExponentialCurve(SWCC):
    """With `ExponentialConductivity`, it makes Richards' equation linear."""

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return np.exp(-suction / SCALE)


@attrs.frozen
class ExponentialConductivity(HCF):
    """The function for which most closed forms are written."""

    uses_curve = False

    def conductivity_formula(self, suction: FloatArray, curve: SWCC) -> FloatArray:
        return np.exp(-suction / SCALE)


@attrs.frozen
class PowerConductivity(HCF):
    """A function that no closed form is written for."""

    def conductivity_formula(self, suction: FloatArray, curve: SWCC) -> FloatArray:
        return np.asarray(curve.saturation(suction) ** 5)


CURVES = (SmoothCurve(), KinkedCurve(), ExponentialCurve())

LINEAR_SOIL = Soil(
    swcc=ExponentialCurve(),
    hcf=ExponentialConductivity(),
    ks=2e-6,
    theta_s=0.45,
    theta_r=0.1,
    unit_weight=19,
    cohesion=10,
    friction_angle=25,
    name="exponential",
)
SMOOTH_SOIL = attrs.evolve(LINEAR_SOIL, swcc=SmoothCurve(), hcf=PowerConductivity(), ks=5e-6, name="smooth")
