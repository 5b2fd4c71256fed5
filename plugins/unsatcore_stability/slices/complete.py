"""The methods of slices that balance both forces and moments."""

import attrs
import numpy as np

import unsatcore as uc
from unsatcore_stability.slices.newton import balance


@attrs.frozen
class Spencer(uc.SliceMethod):
    """Spencer (1967): forces and moments on any surface, with parallel forces between slices."""

    name = "spencer"
    equation = "X = E tan θ; F and θ balance forces and moments"
    equilibrium = "both"

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        return balance(slices, None)


@attrs.frozen
class MorgensternPrice(uc.SliceMethod):
    """Morgenstern and Price (1965): forces and moments on any surface, with interslice shear as a half sine."""

    name = "morgenstern_price"
    equation = "X = λ sin(π x/L) E; F and λ balance forces and moments"
    equilibrium = "both"

    def solve(self, slices: uc.Slices) -> uc.SliceSolution:
        x = slices.side_x
        return balance(slices, np.sin(np.pi * (x - x[0]) / (x[-1] - x[0])))
