"""Lower and upper bounds on the factor of safety, by finite-element limit analysis."""

from unsatcore_stability.bounds.method import Bounds

__all__ = ["Bounds"]
