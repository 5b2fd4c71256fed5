"""Cases in feet, and lines that are kept in files. All are made up."""

import json

import numpy as np
import pytest
from matplotlib.axis import XAxis

import unsatcore as uc
from builders import SILT, case, write_case

FOOT = 0.3048
GROUND = [[0, 20], [40, 20], [80, 40], [140, 40]]
CLAY = {"cohesion": "300 psf", "friction_angle": 20, "unit_weight": "120 pcf"}


def section(scale):
    """Every kind of length, as a number of feet times `scale`."""

    def sized(value):
        return (np.array(value) * scale).tolist()

    return {
        "format": 1,
        "cross_check": False,
        "soils": {"silt": SILT, "soft": SILT | {"cohesion": 4, "ks": 1e-6}},
        "slope": {
            "ground": sized(GROUND),
            "base": sized(-10),
            "layers": [{"soil": "silt"}, {"soil": "soft", "top": sized([[0, 12], [140, 15]])}],
            "zones": [{"soil": "soft", "outline": sized([[50, 20], [70, 20], [70, 30]])}],
            "water_table": sized([[0, 10], [140, 18]]),
            "loads": [{"x": sized([85, 100]), "pressure": 15}],
            "line_loads": [{"x": sized(82), "force": 30}],
            "crack": {"depth": sized(3), "water_depth": sized(1)},
        },
        "flow": {
            "solver": "steady",
            "top": {"flux": 0},
            "bottom": {"head": sized(-2)},
            "columns": 8,
            "depths": sized([1, 5]),
        },
        "stability": [
            {"method": "bishop", "entry": sized([80, 120]), "exit": sized([10, 50]), "min_depth": sized(6)},
            {"method": "spencer", "surface": {"centre": sized([50, 70]), "radius": sized(55)}},
            {"method": "janbu", "surface": {"points": sized([[38, 20], [70, 18], [95, 40]])}},
        ],
    }


def test_a_case_in_feet_gives_the_results_of_its_twin_in_metres():
    feet, metres = uc.run(section(1) | {"length_unit": "ft"}), uc.run(section(FOOT))
    for one, twin in zip(feet.stability, metres.stability, strict=True):
        assert one.factors == pytest.approx(twin.factors, rel=1e-6)
        assert one.lowest.surface == pytest.approx(twin.lowest.surface, rel=1e-4)
    assert feet.flow.depths == pytest.approx([FOOT, 5 * FOOT])
    assert feet.flow.suction == pytest.approx(metres.flow.suction)


def test_the_simple_form_and_a_column_are_in_feet_too_but_a_stated_unit_stands():
    read = uc.read_case(
        case(length_unit="ft", slope__height=10, slope__water_table_depth="1 m", slope__base=-10)
    )
    assert (read.slope.height, read.slope.base) == pytest.approx((3.048, -3.048))
    assert read.slope.water_table[0, 1] == -1
    layers = [{"soil": "silt", "thickness": 10}]
    column = uc.read_case(
        case(length_unit="ft", slope=None, stability=None, column={"layers": layers})
    ).column
    assert column.thickness == pytest.approx(3.048)


def test_the_report_is_in_feet_and_the_data_in_metres(tmp_path):
    paths = uc.write_results(uc.run(section(1) | {"length_unit": "ft"}), tmp_path)
    page, content = (
        paths["report.html"].read_text(encoding="utf-8"),
        json.loads(paths["results.json"].read_text()),
    )
    for text in (
        "[0, 20], [40, 20], [80, 40], [140, 40] ft",
        "radius: 55 ft",
        "3 ft deep",
        "Units are kPa, ft,",
    ):
        assert text in page
    assert content["stability"][1]["details"]["radius"] == pytest.approx(55 * FOOT)


def test_a_section_is_drawn_with_round_numbers_of_feet():
    ax = uc.run(section(1) | {"length_unit": "ft", "stability": []}).plot()
    ax.figure.draw_without_rendering()
    ticks = dict(zip((label.get_text() for label in ax.get_xticklabels()), ax.get_xticks(), strict=True))
    assert ax.get_xlabel() == "x (ft)"
    assert ticks["100"] == pytest.approx(30.48)


@pytest.mark.parametrize(
    ("changes", "warns"),
    [
        ({}, True),
        ({"length_unit": "ft"}, False),
        ({"length_unit": "m"}, False),
        ({"slope__height": "20 ft"}, False),
    ],
)
def test_soils_in_us_units_beside_bare_lengths_are_doubted(changes, warns):
    warnings = uc.read_case(case(soils={"silt": CLAY}, flow=None, **changes)).warnings
    assert any("length_unit" in text for text in warnings) == warns


@pytest.mark.parametrize("unit", ["kPa", "furlongs and", 3, ""])
def test_a_length_unit_must_be_one(unit):
    with pytest.raises(uc.InputError, match=r"^length_unit: "):
        uc.read_case(case(length_unit=unit))


