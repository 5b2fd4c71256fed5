"""The two-dimensional solvers, as the framework sees them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore_flow.seepage.checks import check_problem
from unsatcore_flow.seepage.conditions import CappedSuction, Drain, Patch, Pond, Side
from unsatcore_flow.seepage.problem import CLOSED_BOTTOM, Problem
from unsatcore_flow.seepage.reading import read_conditions
from unsatcore_flow.seepage.result import Seepage


@attrs.frozen
class _SectionSolver(uc.FlowSolver):
    """What steady and transient flow through a section share."""

    handles = uc.FlowSolver.handles | {"zones", "level_ground", "anisotropy", "specific_storage"}
    soil_properties = (*uc.FlowSolver.soil_properties, "anisotropy", "specific_storage")
    slope_properties = (*uc.FlowSolver.slope_properties, "crack")
    initials = (*uc.FlowSolver.initials, uc.WaterTableDepth, CappedSuction)
    slope_keys = ("patches", "rain_on", "left", "right", "ponds", "drains", "probes")

    tolerance: float = uc.parameter(
        at_least=1e-4,
        at_most=0.2,
        default=0.01,
        description="relative error allowed in F, water totals and suction",
    )
    max_nodes: int = uc.parameter(
        at_least=100,
        at_most=1e6,
        integer=True,
        default=20_000,
        description="the most nodes that a mesh may have",
    )

    def read_conditions(self, table: Mapping[str, Any], reader: uc.ConditionReader) -> dict[str, Any]:
        read = read_conditions(table, reader, steady=bool(self.is_steady))
        if "depths" in table:
            usual = {"top": {"flux": 0}, "depths": table["depths"]}
            read["depths"] = super().read_conditions(usual, reader)["depths"]
        return read

    def _problem(self, slope: uc.Slope, conditions: Mapping[str, Any]) -> Problem:
        from unsatcore_flow.seepage.crest import crest_column

        if not isinstance(slope, uc.Slope):
            raise uc.InputError(f"must be a uc.Slope, got {type(slope).__name__}", "slope")
        given = dict(conditions)
        depths, times = given.pop("depths", ()), given.pop("times", ())
        if self.is_steady:
            given.pop("initial", None)
        problem = Problem(slope=slope, times=None if self.is_steady else self.output_times(times), **given)
        check_problem(problem)
        crest_column(slope).depths_inside(depths)
        return problem

    def check_slope(self, slope: uc.Slope, **conditions: Any) -> None:
        from unsatcore_flow.seepage.accuracy import first_grid

        first_grid(self._problem(slope, conditions), self.tolerance, self.max_nodes)

    def solve_slope(  # type: ignore[override]
        self,
        slope: uc.Slope,
        *,
        top: uc.Top | None = None,
        bottom: uc.Bottom = CLOSED_BOTTOM,
        initial: uc.Initial | CappedSuction = uc.AT_REST,
        times: ArrayLike = (),
        left: Side = None,
        right: Side = None,
        patches: Sequence[Patch] = (),
        ponds: Sequence[Pond] = (),
        drains: Sequence[Drain] = (),
        roots: uc.Roots | None = None,
        rain_on: str = "plan",
        probes: ArrayLike = (),
        depths: Sequence[float] = (),
    ) -> Seepage:
        """Return the flow through a section. The conditions are classes of `unsatcore_flow.seepage`.

        Parameters
        ----------
        slope : Slope
            The section, in m.
        top : Sky, Weather, Flux or Head, optional
            What holds on all the ground. Water may seep out of it.
        bottom : Flux, Head or FreeDrainage
            What holds on the base, which is closed by default.
        initial : Hydrostatic, CappedSuction, Flux, Head or Profile
            The start of transient flow. A flux stands for steady flow in two dimensions.
        times : array_like
            The output times of transient flow, in s.
        left, right : Level or "closed", optional
            A side is by default held at the water table, and closed if there is none.
        patches, ponds, drains : sequences of Patch, Pond and Drain
            With no ponds, the water table's standing water is the pond.
        roots : Roots, optional
            They grow wherever the ground is open to the weather.
        rain_on : "plan" or "surface"
            The area to which rain, evaporation and the fluxes of tops refer.
        probes : array_like
            Points at which to report suction, in m.
        depths : sequence of float
            Depths under the crest to report, in m.
        """
        # This loads numba, which takes a second.
        from unsatcore_flow.seepage.accuracy import solve_to_tolerance

        sides = {"top": top, "bottom": bottom, "left": left, "right": right, "rain_on": rain_on}
        within = {"patches": patches, "ponds": ponds, "drains": drains, "roots": roots, "initial": initial}
        problem = self._problem(
            slope, {**sides, **within, "times": times, "probes": probes, "depths": depths}
        )
        return Seepage.of(solve_to_tolerance(problem, self.tolerance, self.max_nodes), depths)

    def check_column(self, column: uc.Column, **conditions: Any) -> None:
        self._problem(_strip(column), conditions)

    def solve(
        self,
        column: uc.Column,
        *,
        top: uc.Top | None = None,
        bottom: uc.Bottom = uc.WATER_TABLE,
        initial: uc.Initial = uc.AT_REST,
        times: ArrayLike = (),
        roots: uc.Roots | None = None,
    ) -> uc.FlowResult:
        strip = _strip(column)
        forced = [Patch((0, column.thickness), top)] if isinstance(top, uc.Flux) else []
        flow = self.solve_slope(
            strip,
            top=top,
            patches=forced,
            bottom=bottom,
            initial=initial,
            times=times,
            roots=roots,
            depths=column.report_depths,
        )
        assert flow.crest is not None
        width, details = column.thickness, flow.details
        if flow.rates:
            details["flux"] = -flow.rates["through_ground"] / width
        # A column has no water table of its own, so it needs no word on the one at its base.
        warnings = [text for text in flow.warnings if "no water table" not in text]
        drainage = -flow.totals["through_sides"] / width
        return attrs.evolve(flow.crest, column=column, drainage=drainage, details=details, warnings=warnings)


def _strip(column: uc.Column) -> uc.Slope:
    """Return a column as a square section of level ground."""
    if not isinstance(column, uc.Column):
        raise uc.InputError(f"must be a uc.Column, got {column!r}", "column")
    lines = [np.array([[0, -depth], [column.thickness, -depth]]) for depth in column.boundaries]
    # Anisotropy changes nothing in vertical flow, and it stretches the mesh until a few nodes span the width.
    layers = tuple(
        uc.SlopeLayer(attrs.evolve(layer.soil, anisotropy=1000), line if number else None)
        for number, (layer, line) in enumerate(zip(column.layers, lines, strict=False))
    )
    return uc.Slope(
        ground=lines[0],
        layers=layers,
        base=-column.thickness,
        unit_weight_of_water=column.unit_weight_of_water,
    )


@attrs.frozen
class Richards2D(_SectionSolver):
    """Richards' equation through a whole section, saturated and unsaturated, with a water table that moves.

    It picks its own mesh and time steps, and refines them until the estimated error is within the tolerance.

    Parameters
    ----------
    tolerance : float
        The relative error allowed in F, in the water totals and in suction.
    max_nodes : int
        The most nodes that a mesh may have. A result that has not met the tolerance by then says so.

    Examples
    --------
    >>> from unsatcore_flow.seepage import Drain
    >>> slope = uc.Slope.simple(5, 30, uc.preset("sandy_loam").soil(), water_table_depth=0.5)
    >>> flow = uc.FlowSolver.create("richards_2d").solve_slope(
    ...     slope, top=uc.Sky(rain="2 mm/h"), drains=[Drain([[0, 0], [6, 0.3]])], times=["1 d"]
    ... )
    >>> flow.totals["rain"].round(2).tolist()
    [1.86]
    """

    name = "richards_2d"
    equation = "∂θ/∂t + Ss ∂h/∂t = ∇·[K ∇(h + y)]"
    is_steady = False
    condition_keys = ("top", "bottom", "initial", "roots", "times", "until", "depths")


@attrs.frozen
class Steady2D(_SectionSolver):
    """Steady saturated and unsaturated flow through a whole section. Its soils need only `ks` and an HCF.

    Parameters
    ----------
    tolerance : float
        The relative error allowed in F, in the discharge and in suction.
    max_nodes : int
        The most nodes that a mesh may have. A result that has not met the tolerance by then says so.

    Examples
    --------
    Charny's discharge through a rectangular dam is ks (10² − 2²) / (2 × 10), and the capillary fringe adds a little.

    >>> from unsatcore_flow.seepage import Level
    >>> sand = uc.Soil(ks=1e-5, hcf=uc.HCF.create("gardner", alpha=1))
    >>> dam = uc.Slope(ground=[[0, 10], [10, 10]], base=0, layers=[sand])
    >>> flow = uc.FlowSolver.create("steady_2d").solve_slope(dam, left=Level(10), right=Level(2, seeps=True))
    >>> round(flow.discharge, 6)
    4.9e-05
    """

    name = "steady_2d"
    equation = "∇·[K ∇(h + y)] = 0"
    is_steady = True
    condition_keys = ("top", "bottom", "depths")
