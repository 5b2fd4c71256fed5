"""The two-dimensional solvers converge, and conserve water, on every texture."""

import numpy as np
import pytest

import unsatcore as uc
from clay_storm import clay_storm
from seepage.random_slopes import TEXTURES, random_problem

# The coarsest mesh that the solvers use, and so the one with the sharpest fronts, keeps these trials short.
OPTIONS = {"tolerance": 0.2, "max_nodes": 2500}


@pytest.mark.parametrize("seed", range(48, 60), ids=TEXTURES)
def test_a_random_storm_on_dipping_layers_converges(seed):
    slope, conditions = random_problem(seed)
    flow = uc.FlowSolver.create("richards_2d", **OPTIONS).solve_slope(slope, **conditions)
    totals = flow.totals
    entered = totals["through_ground"] + totals["through_sides"] + totals["through_drains"]
    assert totals["stored"] == pytest.approx(
        entered, abs=1e-5 * max(np.abs(one).max() for one in totals.values())
    )
    assert (np.diff(totals["runoff"]) > -1e-9).all()
    assert (np.diff(totals["evaporation"]) > -1e-9).all()
    assert (np.diff(totals["through_drains"]) < 1e-9).all()
    if "ponds" not in conditions:
        assert totals["through_ground"] == pytest.approx(
            totals["rain"] - totals["runoff"] - totals["evaporation"]
        )
    # No water stands higher than the crest.
    x, y = flow.mesh.points.T
    assert max((y - water.suction(x, y) / 9.81).max() for water in flow.waters[1:]) < 1.01 * slope.height


@pytest.mark.parametrize("seed", range(24, 36), ids=TEXTURES)
def test_random_steady_flow_converges(seed):
    slope, conditions = random_problem(seed, steady=True)
    flow = uc.FlowSolver.create("steady_2d", tolerance=0.2, max_nodes=1000).solve_slope(slope, **conditions)
    net = sum(flow.rates[f"through_{name}"] for name in ("ground", "sides", "drains"))
    assert abs(net) <= 1e-5 * flow.discharge + 1e-15


@pytest.mark.parametrize("seed", [2156, 5121], ids=["a dry crust on sand", "a cell that swings to and fro"])
def test_steady_flow_is_found_where_the_first_way_to_it_fails(seed):
    slope, conditions = random_problem(seed, steady=True)
    flow = uc.FlowSolver.create("steady_2d").solve_slope(slope, **conditions)
    net = sum(flow.rates[f"through_{name}"] for name in ("ground", "sides", "drains"))
    assert abs(net) <= 1e-5 * flow.discharge + 1e-15


def test_a_measured_clay_under_bursts_above_ks_follows_columns_far_from_the_face():
    columns = uc.run(clay_storm(times=["21 h", "42 h"], depths=[0.15, 3]))
    # Too few nodes for a refinement, which the shallow slide at the front needs.
    flow = {
        "solver": "richards_2d",
        "times": ["21 h", "42 h"],
        "probes": [[20, 5.85], [20, 3]],
        "max_nodes": 3000,
    }
    section = uc.run(clay_storm(**flow) | {"stability": [{"method": "bishop"}], "cross_check": False})
    assert section.slope_flow.suction == pytest.approx(columns.flow.suction, abs=1.5)
    assert section.slope_flow.totals["runoff"][-1] > 0
    assert abs(section.slope_flow.balance_error) < 1e-5
    assert any("F is not within 1.00%" in text for text in section.warnings)
