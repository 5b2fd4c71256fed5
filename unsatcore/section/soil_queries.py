"""The methods of a slope that give the weight and the strength of its soil at points."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, as_finite, scalar_or_array
from unsatcore.section import stresses, weight
from unsatcore.section.water import PoreWater
from unsatcore.section.weight import WeighedWater

if TYPE_CHECKING:
    from unsatcore.section.slope import Slope


def as_points(x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return x and y as arrays of one shape."""
    at, level = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    return at, level


class SoilQueries:
    """The part of `Slope` that joins its soils to a pore water."""

    __slots__ = ()

    @property
    def _slope(self) -> Slope:
        return cast("Slope", self)

    def unit_weight(self, x: ArrayLike, y: ArrayLike, water: PoreWater | None = None) -> Numbers:
        """Return the total unit weight γ in kN/m³.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        water : PoreWater, optional
            By default the static water.
        """
        return scalar_or_array(
            weight.unit_weight(self._slope, *as_points(x, y), water or self._slope.static_water())
        )

    def overburden(self, x: ArrayLike, y: ArrayLike, water: PoreWater | None = None) -> Numbers:
        """Return the weight of the soil above each point in kPa, without loads or standing water.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        water : PoreWater, optional
            That on which the unit weights may depend. By default it is the static water.
        """
        at, level = as_points(x, y)
        below_tops = np.maximum(self._slope.strata.tops(at) - level, 0)
        steps = np.diff(self._slope.fixed_unit_weights[self._slope.strata.soil_index], prepend=0)
        total = sum(step * depth for step, depth in zip(steps, below_tops, strict=True))
        if self._slope.has_varying_weight and at.size:
            total = total + weight.weight_of_water(
                self._slope, at, level, water or self._slope.static_water()
            )
        return scalar_or_array(total)

    def weigh(self, water: PoreWater) -> WeighedWater:
        """Return the pore water with a table of the weight that it adds, for a method that asks for it often.

        Parameters
        ----------
        water : PoreWater
            The pore water at one time.
        """
        return weight.weighed(self._slope, water)

    def suction_stress(self, x: ArrayLike, y: ArrayLike, water: PoreWater) -> Numbers:
        """Return the σs in kPa that counts in strength, with φb, `ru` and `max_suction` applied.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        water : PoreWater
            The pore water at one time.
        """
        points = as_points(x, y)
        suction = stresses.counted_suction(self._slope, *points, water)
        return scalar_or_array(stresses.suction_stress(self._slope, *points, suction))

    def shear_strength(
        self, x: ArrayLike, y: ArrayLike, normal_stress: ArrayLike, water: PoreWater
    ) -> Numbers:
        """Return τf in kPa, by whatever strength model each soil has.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        normal_stress : array_like
            The total normal stress on a plane at each, in kPa.
        water : PoreWater
            The pore water at one time.
        """
        at, level, normal = np.broadcast_arrays(
            *as_points(x, y), as_finite(normal_stress, "normal_stress", "kPa")
        )
        return scalar_or_array(stresses.strength_at(self._slope, at, level, normal, water))

    def strength_intercept(self, x: ArrayLike, y: ArrayLike, water: PoreWater) -> Numbers:
        """Return a in kPa, where τf = a + σ `Soil.envelope_slope` in total stress. A curved envelope is refused.

        It is c′ − σs tan φ′ by default, su in undrained soil, and infinite in impenetrable soil.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        water : PoreWater
            The pore water at one time.
        """
        return scalar_or_array(stresses.strength_intercept(self._slope, *as_points(x, y), water))
