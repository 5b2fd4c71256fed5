"""Say when a search by slices could find a much lower F than the method that governs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import unsatcore as uc

# kPa for each metre of the slope's height, or about 0.5% of γH. A smaller step in σs cannot steer a surface.
_LEAST_FRONT = 0.1


def noncircular_searches(
    method: uc.StabilityMethod, slope: uc.Slope, water: uc.PoreWater
) -> Iterator[dict[str, Any]]:
    """Yield a search for surfaces that follow a seam, a contact or a wetting front, as no circle can."""
    if isinstance(method, uc.SliceMethod) and (method.surface or method.search == "noncircular"):
        return
    if not _is_uniform(slope, water):
        yield {"search": "noncircular", **_limits(method)}


def searches_of_rejected_circles(
    method: uc.StabilityMethod, result: uc.StabilityResult, slope: uc.Slope, water: uc.PoreWater
) -> Iterator[dict[str, Any]]:
    """Yield a search by moments alone, if a stricter method had to pass over circles that may matter."""
    if not isinstance(method, uc.SliceMethod) or method.surface or method.equilibrium == "moment":
        return
    rejected = result.details.get("surfaces_rejected")
    if "lowest_rejected" in result.details or (rejected and not _is_uniform(slope, water)):
        yield _limits(method)


def searches_of_a_bare_face(
    method: uc.StabilityMethod, result: uc.StabilityResult
) -> Iterator[dict[str, Any]]:
    """Yield a search that takes in the skin between supports, if the result assumed that a facing holds it."""
    if "bare_face_factor" in result.details:
        yield {**_limits(method), "min_depth": 0}


def _limits(method: uc.StabilityMethod) -> dict[str, Any]:
    """Keep to the slides that the user asked about."""
    keys = ("entry", "exit", "min_depth", "composite") if isinstance(method, uc.SliceMethod) else ()
    return {
        key: getattr(method, key)
        for key in keys
        if getattr(method, key) is not None and getattr(method, key) is not False
    }


def _is_uniform(slope: uc.Slope, water: uc.PoreWater) -> bool:
    soils = {soil for soil, present in zip(slope.soils, slope.soils_present, strict=True) if present}
    return len(soils) == 1 and not _has_wetting_front(slope, water)


def _has_wetting_front(slope: uc.Slope, water: uc.PoreWater) -> bool:
    """Tell whether wetter soil lies anywhere over soil that suction makes stronger."""
    x = np.union1d(
        np.linspace(slope.ground[0, 0], slope.ground[-1, 0], 26)[1:-1],
        (slope.ground[1:, 0] + slope.ground[:-1, 0]) / 2,
    )
    y = np.maximum(slope.ground_level(x) - slope.scale * np.linspace(0.01, 1, 40)[:, None] ** 2, slope.base)
    x = np.broadcast_to(x, y.shape)
    suction, stress = np.broadcast_to(water.suction(x, y), y.shape), slope.suction_stress(x, y, water)
    # Sand loses suction stress as it dries, which is no front, so the suction must rise with depth too.
    is_drier = suction > np.minimum.accumulate(suction, axis=0)
    gain = (np.maximum.accumulate(stress, axis=0) - stress) * is_drier
    return bool(gain.max() > _LEAST_FRONT * slope.scale)
