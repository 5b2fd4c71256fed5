"""Take one step of a two-stage, L-stable Runge-Kutta method that conserves water exactly.

Each node's BALANCED_WATER comes from the fluxes alone, so whatever an iteration leaves over is made good in the
next step. A step's error is measured as water that passed a face too early or too late.
"""

import math

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.richards.fluxes import evaluate
from unsatcore_flow.richards.layout import (
    AT_LIMITING_SUCTION,
    BALANCED_WATER,
    BOTTOM_MODE,
    BOUNDARY_WATER,
    DRAINAGE,
    EVAPORATION,
    FIXED_FLUX,
    FLUX,
    HELD_PERIODS,
    INFILTRATION,
    INITIAL_WATER,
    INTERVAL,
    LAST_HELD,
    LIMITING_WATER,
    PERIOD,
    PONDED,
    POTENTIAL_EVAPORATION,
    RAIN,
    ROOTED_NODES,
    RUNOFF,
    SATURATED_WATER,
    SAVED_INTERVAL,
    SAVED_SHARE,
    SHARE,
    STAGE_ONE_FLUX,
    STAGE_ONE_UPTAKE,
    START,
    TARGET,
    TOLERANCE,
    TOP_MODE,
    UNDER_WEATHER,
    UPTAKE,
    WATER,
    WATER_SCALE,
)
from unsatcore_flow.richards.newton import solve_stage
from unsatcore_flow.richards.uptake import stop_at_wilting, transpire
from unsatcore_flow.tables import FILM_SATURATION

GAMMA = 1 - math.sqrt(0.5)
FOR_OUTPUT, FOR_THE_BALANCE = 10.0, 1000.0
_SHARES_AT_SURFACE, _SHARES_INSIDE = 2.0, 20.0


@compiled
def _holds_only_a_film(nodes: FloatArray, i: int) -> bool:
    return bool(0.01 < nodes[WATER, i] / (FILM_SATURATION * nodes[SATURATED_WATER, i]) < 2)


@compiled
def _overdraws_a_film(nodes: FloatArray, run: FloatArray) -> bool:
    """Tell whether a target would take much of the last water in a node, which no suction could draw from it."""
    for i in range(int(run[TOP_MODE] != UNDER_WEATHER or run[POTENTIAL_EVAPORATION] > 0), nodes.shape[1] - 1):
        if nodes[TARGET, i] < 0.9 * nodes[WATER, i] and _holds_only_a_film(nodes, i):
            return True
    return False


@compiled
def _set_second_target(nodes: FloatArray, run: FloatArray, step: float, weight: float) -> None:
    count = nodes.shape[1] - 1
    for i in range(count + 1):
        nodes[STAGE_ONE_FLUX, i] = nodes[FLUX, i]
    for i in range(count):
        nodes[STAGE_ONE_UPTAKE, i] = nodes[UPTAKE, i]
        nodes[TARGET, i] = nodes[START, i] + weight * step * (
            nodes[FLUX, i] - nodes[FLUX, i + 1] - nodes[UPTAKE, i]
        )
    stop_at_wilting(nodes, run, weight * step)


@compiled
def _distance_to_room(nodes: FloatArray, start: int, side: int) -> int:
    """Return how many nodes away the nearest with room to spare lies, or 0 if none does on that side."""
    i = start + side
    while 0 <= i < nodes.shape[1] - 1:
        if nodes[TARGET, i] < (1 - 1e-6) * nodes[SATURATED_WATER, i]:
            return abs(i - start)
        i += side
    return 0


