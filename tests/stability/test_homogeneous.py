import math

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import analyse, dry_soil, gardner_soil, solver

METHODS = ["variational", "log_spiral", "infinite_slope"]


def tan(degrees):
    return math.tan(math.radians(degrees))


def steady(slope, ratio, **options):
    return solver("steady", **options).solve_slope(slope, top=uc.Flux(ratio * 1e-7)).waters[0]


@pytest.mark.parametrize(
    ("height", "angle", "soil", "table", "ratio", "variational", "functional", "spiral"),
    [
        (5, 45, dry_soil(), None, None, 1.1741, 1.2844, 1.6),
        (1, 90, gardner_soil(0.005, 2, friction_angle=15), 0, 0, 2.3452, 2.6443, 2.4059),
        (5, 60, gardner_soil(0.005, 2), 0, -0.628, 1.0266, 1.3918, 1.501),
        (5, 60, gardner_soil(0.005, 2), 0, 0.23, 1.1699, 2.2078, 2.0354),
        (10, 75, gardner_soil(0.01, 4, 2.75, friction_angle=35), 2, -0.4, 0.9473, 1.3841, 1.3771),
    ],
)
def test_against_an_independent_implementation(
    height, angle, soil, table, ratio, variational, functional, spiral
):
    slope = uc.Slope.simple(height, angle, soil, table)
    water = None if ratio is None else steady(slope, ratio)
    result = analyse("variational", slope, water)
    assert result.factor_of_safety == pytest.approx(variational, rel=0.003)
    assert result.details["functional_factor"] == pytest.approx(functional, rel=0.005)
    assert result.details["stability_number"] == pytest.approx(10 / (variational * 20 * height), rel=0.003)
    assert result.details["iteration_surfaces"][-1] == pytest.approx(result.surface)
    assert analyse("log_spiral", slope, water).factor_of_safety == pytest.approx(spiral, rel=0.005)


@pytest.mark.parametrize("angle", [30, 90])
def test_without_friction_the_variational_factor_is_four_c_over_gamma_h(angle):
    result = analyse("variational", uc.Slope.simple(5, angle, dry_soil(25, 0)))
    assert result.factor_of_safety == pytest.approx(1)
    assert result.surface[[0, -1]] == pytest.approx(np.array([[0, 0], [5 + 5 / tan(angle), 5]]), abs=1e-9)


@pytest.mark.parametrize(
    ("angle", "friction", "number"), [(90, 0, 3.83), (60, 20, 10.39), (45, 30, 35.54), (90, 30, 6.69)]
)
def test_chens_stability_numbers(angle, friction, number):
    slope = uc.Slope.simple(10, angle, dry_soil(200 / number, friction))
    assert analyse("log_spiral", slope).factor_of_safety == pytest.approx(1, rel=0.002)


def test_a_flat_slope_in_clay_fails_below_the_toe_and_says_that_it_is_confined():
    """Taylor's γH/c for an unlimited depth is 5.52, which a finite section approaches from above."""
    slope = uc.Slope(
        ground=[[-300, 0], [0, 0], [20, 10], [320, 10]], layers=[dry_soil(200 / 5.52, 0)], base=-150
    )
    result = analyse("log_spiral", slope)
    assert 1 <= result.factor_of_safety < 1.004
    assert result.details["mechanism"] == "below toe"
    assert "touches the base" in analyse("log_spiral", attrs.evolve(slope, base=-5)).warnings[0]


@pytest.mark.parametrize(("kh", "ru"), [(0.432, 0), (0.132, 0.5)])
def test_loukidis_critical_seismic_coefficients(kh, ru):
    """Loukidis, Bandini & Salgado (2003), example 1, quoted second-hand."""
    slope = uc.Slope(
        ground=[[-50, 0], [0, 0], [75, 25], [150, 25]], layers=[dry_soil(25, 30)], base=-25, kh=kh, ru=ru
    )
    assert analyse("log_spiral", slope).factor_of_safety == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("name", ["log_spiral", "infinite_slope"])
def test_dry_sand_stands_at_its_angle_of_friction(name):
    found = analyse(name, uc.Slope.simple(5, 25, dry_soil(0, 35))).factor_of_safety
    assert found == pytest.approx(tan(35) / tan(25), rel=1e-3)


@pytest.mark.parametrize("angle", [25, 35, 45])
@pytest.mark.parametrize("ratio", [-0.6, 0])
def test_spencer_agrees_with_the_spiral_on_unsaturated_slopes(angle, ratio):
    slope = uc.Slope.simple(8, angle, gardner_soil(0.05, 2, cohesion=6), 2)
    spencer, spiral = (
        analyse(name, slope, steady(slope, ratio)).factor_of_safety for name in ("spencer", "log_spiral")
    )
    assert spencer == pytest.approx(spiral, rel=0.02)


@pytest.mark.parametrize("name", METHODS)
def test_mirroring_and_shifting_change_nothing(name):
    slope = uc.Slope.simple(5, 50, gardner_soil(), -1)
    moved = attrs.evolve(
        slope,
        ground=slope.ground * (-1, 1) + (70, 300),
        water_table=slope.water_table * (-1, 1) + (70, 300),
        base=290,
    )
    here, there = analyse(name, slope), analyse(name, moved)
    assert there.factor_of_safety == pytest.approx(here.factor_of_safety, rel=1e-6)
    assert there.surface[::-1] == pytest.approx(here.surface * (-1, 1) + (70, 300), abs=1e-3)


