"""The quadrature of the pore integral, over the whole range of shapes that a fit tries."""

import math

import attrs
import numpy as np
import pytest
from scipy import integrate, special

import unsatcore as uc
from builders import curve
from unsatcore.soil.pore_integral import integrate_pores


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("excess", [1e-4, 0.05, 1, 8, 48])
@pytest.mark.parametrize("m", [0.005, 1, 100])
def test_any_sigmoid_gives_its_incomplete_beta_function(order, excess, m):
    n = order + excess
    t = np.linspace(-min(60 * n, 300), min(20 * n, 300), 400)
    a, b = m + order / n, 1 - order / n
    expected = np.where(
        t < 0, special.betaincc(b, a, special.expit(t)), special.betainc(a, b, special.expit(-t))
    )
    found = integrate_pores(curve("van_genuchten", alpha=0.07, n=n, m=m), np.exp(t / n) / 0.07, order)
    assert found == pytest.approx(expected, rel=2e-6, abs=1e-200)


@pytest.mark.parametrize("n", [-1.999, -1, 0.5, 40])
def test_russos_closed_form_is_the_integral(n):
    model, power = curve("russo", alpha=2, n=n), 2 / (n + 2)

    def pores(start):
        # −dSe/dψ over ψ, less a constant factor.
        def density(x):
            return math.exp(power * (math.log1p(x) - x)) / (1 + x)

        return integrate.quad(density, start, start + 60 / min(power, power**0.5), epsabs=0, limit=200)[0]

    suction = model.suction([0.99, 0.5, 1e-6])
    expected = [pores(each) / pores(0) for each in suction]
    assert model.pore_integral(suction, 1) == pytest.approx(expected, rel=1e-7)
    assert integrate_pores(model, suction, 1) == pytest.approx(expected, rel=1e-6)


def test_a_smooth_curve_is_evaluated_at_few_suctions():
    sizes = []

    @attrs.frozen
    class Counted(uc.SWCC):
        def saturation_formula(self, suction):
            sizes.append(suction.size)
            return 1 / (1 + suction**2)

        def wet_exponent(self):
            return 2.0

    # ∫ 2 dψ / (1 + ψ²)² from 1, over the same from 0.
    assert Counted().pore_integral(1.0, 1) == pytest.approx(0.5 - 1 / math.pi, rel=1e-8)
    assert sum(sizes) < 2000
