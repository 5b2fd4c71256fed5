"""Made-up lines of a section, from tables and from drawings."""

import re
import sys

import ezdxf
import numpy as np
import pytest
from numpy.testing import assert_allclose

import unsatcore as uc
from unsatcore.files import read_line

GROUND = np.array([[0, 10], [120, 10], [140.5, 22], [300, 22]])
FOOT = 0.3048


def rows(pattern, points=GROUND):
    return "".join(pattern.format(x=x, y=y, i=i) + "\n" for i, (x, y) in enumerate(points, 1))


@pytest.mark.parametrize(
    ("text", "options", "metres"),
    [
        (rows("{x} {y}"), {}, 1),
        (rows("{x},{y}"), {"unit": "ft"}, FOOT),
        ("X,Y\n" + rows("{x},{y}", GROUND[::-1]), {}, 1),
        ("Elevation (ft),Chainage (ft)\n" + rows("{y},{x}"), {}, FOOT),
        ("x_m,z_m\n" + rows("{x},{y}"), {"unit": "ft"}, 1),
        ("Section A\nOffset;RL\nm;m\n" + rows("{x};{y}").replace(".", ","), {}, 1),
        ("Point,Easting,Northing,Distance,Level\n" + rows("{i},5{x},7{x},{x},{y}"), {}, 1),
        ("x,y,z\n" + rows("{x},0,{y}"), {}, 1),
        ("Station,Elev\n0+00,10\n1+20,10\n1+40.5,22\n3+00,22\n", {"unit": "ft"}, FOOT),
        ("x,ground,rock\n" + rows("{x},{y},1") + "400,,1\n", {"y_column": "ground"}, 1),
    ],
)
def test_tables(saved, text, options, metres):
    assert_allclose(read_line(saved(text), **options), GROUND * metres)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y,z\n" + rows("{x},{i},{y}"), {}, "as a plan does"),
        ("x,depth\n" + rows("{x},{y}"), {}, "y_column"),
        ("x,ground level,rock level\n" + rows("{x},{y},1"), {}, "more than one column.*y_column"),
        ("x,y (ft)\n" + rows("{x},{y}"), {}, "states no unit"),
        ("x,y\n" + rows("{x},{y}") + ",3\n", {}, "line 6.*is missing"),
        ("Chainage (m),Level (m)\nabout 0,1\n" + rows("{x},{y}"), {}, "line 2.*not a number"),
        ("x,y\n1,2\n", {}, "fewer than two points"),
        ("x,y\n" + rows("{x},{y}"), {"layer": "A"}, "option of a drawing"),
        ("AC1032\0\0\0", {}, "DWG"),
        ("0\nSECTION\n2\nENTITIES\n0\nLINE\n10\n", {}, "damaged"),
    ],
)
def test_doubtful_tables_are_refused(saved, text, options, message):
    with pytest.raises(uc.InputError, match=message):
        read_line(saved(text), **options)


def test_a_missing_level_is_reported(saved):
    with pytest.warns(UserWarning, match="line 3"):
        assert read_line(saved("x,y\n0,1\n5,-9999\n9,2\n")).tolist() == [[0, 1], [9, 2]]


@pytest.fixture
def drawn(tmp_path):
    def save(draw, units=6, fmt="asc"):
        drawing = ezdxf.new(units=units)
        draw(drawing.modelspace())
        drawing.saveas(tmp_path / "section.dxf", fmt=fmt)
        return tmp_path / "section.dxf"

    return save


def loose(space):
    for start, end in ((2, 1), (3, 2), (0, 1), (1, 2)):
        space.add_line(GROUND[start], GROUND[end] + 1e-9)


def in_a_block(space):
    space.doc.blocks.new("B").add_lwpolyline((GROUND - 5) / 2)
    space.add_blockref("B", (5, 5), {"xscale": 2, "yscale": 2, "layer": "GROUND"})


@pytest.mark.parametrize(
    "draw",
    [
        lambda space: space.add_lwpolyline(GROUND[::-1]),
        lambda space: space.add_polyline2d(GROUND.tolist()),
        lambda space: space.add_polyline3d([(x, 7, y) for x, y in GROUND]),
        lambda space: space.add_lwpolyline(GROUND * [-1, 1], dxfattribs={"extrusion": (0, 0, -1)}),
        loose,
        in_a_block,
    ],
    ids=["backward", "old polyline", "upright", "mirrored", "loose lines", "block"],
)
def test_drawings(drawn, draw):
    assert_allclose(read_line(drawn(draw)), GROUND, atol=1e-8)


