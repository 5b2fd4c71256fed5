"""Solve one implicit stage: water − span × (inflow − outflow − uptake) = target, at every node."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.richards.boundaries import is_held, reached_bound, release_surface, set_boundaries
from unsatcore_flow.richards.fluxes import evaluate
from unsatcore_flow.richards.layout import (
    AIR_ENTRY,
    BOTTOM_MODE,
    DRAINAGE_ONSET,
    FAILURES,
    FIXED_HEAD,
    FLUX,
    FLUX_BY_LOWER,
    FLUX_BY_UPPER,
    FLUX_ROUNDING,
    HEAD,
    HEAD_SLOPE,
    INTERVAL,
    SATURATED_WATER,
    STEP,
    SWEEP,
    TARGET,
    TOP_MODE,
    UPTAKE,
    UPTAKE_SLOPE,
    WATER,
    WATER_SLOPE,
    WORST_NODE,
)
from unsatcore_flow.richards.moves import move_nodes, spread_pressure
from unsatcore_flow.richards.uptake import set_uptake

MOST_ITERATIONS = 120


@compiled
def _misfit(nodes: FloatArray, run: FloatArray, span: float, accuracy: float, water_allowed: float) -> float:
    """Store the residuals in STEP, and return the worst as a multiple of what is allowed."""
    worst, running, largest = 0.0, 0.0, 0.0
    for i in range(nodes.shape[1] - 1):
        water, inflow, outflow = nodes[WATER, i], nodes[FLUX, i], nodes[FLUX, i + 1]
        residual = nodes[TARGET, i] + span * (inflow - outflow - nodes[UPTAKE, i]) - water
        nodes[STEP, i] = residual
        rounding = 1e-14 * nodes[SATURATED_WATER, i] + span * (
            nodes[FLUX_ROUNDING, i] + nodes[FLUX_ROUNDING, i + 1]
        )
        allowed = (
            accuracy
            * (
                min(water, abs(nodes[SATURATED_WATER, i] - water))
                + span * (abs(inflow) + abs(outflow) + nodes[UPTAKE, i])
            )
            + rounding
        )
        if not abs(residual) <= worst * allowed:
            worst, run[WORST_NODE] = abs(residual) / allowed, i
            if not worst < np.inf:
                return np.inf
        running += residual
        water_allowed += rounding
        largest = max(largest, abs(running))
    return max(worst, largest / water_allowed)


@compiled
def _solve_tridiagonal(nodes: FloatArray, run: FloatArray, span: float) -> None:
    """Turn the residuals in STEP into Newton's step."""
    count = nodes.shape[1] - 1
    first, end = int(is_held(run[TOP_MODE])), count - int(run[BOTTOM_MODE] == FIXED_HEAD)
    sweep = step = 0.0
    for i in range(first, end):
        from_above = -span * nodes[FLUX_BY_UPPER, i]
        diagonal = nodes[WATER_SLOPE, i] + span * (nodes[FLUX_BY_UPPER, i + 1] - nodes[FLUX_BY_LOWER, i])
        # Uptake falls as soil nears waterlogging, which must not cost the matrix its dominant diagonal.
        diagonal += max(span * nodes[UPTAKE_SLOPE, i], -0.9 * nodes[WATER_SLOPE, i])
        # The nudge gives a saturated column with no held head, which is singular, a direction to move in.
        inverse = 1 / (diagonal * (1 + 1e-11) + 1e-300 - from_above * sweep)
        sweep = span * nodes[FLUX_BY_LOWER, i + 1] * inverse
        step = (nodes[STEP, i] - from_above * step) * inverse
        nodes[SWEEP, i], nodes[STEP, i] = sweep, step
    for i in range(end - 2, first - 1, -1):
        step = nodes[STEP, i] - nodes[SWEEP, i] * step
        nodes[STEP, i] = step
    nodes[STEP, :first] = 0.0
    nodes[STEP, end:count] = 0.0


@compiled
def _drain_one_node_first(heads: FloatArray, nodes: FloatArray, indices: np.ndarray, run: FloatArray) -> None:
    """In a saturated column with no held head, lower all heads only until the first node begins to drain.

    Newton's step there lowers them without end, which would drain every node at once and lose the pressures.
    """
    if is_held(run[TOP_MODE]) or run[BOTTOM_MODE] == FIXED_HEAD:
        return
    count, excess = nodes.shape[1] - 1, 0.0
    for i in range(count):
        if indices[INTERVAL, i] < indices[AIR_ENTRY, i]:
            return
        head = nodes[HEAD, i] + nodes[STEP, i] * nodes[HEAD_SLOPE, i]
        excess = max(excess, min(heads[indices[DRAINAGE_ONSET, i]], -1e-4) - head)
    for i in range(count):
        nodes[STEP, i] += excess / nodes[HEAD_SLOPE, i]


@compiled
def solve_stage(
    heads: FloatArray,
    values: FloatArray,
    nodes: FloatArray,
    indices: np.ndarray,
    run: FloatArray,
    span: float,
    accuracy: float,
    water_allowed: float,
) -> bool:
    """Iterate from the present, evaluated state, and tell whether the stage converged."""
    count = nodes.shape[1] - 1
    released, patience, previous, scale, reach = -1.0, 12, np.inf, 1.0, 0
    for iteration in range(MOST_ITERATIONS + int(run[FAILURES] % 2) * count):
        set_uptake(nodes, run)
        set_boundaries(nodes, run, span)
        misfit = _misfit(nodes, run, span, accuracy, water_allowed)
        if misfit <= (1.0 if iteration else 0.01):
            mode = run[TOP_MODE]
            if not release_surface(nodes, run):
                return True
            released, patience, previous = mode, 12, np.inf
            continue
        if iteration > 2 and not reach:
            patience -= 1
            # A misfit levels off at 1/accuracy while a flux is all wrong, and that is no worsening.
            scale = max(0.5 * scale, 0.1) if misfit > 1.001 * previous else min(2 * scale, 1.0)
        if patience < 0 or misfit == np.inf:
            return False
        previous = misfit
        _solve_tridiagonal(nodes, run, span)
        if not run[FAILURES] % 2:
            _drain_one_node_first(heads, nodes, indices, run)
        move_nodes(heads, values, nodes, indices, run, span, scale, 0, 1)
        if not reached_bound(heads, nodes, indices, run, released):
            move_nodes(heads, values, nodes, indices, run, span, scale, 1, count)
        # Saturating extra nodes can make the iteration cycle, so every other retry of a step does without.
        extra_nodes = 0 if run[FAILURES] % 2 else reach // 2
        reach = (
            min(2 * reach + 1, count)
            if spread_pressure(heads, nodes, indices, extra_nodes, 0.2 * accuracy * (patience > 6))
            else 0
        )
        evaluate(heads, values, nodes, indices)
    return False
