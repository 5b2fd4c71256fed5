"""Solve one implicit stage: water − span × (inflow − outflow − uptake) = target, at every node."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.richards.fluxes import evaluate, find_interval
from unsatcore_flow.richards.layout import (
    AIR_ENTRY,
    AT_LIMITING_SUCTION,
    BOTTOM_FLUX,
    BOTTOM_MODE,
    DRAINAGE_ONSET,
    DRY_STRESS_HEAD,
    FAILURES,
    FIXED_FLUX,
    FIXED_HEAD,
    FLUX,
    FLUX_BY_LOWER,
    FLUX_BY_UPPER,
    FLUX_ROUNDING,
    FREE_DRAINAGE,
    GRAVITY_SHARE,
    HEAD,
    INTERVAL,
    LIMITING_HEAD,
    PONDED,
    POTENTIAL_EVAPORATION,
    POTENTIAL_TRANSPIRATION,
    RAIN,
    ROOT_SHARE,
    SATURATED_WATER,
    SHARE,
    SOIL,
    SPACING,
    STEP,
    SWEEP,
    TARGET,
    TOO_DRY,
    TOP_MODE,
    UNDER_WEATHER,
    UPTAKE,
    UPTAKE_SLOPE,
    WATER,
    WATER_SLOPE,
    WILTING_HEAD,
    WORST_NODE,
)
from unsatcore_flow.richards.uptake import set_uptake

MOST_ITERATIONS = 120


@compiled
def _is_held(mode: float) -> bool:
    return mode == AT_LIMITING_SUCTION or PONDED <= mode <= FIXED_HEAD


@compiled
def _set_boundaries(nodes: FloatArray, run: FloatArray, span: float) -> None:
    """Give each boundary its flux. Where the head is held, that is whatever balances its node."""
    last = nodes.shape[1] - 2
    if _is_held(run[TOP_MODE]):
        nodes[FLUX, 0] = nodes[FLUX, 1] + nodes[UPTAKE, 0] + (nodes[WATER, 0] - nodes[TARGET, 0]) / span
    else:
        nodes[FLUX, 0] = run[RAIN] - (0.0 if run[TOP_MODE] == TOO_DRY else run[POTENTIAL_EVAPORATION])
    if run[BOTTOM_MODE] == FIXED_HEAD:
        nodes[FLUX, last + 1] = (
            nodes[FLUX, last] - nodes[UPTAKE, last] - (nodes[WATER, last] - nodes[TARGET, last]) / span
        )
    elif run[BOTTOM_MODE] == FIXED_FLUX:
        nodes[FLUX, last + 1], nodes[FLUX_BY_UPPER, last + 1] = run[BOTTOM_FLUX], 0.0
    if run[BOTTOM_MODE] == FREE_DRAINAGE:
        nodes[GRAVITY_SHARE, last] = 1.0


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
    first, end = int(_is_held(run[TOP_MODE])), count - int(run[BOTTOM_MODE] == FIXED_HEAD)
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
def _move(
    heads: FloatArray,
    values: FloatArray,
    nodes: FloatArray,
    indices: np.ndarray,
    run: FloatArray,
    span: float,
    scale: float,
    start: int,
    end: int,
) -> None:
    """Take Newton's step in the variable in which each node's own equation is most nearly linear.

    That is its water plus what it sends out during the span: water content in dry soil, conductivity in clay
    near saturation, and head in saturated soil. It is regular everywhere, so no variable has to be switched.
    """
    last = heads.size - 2
    for i in range(start, end):
        interval, step = indices[INTERVAL, i], scale * nodes[STEP, i]
        share = nodes[SHARE, i] + step
        if step < 0 and nodes[WATER, i] < 1e-30 * nodes[SATURATED_WATER, i] and not nodes[UPTAKE, i]:
            continue
        if share >= 0 and (share <= 1 or interval == last):
            nodes[SHARE, i] = share
            continue
        upper, lower = indices[SOIL, i], indices[SOIL, i + 1]
        above, below = nodes[SPACING, i], nodes[SPACING, i + 1]
        weights = (
            0.5 * above,
            0.5 * below,
            span * nodes[GRAVITY_SHARE, i],
            span / above if above else 0.0,
            span / below if below else 0.0,
            span * run[POTENTIAL_TRANSPIRATION] * nodes[ROOT_SHARE, i],
            run[WILTING_HEAD],
            run[DRY_STRESS_HEAD],
        )
        low, high = interval, interval + 1
        at_low, at_high = (
            _newton_variable(heads, values, upper, lower, low, weights),
            _newton_variable(heads, values, upper, lower, high, weights),
        )
        goal = max(at_low + share * (at_high - at_low), 0.2 * at_low)
        floor = indices[DRAINAGE_ONSET, i] if interval > indices[DRAINAGE_ONSET, i] else 0
        if nodes[UPTAKE, i]:
            floor = max(floor, find_interval(heads, run[WILTING_HEAD], interval))
        stride = int(min(abs(step), 64.0)) + 1
        while goal < at_low and low > floor:
            high, at_high, low = low, at_low, max(low - stride, floor)
            at_low, stride = _newton_variable(heads, values, upper, lower, low, weights), 2 * stride
        while goal > at_high and high <= last:
            low, at_low, high = high, at_high, min(high + stride, last + 1)
            at_high, stride = _newton_variable(heads, values, upper, lower, high, weights), 2 * stride
        if goal > at_high:
            low, at_low = last, _newton_variable(heads, values, upper, lower, last, weights)
        while high - low > 1:
            middle = (low + high) >> 1
            at_middle = _newton_variable(heads, values, upper, lower, middle, weights)
            if at_middle <= goal:
                low, at_low = middle, at_middle
            else:
                high, at_high = middle, at_middle
        indices[INTERVAL, i] = low
        nodes[SHARE, i] = (goal - at_low) / (at_high - at_low) if goal > at_low else 0.0


@compiled
def _newton_variable(
    heads: FloatArray, values: FloatArray, upper: int, lower: int, node: int, weights: tuple[float, ...]
) -> float:
    above = weights[0] * values[upper, node, 0] + weights[3] * values[upper, node, 2]
    below = weights[1] * values[lower, node, 0] + weights[4] * values[lower, node, 2]
    asked, wilting, stressed = weights[5:]
    uptake = asked * min(max((heads[node] - wilting) / (stressed - wilting), 0.0), 1.0) if asked else 0.0
    return float(above + below + weights[2] * values[lower, node, 1] + uptake)


@compiled
def _reached_bound(
    heads: FloatArray, nodes: FloatArray, indices: np.ndarray, run: FloatArray, released: float
) -> bool:
    """Hold the surface at zero or at the limiting suction if it has just passed one."""
    mode, interval = run[TOP_MODE], indices[INTERVAL, 0]
    head = heads[interval] + nodes[SHARE, 0] * (heads[interval + 1] - heads[interval])
    passed_limit = (mode == UNDER_WEATHER and head < run[LIMITING_HEAD]) or (
        mode == TOO_DRY and head > run[LIMITING_HEAD]
    )
    # An exponential soil empties long before its suction nears the limit.
    passed_limit |= (
        mode == UNDER_WEATHER and nodes[WATER, 0] + nodes[STEP, 0] * nodes[WATER_SLOPE, 0] < -nodes[WATER, 0]
    )
    if passed_limit and run[POTENTIAL_EVAPORATION] > 0 and released != AT_LIMITING_SUCTION:
        run[TOP_MODE], head = AT_LIMITING_SUCTION, run[LIMITING_HEAD]
    elif mode == UNDER_WEATHER and head > 0 and released != PONDED:
        run[TOP_MODE], head = PONDED, 0.0
    else:
        return False
    interval = find_interval(heads, head, interval)
    indices[INTERVAL, 0], nodes[SHARE, 0] = (
        interval,
        (head - heads[interval]) / (heads[interval + 1] - heads[interval]),
    )
    return True


@compiled
def _release(nodes: FloatArray, run: FloatArray) -> bool:
    """Let a held surface go if holding it takes more water than the sky offers, or gives more than it asks."""
    mode, inflow, offered = run[TOP_MODE], nodes[FLUX, 0], run[RAIN] - run[POTENTIAL_EVAPORATION]
    if (mode == PONDED and inflow > offered) or (mode == AT_LIMITING_SUCTION and inflow < offered):
        run[TOP_MODE] = UNDER_WEATHER
    elif mode == AT_LIMITING_SUCTION and inflow > run[RAIN]:
        run[TOP_MODE] = TOO_DRY
    return bool(run[TOP_MODE] != mode)


@compiled
def _spread_pressure(
    heads: FloatArray, nodes: FloatArray, indices: np.ndarray, reach: int, slack: float
) -> bool:
    """Saturate `reach` more of the all but full nodes above each one that has just saturated, if any has.

    Pressure rises through such nodes at once, however short the step, but Newton's method would pass it up by
    only one node in each iteration. Any that should not be saturated all drain again in the next.
    """
    left, found = 0, False
    for i in range(nodes.shape[1] - 2, 0, -1):
        entry = indices[AIR_ENTRY, i]
        if indices[INTERVAL, i] >= entry:
            if nodes[HEAD, i] >= heads[entry]:
                continue
            # Under gravity alone a soil lies exactly at its entry, and must not be tipped over it by noise.
            overshoot = nodes[SHARE, i] * (heads[entry + 1] - heads[entry])
            if indices[INTERVAL, i] == entry and overshoot < slack * nodes[SPACING, i]:
                indices[INTERVAL, i], nodes[SHARE, i] = entry - 1, 1.0
            else:
                left, found = reach, True
        elif left > 0 and nodes[WATER, i] > 0.999 * nodes[SATURATED_WATER, i]:
            indices[INTERVAL, i], nodes[SHARE, i], left = entry, 0.0, left - 1
        else:
            left = 0
    return found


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
        _set_boundaries(nodes, run, span)
        misfit = _misfit(nodes, run, span, accuracy, water_allowed)
        if misfit <= (1.0 if iteration else 0.01):
            mode = run[TOP_MODE]
            if not _release(nodes, run):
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
        _move(heads, values, nodes, indices, run, span, scale, 0, 1)
        if not _reached_bound(heads, nodes, indices, run, released):
            _move(heads, values, nodes, indices, run, span, scale, 1, count)
        # Saturating extra nodes can make the iteration cycle, so every other retry of a step does without.
        extra_nodes = 0 if run[FAILURES] % 2 else reach // 2
        reach = (
            min(2 * reach + 1, count)
            if _spread_pressure(heads, nodes, indices, extra_nodes, 0.2 * accuracy * (patience > 6))
            else 0
        )
        evaluate(heads, values, nodes, indices)
    return False
