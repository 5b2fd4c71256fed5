"""The part of a report that describes the pore water."""

from functools import partial
from typing import TYPE_CHECKING

from unsatcore.base.display import value_label
from unsatcore.base.lengths import length_text, lengths_shown_in
from unsatcore.case.result import USUAL_POISSON_RATIO, Result
from unsatcore.flow.outputs import evenly_spread
from unsatcore.flow.profile_plots import MOST_PROFILES
from unsatcore.flow.result import FlowResult
from unsatcore.report.context import context_at
from unsatcore.report.page import Block, Section, Table, picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def water_rows(result: Result) -> list[tuple[str, str]]:
    """Return the flow's own summary, for the terminal."""
    with lengths_shown_in(result.case.length_unit):
        return next(
            (rows for flow in (result.slope_flow, result.flow) if flow and (rows := flow.summary())), []
        )


def flow_section(result: Result) -> Section:
    """Give what the flow says of itself, and then the profiles with their balance or regime."""
    case, blocks = result.case, list[Block]()
    if case.slope and case.flow is None and case.slope.water_table is None:
        return Section("Pore water", ["The slope has no water table and no flow, so there is no suction."])
    if case.slope:
        blocks += _own_blocks(result) or [_how_coupled(result)]
    rows = result.slope_flow.summary() if result.slope_flow else []
    blocks += [Table(rows, caption="Water in the section")] if rows else []
    if result.flow:
        blocks += _profile_blocks(result, result.flow, with_balance=not rows)
    return Section("Pore water", blocks)


def _own_blocks(result: Result) -> list[Block]:
    flow, setup = result.slope_flow, result.case.flow
    if flow is None or setup is None:
        return []
    time = result.governing.lowest_time if result.governing else float(result.times[-1])
    own = list[Block](flow.report(context_at(result, time, setup.solver.label)))
    return [_how_coupled(result), *own] if own and setup.solver.uses_columns() else own


def _profile_blocks(result: Result, flow: FlowResult, *, with_balance: bool) -> list[Block]:
    place = "in the column" if result.case.column else "under the crest"
    blocks = list[Block]()
    blocks.append(picture(partial(_draw_profiles, evenly_spread(flow, MOST_PROFILES)), f"Profiles {place}."))
    if flow.times.size > 2 and flow.depths.size > 1:
        blocks.append(
            picture(lambda figure: flow.plot_history(figure.subplots()), f"Suction {place}.", (8.4, 3.2))
        )
        if with_balance:
            caption = f"Water balance {place}."
            blocks.append(
                picture(lambda figure: flow.plot_balance(figure.subplots()).legend(), caption, (8.4, 3))
            )
    blocks += [Table(flow.summary(), caption=f"Water {place}")] if with_balance else []
    rows = _stress_rows(result)
    return blocks + ([Table(rows, caption="Suction stress")] if rows else [])


def _how_coupled(result: Result) -> str:
    setup = result.case.flow
    if setup is None:
        return "Pore water is hydrostatic about the water table."
    if result.case.column:
        return (
            "Pore water is that of an infinite slope, which is the same on every vertical and seeps parallel to the "
            "ground. This leaves out water that gathers in a hollow, or at the foot of the slope."
        )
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
                (
                    "Peak",
                    f"{shape.peak_stress:.4g} kPa, {length_text(shape.peak_height or 0.0)} above the water table",
                )
            )
        if shape.asymptote is not None:
            rows.append(("Far above the water table", value_label(shape.asymptote, "kPa")))
        if shape.limit_height is not None:
            rows.append(("Reach of evaporation", f"{length_text(shape.limit_height)} above the water table"))
    if crack is not None:
        ratio = result.case.poisson_ratio
        basis = (
            f"for μ = {ratio:g}"
            if ratio
            else f"if μ = {USUAL_POISSON_RATIO} (assumed; not used in any analysis here)"
        )
        rows.append(("Tension crack depth", f"{length_text(crack, 3)} {basis}"))
    return rows


def _draw_profiles(flow: FlowResult, figure: "Figure") -> None:
    quantities = ["suction", "suction_stress", *(["water_content"] if flow.water_content is not None else [])]
    axes = figure.subplots(1, len(quantities), sharey=True)
    for ax, quantity in zip(axes, quantities, strict=True):
        flow.plot(ax, quantity=quantity).label_outer()
    if flow.times[-1] > 0:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
