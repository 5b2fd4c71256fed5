"""Estimate the error of a solution from a coarser one, and refine the mesh where that error arises."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.layout import Grid, face_distance, grid_for, section_scale
from unsatcore_flow.seepage.problem import Problem
from unsatcore_flow.seepage.solution import Solution, solve_on
from unsatcore_flow.seepage.weather import periods_of
from unsatcore_flow.seepage.wording import place_text, time_text

Window: TypeAlias = tuple[float, float, float]
"""The part of a section between two x, down to a depth below the ground."""

# The fineness of the first mesh at a tolerance of 1%. Steady flow costs so little that it starts finer.
_TRANSIENT_FINENESS, _STEADY_FINENESS = 0.8, 0.4
# Each refinement shrinks all sizes and steps by the first factor, and sizes where the error arises by the second.
_EVERYWHERE, _WHERE_MARKED = 0.62, 0.45
# Or it thins the rows that hold a shallow slide by the first of these, and shrinks all else by the second.
_IN_ROWS, _BESIDE_ROWS = 0.4, 0.75
# A mesh may take this many iterations with `max_nodes` nodes, or more with fewer.
_ITERATIONS_AT_MOST_NODES = 2500
_MOST_STORED, _MOST_NODE_PERIODS = 4e8, 1e9
_TIMES_COMPARED = 24
# Water totals and probes matter less than F. Beyond the first of these many tolerances they get one refinement, and
# beyond the second a warning.
_REFINE_FOR_OTHERS, _WARN_OF_OTHERS = 1.5, 3
_COMPARED_TOTALS = ("evaporation", "transpiration", "through_ground", "through_sides", "through_drains")


@attrs.frozen(order=True)
class Error:
    """An estimated relative error, with what it is an error of."""

    size: float
    subject: str


def spread(count: int, most: int) -> np.ndarray:
    """Return at most so many of these indices, evenly spread, with the last."""
    return np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(np.intp))


@attrs.frozen(eq=False)
class Pair:
    """A solution, and the one, `ratio` times coarser, from which its error is estimated."""

    coarse: Solution
    fine: Solution
    tolerance: float
    max_nodes: int
    ratio: float = 2.0
    _refined: dict[Window | None, "Pair | None"] = attrs.field(factory=dict, init=False)

    def error_share(self, order: float) -> float:
        """Return the error of the fine solution as a share of its change, if errors fall at this order."""
        return float(1 / (self.ratio**order - 1))

    def when(self, index: int) -> str:
        return "" if self.fine.problem.times is None else f" at {time_text(self.fine.times[index])}"

    @cached_property
    def _suction_changes(self) -> tuple[np.ndarray, FloatArray]:
        """Some times, and each cell's share at them of the change in the effective stress on likely slip surfaces.

        Strength is left out, so that a study of strengths needs only one flow. Soil is taken to weigh twice as much
        as water, and shallow and deep slides near the face count alike.
        """
        fine, slope, network = self.fine, self.fine.problem.slope, self.fine.grid.network
        indices, scale = spread(fine.times.size, _TIMES_COMPARED), section_scale(slope)
        depth = slope.ground_level(network.points[:, 0]) - network.points[:, 1]
        weight = network.volumes / (face_distance(slope, network.points) + 0.3 * scale) ** 3
        heads = np.array(
            [fine.series_at(network.points, indices), self.coarse.series_at(network.points, indices)]
        )
        stress, soils = heads.copy(), network.part_soils[network.part_starts[:-1]]
        for number, soil in enumerate(fine.problem.soils):
            suction = np.maximum(-heads[..., soils == number], 0) * slope.unit_weight_of_water
            stress[..., soils == number] *= (
                soil.swcc.saturation(suction) if soil.swcc else 0.5 + 0.5 * (suction == 0)
            )
        effective = np.maximum(2 * depth - stress[0], depth) + 0.1 * scale
        # No slip surface stays in a crust that suction has made far stronger than its depth calls for.
        needed = 2 * depth + 0.1 * scale
        counted = needed / (needed + np.maximum(-stress.max(axis=0), 0))
        return indices, counted * np.abs(stress[0] - stress[1]) * weight / ((counted * effective) @ weight)[
            :, None
        ]

    @cached_property
    def stress_error(self) -> Error:
        """The error of effective stress near the face, which stands in for that of F until a method has run."""
        indices, changes = self._suction_changes
        worst = int(changes.sum(axis=1).argmax())
        place = place_text(self.fine.grid.network.points[changes[worst].argmax()])
        size = 0.5 * self.error_share(1.5) * changes[worst].sum()
        return Error(float(size), f"effective stress{self.when(indices[worst])}, most of all near {place}")

    @cached_property
    def water_error(self) -> Error:
        """The greatest error of a water total, as a share of the water that has crossed the boundaries."""
        fine, coarse = self.fine, self.coarse
        changes = np.abs([fine.total(name) - coarse.total(name) for name in _COMPARED_TOTALS])
        shares = changes / (fine.crossed + 0.2 * fine.crossed[-1])
        total, index = np.unravel_index(shares.argmax(), shares.shape)
        subject = _COMPARED_TOTALS[total].replace("through_", "water through the ")
        return Error(float(self.error_share(1.5) * shares.max()), f"{subject}{self.when(int(index))}")

    @cached_property
    def probe_error(self) -> Error:
        """The greatest error of head at a probe, as a share of the slope's height, up to 10 m, plus twice that head."""
        fine, problem = self.fine, self.fine.problem
        if not problem.probes:
            return Error(0.0, "")
        probes, indices, mesh = (
            np.array(problem.probes),
            spread(fine.times.size, _TIMES_COMPARED),
            self.coarse.grid.mesh,
        )
        heads = fine.series_at(probes, indices)
        # A front that passes a probe may be early or late by half a coarse triangle.
        corners = mesh.points[mesh.triangles[mesh.locate(*probes.T)[0]]].reshape(-1, 2)
        around = (fine.series_at(corners, indices) + corners[:, 1]).reshape(len(indices), -1, 3)
        beyond = np.abs(heads - self.coarse.series_at(probes, indices)) - 0.5 * np.ptp(around, axis=-1)
        shares = self.error_share(1.5) * beyond / (min(section_scale(problem.slope), 10) + 2 * np.abs(heads))
        index, probe = np.unravel_index(shares.argmax(), shares.shape)
        return Error(
            max(float(shares.max()), 0.0),
            f"suction at the probe {place_text(probes[probe])}{self.when(indices[index])}",
        )

    @property
    def misses(self) -> list[Error]:
        """The errors that a user should be warned of."""
        allowed = (
            (self.stress_error, 1),
            (self.water_error, _WARN_OF_OTHERS),
            (self.probe_error, _WARN_OF_OTHERS),
        )
        return [error for error, tolerances in allowed if error.size > tolerances * self.tolerance]

    def refined(self, window: Window | None = None) -> "Pair | None":
        """Return the next pair, finer above all within `window`, or None if that would take too much."""
        if window not in self._refined:
            self._refined[window] = self._refine(window)
        return self._refined[window]

    def _marked(self, window: Window | None) -> FloatArray:
        """Return seeds at the cells that hold most of the change, above all within the window."""
        grid, changes = self.fine.grid, self._suction_changes[1].max(axis=0)
        if window:
            x, y = grid.network.points.T
            depth = self.fine.problem.slope.ground_level(x) - y
            changes = np.where(
                (x >= window[0]) & (x <= window[1]) & (depth <= window[2]), changes, 0.01 * changes
            )
        order = np.argsort(-changes, kind="stable")
        marked = order[
            : min(int(np.searchsorted(np.cumsum(changes[order]), 0.6 * changes.sum())), order.size // 5)
        ]
        return np.column_stack([grid.network.points[marked], _WHERE_MARKED * grid.sizes[marked]])

    def _finer_grids(self, window: Window | None) -> Iterator[tuple[Grid, float]]:
        """Yield grids to try next, the best first, each with how many times finer it is where that matters."""
        problem, grid = self.fine.problem, self.fine.grid
        if window and problem.times is not None and window[2] <= section_scale(problem.slope) / 2:
            # A shallow slide follows the wetting front, so it needs thinner rows more than smaller triangles.
            thinned = (max(window[2], grid.thinned[0]), grid.thinned[1] * _IN_ROWS / _BESIDE_ROWS)
            seeds = grid.extra_seeds * [1, 1, _BESIDE_ROWS]
            yield grid_for(problem, _BESIDE_ROWS * grid.fineness, seeds, thinned), 2.0
        else:
            seeds = np.vstack([self._marked(window), grid.extra_seeds * [1, 1, _EVERYWHERE]])
            yield grid_for(problem, _EVERYWHERE * grid.fineness, seeds, grid.thinned), 1 / _EVERYWHERE
        yield grid_for(problem, _EVERYWHERE * grid.fineness, None, grid.thinned), 1 / _EVERYWHERE

    def _refine(self, window: Window | None) -> "Pair | None":
        fine = self.fine
        work = fine.history.iterations / _EVERYWHERE / _ITERATIONS_AT_MOST_NODES
        most_nodes = min(self.max_nodes / max(work, 1), _MOST_STORED / fine.times.size)
        if 2 * fine.nodes > most_nodes:
            return None
        for grid, ratio in self._finer_grids(window):
            if len(grid.mesh.points) <= most_nodes:
                # If this fails, the present solution is still good, and it is reported with its error.
                with suppress(uc.ConvergenceError):
                    return Pair(
                        fine, solve_on(fine.problem, grid, fine), self.tolerance, self.max_nodes, ratio
                    )
        return None


def first_grid(problem: Problem, tolerance: float, max_nodes: int) -> Grid:
    """Return the first mesh that might meet the tolerance, or refuse a problem that is too large to be meant."""
    usual = _STEADY_FINENESS if problem.times is None else _TRANSIENT_FINENESS
    grid = grid_for(problem, usual * min(math.sqrt(max(tolerance, 0.01) / 0.01), 1.8))
    if tolerance < 0.01 and len(grid.mesh.points) < 0.8 * max_nodes:
        finer = max(math.sqrt(tolerance / 0.01), math.sqrt(len(grid.mesh.points) / (0.8 * max_nodes)))
        grid = grid_for(problem, usual * finer)
    while len(grid.mesh.points) > max_nodes and grid.fineness < 2:
        grid = grid_for(problem, 1.3 * grid.fineness)
    nodes = len(grid.mesh.points)
    if nodes > max_nodes:
        raise uc.InputError(
            f"is {max_nodes:,}, but even a coarse mesh of this section has {nodes:,} nodes. Raise it, or draw the "
            "ground and the layers with fewer points",
            "max_nodes",
        )
    if problem.times is not None:
        if nodes * problem.times.size > _MOST_STORED:
            raise uc.InputError(
                f"asks for {problem.times.size:,} fields of {nodes:,} nodes, which would take "
                f"{8e-9 * nodes * problem.times.size:.1f} GB. Ask for at most {int(_MOST_STORED / nodes):,} times",
                "times",
            )
        if nodes * (periods := periods_of(problem, grid.fineness).ends.size) > _MOST_NODE_PERIODS:
            raise uc.InputError(
                f"the weather and the levels change {periods:,} times, which would take hours on {nodes:,} nodes. "
                "Sum the record to longer intervals, or end the run sooner"
            )
    return grid


def solve_to_tolerance(problem: Problem, tolerance: float, max_nodes: int) -> Pair:
    """Solve on finer and finer meshes, until the error is within the tolerance or the next would take too much."""
    grid = first_grid(problem, tolerance, max_nodes)
    coarse = solve_on(problem, grid_for(problem, 2 * grid.fineness))
    pair = Pair(coarse, solve_on(problem, grid, coarse), tolerance, max_nodes)
    if max(pair.water_error, pair.probe_error).size > _REFINE_FOR_OTHERS * tolerance:
        pair = pair.refined() or pair
    while pair.stress_error.size > tolerance and (finer := pair.refined()):
        pair = finer
    return pair
