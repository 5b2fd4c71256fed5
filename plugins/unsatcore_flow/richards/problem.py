"""One transient problem, and its solution on a given grid."""

from functools import cached_property

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.compiling import announce_compiling
from unsatcore_flow.richards import layout as slot
from unsatcore_flow.richards.march import advance
from unsatcore_flow.tables import FILM_SATURATION, Tables, tables_for

# About a tenth of a second between returns to Python, where progress is shown and Ctrl-C is heard.
_EMPTIED_SATURATION = 1e-6
_NODE_STEPS_PER_CALL = 400_000
_STEPS_TO_STALL = 300
_MOST_STEPS_PER_PERIOD = 200_000
_FIRST_MODES = {
    uc.Head: slot.FIXED_HEAD,
    uc.Flux: slot.FIXED_FLUX,
    uc.Weather: slot.UNDER_WEATHER,
    uc.FreeDrainage: slot.FREE_DRAINAGE,
}

announce_compiling(advance, "the Richards solver")


@attrs.frozen(eq=False)
class Solution:
    """Heads on a grid at each time, and the totals: infiltration, runoff, evaporation, drainage, transpiration."""

    depths: FloatArray
    heads: FloatArray
    totals: FloatArray
    crossed: FloatArray
    gained: FloatArray
    steps: int

    @property
    def balance_error(self) -> float:
        """The water unaccounted for at the end, as a share of what crossed, or of a micrometre if less did."""
        infiltration, _, *losses = self.totals[-1]
        return float((self.gained[-1] - (infiltration - sum(losses))) / max(self.crossed[-1], 1e-6))


