"""What a plugin from outside can add to a run, and what it is kept from ignoring."""

import csv
import json

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import SILT, case, dry_soil
from unsatcore.base.parameters import fields_of
from unsatcore.section.features import FEATURES, FIRST_FEATURES
from unsatcore.testing import check_flow_solver, check_stability_method
from unsatcore.testing.features import TRIALS

LENS = [[1, 1], [6, 1], [6, 2], [2, 2]]


@attrs.frozen
class Fixed(uc.StabilityMethod):
    """Written for the first release: it declares nothing."""

    name = "fixed"

    def analyse(self, slope, water):
        return uc.StabilityResult(1.5, details={"upper_bound": 1.625, "slices": 30})


@attrs.frozen(eq=False)
class Decorated(uc.StabilityResult):
    def report(self, context):
        return [
            uc.Table([("Wedges", "seven")], caption="A table from outside"),
            context.section_figure(lambda ax: ax.plot([0, 5], [0, 5]), f"A figure by {context.label}."),
        ]

    def tables(self):
        return {"wedges": {"angle (deg)": np.array([30.0, 40.0]), "F": [1.7, 1.5]}}

    def to_dict(self):
        return super().to_dict() | {"wedge_angles": np.array([30.0, 40.0])}


@attrs.frozen
class Wedges(uc.StabilityMethod):
    name = "wedges"

    def analyse(self, slope, water):
        return Decorated(1.5)


@attrs.frozen
class Pond:
    level: float

    @property
    def free_surface(self):
        return np.array([[-100.0, self.level], [100.0, self.level]])

    def suction(self, x, y):
        return 9.81 * (np.asarray(y) - self.level) + 0 * np.asarray(x)


@attrs.frozen(eq=False, kw_only=True)
class Tide(uc.SlopeFlow):
    def summary(self):
        return [("High water", uc.length_text(max(water.level for water in self.waters)))]

    def report(self, context):
        return [uc.Figure(lambda figure: figure.subplots().plot(self.times), f"The tide{context.moment}.")]

    def tables(self):
        return {"tide": {"time (s)": self.times}}

    def files(self):
        return {"tide.txt": "in and out"}

    def to_dict(self):
        return {"tide": {"levels": np.array([water.level for water in self.waters])}}


@attrs.frozen
class Tidal(uc.FlowSolver):
    """The water in the slope follows the sea at once."""

    name = "tidal"
    condition_keys = ("times", "until")
    slope_keys = ("sea",)

    def read_conditions(self, table, reader):
        with reader.under("sea"):
            sea = reader.levels(table["sea"])
        return super().read_conditions(table, reader) | {"sea": sea}

    def check_slope(self, slope, *, sea, times):
        if sea[:, 1].min() < slope.base:
            raise uc.InputError("falls below the base", "sea")

    def solve(self, column, **conditions):
        raise uc.InputError("the tide needs a slope")

    def solve_slope(self, slope, *, sea, times):
        return Tide(times=times, waters=[Pond(level) for level in np.interp(times, *sea.T)])


def tidal_case(sea):
    flow = {"solver": "tidal", "sea": sea, "times": [0, "6 h"]}
    return case(flow=flow, slope__water_table_depth=-5, stability=[{"method": "bishop"}], cross_check=False)


def written(table, folder):
    paths = uc.write_results(uc.run(table), folder)
    return paths["report.html"].read_text(encoding="utf-8"), json.loads(paths["results.json"].read_text())


def test_the_details_of_any_method_are_shown_whatever_their_keys(register, tmp_path):
    register(Fixed)
    page, _ = written(case(flow=None, stability=[{"method": "fixed"}]), tmp_path)
    assert "upper bound: 1.625; slices: 30" in page


def test_a_method_adds_a_figure_a_table_and_a_key(register, tmp_path):
    register(Wedges)
    page, content = written(case(flow=None, stability=[{"method": "wedges"}]), tmp_path)
    assert "<caption>A table from outside</caption>" in page
    assert 'alt="A figure by wedges."' in page
    assert content["stability"][0]["wedge_angles"] == [30, 40]
    with (tmp_path / "wedges.csv").open(encoding="utf-8-sig") as file:
        rows = [",".join(row) for row in csv.reader(file)]
    assert rows == ["method,angle (deg),F", "wedges,30,1.7", "wedges,40,1.5"]


def test_a_solver_reads_its_own_conditions_and_reports_itself_with_no_column(register, tmp_path):
    register(Tidal)
    page, content = written(tidal_case([[0, 5], ["6 h", 2]]), tmp_path)
    assert content["tide"] == {"levels": [5, 2]}
    assert content["flow"] is None
    assert "High water" in page
    assert 'alt="The tide at 6 h."' in page
    assert (tmp_path / "tide.txt").read_text() == "in and out"
    assert (tmp_path / "tide.csv").exists()


def test_a_pond_that_moves_weighs_on_the_slope_at_each_time(register):
    register(Tidal)
    result = uc.run(tidal_case([[0, 5], ["6 h", 2]]))
    assert isinstance(result.slope_flow, Tide)
    bishop = uc.StabilityMethod.create("bishop")
    for level, factor in zip((5, 2), result.stability[0].factors, strict=True):
        still = attrs.evolve(result.case.slope, water_table=[[-100, level], [100, level]])
        expected = bishop.analyse(still, still.static_water()).factor_of_safety
        assert factor == pytest.approx(expected, rel=1e-6)
        assert bishop.analyse(result.case.slope, Pond(level)).factor_of_safety == pytest.approx(
            expected, rel=1e-6
        )


