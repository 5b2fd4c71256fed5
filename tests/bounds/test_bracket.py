"""The bracket must hold answers that are known exactly. Wide brackets keep these quick."""

import math

import attrs
import numpy as np
import pytest

import unsatcore as uc

TAN_35 = math.tan(math.radians(35))


def soil(cohesion, friction_angle, unit_weight=20, **others):
    return uc.Soil(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction_angle, **others)


def model(name, **keys):
    return uc.Soil(unit_weight=20, strength=uc.Strength.create(name, **keys))


def level_ground(ground_soil, **others):
    return uc.Slope(ground=[[-12, 0], [12, 0]], base=-5, layers=[ground_soil], **others)


def bounds(slope, water=None, **options):
    method = uc.StabilityMethod.create("bounds", **{"width": 0.1, **options})
    return method.analyse(slope, water or slope.static_water())


def infinite_sand(angle, ru=0.0, kh=0.0, kv=0.0):
    sine, cosine = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    normal = ((1 + kv) * cosine - kh * sine) * cosine - ru
    return normal * TAN_35 / (((1 + kv) * sine + kh * cosine) * cosine)


simple, SAND = uc.Slope.simple, soil(0, 35)
CUT = 3.7765
"""γH/c of a vertical cut in clay (Martin 2011)."""

