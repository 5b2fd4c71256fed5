"""Tell from solved columns whether what they leave out, a rising water table and sideways flow, would matter."""

from collections.abc import Iterable

import numpy as np

from unsatcore.flow.conditions import Bottom, Head
from unsatcore.flow.result import FlowResult
from unsatcore.section.slope import Slope
from unsatcore.soil.soil import Soil

# Shares of the slope's height. The verification page has the comparison with two dimensions that set them.
_RISE_THAT_MATTERS = 0.05
_PERCHED_HEAD_THAT_MATTERS = 0.01


def _rise_that_stores(flow: FlowResult) -> float:
    """Return how far the water that has left the bottom would lift the table, were it kept there at rest."""
    column = flow.column
    if any(None in (layer.soil.swcc, layer.soil.theta_s, layer.soil.theta_r) for layer in column.layers):
        return column.thickness
    heights = column.thickness * np.linspace(0, 1, 61) ** 2
    suction = column.unit_weight_of_water * (heights - heights[:, None])
    contents = column.by_layer(Soil.water_content, column.thickness - heights, suction)
    held = np.asarray(np.trapezoid(contents, heights))
    return float(np.interp(flow.drainage.max(), held - held[0], heights))


def _steady_mound(slope: Slope, flow: FlowResult, recharge: float) -> float:
    """Return Dupuit's mound under a steady recharge, with the water table held at both ends of the section."""
    x = slope.corners
    table = slope.base if slope.water_table is None else np.interp(x, *slope.water_table.T).mean()
    saturated, half_width = max(float(table) - slope.base, 0.0), (x[-1] - x[0]) / 2
    ks = flow.column.layers[-1].soil.ks or recharge
    return float(np.sqrt(saturated**2 + recharge / ks * half_width**2) - saturated)


def table_rise(slope: Slope, flow: FlowResult) -> float:
    """Return about how far, in m, the water table would rise in a column if it were free to."""
    if flow.steady_flux is not None:
        recharge, room = -flow.steady_flux, flow.column.thickness
    else:
        spans = np.diff(flow.times, prepend=0)
        recharge = float((np.diff(flow.drainage, prepend=0)[spans > 0] / spans[spans > 0]).max(initial=0))
        room = _rise_that_stores(flow) if flow.drainage.max() > 0 else 0.0
    return min(room, _steady_mound(slope, flow, recharge)) if recharge > 0 else 0.0


def perched_head(flow: FlowResult, bottom: Bottom) -> float:
    """Return the greatest pressure head, in m, that has built up on a change of soil or on a closed bottom."""
    column = flow.column
    floors, held = column.boundaries[1:], np.zeros(1)
    if isinstance(bottom, Head):
        floors = floors[:-1]
        held = np.maximum(bottom.head - (column.thickness - floors), 0)
    if not floors.size:
        return 0.0
    return float((-flow.at_depths(floors).suction / column.unit_weight_of_water - held).max(initial=0))


def left_out(slope: Slope, flows: Iterable[FlowResult], bottom: Bottom) -> list[str]:
    """Return a sentence for each thing that would matter."""
    columns, found = list(flows), []
    if isinstance(bottom, Head) and any(
        table_rise(slope, one) > _RISE_THAT_MATTERS * slope.scale for one in columns
    ):
        found.append(
            "Enough water reaches the water table to lift it. Columns hold it fixed, so F may be far too high."
        )
    if slope.height and any(
        perched_head(one, bottom) > _PERCHED_HEAD_THAT_MATTERS * slope.scale for one in columns
    ):
        found.append(
            "Water perches. In columns it cannot run downslope, so F may be far too high or too low."
        )
    return found