def test_a_solver_checks_the_slope_before_solving(register):
    register(Tidal)
    with pytest.raises(uc.InputError, match=r"flow\.sea: falls below the base"):
        uc.run(tidal_case(-50))


def test_a_condition_of_another_solver_is_refused_by_name(register):
    register(Tidal)
    with pytest.raises(uc.InputError, match=r"the steady solver cannot take sea\. Use tidal"):
        uc.read_case(case(flow__sea=1))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"zones": [uc.Zone(dry_soil(2), LENS)]}, "zones"),
        ({"line_loads": [uc.LineLoad(6, 50)]}, "line_loads"),
        ({"ground": [[0, 5], [20, 5]]}, "level ground"),
    ],
)
def test_a_method_that_declares_nothing_is_kept_from_later_features_however_it_is_called(changes, words):
    slope = attrs.evolve(uc.Slope.simple(5, 45, dry_soil()), **changes)
    water, method = slope.static_water(), Fixed()
    for call in (
        lambda: method.check(slope),
        lambda: method.analyse(slope, water),
        lambda: method.analyse(water=water, slope=slope),
        lambda: list(method.analyse_series(slope, [water])),
    ):
        with pytest.raises(uc.InputError, match=f"the fixed method cannot take {words}.*spencer"):
            call()


def test_a_method_that_declares_nothing_is_given_all_of_the_first_release():
    parts = {"kh": 0.1, "loads": [uc.Load((5, 9), 10)], "crack": uc.Crack(1), "water_table": [[0, 2], [1, 2]]}
    slope = attrs.evolve(uc.Slope.simple(5, 45, dry_soil()), **parts)
    assert Fixed().analyse(slope, slope.static_water()).factor_of_safety == 1.5


def test_a_subclass_that_does_the_work_anew_does_not_inherit_later_features():
    @attrs.frozen
    class Halved(uc.StabilityMethod.named("bishop")):
        name = "halved"

        def analyse(self, slope, water):
            return uc.StabilityResult(super().analyse(slope, water).factor_of_safety / 2)

    slope = uc.Slope.simple(5, 45, dry_soil())
    whole = uc.StabilityMethod.create("bishop").analyse(slope, slope.static_water()).factor_of_safety
    assert Halved().analyse(slope, slope.static_water()).factor_of_safety == whole / 2
    with pytest.raises(uc.InputError, match="the halved method cannot take zones"):
        Halved().check(attrs.evolve(slope, zones=[uc.Zone(dry_soil(2), LENS)]))


@attrs.frozen
class FirstSoilOnly(uc.FlowSolver):
    name = "first_soil_only"
    is_steady = True

    def solve(self, column, **conditions):
        return uc.FlowSolver.create("steady").solve(column, **conditions)

    def solve_slope(self, slope, **conditions):
        return super().solve_slope(attrs.evolve(slope, zones=()), **conditions)


def test_a_solver_that_declares_nothing_is_kept_from_zones(register):
    register(FirstSoilOnly)
    zoned = case(
        flow__solver="first_soil_only", stability=None, slope__zones=[{"soil": "b", "outline": LENS}]
    )
    zoned["soils"]["b"] = SILT | {"ks": 1e-6}
    with pytest.raises(uc.InputError, match="flow: the first_soil_only solver cannot take zones"):
        uc.run(zoned)


def test_the_checks_catch_a_feature_that_is_declared_and_ignored():
    @attrs.frozen
    class Boaster(uc.StabilityMethod):
        name = "boaster"
        handles = uc.StabilityMethod.handles | {"line_loads"}

        def analyse(self, slope, water):
            return uc.StabilityMethod.create("bishop").analyse(attrs.evolve(slope, line_loads=()), water)

    @attrs.frozen
    class ZoneBlind(FirstSoilOnly):
        handles = uc.FlowSolver.handles | {"zones"}

    with pytest.raises(AssertionError, match=r"\"features\": it declares 'line_loads'"):
        check_stability_method(Boaster())
    with pytest.raises(AssertionError, match=r"\"features\": it declares 'zones'"):
        check_flow_solver(ZoneBlind())


def test_a_misspelt_feature_is_refused():
    class Misspelt(Fixed):
        handles = frozenset({"zone"})

    with pytest.raises(uc.InputError, match=r"Misspelt\.handles has an unknown feature 'zone'.*'zones'"):
        Misspelt()


def test_no_later_key_of_a_slope_or_a_soil_can_go_unnoticed():
    first = {"ground", "layers", "base", "water_table", "ru", "kh", "max_suction", "loads", "crack"}
    first |= {"unit_weight_of_water", "swcc", "hcf", "ks", "theta_s", "theta_r", "unit_weight", "cohesion"}
    first |= {"friction_angle", "suction_friction_angle", "name", "report_depths"}
    assert {*fields_of(uc.Slope), *fields_of(uc.Soil), *fields_of(uc.Column)} - first <= set(FEATURES)
    assert set(FEATURES) - FIRST_FEATURES == set(TRIALS)
