"""What a method of slices is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray

_NO_STRENGTH = 1e-4
_TOLERANCE = 1e-7
_MOST_ITERATIONS = 30


@attrs.frozen(eq=False, kw_only=True)
class Slices:
    """The slices of many slip surfaces, as arrays of shape (slices, surfaces), for one metre of slope.

    A value for each surface, such as F, broadcasts against them, and `.sum(axis=0)` sums over a surface.
    Every mass slides to the left: the first slice is at the exit, and α is positive where the base rises
    to the right. Surfaces with fewer slices than others are padded with level ones of no width or force.

    Attributes
    ----------
    side_x, side_y : array
        The slip surface at the slices' sides, in m. There is one more side than slices.
    x, y : array
        The middle of each base, in m.
    width, height, length : array
        Those of the slice, and the length l of its base, in m.
    sin, cos : array
        Of the base's angle α.
    weight : array
        That of the soil alone, in kN/m.
    vertical : array
        The downward force V of soil, loads, standing water, kv and supports, in kN/m.
    horizontal : array
        The force H in the direction of sliding, in kN/m, of kh, line loads, supports, and water on the ground
        or in a crack.
    moment : array
        The anticlockwise moment of V and H about the middle of the base, in kN·m/m.
    layer : array of int
        The index in `Slope.soils` of the soil at the base.
    cohesion, tan_friction : array
        c′ in kPa and tan φ′, or those of the tangent to another envelope.
    suction_stress : array
        σs on the base in kPa, which is the pore pressure below the water table.
    radius : array or None
        That of each surface in m, or None if they are not circles.
    centre : array or None
        x and y (first axis) of each centre in m if the surfaces are composite, and otherwise None.
    support_vertical, support_horizontal : array or float
        The parts of V and H that supports give, in kN/m.
    passive : array or None
        The forces of passive supports before they are divided by F. A method is never given slices that have
        it.
    """

    side_x: FloatArray
    side_y: FloatArray
    x: FloatArray
    y: FloatArray
    width: FloatArray
    height: FloatArray
    length: FloatArray
    sin: FloatArray
    cos: FloatArray
    weight: FloatArray
    vertical: FloatArray
    horizontal: FloatArray
    moment: FloatArray
    layer: np.ndarray
    cohesion: FloatArray
    tan_friction: FloatArray
    suction_stress: FloatArray
    radius: FloatArray | None
    centre: FloatArray | None = None
    support_vertical: FloatArray | float = 0.0
    support_horizontal: FloatArray | float = 0.0
    passive: FloatArray | None = None

    @property
    def on_circles(self) -> bool:
        """Whether the surfaces are circles, whole or composite."""
        return self.radius is not None or self.centre is not None

    @cached_property
    def intercept(self) -> FloatArray:
        """(c′ − σs tan φ′) l, so that a base with the total normal force N has the strength this + N tan φ′.

        Pore pressure counts only until it leaves the slice, under its own load, with no strength.
        """
        intercept = (self.cohesion - self.suction_stress * self.tan_friction) * self.length
        return np.asarray(
            np.maximum(intercept, (self.support_vertical - self.vertical) * self.tan_friction / self.cos)
        )

    @cached_property
    def load_along(self) -> FloatArray:
        """V sin α + H cos α, the load down the base."""
        return self.vertical * self.sin + self.horizontal * self.cos

    @cached_property
    def load_across(self) -> FloatArray:
        """V cos α − H sin α, the load onto the base."""
        return self.vertical * self.cos - self.horizontal * self.sin

    @cached_property
    def driving_force(self) -> FloatArray:
        """Σ(V tan α + H) of each surface."""
        return self._beyond_rounding((self.load_along / self.cos).sum(axis=0))

    @cached_property
    def driving_moment(self) -> FloatArray:
        """The moment of all loads about the centre of each circle, divided by its radius."""
        if self.radius is None:
            raise TypeError('only circles have a centre. Set equilibrium = "moment" to be given no others')
        return self._beyond_rounding(self.load_along.sum(axis=0) - self.moment.sum(axis=0) / self.radius)

    def _beyond_rounding(self, drive: FloatArray) -> FloatArray:
        return np.where(np.abs(drive) > 1e-6 * self.weight.sum(axis=0), drive, 0.0)

    @cached_property
    def _friction_sin(self) -> FloatArray:
        return self.tan_friction * self.sin

    def m_alpha(self, factor: FloatArray, inclination: FloatArray | float | None = None) -> FloatArray:
        """Return cos α + sin α tan φ′/F, or m(α − θ)/cos θ for interslice forces at tan θ = `inclination`.

        Parameters
        ----------
        factor : array
            F of each surface.
        inclination : array or float, optional
            tan θ, for each surface or for each slice.
        """
        mobilised = 1 / factor
        level = self.cos + self._friction_sin * mobilised
        if inclination is None:
            return level
        return level + inclination * (self.sin - self.tan_friction * self.cos * mobilised)

    def thrust(self, factor: FloatArray, inclination: FloatArray | float = 0.0) -> FloatArray:
        """Return the horizontal force E in kN/m on each side that keeps every slice in equilibrium.

        It is 0 at the exit. The last row is what is left unbalanced at the entry.

        Parameters
        ----------
        factor : array
            F of each surface.
        inclination : array or float, optional
            tan θ of the interslice forces, for each surface or for each side.
        """
        if self.passive is not None:
            return mobilised(self, factor).thrust(factor, inclination)
        surplus = (self.intercept + self.load_across * self.tan_friction) / factor - self.load_along
        thrust = np.zeros(self.side_x.shape)
        if np.ndim(inclination) < 2:
            np.cumsum(surplus / self.m_alpha(factor, inclination), axis=0, out=thrust[1:])
            return thrust
        sides = np.broadcast_to(inclination, thrust.shape)
        right = self.m_alpha(factor, sides[1:])
        carried = np.cumprod(self.m_alpha(factor, sides[:-1]) / right, axis=0)
        thrust[1:] = carried * np.cumsum(surplus / (right * carried), axis=0)
        return thrust

    def normal_force(self, factor: FloatArray, inclination: FloatArray | float | None) -> FloatArray:
        """Return the total normal force N on each base, in kN/m.

        Parameters
        ----------
        factor : array
            F of each surface.
        inclination : array, float or None
            tan θ of the interslice forces, for each surface or for each side. With None the sides carry
            nothing.
        """
        if self.passive is not None:
            return mobilised(self, factor).normal_force(factor, inclination)
        if inclination is None:
            return self.load_across
        thrust = self.thrust(factor, inclination)
        shear = inclination * thrust
        return self.load_across + (thrust[:-1] - thrust[1:]) * self.sin - (shear[:-1] - shear[1:]) * self.cos

    def iterate(self, formula: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """Solve F = formula(F) for each surface, above the F at which an m_alpha is zero; NaN if that fails.

        Parameters
        ----------
        formula : callable
            Gives a new F of each surface from a trial one.
        """
        pole = np.maximum((-self._friction_sin / self.cos).max(axis=0), 0)
        floor = pole + _NO_STRENGTH
        # F / formula(F) is nearly straight in F, so secants close in on 1 in a few steps.
        before = 1 + 2 * pole
        first = formula(before)
        last_gap = before / first - 1
        factor = np.where(first > 0, np.maximum(first, (floor + before) / 2 - 0.49), np.nan)
        for _ in range(_MOST_ITERATIONS):
            gap = factor / formula(factor) - 1
            going = (np.abs(gap) > _TOLERANCE) & (factor > 1.5 * _NO_STRENGTH)
            if not going.any():
                break
            secant = factor - gap * (factor - before) / (gap - last_gap)
            ahead = np.maximum(secant, floor + 0.05 * (factor - floor))
            before, last_gap, factor = factor, gap, np.where(going, ahead, factor)
        spent = (factor <= 1.5 * _NO_STRENGTH) | ((first == 0) & ~np.signbit(first))
        return np.where(spent, 0.0, np.where(np.abs(gap) <= _TOLERANCE, factor, np.nan))


def with_support_forces(
    slices: Slices, along: FloatArray | float, across: FloatArray, moment: FloatArray | float
) -> Slices:
    """Return slices with forces up their bases and onto them, and anticlockwise moments, added to their loads."""
    down, out = across * slices.cos - along * slices.sin, -across * slices.sin - along * slices.cos
    return attrs.evolve(
        slices,
        vertical=slices.vertical + down,
        horizontal=slices.horizontal + out,
        moment=slices.moment + moment,
        support_vertical=slices.support_vertical + down,
        support_horizontal=slices.support_horizontal + out,
    )


def mobilised(slices: Slices, factor: FloatArray) -> Slices:
    """Return slices whose passive supports have become the loads that they are at this F."""
    if slices.passive is None:
        return slices
    forces = slices.passive * np.where(factor > 0, 1 / factor, 0)
    return with_support_forces(attrs.evolve(slices, passive=None), *forces)


@attrs.frozen(eq=False)
class SliceSolution:
    """What a method found on each surface of a `Slices`.

    Parameters
    ----------
    factor : array
        F of each surface, and NaN where there is none.
    inclination : array or float, optional
        tan θ of the interslice forces, for each surface or for each side. It is None if they are ignored.
    estimate : array, optional
        F by a simpler method, with which a search judges whether the surfaces that it rejects matter.
    """

    factor: FloatArray
    inclination: FloatArray | float | None = None
    estimate: FloatArray | None = None
