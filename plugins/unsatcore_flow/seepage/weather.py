"""Cut a run into periods in which every top is constant and every level is linear."""

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.problem import Problem

RAIN_RATE, DEMAND_RATE, FORCED_RATE = range(3)
# At a fineness of 1, evened weather may bring so many m of water early or late, and less within so many s of an output.
_MISPLACED, _MEMORY = 2e-3, 86400.0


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


def _evened(record: uc.Weather, times: FloatArray, gentle: float, fineness: float) -> uc.Weather:
    """Merge runs of gentle weather, as far as no water then comes much too early or too late.

    Rain above `gentle` is kept as it is, since its mean would shed less runoff. So is the weather just before each
    output, and where there is evaporation, every change between wet and dry.
    """
    edges = np.union1d(record.times[record.times < times[-1]], times)
    lengths, interval = np.diff(edges), np.searchsorted(record.times, edges[:-1], side="right") - 1
    rain, demand = record.rain[interval], record.evaporation[interval]
    net = np.append(0, np.cumsum((rain - demand) * lengths))
    next_output = times[np.searchsorted(times, edges)]
    allowed = fineness**1.5 * min(_MISPLACED, 0.01 * (rain + demand) @ lengths)
    slack = allowed * np.minimum((next_output - edges) / _MEMORY, 1)
    strong, is_wet = rain > gentle, (rain > 0) & demand.any()
    kept = np.concatenate([[True], strong[1:] | strong[:-1] | (is_wet[1:] != is_wet[:-1]), [True]]) | (
        slack == 0
    )
    longest = fineness * _MEMORY if demand.any() else np.inf
    points, first, low, high = (
        list(zip(edges.tolist(), net.tolist(), slack.tolist(), strict=True)),
        0,
        -np.inf,
        np.inf,
    )
    for edge in range(1, edges.size - 1):
        # The mean rate since the last kept edge must stay between the bounds that each dropped edge sets.
        (start, before, _), (time, total, room), (end, after, _) = (
            points[first],
            points[edge],
            points[edge + 1],
        )
        low, high = (
            max(low, (total - before - room) / (time - start)),
            min(high, (total - before + room) / (time - start)),
        )
        if kept[edge] or end - start > longest or not low <= (after - before) / (end - start) <= high:
            kept[edge], first, low, high = True, edge, -np.inf, np.inf
    starts = np.flatnonzero(kept)[:-1]
    # A run of equal rates keeps them to the last digit, so that it is still seen as unchanged weather.
    mean_rain, mean_demand = (
        np.where(
            np.minimum.reduceat(rate, starts) == np.maximum.reduceat(rate, starts),
            rate[starts],
            np.add.reduceat(rate * lengths, starts) / np.diff(edges[kept]),
        )
        for rate in (rain, demand)
    )
    return uc.Weather(edges[kept], mean_rain, mean_demand)


def periods_of(problem: Problem, fineness: float) -> Periods:
    """Return the periods up to the last output time. Each output time ends one."""
    times = problem.times
    assert times is not None
    gentle = 0.5 * min(soil.need("ks", "flow") for soil in problem.exposed_soils)
    tops = [
        _evened(top.record(times[-1]), times, gentle, fineness)
        if isinstance(top, uc.Weather) and times[-1]
        else top
        for top in problem.tops
    ]
    bends = [np.array(water.level)[:, 0] for water in problem.free_waters]
    changes = np.unique(np.concatenate([*(_changes(top, times[-1]) for top in tops), *bends]))
    changes = changes[(changes > 0) & (changes < times[-1])]
    # A change that only rounding parts from an output time is taken to fall on it.
    apart = np.searchsorted(times, changes * (1 - 1e-12)) == np.searchsorted(times, changes * (1 + 1e-12))
    edges = np.unique(np.concatenate([[0.0], times, changes[apart]]))
    return Periods(edges[1:], np.stack([_rates(top, edges) for top in tops], axis=-1))


def steady_rates(problem: Problem) -> FloatArray:
    """Return the rates of each top in steady flow. Those of a record are its means."""
    rates = np.zeros((3, len(problem.tops)))
    for number, top in enumerate(problem.tops):
        edges = (
            top.times if isinstance(top, uc.Weather) else np.array([0.0, getattr(top, "duration", 0) or 1.0])
        )
        rates[:, number] = np.diff(edges) @ _rates(top, edges) / edges[-1]
    return rates
