"""The lines that a mesh must follow, joined into edges that meet only at their ends."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import ConvergenceError
from unsatcore.section.polyline import line_level
from unsatcore.section.slope import Slope

IntArray: TypeAlias = NDArray[np.intp]

# Where an edge comes from. Of two that coincide, the lower rank stays.
_OUTLINE, _EXTRA, _CONTACT = range(3)
_MOST_PASSES = 20


@attrs.frozen(eq=False)
class Skeleton:
    """Nodes, and the edges between them that triangles may not cross."""

    points: FloatArray
    edges: IntArray

    def split(self, edge: IntArray, share: FloatArray) -> "Skeleton":
        """Add a node on each given edge, at `share` of its length. An edge may be given many times."""
        start, end = self.points[self.edges[edge].T]
        added = len(self.points) + np.arange(len(edge))
        points = np.vstack([self.points, start + share[:, None] * (end - start)])
        return Skeleton(points, _through(self.edges, edge, share, added)[0])


def merging_distance(slope: Slope) -> float:
    """Return how close two lines must come to count as one: 0.1 mm, or less in a laboratory model."""
    return float(min(1e-4, 1e-5 * (slope.ground[:, 1].max() - slope.base), 1e-5 * np.ptp(slope.ground[:, 0])))


def outline(slope: Slope) -> FloatArray:
    """Return the closed line round the section, clockwise from the left end of the ground."""
    left, right = slope.ground[[0, -1], 0]
    return np.vstack([slope.ground, [right, slope.base], [left, slope.base], slope.ground[0]])


def is_inside(slope: Slope, points: FloatArray) -> NDArray[np.bool_]:
    """Return whether each point lies strictly within the section."""
    x, y = points.T
    between = (x > slope.ground[0, 0]) & (x < slope.ground[-1, 0])
    return np.asarray(between & (y > slope.base) & (y < line_level(slope.ground, x)))


def build_skeleton(slope: Slope, lines: Sequence[FloatArray], nodes: FloatArray) -> Skeleton:
    """Join the outline, the extra lines and the contacts between soils, and add the caller's nodes."""
    reach = merging_distance(slope)
    left, right = slope.ground[[0, -1], 0]
    contacts = [_spanning(layer.top, left, right) for layer in slope.layers if layer.top is not None]
    contacts += [np.vstack([zone.outline, zone.outline[0]]) for zone in slope.zones]
    chains = [outline(slope), *lines, *contacts]
    counts = [len(chain) for chain in chains]
    points = np.vstack(chains)
    first = np.delete(np.arange(len(points)), np.cumsum(counts) - 1)
    rank = np.repeat([_OUTLINE] + [_EXTRA] * len(lines) + [_CONTACT] * len(contacts), counts)[first]
    points, edges, rank = _join(points, np.column_stack([first, first + 1]), rank, reach)

    start, end = points[edges.T]
    middle, along = (start + end) / 2, end - start
    aside = 2 * reach * along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]
    parts_soils = slope.soil_index(*(middle + aside).T) != slope.soil_index(*(middle - aside).T)
    kept = (rank == _OUTLINE) | (is_inside(slope, middle) & ((rank == _EXTRA) | parts_soils))
    used, edges = np.unique(edges[kept], return_inverse=True)
    points, edges = points[used], edges.reshape(-1, 2)
    if len(nodes):
        points, edges, _ = _join(np.vstack([points, nodes]), edges, rank[kept], reach, len(points))
        wanted = is_inside(slope, points)
        wanted[edges] = True
        points, edges = points[wanted], (np.cumsum(wanted) - 1)[edges]
    return Skeleton(points, edges)


def _spanning(line: FloatArray, left: float, right: float) -> FloatArray:
    """Run a line on level to both sides of the section."""
    return np.vstack([[min(left, line[0, 0]), line[0, 1]], line, [max(right, line[-1, 0]), line[-1, 1]]])


