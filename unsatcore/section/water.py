"""Pore water, as stability methods see it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, scalar_or_array
from unsatcore.base.errors import InputError
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER
from unsatcore.section.polyline import as_polyline, line_level

if TYPE_CHECKING:
    from unsatcore.section.slope import Slope


@runtime_checkable
class PoreWater(Protocol):
    """The pore water of a section at one time. Any object with this one method will do.

    One that holds only for a certain `Slope` names it in an attribute `solved_for`. A slope with other ground or
    another water table then refuses it. One that moves the water standing on the ground or in a crack has an
    attribute `free_surface`: a line, in m, which replaces the slope's water table at that time. One whose water
    table moves can have it drawn, from `water_tables`: a list of lines, in m.
    """

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the suction in kPa at each point. It is negative below the water table.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        """


def stands_under(slope: Slope, water: PoreWater) -> bool:
    """Tell whether a slope's water table is this pore water's `free_surface`."""
    surface = getattr(water, "free_surface", None)
    if surface is None or slope.water_table is None:
        return False
    return np.array_equal(slope.water_table, surface) or np.array_equal(
        slope.water_table, as_polyline(surface, "free_surface")
    )


def check_water(water: PoreWater, slope: Slope) -> None:
    """Refuse what is no pore water, or is that of another section."""
    if not callable(getattr(water, "suction", None)):
        raise InputError(
            "must be slope.static_water(), or one of the `waters` that a solver's solve_slope gives, "
            f"got {type(water).__name__}",
            "water",
        )
    origin = getattr(water, "solved_for", slope)
    if origin is slope:
        return
    for key in ("ground", "water_table", "phreatic_correction"):
        if key == "water_table" and stands_under(slope, water):
            continue
        if not np.array_equal(getattr(origin, key), getattr(slope, key)):
            raise InputError(
                f"was solved for a slope with another {key}. Call solve_slope again with this one", "water"
            )


def head_below(table: FloatArray, x: ArrayLike, height: FloatArray, phreatic_correction: bool) -> FloatArray:
    """Return the pressure head at heights above a water table: their depth below it, and zero above it.

    The correction is for flow along the table, whose equipotentials are normal to it.
    """
    depth = np.maximum(-height, 0)
    if not phreatic_correction:
        return depth
    run, rise = np.diff(table, axis=0).T
    cos_squared = np.concatenate([[1], run**2 / (run**2 + rise**2), [1]])
    return np.asarray(depth * cos_squared[np.searchsorted(table[:, 0], x, side="right")])


@attrs.frozen(eq=False)
class StaticWater:
    """Hydrostatic water about a water table. With no table there is neither suction nor pressure."""

    water_table: FloatArray | None = None
    unit_weight_of_water: float = UNIT_WEIGHT_OF_WATER
    phreatic_correction: bool = False

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return γw times the height above the water table."""
        if self.water_table is None:
            return scalar_or_array(np.zeros(np.broadcast_shapes(np.shape(x), np.shape(y))))
        height = np.asarray(y) - line_level(self.water_table, x)
        if self.phreatic_correction:
            height = np.maximum(height, 0) - head_below(self.water_table, x, height, True)
        return scalar_or_array(self.unit_weight_of_water * height)


@attrs.frozen(eq=False)
class ProfileWater:
    """One profile of suction against height above the line `datum`, the same on every vertical.

    Parameters
    ----------
    datum : (n, 2) array
        The line in m from which heights are measured, as a rule the water table.
    profile : callable
        Gives the suction in kPa at an array of heights in m, none negative.
    unit_weight_of_water : float, optional
        γw in kN/m³.
    phreatic_correction : bool, optional
        Whether the pressure below the datum is scaled by cos² of its slope.
    """

    datum: FloatArray
    profile: Callable[[FloatArray], FloatArray]
    unit_weight_of_water: float = UNIT_WEIGHT_OF_WATER
    phreatic_correction: bool = False

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the profile's suction in kPa above the datum, and a hydrostatic one below it.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        """
        height = np.asarray(np.asarray(y) - line_level(self.datum, x))
        head = head_below(self.datum, x, height, self.phreatic_correction)
        return scalar_or_array(self.profile(np.maximum(height, 0)) - self.unit_weight_of_water * head)
