"""Inputs that are allowed, but that a reader should know about, or that look like slips."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from unsatcore.case.soils import CaseSoil
from unsatcore.flow.conditions import WATER_TABLE

if TYPE_CHECKING:
    from unsatcore.case.case import Case


def doubts_about(case: "Case") -> Iterator[str]:
    """Yield a warning for each."""
    for name, entry in case.soils.items():
        texts = [*(entry.fitted.warnings if entry.fitted else ()), *_likely_slips(entry)]
        # A fit can land on such a curve by chance, where a given one was chosen.
        texts += _collapsing_conductivity(entry) if case.flow and entry.fitted else []
        yield from (f"Soil {name}: {text}" for text in texts)
    slope, flow = case.slope, case.flow
    yield from slope.warnings if slope else []
    yield from flow.warnings if flow else []
    if not slope or not flow:
        return
    if slope.water_table is None:
        yield (
            f"The slope has no water table, so flow reaches down to the base at y = {slope.base:g} m, "
            "and the bottom condition holds there."
        )
    elif flow.bottom != WATER_TABLE:
        yield "The bottom condition holds at the water table, in place of zero pressure there."
    if flow.times and 0 < flow.times[-1] < 600:
        yield f'The run lasts only {flow.times[-1]:g} s. A bare time is in seconds: write "24 h" for hours.'


def _likely_slips(entry: CaseSoil) -> Iterator[str]:
    soil = entry.soil
    if soil.ks and soil.ks > 0.05:
        yield 'ks is that of open gravel. A bare ks is in m/s: give any other unit, as in "10 cm/d".'
    if soil.unit_weight and not 5 <= soil.unit_weight <= 35:
        yield 'unit_weight is unlike any soil\'s. A bare one is in kN/m³: give any other unit, as in "120 pcf".'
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
