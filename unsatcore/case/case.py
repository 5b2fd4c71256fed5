"""A whole case as typed values."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from unsatcore.base.display import html_table
from unsatcore.base.errors import InputError, in_file, under_key
from unsatcore.base.lengths import CaseLengths, checked_length_unit, lengths_read_as, lengths_shown_in
from unsatcore.base.parameters import ParameterSpec, refuse_unknown_keys
from unsatcore.base.tables import as_table, required
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER, heads_weighing
from unsatcore.case.doubts import doubts_about
from unsatcore.case.flow import FlowSetup, read_flow
from unsatcore.case.geometry import crack_poisson_ratio, read_column, read_crack, read_slope
from unsatcore.case.memo import Memo
from unsatcore.case.methods import When, read_method_times, read_methods
from unsatcore.case.named_files import NamedFiles
from unsatcore.case.observations import Observation, at_the_readings, read_observations
from unsatcore.case.soils import CaseSoil, read_soil
from unsatcore.case.source import CaseLike, CaseSource, load_source
from unsatcore.flow.column import Column
from unsatcore.flow.conditions import AT_REST, WATER_TABLE, Flux
from unsatcore.flow.verticals import column_at
from unsatcore.section.slope import Slope
from unsatcore.stability.method import StabilityMethod
from unsatcore.stress.crack import crack_in_column

STUDY_KEYS = ("sweep", "uncertainty", "threshold", "calibrate")
CASE_KEYS = (
    "format",
    "title",
    "note",
    "length_unit",
    "unit_weight_of_water",
    "soils",
    "slope",
    "column",
    "flow",
    "stability",
    "cross_check",
    "required_factor",
    "observations",
)
_REQUIRED = ParameterSpec(above=0, at_most=100)
_WATER_WEIGHT = ParameterSpec(unit="kN/m^3", above=0, at_most=100)


@attrs.frozen(eq=False, kw_only=True)
class Case:
    """What a case file says, checked and with its curves fitted. Build it with `read_case`.

    Attributes
    ----------
    source
        The tables that were read, and their file.
    title, note : str
        The case's own words.
    soils : mapping
        Each soil by name, as `soil`, with its fit as `fitted`.
    slope : Slope or None
        The section, in m whatever the `length_unit`.
    column : Column or None
        The column of a case that has no slope.
    flow
        The `solver` with its `conditions`, or None.
    methods : tuple of StabilityMethod
        The stability methods.
    method_times : tuple
        For each method "worst", its output times in s, or None for all.
    poisson_ratio : float or None
        That from which the crack's depth was computed.
    length_unit : str
        The unit of the case's bare lengths, and of its report.
    named_files : tuple of Path
        The files of its lines, levels and weather.
    file_warnings, file_notes : tuple of str
        What had to be mended in reading lines and levels, and how each line was read.
    cross_check : bool
        Whether a run looks for a lower F by other methods.
    required_factor : float or None
        The least factor of safety that the design accepts.
    observations : tuple
        Each sensor, with its record.
    """

    source: CaseSource = attrs.field(repr=False)
    title: str
    note: str
    soils: Mapping[str, CaseSoil] = attrs.field(repr=False)
    slope: Slope | None = None
    column: Column | None = None
    flow: FlowSetup | None = None
    methods: tuple[StabilityMethod, ...] = ()
    poisson_ratio: float | None = None
    length_unit: str = "m"
    named_files: tuple[Path, ...] = attrs.field(default=(), repr=False)
    file_warnings: tuple[str, ...] = attrs.field(default=(), repr=False)
    file_notes: tuple[str, ...] = attrs.field(default=(), repr=False, kw_only=True)
    method_times: tuple[When, ...] = ()
    cross_check: bool = True
    required_factor: float | None = None
    observations: tuple[Observation, ...] = attrs.field(default=(), repr=False)

    @property
    def labels(self) -> list[str]:
        """The names of the methods, numbered where one is used twice."""
        return numbered([method.label for method in self.methods])

    @property
    def input_files(self) -> list[Path]:
        """The case file and every file that it names."""
        named = [path for soil in self.soils.values() if soil.fitted for path in soil.fitted.files]
        paths = (self.source.path, *(self.flow.files if self.flow else ()), *self.named_files, *named)
        return list(dict.fromkeys(path for path in paths if path))

    @property
    def warnings(self) -> list[str]:
        """What a reader should know about the inputs, before anything is solved."""
        with lengths_shown_in(self.length_unit):
            return list(doubts_about(self))

    def _repr_html_(self) -> str:
        rows = [("soils", ", ".join(self.soils)), ("flow", self.flow.solver.label if self.flow else "none")]
        return html_table(self.title, [*rows, ("stability", ", ".join(self.labels) or "none")])


def numbered(names: list[str]) -> list[str]:
    """Number each name that comes more than once."""
    return [
        name if names.count(name) == 1 else f"{name} ({names[: index + 1].count(name)})"
        for index, name in enumerate(names)
    ]


def read_case(case: CaseLike) -> Case:
    """Read and check a case file, or the same content as a dict, without solving it.

    Parameters
    ----------
    case : path or dict
        A TOML file, or its content. Bare numbers are in kPa, s, kN/m³, degrees and the case's `length_unit`.

    Examples
    --------
    >>> sand = {"unit_weight": 19, "cohesion": 0, "friction_angle": 35}
    >>> slope = {"height": 20, "angle": 30, "soil": "sand"}
    >>> case = uc.read_case({"format": 1, "length_unit": "ft", "soils": {"sand": sand}, "slope": slope})
    >>> round(case.slope.height, 3)
    6.096
    """
    return build_case(load_source(case), Memo())


def build_case(source: CaseSource, memo: Memo) -> Case:
    """Build a case, taking from `memo` whatever has been built before."""
    table = source.table
    with in_file(source.label):
        refuse_unknown_keys(table, (*CASE_KEYS, *STUDY_KEYS, "terrain"))
        if "terrain" in table:
            raise InputError(
                "is for `unsatcore map` and uc.terrain_map. For anything else, give one cell as a [column]",
                "terrain",
            )
        weight = _WATER_WEIGHT.read(
            table.get("unit_weight_of_water", UNIT_WEIGHT_OF_WATER), "unit_weight_of_water"
        )
        with under_key("length_unit"):
            unit = checked_length_unit(table.get("length_unit", "m"))
        files = NamedFiles(source, memo, unit, weight)
        with heads_weighing(weight), lengths_read_as(CaseLengths(unit, files.line)), lengths_shown_in(unit):
            flow = None
            if "flow" in table:
                with under_key("flow"):
                    flow = memo.get(
                        "flow",
                        (table["flow"], weight, unit),
                        partial(read_flow, table["flow"], files),
                    )
            observations = read_observations(table.get("observations", ()), files)
            if flow and observations:
                flow = at_the_readings(flow, observations, on_slope="slope" in table)
            listed = table.get("stability", [])
            methods = memo.get("methods", (listed, weight, unit), partial(read_methods, listed))
            soils = _read_soils(source, flow, weight, memo)
            return Case(
                source=source,
                title=_text(table, "title", source.path.stem if source.path else "Untitled case"),
                note=_text(table, "note", ""),
                soils=soils,
                flow=flow,
                methods=methods,
                **_read_geometry(table, soils, flow, bool(methods), weight),
                method_times=read_method_times(listed, flow),
                cross_check=_switch(table, "cross_check", True),
                observations=observations,
                required_factor=_required_factor(table),
                length_unit=unit,
                named_files=tuple(files.paths),
                file_warnings=tuple(files.warnings),
                file_notes=tuple(dict.fromkeys(files.notes)),
            )


def _text(table: Mapping[str, Any], key: str, default: str) -> str:
    text = table.get(key, default)
    if not isinstance(text, str):
        raise InputError(f"must be a text in quotes, got {text!r}", key)
    return text


def _required_factor(table: Mapping[str, Any]) -> float | None:
    if "required_factor" not in table:
        return None
    if not table.get("stability"):
        raise InputError("needs a [[stability]] method, whose F it is to judge", "required_factor")
    return float(_REQUIRED.read(table["required_factor"], "required_factor"))


def _switch(table: Mapping[str, Any], key: str, default: bool) -> bool:
    value = table.get(key, default)
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, without quotes, got {value!r}", key)
    return value


def _read_soils(source: CaseSource, flow: FlowSetup | None, weight: float, memo: Memo) -> dict[str, CaseSoil]:
    given = required(source.table, "soils", "at least one table such as [soils.silt]")
    soils = {}
    with under_key("soils"):
        for name, value in as_table(given, "[soils.silt]").items():
            with under_key(str(name)):
                soils[name] = read_soil(name, value, source, flow.solver if flow else None, weight, memo)
        if not soils:
            raise InputError("is empty. Give at least one table such as [soils.silt]")
    return soils


def _read_geometry(
    table: Mapping[str, Any],
    read: Mapping[str, CaseSoil],
    flow: FlowSetup | None,
    has_methods: bool,
    weight: float,
) -> dict[str, Any]:
    soils = {name: entry.soil for name, entry in read.items()}
    if "slope" in table and "column" in table:
        raise InputError("give either [slope] or [column], not both")
    if "slope" not in table and "column" not in table and (has_methods or flow):
        needs = "[[stability]] needs it" if has_methods else "[flow] needs it, or a [column]"
        raise InputError(f"is missing, and {needs}", "slope")
    if "column" in table:
        if flow is None:
            raise InputError("is missing, and a [column] is there for it", "flow")
        for key in flow.solver.slope_keys:
            if key in table["flow"]:
                raise InputError("is for a [slope], and this case has a [column]", f"flow.{key}")
        with under_key("column"):
            column, hillside = read_column(table["column"], soils, weight, has_methods=has_methods)
        return {"column": column, "slope": hillside}
    if "slope" not in table:
        return {}
    with under_key("slope"):
        slope, ratio = read_slope(table["slope"], soils, weight), None
        if "crack" in table["slope"]:
            with under_key("crack"):
                ratio = crack_poisson_ratio(table["slope"]["crack"])
                crack = read_crack(table["slope"]["crack"], ratio and _crack_at_start(slope, flow, ratio))
            slope = attrs.evolve(slope, crack=crack)
    return {"slope": slope, "poisson_ratio": ratio}


def _crack_at_start(slope: Slope, flow: FlowSetup | None, poisson_ratio: float) -> float:
    """Compute the crack under the crest from the steady flow that holds at time 0."""
    if flow and not flow.solver.uses_columns() and flow.bottom != WATER_TABLE:
        if flow.solver.is_steady or flow.initial != AT_REST:
            raise InputError(
                f"a computed depth needs a hydrostatic start with {flow.solver.label}. Give depth"
            )
        flow = None
    if slope.water_table is None or (flow and flow.bottom != WATER_TABLE):
        raise InputError("a computed depth needs a water table. Give depth instead")
    column, flux = column_at(slope, slope.crest[0]), 0.0
    if column and flow and flow.solver.is_steady:
        flux = flow.solver.solve(column, **flow.conditions).steady_flux or 0.0
    elif flow and isinstance(flow.initial, Flux):
        flux = flow.initial.flux
    elif flow and flow.initial != AT_REST:
        raise InputError("a computed depth needs a hydrostatic or a steady start. Give depth instead")
    return crack_in_column(column, flux, poisson_ratio) if column else 0.0
