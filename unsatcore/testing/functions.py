"""The laws that Se and kr share, as functions that fall with suction."""

from collections.abc import Callable

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.flow.start import OVEN_DRY
from unsatcore.soil.evaluation import invert_falling
from unsatcore.testing.laws import require, require_all

Function = Callable[[FloatArray], FloatArray]

SUCTIONS = np.geomspace(1e-12, OVEN_DRY, 1801)
LEVELS = np.concatenate([[1e-6, 1e-3], np.linspace(0.01, 0.99, 50), [0.999, 1 - 1e-6]])
ROUNDING = 1e-9
# Wider than the steps of the base class's own derivatives, so that it sees every kink that they do.
_STEP = 3e-4


def draining_range(function: Function) -> FloatArray:
    """Return suctions over the whole range, with more where the function falls, however steeply."""
    falling = invert_falling(function, LEVELS)
    return np.union1d(SUCTIONS, falling[(falling > SUCTIONS[0]) & (falling < OVEN_DRY)])


def require_fraction(formula: Function, symbol: str) -> None:
    """Require a formula to give a number from 0 to 1 at every suction."""
    with np.errstate(all="ignore"):
        values = np.asarray(formula(SUCTIONS.copy()), dtype=float)
    require(
        values.shape == SUCTIONS.shape,
        f"its formula must give one {symbol} for each suction, and gave the shape {values.shape} for {SUCTIONS.size}",
    )
    require_all(
        (values >= -ROUNDING) & (values <= 1 + ROUNDING),
        f"{symbol} = {{:.6g}} at ψ = {{:.6g}} kPa, and it must lie between 0 and 1",
        values,
        SUCTIONS,
    )


def require_pointwise(function: Function, symbol: str) -> None:
    """Require each value to depend on its own suction alone, and the suctions to be left as they were."""
    suction = SUCTIONS[::75]
    given = suction.copy()
    together = function(given)
    require((given == suction).all(), f"its formula for {symbol} writes into the array of suctions")
    alone = np.concatenate([function(np.array([one])) for one in suction])
    require_all(
        np.isclose(together, alone, rtol=1e-6, atol=ROUNDING),
        f"{symbol} at ψ = {{:.6g}} kPa is {{:.6g}} alone, but {{:.6g}} in an array of other suctions",
        suction,
        alone,
        together,
    )


def require_falling(function: Function, symbol: str) -> None:
    """Require a function never to rise with suction."""
    suction = draining_range(function)
    values = function(suction)
    require_all(
        values <= np.minimum.accumulate(values) + ROUNDING,
        f"{symbol} rises to {{:.9g}} at ψ = {{:.6g}} kPa, from {{:.9g}} at a lower suction",
        values,
        suction,
        np.minimum.accumulate(values),
    )


def require_inverse(function: Function, inverse: Function, symbol: str, shares: FloatArray = LEVELS) -> None:
    """Require the function to pass each level at the suction that its inverse gives, even by a jump."""
    driest = function(np.array([OVEN_DRY]))[0]
    levels = driest + (1 - driest) * shares
    levels = levels[(levels > driest + ROUNDING) & (levels < 1 - ROUNDING)]
    suction = inverse(levels)
    claim = f"the inverse gives ψ = {{:.6g}} kPa for {symbol} = {{:.6g}}"
    require_all(np.isfinite(suction) & (suction >= 0), claim, suction, levels)
    wetter, drier = function(suction * (1 - 1e-6)), function(np.maximum(suction * (1 + 1e-6), 1e-300))
    require_all(
        (wetter >= levels - ROUNDING) & (drier <= levels + ROUNDING),
        f"{claim}, but {symbol} is {{:.6g}} there",
        suction,
        levels,
        drier,
    )


def differences(function: Function, suction: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return a function's derivative by differences, and a bound on its error: infinity at a kink or a jump."""
    step = _STEP * suction
    before, just_before, at, just_after, after = (
        function(suction + share * step) for share in (-1, -0.5, 0, 0.5, 1)
    )
    wide, narrow = (after - before) / (2 * step), (just_after - just_before) / step
    bend, change = np.abs(after - 2 * at + before) / step, np.abs(wide - narrow)
    is_smooth = bend + change <= 0.1 * np.abs(wide)
    return narrow, np.where(is_smooth, 1e-4 * np.abs(narrow) + 2 * change + bend / 2, np.inf)
