"""A section with all of its conditions, checked and with the defaults filled in."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.conditions import (
    CappedSuction,
    Drain,
    Level,
    Patch,
    Points,
    Pond,
    Side,
    as_points,
)

CLOSED_BOTTOM = uc.Flux(0.0)
NO_WEATHER = uc.Sky()
SIDES = ("left", "right")


@attrs.frozen(eq=False, kw_only=True)
class Problem:
    """What `solve_slope` was given. `times` is None for steady flow."""

    slope: uc.Slope
    top: uc.Top | None = None
    patches: Sequence[Patch] = ()
    rain_on: str = uc.option("plan", "surface")
    left: Side = None
    right: Side = None
    bottom: uc.Bottom = CLOSED_BOTTOM
    ponds: Sequence[Pond] = ()
    drains: Sequence[Drain] = ()
    roots: uc.Roots | None = None
    initial: uc.Initial | CappedSuction = uc.AT_REST
    probes: Points = attrs.field(default=(), converter=as_points)
    times: FloatArray | None = None

    @cached_property
    def tops(self) -> tuple[uc.Top, ...]:
        """The top of all the ground, then those of the patches."""
        return (self.top or NO_WEATHER, *(patch.top for patch in self.patches))

    @cached_property
    def soil_numbers(self) -> list[int]:
        """The places in `Slope.soils` of the soils that the section really holds."""
        return [number for number, present in enumerate(self.slope.soils_present) if present]

    @cached_property
    def soils(self) -> list[uc.Soil]:
        """Those soils."""
        return [self.slope.soils[number] for number in self.soil_numbers]

    @cached_property
    def exposed_soils(self) -> list[uc.Soil]:
        """The soils that reach the ground."""
        x = (self.slope.corners[1:] + self.slope.corners[:-1]) / 2
        return [
            self.slope.soils[number]
            for number in np.unique(self.slope.soil_index(x, self.slope.ground_level(x)))
        ]

    @cached_property
    def sides(self) -> dict[str, Level]:
        """The sides that are not closed. One that was not given is held at the water table."""
        table, found = self.slope.water_table, {}
        for key, given, x, inward in zip(
            SIDES, (self.left, self.right), self.slope.ground[[0, -1], 0], ("right", "left"), strict=True
        ):
            if isinstance(given, Level):
                found[key] = given
            elif given is None and table is not None:
                found[key] = Level(float(uc.line_level(table, x, inward)))  # type: ignore[arg-type]
        return found

    @property
    def free_waters(self) -> list[Level | Pond]:
        """Everything that has a level."""
        return [*self.sides.values(), *self.ponds]

    def top_at(self, x: FloatArray) -> np.ndarray:
        """Return the place in `tops` of the top at each x. A vertical face at a patch's end is not part of it."""
        index = np.zeros(x.shape, dtype=np.intp)
        for number, patch in enumerate(self.patches, 1):
            index[(x > patch.x[0] + 1e-9) & (x < patch.x[1] - 1e-9)] = number
        return index

    def at_rest(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return hydrostatic pressure heads about the water table, or about the bottom's head if there is none."""
        if self.slope.water_table is not None:
            return uc.line_level(self.slope.water_table, x) - y
        return self.slope.base + (self.bottom.head if isinstance(self.bottom, uc.Head) else 0.0) - y

    def first_heads(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return the pressure heads at time 0, for any start but a steady one."""
        initial, slope = self.initial, self.slope
        if isinstance(initial, uc.Head):
            return np.full(x.shape, initial.head)
        if isinstance(initial, uc.Profile):
            return np.asarray(np.interp(slope.ground_level(x) - y, initial.depths, initial.head))
        if isinstance(initial, uc.WaterTableDepth):
            return np.asarray(slope.ground_level(x) - y - initial.water_table_depth)
        if isinstance(initial, CappedSuction):
            return np.maximum(self.at_rest(x, y), -initial.max_suction / slope.unit_weight_of_water)
        return self.at_rest(x, y)

    @cached_property
    def steady_start(self) -> "Problem | None":
        """The steady flow from which this one starts, if it does. Pavements and drains are there already."""
        if not isinstance(self.initial, uc.Flux):
            return None
        flux = self.initial.flux
        return attrs.evolve(
            self,
            top=uc.Sky(rain=-flux) if flux <= 0 else self.initial,
            patches=[
                patch
                if patch.top == CLOSED_BOTTOM
                else Patch(patch.x, uc.Sky(rain=-flux) if flux <= 0 else self.initial)
                for patch in self.patches
            ],
            roots=None,
            initial=uc.AT_REST,
            times=None,
        )
