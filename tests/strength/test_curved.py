"""Curved envelopes in the methods of slices, against a scalar solution that never takes a tangent."""

import math

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq

import unsatcore as uc
from builders import analyse

strength = uc.Strength.create
CIRCLE = uc.Circle(centre=(4, 18), radius=20)
METHODS = ("ordinary", "bishop", "janbu", "spencer", "morgenstern_price")


@attrs.frozen
class Bilinear(uc.Strength):
    name = "bilinear"

    def strength_formula(self, state, soil):
        return np.minimum(1.1 * state.effective_stress, 25 + 0.25 * state.effective_stress)


@attrs.frozen
class Cohesive(uc.Strength):
    """Its strength does not run out in tension."""

    name = "cohesive"

    def strength_formula(self, state, soil):
        return 6 + 2 * np.maximum(state.effective_stress, 0) ** 0.7


ENVELOPES = {
    "power": (strength("power", a=3, b=0.6), lambda stress: 3 * np.maximum(stress, 0) ** 0.6),
    "shifted": (strength("power", a=2, b=0.7, shift=6), lambda stress: 2 * np.maximum(stress + 6, 0) ** 0.7),
    "cohesive": (Cohesive(), lambda stress: 6 + 2 * np.maximum(stress, 0) ** 0.7),
    "bilinear": (Bilinear(), lambda stress: np.clip(1.1 * stress, 0, np.maximum(25 + stress / 4, 0))),
}


def slope_of(model, depth=-2, **others):
    return uc.Slope.simple(10, 30, uc.Soil(unit_weight=19, strength=model), depth, **others)


def by_bisection(slope, envelope, name, count=1500):
    """Bishop's or Janbu's F on the circle, with each base's vertical balance solved by halving."""
    (x0, y0), radius = CIRCLE.centre, CIRCLE.radius
    ends = x0 - math.sqrt(radius**2 - y0**2), x0 + math.sqrt(radius**2 - (y0 - 10) ** 2)
    x = np.linspace(*ends, 2 * count + 1)[1::2]
    y, angle = y0 - np.sqrt(radius**2 - (x - x0) ** 2), np.arcsin((x - x0) / radius)
    load = 19 * (np.interp(x, *slope.ground.T) - y)
    pressure = 9.81 * np.maximum(np.interp(x, *slope.water_table.T) - y, 0)

    def surplus(factor):
        low, high = np.full(count, -100.0), np.full(count, 1e4)
        for _ in range(45):
            normal = (low + high) / 2
            over = normal + envelope(normal - pressure) * np.tan(angle) / factor > load
            low, high = np.where(over, low, normal), np.where(over, normal, high)
        along = envelope(normal - pressure) / np.cos(angle) / factor - load * np.sin(angle)
        return (along / np.cos(angle) if name == "janbu" else along).sum()

    return brentq(surplus, 0.6, 5)


@pytest.mark.parametrize("name", ["bishop", "janbu"])
@pytest.mark.parametrize("envelope", ENVELOPES)
def test_a_given_circle_agrees_with_a_scalar_solution(envelope, name):
    model, formula = ENVELOPES[envelope]
    slope = slope_of(model)
    found = analyse(name, slope, surface=CIRCLE, slices=400).factor_of_safety
    assert found == pytest.approx(by_bisection(slope, formula, name), rel=1e-4)


@pytest.mark.parametrize(
    ("envelope", "name"),
    [
        *(("power", name) for name in METHODS),
        ("shifted", "spencer"),
        ("cohesive", "janbu"),
        ("bilinear", "bishop"),
    ],
)
def test_every_base_of_the_critical_surface_lies_on_the_envelope(envelope, name):
    model, formula = ENVELOPES[envelope]
    slope = slope_of(model, kh=0.05)
    result = analyse(name, slope, min_depth=1)
    table = result.details["slices"]
    on_envelope = formula(table["normal_stress"] - table["suction_stress"])
    assert table["shear_strength"] == pytest.approx(on_envelope, abs=1e-4)
    assert result.factor_of_safety < analyse(name, slope, surface=CIRCLE).factor_of_safety


@pytest.mark.parametrize("name", ["bishop", "spencer"])
def test_a_curve_in_one_layer_leaves_the_others_straight(name):
    fill = uc.Soil(unit_weight=19, strength=ENVELOPES["power"][0])
    below = uc.SlopeLayer(uc.Soil(unit_weight=19, cohesion=8, friction_angle=20), [[-30, 3], [50, 3]])
    table = analyse(name, attrs.evolve(slope_of(None), layers=[fill, below])).details["slices"]
    stress = table["normal_stress"] - table["suction_stress"]
    wanted = np.where(table["layer"], 8 + stress * math.tan(math.radians(20)), ENVELOPES["power"][1](stress))
    assert set(table["layer"]) == {0, 1}
    assert table["shear_strength"] == pytest.approx(wanted, abs=1e-4)


def test_a_strangers_method_gets_the_curve_without_knowing_of_it():
    @attrs.frozen
    class Plain(uc.SliceMethod):
        name = "plain"
        equilibrium = "moment"

        def solve(self, slices):
            held = slices.intercept * slices.cos + slices.vertical * slices.tan_friction
            factor = slices.iterate(lambda f: (held / slices.m_alpha(f)).sum(axis=0) / slices.driving_moment)
            return uc.SliceSolution(factor, inclination=0.0)

    model, formula = ENVELOPES["power"]
    slope = slope_of(model)
    found = Plain(surface=CIRCLE, slices=400).analyse(slope, slope.static_water()).factor_of_safety
    assert found == pytest.approx(by_bisection(slope, formula, "bishop"), rel=1e-4)


def test_the_infinite_slope_gives_the_closed_form():
    stress = 19 * 2 * math.cos(math.radians(30)) ** 2
    found = analyse("infinite_slope", slope_of(ENVELOPES["power"][0], None), max_depth=2).factor_of_safety
    assert found == pytest.approx(3 * stress**0.6 / (stress * math.tan(math.radians(30))))


@pytest.mark.parametrize("name", ["log_spiral", "variational"])
def test_a_method_that_needs_one_friction_angle_refuses(name):
    with pytest.raises(uc.InputError, match=f"{name} method cannot take.*curved"):
        analyse(name, slope_of(Bilinear()))


def test_no_circle_is_rejected_for_a_wild_first_tangent():
    """A thin base that starts at an enormous stress makes its circle look rootless, and low by estimate."""
    soil = uc.preset("loam").soil(unit_weight=19, strength=strength("power", a=4, b=0.5))
    result = analyse("spencer", uc.Slope.simple(10, 35, soil, -3))
    assert "lowest_rejected" not in result.details


@pytest.mark.parametrize("active", [True, False])
def test_the_push_of_nails_on_a_base_moves_it_along_the_envelope(active):
    model, formula = ENVELOPES["power"]
    nail = uc.Support.create(
        "nail", head=[5 * math.sqrt(3), 5], length=15, angle=25, capacity=80, active=active
    )
    bare, nailed = (
        analyse("spencer", slope_of(model, supports=some), surface=CIRCLE) for some in ([], [nail])
    )
    table = nailed.details["slices"]
    assert (table["normal_stress"] - bare.details["slices"]["normal_stress"]).max() > 20
    assert table["shear_strength"] == pytest.approx(
        formula(table["normal_stress"] - table["suction_stress"]), abs=1e-4
    )
