"""The fit reaches the least-squares optimum, within its limits, for any curve."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares, minimize

import unsatcore as uc
from builders import Campbell
from fitting.examples import PSI, SUCTION, THETA, least_campbell_rmse, noisy, unsoda, van_genuchten
from unsatcore.fitting import search
from unsatcore.fitting.water_contents import WaterContents

CURVES = {
    "van_genuchten": {"alpha": 0.05, "n": 1.4, "m": 0.9},
    "mualem": {"alpha": 0.2, "n": 1.3},
    "burdine": {"alpha": 0.03, "n": 3.5},
    "gardner": {"alpha": 2e-4, "n": 2.5},
    "brutsaert": {"alpha": 80, "n": 0.9},
    "tani": {"alpha": 12},
    "mckee_bumb_exponential": {"alpha": 150},
    "mckee_bumb_fermi": {"alpha": 60, "n": 15},
    "russo": {"alpha": 0.08, "n": -0.7},
    "fredlund_xing": {"alpha": 20, "n": 2.2, "m": 0.8},
    "kosugi": {"alpha": 45, "n": 1.6},
}


@pytest.mark.parametrize("name", CURVES)
def test_exact_points_give_back_their_curve(name):
    psi = np.append(PSI, 0)
    fit = uc.fit_swcc(psi, 0.06 + 0.39 * uc.SWCC.create(name, **CURVES[name]).saturation(psi), name)
    assert fit.swcc.parameters == pytest.approx(CURVES[name], rel=1e-6)
    assert (fit.theta_s, fit.theta_r) == pytest.approx((0.45, 0.06), abs=1e-7)
    assert fit.warnings == []


@settings(max_examples=40)
@given(st.floats(-3, 1), st.floats(1.08, 9), st.floats(0, 0.25))
def test_any_soil_from_gravel_to_clay_is_recovered(log_alpha, n, theta_r):
    psi = np.geomspace(0.01, 1e5, 45)
    fit = uc.fit_swcc(psi, van_genuchten(psi, 10**log_alpha, n, 0.5, theta_r))
    assert fit.swcc.parameters == pytest.approx({"alpha": 10**log_alpha, "n": n}, rel=1e-5)


def test_a_measured_curve_agrees_with_a_bounded_solver():
    other = least_squares(
        lambda p: van_genuchten(SUCTION, *p) - THETA,
        [0.1, 1.2, 0.36, 0.05],
        bounds=([0, 1, 0, 0], [9, 9, 1, 1]),
        gtol=1e-14,
        ftol=1e-14,
        xtol=1e-14,
    )
    fit = uc.fit_swcc(SUCTION, THETA)
    assert [fit.swcc.alpha, fit.swcc.n, fit.theta_s] == pytest.approx(other.x[:3], rel=1e-5)
    assert fit.rmse == pytest.approx(np.sqrt(np.mean(other.fun**2)), rel=1e-8)
    assert (fit.theta_r, fit.degenerate, fit.warnings) == (0, False, [])


@pytest.mark.parametrize("held", [(None, None), (0.1, None), (None, 0.5), (0.0, 1.0)])
@pytest.mark.parametrize(("level", "span"), [(0.1, 0.3), (-0.2, 0.7), (0.3, 1.2), (-0.3, 2), (0.4, -0.2)])
def test_theta_r_and_theta_s_are_the_constrained_optimum(held, level, span):
    rng = np.random.default_rng(1)
    se, shares = rng.uniform(0.3, 0.6, 9), rng.dirichlet(np.ones(9))
    theta = level + span * se + rng.normal(0, 0.01, 9)
    other = minimize(
        lambda ends: shares @ (ends[0] + (ends[1] - ends[0]) * se - theta) ** 2,
        [0.1, 0.5],
        bounds=[(0, 1) if end is None else (end, end) for end in held],
        constraints={"type": "ineq", "fun": lambda ends: ends[1] - ends[0]},
        tol=1e-15,
    )
    ends = WaterContents(*held).ends(se, theta, shares)
    assert [ends["theta_r"], ends["theta_s"]] == pytest.approx(other.x, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_a_strangers_kinked_curve_reaches_its_global_optimum(seed):
    rng = np.random.default_rng(seed)
    psi = np.sort(10 ** rng.uniform(-0.5, 3, 11))
    theta = van_genuchten(psi, 0.1, rng.uniform(1.15, 2)) + rng.normal(0, 0.01, psi.size)
    assert uc.fit_swcc(psi, theta, Campbell).rmse <= least_campbell_rmse(psi, theta) * (1 + 1e-7)


def test_an_optimum_on_the_kink_itself_is_found():
    psi = 2.0 ** np.arange(10)
    theta = 0.4 * np.maximum(psi / 8, 1) ** -0.3 + 0.03 * (psi == 8)
    fit = uc.fit_swcc(psi, theta, Campbell)
    assert fit.swcc.entry == pytest.approx(8, rel=1e-5)
    assert fit.rmse <= least_campbell_rmse(psi, theta) * (1 + 1e-7)


def test_every_kind_of_declared_number_is_fitted():
    @attrs.frozen
    class Odd(uc.SWCC):
        head: float = uc.parameter(unit="cm", above=0)
        shift: float = uc.parameter()
        share: float = uc.parameter(above=0, below=1, default=0.5)
        power: int = uc.parameter(integer=True, default=2)

        def saturation_formula(self, suction):
            return (1 + (suction / 0.0981 / self.head) ** (self.power + np.tanh(self.shift))) ** -self.share

    fit = uc.fit_swcc(PSI, 0.05 + 0.4 * Odd(250, -0.4, 0.3).saturation(PSI), Odd)
    assert fit.swcc.parameters == pytest.approx(
        {"head": 250, "shift": -0.4, "share": 0.3, "power": 2}, rel=1e-5
    )


@pytest.mark.parametrize("scale", [0.8, 900])
def test_a_suction_scale_with_no_declared_limit_is_found(scale):
    @attrs.frozen
    class Loose(uc.SWCC):
        scale: float = uc.parameter(unit="kPa")
        n: float = uc.parameter()

        def saturation_formula(self, suction):
            return 1 / (1 + (suction / self.scale) ** self.n)

    fit = uc.fit_swcc(PSI, 0.4 / (1 + (PSI / scale) ** 1.3), Loose)
    assert fit.swcc.parameters == pytest.approx({"scale": scale, "n": 1.3})


def test_order_repeats_and_long_records_change_nothing():
    theta = noisy()
    order = np.random.default_rng(0).permutation(np.tile(np.arange(PSI.size), 50))
    assert uc.fit_swcc(PSI[order], theta[order]).swcc.parameters == pytest.approx(
        uc.fit_swcc(PSI, theta).swcc.parameters, rel=1e-5
    )


def test_a_weight_counts_as_so_many_repeats():
    theta, weights = noisy(), np.arange(PSI.size) % 4
    fit, repeated = (
        uc.fit_swcc(PSI, theta, weights=weights),
        uc.fit_swcc(PSI.repeat(weights), theta.repeat(weights)),
    )
    assert fit.swcc.parameters == pytest.approx(repeated.swcc.parameters, rel=1e-5)
    assert fit.suction.tolist() == PSI[weights > 0].tolist()


@pytest.mark.parametrize(
    "fixed",
    [
        {"theta_s": 0.42},
        {"theta_r": "8 %"},
        {"alpha": "0.00981 1/cm"},
        {"alpha": 0.1, "n": 1.8, "theta_s": 0.42, "theta_r": 0.08},
    ],
)
def test_fixed_parameters_are_held_and_the_rest_fitted(fixed):
    fit = uc.fit_swcc(PSI, van_genuchten(PSI), fixed=fixed)
    assert [fit.swcc.alpha, fit.swcc.n, fit.theta_s, fit.theta_r] == pytest.approx([0.1, 1.8, 0.42, 0.08])
    assert set(fit.to_dict()["standard_errors"]) == {"alpha", "n", "theta_s", "theta_r"} - set(fixed)


def test_a_fixed_excess_takes_the_place_of_m():
    theta = 0.4 * (1 + (0.05 * PSI) ** 2.5) ** -(0.3 + 1 - 2 / 2.5)
    fit = uc.fit_swcc(PSI, theta, "van_genuchten", fixed={"burdine_excess": 0.3})
    assert fit.swcc.parameters == pytest.approx({"alpha": 0.05, "n": 2.5, "burdine_excess": 0.3})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"suction": PSI[:4], "theta": noisy()[:4]}, "too few points"),
        ({"suction": [], "theta": []}, "too few points"),
        ({"suction": [1, 1, 9, 9, 80, 80], "theta": [0.4, 0.4, 0.3, 0.3, 0.1, 0.1]}, "different suctions"),
        ({"theta": noisy()[1:]}, "one length"),
        ({"theta": 100 * noisy()}, "Divide percentages"),
        ({"theta": noisy() * np.nan}, "finite"),
        ({"theta": np.full(PSI.size, 0.3)}, "does not fall"),
        ({"theta": van_genuchten(PSI)[::-1]}, "does not fall"),
        ({"suction": -PSI}, "Change the sign"),
        ({"weights": -np.ones(PSI.size)}, "weights"),
        ({"weights": [1, 2]}, "each of the 20"),
        ({"model": "mualen"}, "Did you mean 'mualem'"),
        ({"fixed": {"thetas": 0.4}}, "Did you mean 'theta_s'"),
        ({"fixed": {"n": 0.5}}, "fixed.n: must be a number above 1"),
        ({"fixed": {"theta_s": 0.2, "theta_r": 0.3}}, "below theta_s"),
        ({"fixed": {"ks": 1e-6}}, "only in a fit to conductivities"),
        ({"model": "van_genuchten", "fixed": {"m": 1, "mualem_excess": 0}}, "only one of"),
        ({"hcf": "gardner"}, "none are given"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(uc.InputError, match=message):
        uc.fit_swcc(**({"suction": PSI, "theta": noisy()} | arguments))


def test_an_unfinished_descent_is_not_an_answer(monkeypatch):
    monkeypatch.setattr(
        search, "_converge", lambda residuals, found, bounds: attrs.evolve(found, converged=False)
    )
    with pytest.raises(uc.ConvergenceError):
        uc.fit_swcc(SUCTION, THETA)


def test_awkward_unsoda_curves_are_fitted_by_every_model(data):
    # An outlier, a flat curve, five points, and a cloud.
    for code in ("1460", "1320", "2101", "4283"):
        ranking = uc.rank_swccs(*unsoda(data, code))
        assert ranking.left_out == {}
        assert all(0 <= fit["theta_r"] < fit["theta_s"] <= 1 for fit in map(uc.Fit.to_dict, ranking))
