"""Cases with two-dimensional flow: their answers, their output, their studies and their mistakes."""

import json
import xml.etree.ElementTree as ElementTree
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread

import unsatcore as uc
from builders import write_case
from seepage.cases import DAY, ROUGH, STEADY, level, silt, silt_case
from unsatcore_flow.seepage import Drain, Level, Patch, Pond, accuracy, layout, newton

PROBES = [[0, -0.5], [4, 0], [10, -2]]


@pytest.fixture(scope="module")
def storm():
    return uc.run(silt_case(probes=PROBES))


def test_rain_lifts_the_water_table_as_an_independent_solver_has_it(storm):
    # From another finite-element program on a refined mesh, which VS2DT confirms.
    answer = storm.to_dict()
    assert [one["factor_of_safety"] for one in answer["stability"]] == pytest.approx(
        [2.050, 1.903, 1.795], rel=0.003
    )
    seepage = answer["seepage"]
    assert seepage["suction"][2] == pytest.approx([-6.37, -8.06, -22.22], abs=0.3)
    assert seepage["stored"] == pytest.approx([0, 8.987, 20.99], rel=0.005)
    assert seepage["rain"] == pytest.approx([0, 65 * 0.192, 65 * 0.48])
    assert seepage["water_table"][0] == [[[-20, -1], [45, -1]]]
    assert 0 < seepage["details"]["estimated_factor_error"] < 0.01
    assert seepage["discharge"] is None
    assert not storm.warnings


def test_the_output_holds_the_flow_and_a_file_for_paraview(storm, tmp_path):
    uc.write_results(storm, tmp_path)
    report = (tmp_path / "report.html").read_text()
    for words in (
        "Suction and flow at",
        "water table through time",
        "Suction at the probes",
        "Water balance of the",
    ):
        assert words in report
    table = np.genfromtxt(tmp_path / "seepage.csv", delimiter=",", names=True, encoding="utf-8-sig")
    assert table["probe_1_suction_kPa"] == pytest.approx(storm.slope_flow.suction[:, 1], rel=1e-5)
    assert json.loads((tmp_path / "results.json").read_text())["seepage"]["probes"] == PROBES
    domain = ElementTree.parse(tmp_path / "seepage.xdmf").find("Domain")
    assert [float(time.get("Value")) for time in domain.iter("Time")] == [0, 2 * DAY, 5 * DAY]
    y = np.array(domain.find("DataItem[@Name='points']").text.split(), float)[1::2]
    suction = np.array(domain.find(".//Attribute[@Name='suction_kPa']/DataItem").text.split(), float)
    assert suction == pytest.approx(9.81 * (y + 1), abs=0.01)


def test_the_flux_is_darcys():
    flow = STEADY.solve_slope(
        level(silt(anisotropy=4), 10, 1), left=Level(3), right=Level(2), patches=[Patch([0, 10], uc.Flux(0))]
    )
    assert np.abs(flow.waters[0].velocities() - [4 * 5e-6 / 10, 0]).max() < 1e-11


def test_a_falling_pond_takes_its_weight_off_the_slope():
    case = silt_case(
        top=None,
        left="closed",
        ponds=[{"x": [-20, 20], "level": [[0, 8], ["8 d", 0]]}],
        times=[0, "4 d", "8 d"],
    )
    case["slope"]["water_table"] = [[-20, 8], [45, 8]]
    case["soils"]["silt"] |= {"cohesion": 8, "specific_storage": 1e-4}
    result = uc.run(case)
    # From the same independent program.
    assert [one.factor_of_safety for one in result.stability[0].results] == pytest.approx(
        [2.003, 1.471, 1.402], rel=0.003
    )
    depths = [result.case.slope.under(water).standing_water([-10, 4, 12]) for water in result.waters]
    assert np.array(depths) == pytest.approx(np.array([[8, 6, 2], [4, 2, 0], [0, 0, 0]]))


