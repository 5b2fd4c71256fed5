"""The yield coefficient of a method that can be run again at another kh."""

from __future__ import annotations

from collections.abc import Callable

import attrs

import unsatcore as uc

_GREATEST_KH = 2.0


def with_yield_coefficient(
    result: uc.StabilityResult, slope: uc.Slope, factor_of: Callable[[uc.Slope], float]
) -> uc.StabilityResult:
    """Add to a result the kh at which `factor_of` the slope is 1, with all else as it is."""
    from scipy.optimize import brentq

    known = {slope.kh: result.factor_of_safety}

    def excess_load(kh: float) -> float:
        if kh not in known:
            known[kh] = factor_of(attrs.evolve(slope, kh=kh))
        # 1/F is nearly straight in kh. The floor keeps it finite where no strength is left.
        return 1 / max(known[kh], 0.01) - 1

    coefficient: float | None = 0.0
    warnings = ["F is below 1 with no earthquake, so the yield coefficient is zero."]
    if excess_load(0.0) <= 0:
        enough = next((kh for kh in (0.3, 0.8, _GREATEST_KH) if excess_load(kh) >= 0), None)
        coefficient = enough and float(brentq(excess_load, 0.0, enough, xtol=1e-6))
        warnings = (
            [] if enough else ["F stays above 1 up to the greatest kh, so there is no yield coefficient."]
        )
    details = {**result.details, "yield_coefficient": coefficient}
    return attrs.evolve(result, details=details, warnings=[*result.warnings, *warnings])


def yield_summary(result: uc.StabilityResult) -> list[tuple[str, str]]:
    """Return the row of a result's summary that states its yield coefficient, if it has one."""
    coefficient = result.details.get("yield_coefficient")
    return [] if coefficient is None else [("yield coefficient", f"{coefficient:.3f}")]
