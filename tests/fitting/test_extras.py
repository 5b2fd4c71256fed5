"""Brooks and Corey's, Durner's and the corrected Fredlund-Xing curve, against their published formulas."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import unsatcore as uc
from fitting.examples import least_campbell_rmse, unsoda, van_genuchten

CURVES = {
    "brooks_corey": {"entry": 4.0, "pore_size_index": 0.6},
    "durner": {"weight": 0.3, "alpha1": 1.2, "n1": 3.0, "alpha2": 0.004, "n2": 2.4},
    "fredlund_xing_corrected": {"alpha": 30.0, "n": 2.5, "m": 0.9, "residual_suction": 800.0},
}
FORMULAS = {
    "brooks_corey": lambda psi: np.minimum((4 / psi) ** 0.6, 1),
    "durner": lambda psi: van_genuchten(psi, 1.2, 3, 0.3, 0) + van_genuchten(psi, 0.004, 2.4, 0.7, 0),
    "fredlund_xing_corrected": lambda psi: (
        (1 - np.log(1 + psi / 800) / np.log(1 + 1e6 / 800)) / np.log(np.e + (psi / 30) ** 2.5) ** 0.9
    ),
}
PSI = np.geomspace(0.05, 5e5, 40)


def curve_of(name, **changes):
    return uc.SWCC.create(name, **CURVES[name] | changes)


@pytest.mark.parametrize("name", CURVES)
def test_values_derivatives_and_inverse(name):
    curve, formula, step = curve_of(name), FORMULAS[name], 1e-3 * PSI
    assert curve.saturation(PSI) == pytest.approx(formula(PSI), rel=1e-10)
    assert curve.desaturation(PSI) == pytest.approx(1 - formula(PSI), abs=1e-12)
    assert curve.slope(PSI) == pytest.approx(
        (formula(PSI + step) - formula(PSI - step)) / (2 * step), rel=1e-4, abs=0
    )
    second = (formula(PSI + step) - 2 * formula(PSI) + formula(PSI - step)) / 1e-6
    assert curve.curvature(PSI) * PSI**2 == pytest.approx(second, rel=1e-3, abs=1e-8)
    assert curve.suction(formula(PSI[PSI > 4])) == pytest.approx(PSI[PSI > 4], rel=1e-8)


@pytest.mark.parametrize(
    ("name", "steep"),
    [
        ("brooks_corey", {"pore_size_index": 50}),
        ("durner", {"n1": 50, "n2": 50}),
        ("fredlund_xing_corrected", {"n": 50}),
    ],
)
def test_steep_curves_stay_finite(name, steep):
    curve, psi = curve_of(name, **steep), np.array([0, *np.geomspace(1e-12, 1e6, 200), 1e9])
    assert np.isfinite([curve.saturation(psi), curve.slope(psi), curve.curvature(psi)]).all()


def test_the_corrected_curve_is_dry_at_a_million_kpa():
    assert curve_of("fredlund_xing_corrected").saturation([1e6, 1e7]).tolist() == [0, 0]


@pytest.mark.parametrize(("name", "around"), [("durner", (-2, 2)), ("fredlund_xing_corrected", (2, 6))])
def test_air_entry_is_the_tangent_at_the_first_inflection(name, around):
    def log_slope(x):
        return (FORMULAS[name](np.exp(x + 1e-5)) - FORMULAS[name](np.exp(x - 1e-5))) / 2e-5

    x = minimize_scalar(log_slope, bounds=around).x
    expected = np.exp(x + (1 - FORMULAS[name](np.exp(x))) / log_slope(x))
    assert curve_of(name).air_entry() == pytest.approx(expected, rel=1e-6)


def test_brooks_and_coreys_own_results():
    curve = curve_of("brooks_corey")
    assert curve.air_entry() == 4
    assert uc.HCF.create("burdine").relative_conductivity(50, curve) == pytest.approx(
        (4 / 50) ** (2 + 3 * 0.6)
    )
    assert (curve.peak_suction(), curve_of("brooks_corey", pore_size_index=1.5).peak_suction()) == (None, 4)


@pytest.mark.parametrize("order", [1, 2])
def test_durners_pore_integral_against_quadrature(order):
    curve = curve_of("durner")

    def beyond(start):
        return quad(
            lambda x: curve.slope(np.exp(x)) * np.exp((1 - order) * x), start, 25, limit=200, points=[3, 6]
        )[0]

    assert curve.pore_integral(2, order) == pytest.approx(beyond(np.log(2)) / beyond(-60), rel=1e-6)


@pytest.mark.parametrize("name", CURVES)
def test_a_fit_gives_back_the_curve(name):
    fit = uc.fit_swcc(PSI, 0.45 * FORMULAS[name](PSI), name)
    assert fit.swcc.parameters == pytest.approx(CURVES[name], rel=1e-5)


def test_durners_modes_come_out_in_order_unless_one_is_fixed():
    for seed in range(3):
        theta = 0.02 + 0.45 * FORMULAS["durner"](PSI) + np.random.default_rng(seed).normal(0, 0.002, PSI.size)
        assert uc.fit_swcc(PSI, theta, "durner").swcc.alpha1 == pytest.approx(1.2, rel=0.15)
    curve = uc.fit_swcc(PSI, theta, "durner", fixed={"alpha1": 0.004}).swcc
    assert (curve.alpha1, curve.alpha2) == (0.004, pytest.approx(1.2, rel=0.15))


@pytest.mark.parametrize("code", ["2391", "2630", "3241", "3392"])
def test_the_entry_suction_is_found_in_the_best_gap_between_points(data, code):
    points = unsoda(data, code)
    assert uc.fit_swcc(*points, "brooks_corey").rmse <= least_campbell_rmse(*points) * (1 + 1e-7)