def test_a_crack_fills_to_the_level_that_the_flow_gives():
    def factor(table, **flow):
        case = silt_case(**flow)
        case["slope"] |= {"water_table": [[-20, table], [45, table]], "crack": {"depth": 3}}
        case["stability"][0]["surface"] = {"centre": [7, 22], "radius": 23}
        return uc.run(case if flow else {key: case[key] for key in case if key != "flow"}).factor_of_safety

    flooded = {"left": {"level": 9}, "right": {"level": 9}, "ponds": [{"x": [-20, 20], "level": 9}]}
    assert factor(-1, solver="steady_2d", top=None, times=None, **flooded) == pytest.approx(
        factor(9), rel=1e-3
    )


def test_feet_give_the_same_flow_as_metres(tmp_path):
    def run(size, **unit):
        def scaled(lengths):
            return (np.array(lengths) / size).tolist()

        (tmp_path / "levels.csv").write_text(f"time (d),level\n0,{1 / size}\n2,{2 / size}\n")
        case = silt_case(
            tolerance=0.1,
            patches=[{"x": scaled([22, 30]), "flux": 0}],
            drains=[{"line": scaled([[0, 0], [9, 0.5]])}],
            ponds=[{"x": scaled([-20, 10]), "level": str(tmp_path / "levels.csv")}],
            right={"level": [[0, -1 / size], ["5 d", 2 / size]]},
            probes=scaled(PROBES),
            depths=scaled([1]),
        )
        case["slope"] = {
            key: value if key == "layers" else scaled(value) for key, value in case["slope"].items()
        }
        return uc.run(case | unit | {"stability": []}).to_dict()

    metres, feet = run(1), run(0.3048, length_unit="ft")
    assert np.array(feet["seepage"]["suction"]) == pytest.approx(
        np.array(metres["seepage"]["suction"]), abs=0.3
    )
    assert feet["seepage"]["rain"] == pytest.approx(metres["seepage"]["rain"])
    assert feet["flow"]["depths"] == pytest.approx([1])


def test_every_stability_method_finds_its_static_answer_in_still_water():
    soil = silt(cohesion=10)
    slope = uc.Slope.simple(5, 45, soil, water_table_depth=2)
    flow = ROUGH.solve_slope(slope, times=[DAY])
    options = {"bounds": {"width": 0.2}}
    for name in uc.StabilityMethod.available():
        surface = (
            {"surface": uc.Circle((0, 8), 8)}
            if issubclass(uc.StabilityMethod.named(name), uc.SliceMethod)
            else {}
        )
        method = uc.StabilityMethod.create(name, **options.get(name, surface))
        found, static = (method.analyse(slope, water) for water in (flow.waters[0], slope.static_water()))
        assert found.factor_of_safety == pytest.approx(
            static.factor_of_safety, rel=0.02 if name in options else 1e-4
        ), name
        assert flow.reviewed(slope, [(method, {0: found})]).waters is flow.waters


def test_an_error_in_f_is_refined_away_or_reported():
    case = silt_case(tolerance=0.002, times=["5 d"])
    capped = uc.run(case | {"flow": case["flow"] | {"max_nodes": 300}})
    assert any("F is not within 0.20%" in text for text in capped.warnings)
    assert abs(capped.factor_of_safety / 1.795 - 1) < capped.slope_flow.details["estimated_factor_error"]
    case = silt_case(solver="steady_2d", top={"rain": 2e-7}, times=None, tolerance=0.1)
    slope, flow = uc.read_case(case).slope, uc.run(case).slope_flow
    strict = attrs.evolve(flow, pair=attrs.evolve(flow._pair, tolerance=1e-5))
    method = uc.StabilityMethod.create("bishop")
    finer = strict.reviewed(slope, [(method, {0: method.analyse(slope, flow.waters[0])})])
    assert finer.details["nodes"] > 2 * flow.details["nodes"]