@compiled
def _make_target_fit(nodes: FloatArray, span: float) -> bool:
    """Let each overfilled target spill toward the nearest room, and tell whether every node can hold its own.

    Saturated soil would turn an excess into a pulse of pressure.
    """
    last = nodes.shape[1] - 2
    for start in range(1, last):
        if nodes[TARGET, start] < -1e-30 * nodes[SATURATED_WATER, start]:
            return False
        if nodes[TARGET, start] - nodes[SATURATED_WATER, start] <= 1e-9 * nodes[
            SATURATED_WATER, start
        ] + 1e-3 * span * abs(nodes[FLUX, start]):
            continue
        above, below = _distance_to_room(nodes, start, -1), _distance_to_room(nodes, start, 1)
        i, side = start, -1 if above and (above < below or not below) else 1
        while nodes[TARGET, i] > nodes[SATURATED_WATER, i]:
            if not 0 <= i + side <= last:
                return False
            excess = nodes[TARGET, i] - nodes[SATURATED_WATER, i]
            nodes[TARGET, i] = nodes[SATURATED_WATER, i]
            nodes[TARGET, i + side] += excess
            nodes[STAGE_ONE_FLUX, i + max(side, 0)] += side * excess / span
            i += side
    return True


@compiled
def _accept_step(nodes: FloatArray, run: FloatArray, step: float, weight: float, first_mode: float) -> None:
    """Accept a step: move the water that the two stages' fluxes carried."""
    count, moved = nodes.shape[1] - 1, 0.0
    for i in range(count):
        first = nodes[STAGE_ONE_FLUX, i] - nodes[STAGE_ONE_FLUX, i + 1]
        second = nodes[FLUX, i] - nodes[FLUX, i + 1]
        nodes[BALANCED_WATER, i] += step * (weight * first + (1 - weight) * second)
    transpire(nodes, run, step, weight)
    for i in range(count):
        moved += abs(nodes[BALANCED_WATER, i] - nodes[INITIAL_WATER, i])
    run[WATER_SCALE] = max(run[WATER_SCALE], moved)
    for row, span, mode in (
        (STAGE_ONE_FLUX, weight * step, first_mode),
        (FLUX, (1 - weight) * step, run[TOP_MODE]),
    ):
        inflow, outflow = nodes[row, 0], nodes[row, count]
        if mode > PONDED:
            evaporation, runoff = max(-inflow, 0.0), 0.0
        else:
            evaporation = run[RAIN] - inflow if mode <= AT_LIMITING_SUCTION else run[POTENTIAL_EVAPORATION]
            runoff = run[RAIN] - evaporation - inflow if mode == PONDED else 0.0
        if mode in (AT_LIMITING_SUCTION, PONDED) and run[LAST_HELD] <= run[PERIOD]:
            run[HELD_PERIODS], run[LAST_HELD] = run[HELD_PERIODS] + 1, run[PERIOD] + 1
        run[INFILTRATION] += span * (inflow + evaporation)
        run[RUNOFF] += span * runoff
        run[EVAPORATION] += span * evaporation
        run[DRAINAGE] += span * outflow
        run[BOUNDARY_WATER] += span * (abs(inflow + evaporation) + evaporation + abs(outflow))


@compiled
def _step_error(nodes: FloatArray, run: FloatArray, step: float) -> float:
    """Return the water that a step may have misplaced, as a multiple of that allowed.

    Such water is mostly just early or late. But what a held surface sheds or keeps is lost or gained for good, and
    again at each change of weather, so the periods in which it is held share one allowance.
    """
    share = max(run[BOUNDARY_WATER], run[WATER_SCALE]) / (run[HELD_PERIODS] + 1)
    change = 0.0
    for i in range(1, nodes.shape[1] - 1):
        change = max(change, abs(nodes[FLUX, i] - nodes[STAGE_ONE_FLUX, i]))
    uptake_change = 0.0
    for i in range(int(run[ROOTED_NODES])):
        uptake_change += abs(nodes[UPTAKE, i] - nodes[STAGE_ONE_UPTAKE, i])
    change = max(change, uptake_change) / min(run[WATER_SCALE], _SHARES_INSIDE * share)
    if run[TOP_MODE] <= PONDED:
        change = max(change, abs(nodes[FLUX, 0] - nodes[STAGE_ONE_FLUX, 0]) / (_SHARES_AT_SURFACE * share))
    return float(GAMMA * step * change / run[TOLERANCE])


