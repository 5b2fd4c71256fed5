"""The infinite slope."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.face import yield_summary

_OFF_CONTACT = 1e-7


@attrs.frozen(eq=False)
class PlaneResult(uc.StabilityResult):
    """The result on a plane parallel to the ground."""

    def summary(self) -> list[tuple[str, str]]:
        return [("depth", uc.length_text(self.details["depth"])), *yield_summary(self)]


@attrs.frozen
class InfiniteSlope(uc.StabilityMethod):
    """A plane parallel to the ground, at the depth that gives the least F (Lu & Godt 2008).

    It holds where the slide is long beside its depth. The soils and the load on one vertical stand for the whole
    slope. The normal stress on the plane is known, so it takes any strength model.

    Parameters
    ----------
    max_depth : float or str, optional
        The deepest plane in m, measured vertically. By default it is the slope's height, or the bottom of a
        tilted column.
    x : float or str, optional
        Where the angle, the soils and the water are taken, in m. By default it is the middle of the steepest
        segment of the ground.
    yield_coefficient : bool, optional
        Whether to find the kh at which F = 1.

    Examples
    --------
    Dry sand gives tan φ′/tan β:
    >>> slope = uc.Slope.simple(10, 30, uc.Soil(unit_weight=18, cohesion=0, friction_angle=45))
    >>> method = uc.StabilityMethod.create("infinite_slope", max_depth=1)
    >>> round(method.analyse(slope, slope.static_water()).factor_of_safety, 3)
    1.732
    """

    name = "infinite_slope"
    prose_name = "the infinite slope"
    equation = "F = tan φ′/tan β + 2c′/(γd sin 2β) − σs (tan β + cot β) tan φ′/(γd)"
    handles = uc.StabilityMethod.handles | {
        "angle",
        "zones",
        "kv",
        "curved_strength",
        "strength",
        "impenetrable",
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
    yield_coefficient: bool = uc.switch(description="whether to find the kh at which F = 1")

    def check(self, slope: uc.Slope) -> None:
        # Each raises an error for a property that is missing.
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
        result = self._lowest(slope, water)
        if not self.yield_coefficient:
            return result
        return uc.with_yield_coefficient(
            result, slope.kh, lambda kh: self._lowest(attrs.evolve(slope, kh=kh), water)
        )

    def factor_on_surface(self, slope: uc.Slope, water: uc.PoreWater, result: uc.StabilityResult) -> float:
        x, angle = result.details["x"], result.details["angle"]
        assert result.surface is not None
        level = np.interp([x], *result.surface.T)
        return float(_factors(slope, water, x, level, math.radians(angle))[0])

    def _lowest(self, slope: uc.Slope, water: uc.PoreWater) -> uc.StabilityResult:
        results = [self._at(slope, water, x, ends) for x, ends in self._sites(slope)]
        return min(results, key=lambda result: result.factor_of_safety)

    def _at(self, slope: uc.Slope, water: uc.PoreWater, x: float, ends: FloatArray) -> uc.StabilityResult:
        run, rise = ends[1] - ends[0]
        angle, ground = math.atan(abs(rise / run)), float(np.interp(x, *ends.T))
        deepest = min(self.max_depth or slope.height, ground - slope.base)
        if isinstance(slope, uc.Hillside):
            deepest = min(self.max_depth or math.inf, slope.column.thickness)
        if deepest <= 0:
            raise uc.InputError(f"there is no soil above the base at x = {x:g}")
        boundaries = ground - slope.strata.tops(x)[1:]
        depths = np.concatenate(
            [deepest * np.linspace(0.01, 1, 400) ** 2, boundaries - _OFF_CONTACT, boundaries + _OFF_CONTACT]
        )
        depths = np.unique(depths[(depths > 2 * _OFF_CONTACT) & (depths <= deepest)])
        for _ in range(3):
            factors = _factors(slope, water, x, ground - depths, angle)
            if np.isinf(factors).all():
                raise uc.InputError(f"all the soil within reach at x = {uc.length_text(x)} is impenetrable")
            # Of equal factors, as in dry sand, the deepest plane is reported.
            least = int(np.flatnonzero(factors <= factors.min() * (1 + 1e-12))[-1])
            depth = float(depths[least])
            depths = np.union1d(
                np.linspace(depths[max(least - 1, 0)], depths[min(least + 1, depths.size - 1)], 21), depth
            )
        details: dict[str, Any] = {"depth": depth, "x": x, "angle": math.degrees(angle)}
        details["suction_stress"] = slope.suction_stress(x, ground - depth, water)
        warnings = []
        if depth > 0.25 * math.hypot(run, rise) and not isinstance(slope, uc.Hillside):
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
    vertical = (1 + slope.kv) * weight + sum(load.pressure_at(x) for load in slope.loads)
    horizontal = slope.kh * weight
    sine, cosine = math.sin(angle), math.cos(angle)
    strength = slope.shear_strength(x, y, (vertical * cosine - horizontal * sine) * cosine, water)
    return np.asarray(strength / ((vertical * sine + horizontal * cosine) * cosine))
