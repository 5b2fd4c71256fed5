"""Calibration to made-up sensors in a known soil."""

import json
import math
import tomllib
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import write_case
from made_up_sensors import (
    HOURS,
    RAIN,
    RANGES,
    TRUTH,
    column_case,
    noisy_case,
    persistent_noise,
    true_suction,
    write_sensors,
)
from unsatcore.studies.calibration.confidence import confidence


def test_the_known_soil_is_recovered_and_the_written_case_runs(tmp_path, command):
    table = noisy_case(tmp_path)
    table["calibrate"]["until"] = "120 h"
    for one in table["observations"]:
        one["data"] = "sensors.csv"
    status, printed, _ = command("calibrate", write_case(tmp_path, table), "--json", "--workers", 1)
    found = json.loads(printed)
    assert status == 0
    for path, truth in TRUTH.items():
        low, high = found["parameters"][path]["interval"]
        assert low < truth < high < 1.3 * low
        assert found["parameters"][path]["determined"]
    first = found["observations"][0]
    assert (first["readings"], first["held_out"]["readings"]) == (120, 40)
    measured = np.array(first["measured"])
    assert first["held_out"]["rmse_of_mean"] == pytest.approx(
        np.sqrt(np.mean((measured[120:] - measured[:120].mean()) ** 2))
    )
    assert first["held_out"]["rmse"] < 0.4
    assert not found["poor_fit"]
    again = uc.run(tmp_path / "case-calibration" / "calibrated.toml")
    assert again.soils["silt"].ks == pytest.approx(found["parameters"]["soils.silt.ks"]["value"])
    assert again.observations[0].computed == pytest.approx(first["computed"])


@pytest.mark.parametrize(
    ("persistence", "white", "shared"), [(0, 0, 0), (0.9, 0, 0), (0.95, 1, 0), (0.8, 0, 1)]
)
def test_intervals_cover_the_truth_about_as_often_as_they_claim(persistence, white, shared):
    """A model that is linear in two inputs, so that many fits cost little."""
    rng, times = np.random.default_rng(1), np.arange(200.0)
    shapes = [np.column_stack([np.sin(times / period), np.exp(-times / 80)]) for period in (15, 25)]
    whole, covered = np.vstack(shapes), []
    for _ in range(300):
        noise = persistent_noise(rng, (200, 2), 1, persistence) + white * rng.normal(size=(200, 2))
        errors = (noise + 2 * shared * noise[:, ::-1]).T.ravel()
        miss = np.linalg.lstsq(whole, errors)[0]
        residuals = np.split(whole @ miss - errors, 2)
        sizes = [np.sqrt(np.mean(one**2)) for one in residuals]
        scaled = ([one / size for one, size in zip(part, sizes, strict=True)] for part in (residuals, shapes))
        covered.append(np.abs(miss) <= confidence([times, times], *scaled).spread)
    # Three standard errors of a count of 600 about 95% are 2.7%.
    assert 0.92 <= np.mean(covered) <= 0.98


def test_whole_calibrations_cover_the_known_soil(tmp_path):
    covered = []
    for seed in range(4):
        found = uc.calibrate(noisy_case(tmp_path, seed), workers=1)
        covered += [
            found.parameters[path].interval[0] < truth < found.parameters[path].interval[1]
            for path, truth in TRUTH.items()
        ]
    # At 95%, more than two misses in eight have a chance below 1%.
    assert sum(covered) >= 6


def test_inputs_that_the_readings_do_not_determine_are_named(tmp_path):
    inputs = RANGES | {
        "soils.silt.theta_r": {"min": 0, "max": 0.15},
        "soils.silt.cohesion": {"min": 0, "max": 9},
    }
    found = uc.calibrate(noisy_case(tmp_path), {"inputs": inputs}, workers=1)
    text = " ".join(found.warnings)
    # Suction depends on θs − θr alone, and not at all on strength.
    assert "do not determine soils.silt.cohesion" in text
    assert "do not determine soils.silt.theta_r" in text
    assert "cannot tell soils.silt.theta_s from soils.silt.theta_r" in text
    assert not found.parameters["soils.silt.ks"].doubt
    assert found.parameters["soils.silt.cohesion"].interval == (0, 9)


def test_a_range_that_leaves_out_the_truth_says_so(tmp_path):
    inputs = RANGES | {"soils.silt.ks": {"min": "30 cm/d", "max": "5 m/d"}}
    found = uc.calibrate(noisy_case(tmp_path), {"inputs": inputs}, workers=1)
    assert found.parameters["soils.silt.ks"].value == pytest.approx(0.3 / 86400, rel=0.01)
    assert any("ended at its min" in text for text in found.warnings)


