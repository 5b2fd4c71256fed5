"""Pore water, as stability methods see it."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, scalar_or_array
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER
from unsatcore.section.polyline import line_level


@runtime_checkable
class PoreWater(Protocol):
    """The pore water of a section at one time. Any object with this one method will do.

    One that holds only for a certain `Slope` names it in an attribute `solved_for`. A slope with other ground or
    another water table then refuses it. One that moves the water standing on the ground or in a crack has an
    attribute `free_surface`: a line, in m, which replaces the slope's water table at that time.
    """

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the suction in kPa at each point. It is negative below the water table."""


@attrs.frozen(eq=False)
class StaticWater:
    """Hydrostatic water about a water table. With no table there is neither suction nor pressure."""

    water_table: FloatArray | None = None
    unit_weight_of_water: float = UNIT_WEIGHT_OF_WATER

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return γw times the height above the water table."""
        if self.water_table is None:
            return scalar_or_array(np.zeros(np.broadcast_shapes(np.shape(x), np.shape(y))))
        return scalar_or_array(self.unit_weight_of_water * (np.asarray(y) - line_level(self.water_table, x)))


@attrs.frozen(eq=False)
class ProfileWater:
    """One profile of suction against height above the line `datum`, the same on every vertical."""

    datum: FloatArray
    profile: Callable[[FloatArray], FloatArray]
    unit_weight_of_water: float = UNIT_WEIGHT_OF_WATER

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the profile's suction above the datum, and a hydrostatic one below it."""
        height = np.asarray(np.asarray(y) - line_level(self.datum, x))
        return scalar_or_array(
            self.profile(np.maximum(height, 0)) + self.unit_weight_of_water * np.minimum(height, 0)
        )
