"""The water in each node and the flux between nodes, with their derivatives.

With Φ = ∫k dh, the downward flux from an upper to a lower node a distance Δ apart is

    q = k(h_up) [Φ(h_up + Δ) − Φ(h_low)] / [Φ(h_up + Δ) − Φ(h_up)],

the straight line through the two steady states that are known exactly: uniform head, and rest. Upward flow
mirrors it about the lower node. It is exact for Gardner's conductivity, second order for any, keeps a column
at rest, and turns into upwinding where conductivity changes faster than a cell can resolve.
"""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.richards.layout import (
    CARRIED,
    FLUX,
    FLUX_BY_LOWER,
    FLUX_BY_UPPER,
    HEAD,
    HINT,
    INTERVAL,
    SHARE,
    SOIL,
    SPACING,
    THROUGHPUT_FLOOR,
    WATER,
    WATER_SLOPE,
    compiled,
)


@compiled
def find_interval(heads: FloatArray, head: float, hint: int) -> int:
    """Return the table interval that holds a head, searching outward from the last one found."""
    last = heads.size - 2
    if head >= 0:
        return last
    low, high, stride = hint, hint + 1, 1
    while low > 0 and heads[low] > head:
        low, high, stride = max(low - stride, 0), low, 2 * stride
    while high < last and heads[high] <= head:
        low, high, stride = high, min(high + stride, last), 2 * stride
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if heads[middle] <= head else (low, middle)
    return low


@compiled
def _soil_state(
    values: FloatArray, soil: int, interval: int, share: float, width: float
) -> tuple[float, float, float, float, float]:
    """Return θ − θr and its slope, k and its slope, and Φ."""
    stored, conductivity = values[soil, interval, 0], values[soil, interval, 1]
    stored_slope = values[soil, interval + 1, 0] - stored
    slope = values[soil, interval + 1, 1] - conductivity
    potential = values[soil, interval, 2] + share * width * (conductivity + 0.5 * share * slope)
    return stored + share * stored_slope, stored_slope, conductivity + share * slope, slope, potential


@compiled
def evaluate(heads: FloatArray, values: FloatArray, nodes: FloatArray, indices: np.ndarray) -> None:
    """Fill in heads, water and inner fluxes from the nodes' states. The bottom gets its gravity flux."""
    count = nodes.shape[1] - 1
    up_head = up_width = up_k = up_k_slope = up_potential = 0.0
    for i in range(count):
        interval, share, soil = indices[INTERVAL, i], nodes[SHARE, i], indices[SOIL, i]
        width = heads[interval + 1] - heads[interval]
        head = heads[interval] + share * width
        stored, stored_slope, k, k_slope, potential = _soil_state(values, soil, interval, share, width)
        above, below = nodes[SPACING, i], nodes[SPACING, i + 1]
        water, water_slope = 0.5 * above * stored, 0.5 * above * stored_slope
        nodes[CARRIED, i] = 0.0
        if i > 0:
            downward = head - up_head < above
            rest_head = max(up_head + above if downward else head - above, heads[0])
            rest = find_interval(heads, rest_head, indices[HINT, i])
            indices[HINT, i] = rest
            rest_width = heads[rest + 1] - heads[rest]
            _, _, rest_k, _, rest_potential = _soil_state(
                values, soil, rest, (rest_head - heads[rest]) / rest_width, rest_width
            )
            if downward:
                inverse = 1 / (rest_potential - up_potential)
                gradient, conductance = (rest_potential - potential) * inverse, up_k * inverse
                nodes[FLUX, i] = up_k * gradient
                by_upper = up_k_slope * gradient + conductance * up_width * (
                    rest_k + gradient * (up_k - rest_k)
                )
                by_lower = -conductance * k * width
                nodes[CARRIED, i - 1] += min(gradient, 1.0)
            else:
                inverse = 1 / (potential - rest_potential)
                gradient, conductance = (up_potential - rest_potential) * inverse, k * inverse
                nodes[FLUX, i] = k * gradient
                by_upper = conductance * up_k * up_width
                by_lower = k_slope * gradient - conductance * width * (rest_k + gradient * (k - rest_k))
                nodes[CARRIED, i] = min(-gradient, 1.0)
            nodes[FLUX_BY_UPPER, i], nodes[FLUX_BY_LOWER, i] = by_upper, by_lower
            nodes[THROUGHPUT_FLOOR, i] = 1e-14 * conductance * (rest_potential + rest_k * abs(rest_head))
        if indices[SOIL, i + 1] != soil:
            stored, stored_slope, k, k_slope, potential = _soil_state(
                values, indices[SOIL, i + 1], interval, share, width
            )
        nodes[HEAD, i] = head
        nodes[WATER, i] = water + 0.5 * below * stored
        nodes[WATER_SLOPE, i] = water_slope + 0.5 * below * stored_slope
        up_head, up_width, up_k, up_k_slope, up_potential = head, width, k, k_slope, potential
    nodes[FLUX, count], nodes[FLUX_BY_UPPER, count] = up_k, up_k_slope
