"""Line loads, bedrock and earthquakes in the log spiral and the infinite slope."""

import math

import attrs
import pytest

import unsatcore as uc
from builders import analyse, dry_soil, gardner_soil, method

ROCK = uc.Soil(strength=uc.Strength.create("impenetrable"))
CLAY = dry_soil(cohesion=40, friction_angle=0)


def mirrored(slope):
    loads = [uc.LineLoad(-load.x, load.force, -load.angle) for load in slope.line_loads]
    return attrs.evolve(slope, ground=slope.ground * (-1, 1), line_loads=loads)


@pytest.mark.parametrize(
    ("angle", "load"),
    [(60, uc.LineLoad(9, 150)), (60, uc.LineLoad(19, 400, -20)), (90, uc.LineLoad(3, 100, 30))],
)
def test_in_clay_a_spiral_under_a_line_load_is_the_critical_circle_through_the_toe(angle, load):
    slope = uc.Slope.simple(10, angle, CLAY, line_loads=[load], base=0)
    wanted = analyse("bishop", slope, exit=[0, 0], min_depth=3, slices=200).factor_of_safety
    assert abs(wanted / analyse("log_spiral", attrs.evolve(slope, line_loads=[])).factor_of_safety - 1) > 0.01
    for section in (slope, mirrored(slope)):
        assert analyse("log_spiral", section).factor_of_safety == pytest.approx(wanted, rel=3e-3)


def test_level_bedrock_is_the_spirals_base_and_any_other_is_refused():
    slope = uc.Slope.simple(10, 25, CLAY)

    def on_rock(top):
        return analyse("log_spiral", attrs.evolve(slope, layers=[CLAY, uc.SlopeLayer(ROCK, top)]))

    based = analyse("log_spiral", attrs.evolve(slope, base=-2))
    assert on_rock([[-30, -2], [60, -2]]).factor_of_safety == based.factor_of_safety
    with pytest.raises(uc.InputError, match="cannot take layers"):
        on_rock([[-30, -5], [60, -2]])


def test_the_infinite_slope_stays_above_rock():
    slope = uc.Slope.simple(10, 45, CLAY)
    rock = uc.SlopeLayer(ROCK, slope.ground - (0, 1.5))
    result = analyse("infinite_slope", attrs.evolve(slope, layers=[CLAY, rock]))
    assert result.factor_of_safety == pytest.approx(40 / (20 * 1.5 / 2))


def test_the_yield_coefficient_of_dry_sand_is_the_tangent_of_its_spare_angle():
    slope = uc.Slope.simple(10, 20, dry_soil(0, 35), kh=0.1)
    result = analyse("infinite_slope", slope, yield_coefficient=True)
    assert result.details["yield_coefficient"] == pytest.approx(math.tan(math.radians(15)), abs=1e-5)
    assert result.factor_of_safety == analyse("infinite_slope", slope).factor_of_safety


def test_the_spirals_yield_coefficient_is_that_of_loukidis():
    """Loukidis, Bandini & Salgado (2003), example 1, give 0.432 for the log spiral."""
    slope = uc.Slope.simple(25, math.degrees(math.atan(1 / 3)), dry_soil(25, 30))
    result = analyse("log_spiral", slope, yield_coefficient=True)
    assert result.details["yield_coefficient"] == pytest.approx(0.432, abs=0.002)


@pytest.mark.parametrize(
    ("soil", "wanted", "words"), [(dry_soil(0, 15), 0, "below 1"), (dry_soil(900), None, "above 1")]
)
def test_a_yield_coefficient_out_of_reach_is_explained(soil, wanted, words):
    result = analyse("infinite_slope", uc.Slope.simple(10, 20, soil), yield_coefficient=True)
    assert result.details["yield_coefficient"] == wanted
    assert any(words in text for text in result.warnings)


@pytest.mark.parametrize("name", ["log_spiral", "infinite_slope"])
def test_a_surface_can_be_held_while_the_suction_goes(name):
    slope = uc.Slope.simple(10, 50, gardner_soil(), 8)
    chosen, water, wet = method(name), slope.static_water(), attrs.evolve(slope, max_suction=0)
    result = chosen.analyse(slope, water)
    assert chosen.factor_on_surface(slope, water, result) == pytest.approx(result.factor_of_safety, rel=1e-5)
    held = chosen.factor_on_surface(wet, water, result)
    assert chosen.analyse(wet, water).factor_of_safety * (1 - 1e-9) <= held < 0.9 * result.factor_of_safety


def test_kv_adds_to_the_weight_that_kh_does_not_act_on():
    shaken = uc.Slope.simple(10, 40, dry_soil(), kh=0.12, kv=0.2)
    heavier = uc.Slope.simple(10, 40, attrs.evolve(dry_soil(), unit_weight=24), kh=0.1)
    for name in ("log_spiral", "infinite_slope"):
        wanted = analyse(name, heavier).factor_of_safety
        assert analyse(name, shaken).factor_of_safety == pytest.approx(wanted, rel=1e-6)


SUPPORTS = {
    "nail": {"length": 9, "angle": 15, "capacity": 70, "bond": 20, "plate": 30},
    "anchor": {"length": 14, "angle": 20, "capacity": 60, "bond_length": 8},
    "pile": {"length": 9, "angle": 90, "capacity": 50},
}


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("kind", SUPPORTS)
def test_in_clay_supports_hold_a_spiral_as_they_hold_the_same_circle(kind, side):
    keys = SUPPORTS[kind] | {"angle": 90 + side * (SUPPORTS[kind]["angle"] - 90)}
    bare = uc.Slope.simple(10, 60, CLAY, base=-1)
    supports = [uc.Support.create(kind, head=[side * y / math.sqrt(3), y], **keys) for y in (2, 5, 8)]
    slope = attrs.evolve(bare, ground=bare.ground * (side, 1), supports=supports)
    spiral = analyse("log_spiral", slope)
    radius = math.dist(spiral.surface[0], spiral.details["pole"])
    circle = analyse("bishop", slope, surface=uc.Circle(spiral.details["pole"], radius), slices=300)
    assert spiral.factor_of_safety > 1.02 * analyse("log_spiral", bare).factor_of_safety
    assert spiral.factor_of_safety == pytest.approx(circle.factor_of_safety, rel=3e-4)
    assert spiral.details["supports"]["limit"] == circle.details["supports"]["limit"]
    for key in ("force", "mobilised_force"):
        assert spiral.details["supports"][key] == pytest.approx(circle.details["supports"][key], rel=2e-3)


def test_a_nailed_spiral_with_friction_is_close_to_spencers_circle():
    nails = [
        uc.Support.create("nail", head=[y / math.sqrt(3), y], **SUPPORTS["nail"]) for y in (1, 3, 5, 7, 9)
    ]
    slope = uc.Slope.simple(10, 60, dry_soil(), supports=nails)
    wanted = analyse("spencer", slope, exit=[-30, 0], min_depth=2).factor_of_safety
    assert analyse("log_spiral", slope).factor_of_safety == pytest.approx(wanted, rel=0.015)
