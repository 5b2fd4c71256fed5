"""The two-dimensional solvers against exact solutions, and against the column solvers."""

import attrs
import numpy as np
import pytest

import unsatcore as uc
from seepage.cases import DAY, HOUR, STEADY, TRANSIENT, level, silt
from unsatcore_flow.seepage import Drain, Level, Patch, Pond, solution
from unsatcore_flow.seepage.boundaries import Boundaries
from unsatcore_flow.seepage.kernels import FIXED
from unsatcore_flow.seepage.layout import Grid
from unsatcore_flow.seepage.network import build_network
from unsatcore_flow.seepage.problem import Problem

# Tracy (2006), Water Resour. Res. 42, W08503: a square box with Se = kr = exp(αh).
SIDE, ALPHA, DRY, KS = 15.24, 0.164, -15.24, 1.1 / DAY


def tracy_head(x, y, time):
    dry, b = np.exp(ALPHA * DRY), np.hypot(ALPHA / 2, np.pi / SIDE)
    c, k = ALPHA * 0.3 / KS, np.arange(1, 200)[:, None]
    waves = k * np.pi / SIDE
    rates = (b**2 + waves**2) / c
    awaited = (
        2 / (SIDE * c) * ((-1.0) ** k * waves / rates * np.sin(waves * y) * np.exp(-rates * time)).sum(axis=0)
    )
    shape = np.sin(np.pi * x / SIDE) * np.exp(ALPHA * (SIDE - y) / 2)
    return np.log(dry + (1 - dry) * shape * (np.sinh(b * y) / np.sinh(b * SIDE) + awaited)) / ALPHA


class TracysEdges(Boundaries):
    """No public condition holds a side at one pressure head, or a top at one that varies smoothly."""

    def _lay_free_water(self, edges):
        self._free_waters, cells = [], np.unique(np.concatenate(list(edges.values())))
        self.limits[FIXED, cells] = tracy_head(*self.points[cells].T, np.inf)


@pytest.mark.parametrize("times", [np.array([12 * HOUR]), None], ids=["at 12 h", "steady"])
def test_tracys_solution_is_approached_at_second_order(monkeypatch, times):
    assert tracy_head(np.array([SIDE / 2]), np.array([SIDE / 2]), 12 * HOUR) == pytest.approx(
        -9.542, abs=1e-3
    )
    monkeypatch.setattr(solution, "Boundaries", TracysEdges)
    curve = uc.SWCC.create("mckee_bumb_exponential", alpha=9.81 / ALPHA)
    soil = uc.Soil(
        swcc=curve, hcf=uc.HCF.create("gardner", alpha=ALPHA / 9.81), ks=KS, theta_s=0.45, theta_r=0.15
    )
    problem = Problem(slope=level(soil, SIDE, SIDE), initial=uc.Head(DRY), times=times)
    errors = []
    for count in (10, 20, 40):
        mesh = uc.mesh_section(problem.slope, SIDE / count)
        network = build_network(mesh.points, mesh.triangles, mesh.soil_index, np.ones(1))
        grid = Grid(mesh, network, mesh.soil_index, 4 / count, np.empty(0), np.empty(0))
        found = solution.solve_on(problem, grid).heads(0)
        misses = found - tracy_head(*mesh.points.T, np.inf if times is None else times[0])
        errors.append(np.sqrt(np.mean(misses**2)))
    assert np.log2(errors[0] / errors[2]) / 2 > 1.7
    assert errors[2] < 0.005


@pytest.mark.parametrize("texture", ["sandy_loam", "clay_loam"])
def test_level_ground_follows_the_column_solver_through_runoff_and_evaporation(texture):
    soil, depths = uc.preset(texture).soil(), [0.1, 0.3, 0.5]
    storm = uc.Weather([0, 3 * HOUR, 3 * DAY], [1.5 * soil.ks, 0], [0, 5e-3 / DAY])
    conditions = {"top": storm, "bottom": uc.FreeDrainage(), "initial": uc.Head(-2), "times": [DAY, 3 * DAY]}
    column = uc.FlowSolver.create("richards").solve(
        uc.Column([(soil, 2)], report_depths=depths), **conditions
    )
    flow = TRANSIENT.solve_slope(level(soil, 3, 2), probes=[[1, 2 - depth] for depth in depths], **conditions)
    assert flow.suction == pytest.approx(column.at_depths(depths).suction, rel=0.05, abs=0.1)
    rain = storm.rainfall(DAY)
    for name in ("runoff", "evaporation"):
        assert flow.totals[name] / 3 == pytest.approx(getattr(column, name), abs=0.02 * rain)
        assert getattr(flow.crest, name) == pytest.approx(getattr(column, name), abs=0.02 * rain)
    assert -flow.totals["through_sides"] / 3 == pytest.approx(column.drainage, abs=0.01 * rain)
    assert flow.crest.drainage == pytest.approx(column.drainage, abs=0.01 * rain)


