"""The error of a map, as measured on cells that were also solved directly."""

import math
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.terrain.interpolation import Results

TOLERANCE, WANTED_SHARE, CONFIDENCE = 0.01, 0.95, 0.95
LEAST_FACTOR = 0.1
"""Pore pressure can bring F to zero, so errors in a lower F are taken as shares of this."""


def factor_errors(mapped: Results, solved: Results) -> FloatArray:
    """Return the relative error of the lowest F."""
    return np.asarray(np.abs(mapped[0] - solved[0]) / np.maximum(solved[0], LEAST_FACTOR))


@attrs.frozen(kw_only=True)
class Accuracy:
    """How the map compares with cells' own columns, drawn at random after the last refinement.

    Attributes
    ----------
    cells_checked : int
        How many were solved. It is 0 where nothing was interpolated.
    share_within_tolerance : float
        The share of them whose lowest F is within 1%.
    least_share_within_tolerance : float
        What that share is at least, over all the cells, with 95% confidence (Clopper and Pearson).
    median_error, largest_error : float
        Of the lowest F, as shares of it.
    wrong_verdicts : int
        How many fail in the map and not in their column, or the other way round.
    failing_cells_checked : int
        How many fail in both.
    median_time_error, largest_time_error : float, s
        Of their time of first failure.
    """

    cells_checked: int = 0
    share_within_tolerance: float = 1.0
    least_share_within_tolerance: float = 1.0
    median_error: float = 0.0
    largest_error: float = 0.0
    wrong_verdicts: int = 0
    failing_cells_checked: int = 0
    median_time_error: float = 0.0
    largest_time_error: float = 0.0

    @classmethod
    def of(cls, mapped: Results, solved: Results) -> "Accuracy":
        """Compare the cells that have an answer both ways."""
        known = ~np.isnan(mapped[0] + solved[0])
        if not known.any():
            return cls(share_within_tolerance=0.0, least_share_within_tolerance=0.0)
        mapped, solved = mapped[:, known], solved[:, known]
        errors, late = factor_errors(mapped, solved), np.abs(mapped[3] - solved[3])
        misses, late = int((errors > TOLERANCE).sum()), late[~np.isnan(late)]
        return cls(
            cells_checked=errors.size,
            share_within_tolerance=1 - misses / errors.size,
            least_share_within_tolerance=1 - _most_misses(misses, errors.size),
            median_error=float(np.median(errors)),
            largest_error=float(errors.max()),
            wrong_verdicts=int(((mapped[0] < 1) != (solved[0] < 1)).sum()),
            failing_cells_checked=late.size,
            median_time_error=float(np.median(late)) if late.size else 0.0,
            largest_time_error=float(late.max(initial=0)),
        )

    @property
    def is_met(self) -> bool:
        """Whether the check shows that 95% of the cells are within 1%."""
        return self.least_share_within_tolerance >= WANTED_SHARE

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as JSON holds them."""
        return {"tolerance": TOLERANCE, **attrs.asdict(self)}


def _most_misses(misses: int, count: int) -> float:
    """Return the upper bound of a binomial share, by bisection, as SciPy's statistics take long to load."""
    low, high = misses / count, 1.0
    for _ in range(30):
        share = (low + high) / 2
        chance = sum(math.comb(count, k) * share**k * (1 - share) ** (count - k) for k in range(misses + 1))
        low, high = (share, high) if chance > 1 - CONFIDENCE else (low, share)
    return high
