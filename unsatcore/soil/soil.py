"""A soil, with as many of its properties as are known."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import Numbers, as_finite, scalar_or_array
from unsatcore.base.display import described_fields, html_table
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import parameter
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER
from unsatcore.soil import plots
from unsatcore.soil.envelope import (
    model_strength,
    model_suction_stress,
    overrides_strength,
    straight_slope,
    stress_state,
)
from unsatcore.soil.evaluation import as_suctions
from unsatcore.soil.hcf import HCF
from unsatcore.soil.strength import DEFAULT_STRENGTH, Strength
from unsatcore.soil.swcc import SWCC
from unsatcore.soil.wetting import RATIO, wetting_curve, wetting_hcf

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _weight(description: str) -> Any:
    return parameter(unit="kN/m^3", above=0, at_most=1000, default=None, description=description)


@attrs.frozen(kw_only=True)
class Soil:
    """A soil. Only the properties that an analysis uses need be given.

    Parameters
    ----------
    swcc : SWCC, optional
        The retention curve.
    hcf : HCF, optional
        The conductivity function.
    ks : float or str, optional
        Saturated conductivity in m/s. In anisotropic soil it is the vertical one.
    anisotropy : float
        kx/ky, the horizontal conductivity over the vertical, at any suction.
    specific_storage : float or str
        The water stored for each metre of positive pressure head, in 1/m.
    theta_s, theta_r : float, optional
        Saturated and residual volumetric water content.
    unit_weight : float or str, optional
        Total unit weight γ in kN/m³.
    saturated_unit_weight : float or str, optional
        γ in kN/m³ wherever the pore pressure is positive. `unit_weight` then holds elsewhere.
    dry_unit_weight : float or str, optional
        γd in kN/m³, in place of the other two: γ = γd + θ γw, so the soil gets heavier as it wets.
    cohesion : float or str, optional
        Effective cohesion c′ in kPa.
    friction_angle : float or str, optional
        Effective friction angle φ′ in degrees.
    suction_friction_angle : float or str, optional
        Fredlund's φb in degrees, in place of suction stress.
    strength : Strength, optional
        The strength model. By default it is `MohrCoulomb`.
    name : str, optional
        The name in messages and plots.

    Examples
    --------
    >>> curve = uc.SWCC.create("mualem", alpha=0.05, n=2)
    >>> silt = uc.Soil(swcc=curve, unit_weight="120 pcf", cohesion=5, friction_angle=30)
    >>> silt.shear_strength(net_stress=50, suction=[-20, 0, 20]).round(1)
    array([22.3, 33.9, 42. ])
    """

    swcc: SWCC | None = None
    hcf: HCF | None = None
    ks: float | None = parameter(
        unit="m/s", above=0, at_most=10, default=None, description="saturated conductivity"
    )
    anisotropy: float = parameter(
        at_least=1e-3, at_most=1e3, default=1.0, description="horizontal conductivity over vertical"
    )
    specific_storage: float = parameter(
        unit="1/m", at_least=0, at_most=1, default=0.0, description="storage where pressure is positive"
    )
    theta_s: float | None = parameter(above=0, at_most=1, default=None, description="saturated water content")
    theta_r: float | None = parameter(at_least=0, below=1, default=None, description="residual water content")
    unit_weight: float | None = _weight("total unit weight")
    saturated_unit_weight: float | None = _weight("total unit weight where the pore pressure is positive")
    dry_unit_weight: float | None = _weight("γd in γ = γd + θ γw, in place of the other two")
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
    strength: Strength | None = attrs.field(
        default=None, metadata={"description": "a strength model, in place of Mohr-Coulomb"}
    )
    name: str = attrs.field(default="", eq=False)

    def __attrs_post_init__(self) -> None:
        for key, interface in (("swcc", SWCC), ("hcf", HCF), ("strength", Strength)):
            if (model := getattr(self, key)) is not None and not isinstance(model, interface):
                if isinstance(model, type) and issubclass(model, interface):
                    raise InputError(
                        f"is a class. Call it with its parameters, as in {model.__name__}(...)", key
                    )
                raise InputError(
                    f"must be a model such as uc.{interface.__name__}.create(...) gives, got {model!r}", key
                )
        if self.theta_s is not None and self.theta_r is not None and self.theta_r >= self.theta_s:
            raise InputError(f"must be below theta_s = {self.theta_s:g}, got {self.theta_r:g}", "theta_r")
        if self.suction_friction_angle and self.friction_angle == 0:
            raise InputError("must be 0 where friction_angle is 0", "suction_friction_angle")
        for key in ("unit_weight", "saturated_unit_weight") if self.dry_unit_weight else ():
            if getattr(self, key):
                raise InputError(
                    f"gives the weight at any water content, so leave out {key}", "dry_unit_weight"
                )
        if self.swcc is not None and self.hcf is not None:
            with under_key("hcf"):
                self.hcf.check_curve(self.swcc)

    def need(self, key: str, purpose: str) -> Any:
        """Return a property, or raise an error which says that `purpose` needs it.

        Parameters
        ----------
        key : str
            The property, such as "cohesion".
        purpose : str
            What needs it, such as "strength".
        """
        value = getattr(self, key)
        if value is None:
            which = f"soils.{self.name}.{key}" if self.name else f"the soil's {key}"
            raise InputError(f"{which} is missing, and {purpose} needs it")
        return value

    @property
    def tan_friction(self) -> float:
        """tan φ′."""
        return math.tan(math.radians(self.need("friction_angle", "strength")))

    @property
    def has_default_strength(self) -> bool:
        """Whether τf = c′ + (σ − σs) tan φ′ by the default rule, with no other model and no override."""
        return self.strength in (None, DEFAULT_STRENGTH) and not overrides_strength(self)

    @property
    def is_impenetrable(self) -> bool:
        """Whether no slip surface may enter this soil."""
        return self.strength is not None and self.strength.is_impenetrable

    @property
    def has_varying_weight(self) -> bool:
        """Whether the unit weight depends on the pore water."""
        return self.dry_unit_weight is not None or self.saturated_unit_weight not in (None, self.unit_weight)

    @cached_property
    def envelope_slope(self) -> float | None:
        """dτf/dσ if it is the same at every stress, suction and place, as tan φ′ is; otherwise None."""
        if self.has_default_strength:
            self.need("cohesion", "strength")
            return self.tan_friction
        return 0.0 if self.is_impenetrable else straight_slope(self)

    def water_content(self, suction: ArrayLike) -> Numbers:
        """Return the volumetric water content θ = θr + (θs − θr) Se.

        Parameters
        ----------
        suction : array_like
            ψ in kPa.
        """
        curve, wettest, driest = (self.need(key, "water content") for key in ("swcc", "theta_s", "theta_r"))
        return driest + (wettest - driest) * curve.saturation(suction)

    def total_unit_weight(
        self, suction: ArrayLike, unit_weight_of_water: float = UNIT_WEIGHT_OF_WATER
    ) -> Numbers:
        """Return γ in kN/m³, from whichever unit weights the soil has.

        Parameters
        ----------
        suction : array_like
            ψ in kPa, which is negative below the water table.
        unit_weight_of_water : float, optional
            γw in kN/m³.
        """
        if self.dry_unit_weight is not None:
            for key in ("swcc", "theta_s", "theta_r"):
                self.need(key, "dry_unit_weight")
            return self.dry_unit_weight + unit_weight_of_water * self.water_content(suction)
        moist = self.need("unit_weight", "stability")
        psi = as_finite(as_suctions(suction), "suction")
        return scalar_or_array(np.where(psi < 0, self.saturated_unit_weight or moist, moist))

    def conductivity(self, suction: ArrayLike) -> Numbers:
        """Return k = ks kr in m/s.

        Parameters
        ----------
        suction : array_like
            ψ in kPa.
        """
        hcf: HCF = self.need("hcf", "flow")
        curve = self.need("swcc", f"the {hcf.label} HCF") if hcf.uses_curve else self.swcc
        return self.need("ks", "flow") * hcf.relative_conductivity(suction, curve)

    def wetting(self, ratio: float = 2.0) -> Soil:
        """Return this soil on the wetting branch that `SWCC.wetting` estimates, with k the same at each θ.

        Parameters
        ----------
        ratio : float, optional
            The suction on drying over that on wetting, at one water content.

        Examples
        --------
        >>> soil = uc.Soil(swcc=uc.SWCC.create("mualem", alpha=0.05, n=2))
        >>> round(soil.suction_stress(20), 1), round(soil.wetting().suction_stress(20), 1)
        (-14.1, -8.9)
        """
        drying, ratio = self.need("swcc", "a wetting branch"), RATIO.read(ratio, "ratio")
        curve = wetting_curve(drying, ratio)
        return attrs.evolve(self, swcc=curve, hcf=self.hcf and wetting_hcf(self.hcf, drying, curve, ratio))

    def suction_stress(self, suction: ArrayLike) -> Numbers:
        """Return the σs in kPa that counts in strength. Below the water table it is the pore pressure.

        With φb it is −ψ tan φb / tan φ′, which gives Fredlund's strength. With neither φb nor a curve,
        suction counts for nothing. A strength model may have a rule of its own.

        Parameters
        ----------
        suction : array_like
            ψ in kPa.
        """
        if self.strength is None and self.suction_friction_angle is None and self.swcc is not None:
            return self.swcc.suction_stress(suction)
        return scalar_or_array(model_suction_stress(self, suction))

    def effective_stress(self, net_stress: ArrayLike, suction: ArrayLike) -> Numbers:
        """Return σ′ = (σ − ua) − σs in kPa.

        Parameters
        ----------
        net_stress, suction : array_like
            σ − ua and ψ in kPa.
        """
        return scalar_or_array(as_finite(net_stress, "net_stress", "kPa") - self.suction_stress(suction))

    def apparent_cohesion(self, suction: ArrayLike) -> Numbers:
        """Return the strength in kPa that suction adds to a straight envelope, −σs tan φ′.

        Parameters
        ----------
        suction : array_like
            ψ in kPa.
        """
        slope = self.tan_friction if self.has_default_strength else self.envelope_slope
        if slope is None:
            raise InputError(
                "on a curved envelope it depends on the stress. Compare two values of shear_strength"
            )
        return 0.0 - self.suction_stress(suction) * slope

    def shear_strength(self, net_stress: ArrayLike, suction: ArrayLike, **place: ArrayLike) -> Numbers:
        """Return τf in kPa by the soil's strength model, and zero where tension has used it all up.

        Stability methods use a subclass's override, which they call with the first two arguments.

        Parameters
        ----------
        net_stress, suction : array_like
            σ − ua and ψ in kPa.
        **place : array_like
            Those of `x`, `y` and `depth` in m, and of `vertical_stress` σ′v in kPa, that the model needs.
        """
        return scalar_or_array(model_strength(self, stress_state(self, net_stress, suction, place)))

    def plot(self, ax: Axes | None = None, *, tangent: bool = False, **style: Any) -> Axes:
        """Draw water content against suction.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        tangent : bool, optional
            Whether to add the air-entry construction.
        **style
            Properties of the line, such as `color`.
        """
        curve, driest, wettest = (self.need(key, "this plot") for key in ("swcc", "theta_r", "theta_s"))
        return plots.draw_retention(curve, ax, tangent=tangent, contents=(driest, wettest), **style)

    def plot_suction_stress(self, ax: Axes | None = None, *, against: str = "suction", **style: Any) -> Axes:
        """Draw the retention curve's σs = −ψ Se, and mark its peak.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        against : {"suction", "saturation"}, optional
            The horizontal axis.
        **style
            Properties of the line, such as `color`.
        """
        return plots.draw_suction_stress(self.need("swcc", "this plot"), ax, against=against, **style)

    def plot_strength(
        self, ax: Axes | None = None, *, suction: ArrayLike = 0, up_to: float | str = 200, **place: ArrayLike
    ) -> Axes:
        """Draw the strength envelope, τf against the net normal stress.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        suction : array_like, optional
            ψ in kPa. Each value gets a line.
        up_to : float or str, optional
            The greatest stress, in kPa.
        **place : array_like
            As for `shear_strength`.

        Examples
        --------
        >>> fill = uc.Soil(strength=uc.Strength.create("power", a=2, b=0.5))
        >>> round(float(fill.plot_strength(up_to=100).lines[0].get_ydata()[-1]), 6)
        20.0
        """
        return plots.draw_envelope(self, ax, suction, up_to, place)

    def _repr_html_(self) -> str:
        return html_table(f"Soil {self.name}", given_properties(self))


def given_properties(soil: Soil) -> list[tuple[str, str]]:
    """List the properties of a soil that differ from their defaults, each with its unit."""
    fields = attrs.fields_dict(Soil)
    return [
        (key, text)
        for key, text in described_fields(soil)
        if key != "name" and getattr(soil, key) != fields[key].default
    ]
