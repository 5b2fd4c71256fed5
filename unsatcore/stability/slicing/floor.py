"""Find the line below which no slip surface goes."""

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.slope import Slope


def rock_surface(slope: Slope, x: FloatArray, tops: FloatArray) -> FloatArray | None:
    """Return the top of the impenetrable soil that no surface can pass under, or None if there is none.

    `tops` are the strata's at each corner's two sides `x`, from a base at zero. A boulder or a wall is left out.
    """
    sides = tops[:, 1:-1].reshape(len(tops), -1, 2)
    middles, thin = sides.mean(axis=-1), 1e-7 * slope.scale
    bottoms = np.vstack([middles[1:], np.full(middles.shape[1], -np.inf)])
    rock = np.full(sides.shape[1:], -slope.scale)
    for index in reversed(range(len(tops))):
        if slope.soils[slope.strata.soil_index[index]].is_impenetrable:
            present = middles[index] > bottoms[index] + thin
            rests = present.all() | (bottoms[index] <= np.maximum(rock.mean(axis=-1), 0) + thin)
            rock[present & rests] = sides[index, present & rests]
    if rock.max() <= thin:
        return None
    line = np.column_stack([x[1:-1], rock.ravel()])
    return np.asarray(line[np.append(True, (np.abs(np.diff(line, axis=0)) > (0, thin)).any(axis=1))])
