"""Apply a formula that holds for positive suctions to any suctions, and check what it gives."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_floats
from unsatcore.base.errors import InputError

_ROUNDING = 1e-9


def as_suctions(suction: ArrayLike) -> FloatArray:
    """Return suctions in kPa as an array."""
    return as_floats(suction, "suction", "kPa", water_head=True)


def above_water_table(
    formula: Callable[[FloatArray], ArrayLike], suction: FloatArray, saturated: float
) -> FloatArray:
    """Return `formula` where the suction is positive, and `saturated` elsewhere."""
    flat = suction.reshape(-1)
    least = flat.min(initial=np.inf)
    if np.isnan(least):
        raise InputError("must be a number, got NaN", "suction")
    if not flat.size:
        return np.empty(suction.shape)
    positive, submerged = flat, None
    if least <= 0:
        # A stand-in suction costs less than gathering the positive ones and scattering their values.
        positive, submerged = flat.copy(), np.flatnonzero(flat <= 0)
        positive[submerged] = 1.0
    with np.errstate(all="ignore"):
        values = np.asarray(formula(positive), dtype=float)
    if values.shape != flat.shape or values is flat or not values.flags.writeable:
        values = np.broadcast_to(values, flat.shape).copy()
    if submerged is not None:
        values[submerged] = saturated
    return values.reshape(suction.shape)


def checked_fraction(values: FloatArray, suction: FloatArray, model: object, what: str) -> FloatArray:
    """Refuse values outside 0 to 1, so that a faulty formula cannot pass unnoticed."""
    least, most = values.min(initial=0), values.max(initial=0)
    if least >= 0 and most <= 1:
        return values
    wrong = ~((values >= -_ROUNDING) & (values <= 1 + _ROUNDING))
    if wrong.any():
        raise InputError(
            f"{model} gives a {what} of {values[wrong][0]:g} at a suction of {suction[wrong][0]:g} kPa. "
            "It must lie between 0 and 1"
        )
    return np.asarray(np.clip(values, 0, 1))


def invert_falling(function: Callable[[FloatArray], FloatArray], targets: FloatArray) -> FloatArray:
    """Find the least suction at which a falling function is down to each target; infinity if it never is."""
    low, high = np.full(targets.shape, -16.0), np.full(targets.shape, 16.0)
    # The bracket widens only as needed, since few formulas survive suctions of 1e300.
    for reach in (40.0, 150.0, 700.0):
        low[function(np.exp(low)) <= targets] = -reach
        high[function(np.exp(high)) > targets] = reach
    at_once, never = function(np.exp(low)) <= targets, function(np.exp(high)) > targets
    sections = 32 if targets.size <= 8 else 2
    shares = np.arange(1, sections) / sections
    for _ in range(round(60 / np.log2(sections))):
        width = high - low
        trials = low[:, None] + width[:, None] * shares
        passed = (function(np.exp(trials.ravel())).reshape(trials.shape) > targets[:, None]).sum(axis=1)
        low, high = low + width * passed / sections, low + width * (passed + 1) / sections
    return np.where(at_once, 0.0, np.where(never, np.inf, np.exp(high)))
