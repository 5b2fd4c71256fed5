"""Unit weights that follow the pore water, and the phreatic correction."""

import math

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import analyse, dry_soil, exponential_soil, gardner_soil, solver

CIRCLE = uc.Circle((4, 18), 21)
# With Se = exp(−z/2) at z above the table, γ = 15 + 9.81 (0.05 + 0.4 Se).
WETTING = attrs.evolve(exponential_soil(a=0.5), dry_unit_weight=15, cohesion=10, friction_angle=30)


def wetting_overburden(top, y):
    """Integrate γ from y up to `top`, with the water table at zero."""
    above = np.maximum(y, 0)
    return (15 + 0.4905) * (top - y) + 3.924 * (above - y + 2 * (np.exp(-above / 2) - np.exp(-top / 2)))


@pytest.mark.parametrize("name", ["ordinary", "bishop", "janbu", "spencer", "morgenstern_price"])
def test_a_saturated_weight_is_a_heavier_layer_below_the_water_table(name):
    light = dry_soil()
    table = [[-30, 0], [0, 0], [25, 6], [50, 7]]
    slope = attrs.evolve(uc.Slope.simple(10, 30, light, kh=0.15), water_table=table)
    heavy = uc.SlopeLayer(attrs.evolve(light, unit_weight=26), table)
    twins = [light, heavy], [attrs.evolve(light, saturated_unit_weight=26)]
    layered, keyed = (analyse(name, attrs.evolve(slope, layers=layers), surface=CIRCLE) for layers in twins)
    assert keyed.factor_of_safety == pytest.approx(layered.factor_of_safety, rel=1e-4)


def test_each_soil_keeps_its_own_weights_in_layers_and_zones():
    soil = attrs.evolve(dry_soil(), saturated_unit_weight=22)
    slope = attrs.evolve(
        uc.Slope.simple(10, 45, soil, water_table_depth=-5),
        layers=[
            soil,
            uc.SlopeLayer(attrs.evolve(soil, unit_weight=1, saturated_unit_weight=17), [[-30, -2], [40, -2]]),
        ],
        zones=[uc.Zone(attrs.evolve(dry_soil(), unit_weight=10), [[15, 1], [25, 1], [25, 3], [15, 3]])],
    )
    levels = np.array([7, 4, 2, -5])
    assert slope.unit_weight(20, levels) == pytest.approx([20, 22, 10, 17])
    assert slope.overburden(20, levels) == pytest.approx([60, 122, 154, 281])
    assert slope.overburden([20, 30], -5) == pytest.approx([281, 305])


@pytest.mark.parametrize("count", [30, 3000])
def test_a_dry_weight_gains_the_water_that_the_soil_holds(count):
    slope, random = uc.Slope.simple(10, 45, WETTING, 0), np.random.default_rng(1)
    x = random.uniform(-20, 30, count)
    top = np.clip(x, 0, 10)
    y = top - random.uniform(0.05, 15, count)
    assert slope.overburden(x, y) == pytest.approx(wetting_overburden(top, y), rel=5e-4)


def test_the_infinite_slope_carries_that_water():
    slope = uc.Slope.simple(10, 45, WETTING, 0)
    weight, suction_stress = wetting_overburden(5, 1), -9.81 * math.exp(-0.5)
    wanted = (10 + (weight / 2 - suction_stress) * math.tan(math.radians(30))) / (weight / 2)
    assert analyse("infinite_slope", slope, max_depth=4).factor_of_safety == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_spiral_and_the_slices_weigh_alike_where_the_spiral_is_a_circle(direction):
    clay = attrs.evolve(
        WETTING, theta_s=0.9, dry_unit_weight=5, strength=uc.Strength.create("undrained", su=40)
    )
    slope = uc.Slope.simple(10, 50, clay, -3, kh=0.1, base=-4)
    lines = {key: getattr(slope, key) * (direction, 1) for key in ("ground", "water_table")}
    slope = attrs.evolve(slope, **lines)
    spiral = analyse("log_spiral", slope)
    radius = float(np.hypot(*(spiral.surface[0] - spiral.details["pole"])))
    circle = analyse("bishop", slope, surface=uc.Circle(spiral.details["pole"], radius), slices=300)
    assert spiral.factor_of_safety == pytest.approx(circle.factor_of_safety, rel=2e-4)


def test_the_mass_gains_the_rain_that_soaks_in():
    soil = attrs.evolve(WETTING, ks=1e-5)
    slope = uc.Slope.simple(10, 30, soil, 10)
    flow = solver("richards").solve_slope(slope, top=uc.Flux(-2e-6), times=[0, "5 h"])
    plane = uc.Polyline([[0, 0], [4, -3], [22, 3], [27, 10]])
    before, after = (analyse("janbu", slope, water, surface=plane).details["slices"] for water in flow.waters)
    deep = (before["x"] > 3) & (before["x"] < 24)
    gained = (after["weight"] - before["weight"]) / before["width"]
    assert gained[deep] == pytest.approx(9.81 * 2e-6 * 5 * 3600, rel=0.03)


def test_a_crack_closes_under_the_wet_weight():
    clay = uc.SWCC.create("brooks_corey", entry=100, pore_size_index=0.2)
    soil = uc.Soil(swcc=clay, theta_s=0.5, theta_r=0, dry_unit_weight=14)
    weight = 14 + 9.81 / 2
    assert uc.crack_depth(soil, 5, poisson_ratio=0.25) == pytest.approx(5 * 19.62 / (19.62 + weight))


def test_a_dry_weight_needs_a_curve():
    soil = uc.Soil(dry_unit_weight=15, cohesion=5, friction_angle=30, name="fill")
    with pytest.raises(uc.InputError, match=r"soils\.fill\.swcc is missing, and dry_unit_weight needs it"):
        analyse("bishop", uc.Slope.simple(5, 45, soil))


@pytest.mark.parametrize(
    "flow",
    [None, ("steady", {}), ("richards", {"times": [1]}), ("richards", {"times": [1], "coupling": "crest"})],
)
def test_the_phreatic_correction_holds_in_every_pore_water(flow):
    slope = attrs.evolve(
        uc.Slope.simple(10, 45, gardner_soil(), phreatic_correction=True),
        water_table=[[-30, -1], [0, -1], [10, 4], [40, 4]],
    )
    water = (
        solver(flow[0]).solve_slope(slope, top=uc.Flux(0), **flow[1]).waters[0]
        if flow
        else slope.static_water()
    )
    assert water.suction([-5, 4, 4], [-3, -1, 2]) == pytest.approx(
        9.81 * np.array([-2, -2 * 0.8, 1]), rel=1e-3
    )


def test_seepage_along_an_infinite_slope_gives_the_textbook_factor():
    sand = uc.Soil(unit_weight=17, saturated_unit_weight=20, cohesion=0, friction_angle=35)
    slope = uc.Slope.simple(10, 20, sand, -10, phreatic_correction=True)
    wanted = (20 - 9.81) / 20 * math.tan(math.radians(35)) / math.tan(math.radians(20))
    assert analyse("infinite_slope", slope).factor_of_safety == pytest.approx(wanted)