def test_a_shallow_slide_that_the_first_mesh_hides_is_found():
    rain, end, strength = 1.69e-6, 22 * 3600, {"unit_weight": 19, "cohesion": 1.6, "friction_angle": 32}
    result = uc.run(
        {
            "format": 1,
            "cross_check": False,
            "soils": {"loam": {"preset": "sandy_clay_loam", **strength}},
            "slope": {"height": 8.6, "angle": 50, "soil": "loam", "water_table_depth": 3},
            "flow": {"solver": "richards_2d", "top": {"rain": rain}, "times": [end], "max_nodes": 6000},
            "stability": [{"method": "bishop"}],
        }
    )
    # So thin a skin is an infinite slope, whose flow the other solver gives. The deep circle is 4% higher.
    slope = result.case.slope
    skin = uc.FlowSolver.create("richards").solve(
        uc.Column([(slope.soils[0], 2)], angle=50),
        top=uc.Sky(rain=rain),
        bottom=uc.Flux(0),
        initial=uc.Head(-7.3),
        times=[end],
    )
    water = SimpleNamespace(
        suction=lambda x, y: np.interp(slope.ground_level(x) - y, skin.depths, skin.suction[0])
    )
    known = uc.StabilityMethod.create("bishop").analyse(slope, water)
    assert result.factor_of_safety == pytest.approx(known.factor_of_safety, rel=0.015)
    assert result.governing.lowest.details["depth"] < 1


def test_studies_reuse_the_mesh_and_strengths_reuse_the_flow(monkeypatch):
    solves, solve = [], accuracy.solve_on
    monkeypatch.setattr(accuracy, "solve_on", lambda *given: solves.append(given) or solve(*given))
    case = silt_case(tolerance=0.1, times=["5 d"], right={"level": -1})
    case["stability"][0]["surface"] = {"centre": [5, 20], "radius": 21}
    layout._build.cache_clear()
    inputs = {"flow.right.level": [-1], "soils.silt.anisotropy": [1], "soils.silt.ks": [4e-6, 6e-6]}
    sweep = uc.sweep(case, inputs | {"soils.silt.cohesion": [3, 5, 7]}, workers=1)
    assert len(solves) == 2 * 2
    assert (np.diff(np.reshape([row["factor_of_safety"] for row in sweep.rows()], (2, 3))) > 0).all()
    assert layout._build.cache_info().misses == 2
    threshold = uc.threshold(case, {"durations": ["5 d"], "target": 1.85, "after": "1 d"}, workers=1)
    assert threshold.storms[0]["status"] == "threshold"
    assert layout._build.cache_info().misses <= 4
    meshed, uncertain = (
        layout._build.cache_info().misses,
        {"soils.silt.ks": {"distribution": "lognormal", "cov": 0.2}},
    )
    uc.reliability(case, {"inputs": uncertain, "samples": 16}, workers=1)
    assert len({id(grid) for _, grid, *_ in solves[-20:]}) == 2
    assert layout._build.cache_info().misses == meshed


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        ({"left": "open"}, 'flow.left: must be "closed" or'),
        ({"left": {"level": 1, "seeps": "yes"}}, "flow.left.seeps: must be true or false"),
        ({"right": {"level": [[5, 1], [2, 0]]}}, "flow.right.level: must have times that increase"),
        ({"ponds": [{"x": [50, 60], "level": 1}]}, "flow.ponds.0.x: lies outside the ground"),
        (
            {"ponds": [{"x": [-20, 5], "level": 1}, {"x": [0, 9], "level": 2}]},
            "flow.ponds.1.x: overlaps ponds.0",
        ),
        ({"ponds": [{"x": [-20, 5]}]}, "flow.ponds.0.level: is missing"),
        ({"patches": [{"flux": 0}]}, "flow.patches.0.x: is missing"),
        ({"patches": [{"x": 3, "flux": 0}]}, "flow.patches.0.x: must be two positions"),
        ({"drains": [{"line": [[0, 20], [5, 20]]}]}, "flow.drains.0.line: lies outside the section"),
        ({"drains": [{"line": [[1, 0], [1, 0]]}]}, "flow.drains.0.line: must have two or more different"),
        ({"probes": [[0, 5]]}, r"flow.probes.0: \(0 m, 5 m\) lies outside"),
        ({"probes": [0, 5]}, "flow.probes: must be a list of points"),
        ({"rain_on": "slope"}, "flow.rain_on: unknown choice"),
        ({"bottom": {"head": 0}}, "flow.bottom: would put the water table at the base"),
        ({"times": None}, "flow.times: is missing"),
        ({"times": {"every": 3, "until": "6 d"}, "tolerance": 0.002}, "flow.times: asks for 172,800 fields"),
        ({"top": None, "roots": {"depth": 1}}, "flow.roots: roots take a share"),
        (
            {"solver": "steady_2d", "times": None, "left": {"level": [[0, 1], [9, 2]]}},
            "flow.left.level: changes with",
        ),
        ({"solver": "richards", "drains": []}, "Use richards_2d or steady_2d"),
        ({"tolerance": 0.1, "patches": [{"x": [25, 30], "flux": 1e-5}]}, "cannot supply a forced flux"),
    ],
)
def test_a_mistake_is_named(flow, message):
    with pytest.raises(uc.InputError, match=message):
        uc.run(silt_case(**flow))


