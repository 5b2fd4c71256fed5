"""Find whether the factor of safety hangs on which of several equally good curves was chosen."""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import UnsatError
from unsatcore.base.parameters import fields_of
from unsatcore.base.progress import report_progress, watch_progress
from unsatcore.case.case import Case
from unsatcore.case.reliance import points_that_matter
from unsatcore.case.series import Series, time_index
from unsatcore.fitting import Fit
from unsatcore.fitting.diagnosis import joined
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.soil.soil import Soil

MATERIAL = 0.05
"""The share by which F must change."""
_MOST_FLOWS = 3
_SUCTIONS = np.geomspace(0.01, 1500, 40)
_MOST_TIMES = 60


@attrs.frozen(eq=False)
class _Rival:
    fit: Fit
    soil: Soil
    slope: Slope

    @property
    def name(self) -> str:
        return self.fit.model + " (degenerate)" * self.fit.degenerate


def rival_warnings(
    case: Case, governing: Series, flow: SlopeFlow, solve: Callable[[Slope], SlopeFlow]
) -> Iterator[str]:
    """Compute the governing method's F with the rivals of each fitted soil, and name those that change it.

    `solve` gives the pore water of the slope with other soils. A curve that is not a rival costs nothing.
    """
    slope, factor = case.slope, governing.lowest.factor_of_safety
    assert slope is not None
    for name, entry in case.soils.items():
        if not entry.fitted or not any(soil is entry.soil for soil in slope.soils):
            continue
        rivals: list[_Rival] = []
        for fit in entry.fitted.ranking.rivals:
            soil = entry.with_fit(fit)
            if not any(_alike(soil, other) for other in (entry.soil, *(each.soil for each in rivals))):
                rivals.append(_Rival(fit, soil, _with_soil(slope, entry.soil, soil)))
        tried = _most_unlike(rivals, entry.soil, governing, flow) if case.flow else rivals
        changed = []
        for done, rival in enumerate(tried, 1):
            try:
                with watch_progress(None):
                    other = _lowest_factor(governing, rival.slope, solve(rival.slope))
            except UnsatError as error:
                yield f"Soil {name}: {rival.name} fits the points as well, but gives no F to compare: {error}."
                continue
            if abs(other - factor) > MATERIAL * factor:
                changed.append((other, rival.name))
            report_progress("Trying rival curves", done, len(tried))
        if changed:
            listed = joined([f"{other:.2f} with {label}" for other, label in sorted(changed)])
            untried = [rival.name for rival in rivals if rival not in tried]
            yield (
                f"Soil {name}: the points do not decide between curves that give different answers. F is "
                f"{factor:.2f} with {entry.fitted.fit.model}, but {listed}. "
                + (f"Not tried, and as good a fit: {joined(untried)}. " if untried else "")
                + "Measure over the suctions in the slope, or name the model that gives the lowest F."
            )


def _with_soil(part: Any, old: Soil, new: Soil) -> Any:
    """Return a slope, or any part of one, with one soil in the place of another."""
    if isinstance(part, Soil):
        return new if part is old else part
    if isinstance(part, tuple):
        items = tuple(_with_soil(item, old, new) for item in part)
        return part if all(map(operator.is_, items, part)) else items
    values = {name: getattr(part, field.name) for name, field in fields_of(type(part)).items()}
    changes = {
        name: item for name, value in values.items() if (item := _with_soil(value, old, new)) is not value
    }
    return attrs.evolve(part, **changes) if changes else part


def _alike(one: Soil, other: Soil) -> bool:
    """Tell whether two fits are forms of one curve."""
    own, others = (soil.need("swcc", "a fit").saturation(_SUCTIONS) for soil in (one, other))
    same = np.allclose(own, others, rtol=2e-3, atol=1e-5)
    return same and abs(_log_conductivity(one) - _log_conductivity(other)) < 0.01


def _log_conductivity(soil: Soil) -> float:
    """Return the mean ln k of wet soil, which governs how rain gets in."""
    if soil.hcf is None or soil.ks is None:
        return 0.0
    return float(np.log(np.maximum(soil.conductivity(_SUCTIONS[_SUCTIONS < 10]), 1e-6 * soil.ks)).mean())


def _most_unlike(rivals: list[_Rival], chosen: Soil, governing: Series, flow: SlopeFlow) -> list[_Rival]:
    """Pick the few that are worth a flow: the weakest and strongest in the case's water, and the most unlike in k."""
    if len(rivals) <= _MOST_FLOWS:
        return rivals
    water = flow.waters[time_index(flow.times, governing.lowest_time)]
    points = points_that_matter(governing.lowest, rivals[0].slope)
    by_strength = sorted(rivals, key=lambda rival: _suction_strength(rival.slope, points, water))
    own = _log_conductivity(chosen)
    by_flow = max(by_strength[1:-1], key=lambda rival: abs(_log_conductivity(rival.soil) - own))
    return [by_strength[0], by_flow, by_strength[-1]]


def _suction_strength(slope: Slope, points: Sequence[FloatArray], water: PoreWater) -> float:
    return -float(np.mean(slope.suction_stress(points[0], points[1], water)))


def _lowest_factor(governing: Series, slope: Slope, flow: SlopeFlow) -> float:
    """Search at the governing time, and when suction stress is least on its surface and just under the ground."""
    indices = [time_index(flow.times, time) for time in governing.times]
    indices = [*indices[:: -(-len(indices) // _MOST_TIMES)], indices[-1]]
    x, y = points_that_matter(governing.lowest, slope)
    times = {time_index(flow.times, governing.lowest_time)}
    for points in ((x, y), (x, (y + 3 * slope.ground_level(x)) / 4)) if len(governing.times) > 1 else ():
        times.add(min(indices, key=lambda index: _suction_strength(slope, points, flow.waters[index])))
    waters = [flow.waters[index] for index in sorted(times)]
    return min(result.factor_of_safety for result in governing.method.analyse_series(slope, waters))
