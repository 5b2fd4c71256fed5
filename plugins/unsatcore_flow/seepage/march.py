"""March through time on one grid, by backward differences of second order that conserve water exactly.

A step moves water at a blend of the last step's mean rates and the rates at its own end. Whatever Newton's method
leaves over is owed, and made good in later steps.
"""

import math

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.boundaries import ENTERING, LEAVING, RATE_COUNT
from unsatcore_flow.seepage.failures import failure, is_overdrawn
from unsatcore_flow.seepage.kernels import EXCESS, HEAD, HELD, STIFFNESS, TARGET, WATER
from unsatcore_flow.seepage.newton import Cells
from unsatcore_flow.seepage.weather import Periods

# At a fineness of 1, a step may misplace this share of the water that has moved.
_STEP_TOLERANCE = 0.006
_MOST_FAILURES, _MOST_STEPS_PER_PERIOD = 25, 5000


@attrs.frozen(eq=False)
class History:
    """At each output time: the heads of the cells, the water gained, and the sums of `Boundaries.rates`."""

    heads: FloatArray
    stored: FloatArray
    totals: FloatArray
    steps: int = 0
    iterations: int = 0


class _March:
    def __init__(self, cells: Cells, fineness: float) -> None:
        self.cells, self.boundaries, self.fineness = cells, cells.boundaries, fineness
        self.first_water = cells.rows[WATER].copy()
        count = self.first_water.size
        self.owed, self.mean_gain, self.last_gain = np.zeros((3, count))
        self.totals, self.mean_rates = np.zeros((2, RATE_COUNT))
        self.tolerance = _STEP_TOLERANCE * fineness**1.5
        self.least_water = 1e-9 * cells.network.volumes.sum()
        self.time, self.steps, self.moved = 0.0, 0, self.least_water
        self.step = self.last_step = self.repayment_time = 0.0
        self.remembers = False
        # The water that roots cannot take.
        self.wilted = cells.water_at(self.boundaries.stress[3]) * self.boundaries.is_rooted

    def cross(self, end: float, rates: FloatArray | None, next_output: float) -> None:
        """Go to the end of a period. `rates` are its weather, or None if that is as before."""
        if rates is not None:
            self._change_weather(rates, end)
        failures = 0
        for _ in range(_MOST_STEPS_PER_PERIOD):
            pieces = max(
                math.ceil((end - self.time) / min(self.step, 0.2 * self.fineness * next_output) - 0.2), 1
            )
            step = (end - self.time) / pieces
            error = self._try(step, end, shown=pieces == 1 and end == next_output)
            proposed = step * (0.25 if error == np.inf else min(max(0.9 / math.sqrt(error + 1e-9), 0.3), 3.0))
            if error > 3:
                self.step, failures = proposed, failures + 1
                if failures > _MOST_FAILURES or self.time + proposed == self.time:
                    break
                continue
            self.step = min(proposed, step) if failures else max(proposed, self.step if error < 0.5 else 0.0)
            failures, self.time = 0, end if pieces == 1 else self.time + step
            if is_overdrawn(self.cells):
                break
            if pieces == 1:
                return
        raise failure(self.cells, self.time)

    def _change_weather(self, rates: FloatArray, end: float) -> None:
        before = self.boundaries.offered()
        self.boundaries.set_rates(rates)
        change = self.boundaries.offered() - before
        change[(self.cells.rows[HELD] > 0) & (change > 0)] = 0.0
        self.last_gain = self.last_gain + change
        self.remembers, jump = False, np.abs(change).sum()
        if not self.steps:
            self.step = 2 * self.tolerance * end
        elif jump:
            self.step = min(self.step, 2 * self.tolerance * max(self.moved / jump, 0.25 * (end - self.time)))

    def _repayment(self, step: float, *, shown: bool) -> FloatArray:
        """Return the owed water to make good in a step. Before an output, that is all of it."""
        heads, water, stiffness = self.cells.rows[[HEAD, WATER, STIFFNESS]]
        # Saturated soil turns a repayment into pressure, so none is hurried.
        due = self.owed if shown else self.owed * (step / max(self.repayment_time, step))
        # Nor can a cell give back much more than it holds, unless its neighbours can make that good.
        repaid = np.maximum(due, -0.5 * water - 0.2 * step * np.abs(stiffness) * (1 + np.abs(heads)))
        if shown and (short := (due - repaid).sum()):
            spare = water * np.where(heads < 0, 1, 1e-6)
            repaid = self.owed = repaid + short * spare / spare.sum()
        return np.asarray(repaid)

    def _try(self, step: float, end: float, *, shown: bool) -> float:
        """Take a step if it is good enough. Return its error as a multiple of that allowed, or infinity on failure."""
        cells, boundaries, rows = self.cells, self.boundaries, self.cells.rows
        heads, water = rows[HEAD].copy(), rows[WATER].copy()
        repaid = self._repayment(step, shown=shown)
        memory = step / (self.last_step + 2 * step) if self.remembers else 0.0
        if memory:
            # A cell that is nearly empty cannot go on losing water as it did.
            draining = step * (-self.mean_gain / np.maximum(water - self.wilted, 0.02 * water)).max()
            memory = min(memory, 0.7 / draining) if draining > 0 else memory
        rows[TARGET] = water + repaid + memory * step * self.mean_gain
        span = (1 - memory) * step
        if boundaries.moves:
            boundaries.set_time(self.time + step)
        if boundaries.moves or not self.steps:
            cells.hold(heads)
        # At the start little has moved yet, so the error is set against what soon will.
        scale = max(self.moved, 0.25 * np.abs(self.last_gain).sum() * min(end - self.time, 100 * step))
        allowed = self.tolerance * scale
        crossed = max(self.totals[ENTERING] + self.totals[LEAVING], self.moved)
        if shown:
            converged = cells.solve(span, 1e-3, 0.01 * allowed, 1e-6 * crossed)
        else:
            converged = cells.solve(span, 0.02 * self.fineness, 0.1 * allowed)
        error = np.inf
        if converged:
            gain = (rows[WATER] - rows[TARGET] - rows[EXCESS]) / span
            change = np.abs(gain - self.last_gain)
            change[boundaries.fixed] = 0.0
            scale = max(scale, 0.25 * np.abs(gain).sum() * (end - self.time)) if not self.steps else scale
            error = float(0.5 * step * change.sum() / (self.tolerance * scale)) if self.steps else 1.0
        if error > 3:
            cells.set_heads(heads)
            return error
        self.owed = self.owed - repaid - rows[EXCESS]
        self.last_gain, self.mean_gain = gain, memory * self.mean_gain + (1 - memory) * gain
        self.mean_rates = memory * self.mean_rates + (1 - memory) * boundaries.rates(rows)
        self.totals += step * self.mean_rates
        self.moved = max(self.moved, np.abs(rows[WATER] - self.first_water).sum())
        self.repayment_time = max(step, self.repayment_time - step)
        # The first step holds the jump from the start to what the boundaries allow, which is no trend.
        self.last_step, self.remembers, self.steps = step, self.steps > 0, self.steps + 1
        return error


def march(cells: Cells, periods: Periods, times: FloatArray, fineness: float) -> History:
    """Go from the present heads through all the output times."""
    state = _March(cells, fineness)
    heads = np.empty((times.size, cells.rows.shape[1]))
    stored, totals = np.zeros(times.size), np.zeros((times.size, RATE_COUNT))
    heads[0], output = cells.rows[HEAD], int(times[0] == 0)
    changed = np.append(True, (np.diff(periods.rates, axis=0) != 0).any(axis=(1, 2)))
    for end, rates, is_new in zip(periods.ends.tolist(), periods.rates, changed, strict=False):
        state.cross(end, rates if is_new else None, float(times[output]))
        if end == times[output]:
            heads[output], totals[output] = cells.rows[HEAD], state.totals
            stored[output] = (cells.rows[WATER] - state.first_water).sum()
            output += 1
        uc.report_progress("Seepage", end, times[-1])
    return History(heads, stored, totals, state.steps, cells.iterations)
