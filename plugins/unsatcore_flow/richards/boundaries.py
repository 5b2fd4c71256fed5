"""The conditions at the two ends, and how the surface changes among them under weather."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.richards.fluxes import find_interval
from unsatcore_flow.richards.layout import (
    AT_LIMITING_SUCTION,
    BOTTOM_FLUX,
    BOTTOM_MODE,
    FIXED_FLUX,
    FIXED_HEAD,
    FLUX,
    FLUX_BY_UPPER,
    FREE_DRAINAGE,
    GRAVITY_SHARE,
    INTERVAL,
    LIMITING_HEAD,
    PONDED,
    POTENTIAL_EVAPORATION,
    RAIN,
    SHARE,
    STEP,
    TARGET,
    TOO_DRY,
    TOP_MODE,
    UNDER_WEATHER,
    UPTAKE,
    WATER,
    WATER_SLOPE,
)


@compiled
def is_held(mode: float) -> bool:
    return mode == AT_LIMITING_SUCTION or PONDED <= mode <= FIXED_HEAD


@compiled
def set_boundaries(nodes: FloatArray, run: FloatArray, span: float) -> None:
    """Give each boundary its flux. Where the head is held, that is whatever balances its node."""
    last = nodes.shape[1] - 2
    if is_held(run[TOP_MODE]):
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
def reached_bound(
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
def release_surface(nodes: FloatArray, run: FloatArray) -> bool:
    """Let a held surface go if holding it takes more water than the sky offers, or gives more than it asks."""
    mode, inflow, offered = run[TOP_MODE], nodes[FLUX, 0], run[RAIN] - run[POTENTIAL_EVAPORATION]
    if (mode == PONDED and inflow > offered) or (mode == AT_LIMITING_SUCTION and inflow < offered):
        run[TOP_MODE] = UNDER_WEATHER
    elif mode == AT_LIMITING_SUCTION and inflow > run[RAIN]:
        run[TOP_MODE] = TOO_DRY
    return bool(run[TOP_MODE] != mode)
