"""Find how far the governing factor of safety rests on suction."""

from __future__ import annotations

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import UnsatError
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.result import StabilityResult

TRUSTED_SUCTION = 100.0
"""kPa. A tensiometer cavitates at about this, so more is seldom measured in a slope, and seldom counted on."""

_MATTERS = 0.95


@attrs.frozen
class WithoutSuction:
    """The governing method's F with suction left out of strength, and pore pressure kept.

    Attributes
    ----------
    factor_of_safety : float
        That F.
    same_surface : bool
        True if it is on the governing surface. For a method that cannot hold a surface fixed it is the least F.
    """

    factor_of_safety: float
    same_surface: bool


def reliance_on_suction(
    method: StabilityMethod, result: StabilityResult, slope: Slope, water: PoreWater
) -> tuple[WithoutSuction | None, list[str]]:
    """Return F with no suction, or None where suction adds nothing, and a warning if it adds too much."""
    greatest = float(-np.min(slope.suction_stress(*points_that_matter(result, slope), water), initial=0))
    if greatest <= 0:
        return None, []
    without = _with_suction_capped(method, result, slope, water, 0.0)
    unknown = [] if without else ["F leans on suction, and with none the governing method finds no answer."]
    if greatest <= TRUSTED_SUCTION or slope.max_suction is not None:
        return without, unknown
    capped = _with_suction_capped(method, result, slope, water, TRUSTED_SUCTION)
    if capped and capped.factor_of_safety > _MATTERS * result.factor_of_safety:
        return without, unknown
    effect = ""
    if capped:
        effect = f": counting at most {TRUSTED_SUCTION:g} kPa of suction gives {capped.factor_of_safety:.3f}"
    return without, [
        *unknown,
        f"F = {result.factor_of_safety:.3f} rests on up to {greatest:.0f} kPa of suction stress, which is more than "
        f"a designer would count on{effect}. Set max_suction in [slope] to the most that the soil is sure to keep.",
    ]


def points_that_matter(result: StabilityResult, slope: Slope) -> tuple[FloatArray, FloatArray]:
    """Return points along the slip surface, or with no surface through the soil above the toe."""
    if result.surface is not None and len(result.surface) > 1:
        along = np.linspace(0, len(result.surface) - 1, 203)[1:-1]
        x, y = (np.interp(along, np.arange(len(result.surface)), part) for part in result.surface.T)
        return x, np.clip(y, slope.base, slope.ground_level(x))
    x = np.linspace(slope.ground[0, 0], slope.ground[-1, 0], 42)[1:-1]
    y = slope.ground_level(x) - slope.scale * np.linspace(0.05, 1, 10)[:, None]
    return np.broadcast_to(x, y.shape), np.maximum(y, slope.base)


def _with_suction_capped(
    method: StabilityMethod, result: StabilityResult, slope: Slope, water: PoreWater, cap: float
) -> WithoutSuction | None:
    capped = attrs.evolve(slope, max_suction=cap)
    try:
        factor = method.factor_on_surface(capped, water, result)
        if factor is not None:
            return WithoutSuction(float(factor), same_surface=True)
        return WithoutSuction(method.analyse(capped, water).factor_of_safety, same_surface=False)
    except UnsatError:
        # Some slopes cannot stand at all without suction, or lie outside the method's reach then.
        return None
