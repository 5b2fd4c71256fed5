"""Columns in an infinite slope, and the starts from a water table's depth or a water content."""

import math

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import Campbell, curve, exponential_soil, hcf, solver

DAY = 86400.0
COS2 = math.cos(math.radians(35)) ** 2
SOIL = {
    "swcc": {"model": "mckee_bumb_exponential", "alpha": 4.905},
    "hcf": {"model": "gardner", "alpha": 1 / 4.905},
    "theta_s": 0.45,
    "theta_r": 0.05,
    "ks": 5e-6,
    "unit_weight": 19,
    "cohesion": 4,
    "friction_angle": 32,
}


def on_rock(column=(), flow=(), **others):
    conditions = {"top": {"rain": 2.5e-6}, "bottom": {"flux": 0}, "initial": {"water_table_depth": 1.5}}
    return {
        "format": 1,
        "soils": {"s": SOIL},
        "column": {"angle": 35, "layers": [{"soil": "s", "thickness": 2}], **dict(column)},
        "flow": {"solver": "richards", "times": [0, "2 d"], **conditions, **dict(flow)},
        "stability": [{"method": "infinite_slope"}],
        **others,
    }


def parallel_seepage(submerged, cohesion=4):
    """The textbook F of 2 m of soil on rock at 35°, with the water table so far above the rock."""
    strength = cohesion + (19 * 2 - 9.81 * submerged) * COS2 * math.tan(math.radians(32))
    return strength / (19 * math.sin(math.radians(70)))


@pytest.mark.parametrize("name", ["richards", "srivastava_yeh", "crank_nicolson"])
def test_every_transient_solver_gives_the_series_for_an_infinite_slope(name):
    """The values are from the series of Srivastava & Yeh (1991) along the normal, computed independently."""
    column = uc.Column([(exponential_soil(a=2, ks=5e-6), 2)], angle=35)
    flow = solver(name).solve(column, top=uc.Sky(rain=2.5e-6), times=[DAY / 4, DAY, 2 * DAY])
    expected = [[5.476, 6.834, 6.001], [3.766, 3.902, 3.497], [3.258, 3.071, 2.577]]
    assert flow.column == column
    assert flow.at_depths([0, 0.5, 1]).suction == pytest.approx(
        np.array(expected), rel=0.02 if name == "crank_nicolson" else 0.005
    )


@pytest.mark.parametrize(
    ("swcc", "conductivity"),
    [
        (curve("mualem", alpha=0.2, n=1.8), hcf("mualem")),
        (curve("gardner", alpha=0.02, n=2.5), hcf("gardner_rational", a=0.01, exponent=3)),
        (curve("fredlund_xing_corrected", alpha=5, n=2, m=1, residual_suction=100), hcf("power", exponent=4)),
        (Campbell(entry=3, b=4), hcf("burdine")),
    ],
)
def test_steady_flow_obeys_darcys_law_along_the_normal(swcc, conductivity):
    from scipy.integrate import solve_ivp

    soil, cosine = uc.Soil(swcc=swcc, hcf=conductivity, ks=1e-6), math.sqrt(COS2)

    def gradient(_, suction):
        return 9.81 * (cosine - 2e-8 * cosine / soil.conductivity(suction))

    expected = solve_ivp(gradient, (0, 2 * cosine), [-4.905], rtol=1e-9, atol=1e-9).y[0, -1]
    column = uc.Column([(soil, 2)], angle=35)
    flow = solver("steady").solve(column, top=uc.Sky(rain=2e-8), bottom=uc.Head(0.5))
    assert flow.suction[0, 0] == pytest.approx(expected, rel=1e-5)
    assert uc.steady_suction(column, 0, -2e-8, -4.905) == pytest.approx(expected, rel=1e-5)


@attrs.frozen
class Gardner1958(uc.FlowSolver):
    """A stranger's solver, which knows of no angle, reads one model's parameter, and has its own γw."""

    def solve(self, column, *, top, bottom=uc.WATER_TABLE, initial=uc.AT_REST, times=()):
        soil, depths = column.layers[0].soil, np.linspace(0, column.thickness, 5)
        alpha, share = soil.hcf.alpha, -top.flux / soil.ks
        relative = share + (1 - share) * np.exp(-alpha * 9.81 * (column.thickness - depths))
        return uc.FlowResult(column=column, times=[0], depths=depths, suction=[-np.log(relative) / alpha])


def test_a_strangers_solver_serves_for_a_tilted_column_but_refuses_roots():
    column = uc.Column([(exponential_soil(), 2)], angle=35)
    flow = Gardner1958().solve(column, top=uc.Flux(-2e-7))
    assert flow.suction[0, 0] == pytest.approx(-4.905 * math.log(0.2 + 0.8 * math.exp(-4 * COS2)))
    with pytest.raises(uc.InputError, match="cannot take roots"):
        Gardner1958().solve(column, top=uc.Flux(0), roots=uc.Roots(0.5))


def test_the_limiting_suction_and_a_held_head_are_true_ones():
    column = uc.Column([(uc.preset("loam").soil(), 2)], angle=35)
    for top, suction in ((uc.Sky(evaporation=1e-7), 1e4), (uc.Head(-3), 29.43)):
        flow = solver("richards").solve(column, top=top, times=[5 * DAY])
        assert flow.suction[0, 0] == pytest.approx(suction)


