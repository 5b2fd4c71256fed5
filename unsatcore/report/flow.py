"""The part of a report that describes the pore water."""

from functools import partial
from typing import TYPE_CHECKING

from unsatcore.base.display import value_label
from unsatcore.case.result import USUAL_POISSON_RATIO, Result
from unsatcore.flow.result import WATER_TOTALS, FlowResult
from unsatcore.report.page import Block, Section, Table, picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def water_rows(flow: FlowResult) -> list[tuple[str, str]]:
    """Return the water balance, or the steady flux, for the terminal and the report."""
    if flow.times[-1] > 0:
        rows = [(name.capitalize(), f"{getattr(flow, name)[-1] * 1e3:z.1f} mm") for name in WATER_TOTALS]
        return [*rows, ("Balance error", f"{flow.balance_error:.1e} of the water that crossed")]
    shallowest = int(flow.depths.argmin())
    rows = [
        (
            f"Suction at a depth of {flow.depths[shallowest]:g} m",
            value_label(float(flow.suction[0, shallowest]), "kPa"),
        )
    ]
    return rows + (
        [("Flux, positive upward", value_label(flow.details["flux"], "m/s"))]
        if "flux" in flow.details
        else []
    )


def flow_section(result: Result) -> Section:
    """Draw the profiles, and give the balance or the regime."""
    flow, case = result.flow, result.case
    if flow is None:
        dry = "The slope has no water table and no flow, so there is no suction."
        return Section("Pore water", [dry] if case.slope and case.slope.water_table is None else [])
    place = "under the crest" if case.slope else "in the column"
    blocks: list[Block] = [_how_coupled(result)] if case.slope else []
    blocks.append(picture(partial(_draw_profiles, flow), f"Profiles {place}."))
    if flow.times.size > 2 and flow.depths.size > 1:
        blocks.append(
            picture(lambda figure: flow.plot_history(figure.subplots()), f"Suction {place}.", (8.4, 3.2))
        )
        blocks.append(
            picture(
                lambda figure: flow.plot_balance(figure.subplots()).legend(),
                f"Water balance {place}.",
                (8.4, 3),
            )
        )
    blocks.append(Table(water_rows(flow), caption=f"Water {place}"))
    rows = _stress_rows(result)
    return Section("Pore water", blocks + ([Table(rows, caption="Suction stress")] if rows else []))


def _how_coupled(result: Result) -> str:
    setup = result.case.flow
    if setup is None:
        return "Pore water is hydrostatic about the water table."
    if not setup.solver.uses_columns():
        return f"Pore water is the {setup.solver.label} solver's own field."
    limits = "This leaves out sideways flow and any rise of the water table, and both can lower the factor of safety."
    if ("coupling", "crest") in setup.slope_options:
        return (
            "One column under the crest stands for the whole slope, by height above the water table, so "
            f"no rain enters the face. {limits}"
        )
    return (
        "Pore water comes from vertical columns along the slope, each from the ground down to the water "
        f"table. {limits}"
    )


def _stress_rows(result: Result) -> list[tuple[str, str]]:
    rows, shape, crack = [], result.regime, result.crack_depth
    if shape:
        rows.append(("Regime", f"{shape.number}: with height, the size of σs {shape.shape}"))
        if shape.peak_stress is not None:
            rows.append(
                ("Peak", f"{shape.peak_stress:.4g} kPa, {shape.peak_height:.4g} m above the water table")
            )
        if shape.asymptote is not None:
            rows.append(("Far above the water table", value_label(shape.asymptote, "kPa")))
        if shape.limit_height is not None:
            rows.append(("Reach of evaporation", f"{shape.limit_height:.4g} m above the water table"))
    if crack is not None:
        ratio = result.case.poisson_ratio
        basis = (
            f"for μ = {ratio:g}"
            if ratio
            else f"if μ = {USUAL_POISSON_RATIO} (assumed; not used in any analysis here)"
        )
        rows.append(("Tension crack depth", f"{crack:.2f} m {basis}"))
    return rows


def _draw_profiles(flow: FlowResult, figure: "Figure") -> None:
    quantities = ["suction", "suction_stress", *(["water_content"] if flow.water_content is not None else [])]
    axes = figure.subplots(1, len(quantities), sharey=True)
    for ax, quantity in zip(axes, quantities, strict=True):
        flow.plot(ax, quantity=quantity).label_outer()
    if flow.times[-1] > 0:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
