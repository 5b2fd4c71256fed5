"""Choose the mesh of a problem: finer at the face, the toe, the drains and wherever a condition changes."""

import math
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.network import Network, build_network, flipped
from unsatcore_flow.seepage.problem import Problem
from unsatcore_flow.seepage.rows import Rows, row_nodes

# At a fineness of 1: how fast sizes grow with the distance from a small one, and rows with their depth.
_GROWTH, _ROW_GROWTH = 0.22, 0.17
# Sizes as shares of that on the face.
_AT_CORNERS, _AT_TIPS, _AT_CONTACTS, _AT_PROBES, _LARGEST = 0.45, 0.15, 1.0, 0.6, 3.0


@attrs.frozen(eq=False)
class Grid:
    """A mesh and its cells. `soil_index` is that of each triangle in `Problem.soils`.

    `sizes` are those that were wanted at the cells, and the last two fields are what refinement has added.
    """

    mesh: uc.Mesh
    network: Network
    soil_index: np.ndarray
    fineness: float
    sizes: FloatArray
    extra_seeds: FloatArray
    thinned: tuple[float, float] = (0.0, 1.0)


def along(line: FloatArray, spacing: float) -> FloatArray:
    """Return points on a line, at its corners and at most `spacing` apart."""
    pieces = np.maximum(np.ceil(np.hypot(*np.diff(line, axis=0).T) / spacing), 1)
    place, corners = np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces))
    return np.column_stack([np.interp(place, corners, line[:, 0]), np.interp(place, corners, line[:, 1])])


def faces_of(ground: FloatArray) -> FloatArray:
    """Return the segments of the ground that are not much flatter than it is where it falls."""
    segments = np.stack([ground[:-1], ground[1:]], axis=1)
    run, rise = np.abs(np.diff(ground, axis=0)).T
    angle = np.arctan2(rise, run)
    return segments[angle >= 0.3 * (angle @ rise) / rise.sum()] if rise.any() else segments


def face_distance(slope: uc.Slope, points: FloatArray) -> FloatArray:
    """Return the distance of points from the nearest face, or from level ground."""
    import shapely

    return np.asarray(
        shapely.distance(shapely.multilinestrings(faces_of(slope.ground)), shapely.points(points))
    )


def section_scale(slope: uc.Slope) -> float:
    """Return the length against which heads are large or small: the slope's height, unless that is a trifle."""
    width, depth = np.ptp(slope.ground[:, 0]), slope.ground[:, 1].max() - slope.base
    return float(max(min(slope.height or depth, width), min(depth, width) / 20))


def _cover(slope: uc.Slope) -> float:
    """Return the usual depth of the first contact under the faces, or of the base.

    A mantle can be far thinner than its slope is high, and then sets the size of the mesh.
    """
    faces = faces_of(slope.ground)
    x = np.concatenate([along(face, section_scale(slope) / 10)[:, 0] for face in faces])
    tops = np.vstack([slope.strata.tops(x), np.full(x.size, slope.base)])
    depths = np.where(tops[0] - tops > 1e-6, tops[0] - tops, np.inf).min(axis=0)
    return max(float(np.median(depths)), section_scale(slope) / 300)


def face_size(slope: uc.Slope) -> float:
    """Return the length of an edge on the face, at a fineness of 1."""
    faces = faces_of(slope.ground)
    length = np.hypot(*(faces[:, 1] - faces[:, 0]).T).sum()
    size = max(section_scale(slope) / (10 if slope.height else 15), length / 50)
    return float(min(size, max(2 * _cover(slope), length / 80)))


def _contacts(slope: uc.Slope) -> FloatArray:
    """Return the segments within the section along which two soils meet."""
    x = slope.corners
    ends = [slope.strata.tops(x[:-1], "right"), slope.strata.tops(x[1:], "left")]
    middle = (ends[0] + ends[1]) / 2
    buried = (middle < middle[0] - 1e-6) & (middle > slope.base + 1e-6)
    buried[1:] &= middle[1:] < middle[:-1] - 1e-6
    stratum, strip = np.nonzero(buried)
    corners = [np.column_stack([x[strip + side], ends[side][stratum, strip]]) for side in (0, 1)]
    return np.stack(corners, axis=1)


def _on_ground(ground: FloatArray, axis: int, value: float) -> FloatArray:
    """Return the places where the ground crosses this x or y, as the number of its corner plus a share."""
    before, after = ground[:-1, axis] - value, ground[1:, axis] - value
    crossed = np.flatnonzero(before * after < 0)
    return np.asarray(crossed + before[crossed] / (before - after)[crossed])


