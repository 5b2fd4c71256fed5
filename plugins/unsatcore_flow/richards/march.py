"""March through the weather and the output times, choosing the length of each step."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.richards.fluxes import evaluate
from unsatcore_flow.richards.layout import (
    AT_LIMITING_SUCTION,
    FAILURES,
    HEAD,
    INFILTRATION,
    INITIAL_WATER,
    JUST_REPORTED,
    LAST_STEP,
    LIMITING_HEAD,
    NEXT_OUTPUT,
    PERIOD,
    PONDED,
    POTENTIAL_EVAPORATION,
    POTENTIAL_TRANSPIRATION,
    RAIN,
    RECENT_FAILURES,
    STEPS,
    TIME,
    TIME_STEP,
    TOLERANCE,
    TOO_DRY,
    TOP_MODE,
    UNDER_WEATHER,
    WATER,
)
from unsatcore_flow.richards.step import FOR_OUTPUT, FOR_THE_BALANCE, try_step

MOST_FAILURES = 40
_FAILURES_BEFORE_LONG_STEP, _LONG_STEP = 30, 1000.0
# Gives 2, 3, 5 and 8 steps on successive grids. Two that took the same steps would hide their error.
_ONE_STEP_TOLERANCE = 0.045


@compiled
def _begin_period(nodes: FloatArray, run: FloatArray, rain: float, demand: float) -> None:
    run[RAIN], run[POTENTIAL_EVAPORATION] = rain, demand
    mode = run[TOP_MODE]
    if mode < PONDED and (demand == 0 or mode != AT_LIMITING_SUCTION):
        run[TOP_MODE] = TOO_DRY if demand > 0 and nodes[HEAD, 0] < run[LIMITING_HEAD] else UNDER_WEATHER


@compiled
def advance(
    heads: FloatArray,
    values: FloatArray,
    nodes: FloatArray,
    indices: np.ndarray,
    run: FloatArray,
    periods: FloatArray,
    times: FloatArray,
    output: FloatArray,
    attempts: int,
) -> bool:
    """Go on for so many attempts at a step, or to the last time. Return False if no step can be taken.

    Each row of `periods` has an end, and rates of rain, potential evaporation and potential transpiration.
    Each row of `output` receives the heads, then the six totals, then the water held.
    """
    count = nodes.shape[1] - 1
    evaluate(heads, values, nodes, indices)
    for _ in range(attempts):
        row, period = int(run[NEXT_OUTPUT]), int(run[PERIOD])
        if row == times.size:
            break
        _begin_period(nodes, run, periods[period, 1], periods[period, 2])
        run[POTENTIAL_TRANSPIRATION] = periods[period, 3]
        # A change of weather that only rounding parts from an output time is taken to fall on it.
        same = abs(periods[period, 0] - times[row]) <= 1e-12 * times[row]
        end = times[row] if same else min(periods[period, 0], times[row])
        longest = run[TIME_STEP]
        if period and end == times[row]:
            # Just after a change of weather, the surface's suction moves far with too little water to shorten steps.
            longest = min(
                longest, (end - periods[period - 1, 0]) * np.sqrt(run[TOLERANCE] / _ONE_STEP_TOLERANCE)
            )
        pieces = np.ceil((end - run[TIME]) / longest - 0.1)
        step, arrives = (end - run[TIME]) / max(pieces, 1.0), pieces <= 1
        shown, finishing = arrives and end == times[row], end == times[-1] and pieces <= 2
        # Saturated soil turns a repayment into pressure, so none is hurried, or made in a step that will be shown.
        repaid = 0.0 if shown and not run[JUST_REPORTED] else step / max(run[LAST_STEP], step)
        closeness = FOR_THE_BALANCE if finishing else FOR_OUTPUT if shown else 1.0
        error = try_step(heads, values, nodes, indices, run, step, 1.0 if finishing else repaid, closeness)
        proposed = step * (0.25 if error == np.inf else min(max(0.85 / np.sqrt(error), 0.2), 4.0))
        if error > 1:
            run[RECENT_FAILURES] += error == np.inf
            if run[RECENT_FAILURES] > _FAILURES_BEFORE_LONG_STEP and not run[FAILURES]:
                # Soil that is full but for rounding can defeat every short step, and yet yield to a long one.
                proposed, run[RECENT_FAILURES] = _LONG_STEP * step, 0
            run[TIME_STEP] = proposed
            run[FAILURES] += 1
            if run[FAILURES] > MOST_FAILURES or run[TIME] + proposed == run[TIME]:
                return False
            continue
        run[TIME_STEP] = (
            min(proposed, step)
            if run[FAILURES]
            else max(proposed, run[TIME_STEP] if proposed > step else 0.0)
        )
        run[TIME] = end if arrives else run[TIME] + step
        run[STEPS], run[FAILURES], run[LAST_STEP] = run[STEPS] + 1, 0, max(step, run[LAST_STEP] - step)
        if arrives and (same or end == periods[period, 0]):
            run[PERIOD] += 1
        run[JUST_REPORTED], run[RECENT_FAILURES] = shown, 0 if arrives else run[RECENT_FAILURES]
        if shown:
            output[row, -1] = 0.0
            for i in range(count):
                output[row, i] = nodes[HEAD, i]
                output[row, -1] += nodes[WATER, i] - nodes[INITIAL_WATER, i]
            for i in range(6):
                output[row, count + i] = run[INFILTRATION + i]
            run[NEXT_OUTPUT] += 1
    return True