def test_problems_with_no_solution_are_refused():
    with pytest.raises(uc.InputError, match="nothing supplies water"):
        STEADY.solve_slope(level(silt(), 4, 2))
    with pytest.raises(uc.InputError, match="closed, and it is full"):
        ROUGH.solve_slope(level(silt(), 4, 2), patches=[Patch([0, 4], uc.Flux(-1e-5))], times=[DAY])
    with pytest.raises(uc.InputError, match="theta_s is missing"):
        ROUGH.solve_slope(level(silt(theta_s=None), 4, 2), times=[DAY])
    with pytest.raises(uc.InputError, match=r"must be a list of unsatcore_flow\.seepage\.Pond"):
        STEADY.solve_slope(level(silt(), 4, 2), ponds=Pond([0, 4], 3))


def test_a_failed_solve_gives_its_time_and_place(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 0)
    with pytest.raises(uc.ConvergenceError, match=r"did not converge at 0 s .* near \("):
        uc.run(silt_case(tolerance=0.1))


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        ({"ponds": [Pond([-10, -5], 1)]}, "as if a wall held it"),
        ({"ponds": [Pond([5, 10], 1)]}, "does nothing"),
        ({"ponds": [Pond([-12, 4], 1)], "drains": [Drain([[0, 0], [3, 0.2]])]}, "as if it were pumped"),
        ({"left": Level(1)}, "no pond stands there"),
        ({"left": Level(-20)}, "below the base"),
    ],
)
def test_a_doubtful_condition_is_warned_of(conditions, words):
    flow = ROUGH.solve_slope(uc.Slope.simple(4, 45, silt(), water_table_depth=1), times=[0], **conditions)
    assert any(words in text for text in flow.warnings)


def test_a_drain_is_drawn_once_wherever_the_section_is(tmp_path, command):
    line = [[0, 0], [9, 0.5]]
    table = silt_case(drains=[{"line": line}], times=[0], tolerance=0.2)
    result = uc.run(table)
    for draw in (result.plot, result.slope_flow.plot_section):
        ax = draw(Figure().subplots())
        assert [one.get_xydata().tolist() for one in ax.lines if one.get_label() == "drain"] == [line]
    assert command("check", write_case(tmp_path, table), "--out", tmp_path / "out")[0] == 0
    colours = imread(tmp_path / "out" / "section.png")[..., :3]
    assert (abs(colours - to_rgb("#c2352b")).max(axis=2) < 0.01).sum() > 50


@pytest.mark.parametrize("key", ["drains", "ponds"])
def test_a_condition_written_under_the_slope_is_sent_to_the_flow(key):
    table = silt_case()
    with pytest.raises(
        uc.InputError, match=rf"slope.{key}: belongs in \[flow\], with the solver richards_2d or"
    ):
        uc.read_case(table | {"slope": table["slope"] | {key: []}})
