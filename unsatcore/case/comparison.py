"""Compute what each sensor of a case should have read, and score that against what it did read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, plain
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.lengths import length_text
from unsatcore.case.case import Case
from unsatcore.case.observations import UNITS, Observation, Sensor, readings_within
from unsatcore.plots.histories import time_axis
from unsatcore.plots.style import BLUE, GREY, as_text, axes_or_new
from unsatcore.soil.soil import Soil

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXIS_LABELS = {
    "suction": "Suction (kPa)",
    "pressure": "Pore pressure (kPa)",
    "water_content": "Water content θ",
}


@attrs.frozen(eq=False)
class Comparison:
    """One sensor's readings, beside the values computed for its place and times.

    Attributes
    ----------
    name : str
        What the case or the file calls it.
    sensor
        Its `quantity`, and its `depth` or the point it is `at`, in m.
    times : ndarray, s
        The times of the readings, on the run's clock.
    measured, computed : ndarray
        In kPa, or as a fraction for water content.
    start : datetime or None
        The date of time 0, if it is known.
    """

    name: str
    sensor: Sensor
    times: FloatArray = attrs.field(repr=False)
    measured: FloatArray = attrs.field(repr=False)
    computed: FloatArray = attrs.field(repr=False)
    start: datetime | None = attrs.field(default=None, repr=False)

    @property
    def unit(self) -> str:
        """The unit of the values, of `rmse` and of `bias`."""
        return UNITS[self.sensor.quantity]

    @property
    def rmse(self) -> float:
        """The root mean square of computed less measured."""
        return float(np.sqrt(np.mean((self.computed - self.measured) ** 2)))

    @property
    def bias(self) -> float:
        """The mean of computed less measured."""
        return float(np.mean(self.computed - self.measured))

    @property
    def efficiency(self) -> float | None:
        """Nash and Sutcliffe's: 1 is perfect, and 0 no better than the readings' mean. None if they never vary."""
        return 1 - self.rmse**2 / float(self.measured.var()) if np.ptp(self.measured) > 0 else None

    def during(self, chosen: np.ndarray) -> Comparison:
        """Return the comparison of some of the readings.

        Parameters
        ----------
        chosen : array of bool
            True for each reading to keep.
        """
        parts = {key: getattr(self, key)[chosen] for key in ("times", "measured", "computed")}
        return attrs.evolve(self, **parts)

    def scores(self) -> dict[str, Any]:
        """Return the number of readings, `rmse`, `bias` and `efficiency`."""
        return {
            "readings": self.times.size,
            "rmse": self.rmse,
            "bias": self.bias,
            "efficiency": self.efficiency,
        }

    def to_dict(self) -> dict[str, Any]:
        """Return one entry of `observations` in the JSON result."""
        series = {key: plain(getattr(self, key)) for key in ("times", "measured", "computed")}
        return {"name": self.name, **plain(attrs.asdict(self.sensor)), **self.scores(), **series}

    def plot(self, ax: Axes | None = None, *, shade_after: float | None = None) -> Axes:
        """Draw the readings over the computed line.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        shade_after : float, s, optional
            The time from which the background is shaded, to mark readings that were held out.
        """
        ax = axes_or_new(ax)
        when = time_axis(ax, self.times, self.start, float(self.times[-1]))
        # The line is computed only where there are readings, so it must not bridge a gap between them.
        steps = np.diff(self.times)
        gaps = np.flatnonzero(steps > 10 * np.median(steps if steps.size else 0)) + 1
        line = np.insert(when, gaps, np.nan), np.insert(self.computed, gaps, np.nan)
        ax.plot(*line, color=BLUE, label="computed", marker="_" if self.times.size < 3 else "", markersize=14)
        size = 5 if self.times.size < 80 else 1.8
        ax.plot(when, self.measured, ".", color="#222222", markersize=size, label="measured")
        if shade_after is not None and shade_after < self.times[-1]:
            ax.axvspan(
                np.interp(shade_after, self.times, when), when[-1], color=GREY, alpha=0.12, linewidth=0
            )
        ax.set_ylabel(_AXIS_LABELS[self.sensor.quantity])
        ax.set_title(as_text(f"{self.name}, {self.sensor.place}"), loc="left")
        return ax


def check_observations(case: Case) -> None:
    """Raise for a sensor that lies outside the soil or the run, or that needs what its soil does not give."""
    list(readings_within(case.flow, case.observations))
    for number, one in enumerate(case.observations):
        with under_key(f"observations.{number}"):
            soil = _soil_around(case, one.sensor)
            if one.sensor.quantity == "water_content":
                soil.water_content(0.0)


def _point(case: Case, sensor: Sensor) -> tuple[float, float]:
    """Return where a sensor lies in a section. A depth is taken under the crest."""
    assert case.slope is not None
    x, y = case.slope.crest
    return sensor.at or (x, y - (sensor.depth or 0.0))


def _soil_around(case: Case, sensor: Sensor) -> Soil:
    if case.column:
        if sensor.depth is None:
            raise InputError("is for a [slope]. In a [column], give depth", "at")
        if sensor.depth > case.column.thickness + 1e-9:
            raise InputError(f"lies below the column's {length_text(case.column.thickness)}", "depth")
        return case.column.layers[int(case.column.layer_index(sensor.depth))].soil
    if case.slope is None:
        raise InputError("needs a [column] or a [slope], in which the sensor lies")
    slope, (x, y) = case.slope, _point(case, sensor)
    if not (
        slope.ground[0, 0] <= x <= slope.ground[-1, 0] and slope.base <= y <= slope.ground_level(x) + 1e-6
    ):
        raise InputError("lies outside the soil of the section", "at" if sensor.at else "depth")
    if slope.ru:
        raise InputError("cannot be compared with ru, which gives no pore water of its own")
    soil: Soil = slope.soil_at(x, y)
    return soil


def compare(
    case: Case, readings: Sequence[tuple[FloatArray, FloatArray]] | None = None
) -> tuple[Comparison, ...]:
    """Solve the case's flow at the sensors' times and places. `readings` are by default all that the run covers."""
    readings = list(readings_within(case.flow, case.observations)) if readings is None else readings
    times = np.unique(np.concatenate([times for times, _ in readings]))
    suction, start = _suction_at_sensors(case, times)
    comparisons = []
    for one, (own_times, measured), column in zip(case.observations, readings, suction.T, strict=True):
        computed = column[np.searchsorted(times, own_times)]
        if one.sensor.quantity == "water_content":
            computed = _soil_around(case, one.sensor).water_content(computed)
        elif one.sensor.quantity == "pressure":
            computed = -computed
        comparisons.append(
            Comparison(one.name, one.sensor, own_times, measured, computed, start or one.record.start)
        )
    return tuple(comparisons)


def _suction_at_sensors(case: Case, times: FloatArray) -> tuple[FloatArray, datetime | None]:
    """Return the suction at each time (first axis) and sensor, and the date of time 0."""
    setup, sensors = case.flow, [one.sensor for one in case.observations]
    timed = {"times": times} if setup and not setup.solver.is_steady else {}
    with under_key("flow"):
        if case.column and setup:
            depths = [sensor.depth or 0.0 for sensor in sensors]
            column = attrs.evolve(case.column, report_depths=depths)
            suction = setup.solver.checked_solve(column, **setup.conditions | timed).at_depths(depths).suction
        else:
            assert case.slope is not None
            flow = setup and setup.solver.solve_slope(case.slope, **{**setup.given, **timed})
            x, y = np.array([_point(case, sensor) for sensor in sensors]).T
            suction = np.array(
                [one.suction(x, y) for one in (flow.waters if flow else [case.slope.static_water()])]
            )
    return np.broadcast_to(suction, (times.size, len(sensors))), setup.start if setup and timed else None


def comparison_warnings(case: Case, comparisons: Sequence[Comparison]) -> Iterator[str]:
    """Yield what was mended in each record, what was left out of it, and a doubt of its sign."""
    for observation, one in zip(case.observations, comparisons, strict=True):
        yield from observation.record.warnings
        total = observation.record.times.size
        if one.times.size < total / 2:
            yield f"Only {one.times.size} of the {total} readings of {one.name} fall within the run."
        if _looks_reversed(case, observation, one):
            other = "pressure" if one.sensor.quantity == "suction" else "suction"
            yield (
                f"The sign of {one.name} looks reversed. Suction is positive in unsaturated soil, where pressure is "
                f'negative. If the file holds {other}, write quantity = "{other}".'
            )


def _looks_reversed(case: Case, observation: Observation, one: Comparison) -> bool:
    if one.sensor.quantity == "water_content":
        return False
    if np.sqrt(np.mean((one.computed + one.measured) ** 2)) < 0.5 * one.rmse:
        return True
    geometry = case.column or case.slope
    assert geometry is not None
    depth = observation.sensor.depth
    if depth is None and case.slope:
        x, y = _point(case, one.sensor)
        depth = case.slope.ground_level(x) - y
    # Under rain alone, pressure cannot be much more than that of water standing to the ground.
    sign = 1 if one.sensor.quantity == "pressure" else -1
    most = max(geometry.unit_weight_of_water * (depth or 0.0), float(np.max(sign * one.computed)))
    return bool(np.median(sign * one.measured) > 1.2 * most + 2)
