"""Options, refusals, results, plots, and a stranger's method of slices."""

import json
import math
import pickle

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure

import unsatcore as uc
from slices.sections import METHODS, WettedSkin, acads_1a, analyse, everything, factor, soil

CIRCLE = {"centre": [36, 42], "radius": 19}
LINE = {"points": [[30, 25], [42, 27], [53, 35]]}


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("bishop", {"search": "noncircular"}, "search: bishop takes moments about a centre"),
        ("ordinary", {"surface": LINE}, "surface: ordinary takes moments about a centre"),
        ("spencer", {"search": "spiral"}, "Allowed: circular, noncircular"),
        ("spencer", {"search": "noncircular", "surface": CIRCLE}, "given surface is a circle"),
        ("spencer", {"slices": 2.5}, "slices: must be a whole number"),
        ("spencer", {"entry": 50}, "entry: must be two values of x"),
        ("spencer", {"exit": [1, "2 kPa"]}, "exit: the unit 'kPa' does not fit"),
        ("spencer", {"min_depth": -1}, "min_depth: must be a number at least 0"),
        ("spencer", {"min_depth": 1, "surface": CIRCLE}, "min_depth: limits a search"),
        ("spencer", {"surface": {"center": [1, 2], "radius": 3}}, "Did you mean 'centre'"),
        ("spencer", {"surface": {"centre": [1, 2]}}, "surface.radius: is missing"),
        ("spencer", {"surface": {"centre": [1], "radius": 3}}, "surface.centre: must be one point"),
        ("spencer", {"surface": CIRCLE | LINE}, "surface: must be either"),
        ("spencer", {"surface": [[0, 0], [1, 1]]}, "surface: must be either"),
        ("spencer", {"surface": {"points": [[0, 0], [5, 1], [4, 3]]}}, r"overhangs .* \[5, 1\] and \[4, 3\]"),
    ],
)
def test_bad_options_are_refused(method, options, words):
    with pytest.raises(uc.InputError, match=words):
        uc.StabilityMethod.create(method, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"surface": {"centre": [36, 60], "radius": 5}}, r"misses the ground, which runs from \[20, 25\]"),
        ({"surface": {"centre": [360, 30], "radius": 5}}, "misses the ground"),
        ({"surface": {"centre": [40, 38], "radius": 19}}, r"reaches \[40, 19\], below the base"),
        ({"surface": {"centre": [28, 60], "radius": 38}}, "leaves the side of the section at .20, "),
        ({"surface": {"centre": [42, 32], "radius": 9}}, r"at \[51, 32\], where it starts to overhang"),
        ({"surface": {"points": [[30, 25], [42, 27], [53, 33]]}}, r"ends in the ground at \[53, 33\]"),
        ({"surface": {"points": [[30, 25], [42, 26], [42, 28], [53, 35]]}}, r"vertical at \[42, 26\]"),
        ({"entry": [80, 90]}, r"entry: \[80, 90\] misses the ground"),
        ({"entry": [22, 28], "exit": [50, 60]}, "entry: must lie uphill of exit"),
        ({"min_depth": 15}, "min_depth: must be below"),
    ],
)
def test_check_refuses_what_does_not_fit_the_section(options, words):
    with pytest.raises(uc.InputError, match=words):
        uc.StabilityMethod.create("spencer", **options).check(acads_1a())


def test_check_names_a_missing_strength():
    slope = acads_1a(layers=[uc.Soil(name="fill", unit_weight=20, friction_angle=30)])
    with pytest.raises(uc.InputError, match=r"soils\.fill\.cohesion is missing"):
        uc.StabilityMethod.create("bishop").check(slope)


@pytest.mark.parametrize(
    ("method", "slope", "surface", "words"),
    [
        (
            "janbu",
            acads_1a(),
            {"points": [[29.5, 25], [30, 21], [45, 25], [55, 35]]},
            "m_alpha falls below 0.2",
        ),
        ("bishop", acads_1a(), {"centre": [60, 37], "radius": 5}, "do not drive it"),
        (
            "spencer",
            uc.Slope.simple(5, 60, soil(20, 25, 0)),
            {"centre": [0.5, 5.1], "radius": 5.1},
            "tension crack",
        ),
    ],
)
def test_a_surface_with_no_admissible_solution_says_why(method, slope, surface, words):
    with pytest.raises(uc.InputError, match=f"no admissible solution.*{words}"):
        analyse(method, slope, surface=surface)


def test_a_search_with_no_room_says_so():
    with pytest.raises(uc.InputError, match="no surface that could slide"):
        analyse("bishop", acads_1a(), exit=[30, 31], entry=[32, 33], min_depth=9)


