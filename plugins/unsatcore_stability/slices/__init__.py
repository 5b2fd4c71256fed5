"""The five methods of slices."""

import unsatcore as uc
from unsatcore_stability.slices.complete import MorgensternPrice, Spencer
from unsatcore_stability.slices.simplified import Bishop, Janbu, Ordinary

METHODS: list[type[uc.StabilityMethod]] = [Ordinary, Bishop, Janbu, Spencer, MorgensternPrice]
