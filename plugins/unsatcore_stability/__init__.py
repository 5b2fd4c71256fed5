"""Slope stability methods."""

import unsatcore as uc


@uc.hookimpl
def unsatcore_stability_methods() -> list[type[uc.StabilityMethod]]:
    return []