@pytest.mark.parametrize("texture", ["sand", "loam"])
def test_roots_take_what_they_do_in_a_column(texture):
    soil, roots = uc.preset(texture).soil(), uc.Roots(depth=0.5, cover=0.8)
    conditions = {
        "top": uc.Sky(evaporation="6 mm/d"),
        "bottom": uc.Flux(0),
        "roots": roots,
        "times": [5 * DAY, 40 * DAY],
    }
    conditions["initial"] = uc.WaterTableDepth(0.7)
    column = uc.FlowSolver.create("richards").solve(uc.Column([(soil, 1)]), **conditions)
    flow = TRANSIENT.solve_slope(level(soil, 2, 1), **conditions)
    assert flow.totals["transpiration"] / 2 == pytest.approx(column.transpiration, rel=0.03)
    assert flow.crest.transpiration == pytest.approx(column.transpiration, rel=0.04)
    taken = flow.totals["transpiration"] + flow.totals["evaporation"]
    assert flow.totals["stored"] == pytest.approx(-taken, rel=1e-5)


def test_the_middle_of_a_long_slope_is_a_rescaled_column():
    soil, rise, depths = silt(), 100 * np.tan(np.radians(30)), np.array([0.3, 0.8, 1.4])
    ground, rock = np.array([[0, 0], [100, rise]]), silt(ks=1e-13)
    slope = uc.Slope(ground=ground, base=-3, layers=[soil, uc.SlopeLayer(rock, ground - np.array([0, 1.5]))])
    conditions = {"top": uc.Sky(rain="4 mm/h"), "initial": uc.Head(-2), "times": [12 * HOUR, 36 * HOUR]}
    flow = TRANSIENT.solve_slope(
        slope, probes=np.column_stack([np.full(3, 50), rise / 2 - depths]), **conditions
    )
    # h/cos²β obeys the vertical equation, with the curves taken at h. That is a soil with its α times cos²β.
    rescaled = silt(swcc=uc.SWCC.create("mualem", alpha=0.05 * 0.75, n=1.7))
    conditions |= {"initial": uc.Head(-2 / 0.75), "bottom": uc.Flux(0)}
    column = uc.FlowSolver.create("richards").solve(
        uc.Column([(rescaled, 1.5)], report_depths=depths), **conditions
    )
    assert flow.suction == pytest.approx(0.75 * column.at_depths(depths).suction, abs=0.3)


def test_a_mirrored_slope_has_the_mirrored_flow():
    def solved(way):
        flip = np.array([way, 1])
        ground = np.array([[-8, 0], [0, 0], [0, 2], [6, 5], [16, 5]]) * flip
        layers = [silt(), uc.SlopeLayer(silt(ks=5e-7), np.array([[-8, -1], [16, 3]]) * flip)]
        slope = uc.Slope(
            ground=ground, base=-3, layers=layers, water_table=np.array([[-8, -1], [16, 1]]) * flip
        )
        return TRANSIENT.solve_slope(
            slope,
            top=uc.Sky(rain="5 mm/h"),
            patches=[Patch([way * 7, way * 12], uc.Flux(0))],
            drains=[Drain(np.array([[0, 0.2], [5, 0.8]]) * flip)],
            probes=np.array([[-2, -0.5], [1, 1.5], [5, 3], [14, 4]]) * flip,
            times=[4 * DAY],
        )

    flow, mirrored = solved(1), solved(-1)
    assert mirrored.suction == pytest.approx(flow.suction, abs=0.2)
    assert flow.totals["through_drains"] < 0
    for name, total in flow.totals.items():
        assert mirrored.totals[name] == pytest.approx(total, abs=0.003 * flow.totals["rain"][0])


@pytest.mark.parametrize("solver", [TRANSIENT, STEADY])
@pytest.mark.parametrize("table", [-1.0, 2.0, 7.0], ids=["dry toe", "pond", "submerged"])
def test_a_slope_at_rest_stays_at_rest(solver, table):
    soils = [uc.preset(name).soil() for name in ("clay", "sand")]
    layers = [soils[0], uc.SlopeLayer(attrs.evolve(soils[1], anisotropy=5), [[-10, -2], [20, 4]])]
    ground = [[-10, 0], [0, 0], [8, 5], [20, 5]]
    slope = uc.Slope(ground=ground, base=-4, layers=layers, water_table=[[-10, table], [20, table]])
    flow = solver.solve_slope(slope, times=[300 * DAY])
    x, y = flow.mesh.points.T
    assert flow.waters[-1].suction(x, y) == pytest.approx(9.81 * (y - table), abs=1e-3)
    assert max(np.abs(total).max() for total in flow.totals.values()) < 1e-7
    assert not flow.warnings


