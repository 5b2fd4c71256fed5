"""Keep a noncircular search from surfaces that bend more sharply than a sliding mass could follow.

To pass a sharp bend a mass must shear through its whole height, which no method of slices charges for. Left
alone, a search in uniform clay ends on a V whose F is a quarter below that of any real mechanism. A sharp bend
is real where the surface joins a seam that is much weaker than the soil above it.
"""

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.slices import Slices

_TURN_PER_HEIGHT = np.radians(40)
_IN_A_SEAM = np.radians(60)
_SHARPEST = np.radians(65)


def excess_turn(frame: Frame, slices: Slices, corner: float) -> FloatArray:
    """Return by how much, in radians, each surface turns faster than it may.

    Between any two slices it may turn by `corner`, and by 40° more for each height of soil that lies between.
    """
    real = slices.width > 0
    allowed = _TURN_PER_HEIGHT * slices.width / np.maximum(slices.height, frame.tolerance)
    ahead = np.arcsin(slices.sin) - np.cumsum(allowed, axis=0) + allowed / 2
    seam = _IN_A_SEAM * _weakness(frame, slices)

    def turn(extra: FloatArray | float) -> FloatArray:
        lowest = np.minimum.accumulate(np.where(real, ahead + extra, np.inf), axis=0)
        return np.asarray((ahead - extra - lowest).max(axis=0, where=real, initial=0))

    excess = turn(seam) - corner
    return np.asarray(
        np.maximum(np.maximum(excess, turn(0.0) - _SHARPEST) if frame.boundaries else excess, 0)
    )


def _weakness(frame: Frame, slices: Slices) -> FloatArray | float:
    """Return the share by which the soil at each base is weaker than the strongest stratum above it."""
    if not frame.boundaries:
        return 0.0
    stress = slices.weight / np.maximum(slices.width, frame.tolerance)
    strongest = own = slices.cohesion + stress * slices.tan_friction
    for top, bottom, (_, cohesion, friction) in zip(frame.tops, frame.tops[1:], frame.soils.T, strict=False):
        upper, lower = np.interp(slices.x, frame.table_x, top), np.interp(slices.x, frame.table_x, bottom)
        above = (upper > lower + frame.tolerance) & (lower > slices.y + frame.tolerance)
        strongest = np.maximum(strongest, (cohesion + stress * friction) * above)
    return np.asarray(np.nan_to_num(1 - own / strongest))
