"""Zones, against point-in-polygon tests and against the same section in layers."""

import numpy as np
import pytest
from matplotlib.path import Path

import unsatcore as uc

FILL = uc.Soil(name="fill", unit_weight=20, cohesion=10, friction_angle=30)
CLAY = uc.Soil(name="clay", unit_weight=17, cohesion=4, friction_angle=14)
ROCK = uc.Soil(name="rock", unit_weight=23, cohesion=60, friction_angle=38)
GROUND = [[0, 0], [20, 0], [38, 10], [70, 10]]


def star(random):
    angles = (np.arange(7) + random.uniform(0, 0.9, 7)) * 2 * np.pi / 7
    points = random.uniform(3, 16, 7) * np.exp(1j * angles) + complex(random.uniform(0, 70), 0)
    return np.column_stack([points.real, points.imag]).round(1)


@pytest.mark.parametrize("seed", range(12))
def test_strata_hold_the_soil_that_the_outlines_enclose(seed):
    random = np.random.default_rng(seed)
    hook = [[10, -8], [40, -8], [40, -6], [14, -6], [14, -2], [40, -2], [40, 3], [10, 3]]
    zones = [uc.Zone(CLAY, hook), uc.Zone(ROCK, star(random)), uc.Zone(CLAY, star(random)[::-1])]
    layers = [FILL, uc.SlopeLayer(ROCK, [[0, -4], [70, 12]])]
    slope = uc.Slope(ground=GROUND, layers=layers, zones=zones, base=-10)

    def enclosing(x, y):
        index = (y < -4 + 16 * x / 70).astype(int)
        for number, zone in enumerate(zones, start=2):
            index[Path(zone.outline).contains_points(np.column_stack([x, y]))] = number
        return index

    x = random.uniform(0, 70, 3000)
    y = random.uniform(-20, slope.ground_level(x))
    assert np.array_equal(slope.soil_index(x, y), enclosing(x, y))
    levels = slope.ground_level(x[0]) - (np.arange(20_000) + 0.5) * 1e-3
    weights = np.array([20, 23, 17, 23, 17])[enclosing(np.full(levels.size, x[0]), levels)]
    assert slope.overburden(x[0], slope.ground_level(x[0]) - 20) == pytest.approx(
        weights.sum() * 1e-3, abs=0.03
    )


def twins():
    top, bottom = [[0, -1.5], [70, 0.5]], [[0, -2], [70, 0]]
    layers = [FILL, uc.SlopeLayer(CLAY, top), uc.SlopeLayer(FILL, bottom)]
    shared = {"ground": GROUND, "base": -8, "water_table": [[0, -1], [20, -0.5], [70, 4]], "kh": 0.05}
    zones = [uc.Zone(CLAY, top + bottom[::-1])]
    return uc.Slope(layers=layers, **shared), uc.Slope(layers=[FILL], zones=zones, **shared)


@pytest.mark.parametrize(
    ("name", "options"), [("bishop", {}), ("spencer", {"search": "noncircular"}), ("infinite_slope", {})]
)
def test_a_seam_drawn_as_a_zone_gives_the_factor_of_the_same_seam_in_layers(name, options):
    method = uc.StabilityMethod.create(name, **options)
    layered, zoned = (method.analyse(slope, slope.static_water()).factor_of_safety for slope in twins())
    assert zoned == pytest.approx(layered, rel=1e-6)


def test_rain_wets_a_mantle_drawn_as_a_zone_as_it_does_a_layer():
    loam, silt = (
        uc.preset(name).soil(unit_weight=19, cohesion=5, friction_angle=30) for name in ("loam", "silt")
    )
    under = np.array(GROUND) - (0, 1.0)
    shared = {"ground": GROUND, "base": -8, "water_table": [[0, -2], [70, -2]]}
    layered = uc.Slope(layers=[loam, uc.SlopeLayer(silt, under)], **shared)
    zoned = uc.Slope(layers=[silt], zones=[uc.Zone(loam, [*under, [70, 20], [0, 20]])], **shared)
    x = np.linspace(1, 69, 30)
    y = layered.ground_level(x) - np.linspace(0.1, 1.9, 7)[:, None]
    waters = [
        uc.FlowSolver.create("steady").solve_slope(one, top=uc.Flux(-2e-7)).waters[0]
        for one in (layered, zoned)
    ]
    assert waters[1].suction(x, y) == pytest.approx(waters[0].suction(x, y), rel=1e-6)


@pytest.mark.parametrize(
    ("outline", "words"),
    [
        ([[0, 0], [4, 4], [4, 0], [0, 3]], r"crosses itself: the side from \[0, 0\]"),
        ([[0, 0], [1, 1], [3, 3]], "no area"),
        ([[0, 0], [1, 1], [0, 0]], "three or more different"),
        ([1, 2, 3], "three or more points"),
    ],
)
def test_a_bad_outline_is_refused(outline, words):
    with pytest.raises(uc.InputError, match=words):
        uc.Zone(CLAY, outline)


def test_a_zone_in_the_air_is_named():
    slope = uc.Slope.simple(5, 30, FILL, zones=[uc.Zone(CLAY, [[0, 6], [5, 6], [5, 9]])])
    assert slope.warnings == ["Zone 1 has no thickness anywhere between the ground and the base."]


@pytest.mark.parametrize(
    ("table", "warned"),
    [
        ([[0, 0], [15, 0], [38, 8], [70, 8]], True),
        ([[0, 3], [25.4, 3], [38, 8], [70, 8]], False),
        ([[0, 0], [20, 0], [29, 5], [70, 8]], False),
    ],
)
def test_free_water_that_is_not_level_is_named(table, warned):
    slope = uc.Slope(ground=GROUND, layers=[FILL], base=-8, water_table=table)
    assert any("not level" in text for text in slope.warnings) == warned
