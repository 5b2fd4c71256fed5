"""Inputs that are allowed, but that a reader should know about, or that look like slips."""

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from unsatcore.base.lengths import length_text
from unsatcore.base.parameters import fields_of, spec_of
from unsatcore.case.flow import FlowSetup
from unsatcore.case.soils import CaseSoil
from unsatcore.flow.column import Column
from unsatcore.flow.conditions import WATER_TABLE, Head, WaterTableDepth
from unsatcore.flow.weather import Weather
from unsatcore.section.stresses import weight_warnings
from unsatcore.soil.envelope import unused_strength_keys

if TYPE_CHECKING:
    from unsatcore.case.case import Case

_CUSTOMARY = re.compile(
    r"\s*[-+.\d][\d.eE+-]*\s*(?:[pkt]sf|pcf|kcf|psi|lbf?s?|kips?|klf|plf|ksi|pounds?)\b", re.IGNORECASE
)
_WITH_UNIT = re.compile(r"\s*[-+]?[.\d]+(?:[eE][-+]?\d+)?\s*[^\W\d]+\s*$")
_FORCES = ("kPa", "kN", "kN/m", "kPa/m")


def doubts_about(case: "Case") -> Iterator[str]:
    """Yield a warning for each."""
    for name, entry in case.soils.items():
        texts = [*(entry.fitted.warnings if entry.fitted else ()), *_likely_slips(entry)]
        # A fit can land on such a curve by chance, where a given one was chosen.
        texts += _collapsing_conductivity(entry) if case.flow and entry.fitted else []
        yield from (f"Soil {name}: {text}" for text in texts)
    slope, flow = case.slope, case.flow
    yield from slope.warnings if slope else []
    yield from flow.warnings if flow else weight_warnings(slope) if slope else []
    yield from case.file_warnings
    yield from _feet_not_stated(case)
    yield from _bare_among_us_units(case)
    if case.column and flow:
        yield from _water_table_not_kept(case.column, flow)
    if not slope or not flow:
        return
    is_default = "bottom" not in case.source.table["flow"] and not isinstance(flow.initial, WaterTableDepth)
    if case.column and is_default and flow.bottom == WATER_TABLE:
        yield (
            "No bottom is given, so the water table is held at the base of the soil, and no rain can lift it. F may "
            "be far too high. For bedrock, give bottom = { flux = 0 } in [flow]; to keep this, give { head = 0 }."
        )
    yield from _rain_beyond_the_readings(case, flow)
    on_columns = flow.solver.uses_columns() and not case.column
    if on_columns and slope.water_table is None:
        yield (
            f"The slope has no water table, so flow reaches down to the base at y = {length_text(slope.base, 6)}, "
            "and the bottom condition holds there."
        )
    elif on_columns and flow.bottom != WATER_TABLE:
        yield "The bottom condition holds at the water table, in place of zero pressure there."
    if flow.times and 0 < flow.times[-1] < 600:
        yield f'The run lasts only {flow.times[-1]:g} s. A bare time is in seconds: write "24 h" for hours.'


def _rain_beyond_the_readings(case: "Case", flow: FlowSetup) -> Iterator[str]:
    from_readings = case.observations and flow.times and "times" not in case.source.table["flow"]
    if case.methods and from_readings and isinstance(flow.top, Weather):
        seen = flow.top.rainfall(flow.times[-1]) - flow.top.rainfall(flow.times[0])
        whole = flow.top.rainfall(flow.top.duration)
        if seen < 0.8 * whole:
            yield (
                f"F is computed only at the times of the readings, and {1 - seen / whole:.0%} of "
                'the rain falls before or after those. To follow all of it, give times = { every = "6 h" } in [flow].'
            )


def _water_table_not_kept(column: Column, flow: FlowSetup) -> Iterator[str]:
    if isinstance(flow.initial, WaterTableDepth) and isinstance(flow.bottom, Head):
        held = column.thickness - flow.bottom.head / column.cos_squared
        if abs(held - flow.initial.water_table_depth) > 0.01 * column.thickness:
            yield (
                f"The water table starts at a depth of {length_text(flow.initial.water_table_depth)}, but the head "
                f"held at the bottom draws it to {length_text(held)}. For bedrock, give bottom = {{ flux = 0 }}."
            )


def _leaves(value: object) -> Iterator[object]:
    """Yield every single value inside nested tables and lists."""
    waiting = [value]
    while waiting:
        item = waiting.pop()
        # Studies come here for every point, and a test for a Mapping is slow.
        if isinstance(item, (str, float, int)) or not isinstance(item, (list, tuple, Mapping)):
            yield item
        else:
            waiting += reversed(item if isinstance(item, (list, tuple)) else list(item.values()))


