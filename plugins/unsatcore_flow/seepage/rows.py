"""Place nodes in thin rows under the ground, and on both sides of the contacts that run near it.

The nodes stand on rays along the ground's normals. Delaunay's rule then joins them into rectangles, however thin,
and no link gets a negative weight. All lengths here have x divided by the mesh's stretch.
"""

from collections.abc import Callable
from itertools import pairwise

import attrs
import numpy as np

from unsatcore import FloatArray

# Rows end where they are this share of the size thick, and the mesher's even triangles take over.
_THICKEST = 0.75
_SHARP_BEND = np.radians(15)
# A contact gets rows if it is within about 25° of parallel to the ground, and within this many sizes of it.
_PARALLEL, _REACH = 0.9, 4.0
_SAMPLES = 200


@attrs.frozen
class Rows:
    """The thickness in m of the rows at the ground and at contacts, and how much it grows for each metre from them.

    Down to `thinned_depth`, rows have only the share `thinned_to` of that thickness.
    """

    at_ground: float
    at_contacts: float
    growth: float
    thinned_depth: float = 0.0
    thinned_to: float = 1.0

    def count(self, depths: FloatArray, thickness: FloatArray) -> FloatArray:
        """Return how many rows lie above each depth, given their thickness there before any thinning."""
        thinned = self.thinned_to * thickness + 0.4 * np.maximum(depths - self.thinned_depth, 0)
        thickness = np.minimum(thickness, thinned)
        return np.append(0, np.cumsum(np.diff(depths) * 2 / (thickness[1:] + thickness[:-1])))

    def plain_depths(self, deepest: float) -> FloatArray:
        """Return the depths of the rows where there is no contact."""
        depths = deepest * np.linspace(0, 1, 10 * _SAMPLES) ** 2
        counts = self.count(depths, self.at_ground + self.growth * depths)
        return np.asarray(np.interp(np.arange(1, counts[-1]), counts, depths))


def _stations(line: FloatArray, size_at: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Return points along a line, at its corners and evenly between them."""
    lengths = np.hypot(*np.diff(line, axis=0).T)
    corners = np.append(0, np.cumsum(lengths))

    def place(along: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(along, corners, line[:, 0]), np.interp(along, corners, line[:, 1])])

    along = np.union1d(corners, np.linspace(0, corners[-1], 200))
    for _ in range(3):
        density = 1 / size_at(place(along))
        counts = np.append(0, np.cumsum(np.diff(along) * (density[1:] + density[:-1]) / 2))
        known, along = along, np.union1d(corners, np.interp(np.arange(0, counts[-1], 0.5), counts, along))
    at_corners = np.interp(corners, known, counts)
    pieces = np.maximum(np.ceil(np.diff(at_corners) - 0.1), 1)
    wanted = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), at_corners)
    return place(np.interp(wanted, counts, known))


def _rays(stations: FloatArray, outline: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the origin and direction of each ray. `outline` is the ground without its small bends."""
    import shapely

    sides = np.diff(outline, axis=0)
    lengths = np.hypot(*sides.T)
    normals = sides[:, ::-1] * [1, -1] / lengths[:, None]
    along = shapely.line_locate_point(shapely.linestrings(outline), shapely.points(stations))
    bends, near = np.cumsum(lengths)[:-1], 1e-7 * lengths.sum()
    before, after = (
        normals[np.searchsorted(bends, along - near)],
        normals[np.searchsorted(bends, along + near)],
    )
    turn = np.arctan2(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0], (before * after).sum(axis=1))
    mitre = (before + after) / (1 + np.cos(turn) + 1e-9)[:, None]
    # Rays fan out under a toe. Under a crest those beside it meet, and leave no room for another.
    mild, toe, deep_toe = np.abs(turn) <= _SHARP_BEND, turn > _SHARP_BEND, turn > 4 * _SHARP_BEND
    middle = mitre[deep_toe] / np.hypot(*mitre[deep_toe].T)[:, None]
    origins = np.vstack([stations[mild], stations[toe], stations[toe], stations[deep_toe]])
    return origins, np.vstack([mitre[mild], before[toe], after[toe], middle])