@compiled
def _pass_on_overdrafts(nodes: FloatArray, run: FloatArray) -> None:
    """A node that is all but empty cannot give back what it has overdrawn, so the next one does.

    What the last one owes has never drained. Over a closed bottom, the wettest node gives it.
    """
    overdrawn, wettest = 0.0, 0
    for i in range(nodes.shape[1] - 1):
        balanced = nodes[BALANCED_WATER, i] + overdrawn
        least = nodes[WATER, i] * (0.999 if _holds_only_a_film(nodes, i) else 0.9)
        nodes[BALANCED_WATER, i], overdrawn = max(balanced, least), min(balanced - least, 0.0)
        wettest = i if nodes[WATER, i] > nodes[WATER, wettest] else wettest
    if run[BOTTOM_MODE] != FIXED_FLUX:
        run[DRAINAGE] += overdrawn
    elif -overdrawn < 0.1 * nodes[WATER, wettest]:
        nodes[BALANCED_WATER, wettest] += overdrawn


@compiled
def try_step(
    heads: FloatArray,
    values: FloatArray,
    nodes: FloatArray,
    indices: np.ndarray,
    run: FloatArray,
    step: float,
    repaid: float,
    closeness: float,
) -> float:
    """Take a step if it is good enough. Return its error as a multiple of that allowed, or infinity on failure.

    It makes good the share `repaid` of earlier leftovers, and its end is solved `closeness` times as tightly as usual.
    """
    count, saved_mode = nodes.shape[1] - 1, run[TOP_MODE]
    allowed = run[TOLERANCE] * run[WATER_SCALE]
    accuracy, error = min(run[TOLERANCE], 1e-2), np.inf
    _pass_on_overdrafts(nodes, run)
    for i in range(count):
        nodes[SAVED_SHARE, i], indices[SAVED_INTERVAL, i] = nodes[SHARE, i], indices[INTERVAL, i]
        owed = repaid * (nodes[BALANCED_WATER, i] - nodes[WATER, i])
        nodes[TARGET, i] = nodes[START, i] = nodes[WATER, i] + owed
    if solve_stage(heads, values, nodes, indices, run, GAMMA * step, accuracy, 0.1 * allowed):
        first_mode, weight = run[TOP_MODE], 1 - GAMMA
        _set_second_target(nodes, run, step, weight)
        if _overdraws_a_film(nodes, run) or not _make_target_fit(nodes, weight * step):
            # The step is finished with backward Euler, which never overshoots.
            weight = GAMMA
            _set_second_target(nodes, run, step, weight)
        if (
            AT_LIMITING_SUCTION <= first_mode <= UNDER_WEATHER
            and run[POTENTIAL_EVAPORATION] > 0
            and nodes[TARGET, 0] < run[LIMITING_WATER]
        ):
            # Evaporation must not be extrapolated past the limiting suction.
            spared = min(
                run[LIMITING_WATER] - nodes[TARGET, 0], weight * step * (run[RAIN] - nodes[STAGE_ONE_FLUX, 0])
            )
            nodes[TARGET, 0] += spared
            nodes[STAGE_ONE_FLUX, 0] += spared / (weight * step)
            first_mode = AT_LIMITING_SUCTION
        water_allowed = (
            1e-9 * run[BOUNDARY_WATER] + 1e-18 if closeness == FOR_THE_BALANCE else 0.1 * allowed / closeness
        )
        if solve_stage(
            heads,
            values,
            nodes,
            indices,
            run,
            (1 - weight) * step,
            max(accuracy / closeness, 1e-7),
            water_allowed,
        ):
            error = _step_error(nodes, run, step)
        if error <= 1:
            _accept_step(nodes, run, step, weight, first_mode)
            return error
    for i in range(count):
        nodes[SHARE, i], indices[INTERVAL, i] = nodes[SAVED_SHARE, i], indices[SAVED_INTERVAL, i]
    run[TOP_MODE] = saved_mode
    evaluate(heads, values, nodes, indices)
    return error
