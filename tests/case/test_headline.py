"""What stands beside the governing F: cross-checks, and what it owes to suction. The slopes are made up."""

import json
import math
import tomllib

import pytest

import unsatcore as uc
from builders import SILT, case, write_case


def soil(cohesion, friction_angle):
    return {"cohesion": cohesion, "friction_angle": friction_angle, "unit_weight": 20}


SEAM = {
    "format": 1,
    "soils": {"fill": soil(25, 28), "seam": soil(0, 10)},
    "slope": {
        "ground": [[0, 0], [30, 0], [54, 12], [100, 12]],
        "base": -15,
        "layers": [
            {"soil": "fill"},
            {"soil": "seam", "top": [[0, -1], [100, -1]]},
            {"soil": "fill", "top": [[0, -1.1], [100, -1.1]]},
        ],
    },
    "stability": [{"method": "bishop"}],
}
STORM = {"solver": "richards", "top": {"rain": "6 mm/h", "duration": "1 d"}, "times": [0, "1 d", "4 d"]}


def test_a_slide_along_a_seam_stands_beside_the_circles_everywhere(tmp_path, command):
    block = {"method": "spencer", "surface": {"points": [[27, 0], [30, -1.05], [48, -1.05], [59, 12]]}}
    by_hand = uc.run(SEAM | {"stability": [block]})
    assert by_hand.lower_found is None
    _, printed, _ = command("run", write_case(tmp_path, SEAM), "--out", tmp_path / "out")
    governing = json.loads((tmp_path / "out" / "results.json").read_text())["governing"]
    lower = governing["lower_found"]
    assert governing["method"] == "bishop"
    assert lower["factor_of_safety"] <= by_hand.factor_of_safety < 0.9 * governing["factor_of_safety"]
    assert (lower["method"], lower["options"]) == ("spencer", {"search": "noncircular"})
    for text in (printed, (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert f"finds F = {lower['factor_of_safety']:.3f}" in text
        assert "[[stability]]" in text


def test_the_lines_to_add_give_the_lower_factor_in_feet_too():
    table = SEAM | {
        "length_unit": "ft",
        "stability": [{"method": "bishop", "exit": [20, 40], "min_depth": 2}],
    }
    table["soils"] = {"fill": soil(8, 28), "seam": soil(0, 10)}
    lower = uc.run(table).lower_found
    again = uc.run(table | tomllib.loads(lower.case_lines))
    assert again.factor_of_safety == pytest.approx(lower.factor_of_safety, rel=1e-4)
    assert again.lower_found is None


def test_the_cross_check_can_be_left_out():
    assert uc.run(SEAM | {"cross_check": False}).to_dict()["governing"]["lower_found"] is None
    with pytest.raises(uc.InputError, match="cross_check: must be true or false"):
        uc.read_case(SEAM | {"cross_check": "no"})


def test_rejected_circles_are_tried_by_moments_alone():
    steep = case(soils={"silt": soil(26, 10)}, slope={"height": 10, "angle": 60, "soil": "silt"}, flow=None)
    lower = uc.run(steep | {"stability": [{"method": "spencer"}]}).lower_found
    assert lower.method.label == "bishop"
    assert lower.factor_of_safety == uc.run(steep | {"stability": [{"method": "bishop"}]}).factor_of_safety
    # A log spiral is a mechanism that can move, so the true F is no higher than its own.
    assert lower.factor_of_safety <= uc.run(steep).factor_of_safety


def offered(table):
    result = uc.run(table | {"cross_check": False})
    series = result.governing
    given = (series.method, series.lowest, result.case.slope, result.waters[series.lowest_index])
    return [name for name, kind in uc.StabilityMethod.available().items() if list(kind.cross_checks(*given))]


def test_a_uniform_slope_costs_no_search_until_it_has_a_wetting_front():
    gentle = {"slope__angle": 27, "soils__silt__cohesion": 3, "stability": [{"method": "bishop"}]}
    assert offered(case(flow=None, **gentle)) == []
    assert offered(case(flow=None, slope__water_table_depth=None, **gentle)) == []
    assert offered(case(flow=STORM | {"times": ["1 d"]}, **gentle)) == ["spencer"]


def test_the_governing_surface_is_given_with_no_suction():
    plane = {"method": "spencer", "surface": {"points": [[0, 0], [10, 5]]}}
    result = uc.run(case(flow=None, stability=[plane]))
    # A wedge of 12.5 m² on a plane at atan(1/2), with c′ = 10 kPa and φ′ = 30°.
    angle, weight = math.atan(0.5), 20 * 12.5
    dry = (10 * math.hypot(10, 5) + weight * math.cos(angle) * math.tan(math.radians(30))) / (
        weight * math.sin(angle)
    )
    assert result.to_dict()["governing"]["without_suction"] == {
        "factor_of_safety": pytest.approx(dry, rel=1e-4),
        "same_surface": True,
    }
    assert result.factor_of_safety > 1.3 * dry
    assert not any("max_suction" in text for text in result.warnings)


def test_a_slope_with_no_suction_has_no_such_figure():
    assert uc.run(case(flow=None, slope__water_table_depth=None)).without_suction is None


@pytest.mark.parametrize("method", ["bishop", "log_spiral"])
def test_great_suction_stress_is_doubted_until_it_is_limited(method):
    clay = SILT | {"swcc": {"model": "mualem", "alpha": 0.002, "n": 1.2}}
    dry = case(soils={"silt": clay}, flow=None, slope__water_table_depth=40, stability=[{"method": method}])
    assert any("max_suction" in text for text in uc.run(dry).warnings)
    dry["slope"]["max_suction"] = 300
    assert not any("max_suction" in text for text in uc.run(dry).warnings)


def test_a_method_runs_only_at_the_worst_time_or_at_those_listed(tmp_path):
    methods = [
        {"method": "janbu", "at": "worst"},
        {"method": "bishop"},
        {"method": "ordinary", "at": [0, "96 h"]},
    ]
    result = uc.run(case(flow=STORM, stability=methods, cross_check=False))
    janbu, bishop, ordinary = result.stability
    others = min((bishop, ordinary), key=lambda one: one.lowest.factor_of_safety)
    assert janbu.times.tolist() == [others.lowest_time]
    assert ordinary.times.tolist() == [0, 4 * 86400]
    assert len(result.to_dict()["stability"]) == 6
    alone = janbu.method.analyse(
        result.case.slope, result.waters[result.times.tolist().index(others.lowest_time)]
    )
    assert janbu.factors.tolist() == [alone.factor_of_safety]
    assert "report.html" in uc.write_results(result, tmp_path)


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ("worst", "needs another method"),
        ("best", 'must be "worst" or a list'),
        (["2 d"], "48 h is not one of the output times.*nearest is 24 h"),
        ([], "one or more"),
    ],
)
def test_times_at_which_a_method_cannot_run_are_refused(at, message):
    with pytest.raises(uc.InputError, match=rf"stability\.0\.at: .*{message}"):
        uc.read_case(case(flow=STORM, stability=[{"method": "bishop", "at": at}]))
