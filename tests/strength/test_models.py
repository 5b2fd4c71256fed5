"""The strength models against their equations, and what a soil makes of any model."""

import math

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure

import unsatcore as uc
from builders import curve
from unsatcore.testing import check_strength

strength = uc.Strength.create
TAN = math.tan(math.radians(30))
SILT = uc.Soil(
    swcc=curve("brooks_corey", entry=10, pore_size_index=0.5),
    theta_s=0.4,
    theta_r=0.1,
    cohesion=5,
    friction_angle=30,
)


def silt(name, **parameters):
    return attrs.evolve(SILT, strength=strength(name, **parameters))


@pytest.mark.parametrize(
    ("soil", "in_suction", "under_pressure"),
    [
        # At ψ = 40 kPa, Se = 0.5 and θ = 0.25.
        (SILT, 5 + 120 * TAN, 5 + 60 * TAN),
        (silt("mohr_coulomb"), 5 + 120 * TAN, 5 + 60 * TAN),
        (silt("fredlund_kappa", kappa=2), 5 + (100 + 40 * 0.625**2) * TAN, 5 + 60 * TAN),
        (silt("khalili_khabbaz"), 5 + (100 + 40 * 4**-0.55) * TAN, 5 + 60 * TAN),
        (silt("khalili_khabbaz", air_entry="0.5 bar"), 5 + 140 * TAN, 5 + 60 * TAN),
        (silt("power", a=2, b=0.7, shift=5), 2 * 125**0.7, 2 * 65**0.7),
        (silt("undrained", su="0.3 bar"), 30, 30),
    ],
)
def test_each_model_gives_its_equation(soil, in_suction, under_pressure):
    assert soil.shear_strength(100, [40, -40]) == pytest.approx([in_suction, under_pressure])


def test_undrained_strength_follows_level_or_vertical_stress():
    rising = silt("undrained", su=15, gradient=1.5, datum=20)
    assert rising.shear_strength(50, 0, y=[25, 20, 10]) == pytest.approx([15, 15, 30])
    clay = attrs.evolve(silt("undrained", ratio=0.25, su=8), unit_weight=20)
    slope = uc.Slope.simple(10, 45, clay, water_table_depth=0, loads=[uc.Load([10, 40], 500)])
    found = slope.shear_strength(20, [9, 5, -10], 0, slope.static_water())
    assert found == pytest.approx([8, 0.25 * 100, 0.25 * (400 - 98.1)])
    with pytest.raises(uc.InputError, match="y: is missing"):
        rising.shear_strength(50, 0)


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("undrained", {}, "su: is missing"),
        ("undrained", {"su": 10, "gradient": 1}, "datum: is missing"),
        ("undrained", {"ratio": 0.2, "gradient": 1, "datum": 0}, "ratio: cannot be used with"),
        ("undrained", {"su": "3 m"}, "su: "),
        ("power", {"a": 2, "b": 1.2}, "b: must be"),
        ("fredlund_kappa", {}, "kappa: is missing"),
    ],
)
def test_bad_parameters_are_named(name, parameters, cause):
    with pytest.raises(uc.InputError, match=cause):
        strength(name, **parameters)


def test_a_property_that_a_model_lacks_is_named():
    soil = attrs.evolve(silt("fredlund_kappa", kappa=1), theta_s=None, name="silt")
    with pytest.raises(uc.InputError, match=r"soils\.silt\.theta_s is missing, and the fredlund_kappa"):
        soil.shear_strength(10, 10)


def model_of(formula, chi=None):
    @attrs.frozen
    class Trial(uc.Strength):
        name = "trial"

        def strength_formula(self, state, soil):
            return formula(state)

        def suction_stress_formula(self, suction, soil):
            return super().suction_stress_formula(suction, soil) if chi is None else -chi * suction

    return Trial()


@pytest.mark.parametrize(
    ("model", "slope"),
    [
        (strength("undrained", su=15, gradient=-1.5, datum=20), 0),
        (strength("undrained", ratio=0.3), 0),
        (strength("khalili_khabbaz"), TAN),
        (strength("power", a=0.6, b=1, shift=4), 0.6),
        (strength("power", a=0.6, b=0.999), None),
        (model_of(lambda state: np.exp(-state.depth) + 0.5 * state.effective_stress), 0.5),
        (model_of(lambda state: np.minimum(0.5 * state.effective_stress, 2000)), None),
        (model_of(lambda state: np.maximum(5 + 0.5 * state.effective_stress, 5)), None),
        (model_of(lambda state: state.effective_stress * np.where(state.suction > 50, 0.7, 0.5)), None),
    ],
)
def test_a_straight_envelope_is_told_from_a_curved_one(model, slope):
    assert attrs.evolve(SILT, strength=model).envelope_slope == pytest.approx(slope, abs=1e-12)


SAMPLES = {
    "undrained": [{"su": 20}, {"su": 20, "gradient": 2, "datum": 0}, {"ratio": 0.25}],
    "power": [{"a": 2, "b": 0.7}, {"a": 9, "b": 0.1, "shift": 3}],
    "fredlund_kappa": [{"kappa": 2.5}],
}


@pytest.mark.parametrize("name", uc.Strength.available())
def test_every_registered_model_keeps_the_laws(name):
    for parameters in SAMPLES.get(name, [{}]):
        check_strength(strength(name, **parameters))


def overwriting(state):
    state.suction[...] = 0
    return state.normal_stress


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (model_of(lambda state: state.effective_stress**0.7), "answer.*in tension too"),
        (model_of(lambda state: np.ones(3)), "answer.*one strength for each stress"),
        (model_of(overwriting), "answer.*read-only"),
        (model_of(lambda state: state.effective_stress - state.effective_stress.min()), "pointwise"),
        (model_of(lambda state: np.abs(state.effective_stress)), "monotony"),
        (model_of(lambda state: np.where(state.effective_stress > 30, 20.0, 10.0)), "continuity"),
        (model_of(lambda state: state.normal_stress + np.abs(state.suction)), "pore pressure"),
        (model_of(lambda state: state.effective_stress, chi=-0.5), "suction stress"),
    ],
)
def test_the_check_names_the_law_that_is_broken(model, law):
    with pytest.raises(AssertionError, match=f'breaks the law "{law}'):
        check_strength(model)


def test_the_envelope_is_drawn_at_each_suction():
    soil = uc.Soil(cohesion=5, friction_angle=45, suction_friction_angle=45)
    dry, damp = soil.plot_strength(Figure().subplots(), suction=[0, "0.2 bar"], up_to=100).lines
    assert dry.get_ydata() == pytest.approx(5 + dry.get_xdata())
    assert damp.get_ydata()[[0, -1]] == pytest.approx([25, 125])


def test_a_class_in_place_of_a_model_is_told_to_be_called():
    with pytest.raises(uc.InputError, match=r"strength: is a class. Call it .* MohrCoulomb\(...\)"):
        uc.Soil(strength=uc.MohrCoulomb)
