import math
import pickle

import numpy as np
import pytest

import unsatcore as uc

A, B, C = (uc.Soil(name=name, unit_weight=20) for name in "ABC")
GROUND = np.array([[-20, 0], [0, 0], [10, 10], [40, 10]], dtype=float)


def layered(*tops, ground=GROUND, base=-10, zones=()):
    layers = [A] + [uc.SlopeLayer(soil, top) for soil, top in zip((B, C), tops, strict=False)]
    return uc.Slope(ground=ground, layers=layers, base=base, zones=zones)


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


SURVEY = np.array([512345.678, 1234.5])
# Each section with the area of each soil, worked by hand.
SECTIONS = {
    "plain": (layered(), [950]),
    "seam": (layered([[-20, -2], [40, -2]], [[-20, -2.003], [7, -2.003], [40, -2.003]]), [470, 0.18, 479.82]),
    "pinch_out": (layered([[-20, -2], [40, -2]], [[-20, -3], [10, -2], [40, -2]]), [470, 15, 465]),
    "outcrop": (layered([[-20, 4], [40, 4]]), [198, 752]),
    "top_along_the_face": (
        layered([[-20, 0], [0, 0], [10 / 3, 3.33333], [40, 3.33333]]),
        [222.2223, 727.7777],
    ),
    "vertical": (
        layered([[-20, 3], [40, 3]], ground=[[-20, 0], [0.1, 0], [0.1, 10], [40, 10]]),
        [279.3, 719.7],
    ),
    "toe_on_the_base": (layered(base=0), [350]),
    "valley_to_the_base": (layered(ground=[[0, 5], [10, 0], [20, 5]], base=0), [50]),
    "zones_that_touch": (
        layered(zones=[uc.Zone(B, box(10, 0, 15, 20)), uc.Zone(C, box(15, 2, 20, 4))]),
        [890, 50, 10],
    ),
    "zones_that_overlap": (
        layered(zones=[uc.Zone(B, box(10, 0, 20, 5)), uc.Zone(C, box(15, -20, 50, 3))]),
        [590, 35, 325],
    ),
    "survey": (
        layered(SURVEY + np.array([[-20, 4], [40, 4]]), ground=GROUND + SURVEY, base=SURVEY[1] - 10),
        [198, 752],
    ),
    "level": (layered(ground=[[0, 0], [10, 0]], base=-3), [30]),
}


def assert_whole(mesh):
    """Triangles are anticlockwise and meet edge to edge, and the boundary encloses their area."""
    assert (mesh.areas > 0).all()
    assert len(np.unique(mesh.triangles)) == len(mesh.points)
    edges = np.vstack(list(mesh.boundary.values()))
    assert len(edges) == (mesh.neighbours < 0).sum()
    (x0, y0), (x1, y1) = (mesh.points[edges.T] - mesh.points[0]).transpose(0, 2, 1)
    assert (x0 * y1 - x1 * y0).sum() / 2 == pytest.approx(mesh.areas.sum())


def angles(mesh):
    normals = mesh.gradients / np.linalg.norm(mesh.gradients, axis=2, keepdims=True)
    return np.degrees(np.arccos(np.clip(-(normals[:, [1, 2, 0]] * normals[:, [2, 0, 1]]).sum(axis=2), -1, 1)))


@pytest.mark.parametrize("name", SECTIONS)
def test_each_soil_has_its_area_before_and_after_refinement(name):
    slope, areas = SECTIONS[name]
    mesh = uc.mesh_section(slope, 1.3)
    for _ in range(3):
        assert_whole(mesh)
        assert np.bincount(mesh.soil_index, mesh.areas) == pytest.approx(areas, rel=1e-5)
        finer = mesh.refine(np.arange(len(mesh.triangles)) % 7 == 0)
        assert np.bincount(finer.parents, finer.areas) == pytest.approx(mesh.areas)
        assert (np.bincount(finer.parents)[::7] > 1).all()
        mesh = finer


@pytest.mark.parametrize("name", SECTIONS)
def test_a_linear_field_is_read_back_exactly(name):
    slope, _ = SECTIONS[name]
    mesh = uc.mesh_section(slope, 1.3)
    random = np.random.default_rng(1)
    x = random.uniform(mesh.points[:, 0].min(), slope.ground[-1, 0], 2000)
    y = slope.base + random.uniform(-0.1, 1.1, 2000).clip(0, 1) * (slope.ground_level(x) - slope.base)
    x, y = np.append(x, mesh.points[:, 0]), np.append(y, mesh.points[:, 1])
    assert mesh.locate(x, y)[1].min() > -1e-5
    assert mesh.interpolate(mesh.points @ [1, 3], x, y) == pytest.approx(x + 3 * y, abs=1e-6)


