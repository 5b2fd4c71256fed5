import numpy as np
import pytest
from scipy.linalg import expm

import unsatcore as uc
from builders import exponential_soil, gardner_soil, solver
from unsatcore_flow.richards.problem import Problem

DAY = 86400.0


def exact(column, depths, **conditions):
    asked = uc.Column(column.layers, report_depths=depths)
    return solver("srivastava_yeh").solve(asked, **conditions).at_depths(depths)


def by_collocation(length, first, second, time):
    """Solve kr_T = kr_ZZ + kr_Z on Chebyshev points, exactly in time. Return the depths and kr."""
    x = np.cos(np.pi * np.arange(61) / 60)
    weights = np.where(np.abs(x) == 1, 2, 1) * (-1.0) ** np.arange(61)
    d = np.outer(weights, 1 / weights) / (x[:, None] - x + np.eye(61))
    d, z = (d - np.diag(d.sum(axis=1))) * 2 / length, (x + 1) * length / 2
    extend = np.vstack([-d[0, 1:-1] / (d[0, 0] + 1), np.eye(59), np.zeros(59)])
    start, end = (flux - (flux - 1) * np.exp(-z) for flux in (first, second))
    return length - z, end + extend @ expm((d @ d + d)[1:-1] @ extend * time) @ (start - end)[1:-1]


@pytest.mark.parametrize(
    ("length", "time"), [(0.5, 0.02), (10, 0.3), (10, 2.7), (10, 2.9), (10, 40), (30, 12), (30, 26)]
)
def test_the_series_and_its_early_form_solve_the_equation(length, time):
    depths, expected = by_collocation(length, 0.1, 0.9, time)
    column, seconds = uc.Column([(exponential_soil(a=1), length)]), time * 0.4 / 1e-6
    flow = exact(column, depths, top=uc.Flux(-9e-7), initial=uc.Flux(-1e-7), times=[seconds])
    assert np.exp(-flow.suction[0] / 9.81) == pytest.approx(expected, rel=2e-5)


def test_a_very_long_column_is_untouched_below_its_front():
    flow = exact(uc.Column([(exponential_soil(a=10), 100)]), [0, 90], top=uc.Flux(-5e-7), times=[1, 50 * DAY])
    assert flow.suction[:, 1] == pytest.approx(98.1)
    assert flow.suction[1, 0] == pytest.approx(0.981 * np.log(2))
    assert flow.drainage == pytest.approx(0, abs=1e-9)


def orders(errors):
    return -np.diff(np.log2(errors))


COLUMN, RAIN = uc.Column([(exponential_soil(), 2)]), {"top": uc.Flux(-6e-7), "times": [DAY]}


def test_richards_is_second_order_in_space():
    problem = Problem(COLUMN, RAIN["top"], uc.WATER_TABLE, uc.AT_REST, np.array([DAY]))
    grids = [np.linspace(0, 2, cells + 1) for cells in (10, 20, 40)]
    errors = [
        np.abs(-9.81 * problem.solve(grid, 1e-6, 0.01).heads - exact(COLUMN, grid, **RAIN).suction).max()
        for grid in grids
    ]
    assert orders(errors) == pytest.approx(2, abs=0.2)


def test_richards_is_second_order_in_time():
    grid = np.linspace(0, 2, 801)
    start = uc.Profile(grid, -exact(COLUMN, grid, **RAIN).suction[0] / 9.81)
    expected, errors = exact(COLUMN, grid, top=RAIN["top"], times=[3 * DAY]).suction[0], []
    for steps in (4, 8, 16):
        # So loose a tolerance takes each interval between outputs in one step, once the first has set it going.
        times = np.append(1e-3, np.linspace(0, 2 * DAY, steps + 1)[1:])
        heads = Problem(COLUMN, RAIN["top"], uc.WATER_TABLE, start, times).solve(grid, 10.0, 1.0).heads[-1]
        errors.append(np.abs(-9.81 * heads - expected).max())
    assert orders(errors) == pytest.approx(2, abs=0.35)


