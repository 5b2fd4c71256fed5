"""The parts of a report that restate a case."""

from typing import TYPE_CHECKING

import numpy as np

from unsatcore.base.display import described_fields, sentence, time_label, value_label
from unsatcore.base.lengths import length_text, shown_length_unit
from unsatcore.case.case import Case
from unsatcore.case.flow import FlowSetup
from unsatcore.case.soils import CaseSoil
from unsatcore.flow.conditions import (
    Flux,
    FreeDrainage,
    Head,
    Hydrostatic,
    Profile,
    WaterContent,
    WaterTableDepth,
)
from unsatcore.flow.roots import Roots
from unsatcore.flow.solver import FlowSolver
from unsatcore.flow.weather import Sky, Weather
from unsatcore.report.fit import branch_blocks, fit_blocks
from unsatcore.report.page import Block, Section, Table, picture
from unsatcore.report.reading import reading_table
from unsatcore.section.polyline import point_label
from unsatcore.section.slope import Slope
from unsatcore.section.support import Support
from unsatcore.soil.plots import draw_conductivity
from unsatcore.soil.soil import Soil, given_properties
from unsatcore.stability.names import as_heading

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 40
_SOIL_NAMES = {
    "swcc": "Retention curve",
    "hcf": "Conductivity function",
    "ks": "Saturated conductivity ks",
    "anisotropy": "Anisotropy kx/ky",
    "specific_storage": "Specific storage",
    "theta_s": "Saturated water content θs",
    "theta_r": "Residual water content θr",
    "unit_weight": "Unit weight γ",
    "saturated_unit_weight": "Saturated unit weight γsat",
    "dry_unit_weight": "Dry unit weight γd, with γ = γd + θ γw",
    "strength": "Strength model",
    "cohesion": "Effective cohesion c′",
    "friction_angle": "Friction angle φ′",
    "suction_friction_angle": "Suction friction angle φb",
}


def input_section(case: Case) -> Section:
    """List the geometry, the flow and the methods, with units."""
    blocks: list[Block] = []
    if case.slope and not case.column:
        blocks.append(Table(_slope_rows(case.slope, case.poisson_ratio), caption="Slope"))
    if case.column:
        rows = [(layer.soil.name, value_label(layer.thickness, "m")) for layer in case.column.layers]
        blocks.append(Table(rows, ("Soil", "Thickness"), "Column, from the top down"))
    if case.column and case.column.angle:
        blocks.append(Table(_hillside_rows(case.column.angle, case.slope), caption="Infinite slope"))
    if case.flow:
        blocks.append(Table(_flow_rows(case.flow), caption="Flow"))
    if case.methods:
        blocks.append(
            Table(
                list(zip(map(as_heading, case.labels), map(str, case.methods), strict=True)),
                caption="Methods",
            )
        )
    if (read := reading_table(case)).rows:
        blocks.append(read)
    if case.input_files:
        blocks.append(f"Files: {', '.join(dict.fromkeys(path.name for path in case.input_files))}.")
    return Section("Inputs", blocks)


def _line(points: np.ndarray) -> str:
    unit, size = shown_length_unit()
    shown = [point_label(point) for point in (points / size).round(3) + 0.0]
    if len(shown) > _MOST_POINTS:
        shown[_MOST_POINTS - 1 : -1] = [f"… ({len(shown)} points)"]
    return f"{', '.join(shown)} {unit}"


def _support(support: Support) -> str:
    placing = ("head", "end", "length", "angle", "active")
    values = "".join(f", {key} = {text}" for key, text in described_fields(support) if key not in placing)
    return f"{'active' if support.active else 'passive'} {support.label} along {_line(support.line)}{values}"


