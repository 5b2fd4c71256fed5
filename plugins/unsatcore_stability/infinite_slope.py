"""The infinite slope."""

import math
from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray

_HAIR = 1e-7


@attrs.frozen(eq=False)
class PlaneResult(uc.StabilityResult):
    """The result on a plane parallel to the ground."""

    def summary(self) -> list[tuple[str, str]]:
        return [("depth", uc.length_text(self.details["depth"]))]


@attrs.frozen
class InfiniteSlope(uc.StabilityMethod):
    """A plane parallel to the ground, at the depth that gives the least F (Lu & Godt 2008).

    It holds where the slide is long beside its depth. Layers, kh and a load at `x` are counted.
    """

    name = "infinite_slope"
    equation = "F = tan φ′/tan β + 2c′/(γd sin 2β) − σs (tan β + cot β) tan φ′/(γd)"
    handles = uc.StabilityMethod.handles | {
        "zones",
        "curved_strength",
        "strength",
        "saturated_unit_weight",
        "dry_unit_weight",
        "phreatic_correction",
    }
    alternatives = ("spencer", "bishop")

    max_depth: float | None = uc.parameter(
        unit="m", above=0, default=None, description="deepest plane, measured vertically; the slope's height"
    )
    x: float | None = uc.parameter(
        unit="m", default=None, description="where β and σs are taken; the middle of the steepest segment"
    )

    def check(self, slope: uc.Slope) -> None:
        _ = slope.fixed_unit_weights, [soil.envelope_slope for soil in slope.soils]
        self._sites(slope)

    def _sites(self, slope: uc.Slope) -> list[tuple[float, FloatArray]]:
        """Return each x to try, with the two ends of its segment of ground."""
        segments = np.stack([slope.ground[:-1], slope.ground[1:]], axis=1)
        run, rise = (segments[:, 1] - segments[:, 0]).T
        usable = (run > 0) & (rise != 0)
        if self.x is not None:
            usable &= (segments[:, 0, 0] <= self.x) & (self.x <= segments[:, 1, 0])
        if not usable.any():
            where = "anywhere" if self.x is None else f"at x = {self.x:g}"
            raise uc.InputError(
                f"the infinite slope needs ground that is neither level nor vertical, and there is none {where}. "
                "Use log_spiral or spencer"
            )
        steepness = np.abs(rise[usable] / run[usable])
        steepest = segments[usable][steepness >= steepness.max() * (1 - 1e-9)]
        sites = [(float(ends[:, 0].mean()) if self.x is None else self.x, ends) for ends in steepest]
        if any(slope.standing_water(x) > 0 for x, _ in sites):
            raise uc.InputError(
                "the infinite slope cannot take standing water. Use spencer, or choose another x"
            )
        return sites

    def analyse(self, slope: uc.Slope, water: uc.PoreWater) -> uc.StabilityResult:
        self.check(slope)
        results = [self._at(slope, water, x, ends) for x, ends in self._sites(slope)]
        return min(results, key=lambda result: result.factor_of_safety)

    def _at(self, slope: uc.Slope, water: uc.PoreWater, x: float, ends: FloatArray) -> uc.StabilityResult:
        run, rise = ends[1] - ends[0]
        angle, ground = math.atan(abs(rise / run)), float(np.interp(x, *ends.T))
        deepest = min(self.max_depth or slope.height, ground - slope.base)
        if deepest <= 0:
            raise uc.InputError(f"there is no soil above the base at x = {x:g}")
        boundaries = ground - slope.strata.tops(x)[1:]
        depths = np.concatenate(
            [deepest * np.linspace(0.01, 1, 400) ** 2, boundaries - _HAIR, boundaries + _HAIR]
        )
        depths = np.unique(depths[(depths > 2 * _HAIR) & (depths <= deepest)])
        for _ in range(3):
            factors = _factors(slope, water, x, ground - depths, angle)
            # Of equal factors, as in dry sand, the deepest plane is reported.
            least = int(np.flatnonzero(factors <= factors.min() * (1 + 1e-12))[-1])
            depth = float(depths[least])
            depths = np.union1d(
                np.linspace(depths[max(least - 1, 0)], depths[min(least + 1, depths.size - 1)], 21), depth
            )
        details: dict[str, Any] = {"depth": depth, "x": x, "angle": math.degrees(angle)}
        details["suction_stress"] = slope.suction_stress(x, ground - depth, water)
        warnings = []
        if depth > 0.25 * math.hypot(run, rise):
            warnings.append(
                "The infinite slope's critical plane is deep beside the length of the face, so the neglected ends "
                "make it too low. Set max_depth to look at shallow slides only."
            )
        if factors[least] == 0:
            warnings.append(
                "Pore pressure leaves the infinite slope's critical plane with no strength at all."
            )
        if slope.crack:
            warnings.append("The infinite slope has no ends, so it leaves out the tension crack.")
        return PlaneResult(float(factors[least]), ends - (0, depth), details, warnings)


def _factors(slope: uc.Slope, water: uc.PoreWater, x: float, y: FloatArray, angle: float) -> FloatArray:
    weight = slope.overburden(x, y, water)
    vertical, horizontal = weight + sum(load.pressure_at(x) for load in slope.loads), slope.kh * weight
    sine, cosine = math.sin(angle), math.cos(angle)
    strength = slope.shear_strength(x, y, (vertical * cosine - horizontal * sine) * cosine, water)
    return np.asarray(strength / ((vertical * sine + horizontal * cosine) * cosine))
