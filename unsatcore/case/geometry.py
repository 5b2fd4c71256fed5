"""Read the slope or the column of a case."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from unsatcore.base.display import one_of
from unsatcore.base.errors import InputError, unknown
from unsatcore.base.lengths import with_length_unit
from unsatcore.base.parameters import build, fields_of, refuse_unknown_keys, with_case_lengths
from unsatcore.base.tables import as_table, each_table, read_model, required
from unsatcore.case.flow import solvers_that_read
from unsatcore.flow.column import Column, Layer
from unsatcore.flow.hillside import Hillside
from unsatcore.section.parts import Crack, LineLoad, Load, SlopeLayer, Zone
from unsatcore.section.slope import SIMPLE_FORM, Slope
from unsatcore.section.support import Support
from unsatcore.soil.soil import Soil
from unsatcore.stress.crack import POISSON_RATIO

_SIMPLE_KEYS = (*SIMPLE_FORM, "soil")
_GENERAL_KEYS = ("ground", "layers", "water_table")
SLOPE_KEYS = (*_SIMPLE_KEYS, *(key for key in fields_of(Slope) if key != "unit_weight_of_water"))
_HILLSIDE_KEYS = ("kh", "max_suction")
_CRACK_EXAMPLE = "{ depth = 2 } or { poisson_ratio = 0.3 }"


def _with_soil(table: Mapping[str, Any], soils: Mapping[str, Soil]) -> dict[str, Any]:
    name = table.get("soil")
    if name is None:
        raise InputError(f"is missing. Give one of {', '.join(soils)}", "soil")
    if not isinstance(name, str) or name not in soils:
        raise InputError(unknown("soil", name, soils), "soil")
    return {**table, "soil": soils[name]}


def _of_soil(kind: type[Any], soils: Mapping[str, Soil], table: Mapping[str, Any]) -> Any:
    refuse_unknown_keys(table, fields_of(kind))
    return build(kind, _with_soil(table, soils))


def _layers(kind: type[Any], table: Mapping[str, Any], soils: Mapping[str, Soil], example: str) -> list[Any]:
    read = partial(_of_soil, kind, soils)
    return each_table(required(table, "layers", f"a list such as {example}"), "layers", example, read)


def read_column(
    value: object, soils: Mapping[str, Soil], water_weight: float, *, has_methods: bool
) -> tuple[Column, Hillside | None]:
    """Build the column of a case, and the hillside on which its stability methods run, if it has any."""
    table = as_table(value, "[column]")
    refuse_unknown_keys(table, ["layers", "angle", *_HILLSIDE_KEYS])
    layers = _layers(Layer, table, soils, '[{ soil = "silt", thickness = 3 }]')
    column = Column(layers, angle=table.get("angle", 0.0), unit_weight_of_water=water_weight)
    options = {key: table[key] for key in _HILLSIDE_KEYS if key in table}
    if not has_methods:
        for key in options:
            raise InputError("bears only on stability, and this case has no [[stability]]", key)
        return column, None
    if "angle" not in table:
        raise InputError(
            "is missing, and [[stability]] needs it, or a [slope] in place of the [column]", "angle"
        )
    return column, Hillside.of(column, **options)


def read_slope(value: object, soils: Mapping[str, Soil], water_weight: float) -> Slope:
    """Build a slope from either form, without its crack, whose depth may depend on the flow."""
    table = as_table(value, "[slope]")
    for key in table:
        if key not in SLOPE_KEYS and (able := solvers_that_read(key)):
            raise InputError(f"belongs in [flow], with the solver {one_of(able)}", key)
    refuse_unknown_keys(table, SLOPE_KEYS)
    table.pop("crack", None)
    table["unit_weight_of_water"] = water_weight
    if "loads" in table:
        example = "[{ x = [50, 60], pressure = [20, 20] }]"
        table["loads"] = each_table(table["loads"], "loads", example, lambda load: build(Load, load))
    if "line_loads" in table:
        example = "[{ x = 12, force = 50 }]"
        table["line_loads"] = each_table(table["line_loads"], "line_loads", example, partial(build, LineLoad))
    if "supports" in table:
        example = '[{ model = "nail", head = [0, 5], end = [6, 3.5], capacity = 80 }]'
        read_support = partial(read_model, Support, key="model")
        table["supports"] = each_table(table["supports"], "supports", example, read_support)
    if "zones" in table:
        example = '[{ soil = "core", outline = [[25, 0], [29, 12], [37, 0]] }]'
        table["zones"] = each_table(table["zones"], "zones", example, partial(_of_soil, Zone, soils))
    simple, general = ([key for key in keys if key in table] for keys in (_SIMPLE_KEYS, _GENERAL_KEYS))
    if simple and general:
        raise InputError(
            f"{simple[0]} belongs to the simple form and {general[0]} to the general one. "
            f"Give either {', '.join(_SIMPLE_KEYS)}, or {', '.join(_GENERAL_KEYS)} and base"
        )
    if general:
        required(table, "ground", "a list of [x, y] points")
        return build(Slope, table | {"layers": _layers(SlopeLayer, table, soils, '[{ soil = "fill" }]')})
    for key in ("height", "angle"):
        if key not in table:
            raise InputError(f"is missing. Give {SIMPLE_FORM[key].allowed}", key)
    sizes = {key: with_length_unit(table[key]) for key in ("height", "water_table_depth") if key in table}
    return Slope.simple(**_with_soil(with_case_lengths(Slope, table) | sizes, soils))


def crack_poisson_ratio(value: object) -> float | None:
    """Return the Poisson's ratio from which a crack's depth is to be computed, if the case asks for that."""
    table = as_table(value, _CRACK_EXAMPLE)
    refuse_unknown_keys(table, (*fields_of(Crack), "poisson_ratio"))
    if ("depth" in table) == ("poisson_ratio" in table):
        raise InputError(f"needs either depth or poisson_ratio, as in {_CRACK_EXAMPLE}")
    return None if "depth" in table else float(POISSON_RATIO.read(table["poisson_ratio"], "poisson_ratio"))


def read_crack(table: Mapping[str, Any], computed_depth: float | None) -> Crack:
    """Build a crack. `water_depth = "full"` fills it, whatever its depth."""
    table = with_case_lengths(Crack, table)
    depth: Any = table.get("depth", computed_depth)
    water = table.get("water_depth", 0.0)
    return Crack(depth, depth if water == "full" else water)
