import json
import math

import numpy as np
import pytest
from scipy import stats

import unsatcore as uc
from builders import case, curve, write_case

SAND = case(
    flow=None,
    slope__water_table_depth=None,
    slope__angle=30,
    soils__silt__cohesion=0,
    stability__0__method="infinite_slope",
)
PHI, COHESION, WEIGHT = (f"soils.silt.{key}" for key in ("friction_angle", "cohesion", "unit_weight"))


def study(inputs, table=SAND, samples=512, **others):
    return uc.reliability(table, {"samples": samples, "seed": 1, "inputs": inputs, **others}, workers=1)


def test_a_dry_infinite_slope_with_a_normal_friction_angle(tmp_path, command):
    uncertainty = {
        "samples": 2000,
        "seed": 1,
        "inputs": {PHI: {"distribution": "normal", "mean": 34, "cov": 0.1}},
    }
    status, printed, _ = command(
        "reliability", write_case(tmp_path, SAND | {"uncertainty": uncertainty}), "--json", "--workers", 1
    )
    (entry,) = json.loads(printed)["reliability"]
    index = (34 - 30) / 3.4
    assert (status, entry["method"], entry["time"]) == (0, "infinite_slope", 0)
    assert entry["probability_of_failure"] == pytest.approx(stats.norm.sf(index), abs=1e-3)
    assert entry["reliability_index"] == pytest.approx(index, abs=0.01)
    assert entry["confidence_interval"] == pytest.approx(
        stats.binomtest(entry["failures"], 2000).proportion_ci()
    )
    assert entry["percentiles"]["50"] == pytest.approx(math.tan(math.radians(34)) * 3**0.5, rel=1e-3)


def test_with_no_failure_the_interval_still_has_a_top():
    (entry,) = study({PHI: {"distribution": "uniform", "min": 35, "max": 40}}, samples=100).overall
    assert (entry["probability_of_failure"], entry["reliability_index"]) == (0, None)
    assert entry["confidence_interval"] == pytest.approx([0, 1 - 0.025 ** (1 / 100)])


@pytest.mark.parametrize(
    ("given", "reference"),
    [
        (
            {"distribution": "lognormal", "mean": 10, "cov": 0.3},
            stats.lognorm(math.log(1.09) ** 0.5, scale=10 / 1.09**0.5),
        ),
        ({"distribution": "uniform", "mean": 10, "sd": 3**0.5}, stats.uniform(7, 6)),
        (
            {"distribution": "truncated_normal", "mean": 2, "sd": 2, "min": 0},
            stats.truncnorm(-1, np.inf, 2, 2),
        ),
        (
            {"distribution": "normal", "mean": "9 kPa", "sd": "2000 Pa", "max": "10 kPa", "min": 0},
            stats.truncnorm(-4.5, 0.5, 9, 2),
        ),
    ],
)
def test_samples_follow_their_distribution(given, reference):
    assert (
        stats.kstest(study({COHESION: given}, samples=256).inputs[COHESION], reference.cdf).statistic < 0.005
    )


def test_correlation_is_kept_and_earns_an_idle_input_no_credit():
    inputs = {PHI: {"distribution": "normal", "sd": 2}, WEIGHT: {"distribution": "normal", "sd": 1}}
    result = study(inputs, correlations=[{"between": [PHI, WEIGHT], "value": -0.6}])
    assert np.corrcoef(*result.inputs.values())[0, 1] == pytest.approx(-0.6, abs=0.02)
    assert result.overall[0]["sensitivities"] == pytest.approx({PHI: 1, WEIGHT: 0}, abs=1e-6)


def test_unphysical_samples_are_counted_and_widen_the_interval():
    result = study({COHESION: {"distribution": "normal", "mean": 20, "sd": 20}})
    (entry,) = result.overall
    assert entry["samples_with_errors"] == pytest.approx(512 * stats.norm.cdf(-1), abs=1)
    assert entry["confidence_interval"][1] > stats.norm.cdf(-1)
    assert f"{entry['samples_with_errors']} of 512 samples" in result.warnings[0]
    assert "cohesion" in result.to_dict()["errors"][0]["example"]


def test_the_probability_rises_through_a_storm(tmp_path):
    flow = {"solver": "richards", "top": {"rain": "7 mm/h"}, "times": [0, "12 h", "2 d"]}
    table = case(flow=flow, soils__silt__cohesion=2, stability=[{"method": "infinite_slope", "max_depth": 1}])
    result = study({COHESION: {"distribution": "lognormal", "cov": 0.5}}, table, samples=64)
    first, middle, last = (entry["probability_of_failure"] for entry in result.through_time)
    assert 0 == first <= middle < last == result.probability_of_failure
    assert "at each time" in uc.write_study(result, tmp_path)["report.html"].read_text(encoding="utf-8")


def test_scatter_in_the_laboratory_reaches_the_slope(tmp_path):
    suction, noise = np.geomspace(1, 1000, 20), np.random.default_rng(0).normal(size=20)
    table = case(
        soils__silt__swcc={"model": "mualem", "data": "lab.csv"},
        flow=None,
        stability=[{"method": "infinite_slope", "max_depth": 1}],
    )
    spreads = []
    for scatter in (0.002, 0.008):
        theta = 0.05 + 0.4 * curve("mualem", alpha=0.05, n=1.7).saturation(suction) + scatter * noise
        (tmp_path / "lab.csv").write_text(
            "suction (kPa),theta\n" + "".join(f"{a},{b}\n" for a, b in zip(suction, theta, strict=True))
        )
        result = study({}, write_case(tmp_path, table), samples=128, fitted=["silt"])
        error = uc.fit_swcc(suction, theta, fixed={"theta_s": 0.45, "theta_r": 0.05}).standard_errors["n"]
        assert result.inputs["soils.silt.swcc.n"].std() == pytest.approx(error, rel=0.1)
        spreads.append(result.overall[0]["standard_deviation"])
    assert spreads[1] / spreads[0] == pytest.approx(4, rel=0.1)


NORMAL = {"distribution": "normal", "sd": 1}


@pytest.mark.parametrize(
    ("inputs", "others", "words"),
    [
        ({}, {}, "nothing uncertain"),
        ({PHI: {"distribution": "gauss", "sd": 1}}, {}, "lognormal"),
        ({PHI: {"distribution": "normal"}}, {}, "either cov or sd"),
        ({COHESION: {"distribution": "lognormal", "cov": 0.3}}, {}, "above 0"),
        ({PHI: {"distribution": "uniform", "min": 3, "max": 2}}, {}, "above min"),
        ({"soils.silt.friction": NORMAL | {"mean": 30}}, {}, "Did you mean 'friction_angle'"),
        ({PHI: NORMAL}, {"samples": 1e7}, "10,000,000 points"),
        ({PHI: NORMAL}, {"fitted": ["silt"]}, "unknown fitted soil"),
        (
            dict.fromkeys((PHI, WEIGHT, "slope.angle"), NORMAL),
            {
                "correlations": [
                    {"between": pair, "value": -0.9}
                    for pair in ([PHI, WEIGHT], [PHI, "slope.angle"], [WEIGHT, "slope.angle"])
                ]
            },
            "contradict",
        ),
    ],
)
def test_bad_uncertainty_is_refused(inputs, others, words):
    with pytest.raises(uc.InputError, match=words):
        study(inputs, **others)
