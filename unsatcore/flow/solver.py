"""The interface of a flow solver."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, get_args

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.display import one_of
from unsatcore.base.errors import InputError, unknown
from unsatcore.base.parameters import ParameterSpec
from unsatcore.base.tables import required
from unsatcore.flow.column import Column
from unsatcore.flow.conditions import (
    AT_REST,
    WATER_TABLE,
    Bottom,
    Flux,
    Head,
    Hydrostatic,
    Initial,
    Profile,
    Top,
)
from unsatcore.flow.guards import GUARDS
from unsatcore.flow.reading import TOP_EXAMPLE, ConditionReader
from unsatcore.flow.result import WATER_TOTALS, FlowResult
from unsatcore.flow.roots import Roots
from unsatcore.flow.sideways import left_out
from unsatcore.flow.slope_columns import flow_from_columns
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.flow.verticals import column_at
from unsatcore.flow.weather import Sky, Weather
from unsatcore.section.declaration import SectionModel
from unsatcore.section.slope import Slope
from unsatcore.soil.soil import Soil

COUPLINGS = ("columns", "crest")
COLUMNS_PER_HEIGHT = 16
COLUMN_COUNT = ParameterSpec(at_least=2, at_most=1000, integer=True)
_COLUMN_OPTIONS = {"coupling": ParameterSpec(choices=COUPLINGS), "columns": COLUMN_COUNT}


class FlowSolver(SectionModel):
    """A way to find the pore water in a column, and from that in a slope.

    A subclass writes `solve`. One that knows more than vertical flow also overrides `solve_slope`.

    `solve` need know only vertical columns: the core hands it a tilted one as a vertical one with rescaled curves.

    Examples
    --------
    >>> column = uc.Column([(uc.preset("loam").soil(), 2)])
    >>> flow = uc.FlowSolver.create("steady").solve(column, top=uc.Flux(0))
    >>> round(float(flow.suction[0, 0]), 2)
    19.62
    """

    __slots__ = ()

    kind = "flow solver"
    hook_name = "unsatcore_flow_solvers"

    tops: ClassVar[tuple[type, ...]] = get_args(Top)
    """The kinds of top that `check` lets through; likewise `bottoms` and `initials`."""
    bottoms: ClassVar[tuple[type, ...]] = get_args(Bottom)
    initials: ClassVar[tuple[type, ...]] = (Hydrostatic, Head, Flux, Profile)
    """In a column, a solver is given a `WaterTableDepth` or a `WaterContent` as a `Profile` or a `Head`."""
    is_steady: ClassVar[bool | None] = None
    """True if the result has the one time 0 and `details["flux"]`; False if `times` must be given."""
    soil_properties: ClassVar[tuple[str, ...]] = ("swcc", "hcf", "ks", "theta_s", "theta_r")
    """What the solution depends on. A study solves the flow again only when one of these changes."""
    slope_properties: ClassVar[tuple[str, ...]] = (
        "ground",
        "layers",
        "zones",
        "water_table",
        "base",
        "ru",
        "phreatic_correction",
        "unit_weight_of_water",
    )
    """Likewise, the fields of a slope that its flow depends on."""
    condition_keys: ClassVar[tuple[str, ...]] = ("top", "bottom", "initial", "times", "until", "depths")
    """The keys of a case's [flow] that `read_conditions` reads, for a column or a slope.

    A solver that adds "roots" is given a `Roots` as the keyword `roots`, where the case has them.
    """
    slope_keys: ClassVar[tuple[str, ...]] = ("coupling", "columns")
    """Further keys that only a slope can have. They are passed to `solve_slope`, and never to `solve`."""

    _does_the_work = ("solve", "solve_slope")
    _guards: ClassVar = GUARDS

    @abstractmethod
    def solve(
        self,
        column: Column,
        *,
        top: Top,
        bottom: Bottom = WATER_TABLE,
        initial: Initial = AT_REST,
        times: ArrayLike = (),
    ) -> FlowResult:
        """Return the flow at exactly `times` (in s), on depths that increase from the surface to the bottom.

        Parameters
        ----------
        column : Column
            The layers, in m.
        top : Top
            What holds at the surface: a `Sky`, `Weather`, `Flux` or `Head`.
        bottom : Bottom
            A `Head`, a `Flux` or `FreeDrainage`.
        initial : Initial
            The start.
        times : array
            In s, or texts with units, in increasing order.
        """

    def read_conditions(self, table: Mapping[str, Any], reader: ConditionReader) -> dict[str, Any]:
        """Return the keyword arguments of `solve_slope` that a case's [flow] table gives.

        This reads the usual keys, as far as `condition_keys` and `slope_keys` name them. A solver with keys of
        its own names them there, and adds their values here.

        Parameters
        ----------
        table : dict
            The keys of [flow] that this solver has named, as the case has them.
        reader : ConditionReader
            Reads tops, times, points and files, in the case's units.
        """
        read: dict[str, Any] = {}
        if "top" in self.condition_keys:
            top = required(table, "top", TOP_EXAMPLE)
            with reader.under("top"):
                read["top"] = reader.top(top)
        for key, convert, default in (
            ("bottom", reader.bottom, WATER_TABLE),
            ("initial", reader.initial, AT_REST),
        ):
            if key in self.condition_keys:
                with reader.under(key):
                    read[key] = convert(table[key]) if key in table else default
        if "roots" in self.condition_keys and "roots" in table:
            with reader.under("roots"):
                read["roots"] = reader.build(Roots, table["roots"])
            read["roots"].check_top(read.get("top"))
        if "depths" in self.condition_keys:
            with reader.under("depths"):
                depths = reader.lengths(table.get("depths", ()))
                if "depths" in table and (depths.ndim != 1 or not depths.size):
                    raise InputError(f"must be a list of one or more depths, got {table['depths']!r}")
            read["depths"] = tuple(depths.tolist())
        read |= {key: spec.read(table[key], key) for key, spec in _COLUMN_OPTIONS.items() if key in table}
        if "times" in self.condition_keys:
            read["times"] = reader.times(table, read.get("top"))
        return read

    def check_slope(self, slope: Slope, **conditions: Any) -> None:
        """Raise an `InputError` for a slope that `solve_slope` would refuse. By default, check the crest's column.

        Parameters
        ----------
        slope : Slope
            The section, in m.
        **conditions
            What `read_conditions` gave.
        """
        self.check_column(self.crest_column(slope), **conditions)

    def check_column(self, column: Column, **conditions: Any) -> None:
        """Raise an `InputError` for a column, its conditions or its times, if `solve` would refuse them.

        Parameters
        ----------
        column : Column
            The layers, in m.
        **conditions
            What `read_conditions` gave.
        """
        column.depths_inside(conditions.get("depths", ()))
        self.check(
            column,
            conditions.get("top") or Flux(0.0),
            conditions.get("bottom", WATER_TABLE),
            conditions.get("initial", AT_REST),
        )
        if self.is_steady is False:
            self.output_times(conditions.get("times", ()))

    def uses_columns(self) -> bool:
        """Tell whether the pore water of a slope comes from vertical flow alone. Reports then say so."""
        return type(self).solve_slope is FlowSolver.solve_slope

    def for_side_columns(self) -> FlowSolver:
        """Return the solver for a slope's columns away from the crest, which are only interpolated between."""
        return self

    def check_soil(self, soil: Soil) -> None:
        """Raise an `InputError` if this solver cannot work with the soil's models.

        Parameters
        ----------
        soil : Soil
            One of the column's soils.
        """

    def check(self, column: Column, top: Top, bottom: Bottom, initial: Initial) -> None:
        """Raise an `InputError` unless this solver takes these soils and conditions.

        Parameters
        ----------
        column : Column
            The layers, in m.
        top : Top
            What holds at the surface: a `Sky`, `Weather`, `Flux` or `Head`.
        bottom : Bottom
            A `Head`, a `Flux` or `FreeDrainage`.
        initial : Initial
            The start.
        """
        if not isinstance(column, Column):
            raise InputError(f"must be a uc.Column, got {column!r}", "column")
        offered = (
            ("top", top, self.tops),
            ("bottom", bottom, self.bottoms),
            ("initial", initial, self.initials),
        )
        for key, condition, kinds in offered:
            if not isinstance(condition, kinds):
                allowed = ", ".join(kind.__name__ for kind in kinds)
                raise InputError(
                    f"the {self.label} solver takes {allowed} here, not {type(condition).__name__}", key
                )
        for layer in column.layers:
            self.check_soil(layer.soil)

    def output_times(self, times: ArrayLike) -> FloatArray:
        """Return the times of a transient solve in s, refusing any that are missing or out of order.

        Parameters
        ----------
        times : array
            In s, or texts with units, in increasing order.
        """
        seconds = np.atleast_1d(as_finite(times, "times", "s"))
        if seconds.size == 0:
            raise InputError(
                f'is missing, and the {self.label} solver needs it, as in ["6 h", "1 d"]', "times"
            )
        if seconds.ndim != 1 or seconds[0] < 0 or (np.diff(seconds) <= 0).any():
            raise InputError("must be a list of increasing times, none of them negative", "times")
        return seconds

    def checked_solve(self, column: Column, **conditions: Any) -> FlowResult:
        """Call `solve`, and refuse a result that is not what was asked for.

        Parameters
        ----------
        column : Column
            The layers, in m.
        **conditions
            The keywords of `solve`.
        """
        result, asked = (
            self.solve(column, **conditions),
            as_finite(conditions.get("times", ()), "times", "s").ravel(),
        )
        if not isinstance(result, FlowResult):
            raise InputError(f"the {self.label} solver must return a uc.FlowResult, got {result!r}")
        is_steady = self.is_steady is not False and result.times.tolist() == [0]
        if not is_steady and not (
            result.times.shape == asked.shape and np.allclose(result.times, asked, rtol=1e-9)
        ):
            raise InputError(
                f"the {self.label} solver must return exactly the {asked.size} times that were asked for"
            )
        ends = result.depths[[0, -1]] - column.boundaries[[0, -1]]
        if np.abs(ends).max() > 1e-6 * column.thickness or (np.diff(result.depths) < 0).any():
            raise InputError(
                f"the {self.label} solver must return depths that increase from 0 to {column.thickness:g} m"
            )
        changed = np.ptp(result.suction, axis=0).max() > 1 and isinstance(
            conditions.get("top"), Sky | Weather
        )
        if (
            changed
            and result.balance_error == 0
            and not any(getattr(result, name).any() for name in WATER_TOTALS)
        ):
            unreported = f"The {self.label} solver gave no water totals, so those shown as zero are unknown."
            return attrs.evolve(result, warnings=(*result.warnings, unreported))
        return result

    def solve_slope(
        self,
        slope: Slope,
        *,
        top: Top,
        bottom: Bottom = WATER_TABLE,
        initial: Initial = AT_REST,
        times: ArrayLike = (),
        coupling: str = "columns",
        columns: int = COLUMNS_PER_HEIGHT,
        depths: Sequence[float] = (),
        **others: Any,
    ) -> SlopeFlow:
        """Return the pore water of a section, from vertical columns between the ground and the water table.

        Parameters
        ----------
        slope : Slope
            The section, in m.
        top : Top
            What holds at the surface: a `Sky`, `Weather`, `Flux` or `Head`.
        bottom : Bottom
            A `Head`, a `Flux` or `FreeDrainage`.
        initial : Initial
            The start.
        times : array
            In s, or texts with units, in increasing order.
        coupling : {"columns", "crest"}
            With "crest", the column under the crest stands for all, by height above the water table.
        columns : int
            Neighbours differ in length by at most 1/`columns` of the slope's height.
        depths : sequence of float
            The `report_depths` of the column under the crest, in m.
        **others
            Further keywords of `solve`, such as `roots`.
        """
        crest_column = self.crest_column(slope, coupling, depths)
        conditions: dict[str, Any] = {
            "top": top,
            "bottom": bottom,
            "initial": initial,
            "times": times,
        } | others
        count = None if coupling == "crest" else COLUMN_COUNT.read(columns, "columns")
        return flow_from_columns(self, slope, crest_column, count, conditions)

    def column_warnings(self, slope: Slope, flows: Iterable[FlowResult], bottom: Bottom) -> list[str]:
        """Return a warning if enough water reaches the table, or perches, for vertical columns to mislead.

        It names the installed solvers that do not use columns. `solve_slope` calls this.

        Parameters
        ----------
        slope : Slope
            The section, in m.
        flows : iterable of FlowResult
            Its solved columns.
        bottom : Bottom
            What holds under them.
        """
        found = left_out(slope, flows, bottom)
        if not found:
            return []
        able = [
            name
            for name, kind in self.available().items()
            if _has_own_field(kind) and (self.is_steady or not kind.is_steady)
        ]
        return [f"{' '.join(found)} Use {one_of(able) if able else 'a two-dimensional solver'}."]

    def crest_column(self, slope: Slope, coupling: str = "columns", depths: Sequence[float] = ()) -> Column:
        """Return the column under the crest, after checking that the slope can be given flow.

        Parameters
        ----------
        slope : Slope
            The section, in m.
        coupling : {"columns", "crest"}
            With "crest", the column under the crest stands for all, by height above the water table.
        depths : sequence of float
            The `report_depths` of the column under the crest, in m.
        """
        if coupling not in COUPLINGS:
            raise InputError(unknown("coupling", coupling, COUPLINGS), "coupling")
        if slope.ru:
            raise InputError("the slope's ru already sets its pore pressure, so it cannot have flow too")
        column = column_at(slope, slope.crest[0])
        if column is None:
            raise InputError("the water table reaches the crest, so there is no unsaturated soil for flow")
        return attrs.evolve(column, report_depths=depths) if len(depths) else column


def _has_own_field(kind: type[FlowSolver]) -> bool:
    try:
        return not kind().uses_columns()
    except (TypeError, InputError):
        return kind.solve_slope is not FlowSolver.solve_slope