def test_crank_nicolson_is_first_order():
    errors, damp = [], RAIN | {"initial": uc.Flux(-3e-7)}
    for cells in (40, 80, 160):
        flow = solver("crank_nicolson", cells=cells, time_step=DAY / (8 * cells)).solve(COLUMN, **damp)
        errors.append(np.abs(flow.suction - exact(COLUMN, flow.depths, **damp).suction).max())
    assert orders(errors) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(("name", "tolerance"), [("richards", 0.003), ("crank_nicolson", 0.02)])
@pytest.mark.parametrize(
    "conditions",
    [
        {"top": uc.Sky(rain=6e-7, duration=DAY)},
        {"top": uc.Flux(5e-9), "initial": uc.Flux(-3e-7)},
        {"top": uc.Flux(-4e-7), "bottom": uc.Head(-0.2)},
    ],
)
def test_default_settings_meet_the_exact_solution(name, tolerance, conditions):
    depths, times = [0, 0.3, 1, 1.7], [0, DAY / 4, 2 * DAY, 9 * DAY]
    flow = solver(name).solve(uc.Column(COLUMN.layers, report_depths=depths), times=times, **conditions)
    expected = exact(COLUMN, depths, times=times, **conditions)
    assert flow.times.tolist() == times
    assert flow.at_depths(depths).suction == pytest.approx(expected.suction, rel=tolerance, abs=0.005)
    assert flow.infiltration == pytest.approx(expected.infiltration, abs=1e-12)
    assert flow.drainage[-1] == pytest.approx(expected.drainage[-1], rel=tolerance)


@pytest.mark.parametrize("name", ["richards", "crank_nicolson"])
@pytest.mark.parametrize("soil", [exponential_soil(a=0.1), gardner_soil(n=2), gardner_soil(n=4)])
def test_a_column_at_rest_stays_at_rest(name, soil):
    flow = solver(name).solve(uc.Column([(soil, 5)]), top=uc.Flux(0), times=[400 * DAY])
    assert flow.suction[0] == pytest.approx(9.81 * (5 - flow.depths), abs=1e-7)
    assert abs(flow.balance_error) < 1e-6


def test_crank_nicolson_reaches_the_steady_state_with_van_genuchtens_curve():
    flow = solver("crank_nicolson").solve(
        uc.Column([(gardner_soil(n=2), 5)]), top=uc.Flux(-6e-8), times=[3000 * DAY]
    )
    assert flow.suction[0] == pytest.approx(
        -100 * np.log(0.4 * np.exp(-0.0981 * (5 - flow.depths)) + 0.6), rel=0.01
    )


def test_an_unstable_step_is_refused_with_one_that_works():
    with pytest.raises(uc.InputError, match="not stable") as refusal:
        solver("crank_nicolson", time_step=DAY / 2).solve(COLUMN, **RAIN)
    offered = float(refusal.value.message.split("at most ")[1].split()[0])
    flow = solver("crank_nicolson", time_step=offered).solve(COLUMN, **RAIN)
    assert flow.suction == pytest.approx(exact(COLUMN, flow.depths, **RAIN).suction, rel=0.03, abs=0.01)


@pytest.mark.parametrize("name", ["srivastava_yeh", "crank_nicolson"])
@pytest.mark.parametrize(
    ("layers", "top", "words"),
    [
        ([(uc.preset("loam").soil(), 2)], uc.Flux(0), "needs the gardner HCF"),
        ([(exponential_soil(), 1), (exponential_soil(ks=1e-7), 1)], uc.Flux(0), "one soil"),
        (COLUMN.layers, uc.Sky(rain=1e-5), "saturates"),
        (COLUMN.layers, uc.Head(0), "not Head"),
    ],
)
def test_what_lies_outside_their_reach_is_refused(name, layers, top, words):
    with pytest.raises(uc.InputError, match=words):
        solver(name).solve(uc.Column(layers), top=top, times=[5 * DAY])


def test_the_series_needs_matching_alphas():
    with pytest.raises(uc.InputError, match="mckee_bumb_exponential curve with alpha = 100 kPa"):
        solver("srivastava_yeh").solve(uc.Column([(gardner_soil(), 2)]), **RAIN)
