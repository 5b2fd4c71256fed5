"""The searches, against published minima, limits known from theory, and brute force."""

import math

import attrs
import numpy as np
import pytest

import unsatcore as uc
from clay_storm import clay_storm
from slices.sections import (
    METHODS,
    WettedSkin,
    acads_1a,
    acads_1c,
    acads_3,
    analyse,
    everything,
    factor,
    moved,
    soil,
)

ARAI_TAGYO = uc.Slope(ground=[[0, 15], [18, 15], [48, 35], [66, 35]], base=0, layers=[soil(18.82, 41.65, 15)])
LOUKIDIS = uc.Slope(
    ground=[[-50, 0], [0, 0], [75, 25], [150, 25]], base=-25, layers=[soil(20, 25, 30)], kh=0.432
)
ACADS_1B = acads_1a(layers=[soil(20, 32, 10)], crack=uc.Crack(3.814, 3.814))


def warns(result, words):
    return any(words in text for text in result.warnings)


# Giam and Donald (1989), Arai and Tagyo (1985), Loukidis et al. (2003): ranges that cover published values.
@pytest.mark.parametrize(
    ("slope", "method", "low", "high"),
    [
        (acads_1a(), "ordinary", 0.935, 0.946),
        (acads_1a(), "bishop", 0.98, 0.987),
        (acads_1a(), "spencer", 0.979, 0.987),
        (acads_1a(), "morgenstern_price", 0.979, 0.987),
        (ACADS_1B, "bishop", 1.575, 1.6),
        (ACADS_1B, "spencer", 1.57, 1.597),
        (acads_1c(), "bishop", 1.393, 1.409),
        (acads_1c(), "spencer", 1.362, 1.379),
        (ARAI_TAGYO, "bishop", 1.395, 1.41),
        (ARAI_TAGYO, "spencer", 1.392, 1.408),
        (LOUKIDIS, "bishop", 0.984, 0.996),
        (LOUKIDIS, "spencer", 0.993, 1.006),
    ],
)
def test_published_minima(slope, method, low, high):
    result = analyse(method, slope)
    assert low <= result.factor_of_safety <= high
    assert result.warnings == ()


def test_noncircular_search_follows_the_seam():
    result = analyse("spencer", acads_3(), search="noncircular")
    assert 1.22 <= result.factor_of_safety <= 1.27
    assert np.interp([46, 58], *result.surface.T) == pytest.approx(26.5)
    again = factor("spencer", acads_3(), surface={"points": result.surface})
    assert again == pytest.approx(result.factor_of_safety, rel=1e-3)


def test_noncircular_search_follows_a_seam_over_a_hump():
    top = np.array([[20, 26.3], [47, 26.3], [54, 28.2], [60, 28.4], [84, 28.4]])
    strong, weak = soil(18.84, 28.5, 20), soil(18.84, 0, 8)
    layers = [strong, uc.SlopeLayer(weak, top), uc.SlopeLayer(strong, top - (0, 0.05))]
    slope = attrs.evolve(acads_3(), layers=layers, water_table=None)
    by_eye = [[40.5, 27.75], [43, 26.27], [47, 26.27], [54, 28.17], [60, 28.37], [63, 28.37], [73, 40]]
    assert factor("janbu", slope, search="noncircular") <= factor("janbu", slope, surface={"points": by_eye})


@pytest.mark.parametrize("method", ["bishop", "spencer"])
@pytest.mark.parametrize(
    "change", [{"sign": -1}, {"shift": (512_345.6, -2_100.7)}, {"scale": 7}, {"scale": 0.02}]
)
def test_mirroring_shifting_and_scaling_change_nothing(method, change):
    first, second = analyse(method, everything()), analyse(method, moved(everything(), **change))
    assert second.factor_of_safety == pytest.approx(first.factor_of_safety, rel=1e-5)
    sign, scale = change.get("sign", 1), change.get("scale", 1)
    entry = first.details["entry"] * (sign * scale, scale) + change.get("shift", 0)
    assert second.details["entry"] == pytest.approx(entry, abs=0.02 * scale)


