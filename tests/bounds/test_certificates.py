"""Each bound must follow from its own field, whatever the solver says."""

import math

import attrs
import numpy as np
import pytest

import unsatcore as uc
from unsatcore_stability.bounds import lower, upper
from unsatcore_stability.bounds.bernstein import basis, triangle_rule
from unsatcore_stability.bounds.elements import Elements, Problem
from unsatcore_stability.bounds.kinematics import Kinematics
from unsatcore_stability.bounds.layout import first_layout

SILT = uc.Soil(
    unit_weight=20, cohesion=15, friction_angle=25, swcc=uc.SWCC.create("mualem", alpha=0.05, n=1.7)
)
SLOPE = uc.Slope.simple(10, 60, SILT, water_table_depth=2, kh=0.1)
WATER = SLOPE.static_water()
PROBLEM = Problem(SLOPE, WATER, [])
ELEMENTS = Elements(PROBLEM, first_layout(SLOPE, []))
MESH, FRICTION = ELEMENTS.mesh, math.tan(math.radians(25))


@pytest.fixture(scope="module")
def field():
    return lower.find_stress(
        ELEMENTS, lower.Equilibrium.of(ELEMENTS), ELEMENTS.geostatic_strength, 0.9, -0.1, False
    )


@pytest.fixture(scope="module")
def mechanism():
    weights = ELEMENTS.geostatic_strength.mean(axis=1)
    return upper.find_velocities(ELEMENTS, Kinematics.of(ELEMENTS), weights, 1.6, -0.1, False)


def stresses(field, x, y):
    """Return σxx, σyy and τxy in kPa."""
    triangle, weights = MESH.locate(x, y)
    centre, half, shear = PROBLEM.stress * np.einsum("pi,pic->cp", basis(2, weights), field.stress[triangle])
    return centre + half, centre - half, shear


def test_the_stress_field_yields_nowhere_between_its_control_points(field):
    random = np.random.default_rng(0)
    x = random.uniform(-10, 20, 20_000)
    y = SLOPE.ground_level(x) - 15 * random.random(x.size) ** 2
    xx, yy, xy = stresses(field, x, y)
    factor = field.proven_factor
    angle, cohesion = math.atan(FRICTION / factor), 15 / factor
    pressure = -(xx + yy) / 2 - SLOPE.suction_stress(x, y, WATER)
    used = np.hypot((xx - yy) / 2, xy) / (cohesion * math.cos(angle) + pressure * math.sin(angle))
    assert factor > 0.9
    assert 0.95 < used.max() <= 1


def test_the_stress_field_carries_the_soil_above_a_cut(field):
    left, level = 4 / math.tan(math.radians(60)), 4.0
    share = (np.arange(4000) + 0.5) / 4000
    _, yy, xy = stresses(field, left + (15 - left) * share, np.full(4000, level))
    side_xx, _, side_xy = stresses(field, np.full(4000, 15.0), level + 6 * share)
    weight = 20 * 6 * (15 - (left + SLOPE.crest[0]) / 2)
    assert -(15 - left) * yy.mean() + 6 * side_xy.mean() == pytest.approx(weight, rel=1e-3)
    assert -(15 - left) * xy.mean() + 6 * side_xx.mean() == pytest.approx(0.1 * weight, rel=1e-2)


def test_the_work_of_the_loads_is_that_of_the_velocities(mechanism):
    points, weights = triangle_rule(4)
    controls = (mechanism.kinematics.velocity @ mechanism.unknowns).reshape(-1, 10, 2)
    moved = np.einsum("t,g,gi,tic->c", MESH.areas, weights, basis(3, points), controls)
    work = mechanism.kinematics.work @ mechanism.unknowns - 0.1 * mechanism.sideways_work
    assert work * PROBLEM.stress * PROBLEM.length == pytest.approx(20 * moved @ [-0.1, -1])


def test_the_two_fields_obey_virtual_work(field, mechanism):
    kinematics = mechanism.kinematics
    power = (kinematics.mean_stress(field.stress) * mechanism.strains).sum()
    assert power == pytest.approx(
        kinematics.work @ mechanism.unknowns - 0.1 * mechanism.sideways_work, rel=1e-5
    )


def test_a_field_out_of_equilibrium_proves_nothing(field):
    assert attrs.evolve(field, stress=0.999 * field.stress).proven_factor == 0


def test_a_mechanism_that_breaks_the_flow_rule_proves_nothing(mechanism):
    assert mechanism.proven_factor == 1.6
    assert attrs.evolve(mechanism, factor=1.0).proven_factor == math.inf
    assert attrs.evolve(mechanism, unknowns=-mechanism.unknowns).proven_factor == math.inf


def test_a_solver_that_returns_rubbish_gives_no_answer(monkeypatch):
    def rubbish(cost, rows, sides, careful):
        return np.cos(np.arange(len(cost))), np.ones(sum(map(len, sides)))

    monkeypatch.setattr(lower, "minimise", rubbish)
    monkeypatch.setattr(upper, "minimise", rubbish)
    with pytest.raises(uc.ConvergenceError, match="no field of stress"):
        uc.StabilityMethod.create("bounds", max_elements=60).analyse(SLOPE, WATER)
