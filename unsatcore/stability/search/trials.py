"""Pick from the surfaces of a search a few that show where it looked."""

from typing import Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.critical import Outcome
from unsatcore.stability.search.family import Family
from unsatcore.stability.search.noncircular import corners_of


def thinned_trials(outcome: Outcome, count: int, points: int) -> dict[str, Any]:
    """Return F and the outline of about `count` admissible surfaces, lowest first and denser near the lowest."""
    trials = []
    for found in sorted(outcome.polylines, key=lambda found: found.factor)[: count // 3]:
        line = np.array(corners_of(found))[:, None]
        trials.append((float(found.factor), _in_section(found.family, line.real, line.imag)[0]))
    every = np.concatenate([grid.factors for _, grid in outcome.grids])
    ranked = np.argsort(every.round(9), kind="stable")[: np.isfinite(every).sum()]
    shares = np.linspace(0, 0.9, count - len(trials)) ** 2
    chosen = ranked[np.unique((shares * ranked.size).astype(int))] if ranked.size else ranked
    for search, grid in outcome.grids:
        own = chosen[(chosen >= 0) & (chosen < grid.factors.size)]
        chosen = chosen - grid.factors.size
        if own.size:
            arcs = search.arcs(grid.circles[own])
            x = arcs.spaced(points - 1)
            trials += zip(
                grid.factors[own].tolist(), _in_section(search.family, x, arcs.level(x)), strict=True
            )
    trials.sort(key=lambda trial: trial[0])
    return {
        "factor_of_safety": np.array([factor for factor, _ in trials]).round(4),
        "surfaces": [surface for _, surface in trials],
    }


def _in_section(family: Family, x: FloatArray, y: FloatArray) -> FloatArray:
    """Return surfaces as (surfaces, points, 2), from left to right, with their cracks and as exact as a plot needs."""
    if family.crack:
        x, y = np.vstack([x, x[-1]]), np.vstack([y, y[-1] + family.crack])
    digits = 3 - int(np.log10(family.frame.slope.scale) // 1)
    return np.asarray(np.transpose(family.frame.to_section(x, y))[:, :: family.frame.sign].round(digits))
