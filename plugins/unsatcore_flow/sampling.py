"""Choose the depths at which to report a solution that is known everywhere."""

from collections.abc import Callable

import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


def sample_profiles(
    column: uc.Column, suction_at: Callable[[FloatArray], FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """Return depths so close that straight lines between them hold to 0.02%, and the suction at (time, depth)."""
    depths = column.with_report_depths(np.linspace(0, column.thickness, 101))
    for _ in range(8):
        both = np.atleast_2d(suction_at(np.append(depths, (depths[1:] + depths[:-1]) / 2)))
        suction, middle = both[:, : depths.size], both[:, depths.size :]
        excess = (
            np.abs(middle - (suction[:, 1:] + suction[:, :-1]) / 2) / (2e-4 * np.abs(middle) + 1e-4)
        ).max(axis=0)
        pieces = np.where(np.diff(depths) > 1e-6, np.clip(np.ceil(np.sqrt(excess)), 1, 8), 1).astype(int)
        if pieces.max() == 1:
            return depths, suction
        depths = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), depths)
    return depths, np.atleast_2d(suction_at(depths))
