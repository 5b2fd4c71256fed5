"""The water in each cell, the flow along each link, and the pieces of one iteration of Newton's method.

A link of weight w and rise Δ carries w times the flux of the column solver. With Φ = ∫k dh, that is

    Δ k(h_up) + Φ(h_up − Δ + s) − Φ(h_low − Δ + s)                 into drier soil below,
    Δ k(h_up) [Φ(h_up + Δ) − Φ(h_low)] / [Φ(h_up + Δ) − Φ(h_up)]   down into wetter soil,
    Φ(h_up + s) − Φ(h_low − Δ + s)                                 upward.

These vanish at rest, rise with the head upstream even where k has a cusp, and turn into upwinding where k changes
faster than the mesh can resolve. The shift s is Δ/2 on a short link, and less on a long one, so that they meet without
a kink in an exponential soil. The rare link of negative weight takes the lesser k of its ends, so that it cannot
draw water out of dry soil.
"""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import announce_compiling, compiled
from unsatcore_flow.seepage.curves import (
    CAPACITY,
    CONDUCTIVITY,
    CONDUCTIVITY_SLOPE,
    CONTENT,
    POTENTIAL,
    conduction_at,
    interval_of,
)
from unsatcore_flow.seepage.elimination import unsigned
from unsatcore_flow.seepage.network import (
    LINK_SOIL,
    LOWER,
    LOWER_PART,
    RISE,
    TOTAL_WEIGHT,
    UPPER,
    UPPER_ENTRY,
    UPPER_PART,
    VOLUME,
    WEIGHT,
)

# Rows of `cells`. INFLOW comes through the links, and STIFFNESS is how fast it falls as the cell's head rises.
# EXCESS is the water that a cell holds beyond its balance, and EXCHANGE the inflow that holding its head takes.
HEAD, WATER, WATER_SLOPE, INFLOW, STIFFNESS, TARGET, EXCESS, EXCESS_SLOPE, HELD = range(9)
EXCHANGE, EVAPORATION, TRANSPIRATION, DRAINAGE, LAST_MOVE, DAMPING = range(9, 15)
CELL_ROWS = 15
# Rows of `limits`. A cell is held at FIXED unless that is NaN. It sheds what would lift it above CEILING, and
# evaporation cannot dry it beyond DRIEST. Roots ask for UPTAKE.
SUPPLY, DEMAND, UPTAKE, FIXED, CEILING, DRIEST = range(6)
LIMIT_ROWS = 6
# Columns of `states`, for each part. FALLING times k leaves it by gravity, and OUTLET times k by free drainage.
K, K_SLOPE, PHI, FALLING, OUTLET = range(5)
STATE_COLUMNS = 5


