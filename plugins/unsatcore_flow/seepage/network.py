"""Turn triangles into cells round their nodes, and the links through which neighbouring cells trade water."""

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.elimination import Pattern, analyse

# Columns of `Network.links`. A part is the share of a node's cell that lies in one soil.
UPPER, LOWER, UPPER_PART, LOWER_PART, LINK_SOIL, UPPER_ENTRY = range(6)
# Columns of `Network.shapes`: the width of the face between two cells over their distance, and the rise.
WEIGHT, RISE = range(2)
# Columns of `Network.parts`.
VOLUME, TOTAL_WEIGHT = range(2)
_NEXT, _PREVIOUS = [1, 2, 0], [2, 0, 1]
_MOST_PASSES = 40


@attrs.frozen(eq=False)
class Network:
    """Cells and links, numbered in the order of elimination: node i of the mesh is cell `pattern.rank[i]`.

    Cell j has the parts from `part_starts[j]` up to `part_starts[j + 1]`. `UPPER_ENTRY` is where the matrix holds
    the effect of a link's lower cell on its upper one.
    """

    points: FloatArray
    links: np.ndarray
    shapes: FloatArray
    part_starts: np.ndarray
    part_soils: np.ndarray
    parts: FloatArray
    pattern: Pattern

    @property
    def volumes(self) -> FloatArray:
        """The area of each cell in m²."""
        return np.add.reduceat(self.parts[:, VOLUME], self.part_starts[:-1].astype(np.intp))

    def part_of(self, cells: np.ndarray, soils: np.ndarray) -> np.ndarray:
        """Return the part of each cell that lies in the given soil."""
        owners = np.repeat(np.arange(len(self.points)), np.diff(self.part_starts))
        return np.asarray(np.searchsorted((owners << 16) + self.part_soils, (cells << 16) + soils))


def _weights_and_volumes(corners: FloatArray, anisotropy: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the weight of the side opposite each corner, and the area that belongs to the corner.

    Both are those of Voronoi cells, in coordinates that make the soil isotropic. Thirds of each triangle would
    give like nodes unlike volumes, according to how the rectangles round them happen to be halved.
    """
    stretch = np.sqrt(anisotropy)[:, None]
    sides = corners[:, _PREVIOUS] - corners[:, _NEXT]
    run, rise = sides[..., 0] / stretch, sides[..., 1]
    area = 0.5 * np.abs(run[:, :1] * rise[:, 1:2] - run[:, 1:2] * rise[:, :1])
    weights = -(run[:, _NEXT] * run[:, _PREVIOUS] + rise[:, _NEXT] * rise[:, _PREVIOUS]) / (4 * area)
    kites = weights * (run**2 + rise**2) / 4
    volumes = np.where(
        (weights < 0).any(axis=1, keepdims=True),
        area * np.where(weights < 0, 0.5, 0.25),
        kites[:, _NEXT] + kites[:, _PREVIOUS],
    )
    return weights * stretch, volumes * stretch


def flipped(mesh: uc.Mesh, anisotropy: FloatArray) -> uc.Mesh:
    """Flip edges until each soil's triangles are Delaunay's in its own stretch. `anisotropy` is by triangle."""
    for _ in range(_MOST_PASSES):
        weights = _weights_and_volumes(mesh.points[mesh.triangles], anisotropy)[0]
        summed = np.bincount(mesh.triangle_edges.ravel(), weights.ravel())[mesh.triangle_edges]
        inner = (mesh.neighbours >= 0) & (mesh.soil_index[mesh.neighbours] == mesh.soil_index[:, None])
        summed = np.where(inner, summed, 0.0)
        # Two triangles flip the edge between them if it is the worst of each.
        own, side = np.arange(len(summed)), summed.argmin(axis=1)
        other = mesh.neighbours[own, side]
        chosen = (summed[own, side] < -1e-7) & (other[other] == own)
        if not chosen.any():
            break
        own, side, other = own[chosen], side[chosen], other[chosen]
        far = mesh.triangles[other, summed.argmin(axis=1)[other]]
        triangles = mesh.triangles.copy()
        triangles[own] = np.column_stack(
            [mesh.triangles[own, side], mesh.triangles[own, (side + 1) % 3], far]
        )
        mesh = attrs.evolve(mesh, triangles=triangles)
    return mesh


def build_network(
    points: FloatArray, triangles: np.ndarray, soil_index: np.ndarray, anisotropy: FloatArray
) -> Network:
    """Join the nodes of a mesh. `anisotropy` is kx/ky of each soil."""
    count = len(points)
    weights, volumes = _weights_and_volumes(points[triangles], anisotropy[soil_index])
    one, other = triangles[:, _NEXT].astype(np.int64), triangles[:, _PREVIOUS].astype(np.int64)
    keys = ((np.minimum(one, other) * count + np.maximum(one, other)) << 16) + soil_index[:, None]
    keys, link = np.unique(keys.ravel(), return_inverse=True)
    weight = np.bincount(link, weights.ravel())
    # The diagonal of a rectangle carries nothing, and leaving it out makes the factors much sparser.
    kept = np.abs(weight) > 1e-7
    (first, second), soil, weight = np.divmod(keys[kept] >> 16, count), keys[kept] & 0xFFFF, weight[kept]

    pattern = analyse(count, first, second)
    first_is_upper = points[first, 1] >= points[second, 1]
    rise = np.abs(points[first, 1] - points[second, 1])
    upper = pattern.rank[np.where(first_is_upper, first, second)]
    lower = pattern.rank[np.where(first_is_upper, second, first)]
    part_keys, part = np.unique(
        ((pattern.rank[triangles] << 16) + soil_index[:, None]).ravel(), return_inverse=True
    )
    upper_part, lower_part = (np.searchsorted(part_keys, (end << 16) + soil) for end in (upper, lower))
    total_weight = np.bincount(np.append(upper_part, lower_part), np.tile(np.abs(weight), 2), part_keys.size)
    entry = 2 * pattern.positions(upper, lower) + (upper < lower)
    # Links at like depths take like branches in the kernel.
    order = np.lexsort((points[first, 1], rise == 0, weight < 0))
    return Network(
        points[np.argsort(pattern.rank)],
        np.column_stack([upper, lower, upper_part, lower_part, soil, entry])[order].astype(np.uint32),
        np.column_stack([weight, rise])[order],
        np.searchsorted(part_keys >> 16, np.arange(count + 1)).astype(np.uint32),
        (part_keys & 0xFFFF).astype(np.uint32),
        np.column_stack([np.bincount(part, volumes.ravel()), total_weight]),
        pattern,
    )
