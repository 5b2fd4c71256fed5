import json
import pickle

import pytest

import unsatcore as uc

CASE = {
    "format": 1,
    "soils": {"clay": {"unit_weight": 20, "cohesion": 50, "friction_angle": 0}},
    "slope": {"height": 10, "angle": 90, "soil": "clay"},
    "stability": [
        {"method": "bishop", "surface": {"centre": [-1, 12], "radius": 8}},
        {"method": "log_spiral"},
        {"method": "bounds", "width": 0.1},
    ],
}


@pytest.fixture(scope="module")
def result():
    return uc.run(CASE)


def test_the_report_judges_the_other_methods_and_draws_the_mechanism(result, tmp_path):
    uc.write_results(result, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in (
        "above the upper bound",
        "within the bracket",
        "associated flow",
        "sampled",
        "mechanism of the",
    ):
        assert words in page
    (table,) = tmp_path.glob("*mechanism.csv")
    assert len(table.read_text(encoding="utf-8").splitlines()) > 50


def test_the_json_holds_the_bracket_and_a_second_run_gives_the_same(result):
    first, second = (json.dumps(one.to_dict()["stability"][-1]) for one in (result, uc.run(CASE)))
    assert first == second
    assert set(json.loads(first)["details"]) == {"lower", "upper", "elements"}


def test_the_mechanism_moves_the_face_out_and_down_and_leaves_the_rest(result):
    found = pickle.loads(pickle.dumps(result.stability[-1].lowest))
    mechanism = found.mechanism
    assert (mechanism.velocity(1, 7) < -0.2).all()
    assert mechanism.velocity(25, -10) == pytest.approx([0, 0], abs=1e-3)
    assert mechanism.dissipation.sum() + mechanism.slip_dissipation.sum() == pytest.approx(1)
    # The critical circle runs from the toe to 0.92 H behind the crest.
    assert found.surface[[0, -1]].ravel() == pytest.approx([0, 0, 9.2, 10], abs=2)
    assert "below the lower bound" in found.judge(0.5)