def test_an_error_quotes_the_number_that_was_typed():
    with pytest.raises(uc.InputError, match=r"slope\.height: .* got '-20 ft'"):
        uc.read_case(case(length_unit="ft", slope__height=-20))


def test_any_line_may_come_from_a_table_or_a_drawing(tmp_path):
    import ezdxf

    table = section(1) | {"length_unit": "ft"}
    expected = uc.read_case(table)
    (tmp_path / "survey.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in GROUND))
    drawing = ezdxf.new(units=ezdxf.units.FT)
    slope = table["slope"]
    lines = {
        "WATER": slope["water_table"],
        "SOFT": slope["layers"][1]["top"],
        "LENS": slope["zones"][0]["outline"],
    }
    for layer, points in lines.items():
        drawing.modelspace().add_lwpolyline(points, close=layer == "LENS", dxfattribs={"layer": layer})
    drawing.saveas(tmp_path / "section.dxf")
    slope |= {"ground": "survey.csv", "water_table": {"file": "section.dxf", "layer": "WATER"}}
    slope["layers"][1]["top"] = {"file": "section.dxf", "layer": "SOFT"}
    slope["zones"][0]["outline"] = {"file": "section.dxf", "layer": "LENS"}
    read = uc.read_case(write_case(tmp_path, table))
    assert read.slope.ground == pytest.approx(expected.slope.ground)
    assert read.slope.water_table == pytest.approx(expected.slope.water_table)
    assert read.slope.layers[1].top == pytest.approx(expected.slope.layers[1].top)
    assert read.slope.zones[0].outline == pytest.approx(expected.slope.zones[0].outline)
    assert {path.name for path in read.input_files} == {"case.toml", "survey.csv", "section.dxf"}


def test_a_missing_line_file_is_named_with_its_key(tmp_path):
    table = section(1)
    table["slope"]["ground"] = "survey.csv"
    with pytest.raises(uc.InputError, match=r"slope\.ground: .*survey\.csv"):
        uc.read_case(write_case(tmp_path, table))


def in_us_units(soil=(), **slope):
    slope = {"height": 20, "angle": 40, "soil": "clay"} | slope
    return {"format": 1, "length_unit": "ft", "soils": {"clay": CLAY | dict(soil)}, "slope": slope}


NAIL = {"model": "nail", "head": [12, 10], "length": 20, "angle": 15, "capacity": "36 kips", "spacing": 5}


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (in_us_units({"cohesion": 300}), "soils.clay.cohesion in kPa"),
        (in_us_units({"strength": {"model": "undrained", "su": 800}}), "soils.clay.strength.su in kPa"),
        (in_us_units(loads=[{"x": [30, 40], "pressure": [250, 250]}]), "slope.loads.0.pressure in kPa"),
        (in_us_units(line_loads=[{"x": 30, "force": 1200}]), "slope.line_loads.0.force in kN/m"),
        (in_us_units(supports=[NAIL | {"bond": 1200}]), "slope.supports.0.bond in kN/m"),
    ],
)
def test_a_bare_force_among_us_units_is_doubted(table, named):
    assert f"read in SI: {named}. " in " ".join(uc.read_case(table).warnings)


def test_zeros_stated_units_and_cases_all_in_si_are_not_doubted():
    loads = [{"x": [30, 40], "pressure": "12 kPa"}]
    assert not uc.read_case(in_us_units({"cohesion": 0}, loads=loads, supports=[NAIL])).warnings
    assert not uc.read_case(in_us_units({"cohesion": 14, "unit_weight": 19})).warnings


def test_a_line_that_is_short_by_the_survey_foot_is_not_doubted():
    ground = (np.array(GROUND) * 1200 / 3937 / FOOT).tolist()
    slope = {"ground": ground, "base": 0, "layers": [{"soil": "clay"}], "water_table": [[0, 10], [140, 18]]}
    assert not uc.read_case(in_us_units() | {"slope": slope}).warnings


def test_check_says_how_a_survey_was_read_and_draws_it_in_feet(tmp_path, command, monkeypatch):
    (tmp_path / "survey.csv").write_text("Station,Elevation (ft)\n0+00,20\n0+40,20\n0+80,40\n1+40,40\n")
    slope = {"ground": "survey.csv", "base": 0, "layers": [{"soil": "clay"}]}
    labels, label = [], XAxis.set_label_text
    monkeypatch.setattr(XAxis, "set_label_text", lambda axis, text: label(axis, labels.append(text) or text))
    status, _, said = command("check", write_case(tmp_path, in_us_units() | {"slope": slope}))
    assert (status, labels) == (0, ["x (ft)"])
    for clause in (
        "x from column 1 'Station', in ft",
        "y from column 2 'Elevation (ft)', in ft",
        "4 points used",
    ):
        assert clause in said
