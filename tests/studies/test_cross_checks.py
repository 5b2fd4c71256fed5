import json

import attrs
import pytest

import unsatcore as uc
from builders import case, write_case

DRY = case(flow=None, slope__water_table_depth=None, stability=[{"method": "hopeful"}])
HEIGHTS = {"slope.height": [2, 3, 4, 5, 6, 7, 8]}


@pytest.fixture
def checked(register):
    """Register a method, and one that finds a fifth less on slopes over 4 m. Return the heights that it saw."""

    @register
    class Hopeful(uc.StabilityMethod):
        name = "hopeful"

        def analyse(self, slope, water):
            return uc.StabilityResult(10 / slope.height)

    @register
    @attrs.frozen
    class Wary(uc.StabilityMethod):
        name = "wary"
        share: float = uc.parameter(default=1.0)

        @classmethod
        def cross_checks(cls, method, result, slope, water):
            seen.append(slope.height)
            return [{"share": 0.8 if slope.height > 4 else 0.98}] if method.name == "hopeful" else []

        def analyse(self, slope, water):
            return uc.StabilityResult(self.share * 10 / slope.height)

    seen = []
    return seen


def test_a_sweep_checks_a_few_points_and_shows_a_lower_figure_everywhere(tmp_path, command, checked):
    status, printed, _ = command("sweep", write_case(tmp_path, DRY | {"sweep": HEIGHTS}), "--out", tmp_path)
    assert (status, checked) == (0, [2, 5, 8])
    for text in (printed, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "Cross-checks at 3 of the 7 points found a lower F at 2 of them" in text
        assert (
            "At slope.height = 5, wary (share = 0.8) gives 1.600, which is 20% below the 2.000 of hopeful"
            in text
        )
        assert "[[stability]]\nmethod = " in text
    first, _, last = json.loads((tmp_path / "results.json").read_text())["cross_checks"]
    assert (first["inputs"], first["lower_found"]) == ({"slope.height": 2}, None)
    assert last["lower_found"] == {"method": "wary", "options": {"share": 0.8}, "factor_of_safety": 1}
    resumed = uc.sweep(tmp_path / "case.toml", out=tmp_path)
    assert (resumed.values()[-1], "unsafe side" in resumed.warnings[0], len(checked)) == (1.25, True, 3)


def test_a_study_says_so_when_nothing_is_lower_and_can_leave_the_checks_out(checked):
    result = uc.sweep(DRY, {"slope.height": [1, 2, 3, 4], "slope.angle": [30, 40, 50]})
    assert result.warnings == ()
    assert result.cross_checks.verdict == (
        "Cross-checks at 5 of the 12 points found no F more than 3% lower. The others were not checked."
    )
    places = {tuple(one["inputs"].values()) for one in result.to_dict()["cross_checks"]}
    assert places == {(1, 30), (1, 50), (2, 40), (4, 30), (4, 50)}
    without = uc.sweep(DRY | {"cross_check": False}, HEIGHTS)
    assert (without.cross_checks.verdict, without.to_dict()["cross_checks"], len(checked)) == ("", [], 5)


def test_reliability_checks_the_usual_sample_and_the_extremes(checked):
    inputs = {"slope.height": {"distribution": "uniform", "min": 2, "max": 8}}
    result = uc.reliability(DRY, {"samples": 64, "inputs": inputs}, workers=1)
    assert sorted(checked) == pytest.approx([2, 5, 8], abs=0.1)
    assert "Cross-checks at 3 of the 64 samples found a lower F at 2" in result.warnings[0]


def test_thresholds_check_the_shortest_and_the_longest_storm(checked):
    table = case(flow={"solver": "richards", "coupling": "crest"}, stability=DRY["stability"])
    result = uc.threshold(table, {"durations": ["1 h", "2 h", "3 h"], "target": 3}, workers=1)
    assert [one["inputs"]["duration"] for one in result.to_dict()["cross_checks"]] == [3600, 10800]
    assert "2 of the 3 storms found a lower F at 2" in result.warnings[0]
    assert "check" not in result.storms[0]


def test_a_study_warns_where_it_rests_on_much_suction():
    table = case(flow=None, soils__silt__swcc={"model": "mualem", "alpha": 0.001, "n": 1.3})
    warnings = uc.sweep(table, {"slope.water_table_depth": [1, 40, 60]}).warnings
    (doubt,) = (text for text in warnings if "max_suction" in text)
    assert doubt.startswith("At slope.water_table_depth = 40: F = ")


def test_a_sweep_over_a_weak_seam_finds_the_slide_along_it():
    soils = {
        "fill": {"unit_weight": 19, "cohesion": 25, "friction_angle": 25},
        "seam": {"unit_weight": 19, "cohesion": 0, "friction_angle": 8},
    }
    layers = [
        {"soil": "fill"},
        {"soil": "seam", "top": [[0, -0.5], [70, -0.5]]},
        {"soil": "fill", "top": [[0, -0.9], [70, -0.9]]},
    ]
    slope = {"ground": [[0, 0], [20, 0], [40, 10], [70, 10]], "base": -10, "layers": layers}
    table = case(soils=soils, slope=slope, flow=None, stability=[{"method": "bishop"}])
    (check,) = uc.sweep(table, {"soils.seam.friction_angle": [8]}).to_dict()["cross_checks"]
    assert check["lower_found"] is not None
    assert check["lower_found"] == uc.run(table).to_dict()["governing"]["lower_found"]
