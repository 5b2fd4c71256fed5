"""Solve surfaces with all that depends on the pore water: weight, strength and the hold of supports."""

from __future__ import annotations

from functools import cached_property, partial

import attrs

from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.slicing.envelopes import solve_in_water
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.slices import Slices, SliceSolution, mobilised
from unsatcore.stability.slicing.supports import Capacities, solve_with_passive, with_supports
from unsatcore.stability.slicing.tangents import Solve


@attrs.frozen(eq=False)
class SurfaceSolver:
    """A method's `solve` and `equilibrium`, on one slope in one pore water."""

    slope: Slope
    water: PoreWater
    solve: Solve
    equilibrium: str

    @cached_property
    def capacities(self) -> Capacities:
        """The limits of the slope's supports."""
        return Capacities.of(self.slope, self.water)

    def solved(self, frame: Frame, dry: Slices, *, rough: bool = False) -> tuple[Slices, SliceSolution]:
        """Return the solution, and the slices with the strength and all the loads that it holds in balance."""
        if not self.slope.supports:
            return solve_in_water(frame, dry, self.water, self.solve, self.equilibrium, rough=rough)
        held, solve = (
            with_supports(frame, dry, self.capacities),
            partial(solve_with_passive, self.solve, rough=rough),
        )
        slices, solution = solve_in_water(frame, held, self.water, solve, self.equilibrium, rough=rough)
        return mobilised(slices, solution.factor), solution
