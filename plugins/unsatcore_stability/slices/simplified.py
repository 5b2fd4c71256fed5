"""The methods of slices that ignore the shear between slices."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore_stability.slices.cross_checks import searches_of_a_bare_face, searches_of_rejected_circles


@attrs.frozen
class Ordinary(uc.SliceMethod):
    """Fellenius: moments about a circle's centre, with no forces between slices.

    It errs low, and by much on deep circles with high pore pressure.

    Parameters
    ----------
    search : {"circular"}, optional
        It takes no other shape.
    surface : Circle, optional
        One surface to analyse, in place of a search.
    slices : int, optional
        Their number, before they are cut again at corners and contacts.
    entry, exit : pair of float, optional
        The ranges of x in m for the upper and the lower end of searched surfaces.
    min_depth : float or str, optional
        The least vertical depth in m that a searched surface must reach.
    composite : bool, optional
        Whether a circle that reaches the base or impenetrable soil runs along it.
    yield_coefficient : bool, optional
        Whether to find the kh at which F = 1 too.

    Examples
    --------
    The circle of Fredlund & Krahn (1977), to scale:
    >>> slope = uc.Slope.simple(10, 26.565, uc.Soil(unit_weight=20, cohesion=25, friction_angle=20))
    >>> method = uc.StabilityMethod.create("ordinary", surface=uc.Circle((5, 17.5), 20))
    >>> round(method.analyse(slope, slope.static_water()).factor_of_safety, 2)
    1.93
    """

    name = "ordinary"
    prose_name = "the ordinary method"
    equation = "F = Σ[c′l + (W cos α − σs l) tan φ′] / ΣW sin α"
    equilibrium = "moment"
    takes_composite = True

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        strength = _unaided_strength(slices)
        if slices.centre is None:
            driving = slices.driving_moment
        else:
            arm = (slices.x - slices.centre[0]) * slices.sin + (slices.centre[1] - slices.y) * slices.cos
            strength, driving = strength * arm, (slices.load_along * arm - slices.moment).sum(axis=0)
        return uc.SliceSolution(np.where(driving > 0, np.maximum(strength.sum(axis=0), 0) / driving, np.nan))


@attrs.frozen
class Bishop(uc.SliceMethod):
    """Bishop (1955), simplified: moments about a circle's centre, with level forces between slices.

    Parameters
    ----------
    search : {"circular"}, optional
        It takes no other shape.
    surface : Circle, optional
        One surface to analyse, in place of a search.
    slices : int, optional
        Their number, before they are cut again at corners and contacts.
    entry, exit : pair of float, optional
        The ranges of x in m for the upper and the lower end of searched surfaces.
    min_depth : float or str, optional
        The least vertical depth in m that a searched surface must reach.
    composite : bool, optional
        Whether a circle that reaches the base or impenetrable soil runs along it.
    yield_coefficient : bool, optional
        Whether to find the kh at which F = 1 too.

    Examples
    --------
    The circle of Fredlund & Krahn (1977), to scale:
    >>> slope = uc.Slope.simple(10, 26.565, uc.Soil(unit_weight=20, cohesion=25, friction_angle=20))
    >>> method = uc.StabilityMethod.create("bishop", surface=uc.Circle((5, 17.5), 20))
    >>> round(method.analyse(slope, slope.static_water()).factor_of_safety, 2)
    2.08
    """

    name = "bishop"
    prose_name = "Bishop"
    equation = "F = Σ{[c′b + (W − σs b) tan φ′]/mα} / ΣW sin α, mα = cos α + sin α tan φ′/F"
    equilibrium = "moment"
    takes_composite = True

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        return uc.SliceSolution(moment_factor(slices), inclination=0.0)

    @classmethod
    def cross_checks(
        cls, method: uc.StabilityMethod, result: uc.StabilityResult, slope: uc.Slope, water: uc.PoreWater
    ) -> Iterable[dict[str, Any]]:
        # A subclass from outside would repeat the same search.
        if cls is not Bishop:
            return ()
        return [
            *searches_of_rejected_circles(method, result, slope, water),
            *searches_of_a_bare_face(method, result),
        ]


@attrs.frozen(kw_only=True)
class Janbu(uc.SliceMethod):
    """Janbu, simplified: horizontal forces on any surface, with level forces between slices.

    Parameters
    ----------
    search : {"circular", "noncircular"}, optional
        The shape of the surfaces searched.
    surface : Circle or Polyline, optional
        One surface to analyse, in place of a search.
    slices : int, optional
        Their number, before they are cut again at corners and contacts.
    entry, exit : pair of float, optional
        The ranges of x in m for the upper and the lower end of searched surfaces.
    min_depth : float or str, optional
        The least vertical depth in m that a searched surface must reach.
    composite : bool, optional
        Whether a circle that reaches the base or impenetrable soil runs along it.
    yield_coefficient : bool, optional
        Whether to find the kh at which F = 1 too.
    correction : bool, optional
        Whether F is multiplied by Janbu's factor f0.

    Examples
    --------
    The circle of Fredlund & Krahn (1977), to scale:
    >>> slope = uc.Slope.simple(10, 26.565, uc.Soil(unit_weight=20, cohesion=25, friction_angle=20))
    >>> method = uc.StabilityMethod.create("janbu", surface=uc.Circle((5, 17.5), 20))
    >>> round(method.analyse(slope, slope.static_water()).factor_of_safety, 2)
    1.88
    """

    name = "janbu"
    prose_name = "Janbu"
    equation = "F = Σ{[c′b + (W − σs b) tan φ′]/(mα cos α)} / ΣW tan α"
    equilibrium = "force"

    correction: bool = uc.switch(description="whether F is multiplied by Janbu's factor f0")

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        return uc.SliceSolution(force_factor(slices), inclination=0.0)

    def correction_factor(self, slices: uc.Slices) -> uc.FloatArray | float:
        """Return f0 = 1 + b [d/L − 1.4 (d/L)²], where d is the greatest depth below the chord of length L."""
        if not self.correction:
            return 1.0
        across, up = slices.side_x - slices.side_x[0], slices.side_y - slices.side_y[0]
        ratio = (across * up[-1] - up * across[-1]).max(axis=0) / (across[-1] ** 2 + up[-1] ** 2)
        # The parabola fits the chart only as far as its peak.
        ratio = np.minimum(ratio, 1 / 2.8)
        cohesive, frictional = (slices.cohesion > 1e-9).any(axis=0), (slices.tan_friction > 0).any(axis=0)
        coefficient = np.where(frictional, np.where(cohesive, 0.5, 0.31), 0.69)
        return np.asarray(1 + coefficient * (ratio - 1.4 * ratio * ratio))


def _unaided_strength(slices: uc.Slices) -> uc.FloatArray:
    """Return the strength of each base with no forces between slices."""
    return slices.intercept + slices.load_across * slices.tan_friction


def _strength(slices: uc.Slices) -> uc.FloatArray:
    """Return mα times the strength of each base, from the balance of vertical forces."""
    strength = slices.intercept * slices.cos + slices.vertical * slices.tan_friction
    # Only a support that lifts a slice can take it below zero, and then at the cost of its neighbours.
    return np.where(slices.support_vertical < 0, strength, np.maximum(strength, 0))


def moment_factor(slices: uc.Slices) -> uc.FloatArray:
    """Return Bishop's F."""
    strength = _strength(slices)
    if slices.centre is not None:
        return _composite_factor(slices, strength, *slices.centre)
    return slices.iterate(
        lambda factor: (strength / slices.m_alpha(factor)).sum(axis=0) / slices.driving_moment
    )


def _composite_factor(
    slices: uc.Slices, strength: uc.FloatArray, centre_x: uc.FloatArray, centre_y: uc.FloatArray
) -> uc.FloatArray:
    """Off the arc, the level force that a slice passes on has another arm about the centre than R cos α."""
    radius = np.hypot(slices.side_x[0] - centre_x, slices.side_y[0] - centre_y)
    extra_arm = (centre_y - slices.y) / radius - slices.cos
    resisting, load = strength + _unaided_strength(slices) * extra_arm, slices.load_along * extra_arm
    driving = (slices.load_along - slices.moment / radius).sum(axis=0)

    def formula(factor: uc.FloatArray) -> uc.FloatArray:
        share = 1 / slices.m_alpha(factor)
        return np.asarray((resisting * share).sum(axis=0) / (driving + (load * share).sum(axis=0)))

    return slices.iterate(formula)


def force_factor(slices: uc.Slices) -> uc.FloatArray:
    """Return Janbu's F."""
    strength = _strength(slices) / slices.cos
    return slices.iterate(
        lambda factor: (strength / slices.m_alpha(factor)).sum(axis=0) / slices.driving_force
    )