def test_the_variational_method_settles_where_suction_jumps():
    slope = uc.Slope.simple(7, 60, gardner_soil(0.02, 1.5), 0)
    jumping = analyse("variational", slope, steady(slope, 0.8, beyond_limit="zero_suction"))
    assert abs(np.diff(jumping.details["iteration_factors"])[-1]) < 1e-3
    assert (
        jumping.factor_of_safety > analyse("variational", uc.Slope.simple(7, 60, dry_soil())).factor_of_safety
    )


@pytest.mark.parametrize(("table", "count"), [(0, 1), (-4, 2)])
def test_the_variational_result_carries_its_warnings(table, count):
    warnings = analyse("variational", uc.Slope.simple(7, 60, gardner_soil(), table)).warnings
    assert len(warnings) == count
    assert "tens of percent, either way" in warnings[0]
    assert ("below the water table" in warnings[-1]) == (table < 0)


LAYERED = attrs.evolve(
    uc.Slope.simple(5, 45, dry_soil()),
    layers=[dry_soil(), uc.SlopeLayer(dry_soil(1, 20), [[-15, 1], [20, 1]])],
)
BENCHED = uc.Slope(ground=[[0, 0], [5, 0], [8, 3], [10, 3], [13, 6], [20, 6]], layers=[dry_soil()], base=-5)


@pytest.mark.parametrize(
    ("name", "slope", "instead"),
    [
        ("variational", uc.Slope.simple(5, 45, dry_soil(), kh=0.1), "log_spiral"),
        ("variational", uc.Slope.simple(5, 45, dry_soil(), ru=0.1), "log_spiral"),
        ("variational", uc.Slope.simple(5, 45, dry_soil(0)), "log_spiral"),
        ("variational", uc.Slope.simple(10, 30, gardner_soil(0.005, 2, cohesion=1), 0), "log_spiral"),
        ("variational", LAYERED, "spencer"),
        ("log_spiral", BENCHED, "spencer"),
        ("log_spiral", uc.Slope.simple(5, 45, dry_soil(), loads=[uc.Load([6, 9], 10)]), "spencer"),
        ("log_spiral", uc.Slope.simple(5, 45, dry_soil(), crack=uc.Crack(1)), "spencer"),
        ("infinite_slope", uc.Slope.simple(5, 90, dry_soil()), "log_spiral"),
    ],
)
def test_a_slope_outside_the_assumptions_is_sent_to_another_method(name, slope, instead):
    with pytest.raises(uc.InputError, match=f"Use {instead}"):
        analyse(name, slope)


def test_the_infinite_slope_is_lu_and_godts_formula_at_its_worst_depth():
    soil = gardner_soil(0.3, 4, cohesion=0.5, friction_angle=33)
    slope, depth = uc.Slope.simple(8, 40, soil, 1), np.linspace(0.01, 6, 6000)
    stress = soil.swcc.suction_stress(9.81 * (5 - depth))
    factors = (
        tan(33) / tan(40)
        + 1 / (20 * depth * math.sin(math.radians(80)))
        - stress * (tan(40) + 1 / tan(40)) * tan(33) / (20 * depth)
    )
    for limit in (3, 6):
        result = analyse("infinite_slope", slope, max_depth=limit)
        assert result.factor_of_safety == pytest.approx(factors[depth <= limit + 1e-3].min(), rel=1e-4)


def test_the_infinite_slope_with_kh_and_with_layers():
    shaken = analyse("infinite_slope", uc.Slope.simple(5, 20, dry_soil(0, 35), kh=0.2))
    assert shaken.factor_of_safety == pytest.approx(tan(35) / math.tan(math.radians(20) + math.atan(0.2)))
    assert analyse("infinite_slope", LAYERED, max_depth=2).factor_of_safety == pytest.approx(tan(20) + 2 / 40)


def test_the_spiral_finds_a_shallow_slide_in_a_wetted_skin():
    """2.045 is from a brute-force search with a separate program."""
    slope = uc.Slope.simple(6, 60, gardner_soil(0.01, 2, cohesion=3), 5)

    class Skin:
        def suction(self, x, y):
            still = slope.static_water().suction(x, y)
            return np.where(
                still > 0, still * (1 + np.tanh((slope.ground_level(x) - y - 0.6) / 0.15)) / 2, still
            )

    assert analyse("log_spiral", slope, Skin()).factor_of_safety == pytest.approx(2.045, rel=0.002)


def test_a_wetted_skin_that_the_toe_spirals_miss_gives_a_warning():
    class DampFoot:
        def suction(self, x, y):
            return np.where(y < 3, 60.0, 0.0)

    slope = uc.Slope.simple(8, 45, gardner_soil(0.005, 2, cohesion=1), 0)
    result = analyse("log_spiral", slope, DampFoot())
    upper_part = analyse("log_spiral", uc.Slope.simple(5, 45, dry_soil(1)))
    assert result.details["face_factor"] == pytest.approx(upper_part.factor_of_safety, rel=0.02)
    assert "comes out on the face" in result.warnings[-1]