def test_a_fit_that_fails_the_held_out_period_is_called_poor(tmp_path):
    # The sensors dry out again after 40 h, though the model's rain goes on.
    suction = true_suction()
    suction[40:] = suction[:40].mean(axis=0) + np.sin(HOURS[40:] / 9)[:, None]
    data = write_sensors(tmp_path, {"T1 (kPa)": suction[:, 0], "T2 (kPa)": suction[:, 1]})
    found = uc.calibrate(column_case(data), {"inputs": RANGES, "until": "40 h"}, workers=1)
    assert found.observations[0].fitted.efficiency > 0.99
    assert found.to_dict()["poor_fit"]
    assert "no better than guessing the mean" in found.warnings[0]
    page = uc.write_study(found, tmp_path / "out")["report.html"].read_text(encoding="utf-8")
    assert '<div class="answer alarming"><strong>A poor fit' in page


def test_a_fit_that_beats_the_earlier_mean_but_follows_nothing_later_is_called_poor(tmp_path):
    # The sensors settle at once where the model ends, far from their earlier mean.
    suction = true_suction()
    suction[40:] = suction[-1] + 0.1 * np.sin(HOURS[40:] / 9)[:, None]
    data = write_sensors(tmp_path, {"T1 (kPa)": suction[:, 0], "T2 (kPa)": suction[:, 1]})
    found = uc.calibrate(column_case(data), {"inputs": RANGES, "until": "40 h"}, workers=1)
    assert all(one.held_out.rmse < one.rmse_of_mean for one in found.observations)
    assert found.is_poor
    assert "does not hold" in found.warnings[0]


def test_trials_that_fail_are_counted_and_passed_over(tmp_path, register):
    @register
    @attrs.frozen
    class Fussy(uc.FlowSolver):
        name = "fussy"
        is_steady = False

        def solve(self, column, **conditions):
            if column.layers[0].soil.ks > 1e-5:
                raise uc.ConvergenceError("too quick for me")
            return uc.FlowSolver.create("richards").solve(column, **conditions)

    table = noisy_case(tmp_path, flow={"solver": "fussy", "top": {"flux": -RAIN}})
    with ThreadPoolExecutor(2) as threads:
        found = uc.calibrate(table, executor=threads)
    assert found.parameters["soils.silt.ks"].value == pytest.approx(2e-6, rel=0.05)
    assert found.to_dict()["failed_trials"] >= 12
    assert any("trials did not solve" in text and "too quick" in text for text in found.warnings)
    assert found.to_dict() == uc.calibrate(table, workers=1).to_dict()
    with pytest.raises(uc.ConvergenceError, match=r"none of the \d+ trials solved.*too quick"):
        uc.calibrate(table, {"inputs": {"soils.silt.ks": {"min": 2e-5, "max": 1e-4}}}, workers=1)


def test_reliability_draws_from_the_calibration(tmp_path):
    hillside = {"angle": 1, "layers": [{"soil": "silt", "thickness": 2}]}
    own = {"samples": 256, "inputs": {"soils.silt.cohesion": {"distribution": "lognormal", "cov": 0.2}}}
    table = noisy_case(
        tmp_path,
        column=hillside,
        stability=[{"method": "infinite_slope", "at": ["9 h"]}],
        uncertainty=own,
    )
    found = uc.calibrate(table, workers=1)
    written = tomllib.loads(uc.write_study(found, tmp_path)["calibrated.toml"].read_text(encoding="utf-8"))
    assert set(written["uncertainty"]["inputs"]) == {*TRUTH, "soils.silt.cohesion"}
    written["flow"]["times"] = ["9 h"]
    del written["observations"]
    drawn = uc.reliability(written, workers=1).samples.inputs
    ks, contents = np.log(drawn["soils.silt.ks"].values), drawn["soils.silt.theta_s"].values
    interval = [math.log(end) for end in found.parameters["soils.silt.ks"].interval]
    assert np.quantile(ks, [0.025, 0.975]) == pytest.approx(interval, abs=0.1 * np.ptp(interval))
    assert np.corrcoef(ks, contents)[0, 1] == pytest.approx(found.correlations[0, 1], abs=0.05)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, r"calibrate\.inputs: is missing"),
        ({"inputs": {"soils.silt.ks": {"min": 1e-5}}}, r"soils\.silt\.ks\.max: is missing"),
        ({"inputs": {"soils.silt.ks": {"min": 1e-5, "max": 1e-6}}}, "must be above min"),
        ({"inputs": {"soils.silt.kz": {"min": 1, "max": 2}}}, "unknown key 'kz'. Did you mean 'ks'"),
        ({"inputs": {"soils.clay.ks": {"min": 1, "max": 2}}}, "unknown key 'clay'"),
        ({"inputs": RANGES, "until": "1 h"}, r"calibrate\.until: leaves 2 readings"),
        ({"inputs": RANGES, "untill": 1}, "Did you mean 'until'"),
    ],
)
def test_a_calibration_that_makes_no_sense_is_refused(tmp_path, table, message):
    with pytest.raises(uc.InputError, match=message):
        uc.calibrate(noisy_case(tmp_path), table)


def test_a_calibration_needs_observations(tmp_path):
    table = noisy_case(tmp_path)
    del table["observations"]
    with pytest.raises(uc.InputError, match="observations: is missing"):
        uc.calibrate(table)