@compiled
def evaluate(
    heads: FloatArray,
    starts: np.ndarray,
    values: FloatArray,
    part_starts: np.ndarray,
    part_soils: np.ndarray,
    parts: FloatArray,
    links: np.ndarray,
    shapes: FloatArray,
    shifts: FloatArray,
    cells: FloatArray,
    states: FloatArray,
    slopes: FloatArray,
) -> None:
    """Fill in water and inflow from the heads. `slopes` gets each link's derivatives by its two heads."""
    for i in range(cells.shape[1]):
        interval = unsigned(interval_of(heads, starts, cells[HEAD, i]))
        beyond = cells[HEAD, i] - heads[interval]
        water = water_slope = drainage = stiffness = 0.0
        for part in range(unsigned(part_starts[i]), unsigned(part_starts[i + 1])):
            soil = part_soils[part]
            capacity, k_slope = values[soil, interval, CAPACITY], values[soil, interval, CONDUCTIVITY_SLOPE]
            water += parts[part, VOLUME] * (values[soil, interval, CONTENT] + beyond * capacity)
            water_slope += parts[part, VOLUME] * capacity
            k = values[soil, interval, CONDUCTIVITY] + beyond * k_slope
            states[part, K], states[part, K_SLOPE], states[part, FALLING] = k, k_slope, states[part, OUTLET]
            states[part, PHI] = values[soil, interval, POTENTIAL] + beyond * (k - 0.5 * beyond * k_slope)
            drainage += states[part, OUTLET] * k
            stiffness += states[part, OUTLET] * k_slope
        cells[WATER, i], cells[WATER_SLOPE, i], cells[DRAINAGE, i] = water, water_slope, drainage
        cells[INFLOW, i], cells[STIFFNESS, i] = -drainage, stiffness
    for link in range(links.shape[0]):
        upper, lower = links[link, UPPER], links[link, LOWER]
        above, below, soil = links[link, UPPER_PART], links[link, LOWER_PART], links[link, LINK_SOIL]
        weight, rise = shapes[link, WEIGHT], shapes[link, RISE]
        upper_head, lower_head = cells[HEAD, upper], cells[HEAD, lower]
        upper_k, lower_k, drop = states[above, K], states[below, K], upper_head + rise - lower_head
        if upper_head >= 0 and lower_head >= 0:
            flux, by_upper, by_lower = upper_k * drop, upper_k, -upper_k
            states[above, FALLING] += max(weight, 0.0) * max(min(drop, rise), 0.0)
        elif weight < 0:
            k = min(upper_k, lower_k)
            flux, by_upper, by_lower = k * drop, k, -k
            if upper_k < lower_k:
                by_upper += states[above, K_SLOPE] * drop
            else:
                by_lower += states[below, K_SLOPE] * drop
        elif rise == 0:
            flux, by_upper, by_lower = states[above, PHI] - states[below, PHI], upper_k, -lower_k
        elif lower_head < upper_head:
            lag = rise - shifts[link]
            by_upper, from_upper = conduction_at(heads, starts, values, soil, min(upper_head, 0.0) - lag)
            k, from_lower = conduction_at(heads, starts, values, soil, lower_head - lag)
            flux, by_lower = upper_k * (rise + max(upper_head, 0.0)) + from_upper - from_lower, -k
            by_upper = upper_k if upper_head >= 0 else by_upper + rise * states[above, K_SLOPE]
            states[above, FALLING] += weight * rise
        elif drop > 0 and rise > 1e-6 * (1 + abs(upper_head)):
            rest_k, rest_potential = conduction_at(heads, starts, values, soil, upper_head + rise)
            inverse = 1 / (rest_potential - states[above, PHI])
            gradient, scale = (rest_potential - states[below, PHI]) * inverse, rise * upper_k * inverse
            flux, by_lower = rise * upper_k * gradient, -scale * lower_k
            by_upper = rise * states[above, K_SLOPE] * gradient + scale * (
                rest_k + gradient * (upper_k - rest_k)
            )
            states[above, FALLING] += weight * rise * gradient
        else:
            by_upper, from_upper = conduction_at(heads, starts, values, soil, upper_head + shifts[link])
            k, from_lower = conduction_at(heads, starts, values, soil, lower_head - rise + shifts[link])
            flux, by_lower = from_upper - from_lower, -k
        slopes[link, 0], slopes[link, 1] = weight * by_upper, weight * by_lower
        cells[INFLOW, upper] -= weight * flux
        cells[INFLOW, lower] += weight * flux
        cells[STIFFNESS, upper] += weight * by_upper
        cells[STIFFNESS, lower] -= weight * by_lower


announce_compiling(evaluate, "the two-dimensional flow solver")


@compiled
def balance(
    cells: FloatArray, limits: FloatArray, stress: FloatArray, span: float
) -> tuple[float, float, float, int]:
    """Find which cells are held, and the excess of the others over target + span × inflow.

    Return the sum of the excesses and of their sizes, and the worst as a share of its cell's head plus 1 m, with
    that cell. `stress` holds the four heads of Feddes's function, the wettest first.
    """
    net = total = worst = 0.0
    where = 0
    for i in range(cells.shape[1]):
        head, evaporation, exchange, held = cells[HEAD, i], limits[DEMAND, i], 0.0, True
        uptake, slope = 0.0, cells[STIFFNESS, i]
        if limits[UPTAKE, i] > 0 and stress[3] <= head < stress[0]:
            drying = limits[UPTAKE, i] / (stress[2] - stress[3])
            wetting = limits[UPTAKE, i] / (stress[0] - stress[1])
            uptake = min(limits[UPTAKE, i], drying * (head - stress[3]), wetting * (stress[0] - head))
            slope += drying if head <= stress[2] else 0.0
        gain = cells[INFLOW, i] + limits[SUPPLY, i] - evaporation - uptake
        excess, slope = cells[WATER, i] - cells[TARGET, i] - span * gain, cells[WATER_SLOPE, i] + span * slope
        if head == limits[FIXED, i] or (head >= limits[CEILING, i] and excess <= 0):
            exchange, excess = excess / span, 0.0
        elif head == limits[DRIEST, i] and 0 <= excess < span * evaporation:
            evaporation, excess = evaporation - excess / span, 0.0
        else:
            held = False
            if head < limits[DRIEST, i] or (head == limits[DRIEST, i] and excess > 0):
                evaporation, excess = 0.0, excess - span * evaporation
            size = max(abs(excess) - 1e-14 * cells[WATER, i], 0.0)
            net += excess
            total += size
            allowed = abs(slope) * (1 + abs(head))
            if size > worst * allowed:
                worst, where = size / allowed, i
        cells[EXCESS, i], cells[EXCESS_SLOPE, i], cells[HELD, i] = excess, slope, held
        cells[EXCHANGE, i], cells[EVAPORATION, i], cells[TRANSPIRATION, i] = exchange, evaporation, uptake
    return net, total, worst, where


