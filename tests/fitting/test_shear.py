"""Suction stress from strength tests. The results are made up."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import curve_fit

import unsatcore as uc
from fitting.examples import van_genuchten

STRENGTH = {"cohesion": 10, "friction_angle": 30}
PSI = np.array([0, 10, 25, 50, 100, 200, 400, 800.0])


def stress(psi, alpha=0.02, n=1.6):
    return -psi * van_genuchten(psi, alpha, n, 1, 0)


def test_direct_shear_undoes_the_failure_criterion():
    strength = 10 + (120 - stress(PSI)) / np.sqrt(3)
    assert uc.suction_stress_from_direct_shear("0.12 MPa", strength, **STRENGTH) == pytest.approx(stress(PSI))


def test_the_triaxial_circle_touches_the_envelope():
    found = uc.suction_stress_from_triaxial(major_stress=420, minor_stress=100, **STRENGTH)
    # The circle's radius is its centre's distance from the line τ = c′ + σ′ tan φ′.
    assert (260 - found) * 0.5 + 10 * np.sqrt(3) / 2 == pytest.approx(160)


def test_the_fit_is_least_squares_in_suction_stress():
    measured = stress(PSI) + np.random.default_rng(0).normal(0, 1.5, PSI.size)
    best, covariance = curve_fit(stress, PSI[1:], measured[1:], [0.02, 1.6])
    fit = uc.fit_suction_stress(PSI, measured)
    assert list(fit.swcc.parameters.values()) == pytest.approx(best, rel=1e-5)
    assert list(fit.standard_errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert fit.rmse == pytest.approx(np.sqrt(np.mean((stress(PSI, *best) - measured)[1:] ** 2)))
    assert fit.aicc == pytest.approx(7 * np.log(fit.rmse**2) + 4 + 3)
    assert fit.warnings == []
    assert fit.plot(Figure().subplots()).lines[1].get_ydata() == pytest.approx(measured[1:])


def test_a_curve_with_a_peak_is_found():
    psi = np.linspace(0.5, 8, 12)
    fit = uc.fit_suction_stress(psi, stress(psi, 0.3, 6), fixed={"n": 6})
    assert fit.swcc.peak_suction() == pytest.approx(4 ** (-1 / 6) / 0.3)


def test_more_stress_than_suction_is_pointed_out():
    assert "Check the cohesion" in uc.fit_suction_stress(PSI, stress(PSI) - 15).warnings[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uc.fit_suction_stress(PSI, -stress(PSI)), "is negative in unsaturated soil"),
        (lambda: uc.fit_suction_stress(PSI[:3], stress(PSI[:3])), "too few points"),
        (lambda: uc.fit_suction_stress(PSI, stress(PSI), fixed={"theta_s": 0.4}), "unknown key"),
        (lambda: uc.suction_stress_from_direct_shear(9, 9, cohesion=0, friction_angle=0), "friction_angle"),
        (lambda: uc.suction_stress_from_direct_shear([1, 2], [1, 2, 3], **STRENGTH), "each test"),
        (lambda: uc.suction_stress_from_triaxial(major_stress=5, minor_stress=9, **STRENGTH), "deviator"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(uc.InputError, match=message):
        call()
