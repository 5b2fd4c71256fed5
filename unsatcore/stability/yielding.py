"""Find the yield coefficient: the kh at which F is 1."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs

from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.stability.result import StabilityResult

_GREATEST_KH = 2.0
_CLOSE_TO_ONE, _NARROWEST = 1e-4, 2e-4
_MOST_TRIALS = 30


def with_yield_coefficient(
    result: StabilityResult, kh: float, analyse: Callable[[float], StabilityResult]
) -> StabilityResult:
    """Return a result with the kh at which F = 1 in its details, as `yield_coefficient` and `yield_surface`.

    Parameters
    ----------
    result : StabilityResult
        What a method found.
    kh : float
        The seismic coefficient at which it found that.
    analyse : callable
        Gives the method's result at another kh.
    """
    coefficient, yielding = _solve(result, kh, analyse)
    details, warnings = {**result.details, "yield_coefficient": coefficient}, list(result.warnings)
    if coefficient is None:
        warnings.append(f"F is still above 1 at kh = {_GREATEST_KH:g}, so there is no yield coefficient.")
    elif coefficient == 0:
        warnings.append("F is below 1 with no earthquake, so the yield coefficient is given as 0.")
    else:
        details["yield_surface"] = yielding.surface
        warnings += [
            f"At the yield coefficient: {text}" for text in yielding.warnings if text not in warnings
        ]
    return attrs.evolve(result, details=details, warnings=warnings)


def _solve(
    result: StabilityResult, kh: float, analyse: Callable[[float], StabilityResult]
) -> tuple[float | None, StabilityResult]:
    """Follow secants of 1/F, which is nearly straight in kh, and keep within what is known to stand and to fail."""
    stands, fails, unsolved = -math.inf, math.inf, math.inf
    before: tuple[float, float] | None = None
    for _ in range(_MOST_TRIALS):
        excess = 1 / max(result.factor_of_safety, 0.01) - 1
        stands, fails = (kh, fails) if excess < 0 else (stands, kh)
        if abs(excess) < _CLOSE_TO_ONE or fails == 0:
            return kh, result
        if fails - stands < _NARROWEST:
            return stands, result
        if stands == _GREATEST_KH:
            return None, result
        rate = 1.8 if before is None else max((excess - before[1]) / (kh - before[0]), 0.05)
        before, trial = (kh, excess), min(max(kh - excess / rate, 0.0), _GREATEST_KH)
        while True:
            low, high = max(stands, 0.0), min(fails, unsolved)
            if not stands < trial < high:
                trial = (low + min(high, _GREATEST_KH)) / 2
            try:
                kh, result = trial, analyse(trial)
                break
            except InputError as error:
                if trial - low < _NARROWEST:
                    raise ConvergenceError(
                        f"no yield coefficient was found, because at kh = {trial:.3f} {error}"
                    ) from None
                unsolved = trial
    raise ConvergenceError(f"the yield coefficient was not found in {_MOST_TRIALS} trials")