EXACT = {
    "vertical cut": (simple(10, 90, soil(50, 0)), CUT / 4),
    "undrained, with kv": (simple(10, 90, model("undrained", su=50), kv=0.25), CUT / 5),
    "submerged cut": (
        attrs.evolve(simple(10, 90, soil(50, 0)), water_table=[[-30, 12], [30, 12]]),
        CUT * 5 / 10.19,
    ),
    "saturated weight": (
        attrs.evolve(
            simple(10, 90, soil(50, 0, 15, saturated_unit_weight=20)), water_table=[[-30, 12], [30, 12]]
        ),
        CUT * 5 / 10.19,
    ),
    "Prandtl": (level_ground(soil(20, 0), loads=[uc.Load((-1, 1), 100)]), (2 + math.pi) / 5),
    "sand": (simple(10, 30, SAND), infinite_sand(30)),
    "sand with ru, kh and kv": (
        simple(10, 20, SAND, ru=0.2, kh=0.1, kv=-0.1),
        infinite_sand(20, 0.2, 0.1, -0.1),
    ),
    "su/σ′v": (simple(10, 15, model("undrained", su=0, ratio=0.3)), 0.6 / math.sin(math.radians(30))),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_bracket_holds_an_exact_answer(name):
    slope, exact = EXACT[name]
    result = bounds(slope)
    lower, upper = result.details["lower"], result.details["upper"]
    assert result.factor_of_safety == lower <= exact <= upper <= 1.1 * lower
    assert not result.warnings


def test_the_default_width_is_reached_on_acads_1a_in_survey_coordinates():
    ground = np.array([[20, 25], [30, 25], [50, 35], [70, 35]]) + np.array([5123456.7, 1000])
    slope = uc.Slope(ground=ground, base=1020, layers=[soil(3, 19.6)])
    details = uc.StabilityMethod.create("bounds").analyse(slope, slope.static_water()).details
    # An independent limit analysis gives 0.97929 to 0.98091.
    assert details["lower"] <= 0.98091
    assert 0.97929 <= details["upper"] <= 1.02 * details["lower"]


def test_an_inclined_line_load_has_greens_bearing_capacity():
    # Green (1954): V/Bc = 1 + π/2 + acos(H/Bc) + √(1 − (H/Bc)²), here with H/Bc = 0.5.
    vertical, level = 40 * (1 + math.pi / 2 + math.acos(0.5) + math.sqrt(0.75)), 20
    load = uc.LineLoad(1, math.hypot(vertical, level), math.degrees(math.atan2(level, vertical)))
    result = bounds(level_ground(soil(20, 0), line_loads=[load]), footing_width=2, width=0.05)
    assert result.details["lower"] <= 1 <= result.details["upper"]
    assert result.mechanism.velocity(1, 0)[0] > 0
    assert not result.warnings


def test_bedrock_needs_no_weight_even_under_the_crest():
    rock = uc.SlopeLayer(uc.Soil(strength=uc.Strength.create("impenetrable")), [[0, -5], [30, 12]])
    slope = uc.Slope(ground=[[-20, 0], [0, 0], [20, 10], [40, 11]], base=-8, layers=[SAND, rock])
    details = bounds(slope, width=0.3).details
    assert details["lower"] <= TAN_35 / 0.5 <= details["upper"]


def test_an_assumed_footing_is_stated():
    result = bounds(simple(10, 45, soil(15, 25), line_loads=[uc.LineLoad(12, 50)]), width=0.5)
    assert "footing 1 m wide" in result.warnings[0]


def test_a_block_of_rock_slides_on_a_thin_seam_as_a_wedge_does():
    seam = uc.Zone(soil(30, 20), [[0, 2], [16, 10], [16.006, 10], [0, 1.997]])
    details = bounds(simple(10, 90, model("impenetrable"), zones=[seam]), width=0.05).details
    weight, length = 20 * 16.006 * 8.003 / 2, math.hypot(16.006, 8.003)
    wedge = (30 * length * math.sqrt(5) / weight) + 2 * math.tan(math.radians(20))
    assert details["lower"] <= wedge <= details["upper"] <= 1.05 * details["lower"]


@pytest.mark.parametrize("way", [1, -1])
def test_the_steeper_face_of_an_embankment_governs_in_an_earthquake(way):
    ground = np.array([[-40, 0], [-25, 0], [-2, 5], [2, 5], [12, 0], [30, 0]]) * [way, 1]
    result = bounds(uc.Slope(ground=ground, base=-4, layers=[SAND], kh=0.1), width=0.2)
    assert (
        result.details["lower"]
        <= infinite_sand(math.degrees(math.atan(0.5)), kh=0.1)
        <= result.details["upper"]
    )
    assert (way * result.surface[:, 0] > 0).all()


class WettedSkin:
    def __init__(self, slope):
        self.slope = slope

    def suction(self, x, y):
        return 40 * np.clip((self.slope.ground_level(x) - y - 1) / 0.1, 0, 1)


def test_a_sharp_front_in_sand_gives_the_slide_of_its_wetted_skin():
    slope = simple(5, 40, soil(0, 35, swcc=uc.SWCC.create("mualem", alpha=0.05, n=1.7)))
    details = bounds(slope, WettedSkin(slope), width=0.2).details
    assert details["lower"] <= infinite_sand(40) <= details["upper"] <= 1.2 * details["lower"]


def test_a_strength_model_from_outside_sets_the_bracket():
    @attrs.frozen
    class Halved(uc.Strength):
        def strength_formula(self, state, soil):
            return np.full(state.normal_stress.shape, soil.cohesion / 2)

    details = bounds(simple(10, 90, soil(100, 30, strength=Halved()))).details
    assert details["lower"] <= CUT / 4 <= details["upper"]


def test_the_yield_coefficient_of_sand_is_bracketed():
    details = bounds(simple(10, 20, SAND), yield_coefficient=True).details
    exact = math.tan(math.radians(35 - 20))
    assert (
        exact - 0.02
        < details["yield_coefficient"]
        <= exact
        <= details["yield_coefficient_upper"]
        < exact + 0.08
    )


def test_a_slope_that_fails_at_rest_has_no_yield_coefficient_to_spare():
    result = bounds(simple(10, 90, soil(20, 0)), yield_coefficient=True, width=0.3)
    assert result.details["yield_coefficient"] == 0
    assert "below 1 with no earthquake" in result.warnings[0]


def test_too_few_elements_give_the_wider_bracket_with_a_warning():
    result = bounds(EXACT["vertical cut"][0], width=0.001, max_elements=100)
    assert result.details["elements"] <= 100
    assert result.details["lower"] <= CUT / 4 <= result.details["upper"] < 1.2
    assert "did not reach width = 0.001" in result.warnings[0]


def test_soil_that_cannot_stand_has_a_lower_bound_of_zero():
    result = bounds(simple(5, 90, SAND), max_elements=100)
    assert result.factor_of_safety == 0
    assert "The slope fails" in result.warnings[0]


def test_a_mechanism_that_reaches_a_side_is_warned_of():
    slope = uc.Slope(ground=[[-3, 0], [0, 0], [30, 10], [33, 10]], base=-20, layers=[soil(40, 0)])
    assert "side of the section" in bounds(slope).warnings[0]


@pytest.mark.parametrize(
    ("slope", "options", "message"),
    [
        (simple(10, 45, soil(10, 30), crack=uc.Crack(2)), {}, "cannot take a tension crack"),
        (simple(10, 45, model("power", a=2, b=0.7)), {}, "cannot take a curved"),
        (simple(10, 45, uc.Soil(unit_weight=20)), {}, "cohesion"),
        (simple(10, 25, SAND, loads=[uc.Load((25, 30), 30)]), {}, "ends abruptly at x = 25 m"),
        (level_ground(soil(10, 20), loads=[uc.Load((-20, 20), 10)]), {}, "nothing drives"),
        (
            simple(10, 45, soil(10, 30), zones=[uc.Zone(SAND, [[5, 0], [9, 0], [9, 3]])]),
            {"max_elements": 10},
            "at least",
        ),
    ],
)
def test_what_cannot_be_bounded_is_refused(slope, options, message):
    with pytest.raises(uc.InputError, match=message):
        bounds(slope, **options)
