import math

import attrs
import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import unsatcore as uc
from builders import Campbell, gardner_soil, hcf, solver

DEPTHS = np.linspace(0, 3, 7)


def steady(layers, top, bottom=uc.WATER_TABLE, **options):
    column = uc.Column(layers, report_depths=DEPTHS)
    return solver("steady", **options).solve(column, top=top, bottom=bottom).at_depths(DEPTHS)


def integrated(layers, flux, start=0.0):
    """March dψ/dz = γw (1 + q/k) up each layer with SciPy."""
    suctions, floor = {}, 0.0
    for soil, thickness in reversed(layers):

        def gradient(_, psi, soil=soil):
            return 9.81 * (1 + flux / soil.conductivity(psi))

        path = solve_ivp(
            gradient, (0, thickness), [start], "LSODA", rtol=1e-10, atol=1e-12, dense_output=True
        )
        suctions |= {z: path.sol(z - floor)[0] for z in DEPTHS if -1e-9 <= z - floor <= thickness + 1e-9}
        start, floor = path.y[0, -1], floor + thickness
    return [suctions[z] for z in DEPTHS[::-1]]


@pytest.mark.parametrize("ratio", [-0.999, -0.3, 0, 1e-9, 0.2])
def test_gardners_closed_form(ratio):
    expected = -np.log((1 + ratio) * np.exp(-0.04 * 9.81 * (3 - DEPTHS)) - ratio) / 0.04
    assert steady([(gardner_soil(0.04), 3)], uc.Flux(ratio * 1e-7)).suction[0] == pytest.approx(
        expected, rel=1e-7
    )


@pytest.mark.parametrize("exponent", [0.5, 1, 1.5, 2, 3.7])
@pytest.mark.parametrize("flux", [-5e-8, 5e-9])
def test_the_rational_function_for_any_exponent(exponent, flux):
    layers = [(uc.Soil(hcf=hcf("gardner_rational", a=20.0**-exponent, exponent=exponent), ks=1e-7), 3)]
    assert steady(layers, uc.Flux(flux)).suction[0] == pytest.approx(integrated(layers, flux), rel=1e-6)


@pytest.mark.parametrize(
    ("names", "flux", "head"),
    [
        (("loam", "sand"), -5e-7, 0),
        (("sand", "silt_loam"), -2e-6, 0),
        (("loam", "silt"), -1e-6, -2),
        (("silt", "silt_loam"), 1e-9, 1),
        (("clay_loam", "loam"), -1e-6, 0.4),
    ],
)
def test_layers_with_perched_and_saturated_zones(names, flux, head):
    layers = [(uc.preset(names[0]).soil(), 1.2), (uc.preset(names[1]).soil(), 1.8)]
    found = steady(layers, uc.Flux(flux), uc.Head(head)).suction[0]
    assert found == pytest.approx(integrated(layers, flux, -9.81 * head), rel=1e-5, abs=1e-5)


def test_a_kinked_curve():
    layers = [(uc.Soil(swcc=Campbell(entry=8, b=3), hcf=hcf("power", exponent=9), ks=1e-7), 3)]
    assert steady(layers, uc.Flux(-1e-8)).suction[0] == pytest.approx(integrated(layers, -1e-8), rel=1e-6)


def test_a_forced_flux_above_ks_builds_pressure_and_rain_runs_off():
    layers = [(gardner_soil(), 3)]
    assert steady(layers, uc.Flux(-3e-7)).suction[0] == pytest.approx(-2 * 9.81 * (3 - DEPTHS))
    rained = steady(layers, uc.Sky(rain=3e-7))
    assert rained.suction[0] == pytest.approx(0, abs=1e-6)
    assert rained.details == pytest.approx({"flux": -1e-7, "runoff_rate": 2e-7}, rel=1e-7, abs=0)


@pytest.mark.parametrize("head", [0.5, -1, -3, -8, -5000])
def test_a_head_at_the_top_sets_the_flux(head):
    fall = math.exp(-0.04 * 9.81 * 3)
    ratio = -(3 + head) / 3 if head > 0 else (fall - math.exp(0.04 * 9.81 * head)) / (1 - fall)
    flow = steady([(gardner_soil(0.04), 3)], uc.Head(head))
    assert flow.details["flux"] == pytest.approx(ratio * 1e-7, rel=1e-6, abs=1e-18)
    assert flow.suction[0, 0] == pytest.approx(-9.81 * head)


def test_free_drainage_is_uniform():
    for top in (uc.Sky(rain=2e-8), uc.Head(math.log(0.2) / (0.04 * 9.81))):
        flow = steady([(gardner_soil(0.04), 3)], top, uc.FreeDrainage())
        assert flow.suction[0] == pytest.approx(-math.log(0.2) / 0.04, rel=1e-6)


@pytest.mark.parametrize("top", [uc.Flux(8e-8), uc.Sky(evaporation=8e-8)])
def test_too_much_evaporation_gives_the_height_and_the_largest_rate(top):
    height, most = math.log(1 + 1 / 0.8) / 0.981, 1e-7 / math.expm1(0.981 * 3)
    with pytest.raises(uc.InputError, match=f"rises only {height:.4g} m .* at most {most:.4g} m/s"):
        steady([(gardner_soil(0.1), 3)], top)
    flow = steady([(gardner_soil(0.1), 3)], top, beyond_limit="zero_suction")
    assert (flow.suction[0] > 0).tolist() == [0 < z < height for z in 3 - DEPTHS]
    assert "set to zero" in flow.warnings[0]


def test_evaporation_stops_at_a_limiting_suction_that_is_given():
    loam = uc.preset("loam").soil()
    flow = steady([(loam, 3)], uc.Sky(evaporation=1e-7, limiting_suction=500))
    reach = quad(lambda p: 1 / (9.81 * (1 + flow.details["flux"] / loam.conductivity(p))), 0, 500, limit=200)[
        0
    ]
    assert reach == pytest.approx(3, rel=1e-5)


@pytest.mark.parametrize(
    ("top", "bottom"),
    [(uc.Flux(-1e-8), uc.Flux(-1e-8)), (uc.Flux(0), uc.FreeDrainage()), (uc.Head(-5), uc.Flux(-1e-7))],
)
def test_conditions_with_no_steady_state_are_refused(top, bottom):
    with pytest.raises(uc.InputError, match="steady"):
        steady([(gardner_soil(0.1), 3)], top, bottom)


def test_a_head_that_gravity_flow_would_reach_from_any_start_is_refused():
    with pytest.raises(uc.InputError, match="steady state"):
        steady([(gardner_soil(2.0), 3)], uc.Head(math.log(0.2) / (2 * 9.81)), uc.Flux(-2e-8))


def test_a_missing_property_is_named():
    with pytest.raises(uc.InputError, match=r"soils\.silt\.ks is missing"):
        steady([(attrs.evolve(gardner_soil(), ks=None, name="silt"), 3)], uc.Flux(-1e-8))
