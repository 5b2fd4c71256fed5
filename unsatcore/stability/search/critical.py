"""Run the searches of all of a slope's families, and pick the critical surface."""

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.circular import CircleSearch, SolvedGrid
from unsatcore.stability.search.family import Candidate, Family, TrialSolver
from unsatcore.stability.search.noncircular import FOLLOW_UP, STAGES, PolylineSearch, Stage

_CIRCLES_TO_BEND = 3
_LITTLE_CHANGE = 0.015


@attrs.frozen(eq=False)
class Outcome:
    """The critical surface, if any was admissible, and a record of those tried."""

    best: Candidate | None
    grids: list[tuple[CircleSearch, SolvedGrid]]
    polylines: list[Candidate]


class Search:
    """The search of one slope by one method. It remembers its grids and its last surfaces between pore waters."""

    def __init__(self, families: list[Family], slices: int, *, circular: bool) -> None:
        self._circles = [CircleSearch(family, slices) for family in families]
        self._polylines = [] if circular else [PolylineSearch(family, slices) for family in families]
        self._minima: list[tuple[CircleSearch, FloatArray]] = []
        self._signs = np.empty(0)
        self._last_polylines: list[Candidate] = []

    def run(self, solver: TrialSolver) -> Outcome:
        """Search in the solver's pore water."""
        grids = [(search, search.solve_grid(solver)) for search in self._circles]
        circles = self._best_circles(solver, grids)
        polylines = self._best_polylines(solver, circles) if self._polylines else []
        tried = [found for search in self._polylines for found in search.tried]
        return Outcome(next(iter(_ranked(circles[:1] + polylines)), None), grids, tried)

    def runners_up(self, solver: TrialSolver, outcome: Outcome) -> list[Candidate]:
        """Return the next best surfaces, for when the best lies too close to the edge of the admissible ones."""
        circles = [found for search, circle in self._minima[:2] for found in search.around(solver, circle)]
        return _ranked(circles + outcome.polylines)

    def _best_circles(
        self, solver: TrialSolver, grids: list[tuple[CircleSearch, SolvedGrid]]
    ) -> list[Candidate]:
        lowest = [grid.factors.min(initial=np.inf) for _, grid in grids]
        bar, ranking = np.inf, []
        for index in np.argsort(np.round(lowest, 9), kind="stable"):
            search, grid = grids[index]
            circles, factors = search.minima(solver, grid, min(lowest), bar)
            bar = factors.min(initial=bar)
            ranking += [
                (float(factor), search, circle) for circle, factor in zip(circles, factors, strict=True)
            ]
        ranking.sort(key=lambda entry: round(entry[0], 9))
        self._minima = [(search, circle) for _, search, circle in ranking]
        wanted = _CIRCLES_TO_BEND if self._polylines else 1
        return [search.found(circle, factor) for factor, search, circle in ranking[:wanted]]

    def _best_polylines(self, solver: TrialSolver, circles: list[Candidate]) -> list[Candidate]:
        found = list(circles)
        for search in self._polylines:
            search.tried = []
            found += search.wedges(solver)
        signs = np.sort([start.factor for start in found])
        # While no circle or wedge has changed much since the last full search, its best polylines are followed.
        alike = signs.shape == self._signs.shape and np.allclose(signs, self._signs, rtol=_LITTLE_CHANGE)
        if alike and (followed := self._improved(solver, self._last_polylines, FOLLOW_UP)):
            self._last_polylines = followed
            return followed
        rivals: list[Candidate] = []
        for stage in STAGES:
            rivals, found = found, self._improved(solver, found, stage)
        self._signs, self._last_polylines = signs, found + _ranked(rivals)[1:]
        return found or rivals

    def _improved(self, solver: TrialSolver, found: list[Candidate], stage: Stage) -> list[Candidate]:
        ranked = _ranked(found)
        rivals = [
            start for start in ranked[: stage.starts] if start.factor <= stage.rival_ratio * ranked[0].factor
        ]
        improved = []
        for search in self._polylines:
            if starts := [start for start in rivals if start.family is search.family]:
                improved += search.improve(solver, starts, stage)
        return improved


def _ranked(found: list[Candidate]) -> list[Candidate]:
    return sorted(found, key=lambda one: round(one.factor, 9))
