"""The methods of slices that balance both forces and moments."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore_stability.slices.cross_checks import noncircular_searches
from unsatcore_stability.slices.newton import balance


@attrs.frozen
class Spencer(uc.SliceMethod):
    """Spencer (1967): forces and moments on any surface, with parallel forces between slices.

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

    Examples
    --------
    The circle of Fredlund & Krahn (1977), to scale:
    >>> slope = uc.Slope.simple(10, 26.565, uc.Soil(unit_weight=20, cohesion=25, friction_angle=20))
    >>> method = uc.StabilityMethod.create("spencer", surface=uc.Circle((5, 17.5), 20))
    >>> round(method.analyse(slope, slope.static_water()).factor_of_safety, 2)
    2.07
    """

    name = "spencer"
    prose_name = "Spencer"
    equation = "X = E tan θ; F and θ balance forces and moments"
    equilibrium = "both"

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        return balance(slices, None)

    @classmethod
    def cross_checks(
        cls, method: uc.StabilityMethod, result: uc.StabilityResult, slope: uc.Slope, water: uc.PoreWater
    ) -> Iterable[dict[str, Any]]:
        # A subclass from outside would repeat the same search.
        return noncircular_searches(method, slope, water) if cls is Spencer else ()


@attrs.frozen
class MorgensternPrice(uc.SliceMethod):
    """Morgenstern and Price (1965): forces and moments on any surface, with interslice shear as a half sine.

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

    Examples
    --------
    The circle of Fredlund & Krahn (1977), to scale:
    >>> slope = uc.Slope.simple(10, 26.565, uc.Soil(unit_weight=20, cohesion=25, friction_angle=20))
    >>> method = uc.StabilityMethod.create("morgenstern_price", surface=uc.Circle((5, 17.5), 20))
    >>> round(method.analyse(slope, slope.static_water()).factor_of_safety, 2)
    2.07
    """

    name = "morgenstern_price"
    prose_name = "Morgenstern–Price"
    equation = "X = λ sin(π x/L) E; F and λ balance forces and moments"
    equilibrium = "both"

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        x = slices.side_x
        return balance(slices, np.sin(np.pi * (x - x[0]) / (x[-1] - x[0])))
