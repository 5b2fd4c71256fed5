"""Retention and conductivity fitted together."""

import numpy as np
import pytest
from scipy.optimize import minimize

import unsatcore as uc
from fitting.examples import PSI, SUCTION, THETA, K, mualem_k, noisy, van_genuchten

AT = np.array([0, 0.7, 2, 6, 15, 40, 90, 250])


def test_exact_points_at_other_suctions_give_back_the_soil():
    fit = uc.fit_swcc(PSI, van_genuchten(PSI), conductivity=(AT, mualem_k(AT, tortuosity=-0.8)))
    assert [fit.swcc.alpha, fit.swcc.n, fit.hcf.tortuosity, fit.ks] == pytest.approx(
        [0.1, 1.8, -0.8, 2e-6], rel=1e-4
    )
    assert fit.soil().conductivity(33) == pytest.approx(mualem_k(33, tortuosity=-0.8), rel=1e-4)
    assert fit.free == ("alpha", "n", "hcf.tortuosity", "theta_s", "theta_r", "ks")
    assert fit.warnings == []


def test_the_joint_fit_is_the_likeliest():
    theta, k = noisy(), mualem_k(AT) * np.exp(np.random.default_rng(3).normal(0, 0.3, AT.size))

    def deviance(p):
        in_theta = np.mean((van_genuchten(PSI, *p[:4]) - theta) ** 2) + 1e-4**2
        in_k = np.mean(np.log(mualem_k(AT, p[0], p[1], p[4], np.exp(p[5])) / k) ** 2) + 0.02**2
        return PSI.size * np.log(in_theta) + AT.size * np.log(in_k)

    other = minimize(
        deviance, [0.1, 1.8, 0.42, 0.08, 0.5, -13], method="Nelder-Mead", tol=1e-8, options={"maxiter": 9999}
    )
    fit = uc.fit_swcc(PSI, theta, conductivity=(AT, k))
    found = [fit.swcc.alpha, fit.swcc.n, fit.theta_s, fit.theta_r, fit.hcf.tortuosity, np.log(fit.ks)]
    assert found == pytest.approx(other.x, rel=1e-4)
    assert fit.aicc == pytest.approx(other.fun + 12 + 84 / 21)
    assert fit.draw(np.zeros(6))["ks"] == pytest.approx(fit.ks)


@pytest.mark.parametrize(
    ("hcf", "relative", "expected"),
    [
        ("gardner", np.exp(-0.04 * AT), {"alpha": 0.04}),
        ("gardner_rational", 1 / (1 + 0.003 * AT**2.4), {"a": 0.003, "exponent": 2.4}),
        ("power", van_genuchten(AT, theta_s=1, theta_r=0) ** 5, {"exponent": 5}),
    ],
)
def test_any_hcf_has_its_parameters_fitted(hcf, relative, expected):
    fit = uc.fit_swcc(PSI, van_genuchten(PSI), conductivity=(AT, 3e-7 * relative), hcf=hcf)
    assert fit.hcf.parameters == pytest.approx(expected, rel=1e-4)
    assert fit.ks == pytest.approx(3e-7, rel=1e-4)


@pytest.mark.parametrize(
    "held",
    [
        {"hcf": uc.HCF.create("mualem", tortuosity=1), "fixed": {"ks": "0.0002 cm/s"}},
        {"fixed": {"hcf.tortuosity": 1, "ks": 2e-6}},
        {"fixed": {"tortuosity": "1", "ks": 2e-6}},
    ],
)
def test_the_hcf_and_ks_can_be_held(held):
    fit = uc.fit_swcc(PSI, noisy(), conductivity=(AT, mualem_k(AT)), **held)
    assert (fit.hcf.tortuosity, fit.ks) == pytest.approx((1, 2e-6))
    assert fit.free == ("alpha", "n", "theta_s", "theta_r")


def test_one_conductivity_scales_the_prediction():
    fit = uc.fit_swcc(PSI, van_genuchten(PSI), conductivity=([6], [mualem_k(6)]))
    assert (fit.hcf.tortuosity, fit.ks) == pytest.approx((0.5, 2e-6), rel=1e-4)


def test_an_unmeasured_ks_and_a_poor_match_are_pointed_out():
    fit = uc.fit_swcc(PSI, noisy(), conductivity=(AT[4:], mualem_k(AT[4:])))
    assert any("ks is an extrapolation" in warning for warning in fit.warnings)
    fit = uc.fit_swcc(SUCTION, THETA, conductivity=(SUCTION[:10], K), hcf="gardner")
    assert any("missed by a factor" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"conductivity": mualem_k(AT)}, "must be a pair"),
        ({"conductivity": (AT, 0 * AT)}, "above 0"),
        ({"conductivity": ([5], [1e-7]), "hcf": "gardner"}, "too few points"),
        ({"conductivity": (AT, mualem_k(AT)), "model": "mckee_bumb_exponential"}, "power or gardner"),
    ],
)
def test_bad_conductivities_are_refused(arguments, message):
    with pytest.raises(uc.InputError, match=message):
        uc.fit_swcc(PSI, noisy(), **arguments)


def about_ks(fit):
    return [warning for warning in fit.warnings if warning.startswith("ks ")]


def test_the_best_fit_of_unsoda_3110_owns_that_its_ks_is_not_measured():
    # UNSODA soil 3110 (USDA-ARS, public domain). Its measured ks is 91 cm/d, 1,000 times its wettest k.
    psi = 0.0981 * np.array([11, 26, 52, 103, 258, 515, 1030])
    theta = [0.566, 0.559, 0.545, 0.519, 0.473, 0.427, 0.384]
    k = np.array([0.086, 0.046, 0.028, 0.011, 0.0042, 0.0025, 0.0011]) / 8.64e6
    measured = (0.0981 * np.array([10, 25, 50, 100, 200, 400, 600]), k)
    ranking = uc.rank_swccs(psi, theta, ["tani", "kosugi", "mualem"], conductivity=measured)
    assert all("hundreds of times greater" in about_ks(fit)[0] for fit in ranking)
    assert not about_ks(uc.fit_swcc(psi, theta, conductivity=measured, fixed={"ks": "91 cm/d"}))


def test_a_ks_below_a_measured_conductivity_is_pointed_out():
    at = np.append(0, np.geomspace(0.5, 200, 30))
    # The saturated point alone has the flow of the cracks.
    k = mualem_k(at) * np.where(at == 0, 20, 1)
    assert "times as much was measured" in about_ks(uc.fit_swcc(PSI, noisy(), conductivity=(at, k)))[0]
    held = uc.fit_swcc(PSI, noisy(), conductivity=(AT, mualem_k(AT)), fixed={"ks": 2e-7})
    assert "10 times as much was measured" in about_ks(held)[0]


@pytest.mark.parametrize("model", ["brutsaert", "gardner", "fredlund_xing"])
def test_a_fit_at_the_limit_of_mualems_integral_takes_few_curves(model, monkeypatch):
    """The best n of these curves for UNSODA 3393 is 1, where ks runs away."""
    calls, kind = [], uc.HCF.named("mualem")
    formula = kind.conductivity_formula
    monkeypatch.setattr(kind, "conductivity_formula", lambda *given: calls.append(1) or formula(*given))
    fit = uc.fit_swcc(SUCTION, THETA, model, conductivity=(SUCTION[:10], K))
    assert fit.swcc.n == pytest.approx(1, abs=1e-3)
    assert fit.degenerate
    assert len(calls) < 3000
