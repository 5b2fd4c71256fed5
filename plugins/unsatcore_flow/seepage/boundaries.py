"""Apply a problem's conditions to the cells of a grid, and keep account of the water that crosses them."""

import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage import kernels as row
from unsatcore_flow.seepage.conditions import level_at
from unsatcore_flow.seepage.layout import Grid
from unsatcore_flow.seepage.problem import Problem
from unsatcore_flow.seepage.weather import DEMAND_RATE, FORCED_RATE, RAIN_RATE

TOTALS = (
    "rain",
    "runoff",
    "evaporation",
    "transpiration",
    "through_ground",
    "through_sides",
    "through_drains",
)
# After the totals, `Boundaries.rates` gives all that enters and all that leaves, and then, for each m² at the
# crest, the infiltration, runoff, evaporation and transpiration.
ENTERING, LEAVING, AT_CREST = range(len(TOTALS), len(TOTALS) + 3)
RATE_COUNT = AT_CREST + 4
_SEEPAGE_FACE, _FLOODED, _SIDE, _DRAIN = range(4)
# How far, in m, a node may be from a line or a level that it is meant to lie on.
_ON_LINE, _AT_LEVEL = 2.5e-4, 1e-7


class Boundaries:
    """The `limits` of every cell, as they are at one time."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, network = problem, grid.network
        self.points, count = network.points, len(network.points)
        edges = {kind: network.pattern.rank[pairs] for kind, pairs in grid.mesh.boundary.items()}
        self.limits = np.zeros((row.LIMIT_ROWS, count))
        self.limits[row.FIXED], self.limits[row.CEILING], self.limits[row.DRIEST] = np.nan, np.inf, -np.inf
        self._routes = np.full(count, _SEEPAGE_FACE)
        self._rain, self._from_sky, self._from_below = np.zeros((3, count))
        self.outlets = np.zeros(len(network.parts))
        self._lay_ground(edges["ground"])
        self._lay_bottom(edges["base"], grid)
        self._lay_drains()
        self._lay_free_water(edges)
        self._always_fixed, self._dry_routes = self.limits[row.FIXED].copy(), self._routes.copy()
        self.moves = any(len(water.level) > 1 for water in problem.free_waters)
        roots, weight = problem.roots, problem.slope.unit_weight_of_water
        self.stress = -np.array(roots.stress if roots else (0.0, 1.0, 2.0, 3.0)) / weight
        self._root_shares = self._lay_roots(grid) if roots else None
        self.is_rooted = self._root_shares is not None and self._root_shares.any(axis=0)
        self._lay_crest(grid)
        self._rates = np.zeros((3, len(problem.tops)))
        self.set_time(0.0)

    def _lay_ground(self, edges: np.ndarray) -> None:
        problem, (start, end) = self.problem, self.points[edges.T]
        run, rise = np.abs(end - start).T
        half = (run if problem.rain_on == "plan" else np.hypot(run, rise)) / 2
        top_of_edge = problem.top_at((start[:, 0] + end[:, 0]) / 2)
        self._widths = np.zeros((len(problem.tops), len(self.points)))
        np.add.at(self._widths, (top_of_edge[:, None], edges), half[:, None])
        self._is_open = np.zeros(len(self.points), dtype=bool)
        for number, top in enumerate(problem.tops):
            cells = edges[top_of_edge == number].ravel()
            if isinstance(top, uc.Head):
                self.limits[row.FIXED, cells], self._routes[cells] = top.head, _FLOODED
            elif not (number and isinstance(top, uc.Flux)):
                self._is_open[cells] = True
            if isinstance(top, uc.Sky | uc.Weather):
                self.limits[row.DRIEST, cells] = (
                    -top.record(1).limiting_suction / problem.slope.unit_weight_of_water
                )
        self.limits[row.CEILING, self._is_open] = 0.0

    def _lay_bottom(self, edges: np.ndarray, grid: Grid) -> None:
        bottom, half = self.problem.bottom, np.ptp(self.points[edges, 0], axis=1)[:, None] / 2
        if isinstance(bottom, uc.Head):
            self.limits[row.FIXED, edges], self._routes[edges] = bottom.head, _SIDE
        elif isinstance(bottom, uc.Flux):
            np.add.at(self._from_below, edges, bottom.flux * half)
        elif edges.size:
            triangles = grid.mesh.locate(*self.points[edges].mean(axis=1).T)[0]
            np.add.at(self.outlets, grid.network.part_of(edges, grid.soil_index[triangles, None]), half)

    def _lay_drains(self) -> None:
        import shapely

        for drain in self.problem.drains:
            cells = shapely.dwithin(shapely.linestrings(drain.line), shapely.points(self.points), _ON_LINE)
            self._routes[cells & ~self._is_open & np.isnan(self.limits[row.FIXED])] = _DRAIN
            self.limits[row.CEILING, cells] = 0.0

    def _lay_free_water(self, edges: dict[str, np.ndarray]) -> None:
        problem, (x, y) = self.problem, self.points.T
        if not problem.ponds and problem.slope.has_standing_water:
            depth = problem.at_rest(x, y)
            cells = np.flatnonzero(self._is_open & (depth > _AT_LEVEL))
            self.limits[row.FIXED, cells], self._routes[cells] = depth[cells], _FLOODED
        self._free_waters = []
        for key, side in problem.sides.items():
            cells = np.unique(edges[key])
            self._free_waters.append((cells, np.array(side.level).T, _SIDE))
            if side.seeps:
                self._routes[cells[np.isinf(self.limits[row.CEILING, cells])]] = _SIDE
                self.limits[row.CEILING, cells] = 0.0
        for pond in problem.ponds:
            cells = np.flatnonzero(self._is_open & (x > pond.x[0] - _AT_LEVEL) & (x < pond.x[1] + _AT_LEVEL))
            self._free_waters.append((cells, np.array(pond.level).T, _FLOODED))

    def _lay_roots(self, grid: Grid) -> FloatArray:
        """Return the width of ground under each top whose roots each cell feeds, by sampling the triangles."""
        problem, mesh = self.problem, grid.mesh
        assert problem.roots is not None
        depths = problem.slope.ground_level(mesh.points[:, 0]) - mesh.points[:, 1]
        near = np.flatnonzero(depths[mesh.triangles].min(axis=1) < problem.roots.depth)
        first, second = (np.mgrid[:12, :12].reshape(2, -1) + np.array([[0.4], [0.55]])) / 12
        folded = first + second > 1
        first, second = np.where(folded, 1 - first, first), np.where(folded, 1 - second, second)
        corners = mesh.points[mesh.triangles[near]]
        samples = np.column_stack([1 - first - second, first, second]) @ corners
        nearest = (
            (((samples[:, :, None] - corners[:, None]) / [mesh.stretch, 1]) ** 2).sum(axis=-1).argmin(axis=-1)
        )
        x, y = np.moveaxis(samples, -1, 0)
        rooted = problem.slope.ground_level(x) - y < problem.roots.depth
        cells = grid.network.pattern.rank[np.take_along_axis(mesh.triangles[near], nearest, axis=1)]
        shares = np.zeros_like(self._widths)
        np.add.at(shares, (problem.top_at(x), cells), rooted * mesh.areas[near, None])
        return np.asarray(shares * (self._widths.sum(axis=1) / (shares.sum(axis=1) + 1e-300))[:, None])

    def _lay_crest(self, grid: Grid) -> None:
        (x, top), roots = self.problem.slope.crest, self.problem.roots
        self._crest = int(np.hypot(*(self.points - (x, top)).T).argmin())
        self._crest_width = max(float(self._widths[:, self._crest].sum()), 1e-300)
        depths = min(roots.depth if roots else 0.0, top - self.problem.slope.base) * np.linspace(
            0.0125, 0.9875, 40
        )
        triangle, self._crest_root_weights = grid.mesh.locate(x, top - depths)
        self._crest_root_cells = grid.network.pattern.rank[grid.mesh.triangles[triangle]]

    def _at_crest(self, cells: FloatArray) -> list[float]:
        cell, roots, uptake = self._crest, self.problem.roots, 0.0
        exchange = 0.0 if self._routes[cell] in (_SIDE, _DRAIN) else cells[row.EXCHANGE, cell]
        runoff = self._rain[cell] if self._routes[cell] == _FLOODED else -exchange
        if roots:
            heads = (cells[row.HEAD, self._crest_root_cells] * self._crest_root_weights).sum(axis=1)
            asked = roots.cover * self._rates[DEMAND_RATE] @ self._widths[:, cell]
            uptake = asked * np.interp(heads, self.stress[::-1], (0, 1, 1, 0)).mean()
        rates = (self._from_sky[cell] + exchange, runoff, cells[row.EVAPORATION, cell], uptake)
        return [rate / self._crest_width for rate in rates]

    def set_rates(self, rates: FloatArray) -> None:
        """Take the rain, potential evaporation and forced inflow of each top."""
        self._rates = rates
        self._rain = rates[RAIN_RATE] @ self._widths
        self._from_sky = self._rain + rates[FORCED_RATE] @ self._widths
        self.limits[row.SUPPLY] = self._from_sky + self._from_below
        cover = self.problem.roots.cover if self.problem.roots else 0.0
        self.limits[row.DEMAND] = (1 - cover) * rates[DEMAND_RATE] @ self._widths * (self._routes != _FLOODED)
        if self._root_shares is not None:
            self.limits[row.UPTAKE] = cover * rates[DEMAND_RATE] @ self._root_shares
        # What the tops and the bottom offer: rain, rain on free water, all from above, and all from below.
        flooded = self._rain[self._routes == _FLOODED].sum()
        self._offered = (self._rain.sum(), flooded, self._from_sky.sum(), self._from_below.sum())

    def set_time(self, time: float) -> None:
        """Raise or lower the free water."""
        self.limits[row.FIXED], self._routes[:] = self._always_fixed, self._dry_routes
        for cells, history, route in self._free_waters:
            depth = level_at(history, time) - self.points[cells, 1]
            wet = depth > -_AT_LEVEL
            self.limits[row.FIXED, cells[wet]], self._routes[cells[wet]] = np.maximum(depth[wet], 0), route
        self.fixed = np.flatnonzero(~np.isnan(self.limits[row.FIXED]))
        self.set_rates(self._rates)

    def offered(self) -> FloatArray:
        """Return what each cell would gain if nothing limited the weather."""
        return np.asarray(self.limits[row.SUPPLY] - self.limits[row.DEMAND] - self.limits[row.UPTAKE])

    def rates(self, cells: FloatArray) -> FloatArray:
        """Return the rate of each of the `TOTALS`, in m³/s per metre, and the others up to `RATE_COUNT`."""
        rain, on_ponds, from_above, from_below = self._offered
        seeping, flooding, sides, drains = np.bincount(self._routes, cells[row.EXCHANGE], 4).tolist()
        evaporation, transpiration, drainage = cells[row.EVAPORATION : row.DRAINAGE + 1].sum(axis=1).tolist()
        ground, sides = from_above - evaporation + seeping + flooding, sides + from_below - drainage
        entering = np.maximum(self.limits[row.SUPPLY] + cells[row.EXCHANGE] - cells[row.EVAPORATION], 0).sum()
        leaving = entering - (ground + sides + drains - transpiration)
        return np.array(
            [
                rain,
                on_ponds - seeping,
                evaporation,
                transpiration,
                ground,
                sides,
                drains,
                entering,
                leaving,
                *self._at_crest(cells),
            ]
        )
