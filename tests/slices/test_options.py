"""kv, level ground, composite surfaces, impenetrable soil, the yield coefficient and Janbu's factor."""

import math

import attrs
import numpy as np
import pytest

import unsatcore as uc
from slices.scalar_slices import factor_of_safety, strips
from slices.sections import METHODS, acads_1a, analyse, everything, factor, soil
from unsatcore.testing.sections import moved

ROCK = uc.Soil(name="rock", unit_weight=24, strength=uc.Strength.create("impenetrable"))
PLANE, FRICTION = uc.Polyline([[0, 0], [8, 6]]), math.tan(math.radians(25))
DEEP = uc.Circle([37, 42], 21)


def cut(cohesion=20, **others):
    return uc.Slope.simple(6, 90, soil(20, cohesion, 25), **others)


def test_kv_scales_the_weight_but_not_the_force_of_kh():
    down, out = 480 * 0.9, 480 * 0.1
    expected = (200 + (0.8 * down - 0.6 * out) * FRICTION) / (0.6 * down + 0.8 * out)
    assert factor("spencer", cut(kh=0.1, kv=-0.1), surface=PLANE) == pytest.approx(expected)


@pytest.mark.parametrize("kh", [0, 0.5])
def test_the_yield_coefficient_of_a_wedge(kh):
    expected = (200 / 480 + 1.05 * (0.8 * FRICTION - 0.6)) / (0.8 + 0.6 * FRICTION)
    result = analyse("janbu", cut(kh=kh, kv=0.05), surface=PLANE, yield_coefficient=True)
    assert result.details["yield_coefficient"] == pytest.approx(expected, abs=1e-4)
    assert result.factor_of_safety == factor("janbu", cut(kh=kh, kv=0.05), surface=PLANE)


@pytest.mark.parametrize(
    ("cohesion", "expected", "words"), [(2, 0, "below 1 with no"), (500, None, "still above 1")]
)
def test_a_slope_with_no_yield_coefficient_says_why(cohesion, expected, words):
    result = analyse("janbu", cut(cohesion), surface=PLANE, yield_coefficient=True)
    assert result.details["yield_coefficient"] == expected
    assert any(words in text for text in result.warnings)


@pytest.mark.parametrize(("cohesion", "friction", "b"), [(20, 0, 0.69), (0, 30, 0.31), (5, 20, 0.5)])
def test_janbus_factor(cohesion, friction, b):
    slope, circle = acads_1a(layers=[soil(20, cohesion, friction)]), uc.Circle([35, 45], math.hypot(5, 20))
    result = analyse("janbu", slope, surface=circle, correction=True)
    chord = math.dist(result.details["entry"], result.details["exit"])
    ratio = (circle.radius - math.sqrt(circle.radius**2 - chord**2 / 4)) / chord
    expected = factor("janbu", slope, surface=circle) * (1 + b * (ratio - 1.4 * ratio**2))
    assert result.factor_of_safety == pytest.approx(expected, rel=1e-4)


def test_a_strip_on_level_clay_fails_at_5_52_times_its_strength():
    slope = uc.Slope(
        ground=[[-90, 0], [90, 0]], base=-80, layers=[soil(20, 20, 0)], loads=[uc.Load([0, 2], 100)]
    )
    assert factor("bishop", slope) == pytest.approx(5.52 * 20 / 100, rel=2e-3)
    with pytest.raises(uc.InputError, match="level and carries no load"):
        factor("bishop", attrs.evolve(slope, loads=[]))


@pytest.mark.parametrize("method", METHODS)
def test_a_composite_surface_agrees_with_the_independent_method(method):
    slope = acads_1a(base=23, kh=0.05)
    result = analyse(method, slope, surface=DEEP, composite=True, slices=200)
    assert result.details["composite"]
    assert result.surface[:, 1].min() == pytest.approx(23)
    pieces = strips(slope, slope.static_water(), result.surface)
    expected = factor_of_safety(method, pieces, DEEP.centre, result.factor_of_safety)
    assert result.factor_of_safety == pytest.approx(expected, rel=5e-4)


def on_rock(level=23):
    return acads_1a(layers=[soil(20, 30, 0), uc.SlopeLayer(ROCK, [[20, level], [70, level]])])