def _slope_rows(slope: Slope, poisson_ratio: float | None) -> list[tuple[str, str]]:
    run, rise = np.diff(slope.ground, axis=0).T
    rows = [
        ("Height", value_label(slope.height, "m")),
        ("Steepest angle", value_label(float(np.degrees(np.arctan2(np.abs(rise), run).max())), "deg")),
        ("Ground [x, y]", _line(slope.ground)),
        ("Base", f"y = {length_text(slope.base, 6)}"),
    ]
    for number, layer in enumerate(slope.layers, start=1):
        rows.append(
            (
                f"Layer {number}",
                f"{layer.soil.name}, below {'the ground' if layer.top is None else _line(layer.top)}",
            )
        )
    for number, zone in enumerate(slope.zones, start=1):
        rows.append((f"Zone {number}", f"{zone.soil.name}, inside {_line(zone.outline)}"))
    rows.append(("Water table", "none" if slope.water_table is None else _line(slope.water_table)))
    rows += [
        (name, f"{value:g}")
        for name, value in (
            ("Pore pressure ratio ru", slope.ru),
            ("Seismic coefficient kh", slope.kh),
            ("Seismic coefficient kv, downward", slope.kv),
        )
        if value
    ]
    if slope.phreatic_correction:
        rows.append(("Phreatic correction", "pore pressure is scaled by cos² of the water table's slope"))
    if slope.max_suction is not None:
        rows.append(("Most suction counted", value_label(slope.max_suction, "kPa")))
    for load in slope.loads:
        ends = [f"{q:g} kPa at x = {length_text(x, 6)}" for x, q in zip(load.x, load.pressure, strict=True)]
        rows.append(("Load", " to ".join(ends)))
    for line_load in slope.line_loads:
        lean = f", at {line_load.angle:g}° from straight down" if line_load.angle else ""
        rows.append(("Line load", f"{line_load.force:g} kN/m at x = {length_text(line_load.x, 6)}{lean}"))
    rows += [(f"Support {number}", _support(one)) for number, one in enumerate(slope.supports, start=1)]
    if slope.crack:
        origin = f", computed for μ = {poisson_ratio:g}" if poisson_ratio else ""
        depth, water = length_text(slope.crack.depth), length_text(slope.crack.water_depth)
        rows.append(("Tension crack", f"{depth} deep{origin}, holding {water} of water"))
    return [*rows, ("Unit weight of water γw", value_label(slope.unit_weight_of_water, "kN/m^3"))]


def _hillside_rows(angle: float, slope: Slope | None) -> list[tuple[str, str]]:
    rows = [("Angle", value_label(angle, "deg"))]
    if slope and slope.kh:
        rows.append(("Seismic coefficient kh", f"{slope.kh:g}"))
    if slope and slope.max_suction is not None:
        rows.append(("Most suction counted", value_label(slope.max_suction, "kPa")))
    return rows


def _rate(rate: float) -> str:
    return f"{rate:.4g} m/s ({rate * 3.6e6:.4g} mm/h)"


def _condition(condition: object) -> str:
    match condition:
        case Head(head):
            return f"pressure head of {length_text(head)}"
        case Flux(flux):
            return f"flux of {_rate(flux)}, positive upward"
        case Sky(rain, evaporation, duration, limit):
            parts = [
                f"{name} of {_rate(rate)}"
                for name, rate in (("rain", rain), ("evaporation", evaporation))
                if rate
            ]
            lasting = f", for {time_label(duration)}" if duration else ""
            return (
                (" and ".join(parts) or "no rain")
                + lasting
                + (f", limited at {limit:g} kPa" if limit else "")
            )
        case Weather():
            drying = float(condition.evaporation @ np.diff(condition.times)) * 1e3
            return (
                f"weather record of {time_label(condition.duration)}, with "
                f"{condition.rainfall(condition.duration) * 1e3:.1f} mm "
                f"of rain and {drying:.1f} mm of potential evaporation, limited at {condition.limiting_suction:g} kPa"
            )
        case Profile(depths, head):
            heads, places = (", ".join(map(length_text, values)) for values in (head, depths))
            return f"pressure heads of {heads} at depths of {places}"
        case WaterTableDepth(depth):
            return f"at rest, with the water table at a depth of {length_text(depth)}"
        case WaterContent(contents):
            return f"water content of {', '.join(f'{content:g}' for content in contents)}"
        case Roots(depth, cover, stress):
            return (
                f"to a depth of {length_text(depth)}, asking for {cover:.0%} of potential evaporation; uptake begins "
                f"at a suction of {stress[0]:.4g} kPa, is full from {stress[1]:.4g} to {stress[2]:.4g}, and ends at "
                f"{stress[3]:.4g}"
            )
        case tuple() | list():
            return "; ".join(map(_condition, condition))
        case np.ndarray() if condition.ndim == 2 and condition.shape[1] == 2:
            return _line(condition)
    return {FreeDrainage: "free drainage", Hydrostatic: "hydrostatic"}.get(type(condition), str(condition))