@attrs.frozen(eq=False)
class Problem:
    """A column with its conditions, and the times after 0 at which to report."""

    column: uc.Column
    top: uc.Head | uc.Flux | uc.Weather
    bottom: uc.Bottom
    initial: uc.Initial
    times: FloatArray
    roots: uc.Roots | None = None

    @cached_property
    def soils(self) -> list[uc.Soil]:
        """The different soils."""
        return list(dict.fromkeys(layer.soil for layer in self.column.layers))

    @cached_property
    def tables(self) -> Tables:
        """The soils' tables."""
        weight = self.column.unit_weight_of_water
        tables = tables_for(self.soils, weight)
        return tables.with_nodes_at(-np.array(self.roots.stress) / weight) if self.roots else tables

    @cached_property
    def periods(self) -> FloatArray:
        """The end, rain, potential evaporation and potential transpiration of each stretch of unchanging weather."""
        if not isinstance(self.top, uc.Weather):
            return np.array([[np.inf, -self.top.flux if isinstance(self.top, uc.Flux) else 0.0, 0.0, 0.0]])
        cover, demand = self.roots.cover if self.roots else 0.0, self.top.evaporation
        rows = np.column_stack([self.top.times[1:], self.top.rain, (1 - cover) * demand, cover * demand])
        rows[-1, 0] = np.inf
        return np.ascontiguousarray(rows[np.append((rows[1:, 1:] != rows[:-1, 1:]).any(axis=1), True)])

    @cached_property
    def boundaries(self) -> FloatArray:
        """The depths at which a profile may bend sharply: the two ends, each change of soil, and the roots' tips."""
        depths = self.column.boundaries
        if self.roots and self.roots.depth < depths[-1] and np.abs(depths - self.roots.depth).min() > 1e-4:
            return np.union1d(depths, self.roots.depth)
        return depths

    def cell_soils(self, depths: FloatArray) -> np.ndarray:
        """Return the index of the soil between each two depths."""
        of_layer = np.array([self.soils.index(layer.soil) for layer in self.column.layers])
        return np.asarray(of_layer[self.column.layer_index((depths[1:] + depths[:-1]) / 2)])

    def emptied_heads(self, depths: FloatArray) -> FloatArray:
        """Return the head below which the soil on both sides of each node holds next to no water."""
        stored = self.tables.values[:, :, 0]
        of_cells = self.tables.heads[(stored < _EMPTIED_SATURATION * stored[:, -1:]).sum(axis=1)][
            self.cell_soils(depths)
        ]
        return np.asarray(np.minimum(np.append(of_cells, 0), np.append(0, of_cells)))

    def dries_to_a_film(self, solution: Solution) -> bool:
        """Tell whether the suction anywhere has come to hang on the film of water that the tables add to a soil."""
        stored, depths = self.tables.values[:, :, 0], solution.depths
        driest = stored[:, 0] / stored[:, -1]
        has_film = ((driest > 1e-3 * FILM_SATURATION) & (driest < FILM_SATURATION))[self.cell_soils(depths)]
        if not has_film.any():
            return False
        moved = np.abs(solution.heads - self.first_heads(depths)) > 0.01
        emptied = moved & (solution.heads < self.emptied_heads(depths))
        return bool((emptied[:, 1:] & has_film).any())

    def first_heads(self, depths: FloatArray) -> FloatArray:
        """Return the heads at time 0. Where they jump at a change of soil, its node holds the water of both sides."""
        contacts = np.searchsorted(depths, self.column.boundaries[1:-1])
        suction = uc.initial_suction(
            self.column, np.append(depths, depths[contacts] + 1e-7), self.initial, self.bottom
        )
        heads, beneath = np.split(-suction / self.column.unit_weight_of_water, [depths.size])
        for node, lower_head in zip(contacts, beneath, strict=True):
            if abs(lower_head - heads[node]) > 1e-3 and min(lower_head, heads[node]) < 0:
                cells = depths[node - 1 : node + 2]
                above, below = np.diff(cells)[:, None] * self.tables.values[self.cell_soils(cells), :, 0]
                table = self.tables.heads
                water = np.interp(heads[node], table, above) + np.interp(lower_head, table, below)
                sides = sorted((heads[node], lower_head))
                heads[node] = np.clip(np.interp(water, above + below, table), *sides)
        return heads

    def node_water(self, depths: FloatArray, heads: FloatArray) -> FloatArray:
        """Return the water above residual that each node holds, in m. Depth is the last axis."""
        soils, half, water = self.cell_soils(depths), np.diff(depths) / 2, np.zeros(heads.shape)
        for soil in range(len(self.soils)):
            width = half * (soils == soil)
            water += self.tables.stored(soil, heads) * (np.append(width, 0) + np.append(0, width))
        return water

    def solve(
        self, depths: FloatArray, step_tolerance: float, water_scale: float, first_share: float = 1e-6
    ) -> Solution:
        """March on one grid. A step may misplace `step_tolerance` of the water moved, or of `water_scale` if more."""
        nodes, indices, run = self._start(depths)
        run[[slot.TOLERANCE, slot.WATER_SCALE, slot.TIME_STEP]] = (
            step_tolerance,
            water_scale,
            first_share * self.times[0],
        )
        output = np.empty((self.times.size, depths.size + 7))
        arrays = (
            self.tables.heads,
            self.tables.values,
            nodes,
            indices,
            run,
            self.periods,
            self.times,
            output,
        )
        checked_steps = checked_time = 0.0
        while run[slot.NEXT_OUTPUT] < self.times.size:
            stepped = advance(*arrays, _NODE_STEPS_PER_CALL // depths.size + 1)
            too_dry = -nodes[slot.HEAD].min() * self.column.unit_weight_of_water > 10 * uc.OVEN_DRY
            stalled = False
            if run[slot.STEPS] > checked_steps + _STEPS_TO_STALL:
                stalled = run[slot.TIME] - checked_time < 1e-9 * (self.times[0] + run[slot.TIME])
                checked_steps, checked_time = run[[slot.STEPS, slot.TIME]]
            if (
                too_dry
                or stalled
                or not stepped
                or run[slot.STEPS] > _MOST_STEPS_PER_PERIOD * (1 + run[slot.PERIOD] + run[slot.NEXT_OUTPUT])
            ):
                raise self._failure(depths, nodes, run)
            uc.report_progress("Richards' equation", run[slot.TIME], self.times[-1])
        count = depths.size
        totals, crossed, gained = output[:, count : count + 5], output[:, -2], output[:, -1]
        return Solution(
            depths,
            output[:, :count],
            totals,
            crossed,
            gained,
            int(run[slot.STEPS]),
        )

    def _start(self, depths: FloatArray) -> tuple[FloatArray, np.ndarray, FloatArray]:
        count, heads, soils = depths.size, self.first_heads(depths), self.cell_soils(depths)
        nodes, run = np.zeros((slot.NODE_ROWS, count + 1)), np.zeros(slot.RUN_SLOTS)
        indices = np.zeros((slot.INDEX_ROWS, count + 1), dtype=np.int64)
        nodes[slot.SPACING, 1:count] = np.diff(depths)
        full, first = self.node_water(depths, np.array([np.zeros(count), heads]))
        nodes[slot.SATURATED_WATER, :count] = full
        nodes[[slot.BALANCED_WATER, slot.INITIAL_WATER], :count] = first
        if self.roots:
            shares = np.diff(self.roots.share_above(np.r_[0, (depths[1:] + depths[:-1]) / 2, depths[-1]]))
            nodes[slot.ROOT_SHARE, :count], run[slot.ROOTED_NODES] = shares, np.count_nonzero(shares)
            corners = -np.array(self.roots.stress) / self.column.unit_weight_of_water
            run[slot.WATERLOGGED_HEAD : slot.WILTING_HEAD + 1] = corners
            nodes[slot.WILTING_WATER, :count] = self.node_water(depths, np.full(count, corners[-1]))
        indices[slot.SOIL] = np.concatenate([soils[:1], soils, soils[-1:]])
        for row, marks in (
            (slot.DRAINAGE_ONSET, self.tables.drainage_onsets),
            (slot.AIR_ENTRY, self.tables.air_entries),
        ):
            indices[row, :count] = np.maximum(marks[indices[slot.SOIL, 1:]], marks[indices[slot.SOIL, :-1]])
        indices[slot.HAS_CUSP, :count] = self.tables.has_cusp[indices[slot.SOIL, 1:]]
        run[slot.TOP_MODE], run[slot.BOTTOM_MODE] = (
            _FIRST_MODES[type(self.top)],
            _FIRST_MODES[type(self.bottom)],
        )
        for node, condition in ((0, self.top), (-1, self.bottom)):
            if isinstance(condition, uc.Head):
                heads[node] = condition.head
        if heads.min() * self.column.unit_weight_of_water < -10 * uc.OVEN_DRY:
            raise uc.InputError(f"a head of {heads.min():g} m is far drier than oven-dry soil")
        if isinstance(self.bottom, uc.Flux):
            run[slot.BOTTOM_FLUX] = -self.bottom.flux
        if isinstance(self.top, uc.Weather):
            run[slot.LIMITING_HEAD] = -self.top.limiting_suction / self.column.unit_weight_of_water
            run[slot.LIMITING_WATER] = self.node_water(depths, np.full(count, run[slot.LIMITING_HEAD]))[0]
            if heads[0] >= 0:
                heads[0], run[slot.TOP_MODE] = 0.0, slot.PONDED
        # A held head fills or drains its half cell at once.
        jump = self.node_water(depths, heads) - first
        nodes[slot.BALANCED_WATER, :count] += jump
        run[slot.INFILTRATION if jump[0] > 0 else slot.EVAPORATION], run[slot.DRAINAGE] = (
            abs(jump[0]),
            -jump[-1],
        )
        run[slot.BOUNDARY_WATER] = abs(jump[0]) + abs(jump[-1])
        indices[slot.INTERVAL, :count], nodes[slot.SHARE, :count] = self.tables.locate(heads)
        return nodes, indices, run

    def _failure(self, depths: FloatArray, nodes: FloatArray, run: FloatArray) -> uc.UnsatError:
        """Tell a forced flux that has no solution from a solve that failed."""
        when = f"at {run[slot.TIME]:.6g} s ({run[slot.TIME] / 3600:.4g} h)"
        filled = nodes[slot.WATER, :-1] / nodes[slot.SATURATED_WATER, :-1]
        for key, condition, node, outward in (("top", self.top, 0, 1), ("bottom", self.bottom, -1, -1)):
            if not isinstance(condition, uc.Flux):
                continue
            suction = -nodes[slot.HEAD, :-1][node] * self.column.unit_weight_of_water
            if condition.flux * outward > 0 and (suction > uc.OVEN_DRY or filled[node] < 1e-6):
                return uc.InputError(
                    f"the soil cannot supply this forced flux (positive is upward): it has dried out {when}. Lower the "
                    "flux, or give the top as evaporation",
                    key,
                )
            if (
                condition.flux * outward < 0
                and filled.min() > 1 - 1e-6
                and slot.FIXED_HEAD not in run[[slot.TOP_MODE, slot.BOTTOM_MODE]]
            ):
                return uc.InputError(
                    f"the soil cannot take this forced flux: the column is full {when}. Lower the "
                    "flux, or give the top as rain",
                    key,
                )
        depth = depths[int(run[slot.WORST_NODE])]
        failed = f"Richards' equation did not converge {when}, at a depth of {depth:.4g} m"
        if -nodes[slot.HEAD].min() * self.column.unit_weight_of_water > 10 * uc.OVEN_DRY:
            failed += (
                ". The soil has drained to far beyond oven-dry, so its HCF falls too slowly with suction"
            )
        return uc.ConvergenceError(failed)