@pytest.mark.parametrize(
    ("method", "options"),
    [("bishop", {}), ("bishop", {"composite": True}), ("spencer", {"surface": DEEP, "composite": True})],
)
def test_rock_is_as_good_as_the_base(method, options):
    on_base = acads_1a(layers=[soil(20, 30, 0)], base=23)
    assert factor(method, on_rock(), **options) == pytest.approx(factor(method, on_base, **options), rel=1e-3)


def test_a_composite_search_runs_along_a_seam_on_rock():
    seam = uc.SlopeLayer(soil(20, 0, 10), [[20, 24.2], [70, 24.2]])
    slope = acads_1a(layers=[soil(20, 20, 25), seam, on_rock(24).layers[1]])
    result = analyse("bishop", slope, composite=True)
    given = [
        factor("bishop", slope, surface=uc.Circle([38, y], y - 22), composite=True) for y in (38, 41, 44)
    ]
    assert result.factor_of_safety <= min(given) < 0.95 * factor("bishop", slope)


def test_a_given_surface_may_graze_rock_but_not_enter_it():
    with pytest.raises(uc.InputError, match=r"enters impenetrable soil.*composite = true"):
        factor("bishop", on_rock(), surface=DEEP)
    clear = factor("bishop", on_rock(20.9), surface=DEEP)
    assert factor("bishop", on_rock(21.005), surface=DEEP) == pytest.approx(clear, rel=1e-4)


@pytest.mark.parametrize(("method", "search"), [("bishop", "circular"), ("janbu", "noncircular")])
def test_a_search_passes_under_a_wall(method, search):
    wall = uc.Zone(ROCK, [[0, -1], [2, -1], [2, 6], [0, 6]])
    result = analyse(method, moved(cut(8, zones=[wall]), -1), search=search)
    assert np.interp([-2, 0], *result.surface.T).max() == pytest.approx(-1, abs=0.05)
    assert np.interp([-2, 0], *result.surface.T).max() < -0.99


@pytest.mark.parametrize(
    ("slope", "options"),
    [
        (everything(), {}),
        (on_rock(), {"composite": True}),
        (moved(cut(), -1), {"surface": uc.Circle([0, 8], 8)}),
    ],
)
def test_the_factor_on_a_results_own_surface_is_its_factor(slope, options):
    method, water = uc.StabilityMethod.create("bishop", **options), slope.static_water()
    result = method.analyse(slope, water)
    assert method.factor_on_surface(slope, water, result) == pytest.approx(result.factor_of_safety, rel=1e-6)


def test_a_long_slide_in_a_mantle_is_no_sliver():
    ground = np.array([[-30, 0], [0, 0], [200, 140], [230, 140]])
    layers = [soil(19, 4, 33), uc.SlopeLayer(soil(24, 500, 45), ground - (0, 1.5))]
    assert analyse("bishop", uc.Slope(ground=ground, layers=layers, base=-20)).warnings == ()


def test_spencers_warning_gives_the_lower_figure_once_for_a_series():
    curve = {"model": "mualem", "alpha": 0.5, "n": 2}
    clay = {"preset": "loam", "swcc": curve, "unit_weight": 20, "cohesion": 26, "friction_angle": 10}
    case = {
        "format": 1,
        "cross_check": False,
        "soils": {"clay": clay},
        "slope": {"height": 10, "angle": 60, "soil": "clay", "water_table_depth": 1},
        "flow": {"solver": "richards", "top": {"rain": "5 mm/h"}, "times": [0, "1 d"], "coupling": "crest"},
        "stability": [{"method": "spencer"}],
    }
    series = uc.run(case).stability[0]
    [text] = [text for text in series.warnings if "as low as" in text]
    assert f"as low as {series.lowest.details['lowest_rejected']:.3f}" in text


@pytest.mark.parametrize("method", ["spencer", "morgenstern_price"])
@pytest.mark.parametrize("slices", [7, 50, 51])
@pytest.mark.parametrize("entry", [10, 10.01, 9.7])
def test_a_symmetric_wedge_balances_its_moments_at_any_angle(method, slices, entry):
    slope, weight, length = uc.Slope.simple(5, 45, soil(20, 10, 30)), 50 * (entry - 5), math.hypot(entry, 5)
    expected = (10 * length + weight * entry / length * math.tan(math.radians(30))) / (weight * 5 / length)
    found = factor(method, slope, surface=uc.Polyline([[0, 0], [entry, 5]]), slices=slices)
    assert found == pytest.approx(expected, rel=1e-6)