def _ground_points(ground: FloatArray, places: FloatArray) -> FloatArray:
    return np.column_stack([np.interp(places, np.arange(len(ground)), ground[:, axis]) for axis in (0, 1)])


def _condition_changes(problem: Problem) -> FloatArray:
    """Return the places on the ground where patches end, and where ponds do at their first and last levels."""
    ground = problem.slope.ground
    places = [_on_ground(ground, 0, x) for patch in problem.patches for x in patch.x]
    for pond in problem.ponds:
        shores = np.concatenate([_on_ground(ground, 1, pond.level[end][1]) for end in (0, -1)])
        x = _ground_points(ground, shores)[:, 0]
        places.append(shores[(x >= pond.x[0]) & (x <= pond.x[1])])
        highest = max(level for _, level in pond.level)
        places += [_on_ground(ground, 0, x) for x in pond.x if problem.slope.ground_level(x) <= highest]
    return np.concatenate([np.empty(0), *places])


def _skin(problem: Problem, size: float) -> float:
    """Return the thickness of the top row at a fineness of 1: a tenth of the depth that the weather will wet.

    It is rounded to a power of two, so that the trials of a study have few different meshes.
    """
    thickness = min(size / 4, _cover(problem.slope) / 12)
    for top in problem.tops:
        if isinstance(top, uc.Sky | uc.Weather) and np.any(top.evaporation):
            thickness = min(thickness, 0.02)
        if problem.times is None or (isinstance(top, uc.Flux) and top.flux == 0):
            continue
        lasting = float(problem.times[-1])
        offered = abs(top.flux) * lasting if isinstance(top, uc.Flux) else np.inf
        if isinstance(top, uc.Sky | uc.Weather):
            record = top.record(lasting)
            lasting = float(np.diff(np.minimum(record.times, lasting)) @ (record.rain > 0))
            offered = float(record.rainfall(problem.times[-1]))
        if offered > 0:
            passed = min(soil.need("ks", "flow") for soil in problem.exposed_soils) * lasting
            wetted = min(offered, passed + 0.3 * math.sqrt(passed)) / 0.2
            thickness = min(thickness, size / 16, max(wetted / 10, size / 200))
    return float(size * 2.0 ** round(math.log2(thickness / size)))


def _seeds(problem: Problem, size: float, contacts: FloatArray, changes: FloatArray) -> FloatArray:
    """Return rows of x, y and the size wanted there at a fineness of 1."""
    import shapely

    slope = problem.slope
    outline = shapely.get_coordinates(shapely.simplify(shapely.linestrings(slope.ground), 0.2 * size))
    groups = [(along(face, size), size) for face in faces_of(slope.ground)]
    groups += [(outline[1:-1], _AT_CORNERS * size), (np.reshape(problem.probes, (-1, 2)), _AT_PROBES * size)]
    groups += [(changes, _AT_CORNERS * size)]
    for patch in problem.patches:
        ends = np.clip(patch.x, *slope.ground[[0, -1], 0])
        groups.append(
            (np.column_stack([ends, slope.ground_level(ends)]), min(_AT_CORNERS * size, np.ptp(ends) / 4))
        )
        # The edge of the wetted soil goes down from each end.
        for x in ends[(ends > slope.ground[0, 0]) & (ends < slope.ground[-1, 0])]:
            top = slope.ground_level(x)
            groups.append((along(np.array([[x, top], [x, top - 10 * size]]), size), 0.5 * size))
    for drain in problem.drains:
        line = np.array(drain.line)
        tip = min(_AT_TIPS * size, np.hypot(*np.ptp(line, axis=0)) / 6)
        groups += [(along(line, size / 2), 0.6 * size), (line[[0, -1]], tip)]
    for key, side in problem.sides.items():
        x, top = slope.ground[0 if key == "left" else -1]
        levels = np.unique([level for _, level in side.level if slope.base < level < top])
        if levels.size:
            wanted = _AT_CORNERS * size if side.seeps or len(side.level) > 1 else size
            groups.append((along(np.array([[x, levels[0]], [x, levels[-1]]]), size / 2), wanted))
    for contact in contacts:
        points = along(contact, size)
        groups.append((points, _AT_CONTACTS * size + 0.3 * (slope.ground_level(points[:, 0]) - points[:, 1])))
    return np.vstack(
        [np.column_stack([points, np.broadcast_to(wanted, len(points))]) for points, wanted in groups]
    )