def test_noncircular_search_is_repeatable_and_has_no_favourite_side():
    slopes = (acads_1c(), acads_1c(), moved(acads_1c(), sign=-1, shift=(300, 40), scale=2))
    first, again, mirrored = (factor("janbu", slope, search="noncircular") for slope in slopes)
    assert again == first
    assert mirrored == pytest.approx(first, rel=5e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ru", [0, 0.25])
def test_without_cohesion_the_search_tends_to_the_infinite_slope(method, ru):
    result = analyse(method, uc.Slope.simple(8, 25, soil(19, 0, 35), ru=ru))
    angle = math.radians(25)
    infinite = (1 - ru / math.cos(angle) ** 2) * math.tan(math.radians(35)) / math.tan(angle)
    assert result.factor_of_safety == pytest.approx(infinite, rel=5e-4)
    assert warns(result, "sliver")


@pytest.mark.parametrize("method", ["ordinary", "bishop", "spencer", "morgenstern_price"])
@pytest.mark.parametrize(("angle", "number"), [(90, 3.83), (75, 4.56)])
def test_taylors_stability_numbers(method, angle, number):
    assert factor(method, uc.Slope.simple(5, angle, soil(20, 25, 0))) == pytest.approx(number / 4, rel=3e-3)


@pytest.mark.parametrize("angle", [25, 35, 45])
@pytest.mark.parametrize("alpha", [0.02, 0.2])
def test_spencer_agrees_with_the_log_spiral(angle, alpha):
    silt = soil(20, 5, 28, swcc=uc.SWCC.create("mualem", alpha=alpha, n=2.5))
    slope = uc.Slope.simple(10, angle, silt, water_table_depth=2)
    assert factor("spencer", slope) == pytest.approx(factor("log_spiral", slope), rel=0.02)


@pytest.mark.parametrize("method", ["spencer", "morgenstern_price"])
@pytest.mark.parametrize("angle", [60, 70, 80, 90])
@pytest.mark.parametrize("strength", [(5, 35), (15, 25), (30, 10)])
def test_a_steep_cut_is_near_the_log_spiral_or_says_why_not(method, angle, strength):
    slope = uc.Slope.simple(5, angle, soil(20, *strength))
    result, spiral = analyse(method, slope), factor("log_spiral", slope)
    assert result.factor_of_safety > 0.98 * spiral
    assert result.factor_of_safety < 1.03 * spiral or warns(result, "much lower F")


@pytest.mark.parametrize(("angle", "strength"), [(45, (25, 0)), (70, (5, 35))])
def test_false_roots_and_sharp_bends_do_not_win(angle, strength):
    slope = uc.Slope.simple(5, angle, soil(20, *strength))
    result, spiral = analyse("spencer", slope, search="noncircular"), factor("log_spiral", slope)
    assert result.details["interslice_angle"] > -1
    assert result.factor_of_safety > (0.89 if warns(result, "nearly level") else 0.97) * spiral


def test_no_circle_of_a_brute_force_grid_beats_the_search():
    slope, found = everything(), []
    for x in np.linspace(10, 24, 8):
        for y in np.linspace(10, 28, 7):
            for bottom in np.linspace(-4, 3, 8):
                try:
                    found.append(factor("bishop", slope, surface=uc.Circle((x, y), y - bottom)))
                except uc.InputError:
                    continue
    assert 0.95 * min(found) < factor("bishop", slope) <= min(found)


@pytest.mark.parametrize(
    "slope", [acads_1c(), ACADS_1B, everything(), uc.Slope.simple(5, 90, soil(20, 25, 10))]
)
def test_the_critical_circle_can_be_given_back(slope):
    result = analyse("bishop", slope)
    circle = {key: result.details[key] for key in ("centre", "radius")}
    assert factor("bishop", slope, surface=circle) == pytest.approx(result.factor_of_safety, rel=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_both_faces_of_an_embankment_are_searched(sign):
    fill = [soil(19, 5, 28)]
    both = uc.Slope(ground=[[0, 0], [20, 0], [38, 6], [50, 6], [58, 0], [80, 0]], base=-5, layers=fill)
    steep_face = uc.Slope(ground=[[38, 6], [50, 6], [58, 0], [80, 0]], base=-5, layers=fill)
    result = analyse("bishop", moved(both, sign=sign))
    assert result.factor_of_safety == pytest.approx(factor("bishop", steep_face), rel=2e-4)
    assert result.details["direction"] == ("right" if sign > 0 else "left")


def test_a_small_cliff_on_a_long_slope_is_found():
    ground = [[0, 0], [50, 0], [200, 30], [206, 30], [206, 31.5], [212, 31.5], [400, 70], [450, 70]]
    slope = uc.Slope(ground=ground, base=-30, layers=[soil(20, 4, 32)])
    assert factor("bishop", slope) == pytest.approx(
        factor("bishop", uc.Slope.simple(1.5, 90, soil(20, 4, 32))), rel=2e-3
    )


def test_a_strip_load_fails_in_bearing():
    slope = uc.Slope(
        ground=[[0, 0], [10, 0], [14, 1], [90, 1]],
        base=-10,
        layers=[soil(18, 20, 0)],
        loads=[uc.Load([60, 62], 100)],
    )
    # Fellenius's circle under a strip on clay gives a bearing pressure of 5.52 c.
    assert factor("bishop", slope) == pytest.approx(5.52 * 20 / 100, rel=3e-3)


@pytest.mark.parametrize("crack", [None, uc.Crack(3)])
def test_a_wetted_skin_fails_before_the_dry_soil_below(crack):
    slope = uc.Slope.simple(20, 35, soil(19, 1, 32, suction_friction_angle=25), crack=crack)
    result = analyse("bishop", slope, WettedSkin(slope, 1.0))
    infinite = math.tan(math.radians(32)) / math.tan(math.radians(35)) + 2 / (19 * math.sin(math.radians(70)))
    assert infinite < result.factor_of_safety < 1.08 * infinite
    assert result.details["depth"] < 1.2
    assert warns(result, "shallower than the tension crack") == bool(crack)


@pytest.mark.parametrize("depth", [0.5, 0.6, 0.7])
def test_a_circle_rides_a_sharp_front_up_the_whole_face(depth):
    loam = uc.preset("loam").soil(unit_weight=19, cohesion=1.5, friction_angle=30)
    slope = uc.Slope.simple(14, 48, loam, water_table_depth=2)
    water, chord = WettedSkin(slope, depth, front=0.04), complex(*slope.crest) + 0.3
    by_hand = []
    for radius in np.geomspace(100, 400, 40):
        centre = chord / 2 + 1j * chord * math.sqrt(radius**2 / abs(chord) ** 2 - 0.25)
        circle = {"centre": [centre.real, centre.imag], "radius": radius - 1e-3}
        by_hand.append(factor("bishop", slope, water, surface=circle))
    assert 0.97 * min(by_hand) < factor("bishop", slope, water) < 1.003 * min(by_hand)


def test_a_series_agrees_with_separate_searches_as_the_mechanism_changes():
    slope = uc.Slope.simple(10, 35, soil(19, 2, 30, suction_friction_angle=12))
    waters = [WettedSkin(slope, depth) for depth in (0, 0.1, 0.2, 1.5, 1.0, 0.1, 4)]
    method = uc.StabilityMethod.create("bishop")
    series = list(method.analyse_series(slope, iter(waters)))
    apart = [method.analyse(slope, water).factor_of_safety for water in waters]
    assert [result.factor_of_safety for result in series] == pytest.approx(apart, rel=1e-3)
    assert [result.details["depth"] < 2 for result in series] == [False] * 3 + [True] * 2 + [False] * 2


def test_a_noncircular_series_follows_small_changes_and_sees_large_ones():
    slope = uc.Slope.simple(10, 35, soil(19, 2, 30, suction_friction_angle=12))
    waters = [WettedSkin(slope, depth) for depth in (0.1, 0.11, 1.5)]
    method = uc.StabilityMethod.create("janbu", search="noncircular")
    first, *later = method.analyse_series(slope, waters)
    apart = [method.analyse(slope, water).factor_of_safety for water in waters[1:]]
    assert [result.factor_of_safety for result in later] == pytest.approx(apart, rel=1e-3)
    assert later[0].details["surfaces_tried"] < first.details["surfaces_tried"] / 2


@pytest.mark.parametrize(("method", "search"), [("bishop", "circular"), ("janbu", "noncircular")])
def test_limits_are_kept_and_named(method, search):
    slope = moved(acads_1a(), sign=-1)
    result = analyse(method, slope, search=search, entry=[-60, "-5500 cm"], exit=[-40, -33])
    assert (result.details["entry"][0], result.details["exit"][0]) == pytest.approx((-55, -33), abs=0.02)
    assert warns(result, "entry range")
    assert warns(result, "exit range")
    deep = analyse(method, slope, search=search, min_depth=6)
    assert deep.details["depth"] == pytest.approx(6, rel=0.01)
    assert warns(deep, "min_depth")


def test_limits_of_the_section_are_named():
    assert warns(analyse("bishop", uc.Slope.simple(5, 20, soil(20, 25, 0), base=-2)), "touches the base")
    short = acads_1a(ground=[[20, 25], [30, 25], [50, 35], [50.5, 35]], layers=[soil(20, 15, 20)])
    assert warns(analyse("bishop", short), "side of the section")


def test_a_surveyed_ground_line_gives_the_answer_of_its_shape():
    x = np.linspace(20, 70, 251)
    ground = np.column_stack([x, acads_1a().ground_level(x) + 0.002 * np.sin(7 * x)])
    assert factor("bishop", acads_1a(ground=ground)) == pytest.approx(0.985, abs=0.002)


def test_water_in_a_crack_behind_a_wall_pushes_a_slab_off():
    result = analyse("bishop", uc.Slope.simple(5, 90, soil(20, 40, 25), crack=uc.Crack(2, 2)))
    assert result.factor_of_safety < 0.5
    assert warns(result, "sliver")


def test_the_ordinary_method_is_doubted_under_standing_water():
    assert warns(analyse("ordinary", acads_1a(water_table=[[20, 30], [70, 30]])), "standing water")


@pytest.mark.parametrize("method", METHODS)
def test_soil_without_strength_has_no_safety(method):
    assert factor(method, acads_1a(layers=[soil(20, 0, 0)])) == 0
    assert factor(method, uc.Slope.simple(5, 60, soil(19, 0, 30), water_table_depth=-5)) < 0.01


def test_a_series_finds_a_slide_that_grows_between_the_grids_circles():
    """With the crest column, rain wets only a thin band at the top, which hardly changes F on the grids."""
    case = uc.read_case(clay_storm())
    waters = case.flow.solver.solve_slope(case.slope, coupling="crest", **case.flow.conditions).waters[24:34]
    bishop = uc.StabilityMethod.create("bishop")
    for water, result in zip(waters, bishop.analyse_series(case.slope, waters), strict=True):
        assert result.factor_of_safety <= 1.002 * bishop.analyse(case.slope, water).factor_of_safety


def test_a_trial_that_lands_beside_a_zero_of_m_is_no_root():
    # The digits matter: they put an iterate of one circle within 1e-5 of that zero.
    strength = uc.Strength.create("undrained", su=65.744242, gradient=0.164031, datum=7.186886)
    lens = [[-1, 3.122393], [10.125301, 3.944116], [10.125301, 5.212998], [-1, 4.212998]]
    slope = uc.Slope(
        ground=[[-14.373771, 0], [0, 0], [6.531859, 7.186886], [20.90563, 7.186886]],
        base=-4.910509,
        layers=[uc.Soil(unit_weight=19, strength=strength)],
        zones=[uc.Zone(soil(18, 7.774825, 33.012334), lens)],
        water_table=[[-14.373771, -1.636945], [0, -1.636945], [20.90563, 0.8315]],
    )
    found = analyse("spencer", slope)
    # The circle misses the lens, and with no friction all methods that balance moments agree on it.
    circle = uc.Circle(found.details["centre"], found.details["radius"])
    assert found.factor_of_safety == pytest.approx(factor("ordinary", slope, surface=circle), rel=1e-4)