def _flow_rows(setup: FlowSetup) -> list[tuple[str, str]]:
    rows = [
        ("Solver", str(setup.solver)),
        *(
            (key.capitalize(), _condition(setup.given[key]))
            for key in ("top", "bottom")
            if setup.given.get(key)
        ),
    ]
    if not setup.solver.is_steady and setup.times:
        kind = {Flux: "steady ", Head: "uniform "}.get(type(setup.initial), "")
        rows.append(("Start", kind + _condition(setup.initial)))
        rows.append(
            (
                "Times",
                f"{len(setup.times)}, from {time_label(setup.times[0])} to {time_label(setup.times[-1])}",
            )
        )
    others = {key: value for key, value in setup.given.items() if key not in FlowSolver.condition_keys}
    texts = {key: _condition(value) for key, value in others.items() if value is not None}
    return rows + [(key.replace("_", " ").capitalize(), text) for key, text in texts.items() if text]


def soil_section(name: str, entry: CaseSoil) -> Section:
    """List a soil's properties and draw its curves, over the measured points if it was fitted."""
    soil = entry.soil
    rows = [(_SOIL_NAMES[key], text) for key, text in given_properties(soil) if key in _SOIL_NAMES]
    if soil.strength and soil.strength.equation:
        rows.append(("Shear strength", soil.strength.equation))
    if entry.air_entry is not None:
        rows.insert(1, ("Air-entry value", value_label(entry.air_entry, "kPa")))
    blocks: list[Block] = [Table(rows)]
    if entry.source:
        blocks.append(f"Values that the case does not give are from the catalogue: {entry.source}")
    if entry.fitted:
        blocks += fit_blocks(entry.fitted.fit, entry.fitted.ranking)
        if entry.fitted.other_branch:
            blocks += branch_blocks(entry.fitted.fit, entry.fitted.other_branch, entry.fitted.branch)
    blocks += [entry.estimate_note] if entry.estimate_note else []
    if soil.swcc or soil.hcf:
        shown = {
            "retention, with the air-entry tangent": soil.swcc and (not entry.fitted or entry.estimate_note),
            "conductivity": soil.hcf
            and (soil.swcc or not soil.hcf.uses_curve)
            and not (entry.fitted and entry.fitted.fit.ks and not entry.estimate_note),
            "suction stress": soil.swcc and soil.suction_friction_angle is None and soil.has_default_strength,
        }
        panels = [panel for panel, wanted in shown.items() if wanted]
        caption = sentence(panels)
        blocks += (
            [picture(lambda figure: _draw_soil(figure, soil, panels, entry), caption, (8.4, 3))]
            if panels
            else []
        )
    return Section(f"Soil: {name}", blocks)


def _draw_soil(figure: "Figure", soil: Soil, panels: list[str], entry: CaseSoil) -> None:
    for ax, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        if panel == "conductivity" and soil.hcf:
            draw_conductivity(soil.hcf, soil.swcc, ax, ks=soil.ks)
        elif panel == "suction stress":
            soil.plot_suction_stress(ax)
        elif soil.swcc:
            has_contents = soil.theta_s is not None and soil.theta_r is not None
            (soil if has_contents else soil.swcc).plot(ax, tangent=entry.air_entry is not None)
            ax.legend(loc="lower left", fontsize=8)
