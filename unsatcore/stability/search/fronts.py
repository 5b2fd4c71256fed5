"""Find the circles that ride on a wetting front, where F has a crease that no line of the section foretells."""

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.polyline import line_level
from unsatcore.section.water import PoreWater
from unsatcore.stability.search.descent import Circles


def on_front(family_circles: Circles, circles: FloatArray, water: PoreWater) -> np.ndarray:
    """Tell which arcs lie, at their middles, just above much drier soil."""
    if not len(circles):
        return np.zeros(0, dtype=bool)
    frame, chords = family_circles.family.frame, family_circles.between(*circles[:, :2].T).chords
    sag = chords.half * np.tan(circles[:, 2] / 2)
    x, y = chords.x + sag * chords.rise, chords.y - sag * chords.run
    depth = line_level(frame.ground, x) - y
    x, y = np.broadcast_arrays(x, np.maximum(y - depth * np.array([[-0.2], [0.5]]), 0))
    above, below = np.broadcast_to(water.suction(*frame.to_section(x, y)), y.shape)
    return np.asarray(below > np.maximum(1.5 * above, 0) + 1)


def up_whole_face(family_circles: Circles, circles: FloatArray) -> FloatArray:
    """Return arcs as deep as these that run from the toe to just behind the crest.

    Those of the grids are as a rule too shallow or too deep, so that a shorter arc looks better than it is.
    """
    family, (exits, entries, angles) = family_circles.family, circles.T
    corners = family.frame.stations[family.frame.main_points]
    face = np.searchsorted(corners, (exits + entries) / 2).clip(1, corners.size - 1)
    sag = (entries - exits) / 2 * np.tan(angles / 2)
    ends = family.within_ranges(np.column_stack([corners[face - 1], corners[face] + sag / 2]))
    return np.column_stack([ends, 2 * np.arctan2(1.6 * sag, ends[:, 1] - ends[:, 0])])