def _first_in_us_units(*tables: object) -> str | None:
    return next((text for text in _leaves(tables) if isinstance(text, str) and _CUSTOMARY.match(text)), None)


def _feet_not_stated(case: "Case") -> Iterator[str]:
    table = case.source.table
    if "length_unit" in table or not (case.slope or case.column):
        return
    customary = _first_in_us_units(table["soils"], table.get("unit_weight_of_water"))
    geometry = table.get("slope") or table["column"]
    sizes = geometry.get("ground", geometry.get("height"))
    if sizes is None:
        sizes = [layer["thickness"] for layer in geometry["layers"]]
    # A file may state its own unit, but nothing here can tell, so it is doubted too.
    if customary and not all(isinstance(size, str) and _WITH_UNIT.match(size) for size in _leaves(sizes)):
        yield (
            f'A soil is given in US units ("{customary}"), but lengths with no unit are read as metres. If they '
            'are feet, put length_unit = "ft" at the top of the case. If they are metres, put length_unit = "m".'
        )


def _forces(case: "Case") -> Iterator[tuple[str, object, str]]:
    """Yield the path, the value as it is written and the SI unit of each strength, load and capacity."""
    table = case.source.table
    parts: list[tuple[str, Any, Any]] = []
    for name, entry in case.soils.items():
        soil = table["soils"][name]
        parts += [(f"soils.{name}", soil, entry.soil)]
        parts += [(f"soils.{name}.strength", soil.get("strength"), entry.soil.strength)]
    for key in ("line_loads", "supports"):
        for index, given in enumerate(table.get("slope", {}).get(key, ())):
            parts.append((f"slope.{key}.{index}", given, getattr(case.slope, key)[index]))
    for path, given, built in parts:
        for key, field in fields_of(type(built)).items() if isinstance(given, Mapping) else ():
            if key in given and (spec := spec_of(field)) and spec.unit in _FORCES:
                yield f"{path}.{key}", given[key], spec.unit
    for index, load in enumerate(table.get("slope", {}).get("loads", ())):
        yield from ((f"slope.loads.{index}.pressure", value, "kPa") for value in _leaves(load["pressure"]))


def _bare_among_us_units(case: "Case") -> Iterator[str]:
    customary = _first_in_us_units(case.source.table.get("soils"), case.source.table.get("slope"))
    if customary is None:
        return
    bare = {path: unit for path, value, unit in _forces(case) if isinstance(value, int | float) and value}
    if bare:
        listed = ", ".join(f"{path} in {unit}" for path, unit in list(bare.items())[:6])
        yield (
            f'The case has US units ("{customary}"), but a number with no unit is read in SI: {listed}'
            f'{", and others" * (len(bare) > 6)}. Write the unit of each, as in "250 psf" or "12 kPa".'
        )


def _likely_slips(entry: CaseSoil) -> Iterator[str]:
    soil = entry.soil
    if soil.ks and soil.ks > 0.05:
        yield 'ks is that of open gravel. A bare ks is in m/s: give any other unit, as in "10 cm/d".'
    for key in ("unit_weight", "saturated_unit_weight", "dry_unit_weight"):
        if getattr(soil, key) and not 5 <= getattr(soil, key) <= 35:
            yield f'{key} is unlike any soil\'s. A bare one is in kN/m³: give any other unit, as in "120 pcf".'
    if soil.saturated_unit_weight and soil.saturated_unit_weight < (soil.unit_weight or 0):
        yield "saturated_unit_weight is below unit_weight. Give the total weight, and not the buoyant one."
    if soil.strength and (unused := unused_strength_keys(soil)):
        yield f"the {soil.strength.label} strength makes no use of {' or '.join(unused)}."
    if soil.friction_angle and soil.friction_angle < 1.5:
        yield 'friction_angle is very small. A bare angle is in degrees: write "0.5 rad" for radians.'


def _collapsing_conductivity(entry: CaseSoil) -> list[str]:
    hcf, air_entry = entry.soil.hcf, entry.air_entry
    if hcf is None or air_entry is None:
        return []
    relative = hcf.relative_conductivity(1e-4 * air_entry, entry.soil.swcc)
    if relative > 0.05:
        return []
    return [
        f"with this curve, the {hcf.label} HCF gives only {relative:.2g} of ks at a ten-thousandth of the air-entry "
        "suction. Retention points cannot show such a collapse, and it controls how much rain gets in. "
        "Compare another curve, or fit measured conductivity too."
    ]
