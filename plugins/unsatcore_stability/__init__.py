"""Slope stability methods."""

import unsatcore as uc
from unsatcore_stability.bounds import Bounds
from unsatcore_stability.infinite_slope import InfiniteSlope
from unsatcore_stability.log_spiral import LogSpiral
from unsatcore_stability.slices import METHODS
from unsatcore_stability.variational import Variational


@uc.hookimpl
def unsatcore_stability_methods() -> list[type[uc.StabilityMethod]]:
    return [Variational, LogSpiral, InfiniteSlope, *METHODS, Bounds]