def test_soil_on_rock_fills_to_parallel_seepage(tmp_path):
    result = uc.run(on_rock())
    assert result.flow.suction[-1] == pytest.approx(-9.81 * COS2 * result.flow.depths, abs=1e-3)
    assert result.stability[0].factors == pytest.approx(
        [parallel_seepage(0.5), parallel_seepage(2)], rel=1e-4
    )
    room = 0.4 * (1.5 + math.expm1(-3 * COS2) / (2 * COS2))
    assert result.flow.infiltration[-1] == pytest.approx(room, rel=2e-3)
    assert not result.warnings
    uc.write_results(result, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "water table at a depth of 1.5 m" in page
    assert "crest" not in page


def test_a_wetting_front_on_a_hillside_calls_for_no_cross_check():
    table = on_rock(flow={"top": {"rain": 4.5e-6}, "times": ["2 h"], "initial": {"water_table_depth": 3}})
    assert not uc.run(table).warnings
    assert not uc.sweep(table, {"soils.s.cohesion": [4, 8]}, workers=1).warnings


def test_a_sweep_varies_a_hillside():
    sweep = uc.sweep(on_rock(sweep={"soils.s.cohesion": [4, 8], "column.angle": [20, 35]}), workers=1)
    assert sweep.values()[:, 1] == pytest.approx([parallel_seepage(2), parallel_seepage(2, 8)], rel=1e-4)


def test_a_long_storm_fails_a_hillside_with_the_rain_that_lifts_its_table_far_enough():
    """On rock no water is lost, so the threshold is the pore space between two states at rest."""
    submerged = 2 * (parallel_seepage(0) - 1) / (parallel_seepage(0) - parallel_seepage(2))

    def room(depth):
        return 0.4 * (depth + math.expm1(-2 * COS2 * depth) / (2 * COS2))

    case = on_rock(flow={"initial": {"water_table_depth": 2}}, threshold={"durations": ["2 d"]})
    found = uc.threshold(case, workers=1).to_dict()["thresholds"][0]
    assert found["intensity"] * 2 * DAY == pytest.approx(room(2) - room(2 - submerged), rel=0.01)


def test_a_start_from_water_content_holds_that_water_in_each_layer():
    sand, clay = uc.preset("sand").soil(), uc.preset("clay").soil()
    column = uc.Column([(sand, 0.5), (clay, 0.5)], angle=20)
    flow = solver("richards").solve(
        column,
        top=uc.Sky(rain=1e-5),
        bottom=uc.Flux(0),
        initial=uc.WaterContent([0.2, 0.3]),
        times=[0, 30 * DAY],
    )
    assert flow.at_depths([0.2, 0.8]).water_content[0] == pytest.approx([0.2, 0.3])
    assert flow.infiltration[-1] == pytest.approx((sand.theta_s + clay.theta_s - 0.5) / 2, rel=2e-3)


def test_a_hillside_that_states_no_bottom_is_told_that_its_water_table_cannot_rise():
    stated = on_rock(flow={"initial": "hydrostatic", "bottom": {"head": 0}})
    assert not uc.read_case(stated).warnings
    del stated["flow"]["bottom"]
    assert "no rain can lift it" in " ".join(uc.read_case(stated).warnings)


def test_a_water_table_that_the_bottom_would_draw_down_is_doubted():
    warnings = uc.read_case(on_rock(flow={"bottom": {"head": 0}})).warnings
    assert any("For bedrock" in text for text in warnings)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (on_rock(column={"angle": 0}), "column.angle: must be at least 0.1"),
        (on_rock(column={"angle": 90}), "column.angle: must be"),
        (on_rock(column={"kh": 0.1}, stability=[]), "column.kh: bears only on stability"),
        (on_rock(stability=[{"method": "bishop"}]), r"cannot take a tilted \[column\]. Use infinite_slope"),
        (on_rock(flow={"initial": {"water_content": 25}}), "must be a volume fraction"),
        (on_rock(flow={"initial": {"water_content": 0.5}}), "no suction gives 0.5 in s"),
        (on_rock(flow={"initial": {"water_content": [0.2, 0.3]}}), "one for each of the column's 1 layers"),
        (
            on_rock(flow={"solver": "crank_nicolson", "roots": {"depth": 1}}),
            "cannot take roots. Use richards",
        ),
        (on_rock(soils={"s": SOIL | {"anisotropy": 3}}), "cannot take anisotropy"),
    ],
)
def test_what_cannot_be_meant_is_refused(case, words):
    with pytest.raises(uc.InputError, match=words):
        uc.run(case)


@pytest.mark.parametrize("strength", [{}, {"strength": {"model": "power", "a": 0.9, "b": 0.9}}])
def test_times_analysed_together_give_what_each_gives_alone(strength):
    soils = {
        name: {"preset": name, "unit_weight": 19, "cohesion": cohesion, "friction_angle": 32, **strength}
        for name, cohesion in (("loam", 1), ("silt", 6))
    }
    layers = [{"soil": "loam", "thickness": 0.7}, {"soil": "silt", "thickness": 1}]
    flow = {"solver": "richards", "top": {"rain": "9 mm/h"}, "times": {"every": "30 min", "until": "20 h"}}
    case = {"format": 1, "soils": soils, "column": {"angle": 38, "layers": layers}, "flow": flow}
    result = uc.run({**case, "stability": [{"method": "infinite_slope"}]})
    (series,) = result.stability
    for water, together in zip(result.waters, series.results, strict=True):
        alone = series.method.analyse(result.case.slope, water)
        assert together.factor_of_safety == pytest.approx(alone.factor_of_safety, rel=1e-12)
        assert together.details == pytest.approx(alone.details)
