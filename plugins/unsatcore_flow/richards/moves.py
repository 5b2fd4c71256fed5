"""Apply Newton's step to the nodes, across the corners of their soils' curves."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.richards.fluxes import find_interval
from unsatcore_flow.richards.layout import (
    AIR_ENTRY,
    DRAINAGE_ONSET,
    DRY_STRESS_HEAD,
    GRAVITY_SHARE,
    HAS_CUSP,
    HEAD,
    INTERVAL,
    POTENTIAL_TRANSPIRATION,
    ROOT_SHARE,
    SATURATED_WATER,
    SHARE,
    SOIL,
    SPACING,
    STEP,
    UPTAKE,
    WATER,
    WILTING_HEAD,
)


@compiled
def move_nodes(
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
        if interval == last and indices[HAS_CUSP, i] and nodes[GRAVITY_SHARE, i] < 0.95:
            # In the cusp of k, a node on a falling water table seems to have no water to give, and the next step
            # would empty the saturated zone below it. So it goes past the cusp, by as much as its head asks.
            head = max(share, -3 * max(nodes[SPACING, i], nodes[SPACING, i + 1]))
            low = find_interval(heads, head, interval)
            indices[INTERVAL, i], nodes[SHARE, i] = low, (head - heads[low]) / (heads[low + 1] - heads[low])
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
def spread_pressure(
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
