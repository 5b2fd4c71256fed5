"""The laws of a flow solver."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.flow.column import Layer
from unsatcore.flow.conditions import AT_REST, WATER_TABLE, Head
from unsatcore.flow.result import FlowResult
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.flow.solver import FlowSolver
from unsatcore.flow.start import initial_suction, steady_suction
from unsatcore.flow.weather import Sky, Weather
from unsatcore.section.slope import Slope
from unsatcore.soil.soil import Soil
from unsatcore.testing.features import declared_trials
from unsatcore.testing.flow_trials import WATER_WEIGHT, Trial, linear_suction, trials
from unsatcore.testing.laws import Breach, check_declaration, require, require_all, unskipped, upholding
from unsatcore.testing.samples import LINEAR_SOIL, SMOOTH_SOIL, KinkedCurve, PowerConductivity


@attrs.frozen
class _Solved:
    solver: FlowSolver
    trial: Trial
    result: FlowResult
    tolerance: float

    @property
    def is_steady(self) -> bool:
        declared = self.solver.is_steady
        return self.result.times.tolist() == [0] if declared is None else declared

    def require_suction(self, row: int, expected: FloatArray, what: str, inside: slice = slice(None)) -> None:
        found, depths = self.result.suction[row], self.result.depths
        # Half a metre of head sets the scale where the suction itself is near zero.
        agrees = np.abs(found - expected) <= self.tolerance * np.maximum(np.abs(expected), WATER_WEIGHT / 2)
        time = f"{self.result.times[row]:g} s"
        breach = f"ψ = {{:.4g}} kPa at a depth of {{:.4g}} m and {time}, where {what} has {{:.4g}} kPa"
        require_all(agrees[inside], breach, found[inside], depths[inside], expected[inside])


def check_flow_solver(
    solver: FlowSolver,
    *,
    soils: Sequence[Soil] = (LINEAR_SOIL, SMOOTH_SOIL),
    tolerance: float = 0.02,
    skip: Collection[str] = (),
) -> None:
    """Raise an `AssertionError` unless the solver keeps every law, under each kind of top, bottom and start.

    It may refuse a trial with an `InputError`, but must answer one in which water flows.

    Parameters
    ----------
    solver : FlowSolver
        An instance of the model.
    soils : sequence of Soil, optional
        It is tried on each, and on all in layers.
    tolerance : float, optional
        The relative error allowed.
    skip : collection of str, optional
        The names of laws to leave out.
    """
    check_declaration(solver, FlowSolver)
    laws, answered, refusals = unskipped(_LAWS, skip), [], []
    for trial in trials(soils):
        with upholding(f"{solver}, {trial},", "answer"):
            try:
                answered.append(
                    _Solved(solver, trial, solver.solve(trial.column, **trial.conditions), tolerance)
                )
            except InputError as error:
                refusals.append(f"For one, {trial}, it says: {error}")
    flowing = [solved for solved in answered if solved.trial.flux != 0]
    with upholding(solver, "answer"):
        require(
            flowing,
            f"it refuses every trial in which water flows. Pass soils=[...] that it takes. {''.join(refusals[:1])}",
        )
    resting = [
        solved for solved in answered if solved.trial.flux == 0 and not isinstance(solved.trial.top, Head)
    ]
    # These laws need more solves, so one trial stands for all.
    few = {"repeatable": flowing[:1], "soil properties": flowing[:1], "features": flowing[:1]}
    few["slope"] = resting[:1]
    for name, law in laws.items():
        for solved in few.get(name, answered):
            with upholding(f"{solver}, {solved.trial},", name):
                law(solved)


def _result(solved: _Solved) -> None:
    result, column = solved.result, solved.trial.column
    require(isinstance(result, FlowResult), f"solve must return a uc.FlowResult, not {type(result).__name__}")
    require(result.column == column, "the result must hold the column that was given")
    times = [0.0] if solved.is_steady else solved.trial.times.tolist()
    require(result.times.tolist() == times, f"the times must be {times}, not {result.times.tolist()}")
    require(
        (np.diff(result.depths) > 0).all() and np.allclose(result.depths[[0, -1]], (0, column.thickness)),
        f"the depths must increase from 0 to the bottom, but go from {result.depths[0]:g} to {result.depths[-1]:g} m",
    )
    require(not solved.solver.is_steady or "flux" in result.details, 'a steady result needs details["flux"]')


def _refusal(solved: _Solved) -> None:
    trial = solved.trial
    try:
        solved.solver.check(trial.column, trial.top, trial.bottom, trial.initial)
    except InputError as error:
        raise Breach(f"solve answers what check refuses ({error}). Call self.check first") from None


def _start(solved: _Solved) -> None:
    trial, depths = solved.trial, solved.result.depths
    if not solved.is_steady:
        expected = initial_suction(trial.column, depths, trial.initial, trial.bottom)
        # The two ends may already hold the heads of their boundaries.
        solved.require_suction(0, expected, "the start", inside=slice(1, -1))


def _rest(solved: _Solved) -> None:
    if solved.trial.flux == 0:
        expected = WATER_WEIGHT * (solved.trial.column.thickness - solved.result.depths)
        for row in range(solved.result.times.size):
            solved.require_suction(row, expected, "water at rest")


def _steady_state(solved: _Solved) -> None:
    trial, result = solved.trial, solved.result
    if not trial.flux:
        return
    expected = steady_suction(trial.column, result.depths, trial.flux, trial.bottom_suction)
    solved.require_suction(-1, expected, "steady flow")
    flux = result.details["flux"] if solved.solver.is_steady else trial.flux
    require(
        abs(flux - trial.flux) <= solved.tolerance * abs(trial.flux),
        f'details["flux"] is {flux:.4g} m/s, and the flux, positive upward, is {trial.flux:.4g} m/s',
    )


def _runoff(solved: _Solved) -> None:
    if solved.trial.flux is None:
        surface = solved.result.suction[:, 0].min()
        require(
            surface >= -solved.tolerance * WATER_WEIGHT,
            f"the surface has ψ = {surface:.4g} kPa, but it stores no water: rain that it cannot take runs off",
        )


def _balance(solved: _Solved) -> None:
    trial, result = solved.trial, solved.result
    if solved.is_steady or result.water_content is None:
        return
    # Each interval takes the soil at its middle, since water content jumps between layers.
    middles, suction = (result.depths[1:] + result.depths[:-1]) / 2, result.suction
    content = trial.column.by_layer(Soil.water_content, middles, (suction[:, 1:] + suction[:, :-1]) / 2)
    gained = (content - content[0]) @ np.diff(result.depths)
    kept = result.infiltration - result.evaporation - result.drainage
    crossed = np.abs(result.infiltration) + np.abs(result.evaporation) + np.abs(result.drainage)
    allowed = solved.tolerance * np.maximum(crossed, 0.01 * trial.column.thickness)
    breach = "by {:g} s the soil has gained {:.4g} m of water, but infiltration − evaporation − drainage is {:.4g} m"
    require_all(np.abs(gained - kept) <= allowed, breach, result.times, gained, kept)
    if isinstance(trial.top, Sky | Weather):
        rain = trial.top.record(result.times[-1]).rainfall(result.times)
        booked = result.infiltration + result.runoff
        breach = "by {:g} s {:.4g} m of rain has fallen, but infiltration + runoff is {:.4g} m"
        require_all(
            np.abs(booked - rain) <= solved.tolerance * rain + 1e-9, breach, result.times, rain, booked
        )


def _transient(solved: _Solved) -> None:
    trial, result = solved.trial, solved.result
    is_linear = all(layer.soil == LINEAR_SOIL for layer in trial.column.layers)
    from_rest = (trial.bottom, trial.initial) == (WATER_TABLE, AT_REST) and not isinstance(trial.top, Head)
    if trial.flux and is_linear and from_rest and not solved.is_steady:
        exact = linear_suction(LINEAR_SOIL, trial.flux, result.depths, result.times[1:])
        for row, expected in enumerate(exact, start=1):
            solved.require_suction(row, expected, "the exact solution")


def _is_same(first: FlowResult, second: FlowResult) -> bool:
    return first.suction.shape == second.suction.shape and np.allclose(
        first.suction, second.suction, rtol=1e-9
    )


def _repeatable(solved: _Solved) -> None:
    again = solved.solver.solve(solved.trial.column, **solved.trial.conditions)
    require(_is_same(again, solved.result), "a second solve gives other suctions")


def _soil_properties(solved: _Solved) -> None:
    column = solved.trial.column
    soil = column.layers[0].soil
    changes: dict[str, Any] = {
        "swcc": KinkedCurve(),
        "hcf": PowerConductivity(),
        **{key: 0.9 * (getattr(soil, key) or 0.01) for key in ("ks", "theta_s", "theta_r")},
        **{key: 1.1 * (getattr(soil, key) or 10) for key in ("unit_weight", "cohesion", "friction_angle")},
    }
    for key in (key for key in changes if key not in solved.solver.soil_properties):
        with suppress(InputError):
            layers = [
                Layer(attrs.evolve(one.soil, **{key: changes[key]}), one.thickness) for one in column.layers
            ]
            changed = solved.solver.solve(attrs.evolve(column, layers=layers), **solved.trial.conditions)
            require(
                _is_same(changed, solved.result),
                f"the result depends on {key}, which soil_properties leaves out, so a study would reuse a stale flow",
            )


def _slope(solved: _Solved) -> None:
    trial = solved.trial
    slope = Slope.simple(0.8, 45, trial.column.layers[0].soil, 0.4, unit_weight_of_water=WATER_WEIGHT)
    x, y = np.array([[-0.5, 0.4, 1.5]] * 2), np.array([[-0.1, 0.2, 0.7], [-1.0, -0.3, -0.6]])
    with suppress(InputError):
        flow = solved.solver.solve_slope(slope, **trial.conditions)
        require(
            isinstance(flow, SlopeFlow), f"solve_slope must return a uc.SlopeFlow, not {type(flow).__name__}"
        )
        require(
            np.array_equal(flow.times, solved.result.times),
            "solve_slope must give the times that solve gives",
        )
        for water in flow.waters:
            found, expected = water.suction(x, y), WATER_WEIGHT * (y + 0.4)
            require(
                np.shape(found) == x.shape,
                "the pore water must give one suction for each point, in their shape",
            )
            breach = (
                "a slope at rest has ψ = {:.4g} kPa at ({:g}, {:g}), where hydrostatic water has {:.4g} kPa"
            )
            require_all(
                np.abs(found - expected) <= solved.tolerance * WATER_WEIGHT, breach, found, x, y, expected
            )


def _features(solved: _Solved) -> None:
    trial = solved.trial
    slope = Slope.simple(0.8, 45, trial.column.layers[0].soil, 0.4, unit_weight_of_water=WATER_WEIGHT)
    x, y = np.meshgrid([0.5, 0.8, 1.5], [-0.2, 0.1, 0.3, 0.45])
    for name, *pair in declared_trials(solved.solver, slope):
        with suppress(InputError):
            before, after = (solved.solver.solve_slope(one, **trial.conditions).waters[-1] for one in pair)
            # The two slopes of level ground differ only in their loads, so an answer is all that is asked.
            # Nor can storage show in steady flow.
            require(
                name == "level_ground"
                or (name == "specific_storage" and solved.is_steady)
                or np.abs(after.suction(x, y) - before.suction(x, y)).max() > 1e-4,
                f"it declares {name!r}, but the pore water is the same either way. Count that feature, or take it "
                "out of handles",
            )


_LAWS = {
    "result": _result,
    "refusal": _refusal,
    "start": _start,
    "rest": _rest,
    "steady state": _steady_state,
    "runoff": _runoff,
    "balance": _balance,
    "transient": _transient,
    "repeatable": _repeatable,
    "soil properties": _soil_properties,
    "slope": _slope,
    "features": _features,
}