def test_a_line_is_clipped_to_the_ground_and_may_end_in_a_crack():
    expected = factor("spencer", acads_1a(), surface=LINE)
    longer = {"points": [[64, 43], [42, 27], [30, 25], [25, 30]]}
    assert factor("spencer", acads_1a(), surface=longer) == pytest.approx(expected, rel=1e-9)
    cracked = analyse("spencer", acads_1a(crack=uc.Crack(2)), surface=LINE)
    drawn = {"points": [[30, 25], [42, 27], [50.25, 33], [50.25, 35]]}
    assert factor("spencer", acads_1a(), surface=drawn) == pytest.approx(cracked.factor_of_safety, rel=1e-9)


@pytest.mark.parametrize("name", METHODS)
def test_methods_are_values(name):
    method = uc.StabilityMethod.create(name, surface=CIRCLE)
    typed = uc.StabilityMethod.create(name, surface=uc.Circle(("3600 cm", 42), 19))
    assert len({method, typed, pickle.loads(pickle.dumps(method))}) == 1
    assert uc.StabilityMethod.create(name, **method.parameters) == method


def test_results_are_strict_json_and_small_in_a_series():
    slope = uc.Slope.simple(6, 40, soil(19, 5, 30, suction_friction_angle=15))
    results = uc.StabilityMethod.create("spencer").analyse_series(
        slope, [WettedSkin(slope, 1), WettedSkin(slope, 0)]
    )
    first, later = (json.dumps(result.to_dict(), allow_nan=False) for result in results)
    assert len(json.loads(first)["details"]["trials"]["surfaces"]) > 100
    assert len(later) < 10_000


def test_trials_are_real_surfaces_with_their_own_factors():
    result = analyse("janbu", acads_1a())
    trials = result.details["trials"]
    assert trials["factor_of_safety"].min() > result.factor_of_safety - 1e-3
    for found, surface in list(zip(trials["factor_of_safety"], trials["surfaces"], strict=True))[:100:5]:
        # One that grazes the toe from beyond it may be cut in two once its points are rounded.
        if surface[0, 0] >= 30 or np.interp(30, *surface.T) < 24.9:
            assert factor("janbu", acads_1a(), surface={"points": surface}) == pytest.approx(found, rel=0.02)


def test_plots_draw_the_trials_and_the_stresses():
    slope = everything()
    result = analyse("spencer", slope)
    figure = Figure()
    section, stresses = figure.subplots(2)
    uc.plot_trials(result, slope.plot(section, water=slope.static_water()))
    uc.plot_base_stresses(result, stresses)
    figure.draw_without_rendering()
    assert len(section.collections[-1].get_segments()) == len(result.details["trials"]["surfaces"])
    drawn = {line.get_label(): line.get_ydata() for line in stresses.lines}
    assert drawn["suction stress σs"] == pytest.approx(result.details["slices"]["suction_stress"])
    with pytest.raises(uc.InputError, match="holds no trials"):
        uc.plot_trials(analyse("bishop", acads_1a(), surface=CIRCLE), section)


@attrs.frozen
class Corps(uc.SliceMethod):
    """Forces alone, with those between slices at a chosen angle."""

    name = "corps"
    equilibrium = "force"
    angle: float = uc.parameter(unit="deg", default=0.0)

    def solve(self, slices):
        lean = math.tan(math.radians(self.angle))
        strength = slices.intercept + slices.load_across * slices.tan_friction

        def formula(factor):
            m = slices.m_alpha(factor, lean)
            return (strength / m).sum(axis=0) / (slices.load_along / m).sum(axis=0)

        return uc.SliceSolution(slices.iterate(formula), lean)


def test_a_strangers_method_gets_slicing_and_search(register):
    register(Corps)
    assert factor("corps", acads_1a()) == pytest.approx(factor("janbu", acads_1a()), rel=1e-4)
    spencer = analyse("spencer", everything(), surface=uc.Circle((18, 16), 19))
    same = factor(
        "corps", everything(), surface=uc.Circle((18, 16), 19), angle=spencer.details["interslice_angle"]
    )
    assert same == pytest.approx(spencer.factor_of_safety, rel=1e-6)


def test_a_faulty_method_is_caught():
    class Scalar(Corps):
        def solve(self, slices):
            return uc.SliceSolution(np.float64(1.5))

    class Unbalanced(Corps):
        def solve(self, slices):
            return uc.SliceSolution(1.05 * super().solve(slices).factor, 0.0)

    class Undeclared(Corps):
        equilibrium = "all"

    slope = acads_1a()
    with pytest.raises(uc.InputError, match="one factor for each surface"):
        Scalar().analyse(slope, slope.static_water())
    with pytest.raises(uc.ConvergenceError, match="unbalanced"):
        Unbalanced().analyse(slope, slope.static_water())
    with pytest.raises(uc.InputError, match="unknown equilibrium 'all'"):
        Undeclared()
