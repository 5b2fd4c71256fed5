import csv
import math
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure

import unsatcore as uc
from builders import case, write_case

SAND = case(
    flow=None, slope__water_table_depth=None, soils__silt__cohesion=0, stability__0__method="infinite_slope"
)
ANGLES = {"slope.angle": [20, 30, 45], "soils.silt.friction_angle": {"from": 25, "to": 40, "step": 5}}


def read_rows(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_has_a_row_for_each_combination(tmp_path, command):
    status, _, _ = command("sweep", write_case(tmp_path, SAND | {"sweep": ANGLES}), "--out", tmp_path / "out")
    rows = read_rows(tmp_path / "out")
    assert (status, list(rows[0])) == (0, [*ANGLES, "method", "time", "factor_of_safety", "error"])
    expected = [
        (beta, phi, math.tan(math.radians(phi)) / math.tan(math.radians(beta)))
        for beta in (20, 30, 45)
        for phi in (25, 30, 35, 40)
    ]
    found = [[float(row[key]) for key in (*ANGLES, "factor_of_safety")] for row in rows]
    assert np.array(found) == pytest.approx(np.array(expected))
    assert "data:image/png" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_each_point_is_the_ordinary_case():
    inputs = {
        "stability.0.method": ["variational", "bishop"],
        "soils.silt.swcc.model": ["mualem", "van_genuchten"],
        "flow.top.rain": ["1 mm/d", "1 mm/h"],
    }
    rows = uc.sweep(case(), inputs, workers=1).rows()
    for row in rows:
        alone = uc.run(case(**{path.replace(".", "__"): row[path] for path in inputs}))
        assert (row["method"], row["factor_of_safety"]) == (row["stability.0.method"], alone.factor_of_safety)
    assert len(rows) == 8


def test_ranges_with_units_dotted_keys_and_presets():
    inputs = {
        "soils": {"a.b": {"swcc": {"n": {"from": 1.1, "to": 1.4, "step": 0.1}}}},
        "flow.top.rain": {"from": 0, "to": "0.1 cm/d", "count": 3},
    }
    soil = {"preset": "loam", "unit_weight": 20, "cohesion": 5, "friction_angle": 30}
    result = uc.sweep(
        case(
            soils={"a.b": soil}, slope__soil="a.b", stability=[{"method": "infinite_slope", "max_depth": 1}]
        ),
        inputs,
    )
    assert result.inputs == {
        "soils.a.b.swcc.n": [1.1, 1.2, 1.3, 1.4],
        "flow.top.rain": ["0 cm/d", "0.05 cm/d", "0.1 cm/d"],
    }
    assert (np.diff(result.values()[:, 0]) < 0).all()


def test_a_point_that_fails_is_a_row_and_the_rest_go_on():
    both = [{"method": "variational"}, {"method": "infinite_slope"}]
    result = uc.sweep(case(stability=both), {"soils.silt.cohesion": [-1, 0, 10]})
    assert [bool(row["error"]) for row in result.rows()] == [True, True, True, False, False, False]
    assert [row["factor_of_safety"] is None for row in result.rows()] == [
        True,
        True,
        True,
        False,
        False,
        False,
    ]
    assert "2 of 3 points failed" in result.warnings[0]


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(3)])
def test_varying_strength_neither_fits_nor_solves_again(tmp_path, register, monkeypatch, executor):
    calls = []

    @register
    @attrs.frozen
    class Counted(uc.FlowSolver):
        name = "counted"

        def solve(self, column, **conditions):
            calls.append("flow")
            return uc.FlowSolver.create("steady").solve(column, **conditions)

    monkeypatch.setattr(
        "unsatcore.case.fitted.rank_swccs", lambda *a, **k: calls.append("fit") or uc.rank_swccs(*a, **k)
    )
    (tmp_path / "lab.csv").write_text(
        "suction (kPa),theta\n1,0.45\n10,0.41\n30,0.3\n100,0.18\n300,0.11\n1000,0.08\n"
    )
    table = case(
        soils__silt__swcc={"model": "mualem", "data": "lab.csv"},
        flow__solver="counted",
        flow__coupling="crest",
    )
    inputs = {
        "soils.silt.cohesion": [5, 10, 15],
        "flow.top.rain": [0, 1e-8, 2e-8, 3e-8, 4e-8, 5e-8],
        "soils.silt.unit_weight": [18, 20],
    }
    table["stability"] = [{"method": "infinite_slope"}]
    uc.sweep(write_case(tmp_path, table), inputs, **({"executor": executor} if executor else {"workers": 1}))
    assert (calls.count("fit"), calls.count("flow")) == (1, 6)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"slope.angel": [30]}, "Did you mean 'angle'"),
        ({"soils.slit.cohesion": [1]}, "Did you mean 'silt'"),
        ({"stability.3.method": ["bishop"]}, "position from 0 to 0"),
        ({"slope.angle.x": [1]}, "single value"),
        ({"slope.angle": []}, "list of values"),
        ({"slope.angle": {"from": 30, "to": 60, "step": -5}}, "does not lead"),
        ({"slope.height": {"from": "1 m", "to": 5, "step": 1}}, "needs a unit"),
        ({"slope.angle": {"from": 1, "to": 90, "step": 1e-9}}, "at most 1,000,000"),
        (
            {"slope.angle": range(1, 90), "slope.height": range(1, 201), "slope.kh": range(100)},
            "1,780,000 points",
        ),
        ({}, "is empty"),
    ],
)
def test_a_sweep_that_cannot_be_meant_is_refused_before_it_starts(tmp_path, inputs, words):
    with pytest.raises(uc.InputError, match=words):
        uc.sweep(SAND, inputs, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_sweep_with_no_answer_at_all_is_an_error_with_its_table(tmp_path, command):
    status, _, complaint = command(
        "sweep", write_case(tmp_path, SAND | {"sweep": {"slope.angle": ["=cmd()", 95]}})
    )
    assert (status, "no point of the study gave an answer" in complaint) == (2, True)
    assert read_rows(tmp_path / "case-sweep")[0]["slope.angle"] == "'=cmd()"


def test_the_chart_has_an_abscissa_curves_and_panels():
    result = uc.sweep(
        case(flow=None, stability__0__method="variational"),
        {**ANGLES, "slope.angle": [50, 70, 90], "slope.height": [2, 4]},
    )
    panels = result.chart(Figure(), quantity="stability_number").axes
    assert [(ax.get_title(), len(ax.lines), ax.get_xlabel()) for ax in panels] == [
        (f"height = {h} m", 4, "slope.angle (°)") for h in (2, 4)
    ]
    assert panels[1].lines[2].get_ydata() == pytest.approx(10 / (20 * 4 * result.values()[:, 2, 1]))


def test_a_changed_case_or_data_file_is_not_resumed(tmp_path):
    (tmp_path / "rain.csv").write_text("time (h),rain (mm)\n1,2\n2,0\n")
    flow = {"solver": "richards", "top": {"weather": "rain.csv"}, "times": ["1 h"], "coupling": "crest"}
    table, out = (
        case(flow=flow, stability__0__method="infinite_slope", sweep={"slope.angle": [30, 40]}),
        tmp_path / "out",
    )
    path = write_case(tmp_path, table)
    first = uc.sweep(path, out=out)
    assert uc.sweep(path, out=out).rows() == first.rows()
    (tmp_path / "rain.csv").write_text("time (h),rain (mm)\n1,9\n2,0\n")
    assert "starts afresh" in uc.sweep(path, out=out).warnings[0]
    table["soils"]["silt"]["cohesion"] = 20
    assert (uc.sweep(write_case(tmp_path, table), out=out).values() > first.values()).all()
    assert [float(row["factor_of_safety"]) for row in read_rows(out / "earlier-1")] == pytest.approx(
        first.values()
    )


def test_a_short_sweep_lists_its_points_and_judges_them_by_the_required_factor(tmp_path, command):
    inputs = {"slope.angle": [20, 30, 45], "soils.silt.friction_angle": [35]}
    table = SAND | {"required_factor": 1.3, "sweep": inputs}
    _, out, _ = command("sweep", write_case(tmp_path, table), "--out", tmp_path / "out")
    lines = [line.split() for line in out.splitlines()]
    for beta in (20, 30, 45):
        assert [
            f"{beta}°",
            "35°",
            f"{math.tan(math.radians(35)) / math.tan(math.radians(beta)):.3f}",
        ] in lines
    assert ["Infinite", "slope", "0.700", "1.924", "1", "2", "0"] in lines
    assert "Points with F &lt; 1.3" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    ax = uc.sweep(table, workers=1).plot(Figure().subplots())
    assert [line.get_ydata()[0] for line in ax.lines if line.get_label() == "required, 1.3"] == [1.3]
