"""The methods of slices that ignore the shear between slices."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore_stability.slices.cross_checks import searches_of_rejected_circles


@attrs.frozen
class Ordinary(uc.SliceMethod):
    """Fellenius: moments about a circle's centre, with no forces between slices.

    It errs low, and by much on deep circles with high pore pressure.
    """

    name = "ordinary"
    equation = "F = Σ[c′l + (W cos α − σs l) tan φ′] / ΣW sin α"
    equilibrium = "moment"

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        strength = (slices.intercept + slices.load_across * slices.tan_friction).sum(axis=0)
        driving = slices.driving_moment
        return uc.SliceSolution(np.where(driving > 0, np.maximum(strength, 0) / driving, np.nan))


@attrs.frozen
class Bishop(uc.SliceMethod):
    """Bishop (1955), simplified: moments about a circle's centre, with level forces between slices."""

    name = "bishop"
    equation = "F = Σ{[c′b + (W − σs b) tan φ′]/mα} / ΣW sin α, mα = cos α + sin α tan φ′/F"
    equilibrium = "moment"

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        return uc.SliceSolution(moment_factor(slices), inclination=0.0)

    @classmethod
    def cross_checks(
        cls, method: uc.StabilityMethod, result: uc.StabilityResult, slope: uc.Slope, water: uc.PoreWater
    ) -> Iterable[dict[str, Any]]:
        # A subclass from outside would repeat the same search.
        return searches_of_rejected_circles(method, result, slope, water) if cls is Bishop else ()


@attrs.frozen
class Janbu(uc.SliceMethod):
    """Janbu, simplified and uncorrected: horizontal forces on any surface, with level forces between slices."""

    name = "janbu"
    equation = "F = Σ{[c′b + (W − σs b) tan φ′]/(mα cos α)} / ΣW tan α"
    equilibrium = "force"

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        return uc.SliceSolution(force_factor(slices), inclination=0.0)


def _strength(slices: uc.Slices) -> uc.FloatArray:
    """Return mα times the strength of each base, from the balance of vertical forces."""
    return np.maximum(slices.intercept * slices.cos + slices.vertical * slices.tan_friction, 0)


def moment_factor(slices: uc.Slices) -> uc.FloatArray:
    """Return Bishop's F."""
    strength = _strength(slices)
    return slices.iterate(
        lambda factor: (strength / slices.m_alpha(factor)).sum(axis=0) / slices.driving_moment
    )


def force_factor(slices: uc.Slices) -> uc.FloatArray:
    """Return Janbu's F."""
    strength = _strength(slices) / slices.cos
    return slices.iterate(
        lambda factor: (strength / slices.m_alpha(factor)).sum(axis=0) / slices.driving_force
    )
