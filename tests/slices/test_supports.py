"""Supports, against wedges and circles with closed forms, and against the independent method of slices."""

import math

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq

import unsatcore as uc
from slices.scalar_slices import factor_of_safety, strips
from slices.sections import METHODS, analyse, factor, soil
from unsatcore.testing import check_support
from unsatcore.testing.sections import UniformWater, moved

SILT = soil(20, 12, 25)
PLANE = uc.Polyline([[0, 0], [8, 6]])
CIRCLE = uc.Circle([1, 13], math.hypot(1, 13))


def support(model, **keys):
    return uc.Support.create(model, **keys)


def cut(*supports, material=SILT, **others):
    return uc.Slope.simple(6, 90, material, supports=supports, **others)


def wedge_factor(force, dip, *, active):
    """The wedge above PLANE weighs 480 kN/m, and slides on 10 m at an angle whose sine is 0.6."""
    angle, friction = math.atan(0.75) + math.radians(dip), math.tan(math.radians(25))

    def unbalanced(f):
        pull = force if active else force / f
        return (120 + (384 + pull * math.sin(angle)) * friction) / f + pull * math.cos(angle) - 288

    return brentq(unbalanced, 0.2, 20)


@pytest.mark.parametrize("method", ["janbu", "spencer", "morgenstern_price"])
@pytest.mark.parametrize("active", [True, False])
def test_a_nailed_wedge(method, active):
    slope = cut(support("nail", head=[0, 3], length=9, angle=20, capacity=120, spacing=1.5, active=active))
    assert factor(method, slope, surface=PLANE) == pytest.approx(
        wedge_factor(80, 20, active=active), rel=1e-6
    )


@pytest.mark.parametrize(
    ("model", "keys", "force", "limit"),
    [
        ("nail", {"capacity": 90, "bond": 50, "spacing": 2}, 45, "tension"),
        ("nail", {"capacity": 90, "bond": 10, "plate": 40, "spacing": 2}, 30, "pull-out"),
        ("nail", {"capacity": 90, "bond": 10, "plate": 8, "spacing": 2}, 24, "plate"),
        ("anchor", {"capacity": 90, "bond_length": 5, "spacing": 3}, 30, "tension"),
        ("anchor", {"capacity": 90, "bond_length": 9, "spacing": 3}, 20, "pull-out"),
        ("geosynthetic", {"capacity": 90, "bond": 10}, 40, "pull-out at the head"),
        (
            "geosynthetic",
            {"capacity": 900, "interaction": 0.2},
            96 * math.tan(math.radians(25)),
            "pull-out at the head",
        ),
    ],
)
def test_each_limit(model, keys, force, limit):
    """The plane cuts the support 4 m from its head and 6 m from its end, under 60 kPa of soil."""
    result = analyse("janbu", cut(support(model, head=[0, 3], end=[10, 3], **keys)), surface=PLANE)
    table = result.details["supports"]
    assert (table["x"][0], table["force"][0], table["limit"]) == (
        pytest.approx(4),
        pytest.approx(force),
        [limit],
    )
    assert result.factor_of_safety == pytest.approx(
        wedge_factor(force, 0, active=model == "anchor"), rel=1e-6
    )


def test_a_pile_pushes_level_however_it_leans():
    pile = support("pile", head=[3, 6], end=[5, -2], capacity=100, spacing=2)
    assert factor("spencer", cut(pile), surface=PLANE) == pytest.approx(
        wedge_factor(50, 0, active=False), rel=1e-6
    )


@pytest.mark.parametrize(
    ("head", "end", "why"),
    [([0, 3], [3.9, 3], "not cut"), ([5, 6], [4, -2], "not in tension"), ([2, 6], [3, -2], "not in tension")],
)
def test_a_nail_that_is_missed_or_compressed_does_nothing(head, end, why):
    result = analyse("janbu", cut(support("nail", head=head, end=end, capacity=100)), surface=PLANE)
    assert result.factor_of_safety == pytest.approx(wedge_factor(0, 0, active=True), rel=1e-6)
    assert result.details["supports"]["limit"] == [why]


