"""Find the air-entry value and the peak of suction stress on any retention curve."""

from typing import TYPE_CHECKING

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.model import remembered

if TYPE_CHECKING:
    from unsatcore.soil.swcc import SWCC

_LOG_SUCTIONS = np.arange(np.log(1e-10), np.log(1e12), 0.01)


def _first_maximum(values: FloatArray, least_drop: FloatArray | float) -> int | None:
    """Return the index of the first maximum that is followed by a real fall, not by rounding noise."""
    fallen = np.flatnonzero(np.maximum.accumulate(values) - values > least_drop)
    return int(np.argmax(values[: fallen[0]])) if fallen.size else None


@remembered
def steepest_tangent(curve: "SWCC") -> tuple[float, float, float]:
    """Return ψ, Se and dSe/d(ln ψ) at the first inflection of Se against ln ψ."""
    grid = _LOG_SUCTIONS
    drops = -np.diff(curve.saturation(np.exp(grid)))
    index = _first_maximum(drops, 1e-4 * drops.max() + 1e-14)
    if not index:
        raise InputError(
            f"{curve} has no inflection between 1e-10 and 1e12 kPa, so it has no air-entry value"
        )
    for _ in range(3):
        grid = np.linspace(grid[max(index - 1, 0)], grid[min(index + 2, grid.size - 1)], 25)
        saturation = curve.saturation(np.exp(grid))
        drops = -np.diff(saturation)
        index = int(np.argmax(drops))
    middle = slice(index, index + 2)
    slope = -drops[index] / (grid[1] - grid[0])
    return float(np.exp(grid[middle].mean())), float(saturation[middle].mean()), float(slope)


@remembered
def peak_suction(curve: "SWCC") -> float | None:
    """Return the suction at the first peak of ψ Se, or None if it never turns back."""
    suction = np.exp(_LOG_SUCTIONS)
    stress = suction * curve.saturation(suction)
    index = _first_maximum(stress, 1e-11 * stress)
    if not index:
        return None
    # The sign of the derivative places a flat peak far more closely than the values can.
    for _ in range(8):
        suction = np.linspace(suction[max(index - 1, 0)], suction[min(index + 1, suction.size - 1)], 41)
        index = min(int(np.sum(curve.saturation(suction) + suction * curve.slope(suction) > 0)), 40)
    return float(suction[index])
