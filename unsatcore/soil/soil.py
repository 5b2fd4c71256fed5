"""A soil, with as many of its properties as are known."""

import math
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import Numbers, as_finite, scalar_or_array
from unsatcore.base.display import described_fields, html_table
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import parameter
from unsatcore.soil import plots
from unsatcore.soil.evaluation import as_suctions
from unsatcore.soil.hcf import HCF
from unsatcore.soil.swcc import SWCC

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(kw_only=True)
class Soil:
    """A soil. Only the properties that an analysis uses need be given."""

    swcc: SWCC | None = None
    hcf: HCF | None = None
    ks: float | None = parameter(
        unit="m/s", above=0, at_most=10, default=None, description="saturated conductivity"
    )
    theta_s: float | None = parameter(above=0, at_most=1, default=None, description="saturated water content")
    theta_r: float | None = parameter(at_least=0, below=1, default=None, description="residual water content")
    unit_weight: float | None = parameter(
        unit="kN/m^3",
        above=0,
        at_most=1000,
        default=None,
        description="total unit weight, the same wet or dry",
    )
    cohesion: float | None = parameter(
        unit="kPa", at_least=0, water_head=False, default=None, description="effective cohesion c′"
    )
    friction_angle: float | None = parameter(
        unit="deg", at_least=0, below=90, default=None, description="effective friction angle φ′"
    )
    suction_friction_angle: float | None = parameter(
        unit="deg",
        at_least=0,
        below=90,
        default=None,
        description="Fredlund's φb, in place of suction stress",
    )
    name: str = attrs.field(default="", eq=False)

    def __attrs_post_init__(self) -> None:
        for key, model, interface in (("swcc", self.swcc, SWCC), ("hcf", self.hcf, HCF)):
            if model is not None and not isinstance(model, interface):
                raise InputError(
                    f"must be a model such as uc.{interface.kind}.create(...) gives, got {model!r}", key
                )
        if self.theta_s is not None and self.theta_r is not None and self.theta_r >= self.theta_s:
            raise InputError(f"must be below theta_s = {self.theta_s:g}, got {self.theta_r:g}", "theta_r")
        if self.suction_friction_angle and self.friction_angle == 0:
            raise InputError("must be 0 where friction_angle is 0", "suction_friction_angle")
        if self.swcc is not None and self.hcf is not None:
            with under_key("hcf"):
                self.hcf.check_curve(self.swcc)

    def need(self, key: str, purpose: str) -> Any:
        """Return a property, or raise an error which says that `purpose` needs it."""
        value = getattr(self, key)
        if value is None:
            which = f"soils.{self.name}.{key}" if self.name else f"the soil's {key}"
            raise InputError(f"{which} is missing, and {purpose} needs it")
        return value

    @property
    def tan_friction(self) -> float:
        """tan φ′."""
        return math.tan(math.radians(self.need("friction_angle", "strength")))

    def water_content(self, suction: ArrayLike) -> Numbers:
        """Return the volumetric water content θ = θr + (θs − θr) Se."""
        curve, wettest, driest = (self.need(key, "water content") for key in ("swcc", "theta_s", "theta_r"))
        return driest + (wettest - driest) * curve.saturation(suction)

    def conductivity(self, suction: ArrayLike) -> Numbers:
        """Return k = ks kr in m/s."""
        hcf: HCF = self.need("hcf", "flow")
        curve = self.need("swcc", f"the {hcf.label} HCF") if hcf.uses_curve else self.swcc
        return self.need("ks", "flow") * hcf.relative_conductivity(suction, curve)

    def suction_stress(self, suction: ArrayLike) -> Numbers:
        """Return the σs in kPa that counts in strength. Below the water table it is the pore pressure.

        With φb it is −ψ tan φb / tan φ′, which gives Fredlund's strength. With neither φb nor a curve,
        suction counts for nothing.
        """
        if self.suction_friction_angle is None and self.swcc is not None:
            return self.swcc.suction_stress(suction)
        psi = as_finite(as_suctions(suction), "suction")
        angle = self.suction_friction_angle
        share = math.tan(math.radians(angle)) / self.tan_friction if angle else 0.0
        return scalar_or_array(0.0 - np.where(psi > 0, share * psi, psi))

    def effective_stress(self, net_stress: ArrayLike, suction: ArrayLike) -> Numbers:
        """Return σ′ = (σ − ua) − σs in kPa."""
        return scalar_or_array(as_finite(net_stress, "net_stress", "kPa") - self.suction_stress(suction))

    def apparent_cohesion(self, suction: ArrayLike) -> Numbers:
        """Return the strength that suction adds, −σs tan φ′, in kPa."""
        return 0.0 - self.suction_stress(suction) * self.tan_friction

    def shear_strength(self, net_stress: ArrayLike, suction: ArrayLike) -> Numbers:
        """Return τf = c′ + σ′ tan φ′ in kPa, and zero where tension has used it all up."""
        strength = (
            self.need("cohesion", "strength") + self.effective_stress(net_stress, suction) * self.tan_friction
        )
        return scalar_or_array(np.maximum(strength, 0))

    def plot(self, ax: "Axes | None" = None, *, tangent: bool = False, **style: Any) -> "Axes":
        """Draw water content against suction, with the air-entry construction if `tangent`."""
        curve, driest, wettest = (self.need(key, "this plot") for key in ("swcc", "theta_r", "theta_s"))
        return plots.draw_retention(curve, ax, tangent=tangent, contents=(driest, wettest), **style)

    def plot_suction_stress(
        self, ax: "Axes | None" = None, *, against: str = "suction", **style: Any
    ) -> "Axes":
        """Draw σs against "suction" or against "saturation", and mark its peak."""
        return plots.draw_suction_stress(self.need("swcc", "this plot"), ax, against=against, **style)

    def _repr_html_(self) -> str:
        return html_table(f"Soil {self.name}", [row for row in described_fields(self) if row[0] != "name"])
