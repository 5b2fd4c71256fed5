"""The five methods on given surfaces, against published values, closed forms and an independent program."""

import math

import numpy as np
import pytest

import unsatcore as uc
from slices import scalar_slices
from slices.sections import METHODS, acads_1a, acads_1c, acads_3, analyse, everything, factor, soil

COMPLETE = ("spencer", "morgenstern_price")
CIRCLE = uc.Circle((36, 42), 19)


def fredlund_krahn(**others):
    """Fredlund and Krahn (1977), in their units. It faces right."""
    ground = np.array([[0, 60], [60, 60], [140, 20], [180, 20]]) * 0.3048
    return uc.Slope(ground=ground, base=0, layers=[soil("120 pcf", "600 psf", 20)], **others)


@pytest.mark.parametrize(
    ("water", "published"),
    [
        ({}, (1.928, 2.080, 2.073, 2.076)),
        ({"water_table": [[0, 12.192], [42.672, 6.096], [54.864, 6.096]]}, (1.693, 1.834, 1.830, 1.832)),
    ],
)
def test_fredlund_and_krahn(water, published):
    circle = {"centre": ["120 ft", "90 ft"], "radius": "80 ft"}
    found = [
        factor(name, fredlund_krahn(**water), surface=circle) for name in ("ordinary", "bishop", *COMPLETE)
    ]
    assert found == pytest.approx(published, rel=0.004)


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ({"kh": 0.15}, (0.9014, 1.0501, 0.9105, 1.0383, 1.0409)),
        ({"ru": 0.3}, (0.8055, 1.0288, 0.8954, 1.0119, 1.0168)),
        ({"water_table": [[20, 30], [70, 30]]}, (1.0534, 1.3400, 1.1900, 1.3267, 1.3296)),
        ({"loads": [uc.Load([51, 60], [40, 10])]}, (1.1961, 1.4031, 1.2329, 1.3749, 1.3819)),
    ],
)
def test_agrees_with_xslope(others, expected):
    """The values are those of xslope 1.1.1 with 100 slices, Janbu's without its correction."""
    assert [factor(name, acads_1c(**others), surface=CIRCLE) for name in METHODS] == pytest.approx(
        expected, rel=1e-3
    )


def test_acads_3b():
    points = {"points": [[41.85, 27.75], [44, 26.5], [63.5, 27], [73.31, 40]]}
    assert [factor(name, acads_3(), surface=points) for name in COMPLETE] == pytest.approx(
        [1.277, 1.261], abs=0.006
    )


SECTIONS = {
    "layers": (acads_1c(), CIRCLE),
    "ru and earthquake": (acads_1c(ru=0.3, kh=0.15), CIRCLE),
    "under water": (acads_1a(water_table=[[20, 38], [70, 38]]), CIRCLE),
    "everything, below the toe": (everything(), uc.Circle((18, 16), 19)),
    "everything, through the wall": (everything(), uc.Circle((15, 22), 21.6)),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SECTIONS)
def test_agrees_with_an_independent_program(name, method):
    slope, circle = SECTIONS[name]
    fine = analyse(method, slope, surface=circle, slices=300)
    cut = scalar_slices.strips(slope, slope.static_water(), fine.surface, 1)
    expected = scalar_slices.factor_of_safety(method, cut, circle.centre, fine.factor_of_safety * 1.1)
    assert fine.factor_of_safety == pytest.approx(expected, rel=1e-4)
    assert factor(method, slope, surface=circle) == pytest.approx(expected, rel=1.5e-3)


@pytest.mark.parametrize("method", ["janbu", *COMPLETE])
def test_polyline_agrees_with_an_independent_program(method):
    slope = everything()
    result = analyse(method, slope, surface=uc.Polyline([[8, 0], [13, -2], [22, -1], [30, 4], [35, 11]]))
    cut = scalar_slices.strips(slope, slope.static_water(), result.surface)
    assert result.factor_of_safety == pytest.approx(scalar_slices.factor_of_safety(method, cut), rel=1e-3)


@pytest.mark.parametrize("method", ["janbu", *COMPLETE])
@pytest.mark.parametrize("water", [0, 1])
def test_a_plane_gives_the_sliding_block(method, water):
    slope = uc.Slope.simple(6, 90, soil(20, 12, 30), crack=uc.Crack(1, water), kh=0.1)
    angle = math.radians(40)
    weight, length = 20 * (6 + 1) / 2 * 5 / math.tan(angle), 5 / math.sin(angle)
    push = 0.1 * weight + 9.81 * water**2 / 2
    normal = weight * math.cos(angle) - push * math.sin(angle)
    block = (12 * length + normal * math.tan(math.radians(30))) / (
        weight * math.sin(angle) + push * math.cos(angle)
    )
    result = analyse(method, slope, surface=uc.Polyline([[0, 0], [6 / math.tan(angle), 6]]))
    assert result.factor_of_safety == pytest.approx(block, rel=1e-6)
    assert result.surface[-2:] == pytest.approx(
        np.array([[5 / math.tan(angle), 5], [5 / math.tan(angle), 6]])
    )