def test_points_outside_are_moved_onto_the_section():
    mesh = uc.mesh_section(layered(), 2)
    heights = mesh.interpolate(mesh.points[:, 1], [5, 5, 99, 5], [30, -30, 2, math.nan])
    assert heights == pytest.approx([5, -10, 2, math.nan], nan_ok=True)


def test_the_boundary_is_sorted_by_kind_and_runs_round_the_section():
    slope = layered(ground=[[0, 0], [0, 4], [5, 4], [5, 9], [20, 9]], base=-3)
    mesh = uc.mesh_section(slope, 1).refine(np.arange(50))
    ends = {"ground": [[20, 9], [0, 0]], "left": [[0, 0], [0, -3]], "base": [[0, -3], [20, -3]]}
    for kind, edges in mesh.boundary.items():
        assert (edges[1:, 0] == edges[:-1, 1]).all()
        assert mesh.points[[edges[0, 0], edges[-1, 1]]].tolist() == ends.get(kind, [[20, -3], [20, 9]])


def test_a_thin_seam_has_no_blunt_triangles_and_costs_few_nodes():
    mesh = uc.mesh_section(SECTIONS["seam"][0], 1.3)
    assert angles(mesh).max() < 130
    assert len(mesh.points) < 1.15 * len(uc.mesh_section(layered(), 1.3).points)


def test_edges_follow_the_size_asked():
    def size(x, y):
        return 0.05 + 0.2 * np.hypot(x - 20, y - 1)

    mesh = uc.mesh_section(layered(), size)
    start, end = mesh.points[mesh.edges.T]
    ratio = np.hypot(*(end - start).T) / size(*((start + end) / 2).T)
    assert 0.5 < np.percentile(ratio, 2) < np.percentile(ratio, 98) < 1.8
    assert angles(mesh).min() > 15


def test_a_marked_corner_is_split_however_short_the_side_opposite():
    mesh = uc.mesh_section(SECTIONS["seam"][0], 3)
    corners = angles(mesh) == angles(mesh).min()
    finer = mesh.refine([], corners=corners)
    assert_whole(finer)
    assert angles(finer).min() == pytest.approx(angles(mesh).min() / 2, rel=1e-3)


def test_stretch_widens_the_triangles():
    mesh = uc.mesh_section(layered(), 0.5, stretch=3)
    width, height = np.median(np.ptp(mesh.points[mesh.triangles], axis=1), axis=0)
    assert (width, height) == pytest.approx((1.5, 0.5 * math.sqrt(3) / 2))


def test_extra_lines_and_points_are_kept_where_they_lie_in_the_section():
    mesh = uc.mesh_section(
        layered(), 3, lines=[[[20, 50], [20, -5]], [[10, 0], [30, 0]]], points=[[5, 5], [5, 4.99], [5, 6]]
    )
    assert_whole(mesh)
    start, end = mesh.points[mesh.edges.T]
    assert np.abs(end - start)[(start[:, 0] == 20) & (end[:, 0] == 20)].sum() == pytest.approx(15)
    nodes = mesh.points.tolist()
    assert [point in nodes for point in ([5, 5], [5, 4.99], [20, 0], [5, 6])] == [True, True, True, False]


def test_a_mesh_repeats_and_can_be_sent_to_a_worker():
    first, second = (uc.mesh_section(SECTIONS["zones_that_overlap"][0], 1) for _ in range(2))
    second.locate(0, 0)
    second = pickle.loads(pickle.dumps(second))
    assert np.array_equal(first.points, second.points)
    assert np.array_equal(first.triangles, second.triangles)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": 0}, "size"),
        ({"size": lambda x, y: x}, "above 0 m everywhere"),
        ({"size": 1, "lines": [[1, 2]]}, "lines.0"),
        ({"size": 1, "points": [[1, math.nan]]}, "finite"),
        ({"size": 1e-3}, "nodes"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(uc.InputError, match=message):
        uc.mesh_section(layered(), **arguments)
