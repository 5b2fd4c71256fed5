"""The pore water of a solution at one time, as stability methods and plots see it."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.conditions import Drain, level_at
from unsatcore_flow.seepage.layout import section_scale
from unsatcore_flow.seepage.solution import Solution

_VERTICALS, _LEVELS = 120, 60


@attrs.frozen(eq=False)
class MeshWater:
    """Pore water that is linear in each triangle of a mesh."""

    solution: Solution = attrs.field(repr=False)
    index: int

    @property
    def solved_for(self) -> uc.Slope:
        """The slope whose ground and water table the flow belongs to."""
        return self.solution.problem.slope

    @property
    def drains(self) -> Sequence[Drain]:
        """The drains that shaped it, which a section shows."""
        return self.solution.problem.drains

    def suction(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """Return the suction in kPa at each point."""
        heads = self.solution.heads_at(self.index, x, y)
        if np.isnan(heads).any():
            raise uc.InputError("a point of the section must have numbers for x and y, got NaN")
        return (0.0 - self.solved_for.unit_weight_of_water * heads)[()]

    @property
    def water_tables(self) -> list[FloatArray]:
        """The lines that part saturated soil from the rest, each as rows of x and y in m, the longest first."""
        import shapely

        mesh, heads = self.solution.grid.mesh, self.solution.heads(self.index)
        scale = section_scale(self.solved_for)
        # Under rain at ks, soil lies at zero to within the solver's tolerance, and that is no water table.
        wet = heads > 2e-4 * scale
        crossed = wet[mesh.edges[:, 0]] != wet[mesh.edges[:, 1]]
        pairs = mesh.triangle_edges[crossed[mesh.triangle_edges]].reshape(-1, 2)
        if not pairs.size:
            return []
        first, second = np.moveaxis(mesh.edges[pairs], -1, 0)
        share = (heads[first] / (heads[first] - heads[second])).clip(0, 1)[..., None]
        ends = mesh.points[first] + share * (mesh.points[second] - mesh.points[first])
        lines = shapely.get_parts(
            shapely.line_merge(shapely.multilinestrings(shapely.linestrings(ends.round(9))))
        )
        lines = shapely.simplify(lines, 2e-4 * scale, preserve_topology=False)
        lines = sorted(lines[shapely.length(lines) > 1e-3 * scale], key=lambda line: -line.length)
        points = [shapely.get_coordinates(line) for line in lines]
        return [line if line[0, 0] <= line[-1, 0] else line[::-1] for line in points]

    @cached_property
    def free_surface(self) -> FloatArray | None:
        """The line of the ponds and the water table, where the weight of a pond or the water in a crack needs it."""
        problem, slope = self.solution.problem, self.solved_for
        has_crack = slope.crack is not None and slope.crack.depth > 0
        if not (problem.ponds or has_crack):
            return None
        moves = has_crack or problem.times is None or any(len(pond.level) > 1 for pond in problem.ponds)
        if moves:
            table = self._saturated_level(slope.crack.depth if slope.crack else 0.0)
        else:
            # Searches start afresh whenever the line changes, so it stays as it was where nothing depends on it.
            table = slope.water_table if slope.water_table is not None else np.array([[0.0, slope.base]])
        return self._with_ponds(table)

    def _saturated_level(self, crack_depth: float) -> FloatArray:
        """Return the level to which water would rise in a crack, or else that of the highest saturated soil."""
        import shapely

        slope = self.solved_for
        x = np.linspace(slope.ground[0, 0], slope.ground[-1, 0], _VERTICALS)
        tip = np.maximum(slope.ground_level(x) - crack_depth, slope.base)
        y = tip + (slope.base - tip) * np.linspace(0, 1, _LEVELS)[:, None] ** 2
        heads = self.solution.heads_at(self.index, x, y)
        first, column = (heads >= 0).argmax(axis=0), np.arange(x.size)
        above = np.maximum(first - 1, 0)
        wet, dry = heads[first, column], heads[above, column]
        between = y[first, column] + (y[above, column] - y[first, column]) * wet / np.maximum(
            wet - dry, 1e-12
        )
        level = np.where(wet < 0, slope.base, np.where(first == 0, tip + wet, between))
        line = shapely.simplify(
            shapely.linestrings(x, level), 2e-3 * section_scale(slope), preserve_topology=False
        )
        return np.asarray(shapely.get_coordinates(line))

    def _with_ponds(self, table: FloatArray) -> FloatArray:
        """Return a line that is the level of the ponds over them, and elsewhere this table, kept below the ground."""
        import shapely

        problem, slope, time = self.solution.problem, self.solved_for, self.solution.times[self.index]
        ponds = [
            (pond.x, np.array([[end, level_at(np.array(pond.level).T, time)] for end in pond.x]))
            for pond in problem.ponds
        ]
        if not ponds and slope.water_table is not None:
            ponds = [((-np.inf, np.inf), slope.water_table)]
        lines = [table, *(line for _, line in ponds)]
        x = np.unique(
            np.concatenate([line[:, 0] for line in (slope.ground, *lines)]).clip(*slope.ground[[0, -1], 0])
        )
        for line in lines:
            before = uc.line_level(line, x[:-1], "right") - slope.ground_level(x[:-1], "right")
            after = uc.line_level(line, x[1:], "left") - slope.ground_level(x[1:], "left")
            crossed = before * after < -1e-18
            x = np.union1d(
                x, x[:-1][crossed] + np.diff(x)[crossed] * before[crossed] / (before - after)[crossed]
            )

        def at_ends(line: FloatArray) -> FloatArray:
            return np.column_stack([uc.line_level(line, x[:-1], "right"), uc.line_level(line, x[1:], "left")])

        ground, middle = at_ends(slope.ground), (x[1:] + x[:-1]) / 2
        levels = np.minimum(at_ends(table), ground)
        for (left, right), line in ponds:
            covered = (middle > left) & (middle < right) & ((at_ends(line) - ground).mean(axis=1) > 1e-9)
            levels[covered] = at_ends(line)[covered]
        surface = shapely.linestrings(np.repeat(x, 2)[1:-1], levels.ravel())
        return np.asarray(shapely.get_coordinates(shapely.simplify(surface, 1e-10, preserve_topology=False)))

    def velocities(self) -> FloatArray:
        """Return the Darcy flux in each triangle, in m/s along x and y."""
        grid, heads = self.solution.grid, self.solution.heads(self.index)
        corners = grid.mesh.triangles
        flux = -np.einsum("ti,tij->tj", (heads + grid.mesh.points[:, 1])[corners], grid.mesh.gradients)
        for number, soil in enumerate(self.solution.problem.soils):
            inside = grid.soil_index == number
            # The mean of k over the heads in a triangle, as the flux between its corners has it.
            low, high = heads[corners[inside]].min(axis=1), heads[corners[inside]].max(axis=1)
            flux[inside] *= self.solution.curves.mean_conductivity(number, low, high)[:, None] * [
                soil.anisotropy,
                1,
            ]
        return np.asarray(flux)
