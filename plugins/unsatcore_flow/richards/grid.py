"""Choose the nodes of a column."""

from collections.abc import Sequence
from itertools import pairwise

import attrs
import numpy as np

from unsatcore import FloatArray

# Neighbouring cells differ in width by at most about this share, where a grid is refined locally.
_GROWTH = 0.2


@attrs.frozen(eq=False)
class Activity:
    """Where things happened in a trial solution.

    `boundary_zones` are the distances over which the surface, each layer boundary and the bottom must be resolved,
    `still` the range of depths in which nothing changed, and `fronts` the depths of sharp fronts.
    """

    boundary_zones: FloatArray
    still: tuple[float, float] = (np.inf, np.inf)
    fronts: FloatArray = attrs.Factory(lambda: np.empty(0))


def lay_nodes(
    boundaries: FloatArray, report_depths: Sequence[float], fineness: float, activity: Activity
) -> FloatArray:
    """Return depths whose spacing is `fineness` times the distance from the surface, or less where it matters.

    That makes the position of a front equally certain, as a share of its depth, wherever it is.
    """
    length, boundary_zones = boundaries[-1], activity.boundary_zones
    near = np.geomspace(boundary_zones.min() / 5, length, 50)
    samples = boundaries[:, None] + np.concatenate([-near, [0], near])
    around_fronts = activity.fronts[:, None] * np.array([0.93, 1, 1.07])
    depths = np.unique(
        np.clip(
            np.concatenate([samples.ravel(), around_fronts.ravel(), np.linspace(0, length, 100)]), 0, length
        )
    )
    to_boundary = (np.abs(depths[:, None] - boundaries[1:]) + boundary_zones[1:]).min(axis=1)
    widths = fineness * np.minimum(np.minimum(depths + boundary_zones[0], 2 * to_boundary), length / 3)
    widths[(depths > activity.still[0]) & (depths < activity.still[1])] = length / 16
    if activity.fronts.size:
        beyond = np.searchsorted(activity.fronts, 0.929 * depths)
        widths[beyond < np.searchsorted(activity.fronts, 1.076 * depths)] /= 2
    growth = _GROWTH * depths
    widths = np.minimum(
        np.minimum.accumulate(widths - growth) + growth,
        np.minimum.accumulate((widths + growth)[::-1])[::-1] - growth,
    )
    return _spread(boundaries, report_depths, depths, widths)


def _spread(
    boundaries: FloatArray, report_depths: Sequence[float], depths: FloatArray, widths: FloatArray
) -> FloatArray:
    """Place nodes at the wanted spacing, with one on each layer boundary and report depth."""
    cells = np.append(0, np.cumsum(np.diff(depths) * (1 / widths[1:] + 1 / widths[:-1]) / 2))
    fixed = boundaries.tolist()
    for depth in sorted(report_depths):
        # One that would make a sliver is left to interpolation, which is as good so near a node.
        if np.abs(np.subtract(fixed, depth)).min() > 0.5 * np.interp(depth, depths, widths):
            fixed.append(depth)
    pieces = []
    for start, end in pairwise(sorted(fixed)):
        first, last = np.interp([start, end], depths, cells)
        pieces += [
            [start],
            np.interp(np.linspace(first, last, int(np.ceil(last - first)) + 1)[1:-1], cells, depths),
        ]
    return np.concatenate([*pieces, [boundaries[-1]]])