@attrs.frozen
class _Plan:
    """All that a grid is made from. Equal plans share one grid, so a study meshes its section only once."""

    slope: uc.Slope = attrs.field(eq=False)
    arrays: tuple[FloatArray, ...] = attrs.field(eq=False)
    content: tuple[Any, ...]
    soil_numbers: tuple[int, ...]
    anisotropy: tuple[float, ...]
    rows: Rows
    fineness: float


def grid_for(
    problem: Problem,
    fineness: float,
    extra_seeds: FloatArray | None = None,
    thinned: tuple[float, float] = (0.0, 1.0),
) -> Grid:
    """Mesh a problem, with sizes in proportion to `fineness`.

    `extra_seeds` has rows of x, y and a size. `thinned` is a depth, and the share to which rows above it are thinned.
    """
    slope, size = problem.slope, face_size(problem.slope)
    contacts, places = _contacts(slope), _condition_changes(problem)
    seeds = _seeds(problem, size, contacts, _ground_points(slope.ground, places)) * [1, 1, fineness]
    extra = np.empty((0, 3)) if extra_seeds is None else extra_seeds
    ends = contacts.reshape(-1, 2)
    outcrops = ends[np.abs(slope.ground_level(ends[:, 0]) - ends[:, 1]) < 1e-6]
    places = np.concatenate(
        [places, np.arange(len(slope.ground)), *(_on_ground(slope.ground, 0, x) for x in outcrops[:, 0])]
    )
    marks = _ground_points(slope.ground, np.unique(places.round(9)))
    levels = [
        (slope.ground[0 if key == "left" else -1, 0], side.level[end][1])
        for key, side in problem.sides.items()
        for end in (0, -1)
    ]
    arrays = (
        seeds,
        extra,
        contacts,
        marks,
        np.reshape(levels, (-1, 2)),
        *(np.array(drain.line) for drain in problem.drains),
    )
    shape = (slope.ground, *slope.contacts, np.array([slope.base, len(slope.layers)]))
    skin = _skin(problem, size)
    return _build(
        _Plan(
            slope,
            arrays,
            tuple(array.tobytes() for array in (*arrays, *shape)),
            tuple(problem.soil_numbers),
            tuple(soil.anisotropy for soil in problem.soils),
            Rows(
                fineness * skin,
                fineness * min(max(skin, size / 16), _cover(slope) / 16),
                fineness * _ROW_GROWTH,
                *thinned,
            ),
            fineness,
        )
    )


@lru_cache(maxsize=12)
def _build(plan: _Plan) -> Grid:
    from scipy.spatial import KDTree

    slope, (seeds, extra, contacts, marks, levels, *drains) = plan.slope, plan.arrays
    numbers, anisotropy = np.array(plan.soil_numbers), np.array(plan.anisotropy)
    exposed = np.searchsorted(numbers, slope.soil_index(*along(slope.ground, face_size(slope)).T))
    stretch = math.sqrt(anisotropy[np.bincount(np.minimum(exposed, numbers.size - 1)).argmax()])
    squeeze = np.array([1 / stretch, 1.0])
    growth, seeds = plan.fineness * _GROWTH, np.vstack([seeds / [1, 1, max(stretch, 1) ** 0.5], extra])
    width, depth = np.ptp(slope.ground[:, 0]) / stretch, slope.ground[:, 1].max() - slope.base
    largest = plan.fineness * max(_LARGEST * face_size(slope), width / 30, depth / 10)
    # Lifting each seed by its size turns the least of size² + (growth × distance)² into a nearest neighbour.
    tree = KDTree(np.column_stack([seeds[:, :2] * squeeze, seeds[:, 2] / growth]))

    def size_at(points: FloatArray) -> FloatArray:
        sizes = growth * tree.query(np.column_stack([points, np.zeros(len(points))]))[0]
        return np.asarray(np.minimum(sizes, largest))

    nodes = (
        row_nodes(slope.ground * squeeze, marks * squeeze, contacts * squeeze, size_at, plan.rows) / squeeze
    )
    mesh = uc.mesh_section(
        slope,
        lambda x, y: size_at(np.column_stack([x / stretch, y])),
        lines=drains,
        points=np.vstack([levels, nodes]),
        stretch=stretch,
    )
    soil_index = np.minimum(np.searchsorted(numbers, mesh.soil_index), numbers.size - 1)
    if np.ptp(anisotropy):
        mesh = flipped(mesh, anisotropy[soil_index])
    network = build_network(mesh.points, mesh.triangles, soil_index, anisotropy)
    return Grid(
        mesh,
        network,
        soil_index,
        plan.fineness,
        size_at(network.points * squeeze),
        extra,
        (plan.rows.thinned_depth, plan.rows.thinned_to),
    )
