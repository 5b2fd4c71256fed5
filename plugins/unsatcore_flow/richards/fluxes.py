"""The water in each node and the flux between nodes, with their derivatives.

With Φ = ∫k dh, the downward flux q from an upper to a lower node a distance Δ apart takes one of three forms, which
meet at the two steady states that are known exactly: uniform head, and rest.

    h_low < h_up:             k(h_up) + [Φ(h_up − Δ/2) − Φ(h_low − Δ/2)]/Δ, with any pressure counted at ks
    from there to rest:       k(h_up) [Φ(h_up + Δ) − Φ(h_low)] / [Φ(h_up + Δ) − Φ(h_up)]
    upward flow:              [Φ(h_up + Δ/2) − Φ(h_low − Δ/2)]/Δ

All are second order, and turn into upwinding where conductivity changes faster than a cell can resolve. Each rises
with h_up and falls with h_low, even where k has a cusp. The second alone would not at a sharp front, and Newton's
method would cycle there.
"""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.richards.layout import (
    FLUX,
    FLUX_BY_LOWER,
    FLUX_BY_UPPER,
    FLUX_ROUNDING,
    GRAVITY_SHARE,
    HEAD,
    HEAD_SLOPE,
    INTERVAL,
    LAST_LOOKUP,
    SHARE,
    SOIL,
    SPACING,
    WATER,
    WATER_SLOPE,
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
def _at_head(
    heads: FloatArray, values: FloatArray, soil: int, head: float, hint: int
) -> tuple[float, float, int]:
    """Return k, Φ and the table interval at any head."""
    interval = find_interval(heads, head, hint)
    width = heads[interval + 1] - heads[interval]
    _, _, k, _, potential = _soil_state(values, soil, interval, (head - heads[interval]) / width, width)
    return k, potential, interval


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
        nodes[GRAVITY_SHARE, i] = 0.0
        if i > 0:
            if head < up_head:
                half, conductance = above / 2, 1 / above
                rest_k, rest_potential, hint = _at_head(
                    heads, values, soil, min(up_head, 0.0) - half, indices[LAST_LOOKUP, i]
                )
                low_k, low_potential, _ = _at_head(heads, values, soil, min(head, 0.0) - half, hint)
                indices[LAST_LOOKUP, i] = hint
                pressure = up_k * (max(up_head, 0.0) - max(head, 0.0))
                nodes[FLUX, i] = up_k + conductance * (rest_potential - low_potential + pressure)
                by_upper = up_k_slope + conductance * up_width * (rest_k if up_head < 0 else up_k)
                by_lower = -conductance * width * (low_k if head < 0 else k)
                nodes[GRAVITY_SHARE, i - 1] = 1.0
            elif head - up_head < above:
                rest_k, rest_potential, indices[LAST_LOOKUP, i] = _at_head(
                    heads, values, soil, up_head + above, indices[LAST_LOOKUP, i]
                )
                inverse = 1 / (rest_potential - up_potential)
                gradient, conductance = (rest_potential - potential) * inverse, up_k * inverse
                nodes[FLUX, i] = up_k * gradient
                by_upper = up_k_slope * gradient + conductance * up_width * (
                    rest_k + gradient * (up_k - rest_k)
                )
                by_lower = -conductance * k * width
                nodes[GRAVITY_SHARE, i - 1] = gradient
            else:
                rest_k, rest_potential, hint = _at_head(
                    heads, values, soil, up_head + above / 2, indices[LAST_LOOKUP, i]
                )
                low_k, low_potential, _ = _at_head(heads, values, soil, head - above / 2, hint)
                conductance, indices[LAST_LOOKUP, i] = 1 / above, hint
                nodes[FLUX, i] = conductance * (rest_potential - low_potential)
                by_upper, by_lower = conductance * rest_k * up_width, -conductance * low_k * width
            nodes[FLUX_BY_UPPER, i], nodes[FLUX_BY_LOWER, i] = by_upper, by_lower
            nodes[FLUX_ROUNDING, i] = 1e-14 * conductance * (rest_potential + rest_k * abs(up_head))
        if indices[SOIL, i + 1] != soil:
            stored, stored_slope, k, k_slope, potential = _soil_state(
                values, indices[SOIL, i + 1], interval, share, width
            )
        nodes[HEAD, i], nodes[HEAD_SLOPE, i] = head, width
        nodes[WATER, i] = water + 0.5 * below * stored
        nodes[WATER_SLOPE, i] = water_slope + 0.5 * below * stored_slope
        up_head, up_width, up_k, up_k_slope, up_potential = head, width, k, k_slope, potential
    nodes[FLUX, count], nodes[FLUX_BY_UPPER, count] = up_k, up_k_slope
