"""Studies of the keys that sections, soils and methods have beyond a simple slope."""

import csv

import numpy as np
import pytest
from matplotlib.figure import Figure

import unsatcore as uc
from builders import case

FOOT = 0.3048
DRY = case(flow=None, slope__water_table_depth=None)


def first_column(folder, name):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


def test_a_sweep_in_feet_charts_feet_and_writes_metres(tmp_path):
    inputs = {"slope.height": [10, 20], "soils.silt.cohesion": [10]}
    feet = uc.sweep(DRY | {"length_unit": "ft"}, inputs, out=tmp_path)
    metres = uc.sweep(DRY, inputs | {"slope.height": [10 * FOOT, 20 * FOOT]})
    assert feet.values() == pytest.approx(metres.values())
    assert feet.to_dict()["inputs"] == {"slope.height": [3.048, 6.096], "soils.silt.cohesion": [10]}
    assert first_column(tmp_path, "slope.height") == ["3.048", "6.096"]
    assert [row["slope.height"] for row in feet.rows()] == [3.048, 6.096]
    ax = feet.plot(Figure().subplots())
    assert (ax.get_xlabel(), ax.lines[0].get_xdata().tolist()) == ("slope.height (ft)", [10, 20])


def test_reliability_in_feet_is_that_of_its_twin_in_metres(tmp_path):
    def study(table, size, name):
        inputs = {"slope.height": {"distribution": "normal", "mean": 20 * size, "sd": 2 * size}}
        result = uc.reliability(table, {"samples": 4, "inputs": inputs}, out=tmp_path / name)
        return result.factors["log_spiral"], np.array(first_column(tmp_path / name, "slope.height"), float)

    np.testing.assert_allclose(study(DRY | {"length_unit": "ft"}, 1, "feet"), study(DRY, FOOT, "metres"))


def test_every_input_has_its_unit_and_only_lengths_are_converted():
    table = case(flow=None, length_unit="ft", stability=[{"method": "bishop"}], cross_check=False)
    table["soils"]["clay"] = {"unit_weight": 18, "strength": {"model": "undrained", "su": 30}}
    table["slope"] |= {
        "height": 15,
        "zones": [{"soil": "clay", "outline": [[0, 0], [10, 5], [20, 0]]}],
        "line_loads": [{"x": 20, "force": 10}],
    }
    expected = {
        "slope.zones.0.outline.1.1": (5, "ft", 1.524),
        "slope.line_loads.0": ({"x": 20, "force": 10}, "", {"x": 6.096, "force": 10}),
        "slope.angle": (45, "°", 45),
        "slope.height": ("5 m", "ft", "5 m"),
        "soils.clay.strength.su": (30, "kPa", 30),
        "soils.clay.strength.datum": (10, "ft", 3.048),
        "soils.silt.swcc.alpha": (0.05, "1/kPa", 0.05),
    }
    result = uc.sweep(table, {path: [given] for path, (given, _, _) in expected.items()})
    assert result.outcomes.failed == 0
    assert (
        "outline.1.1 = 5 ft"
        in result.plot(Figure().subplots(), axes=["slope.angle", "slope.height"]).get_title()
    )
    assert result.units == {path: unit for path, (_, unit, _) in expected.items()}
    assert result.to_dict()["inputs"] == {path: [written] for path, (_, _, written) in expected.items()}


@pytest.fixture
def timed(register):
    """A case whose second method runs at the worst time only, and gives a tenth less than the first."""

    @register
    class Surface(uc.StabilityMethod):
        name = "surface"

        def analyse(self, slope, water):
            return uc.StabilityResult(float(water.suction(slope.crest[0], slope.crest[1] - 0.3)) / 20 + 0.5)

    @register
    class Costly(Surface):
        name = "costly"

        def analyse(self, slope, water):
            return uc.StabilityResult(0.9 * super().analyse(slope, water).factor_of_safety)

    flow = {"solver": "richards", "coupling": "crest", "top": {"rain": "5 mm/h", "duration": "1 d"}}
    methods = [{"method": "surface"}, {"method": "costly", "at": "worst"}]
    return case(flow=flow | {"times": {"every": "2 h", "until": "2 d"}}, stability=methods)


def test_reliability_takes_each_sample_at_its_own_worst_time(timed):
    inputs = {"flow.top.duration": {"distribution": "uniform", "min": "10 h", "max": "30 h"}}
    result = uc.reliability(timed, {"samples": 4, "inputs": inputs}, workers=1)
    assert result.factors["costly"] == pytest.approx(0.9 * result.factors["surface"])
    (entry,) = (one for one in result.through_time if one["method"] == "costly")
    assert (entry["time"], entry["samples_with_errors"]) == (None, 0)


def test_a_threshold_runs_a_costly_method_at_each_storms_worst_time(timed):
    timed["stability"][1]["at"] = ["1 d"]
    surface, costly = uc.threshold(timed, {"durations": ["12 h"], "target": 1.8}, workers=1).storms
    times = np.append(np.arange(12, 36), np.arange(36, 240, 6)) * 3600.0
    flow = timed["flow"] | {"top": {"rain": costly["intensity"], "duration": "12 h"}, "times": times.tolist()}
    again = uc.run(timed | {"flow": flow, "stability": [{"method": "costly"}]})
    assert again.factor_of_safety == pytest.approx(1.8, rel=0.01)
    assert costly["intensity"] < surface["intensity"]
