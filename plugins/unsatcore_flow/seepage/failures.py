"""Tell a forced flux that has no solution from a solve that failed."""

import numpy as np

import unsatcore as uc
from unsatcore_flow.seepage.kernels import CEILING, HEAD, HELD, SUPPLY
from unsatcore_flow.seepage.newton import Cells
from unsatcore_flow.seepage.wording import place_text, time_text


def is_overdrawn(cells: Cells) -> bool:
    """Tell whether a forced flux has drawn some cell beyond oven-dry."""
    driest = -uc.OVEN_DRY / cells.boundaries.problem.slope.unit_weight_of_water
    return bool((cells.rows[HEAD, cells.boundaries.limits[SUPPLY] < 0] < driest).any())


def failure(cells: Cells, time: float | None) -> uc.UnsatError:
    """Return the error for cells that cannot go on from this time, or cannot reach steady flow."""
    limits, heads, points = cells.boundaries.limits, cells.rows[HEAD], cells.network.points
    when = "" if time is None else f" at {time:.6g} s ({time_text(time)})"
    drawn = np.flatnonzero(limits[SUPPLY] < 0)
    if drawn.size:
        cell = drawn[heads[drawn].argmin()]
        soil = cells.network.part_soils[cells.network.part_starts[cell]]
        left, saturated = cells.curves.conductivity(soil, np.array([heads[cell], 0.0]))
        if is_overdrawn(cells) or left < 1e-7 * saturated:
            return uc.InputError(
                f"the soil cannot supply a forced flux (positive is upward): it dries out{when} near "
                f"{place_text(points[cell])}. Lower the flux, or give it as evaporation"
            )
    has_outlet = (
        np.isfinite(limits[CEILING]).any() or cells.rows[HELD].any() or cells.boundaries.outlets.any()
    )
    if limits[SUPPLY].sum() > 0 and not has_outlet:
        return uc.InputError(
            f"the soil cannot take a forced flux: the section is closed, and it is full{when}. Lower the flux, or "
            "give it as rain"
        )
    what = "steady seepage was not found" if time is None else f"Richards' equation did not converge{when}"
    return uc.ConvergenceError(f"{what}, near {place_text(points[cells.worst_cell])}")