def test_the_units_of_a_drawing(drawn):
    assert_allclose(read_line(drawn(loose, units=2, fmt="bin")), GROUND * FOOT, atol=1e-8)
    assert_allclose(read_line(drawn(loose, units=0), unit="ft"), GROUND * FOOT, atol=1e-8)
    assert_allclose(read_line(drawn(loose, units=4), drawing_unit="m"), GROUND, atol=1e-8)
    with pytest.warns(UserWarning, match=r"spans only 0\.3 m"):
        assert_allclose(read_line(drawn(loose, units=4)), GROUND / 1000, atol=1e-8)


@pytest.mark.parametrize(
    "draw",
    [
        lambda space: space.add_lwpolyline([(-10, 0, 1), (10, 0, 0)], "xyb", close=True),
        lambda space: (space.add_arc((0, 0), 10, 180, 360), space.add_line((-10, 0), (10, 0))),
    ],
    ids=["bulge", "arc"],
)
def test_a_half_circle(drawn, draw):
    x, y = read_line(drawn(draw)).T
    assert_allclose(np.hypot(x, y), 10, rtol=1e-4)
    assert np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2 == pytest.approx(50 * np.pi, rel=1e-3)


def test_an_outline_keeps_its_order(drawn, saved):
    core = [[37, 0], [33, 12], [29, 12], [25, 0]]
    assert read_line(drawn(lambda space: space.add_lwpolyline(core, close=True))).tolist() == core
    assert read_line(saved(rows("{x},{y}", core + core[:1]))).tolist() == core


def test_layers(drawn, monkeypatch):
    def draw(space):
        space.add_lwpolyline(GROUND, dxfattribs={"layer": "GROUND"})
        for layer, start in (("Broken", (1, 0)), ("Broken", (5, 0)), *(("Fork", (x, 0)) for x in (1, 2, 3))):
            space.add_line(start, (start[0] + 1, 1) if layer == "Broken" else (0, 9), {"layer": layer})

    path = drawn(draw)
    assert_allclose(read_line(path, layer="ground"), GROUND)
    for layer, message in (
        (None, "Broken, Fork, GROUND"),
        ("Rock", "Broken, Fork, GROUND"),
        ("Broken", r"more than one line.*starts at \(5, 0\)"),
        ("Fork", r"branches at \(0, 9\)"),
    ):
        with pytest.raises(uc.InputError, match=message):
            read_line(path, layer=layer)
    monkeypatch.setitem(sys.modules, "ezdxf.filemanagement", None)
    with pytest.raises(uc.InputError, match=re.escape(sys.executable) + r'.* "unsatcore\[cad\]"'):
        read_line(path)


@pytest.mark.parametrize(
    ("header", "pattern", "message"),
    [
        ("Pt,Northing,Easting,Elevation", "{i},5{x},7{x},{y}", "as a plan does"),
        ("Station,Northing,Easting,Elevation", "{i},5{x},7{x},{y}", "as a plan does"),
        ("Lat,Lon,Level,Accuracy", "4{i},1{i},{y},0.{x:.0f}", "as a plan does"),
        ("Peg,Level", "10{i},{y}", "seems to number the points"),
    ],
)
def test_the_numbers_of_points_are_not_taken_for_distances(saved, header, pattern, message):
    with pytest.raises(uc.InputError, match=message):
        read_line(saved(f"{header}\n{rows(pattern)}"))


@pytest.mark.parametrize(
    ("units", "bare", "message"),
    [(6, "ft", "spans 984 ft"), (1, "ft", "spans 25 ft"), (1, "m", "spans 7.62 m")],
)
def test_a_drawing_that_may_have_kept_the_unit_of_its_template_is_doubted(drawn, units, bare, message):
    warnings = []
    read_line(drawn(loose, units=units), unit=bare, on_warning=warnings.append)
    assert message in warnings[0]
    read_line(drawn(loose, units=units), unit=bare, drawing_unit="ft", on_warning=pytest.fail)
    read_line(drawn(loose, units=21), unit=bare, on_warning=pytest.fail)


def test_a_drawing_says_how_it_was_read(drawn):
    notes = []
    read_line(drawn(loose, units=2), on_note=notes.append)
    assert notes[0].endswith("of a DXF drawing, in ft; 4 points used.")