def test_a_sheet_that_is_cut_twice_holds_only_where_it_is_stretched():
    sheet = support("geosynthetic", head=[-15, -1], end=[15, -1], capacity=70, active=True)
    circle, clay = uc.Circle([0, 8], 10), soil(20, 40, 0)
    bare, held = (analyse("bishop", cut(*some, material=clay), surface=circle) for some in ([], [sheet]))
    resisting = 40 * 100 * (math.acos(0.8) + math.acos(0.2))
    assert resisting / held.factor_of_safety == pytest.approx(
        resisting / bare.factor_of_safety - 70 * 9, rel=1e-4
    )
    assert held.details["supports"]["x"] == pytest.approx([math.sqrt(19)], abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("active", [True, False])
def test_every_method_agrees_with_the_independent_one(method, active):
    nails = [support("nail", head=[y, y], length=12, angle=15, capacity=40, active=active) for y in (1.5, 4)]
    slope = uc.Slope.simple(
        6, 45, SILT, supports=nails, kh=0.05, line_loads=[uc.LineLoad(7.3, 30, angle=-20)]
    )
    result = analyse(method, slope, surface=CIRCLE, slices=200)
    found, pieces = result.factor_of_safety, strips(slope, slope.static_water(), result.surface)
    pull = 40 / (1 if active else found) * np.exp(-1j * math.radians(15))
    forces = [(7.3, 6, -30 * math.sin(math.radians(20)), -30 * math.cos(math.radians(20)))]
    for y in (1.5, 4):
        head = complex(y, y)
        point = head + pull * brentq(
            lambda t, head=head: abs(head + pull * t - (1 + 13j)) - CIRCLE.radius, 0, 1
        )
        forces.append((point.real, point.imag, pull.real, pull.imag))
    for force in forces:
        next(piece for piece in pieces if piece[0] <= force[0] < piece[1])[-1].append(force)
    assert found == pytest.approx(factor_of_safety(method, pieces, CIRCLE.centre, found), rel=1e-3)
    mirrored = factor(method, moved(slope, -1), surface=uc.Circle([-1, 13], CIRCLE.radius), slices=200)
    assert mirrored == pytest.approx(found, rel=1e-7)


@pytest.mark.parametrize("active", [True, False])
def test_a_tie_across_a_tension_crack_holds_at_its_own_level(active):
    tie = support("anchor", head=[0, 5], end=[20, 5], capacity=30, active=active)
    circle, others = uc.Circle([0, 8], 8), {"material": soil(20, 40, 0), "crack": uc.Crack(2)}
    bare, held = (factor("bishop", cut(*some, **others), surface=circle, slices=400) for some in ([], [tie]))
    resisting = 40 * 64 * math.pi / 3
    expected = resisting / (resisting / bare - 90) if active else bare * (1 + 90 / resisting)
    assert held == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("active", [True, False])
def test_a_tie_across_a_crack_above_the_centre_is_not_in_tension(active):
    tie = support("anchor", head=[0, 5.5], end=[20, 5.5], capacity=300, active=active)
    circle, others = uc.Circle([0, 4.5], 4.5), {"material": soil(20, 40, 0), "crack": uc.Crack(2)}
    bare, held = (analyse("bishop", cut(*some, **others), surface=circle) for some in ([], [tie]))
    assert held.factor_of_safety == pytest.approx(bare.factor_of_safety)
    assert held.details["supports"]["limit"] == ["not in tension"]


def test_a_passive_support_holds_where_pore_pressure_has_taken_all_the_strength():
    """Pore pressure counts only until it bears the wedge's whole weight, as 480 / 0.8 kN/m on the plane."""
    slope = cut(support("pile", head=[4, 6], end=[4, -3], capacity=500), material=soil(20, 0, 25))
    pore_pressure = 480 / 0.8

    def unbalanced(f):
        return (384 + 300 / f - pore_pressure) * math.tan(math.radians(25)) / f + 400 / f - 288

    found = factor("janbu", slope, UniformWater(-500.0), surface=PLANE)
    assert found == pytest.approx(brentq(unbalanced, 0.5, 3), rel=1e-6)


def test_a_curved_envelope_that_is_all_but_straight_gives_the_same_with_passive_nails():
    nail = support("nail", head=[0, 3], length=9, angle=20, capacity=80)
    friction = math.tan(math.radians(25))
    curved = uc.Soil(
        unit_weight=20, strength=uc.Strength.create("power", a=friction, b=0.9999, shift=12 / friction)
    )
    found = factor("janbu", cut(nail, material=curved), surface=PLANE)
    assert found == pytest.approx(wedge_factor(80, 20, active=False), rel=1e-3)


def wall(length, levels, material=SILT, **keys):
    sheets = [
        support("geosynthetic", head=[0, y], length=length, angle=0, capacity=500, **keys) for y in levels
    ]
    return cut(*sheets, material=material)


def test_the_search_passes_behind_supports_and_between_them():
    behind = analyse("bishop", wall(4, np.arange(0.5, 6)))
    assert behind.details["entry"][0] > 4
    circles = [uc.Circle([x, y], math.hypot(4.01 - x, 0.5 - y)) for x in (-2, -1, 0, 1) for y in (6.5, 8, 10)]
    assert behind.factor_of_safety <= min(
        factor("bishop", wall(4, np.arange(0.5, 6)), surface=one) for one in circles
    )
    above = analyse("bishop", wall(15, [0.5, 1.5]))
    assert above.details["exit"] == pytest.approx([0, 1.5], abs=0.01)
    assert above.factor_of_safety == pytest.approx(factor("bishop", uc.Slope.simple(4.5, 90, SILT)), rel=2e-3)


def test_steep_surfaces_do_not_slip_off_the_nails_of_a_wall():
    nails = [support("nail", head=[0, y], length=6, angle=20, capacity=80) for y in np.arange(0.5, 6)]
    assert analyse("bishop", cut(*nails)).details["supports"]["force"].sum() > 80


def test_sand_between_sheets_is_taken_to_be_faced_and_the_bare_figure_stands_beside():
    sheets = [
        {"model": "geosynthetic", "head": [y, y], "length": 7, "angle": 0, "capacity": 20}
        for y in range(1, 6)
    ]
    case = {
        "format": 1,
        "soils": {"sand": {"unit_weight": 20, "cohesion": 0, "friction_angle": 35}},
        "slope": {"height": 6, "angle": 45, "soil": "sand", "supports": sheets},
        "stability": [{"method": "bishop"}],
    }
    answer = uc.run(case).to_dict()
    assert answer["stability"][0]["details"]["depth"] >= 0.99
    assert answer["governing"]["lower_found"]["factor_of_safety"] == pytest.approx(0.7002, abs=1e-3)
    assert any("ravels at F = 0.700" in text for text in answer["warnings"])


def test_a_study_sets_the_length_of_every_nail_at_once():
    nails = [
        {"model": "nail", "head": [0, y], "length": 1, "angle": 0, "capacity": 99, "bond": 5}
        for y in (1.5, 3)
    ]
    case = {
        "format": 1,
        "soils": {"silt": {"unit_weight": 20, "cohesion": 12, "friction_angle": 25}},
        "slope": {"height": 6, "angle": 90, "soil": "silt", "supports": nails},
        "stability": [{"method": "janbu", "surface": {"points": PLANE.points}}],
    }
    swept = uc.sweep(case, {"slope.supports.*.length": [5, 9]}, workers=1)
    expected = [wedge_factor(5 * (2 * length - 6), 0, active=False) for length in (5, 9)]
    assert np.ravel(swept.values()) == pytest.approx(expected, rel=1e-6)


@attrs.frozen
class Corps(uc.SliceMethod):
    equilibrium = "force"

    def solve(self, slices):
        strength = slices.intercept + slices.load_across * slices.tan_friction

        def formula(f):
            m = slices.m_alpha(f, 0.2)
            return (strength / m).sum(axis=0) / (slices.load_along / m).sum(axis=0)

        return uc.SliceSolution(slices.iterate(formula), inclination=0.2)


@attrs.frozen
class WeightOnly(uc.SliceMethod):
    equilibrium = "moment"

    def solve(self, slices):
        strength = slices.intercept + slices.vertical * slices.cos * slices.tan_friction
        return uc.SliceSolution(strength.sum(axis=0) / (slices.vertical * slices.sin).sum(axis=0))


def test_a_strangers_method_gets_supports_rightly_or_is_refused():
    slope = cut(support("nail", head=[0, 3], length=9, angle=20, capacity=80))
    found = Corps(surface=PLANE).analyse(slope, slope.static_water()).factor_of_safety
    assert found == pytest.approx(wedge_factor(80, 20, active=False), rel=1e-6)
    with pytest.raises(uc.InputError, match=r"cannot take supports, since it ignores Slices\.horizontal"):
        WeightOnly().check(slope)
    with pytest.raises(uc.InputError, match="whole circles only"):
        WeightOnly(composite=True)


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        ("nail", {}, "end: is missing"),
        ("nail", {"end": [5, 3], "length": 4}, "length: cannot be used with end"),
        ("nail", {"end": [0, 3]}, "no length"),
        ("nail", {"end": [5, 3, 1]}, "end: must be one point"),
        ("nail", {"length": 5, "angle": 165}, "nowhere in the ground"),
        ("anchor", {"end": [5, 3], "bond_length": 6}, "at most the anchor's length of 5 m"),
        ("geosynthetic", {"end": [5, 3], "bond": 5, "interaction": 0.7}, "together with bond"),
    ],
)
def test_a_bad_support_is_refused(model, keys, words):
    with pytest.raises(uc.InputError, match=words):
        cut(support(model, head=[0, 3], capacity=50, **keys))


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("nail", {"bond": 9, "plate": 5}),
        ("anchor", {"bond_length": 2}),
        ("geosynthetic", {"interaction": 0.7}),
        ("pile", {}),
    ],
)
def test_the_built_in_supports_keep_the_laws(model, keys):
    check_support(support(model, head=[0, 3], end=[6, 1], capacity=50, **keys))


@pytest.mark.parametrize(
    ("force", "law"),
    [
        (lambda along: -1.0, "answer"),
        (lambda along: np.inf, "answer"),
        (lambda along: along.x[:3], "answer"),
        (lambda along: 0.0, "holds"),
        (lambda along: along.x, "position"),
        (lambda along: 50 + along.x - along.x[0], "mirror"),
        (lambda along: 500 - along.vertical_stress, "pore pressure"),
    ],
)
def test_the_check_names_the_law_that_a_support_breaks(force, law):
    @attrs.frozen(kw_only=True)
    class Faulty(uc.Support):
        name = "faulty"

        def force_limits(self, along):
            return {"tension": force(along)}

    with pytest.raises(AssertionError, match=f'"{law}"'):
        check_support(Faulty(head=[0, 3], end=[6, 1]))
