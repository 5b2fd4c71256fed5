"""The methods of slices that balance both forces and moments."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore_stability.slices.cross_checks import noncircular_searches
from unsatcore_stability.slices.newton import balance


@attrs.frozen
class Spencer(uc.SliceMethod):
    """Spencer (1967): forces and moments on any surface, with parallel forces between slices."""

    name = "spencer"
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
    """Morgenstern and Price (1965): forces and moments on any surface, with interslice shear as a half sine."""

    name = "morgenstern_price"
    equation = "X = λ sin(π x/L) E; F and λ balance forces and moments"
    equilibrium = "both"

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        x = slices.side_x
        return balance(slices, np.sin(np.pi * (x - x[0]) / (x[-1] - x[0])))
