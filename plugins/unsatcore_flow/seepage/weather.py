"""Cut a run into periods in which every top is constant and every level is linear."""

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.problem import Problem

RAIN_RATE, DEMAND_RATE, FORCED_RATE = range(3)


@attrs.frozen(eq=False)
class Periods:
    """The end of each period, and the rates in it: rain, potential evaporation and forced inflow of each top."""

    ends: FloatArray
    rates: FloatArray


def _rates(top: uc.Top, edges: FloatArray) -> FloatArray:
    """Return a top's rates between the edges, at none of which but these its weather changes."""
    rates = np.zeros((edges.size - 1, 3))
    if isinstance(top, uc.Flux):
        rates[:, FORCED_RATE] = -top.flux
    elif not isinstance(top, uc.Head):
        record = top.record(float(edges[-1]))
        interval = np.searchsorted(record.times, (edges[1:] + edges[:-1]) / 2) - 1
        rates[:, RAIN_RATE], rates[:, DEMAND_RATE] = record.rain[interval], record.evaporation[interval]
    return rates


def _changes(top: uc.Top, until: float) -> FloatArray:
    if isinstance(top, uc.Flux | uc.Head):
        return np.empty(0)
    record = top.record(until)
    return np.asarray(record.times[1:-1][(np.diff(record.rain) != 0) | (np.diff(record.evaporation) != 0)])


def periods_of(problem: Problem) -> Periods:
    """Return the periods up to the last output time. Each output time ends one."""
    times = problem.times
    assert times is not None
    bends = [np.array(water.level)[:, 0] for water in problem.free_waters]
    changes = np.unique(np.concatenate([*(_changes(top, times[-1]) for top in problem.tops), *bends]))
    changes = changes[(changes > 0) & (changes < times[-1])]
    # A change that only rounding parts from an output time is taken to fall on it.
    apart = np.searchsorted(times, changes * (1 - 1e-12)) == np.searchsorted(times, changes * (1 + 1e-12))
    edges = np.unique(np.concatenate([[0.0], times, changes[apart]]))
    return Periods(edges[1:], np.stack([_rates(top, edges) for top in problem.tops], axis=-1))


def steady_rates(problem: Problem) -> FloatArray:
    """Return the rates of each top in steady flow. Those of a record are its means."""
    rates = np.zeros((3, len(problem.tops)))
    for number, top in enumerate(problem.tops):
        edges = (
            top.times if isinstance(top, uc.Weather) else np.array([0.0, getattr(top, "duration", 0) or 1.0])
        )
        rates[:, number] = np.diff(edges) @ _rates(top, edges) / edges[-1]
    return rates