@compiled
def assemble(
    links: np.ndarray,
    slopes: FloatArray,
    cells: FloatArray,
    span: float,
    diagonal: FloatArray,
    entries: FloatArray,
) -> None:
    """Write the derivatives of the excesses by the heads."""
    for place in range(entries.size):
        entries[place] = 0.0
    for i in range(cells.shape[1]):
        # The nudge gives a saturated section with no held head, which is singular, a direction to move in.
        diagonal[i] = 1.0 if cells[HELD, i] else cells[EXCESS_SLOPE, i] * (1 + 1e-12) + 1e-300
    for link in range(links.shape[0]):
        if not (cells[HELD, links[link, UPPER]] or cells[HELD, links[link, LOWER]]):
            entry = unsigned(links[link, UPPER_ENTRY])
            entries[entry] += span * slopes[link, 1]
            entries[entry ^ unsigned(1)] -= span * slopes[link, 0]


@compiled
def _stopped(old: float, new: float, corner: float) -> float:
    """Stop a head at a corner of its cell's equation, beyond which Newton's step says nothing."""
    return corner if new < corner < old or old < corner < new else new


@compiled
def move(
    heads: FloatArray,
    starts: np.ndarray,
    values: FloatArray,
    onsets: FloatArray,
    part_starts: np.ndarray,
    part_soils: np.ndarray,
    parts: FloatArray,
    cells: FloatArray,
    states: FloatArray,
    limits: FloatArray,
    stress: FloatArray,
    steps: FloatArray,
    damped: bool,
    span: float,
) -> None:
    """Take Newton's step in the variable in which each cell's own equation is most nearly linear.

    That is its water plus what it sends out during the span: water content in dry soil, conductivity in clay
    near saturation, and head in saturated soil. If `damped`, a cell whose step reverses its last takes less of it.
    """
    last = heads.size - 2
    for i in range(cells.shape[1]):
        if cells[HELD, i]:
            continue
        old, moved = cells[HEAD, i], steps[i] * cells[EXCESS_SLOPE, i]
        if damped and moved * cells[LAST_MOVE, i] < -0.3 * cells[LAST_MOVE, i] ** 2:
            cells[DAMPING, i] = max(0.5 * cells[DAMPING, i], 0.05)
        else:
            cells[DAMPING, i] = min(1.4 * cells[DAMPING, i], 1.0) if damped else 1.0
        cells[LAST_MOVE, i], step = moved, cells[DAMPING, i] * steps[i]
        new = old + step
        if (old < 0 or new < 0) and abs(step) > -0.01 * old:
            first, end = unsigned(part_starts[i]), unsigned(part_starts[i + 1])
            now, slope, onset = cells[WATER, i], cells[WATER_SLOPE, i], heads[0]
            for part in range(first, end):
                falling, weight = span * states[part, FALLING], span * parts[part, TOTAL_WEIGHT]
                now += falling * states[part, K] + weight * states[part, PHI]
                slope += falling * states[part, K_SLOPE] + weight * states[part, K]
                onset = max(onset, onsets[part_soils[part]])
            goal = max(now + slope * step, 0.2 * now)
            # Bracket the goal between two nodes of the tables, starting where a plain step would land.
            low, high, at_low, at_high = -1, last + 2, 0.0, 0.0
            node, stride = interval_of(heads, starts, new), 1
            while high - low > 1:
                blend, at = 0.0, unsigned(node)
                for part in range(first, end):
                    soil = part_soils[part]
                    blend += parts[part, VOLUME] * values[soil, at, CONTENT] + span * (
                        states[part, FALLING] * values[soil, at, CONDUCTIVITY]
                        + parts[part, TOTAL_WEIGHT] * values[soil, at, POTENTIAL]
                    )
                if blend <= goal and node <= last:
                    low, at_low = node, blend
                else:
                    high, at_high = node, blend
                if low < 0:
                    node = max(high - stride, 0)
                elif high > last + 1:
                    node = min(low + stride, last + 1)
                else:
                    node = (low + high) >> 1
                stride *= 4
            new = heads[0]
            if low >= 0:
                new = heads[low] + (heads[high] - heads[low]) * (goal - at_low) / max(
                    at_high - at_low, 1e-300
                )
            # Saturated soil gives no hint of how it will drain, so it first goes only as far as the start of that.
            if old > onset:
                new = max(new, onset)
            elif limits[DEMAND, i] > 0 and now + slope * step < 0 and old > limits[DRIEST, i]:
                # Evaporation asks for more than the cell has, so it goes to its limit at once.
                new = limits[DRIEST, i]
        if limits[DEMAND, i] > 0:
            new = _stopped(old, new, limits[DRIEST, i])
            if old == limits[DRIEST, i] and cells[EXCESS, i] < 0:
                new = max(new, old)
        if limits[UPTAKE, i] > 0:
            new = _stopped(old, _stopped(old, new, stress[2]), stress[3])
        cells[HEAD, i] = max(min(new, limits[CEILING, i]), heads[0])