@pytest.mark.parametrize("anisotropy", [1, 9])
def test_a_dam_passes_charnys_discharge(anisotropy):
    # With Gardner's k, the fringe adds kx (H₁ − H₂)/(αL) to it, were the faces open to the fringe too.
    soil = uc.Soil(ks=1e-5, anisotropy=anisotropy, hcf=uc.HCF.create("gardner", alpha=5))
    flow = STEADY.solve_slope(level(soil, 12, 10), left=Level(8), right=Level(2, seeps=True))
    assert flow.discharge == pytest.approx(anisotropy * 1e-5 * (8**2 - 2**2) / 24, rel=0.01)
    (table,) = flow.waters[0].water_tables[:1]
    assert table[0] == pytest.approx([0, 8], abs=0.02)
    assert flow.rates["through_sides"] == pytest.approx(0, abs=1e-5 * flow.discharge)


def test_a_confined_layer_takes_up_a_rise_in_level_by_diffusion():
    soil, times = silt(specific_storage=1e-3), np.array([200.0, 1000.0])
    slope = level(soil, 20, 1, water_table=[[0, 1], [20, 1]])
    flow = TRANSIENT.solve_slope(
        slope, patches=[Patch([0, 20], uc.Flux(0))], left=Level(3), right="closed", times=times
    )
    assert flow.totals["stored"] == pytest.approx(2 * 2 * np.sqrt(5e-6 * 1e-3 * times / np.pi), rel=0.03)


def test_a_pond_drains_through_layers_in_series_and_not_through_its_lining():
    layers = [silt(), uc.SlopeLayer(silt(ks=5e-7), [[0, 1], [4, 1]])]
    slope = uc.Slope(ground=[[0, 3], [4, 3]], base=0, layers=layers)
    conditions = {"ponds": [Pond([0, 4], 5)], "drains": [Drain([[0, 0], [4, 0]])]}
    flow = STEADY.solve_slope(slope, **conditions)
    assert flow.discharge == pytest.approx(4 * 5 / (2 / 5e-6 + 1 / 5e-7), rel=1e-6)
    assert flow.rates["through_drains"] == pytest.approx(-flow.discharge, rel=1e-6)
    lined = STEADY.solve_slope(slope, patches=[Patch([0, 4], uc.Flux(0))], left=Level(0), **conditions)
    assert lined.discharge == pytest.approx(0, abs=1e-12)


def test_an_upward_flux_through_the_base_seeps_out_of_the_ground():
    flow = STEADY.solve_slope(level(silt(), 4, 2), bottom=uc.Flux(1e-6), probes=[[2, 0]])
    assert flow.suction[0, 0] == pytest.approx(-9.81 * 2 * (1 + 1e-6 / 5e-6), rel=1e-6)
    assert flow.rates["runoff"] == pytest.approx(4e-6, rel=1e-6)


def test_a_steady_start_stays_as_it_is_under_the_same_rain():
    slope = uc.Slope.simple(4, 30, silt(), water_table_depth=1)
    conditions = {
        "top": uc.Sky(rain=2e-8),
        "probes": [[0, -0.5], [8, 2]],
        "drains": [Drain([[2, -0.8], [6, -0.8]])],
    }
    flow = TRANSIENT.solve_slope(slope, initial=uc.Flux(-2e-8), times=[0, 100 * DAY], **conditions)
    assert flow.suction[1] == pytest.approx(flow.suction[0], abs=1e-3)
    assert flow.suction[0] == pytest.approx(STEADY.solve_slope(slope, **conditions).suction[0], abs=0.15)


@pytest.mark.parametrize(("rain_on", "length"), [("plan", 20), ("surface", 8 + 2 + 5 + 8)])
def test_rain_falls_on_the_area_that_is_asked_for(rain_on, length):
    slope = uc.Slope(ground=[[-8, 0], [0, 0], [0, 2], [4, 5], [12, 5]], base=-2, layers=[silt()])
    flow = TRANSIENT.solve_slope(slope, top=uc.Sky(rain=1e-7, duration=DAY), rain_on=rain_on, times=[2 * DAY])
    assert flow.totals["rain"] == pytest.approx(1e-7 * DAY * length, rel=1e-9)
    assert flow.totals["stored"] == pytest.approx(1e-7 * DAY * length, rel=1e-5)
    assert "no water table" in flow.warnings[0]


def test_showers_that_are_merged_leave_the_answer_of_the_column_solver():
    random = np.random.default_rng(3)
    showers = uc.Weather(
        np.arange(1441) * 600.0, (random.random(1440) < 0.2) * 1.5e-6, 2e-8 * (np.arange(1440) > 900)
    )
    conditions = {
        "top": showers,
        "bottom": uc.FreeDrainage(),
        "initial": uc.Head(-2),
        "times": [5 * DAY, 10 * DAY],
    }
    column = uc.FlowSolver.create("richards").solve(
        uc.Column([(silt(), 2)], report_depths=[0.2, 1]), **conditions
    )
    flow = TRANSIENT.solve(uc.Column([(silt(), 2)], report_depths=[0.2, 1]), **conditions)
    assert flow.at_depths([0.2, 1]).suction == pytest.approx(column.at_depths([0.2, 1]).suction, rel=0.02)
    assert flow.infiltration == pytest.approx(column.infiltration, rel=1e-6)
    assert flow.evaporation == pytest.approx(column.evaporation, rel=1e-3)
