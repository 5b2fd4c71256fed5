import json

import numpy as np
import pytest

import unsatcore as uc
from builders import case, write_case


def slope(cohesion=2, depth=1.0, **changes):
    stability = [{"method": "infinite_slope", "max_depth": depth}]
    return case(
        flow={"solver": "richards", "columns": 2},
        soils__silt__cohesion=cohesion,
        stability=stability,
        **changes,
    )


def lowest_factor(table, storm, scale=1.0):
    duration = storm["duration"]
    times = np.append(np.linspace(0, duration, 30), duration + np.geomspace(60, 3e6, 150)).tolist()
    flow = table["flow"] | {"top": {"rain": scale * storm["intensity"], "duration": duration}, "times": times}
    return uc.run(table | {"flow": flow}).factor_of_safety


@pytest.mark.parametrize(
    ("table", "target", "later"),
    [(slope(), 1.0, False), (slope(6, 2, slope__water_table_depth=6, soils__silt__ks=1e-5), 1.25, True)],
)
def test_threshold_storms_run_again_give_the_target(table, target, later):
    result = uc.threshold(table, {"durations": ["2.5 d", "4 d"], "target": target}, workers=1)
    for storm in result.storms:
        assert lowest_factor(table, storm) == pytest.approx(target, rel=0.01)
        assert lowest_factor(table, storm, 0.97) > target
    assert result.storms[0]["intensity"] > result.storms[1]["intensity"]
    assert (result.storms[0]["time"] > 1.02 * result.storms[0]["duration"]) == later


def test_it_says_when_no_rain_fails_the_slope_and_when_none_is_needed(tmp_path, command):
    for table, status, words in (
        (slope(30), "no rain is enough", "no rain of up to 1000 mm/h lasting 6 h fails the slope"),
        (slope(0, slope__water_table_depth=-2), "fails without rain", "fails with no rain at all"),
    ):
        code, printed, _ = command("threshold", write_case(tmp_path, table), "--durations", "6 h", "--json")
        (storm,) = json.loads(printed)["thresholds"]
        assert (code, storm["status"], storm["intensity"]) == (0, status, None)
        assert words in (tmp_path / "case-threshold" / "report.html").read_text(encoding="utf-8")


def test_a_threshold_needs_a_transient_solver():
    with pytest.raises(uc.InputError, match="transient solver, not steady"):
        uc.threshold(case())