def _crossings(
    origins: FloatArray, directions: FloatArray, contacts: FloatArray
) -> tuple[FloatArray, np.ndarray]:
    """Return how far each ray runs to each segment of a contact, or infinity, and whether it meets it squarely."""
    along, gap = contacts[:, 1] - contacts[:, 0], contacts[:, 0] - origins[:, None]
    facing = directions[:, :1] * along[:, 1] - directions[:, 1:] * along[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = (gap[..., 0] * along[:, 1] - gap[..., 1] * along[:, 0]) / facing
        share = (gap[..., 0] * directions[:, 1:] - gap[..., 1] * directions[:, :1]) / facing
    meets = (share > -1e-9) & (share < 1 + 1e-9) & (depth > 2e-4)
    return np.where(meets, depth, np.inf), np.abs(facing) > _PARALLEL * np.hypot(*along.T)


def _depths(
    rows: Rows, plain: FloatArray, size: float, crossed: FloatArray, followed: FloatArray
) -> FloatArray:
    """Return the depths of the nodes on one ray, with one on each contact that it crosses."""
    thickest = _THICKEST * size
    end = max((thickest - rows.at_ground) / rows.growth, rows.thinned_depth)
    if followed.size:
        end = max(end, followed.max() + (0.6 * thickest - rows.at_contacts) / rows.growth, followed.max())
    if not (crossed <= end).any():
        return np.asarray(plain[plain <= end])
    stops = np.unique(np.concatenate([[0.0], crossed[crossed <= end].round(9)]))
    depth = (end + rows.at_ground) * np.linspace(0, 1, _SAMPLES) ** 2
    thickness = np.minimum(rows.at_ground + rows.growth * depth, thickest)
    for contact in followed:
        thickness = np.minimum(thickness, rows.at_contacts + rows.growth * np.abs(depth - contact))
    counts = rows.count(depth, thickness)
    at_stops = np.interp(stops, depth, counts)
    between = [np.linspace(*ends, max(round(ends[1] - ends[0]), 1) + 1)[1:] for ends in pairwise(at_stops)]
    wanted = np.concatenate([*between, np.arange(at_stops[-1] + 1, counts[-1])])
    # The cell on a contact reaches half a row into the soil below, where tight rock would wrongly soak up water.
    under_contacts = np.interp(followed, depth, counts) + 0.06
    return np.asarray(np.interp(np.append(wanted, under_contacts), counts, depth))


def row_nodes(
    ground: FloatArray,
    marks: FloatArray,
    contacts: FloatArray,
    size_at: Callable[[FloatArray], FloatArray],
    rows: Rows,
) -> FloatArray:
    """Return nodes on the ground and in the rows under it. Some lie outside the section.

    `marks` is the ground with a corner wherever a node must be, and `contacts` holds segments, as pairs of points.
    """
    import shapely
    from scipy.spatial import KDTree

    stations = _stations(marks, size_at)
    outline = shapely.simplify(
        shapely.linestrings(ground), 0.1 * size_at(ground).min(), preserve_topology=False
    )
    origins, directions = _rays(stations, shapely.get_coordinates(outline))
    sizes = size_at(origins)
    crossed, squarely = _crossings(origins, directions, contacts)
    followed = squarely & (crossed < _REACH * sizes[:, None])
    plain = rows.plain_depths(max(sizes.max() / rows.growth, rows.thinned_depth))
    depths = [
        _depths(rows, plain, *ray[:2], ray[1][ray[2]]) for ray in zip(sizes, crossed, followed, strict=True)
    ]
    ray, depth = np.repeat(np.arange(len(depths)), [one.size for one in depths]), np.concatenate(depths)
    nodes = origins[ray] + depth[:, None] * directions[ray]
    # A ray ends where other ground is nearer than its own.
    own = shapely.distance(outline, shapely.points(origins))[ray]
    kept = shapely.distance(outline, shapely.points(nodes)) >= 0.995 * depth - own
    # Where a survey crowds the rays, or they close in on each other, only some go on.
    nodes, depth, ray = nodes[kept], depth[kept], ray[kept]
    thickness = np.minimum(
        rows.at_ground + rows.growth * depth, rows.at_contacts if contacts.size else np.inf
    )
    first, second = KDTree(nodes).query_pairs(0.3 * sizes.min(), output_type="ndarray").T
    close = np.hypot(*(nodes[first] - nodes[second]).T) < 0.5 * rows.thinned_to * np.minimum(
        thickness[first], thickness[second]
    )
    kept = np.ones(len(nodes), dtype=bool)
    close &= (ray[first] != ray[second]) & (origins[ray[first]] != origins[ray[second]]).any(axis=1)
    for one, other in sorted(zip(first[close].tolist(), second[close].tolist(), strict=True)):
        kept[other] &= not kept[one]
    return np.vstack([stations, nodes[kept]])
