"""The interface of a strength model, and the one that a soil has unless it names another."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.model import Model

if TYPE_CHECKING:
    from unsatcore.soil.soil import Soil


@attrs.frozen(eq=False)
class StressState:
    """The stresses on planes in a soil, and where those planes are. All are arrays of one shape.

    Parameters
    ----------
    normal_stress : array
        The total normal stress σ, less the air pressure, in kPa.
    suction : array
        ψ in kPa, at most the slope's `max_suction`. Below the water table it is minus the pore pressure.
    suction_stress : array
        σs in kPa, from the model's `suction_stress_formula`.
    place : mapping of str to array, optional
        Those of `x`, `y`, `depth` and `vertical_stress` that are known. In a slope all four are.
    """

    normal_stress: FloatArray
    suction: FloatArray
    suction_stress: FloatArray
    place: Mapping[str, FloatArray] = attrs.field(factory=dict, repr=False)

    @property
    def effective_stress(self) -> FloatArray:
        """σ′ = σ − σs in kPa. It is negative in tension."""
        return self.normal_stress - self.suction_stress

    @property
    def x(self) -> FloatArray:
        """The section's x in m."""
        return self._known("x")

    @property
    def y(self) -> FloatArray:
        """The level in m."""
        return self._known("y")

    @property
    def depth(self) -> FloatArray:
        """The vertical depth below the ground in m."""
        return self._known("depth")

    @property
    def vertical_stress(self) -> FloatArray:
        """σ′v in kPa: the weight of the soil and standing water above, less σs. Loads and kv are left out."""
        return self._known("vertical_stress")

    def _known(self, name: str) -> FloatArray:
        if name not in self.place:
            raise InputError("is missing, and this soil's strength depends on it", name)
        return self.place[name]


class Strength(Model):
    """A strength model: the shear stress τf that a plane in the soil can carry.

    A subclass writes `strength_formula`. The envelope may be straight or curved, which the core finds out for
    itself. A soil takes the model as its `strength`.

    Examples
    --------
    >>> clay = uc.Soil(strength=uc.Strength.create("power", a=2, b=0.5))
    >>> clay.shear_strength(net_stress=100, suction=0)
    20.0

    A model of your own, which a case can then name:

    >>> import attrs
    >>> @uc.register
    ... @attrs.frozen
    ... class Cemented(uc.Strength):
    ...     name = "cemented"
    ...     bond: float = uc.parameter(unit="kPa", above=0)
    ...
    ...     def strength_formula(self, state, soil):
    ...         return self.bond + 0.5 * state.effective_stress
    >>> uc.Soil(strength=Cemented(bond=10)).shear_strength(net_stress=100, suction=0)
    60.0
    >>> uc.unregister(Cemented)
    """

    __slots__ = ()

    kind = "strength model"
    hook_name = "unsatcore_strengths"

    is_impenetrable: ClassVar[bool] = False
    """True if no slip surface may enter the soil."""

    @abstractmethod
    def strength_formula(self, state: StressState, soil: Soil) -> FloatArray:
        """Return τf in kPa. A negative value counts as zero.

        Parameters
        ----------
        state : StressState
            The stresses in kPa, which may be tensile, and where they act.
        soil : Soil
            The soil that has this model. `soil.need` gives its properties.
        """

    def suction_stress_formula(self, suction: FloatArray, soil: Soil) -> FloatArray:
        """Return the σs in kPa that makes the effective stress. An override gives another χ, as −χψ.

        By default it is −ψ tan φb / tan φ′ if the soil has φb, −ψ Se if it has a curve, and otherwise zero.

        Parameters
        ----------
        suction : array
            Positive suctions in kPa.
        soil : Soil
            The soil that has this model.
        """
        angle = soil.suction_friction_angle
        if angle is None and soil.swcc is not None:
            return np.asarray(soil.swcc.suction_stress(suction))
        return -(math.tan(math.radians(angle)) / soil.tan_friction if angle else 0.0) * suction


@attrs.frozen
class MohrCoulomb(Strength):
    """The straight envelope of the soil's `cohesion` and `friction_angle`, which a soil has by default.

    Suction counts through the retention curve (Lu & Likos 2006), or through φb where the soil has one
    (Fredlund et al. 1978). A subclass that writes `suction_stress_formula` gives another effective stress.

    Examples
    --------
    >>> sand = uc.Soil(cohesion=5, friction_angle=45, strength=uc.Strength.create("mohr_coulomb"))
    >>> round(sand.shear_strength(net_stress=100, suction=-20), 6)
    85.0
    """

    name = "mohr_coulomb"
    equation = "τf = c′ + (σ − σs) tan φ′"

    def strength_formula(self, state: StressState, soil: Soil) -> FloatArray:
        return np.asarray(soil.need("cohesion", "strength") + state.effective_stress * soil.tan_friction)


DEFAULT_STRENGTH = MohrCoulomb()
