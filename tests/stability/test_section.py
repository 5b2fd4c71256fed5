import math

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import dry_soil, gardner_soil

FILL, CLAY = attrs.evolve(dry_soil(), unit_weight=18), dry_soil(20, 0)
GROUND = [[0, 0], [10, 0], [20, 5], [30, 5]]


def section(**changes):
    layers = [uc.SlopeLayer(FILL), uc.SlopeLayer(CLAY, [[0, 2], [30, 2]])]
    return uc.Slope(**{"ground": GROUND, "layers": layers, "base": -5} | changes)


def test_layers_are_clipped_to_the_ground():
    slope = section()
    assert slope.soil_at([5, 5, 25, 25, 25], [0, -1, 5, 2, 1.99]).tolist() == [CLAY, CLAY, FILL, FILL, CLAY]
    assert slope.overburden([5, 25], [-1, -1]) == pytest.approx([20, 3 * 18 + 3 * 20])
    assert slope.corners.tolist() == [0, 10, 14, 20, 30]


def test_the_simple_form():
    slope = uc.Slope.simple(4, 45, FILL, water_table_depth=-1)
    assert slope.ground == pytest.approx(np.array([[-12, 0], [0, 0], [4, 4], [16, 4]]))
    assert (slope.base, slope.has_standing_water) == (-8, False)
    assert slope.static_water().suction([-3, 0.5, 9], -1) == pytest.approx(-9.81 * np.array([1, 1.5, 2]))


def test_suction_stress_applies_max_suction_phi_b_and_ru():
    soil = gardner_soil(0.01, 2)
    capped = uc.Slope.simple(20, 45, soil, 0, max_suction=100)
    assert capped.suction_stress(25, [20, -1], capped.static_water()) == pytest.approx([-100 / 2**0.5, 9.81])
    fredlund = uc.Slope.simple(5, 45, attrs.evolve(soil, suction_friction_angle=15), 0)
    gain = -fredlund.suction_stress(6, 2, fredlund.static_water()) * soil.tan_friction
    assert gain == pytest.approx(19.62 * math.tan(math.radians(15)))
    assert section(ru=0.25).suction_stress(25, 3, None) == pytest.approx(0.25 * 36)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ground": [[0, 0], [10, 0], [9, 5], [30, 5]]}, r"ground: overhangs .* \[10, 0\] and \[9, 5\]"),
        (
            {"ground": [[0, 0], [10, 0], [10, 5], [10, 3], [30, 5]]},
            r"doubles back between \[10, 5\] and \[10, 3\]",
        ),
        ({"ground": [[0, 0], [30, 0]], "base": 0}, "below the level ground"),
        ({"ground": [[0, 0], [30]]}, "two or more points"),
        ({"ground": [[0, 0], [30, math.nan]]}, "finite"),
        ({"base": 1}, r"above the ground point \[0, 0\]"),
        ({"ru": 0.2, "water_table": [[0, 0], [30, 0]]}, "ru: cannot be used together"),
        ({"layers": [FILL, CLAY]}, r"layers\.1\.top: is missing"),
        (
            {
                "layers": [
                    FILL,
                    uc.SlopeLayer(CLAY, [[0, -1], [30, -1]]),
                    uc.SlopeLayer(FILL, [[0, -3], [30, 2]]),
                ]
            },
            r"layers\.2\.top: at \[30, 2\] it lies above .* \[30, -1\]",
        ),
        ({"loads": [uc.Load([40, 50], 10)]}, "misses the ground"),
        ({"crack": uc.Crack(12)}, "reaches the base"),
    ],
)
def test_bad_geometry_is_refused_with_its_points(changes, words):
    with pytest.raises(uc.InputError, match=words):
        section(**changes)


def test_what_is_assumed_is_said():
    slope = section(water_table=[[5, -1], [30, 0]], layers=[FILL, uc.SlopeLayer(CLAY, [[0, -9], [30, -9]])])
    assert slope.warnings == [
        "The water table runs only from x = 5 to 30 m, and is taken as level beyond.",
        "Layer 2 has no thickness anywhere between the ground and the base.",
    ]
