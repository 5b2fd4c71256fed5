"""Place nodes along the lines of a section and between them, as far apart as is asked."""

import math
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.section.meshing.skeleton import Skeleton, cross, is_inside, merging_distance, outline
from unsatcore.section.polyline import line_level
from unsatcore.section.slope import Slope

_MOST_NODES = 2_000_000
# The six neighbours of a node in a lattice of equilateral triangles, in half sides and rows, and the node.
_STAR = np.array([[0, 0], [2, 0], [-2, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]])
_ROW = math.sqrt(3) / 2


@attrs.frozen(eq=False)
class Spacing:
    """The wanted length of an edge at each place, measured with x divided by `stretch`."""

    slope: Slope
    size: Callable[[FloatArray, FloatArray], ArrayLike]
    stretch: float

    def at(self, points: FloatArray) -> FloatArray:
        """Return the size at each point. The caller's function sees only points of the section."""
        ground = self.slope.ground
        x = np.clip(points[..., 0].ravel(), ground[0, 0], ground[-1, 0])
        y = np.clip(points[..., 1].ravel(), self.slope.base, line_level(ground, x))
        size = np.broadcast_to(np.asarray(self.size(x, y), dtype=float), x.shape)
        wrong = np.flatnonzero(~(size > 0))
        if wrong.size:
            place = f"[{x[wrong[0]]:.10g}, {y[wrong[0]]:.10g}]"
            raise InputError(f"must be above 0 m everywhere, got {size[wrong[0]]:g} at {place}", "size")
        return np.asarray(np.clip(size, 4 * merging_distance(self.slope), 1e9)).reshape(points.shape[:-1])

    def squeezed(self, points: FloatArray) -> FloatArray:
        """Return coordinates in which triangles should be equilateral, with their origin on the section."""
        return np.asarray((points - self.slope.ground[0]) / [self.stretch, 1])


def divide_edges(skeleton: Skeleton, spacing: Spacing) -> Skeleton:
    """Split the edges to size: evenly where the size is nearly even, and by halves where it is not.

    Both sides of a thin seam are then split at the same places.
    """
    while True:
        start, end = skeleton.points[skeleton.edges.T]
        length = np.hypot(*(spacing.squeezed(end) - spacing.squeezed(start)).T)
        size = spacing.at(start + np.linspace(0, 1, 5)[:, None, None] * (end - start))
        wanted = length * (1 / size).mean(axis=0)
        even = size.max(axis=0) < 1.25 * size.min(axis=0)
        pieces = np.where(wanted < 1.33, 1, np.where(even, np.ceil(wanted - 0.33), 2))
        _check_count(pieces.sum())
        cuts = pieces.astype(np.intp) - 1
        if not cuts.any():
            return skeleton
        edge = np.repeat(np.arange(len(cuts)), cuts)
        place = np.arange(len(edge)) - (np.cumsum(cuts) - cuts)[edge] + 1
        skeleton = skeleton.split(edge, place / pieces[edge])


def inner_nodes(skeleton: Skeleton, spacing: Spacing) -> FloatArray:
    """Fill the section from nested lattices of equilateral triangles, keeping clear of the skeleton."""
    import shapely
    from scipy.spatial import KDTree

    slope = spacing.slope
    border = spacing.squeezed(outline(slope))
    low, extent = border.min(axis=0), np.ptp(border, axis=0)
    # One lattice has exactly the largest size, which is the size of most of an even mesh.
    largest = min(float(spacing.at(skeleton.points).max()), extent.max())
    _check_count(abs(cross(border[:-1], border[1:]).sum()) / 2 / (_ROW * largest**2))
    side = largest * 2 ** math.ceil(math.log2(2 * extent.max() / largest))
    cells, ring = _STAR, shapely.linestrings(border)
    placed = KDTree(spacing.squeezed(skeleton.points))
    found: list[FloatArray] = []
    while len(cells):
        _check_count(len(cells) / 2)
        side /= 2
        keys = np.unique((2 * cells[:, None] + _STAR).reshape(-1, 2) @ [1 << 32, 1] + (1 << 31))
        cells = np.column_stack([keys >> 32, (keys & 0xFFFFFFFF) - (1 << 31)])
        squeezed = low + cells * [side / 2, side * _ROW]
        points = squeezed * [spacing.stretch, 1] + slope.ground[0]
        inside, size = is_inside(slope, points), spacing.at(points)
        is_new = (cells[:, 1] % 2 == 1) | ((cells[:, 0] - cells[:, 1]) % 4 != 0) | (not found)
        found.append(points[is_new & inside & (size < math.sqrt(2) * side)])
        # A node looks for finer ones round it where the size is, or is about to be, smaller.
        looks = size < 0.99 * side
        if side > largest:
            looks[:] = True
        elif (fine := spacing.at(skeleton.points) < 0.7 * side).any():
            near = KDTree(placed.data[fine]).query(squeezed[~looks], distance_upper_bound=side)[0]
            looks[~looks] = np.isfinite(near)
        outside = looks & ~inside
        looks[outside] = shapely.dwithin(ring, shapely.points(squeezed[outside]), side)
        cells = cells[looks]
    points = np.vstack(found)
    taken = np.vstack([skeleton.points, skeleton.points[skeleton.edges].mean(axis=1)])
    clearance = KDTree(spacing.squeezed(taken)).query(spacing.squeezed(points))[0]
    return np.asarray(points[clearance > 0.6 * spacing.at(points)])


def _check_count(nodes: float) -> None:
    if nodes > _MOST_NODES:
        raise InputError(f"is so small that the mesh would have over {_MOST_NODES:,} nodes", "size")
