"""Find steady flow on one grid, by steps in a made-up time that grow until they no longer matter."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.seepage.boundaries import ENTERING, LEAVING
from unsatcore_flow.seepage.failures import failure
from unsatcore_flow.seepage.kernels import HEAD, TARGET, WATER, balance
from unsatcore_flow.seepage.newton import Cells

_MOST_STEPS = 400
# The cells store k in place of water, so a span is the distance that gravity carries a change.
_ENDLESS = 1e9


def _throughput(cells: Cells, least: float) -> float:
    rates = cells.boundaries.rates(cells.rows)
    return max(float(rates[ENTERING] + rates[LEAVING]), least)


def settle(cells: Cells, guess: FloatArray) -> FloatArray:
    """Bring the cells to steady flow, and return the boundaries' rates."""
    rows, boundaries = cells.rows, cells.boundaries
    height = float(np.ptp(cells.network.points[:, 1]))
    cells.hold(guess)
    span, least, is_exact = 10 * height, 1e6 * cells.rounding(), False
    for _ in range(_MOST_STEPS):
        heads, before = rows[HEAD].copy(), cells.iterations
        rows[TARGET] = rows[WATER]
        balance(rows, boundaries.limits, boundaries.stress, span)
        passing, last = span * _throughput(cells, least), span >= _ENDLESS * height
        # Rough steps can leave a few cells too far out for the last, so once that has been tried all are exact.
        is_exact |= last
        head_error, water_error = (1e-5, 1e-6) if is_exact else (0.03, 0.01)
        converged = cells.solve(span, head_error, water_error * passing)
        if converged and last and span * _throughput(cells, least) > 0.3 * passing:
            return boundaries.rates(rows)
        if converged:
            used = cells.iterations - before
            span = min(span * (1000 if used <= 2 else 10 if used <= 6 else 3), _ENDLESS * height)
        else:
            cells.set_heads(heads)
            span = min(span / 8, 1000 * height)
            if span < 1e-9 * height:
                break
    raise failure(cells, None)
