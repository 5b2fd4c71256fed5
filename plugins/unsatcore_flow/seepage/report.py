"""The part of a report that shows the flow through a section."""

from collections.abc import Callable
from functools import partial
from typing import Any

import unsatcore as uc
from unsatcore_flow.seepage.problem import SIDES, Problem
from unsatcore_flow.seepage.result import Seepage
from unsatcore_flow.seepage.wording import place_text


def _with_legend(draw: Callable[[Any], Any], figure: Any, *, beside: bool = False) -> None:
    handles, labels = draw(figure.subplots()).get_legend_handles_labels()
    if handles:
        place = {"loc": "outside right upper"} if beside else {"loc": "outside lower center", "ncols": 8}
        figure.legend(handles, labels, **place)


def _introduction(problem: Problem) -> str:
    sides = [
        f"the {key} side is " + ("held at the water table" if key in problem.sides else "closed")
        for key in SIDES
        if getattr(problem, key) is None
    ]
    return (
        f"Pore water comes from {'steady' if problem.times is None else 'transient'} saturated and unsaturated flow "
        "through the whole section. Water may seep out wherever the ground is open."
        + (f" By default, {' and '.join(sides)}." if sides else "")
    )


def report_blocks(flow: Seepage, problem: Problem, context: uc.ReportContext) -> list[uc.Block]:
    size = context.section_figure(lambda ax: None, "").size
    blocks: list[uc.Block] = [
        _introduction(problem),
        uc.Figure(
            partial(_with_legend, partial(flow.plot_section, index=context.index)),
            f"Suction and flow{context.moment}. An arrow loses a third of its length for each tenfold fall in flux.",
            size,
        ),
    ]
    if flow.times.size > 1:
        blocks.append(
            uc.Figure(partial(_with_legend, flow.plot_water_tables), "The water table through time.", size)
        )
        if problem.probes:
            draw = partial(_with_legend, flow.plot_probes, beside=True)
            blocks.append(
                uc.Figure(draw, "Suction at the probes. Below zero it is pore pressure.", (8.4, 3.2))
            )
        draw = partial(_with_legend, flow.plot_balance, beside=True)
        blocks.append(uc.Figure(draw, "Water balance of the section, summed from the start.", (8.4, 3.2)))
    if problem.probes:
        rows = [
            (str(number), place_text(probe), f"{suction:z.2f} kPa")
            for number, (probe, suction) in enumerate(
                zip(problem.probes, flow.suction[context.index], strict=True)
            )
        ]
        blocks.append(uc.Table(rows, ("Probe", "Place", "Suction"), f"Probes{context.moment}"))
    return blocks
