"""What can be bracketed: the factor of safety, or the yield coefficient.

Each is a positive level that brings the slope nearer to failure as it rises.
"""

import math
from typing import Protocol

import attrs

from unsatcore_stability.bounds.lower import StressField
from unsatcore_stability.bounds.upper import VelocityField

LOWEST, HIGHEST = 0.01, 1e4
"""The range of levels that are tried."""


class Question(Protocol):
    """How a level sets a trial, and what a field proves about the level."""

    def trial(self, level: float) -> tuple[float, float]:
        """Return F, and kh toward greater x."""

    def lower(self, field: StressField) -> float:
        """Return the highest level at which the field shows that the slope stands, or 0."""

    def upper(self, mechanism: VelocityField) -> float:
        """Return the lowest level at which the mechanism shows that the slope fails, or infinity."""


@attrs.frozen
class FactorOfSafety:
    """F, with `kh` toward greater x."""

    kh: float

    def trial(self, level: float) -> tuple[float, float]:
        return level, self.kh

    def lower(self, field: StressField) -> float:
        return field.proven_factor if field.proven_factor >= LOWEST else 0.0

    def upper(self, mechanism: VelocityField) -> float:
        return mechanism.proven_factor


YIELD_OFFSET = 0.5
"""The level is kh plus this, so that a share of the level means about as much as the same share of F."""


@attrs.frozen
class YieldCoefficient:
    """The kh at which F = 1, toward greater x if `direction` is 1 and toward smaller x if it is −1."""

    direction: int

    def trial(self, level: float) -> tuple[float, float]:
        return 1.0, self.direction * (level - YIELD_OFFSET)

    def lower(self, field: StressField) -> float:
        return self.direction * field.kh + YIELD_OFFSET if field.proven_factor >= 1 else 0.0

    def upper(self, mechanism: VelocityField) -> float:
        # The work of kh is linear in it, so one mechanism gives the kh at which it starts to move.
        work = self.direction * mechanism.sideways_work
        if work > 0:
            return max(mechanism.surplus(1, 0) / work, 0) + YIELD_OFFSET
        return YIELD_OFFSET if mechanism.surplus(1, 0) < 0 else math.inf
