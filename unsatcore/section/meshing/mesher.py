"""Mesh a section by constrained Delaunay triangulation."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.base.parameters import ParameterSpec
from unsatcore.section.meshing.mesh import Mesh, sides_of
from unsatcore.section.meshing.skeleton import IntArray, Skeleton, build_skeleton, cross, merging_distance
from unsatcore.section.meshing.spacing import Spacing, divide_edges, inner_nodes
from unsatcore.section.slope import Slope

_SIZE = ParameterSpec(unit="m", above=0, description="length of an edge")
_STRETCH = ParameterSpec(at_least=1e-3, at_most=1e3, description="width of a triangle over its height")
# A node that sees a line's edge under more than 110° gets a partner on that edge.
_BLUNT_COSINE = -0.342
_MOST_PASSES = 12


def mesh_section(
    slope: Slope,
    size: float | Callable[[FloatArray, FloatArray], ArrayLike],
    *,
    lines: Iterable[ArrayLike] = (),
    points: ArrayLike = (),
    stretch: float = 1,
) -> Mesh:
    """Fill a section with triangles, each of which lies in one soil.

    Lines that come within 0.1 mm of each other are merged. A seam that is thinner than `size` gets long
    triangles, with nodes that face each other across it. The same input gives the same mesh.

    Parameters
    ----------
    slope : Slope
        The section. Its ground, base, layers and zones are followed. Its water table and loads are not.
    size : float or callable
        The length of an edge in m, or a function that gives it for arrays of x and y in m. Most edges come
        within a factor of 1.5 of it. It should change by less than a metre per metre.
    lines : iterable of array_like, optional
        More lines to follow, each as rows of x and y in m. They may run any way, cross, and leave the section.
    points : array_like, optional
        More nodes, as rows of x and y in m. One on a line divides it, and one outside the section is left
        out. No other inner node is placed within 0.6 `size` of them.
    stretch : float, optional
        How many times wider than high the triangles are, with `size` as their height. For anisotropic flow
        it is √(kx/ky).

    Returns
    -------
    Mesh

    Examples
    --------
    >>> slope = uc.Slope.simple(10, 45, uc.Soil(unit_weight=20))
    >>> mesh = uc.mesh_section(slope, lambda x, y: 1 + 0.2 * np.hypot(x, y))
    >>> round(float(mesh.areas.sum()), 6)
    1750.0
    """
    if not isinstance(slope, Slope):
        raise InputError(f"must be a uc.Slope, got {type(slope).__name__}", "slope")
    if not callable(size):
        size = _everywhere(_SIZE.read(size, "size"))
    spacing = Spacing(slope, size, _STRETCH.read(stretch, "stretch"))
    followed = [_rows(line, f"lines.{index}", 2) for index, line in enumerate(lines)]
    skeleton = build_skeleton(slope, followed, _rows(points, "points", 0))
    # Corners get their partners first, so that both sides of a seam are divided alike.
    skeleton, _ = _face_nodes(skeleton, spacing)
    skeleton = divide_edges(skeleton, spacing)
    filled = Skeleton(np.vstack([skeleton.points, inner_nodes(skeleton, spacing)]), skeleton.edges)
    skeleton, triangles = _face_nodes(filled, spacing)
    if not len(triangles):
        raise InputError("has no soil between its ground and its base", "slope")
    used = np.zeros(len(skeleton.points), dtype=bool)
    used[triangles] = True
    nodes, triangles = skeleton.points[used], (np.cumsum(used) - 1)[triangles]
    soil_index = np.asarray(slope.soil_index(*nodes[triangles].mean(axis=1).T), dtype=np.intp)
    return Mesh(nodes, triangles, soil_index, _boundary(slope, nodes, triangles), spacing.stretch)


def _everywhere(size: float) -> Callable[[FloatArray, FloatArray], ArrayLike]:
    return lambda x, y: size


def _rows(points: ArrayLike, key: str, fewest: int) -> FloatArray:
    rows = as_finite(points, key, "m")
    if not rows.size and not fewest:
        return np.empty((0, 2))
    if rows.ndim != 2 or rows.shape[1] != 2 or len(rows) < fewest:
        raise InputError("must be a list of points, as in [[0, 0], [10, 5]]", key)
    return rows


def _triangulate(points: FloatArray, edges: IntArray) -> IntArray:
    import pythoncdt as cdt

    mesh = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    try:
        mesh.insert_vertices(np.ascontiguousarray(points))
        mesh.insert_edges(np.ascontiguousarray(edges, dtype=np.uintc))
    except RuntimeError as error:
        raise ConvergenceError(f"the section cannot be meshed: {error}") from error
    mesh.erase_outer_triangles()
    return np.asarray(mesh.triangles_array()["vertices"], dtype=np.intp).reshape(-1, 3)


def _face_nodes(skeleton: Skeleton, spacing: Spacing) -> tuple[Skeleton, IntArray]:
    """Triangulate, and put a node on each line opposite any node close beside it.

    Without that a thin seam is filled with angles near 180°, on which finite elements fail.
    """
    reach = merging_distance(spacing.slope)
    for passes_left in reversed(range(_MOST_PASSES)):
        points, count = spacing.squeezed(skeleton.points), len(skeleton.points)
        triangles = _triangulate(points, skeleton.edges)
        on_line = np.zeros(count, dtype=bool)
        on_line[skeleton.edges] = True
        sides = sides_of(triangles).reshape(-1, 2)
        side = np.flatnonzero(on_line[sides[:, 0]] & on_line[sides[:, 1]])
        keys, side_keys = np.sort(skeleton.edges) @ [count, 1], np.sort(sides[side]) @ [count, 1]
        order = np.argsort(keys)
        edge = order[np.minimum(np.searchsorted(keys, side_keys, sorter=order), len(keys) - 1)]
        matches = keys[edge] == side_keys
        edge, apex = edge[matches], triangles.ravel()[side[matches]]
        back, ahead = points[skeleton.edges[edge].T] - points[apex]
        length = np.hypot(*(ahead - back).T)
        share = (back * (back - ahead)).sum(axis=1) / length**2
        blunt = (back * ahead).sum(axis=1) < _BLUNT_COSINE * np.hypot(*back.T) * np.hypot(*ahead.T)
        close = np.abs(cross(back, ahead)) / length < 0.4 * spacing.at(skeleton.points[apex])
        wanted = np.flatnonzero(blunt & close & (np.minimum(share, 1 - share) * length > 2 * reach))
        if not (wanted.size and passes_left):
            break
        wanted = wanted[np.unique(edge[wanted], return_index=True)[1]]
        skeleton = skeleton.split(edge[wanted], share[wanted])
    return skeleton, triangles


def _boundary(slope: Slope, points: FloatArray, triangles: IntArray) -> dict[str, IntArray]:
    """Sort the edges that have a triangle on one side only, anticlockwise round the section."""
    sides = sides_of(triangles).reshape(-1, 2)
    keys = np.minimum(*sides.T) * len(points) + np.maximum(*sides.T)
    _, first, uses = np.unique(keys, return_index=True, return_counts=True)
    edges = sides[first[uses == 1]]
    start, end = points[edges.T]
    (x, y), (run, rise) = ((start + end) / 2).T, (end - start).T
    (left, left_top), (right, right_top) = slope.ground[[0, -1]]
    reach = 2 * merging_distance(slope)
    upright = np.abs(run) < np.minimum(reach, np.abs(rise))
    on_left = upright & (x < left + reach) & (y < left_top) & (rise < 0)
    on_right = upright & (x > right - reach) & (y < right_top) & (rise > 0)
    on_base = ~upright & (run > 0) & (y < slope.base + reach)
    on_ground = ~(on_left | on_right | on_base)
    places = {"ground": (on_ground, -x), "left": (on_left, -y), "base": (on_base, x), "right": (on_right, y)}
    return {
        kind: edges[chosen][np.lexsort(((y * np.sign(rise))[chosen], along[chosen]))]
        for kind, (chosen, along) in places.items()
    }
