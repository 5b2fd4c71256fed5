"""The first mesh, and each finer one."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.bounds.bernstein import IntArray, Mask
from unsatcore_stability.bounds.surface_loads import Footing

_SHARP_BEND = math.radians(10)
_FEW_POINTS = 20


@attrs.frozen(eq=False)
class Layout:
    """A mesh, and the nodes from which its triangles fan out.

    At a toe, a crest, an outcrop or the end of a load, stress depends on the direction from which the point is
    neared. Only narrower triangles can show that, not smaller ones.
    """

    mesh: uc.Mesh
    fans: IntArray

    def fan_angles(self) -> FloatArray:
        """Return each triangle's angle at those of its corners that centre a fan, and zero at the others."""
        gradients = self.mesh.gradients
        normals = gradients / np.linalg.norm(gradients, axis=2, keepdims=True)
        cosines = -(np.roll(normals, 1, axis=1) * np.roll(normals, 2, axis=1)).sum(axis=2)
        return np.where(np.isin(self.mesh.triangles, self.fans), np.arccos(cosines.clip(-1, 1)), 0)

    def refine(self, marked: Mask, corners: Mask) -> "Layout":
        """Bisect the marked triangles, and split the marked corners."""
        return Layout(self.mesh.refine(marked, corners=corners), self.fans)


def first_layout(slope: uc.Slope, footings: Sequence[Footing], coarseness: float = 1) -> Layout:
    """Mesh the section coarsely, along its contacts and its water table, and finer toward its sharp points."""
    import shapely
    from scipy.spatial import KDTree

    # The roughness of a survey needs no small triangles of its own.
    ground = shapely.get_coordinates(shapely.LineString(slope.ground).simplify(0.02 * slope.scale))
    jumps = [x for load in slope.loads for x, pressure in zip(load.x, load.pressure, strict=True) if pressure]
    jumps += [x for footing in footings for x in (footing.left, footing.right)]
    load_ends = _on_ground(slope, jumps)
    heading = np.arctan2(*np.diff(ground, axis=0).T[::-1])
    sharp = np.vstack([ground[1:-1][np.abs(np.diff(heading)) > _SHARP_BEND], load_ends])
    nodes = _on_ground(slope, [*jumps, *(x for load in slope.loads for x in load.x), *_pond_bends(slope)])
    widths = [abs(load.x[1] - load.x[0]) for load in slope.loads] + [
        each.right - each.left for each in footings
    ]
    scale = min(slope.scale, *widths) if slope.height == 0 and widths else slope.scale
    centres = sharp if len(sharp) else ground

    lengths = np.hypot(*np.diff(slope.ground, axis=0).T)
    corners, spacing = KDTree(slope.ground), 1.3 * np.maximum(np.append(lengths, 0), np.append(0, lengths))

    def size(x: FloatArray, y: FloatArray) -> FloatArray:
        distance = np.hypot(x[:, None] - centres[:, 0], y[:, None] - centres[:, 1]).min(axis=1)
        # Long slivers between short edges of the ground could carry no stress.
        reach, corner = corners.query(np.column_stack([x, y]), k=[1, 2])
        graded = (spacing[corner] + 0.6 * reach).min(axis=1)
        return np.asarray(coarseness * np.minimum(0.15 * scale + 0.5 * distance, graded))

    mesh = uc.mesh_section(slope, size, lines=_water_lines(slope), points=nodes)
    edges = mesh.boundary["ground"]
    soil = mesh.soil_index[ground_sides(mesh)[0]]
    outcrops = edges[1:, 0][soil[1:] != soil[:-1]]
    fans = np.union1d(_nearest(mesh, np.vstack([slope.ground[1:-1], load_ends, _springs(slope)])), outcrops)
    for points, widest in ((slope.ground[1:-1], 70), (load_ends, 25)):
        for _ in range(5):
            wide = Layout(mesh, _nearest(mesh, points)).fan_angles() > math.radians(widest)
            if wide.any():
                mesh = mesh.refine((), corners=wide)
    return Layout(attrs.evolve(mesh, parents=None), fans)


def ground_sides(mesh: uc.Mesh) -> tuple[IntArray, IntArray]:
    """Return the triangle under each edge of the ground, and which of its sides that edge is."""
    owner = np.empty(len(mesh.edges), dtype=np.intp)
    owner[mesh.triangle_edges.ravel()] = np.arange(mesh.triangle_edges.size)
    return np.divmod(owner[mesh.edge_index(mesh.boundary["ground"])], 3)


def _on_ground(slope: uc.Slope, positions: Sequence[float]) -> FloatArray:
    x = np.array([x for x in positions if slope.ground[0, 0] < x < slope.ground[-1, 0]])
    return np.column_stack([x, slope.ground_level(x)])


def _nearest(mesh: uc.Mesh, points: FloatArray) -> IntArray:
    nodes = np.unique(mesh.boundary["ground"])
    return np.asarray(nodes[np.linalg.norm(points[:, None] - mesh.points[nodes], axis=2).argmin(axis=1)])


def _pond_bends(slope: uc.Slope) -> list[float]:
    """Return each x at which the depth of standing water starts or changes its gradient."""
    if not slope.has_standing_water:
        return []
    x = slope.corners
    start, end = slope.standing_water(x[:-1], "right"), slope.standing_water(x[1:], "left")
    bends = (np.abs(np.diff((end - start) / np.diff(x))) > 1e-9) | (np.abs(start[1:] - end[:-1]) > 1e-9)
    return list(x[1:-1][bends])


def _springs(slope: uc.Slope) -> FloatArray:
    """Return the points at which the water table meets or leaves the ground."""
    if slope.water_table is None:
        return np.empty((0, 2))
    x = slope.corners
    meets = np.abs(uc.line_level(slope.water_table, x) - slope.ground_level(x)) < 1e-6 * slope.scale
    return _on_ground(slope, x[1:-1][meets[1:-1] & ~(meets[:-2] & meets[2:])].tolist())


def _water_lines(slope: uc.Slope) -> list[FloatArray]:
    """Return the lines across which pore water, and so strength and weight, bend or jump."""
    import shapely

    ground, table = slope.ground, slope.water_table
    # What depends on the overburden jumps below a vertical face, and corrected pressure below a bend in the table.
    by_overburden = slope.ru or not all(soil.has_default_strength for soil in slope.soils)
    tops = list(ground[1:][np.diff(ground[:, 0]) == 0]) if by_overburden else []
    if table is not None and slope.phreatic_correction and len(table) <= _FEW_POINTS:
        tops += list(table)
    lines = [np.array([[x, y], [x, slope.base]]) for x, y in tops]
    if table is None:
        return lines
    (left, right), (first, last) = ground[[0, -1], 0], table[[0, -1]]
    table = np.vstack([[min(left, first[0]), first[1]], table, [max(right, last[0]), last[1]]])
    # A computed table has hundreds of points. Strength is sampled, so the mesh need not follow them all.
    tolerance = 0.01 * slope.scale if len(table) > _FEW_POINTS else 0
    soil = shapely.make_valid(shapely.Polygon([*ground, (right, slope.base), (left, slope.base)]))
    for piece in shapely.get_parts(shapely.line_merge(soil.intersection(shapely.LineString(table)))):
        lines.append(shapely.get_coordinates(piece.simplify(tolerance)))
    return [line for line in lines if len(line) > 1]
