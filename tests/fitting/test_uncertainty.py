"""Standard errors, intervals, draws and warnings."""

import json
import pickle
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import curve_fit

import unsatcore as uc
from fitting.examples import PSI, SUCTION, THETA, noisy, van_genuchten


@pytest.mark.parametrize("weights", [np.ones(PSI.size), np.linspace(1, 9, PSI.size)])
def test_errors_and_correlations_agree_with_scipy(weights):
    _, covariance = curve_fit(van_genuchten, PSI, noisy(), [0.1, 1.8, 0.42, 0.08], sigma=weights**-0.5)
    errors, fit = np.sqrt(np.diag(covariance)), uc.fit_swcc(PSI, noisy(), weights=weights)
    assert fit.free == ("alpha", "n", "theta_s", "theta_r")
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=1e-3)
    correlations = [list(row.values()) for row in fit.correlations.values()]
    np.testing.assert_allclose(correlations, covariance / np.outer(errors, errors), atol=1e-3)


def test_a_parameter_whose_unit_holds_another_gets_its_own_error():
    def gardner(psi, alpha, n, theta_s, theta_r):
        return theta_r + (theta_s - theta_r) / (1 + alpha * psi**n)

    _, covariance = curve_fit(gardner, PSI, noisy(), [0.02, 1.2, 0.42, 0.08])
    errors = uc.fit_swcc(PSI, noisy(), "gardner").standard_errors
    assert list(errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_intervals_hold_the_truth_95_times_in_100():
    m = 1 - 1 / 1.8
    entry = m ** (-1 / 1.8) / 0.1 * np.exp((m + 1) / (1.8 * m) * (1 - ((m + 1) / m) ** m))
    hits = []
    for seed in range(300):
        fit = uc.fit_swcc(PSI, noisy(seed))
        (low, high), (wettest, driest) = fit.confidence_band(25), fit.air_entry_interval
        hits.append((low < van_genuchten(25) < high, wettest < entry < driest))
    # Three standard deviations of a binomial share.
    assert np.mean(hits, axis=0) == pytest.approx([0.95, 0.95], abs=0.038)


def test_aicc_follows_its_definition():
    fit = uc.fit_swcc(SUCTION, THETA, fixed={"theta_r": 0})
    assert fit.aicc == pytest.approx(11 * np.log(fit.rmse**2) + 6 + 24 / 7)


def test_draws_have_the_fits_spread_and_correlations():
    fit = uc.fit_swcc(PSI, noisy())
    fitted = fit.swcc.parameters | {"theta_s": fit.theta_s, "theta_r": fit.theta_r}
    assert fit.draw(np.zeros(4)) == pytest.approx(fitted)
    draws = np.array([list(fit.draw(z).values()) for z in np.random.default_rng(0).normal(size=(1500, 4))])
    assert draws.std(axis=0) == pytest.approx(list(fit.standard_errors.values()), rel=0.07)
    assert np.corrcoef(draws.T)[0, 1] == pytest.approx(fit.correlations["alpha"]["n"], abs=0.05)
    with pytest.raises(uc.InputError, match="4 numbers"):
        fit.draw([0, 0])


@pytest.mark.parametrize("model", ["mualem", "kosugi", "van_genuchten"])
def test_draws_from_a_loose_fit_keep_their_limits_and_follow_the_points(model):
    fit = uc.fit_swcc(SUCTION, THETA, model)
    for scores in np.random.default_rng(1).normal(size=(100, len(fit.free))):
        drawn = fit.draw(scores)
        soil = uc.Soil(
            theta_s=drawn.pop("theta_s"), theta_r=drawn.pop("theta_r"), swcc=uc.SWCC.create(model, **drawn)
        )
        assert np.sqrt(np.mean((soil.water_content(SUCTION) - THETA) ** 2)) < 3 * fit.rmse


@pytest.mark.parametrize(
    ("psi", "theta", "words"),
    [
        (PSI[11:], noisy()[11:], "no point lies near the air-entry value"),
        (PSI[:7], noisy()[:7], "do not determine .*theta_r"),
        (PSI[8:], 0.5 * (PSI[8:] / PSI[8]) ** -0.5, "theta_s rests on its bound of 1"),
        (PSI, np.where(np.arange(20) % 3, noisy(), 0.25), "misses the points"),
    ],
)
def test_degenerate_fits_say_why(psi, theta, words):
    fit = uc.fit_swcc(psi, theta)
    assert fit.degenerate
    assert re.search(words, " ".join(fit.warnings))


def test_a_shape_parameter_on_its_bound_is_named():
    fit = uc.fit_swcc(PSI, 0.4 * np.maximum(PSI / PSI[6], 1) ** -0.3, "van_genuchten")
    assert fit.warnings[0].startswith("n rests on its bound of 50")


def test_a_fit_with_no_point_to_spare_claims_no_certainty():
    fit = uc.fit_swcc(PSI[::4], noisy()[::4], "van_genuchten")
    content = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert (content["aicc"], content["degenerate"]) == (None, True)
    assert set(content["standard_errors"].values()) == {None}
    assert any("too few points" in warning for warning in content["warnings"])
    with pytest.raises(uc.InputError, match="uncertainty is unknown"):
        fit.draw(np.zeros(5))


def test_points_that_begin_far_from_saturation_are_pointed_out():
    assert "theta_s is an extrapolation" in uc.fit_swcc(SUCTION[5:], THETA[5:]).warnings[0]


def test_saturations_are_pointed_out_but_sound():
    fit = uc.fit_swcc(PSI, np.minimum(van_genuchten(PSI, theta_s=1.01), 1))
    assert (fit.theta_s, fit.degenerate) == (1, False)
    assert "porosity" in fit.warnings[0]


def test_a_fit_pickles_displays_and_becomes_a_soil():
    fit = uc.fit_swcc(np.append(PSI, 0), np.append(noisy(), 0.42))
    assert fit.to_dict() == pickle.loads(pickle.dumps(fit)).to_dict()
    assert "air entry" in fit._repr_html_()
    soil = fit.soil(cohesion="5 kPa", theta_s=0.5)
    assert (soil.swcc, soil.theta_r, soil.theta_s, soil.cohesion, soil.hcf) == (
        fit.swcc,
        fit.theta_r,
        0.5,
        5,
        None,
    )
    labels = fit.plot(Figure().subplots()).get_legend_handles_labels()[1]
    assert {
        "mualem",
        "95% band",
        "measured",
        "measured at ψ = 0",
        f"air entry, {fit.air_entry:.3g} kPa",
    } == set(labels)
