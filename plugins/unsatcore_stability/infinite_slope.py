"""The infinite slope."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.face import yield_summary

_OFF_CONTACT = 1e-7
_TENTHS = np.linspace(0, 1, 11)
_TIMES_AT_ONCE = 32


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
        (result,) = self._lowest(slope, [water])
        if not self.yield_coefficient:
            return result
        return uc.with_yield_coefficient(
            result, slope.kh, lambda kh: self._lowest(attrs.evolve(slope, kh=kh), [water])[0]
        )

    def analyse_series(self, slope: uc.Slope, waters: Iterable[uc.PoreWater]) -> Iterator[uc.StabilityResult]:
        listed = list(waters)
        # A map or a threshold asks for thousands of histories on hillsides, whose times can share each array.
        can_share = (
            isinstance(slope, uc.Hillside)
            and not (slope.has_varying_weight or self.yield_coefficient)
            and type(self).analyse is InfiniteSlope.analyse
            and all(getattr(water, "solved_for", None) is slope for water in listed)
        )
        if not can_share:
            yield from (self.analyse(slope, water) for water in listed)
            return
        self.check(slope)
        for start in range(0, len(listed), _TIMES_AT_ONCE):
            yield from self._lowest(slope, listed[start : start + _TIMES_AT_ONCE])

    def factor_on_surface(self, slope: uc.Slope, water: uc.PoreWater, result: uc.StabilityResult) -> float:
        x, angle = result.details["x"], result.details["angle"]
        assert result.surface is not None
        level = np.interp([x], *result.surface.T)
        return float(_factors(slope, water, x, level, math.radians(angle))[0])

    def _lowest(self, slope: uc.Slope, waters: Sequence[uc.PoreWater]) -> list[uc.StabilityResult]:
        by_site = [self._at(slope, waters, x, ends) for x, ends in self._sites(slope)]
        return [
            min(results, key=lambda result: result.factor_of_safety) for results in zip(*by_site, strict=True)
        ]

    def _at(
        self, slope: uc.Slope, waters: Sequence[uc.PoreWater], x: float, ends: FloatArray
    ) -> list[uc.StabilityResult]:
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
        depths = np.tile(
            np.unique(depths[(depths > 2 * _OFF_CONTACT) & (depths <= deepest)]), (len(waters), 1)
        )
        water = waters[0] if len(waters) == 1 else _WaterByRow(waters)
        for _ in range(3):
            factors = _factors(slope, water, x, ground - depths, angle)
            least = factors.min(axis=1, keepdims=True)
            if np.isinf(least).any():
                raise uc.InputError(f"all the soil within reach at x = {uc.length_text(x)} is impenetrable")
            # Of equal factors, as in dry sand, the deepest plane is reported.
            depth = np.where(factors <= least * (1 + 1e-12), depths, 0).max(axis=1, keepdims=True)
            above = np.where(depths < depth, depths, depths[:, :1]).max(axis=1, keepdims=True)
            below = np.where(depths > depth, depths, depths[:, -1:]).min(axis=1, keepdims=True)
            depths = np.hstack(
                [depth - (depth - above) * _TENTHS[::-1], depth + (below - depth) * _TENTHS[1:]]
            )
        stresses = np.ravel(slope.suction_stress(x, ground - depth, water))
        found = zip(least.ravel().tolist(), depth.ravel().tolist(), stresses.tolist(), strict=True)
        return [_plane(slope, x, ends, *one) for one in found]


@attrs.frozen(eq=False)
class _WaterByRow:
    """Several pore waters as one, with a row of points for each."""

    waters: Sequence[uc.PoreWater]

    def suction(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        rows = zip(self.waters, *np.broadcast_arrays(x, y), strict=True)
        return np.array([np.broadcast_to(water.suction(at, level), at.shape) for water, at, level in rows])


def _plane(
    slope: uc.Slope, x: float, ends: FloatArray, factor: float, depth: float, suction_stress: float
) -> PlaneResult:
    run, rise = (ends[1] - ends[0]).tolist()
    angle = math.degrees(math.atan(abs(rise / run)))
    details = {"depth": depth, "x": x, "angle": angle, "suction_stress": suction_stress}
    warnings = []
    if depth > 0.25 * math.hypot(run, rise) and not isinstance(slope, uc.Hillside):
        warnings.append(
            "The infinite slope's critical plane is deep beside the length of the face, so the neglected ends "
            "make it too low. Set max_depth to look at shallow slides only."
        )
    if factor == 0:
        warnings.append("Pore pressure leaves the infinite slope's critical plane with no strength at all.")
    if slope.crack:
        warnings.append("The infinite slope has no ends, so it leaves out the tension crack.")
    return PlaneResult(factor, ends - (0, depth), details, warnings)


def _factors(slope: uc.Slope, water: uc.PoreWater, x: float, y: FloatArray, angle: float) -> FloatArray:
    weight = slope.overburden(x, y, water)
    vertical = (1 + slope.kv) * weight + sum(load.pressure_at(x) for load in slope.loads)
    horizontal = slope.kh * weight
    sine, cosine = math.sin(angle), math.cos(angle)
    strength = slope.shear_strength(x, y, (vertical * cosine - horizontal * sine) * cosine, water)
    return np.asarray(strength / ((vertical * sine + horizontal * cosine) * cosine))