def _join(
    points: FloatArray, edges: IntArray, rank: IntArray, reach: float, settled: int = 0
) -> tuple[FloatArray, IntArray, IntArray]:
    """Merge nodes and split edges until none touch or cross. The first `settled` nodes do not move."""
    import shapely

    points = points.copy()
    movable = np.arange(len(points)) >= settled
    movable[edges[rank == _OUTLINE]] = False
    for _ in range(_MOST_PASSES):
        points, movable, edges = _merge_nodes(points, movable, edges, reach)
        _, first = np.unique(np.sort(edges, axis=1), axis=0, return_index=True)
        first = np.sort(first[edges[first, 0] != edges[first, 1]])
        edges, rank = edges[first], rank[first]
        segments = shapely.linestrings(points[edges])
        edge, share, node = _touching(points, edges, segments, reach)
        if len(edge):
            # A node moves onto the first edge that it touches, so that the outline stays exact.
            moved, first = np.unique(node, return_index=True)
            first = first[movable[moved]]
            start, end = points[edges[edge[first]].T]
            points[node[first]] = start + share[first, None] * (end - start)
            movable[moved] = False
        else:
            edge, share, node, crossings = _crossing(points, edges, segments)
            if not len(edge):
                return points, edges, rank
            points = np.vstack([points, crossings])
            movable = np.append(movable, np.zeros(len(crossings), dtype=bool))
        edges, origin = _through(edges, edge, share, node)
        rank = rank[origin]
    x, y = points[node[0]]
    raise ConvergenceError(f"the section cannot be meshed: several lines nearly meet at [{x:.10g}, {y:.10g}]")


def _merge_nodes(
    points: FloatArray, movable: NDArray[np.bool_], edges: IntArray, reach: float
) -> tuple[FloatArray, NDArray[np.bool_], IntArray]:
    """Replace each node by the first one within reach of it."""
    from scipy.spatial import KDTree

    earlier, later = KDTree(points).query_pairs(1.5 * reach, output_type="ndarray").T
    target = np.arange(len(points))
    np.minimum.at(target, later, earlier)
    while (target[target] != target).any():
        target = target[target]
    kept, renumbered = np.unique(target, return_inverse=True)
    return points[kept], movable[kept], renumbered[edges]


def _touching(
    points: FloatArray, edges: IntArray, segments: Any, reach: float
) -> tuple[IntArray, FloatArray, IntArray]:
    """Find the nodes that lie on the middle of an edge, in the order of the edges."""
    import shapely

    edge, node = shapely.STRtree(shapely.points(points)).query(segments, "dwithin", reach)
    start, end = points[edges[edge].T]
    share = ((points[node] - start) * (end - start)).sum(axis=1) / ((end - start) ** 2).sum(axis=1)
    between = (edges[edge] != node[:, None]).all(axis=1) & (share > 0) & (share < 1)
    return edge[between], share[between], node[between]


def _crossing(
    points: FloatArray, edges: IntArray, segments: Any
) -> tuple[IntArray, FloatArray, IntArray, FloatArray]:
    """Find where edges cross: each edge, the share along it, the new node's number, and the new nodes."""
    import shapely

    pairs = shapely.STRtree(segments).query(segments, "crosses")
    one, other = pairs[:, pairs[0] < pairs[1]]
    (start, end), (other_start, other_end) = points[edges[one].T], points[edges[other].T]
    along, across, gap = end - start, other_end - other_start, other_start - start
    share, other_share = (cross(gap, way) / cross(along, across) for way in (across, along))
    node = np.tile(len(points) + np.arange(len(one)), 2)
    return np.append(one, other), np.append(share, other_share), node, start + share[:, None] * along


def cross(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the cross product of vectors in the plane."""
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def _through(edges: IntArray, edge: IntArray, share: FloatArray, node: IntArray) -> tuple[IntArray, IntArray]:
    """Lead edges through nodes on them. Return the pieces in order, and the edge that each came from."""
    count = len(edges)
    owner = np.concatenate([np.arange(count), edge, np.arange(count)])
    order = np.lexsort((np.concatenate([np.full(count, -1.0), share, np.full(count, 2.0)]), owner))
    owner, chain = owner[order], np.concatenate([edges[:, 0], node, edges[:, 1]])[order]
    same = owner[1:] == owner[:-1]
    return np.column_stack([chain[:-1], chain[1:]])[same], owner[1:][same]