def test_moment_methods_agree_without_friction():
    slope = acads_1a(layers=[soil(20, 30, 0)], kh=0.05)
    found = [factor(name, slope, surface=CIRCLE) for name in ("ordinary", "bishop", *COMPLETE)]
    assert found == pytest.approx([found[0]] * 4, rel=1e-6)


@pytest.mark.parametrize("method", ["bishop", "janbu"])
@pytest.mark.parametrize("level", [12, 500])
def test_submerged_soil_acts_with_its_buoyant_weight(method, level):
    ground = [[0, 0], [10, 0], [10, 3], [22, 9], [26, 9], [26, 7], [40, 7]]
    under = uc.Slope(ground=ground, base=-9, layers=[soil(20, 8, 25)], water_table=[[0, level], [40, level]])
    buoyant = uc.Slope(ground=ground, base=-9, layers=[soil(20 - 9.81, 8, 25)])
    for circle in (uc.Circle((14, 14), 16), uc.Circle((11, 19), 18), uc.Circle((10, 20), 20.1)):
        assert factor(method, under, surface=circle) == pytest.approx(
            factor(method, buoyant, surface=circle), rel=2e-3
        )


def test_a_crack_under_water_is_full():
    under = acads_1a(water_table=[[20, 40], [70, 40]], crack=uc.Crack(2))
    buoyant = acads_1a(layers=[soil(20 - 9.81, 3, 19.6)], crack=uc.Crack(2))
    assert factor("bishop", under, surface=CIRCLE) == pytest.approx(
        factor("bishop", buoyant, surface=CIRCLE), rel=1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_capped_suction_acts_as_cohesion(method):
    unsaturated = acads_1a(
        layers=[soil(20, 3, 25, suction_friction_angle=15)], water_table=[[20, 0], [70, 0]], max_suction=40
    )
    cohesive = acads_1a(layers=[soil(20, 3 + 40 * math.tan(math.radians(15)), 25)])
    assert factor(method, unsaturated, surface=CIRCLE) == pytest.approx(
        factor(method, cohesive, surface=CIRCLE)
    )


@pytest.mark.parametrize("method", METHODS)
def test_converges_at_second_order(method):
    coarse, fine, limit = (
        factor(method, acads_1a(), surface=CIRCLE, slices=count) for count in (20, 80, 2000)
    )
    assert abs(fine - limit) < abs(coarse - limit) / 10
    assert fine == pytest.approx(limit, rel=2e-4)


def test_slices_break_at_corners_and_boundaries():
    slope = acads_1c(water_table=[[20, 24], [70, 29]])
    result = analyse("bishop", slope, surface=CIRCLE, slices=4)
    x, y = result.surface.T
    assert {30, 40, 50, 52} <= set(x.round(9))
    for line in (slope.water_table, *(layer.top for layer in slope.layers[1:])):
        above = (y - uc.line_level(line, x)).round(9)
        assert above.min() < 0 < above.max()
        assert (above[1:] * above[:-1] >= 0).all()


@pytest.mark.parametrize("method", COMPLETE)
def test_the_table_is_in_equilibrium(method):
    details = analyse(method, everything(), surface=uc.Circle((18, 16), 19)).details
    table, sides = details["slices"], details["interslice"]
    angle = np.radians(table["base_angle"])
    normal, shear = (table[key] * table["width"] / np.cos(angle) for key in ("normal_stress", "shear_stress"))
    across = (
        shear * np.cos(angle) - normal * np.sin(angle) - table["horizontal_load"] - np.diff(sides["normal"])
    )
    up = (
        shear * np.sin(angle)
        + normal * np.cos(angle)
        - table["weight"]
        - table["load"]
        - np.diff(sides["shear"])
    )
    assert np.abs([across, up]).max() < 1e-6
    assert sides["normal"][[0, -1]] == pytest.approx(0, abs=1e-5)


def test_line_of_thrust_balances_the_moments_on_each_part():
    details = analyse("spencer", acads_1a(), surface=CIRCLE).details
    table, sides = details["slices"], details["interslice"]
    # About the centre, only the weights, the base shear and the force on the cut side have a lever arm.
    shear = table["shear_stress"] * table["width"] / np.cos(np.radians(table["base_angle"]))
    turning = np.cumsum(shear * 19 - table["weight"] * (table["x"] - 36))[:-1]
    on_side = (sides["x"] - 36) * sides["shear"] - (sides["line_of_thrust"] - 42) * sides["normal"]
    assert on_side[1:-1] == pytest.approx(turning, rel=1e-6)


def test_details_hold_only_what_the_method_has():
    held = {name: analyse(name, acads_1a(), surface=CIRCLE).details.get("interslice", {}) for name in METHODS}
    assert [name for name in METHODS if held[name]] == ["janbu", *COMPLETE]
    assert [name for name in METHODS if "line_of_thrust" in held[name]] == list(COMPLETE)
