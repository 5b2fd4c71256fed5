"""Read the sensor records that a case names, and place them in its column or section and on its clock."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.lengths import length_text
from unsatcore.base.parameters import build, fields_of, lengths, option, parameter, refuse_unknown_keys
from unsatcore.base.tables import each_table, required
from unsatcore.case.flow import FlowSetup
from unsatcore.case.named_files import NamedFiles
from unsatcore.files.tables.options import RecordOptions
from unsatcore.files.weather.record import Record
from unsatcore.flow.weather import Weather

UNITS = {"suction": "kPa", "pressure": "kPa", "water_content": ""}
_EXAMPLE = '[[observations]] with data = "sensors.csv", column = "T1", quantity = "suction" and depth = 1'
# A search for a slip surface at each of a logger's readings would take far longer than anyone means.
_MOST_TIMES_OF_A_SLOPE = 100


@attrs.frozen(kw_only=True)
class Sensor:
    """What an instrument measures, and where."""

    quantity: str = option(*UNITS)
    depth: float | None = parameter(unit="m", at_least=0, default=None)
    at: tuple[float, float] | None = lengths(default=None)

    def __attrs_post_init__(self) -> None:
        if (self.depth is None) == (self.at is None):
            raise InputError("needs either depth, or at = [x, y]")
        if self.at is not None and np.shape(np.array(self.at, dtype=object)) != (2,):
            raise InputError(f"must be one point, as in [4, 1.5], got {self.at!r}", "at")

    @property
    def place(self) -> str:
        """Where it is, in words."""
        if self.at is None:
            return f"at a depth of {length_text(self.depth or 0.0)}"
        return f"at x = {length_text(self.at[0], 6)}, y = {length_text(self.at[1], 6)}"


@attrs.frozen(eq=False)
class Observation:
    """A sensor with its record, in kPa or as a fraction."""

    name: str
    sensor: Sensor
    record: Record

    def within(self, flow: FlowSetup | None) -> tuple[FloatArray, FloatArray]:
        """Return the times on the run's clock, and the readings, of the part of the record that the run covers."""
        if flow is None or flow.solver.is_steady:
            return self.record.times, self.record.values
        start, end = flow.start, _end_of(flow)
        if self.record.start and start is None:
            raise InputError(
                "has dates, but the run has none. Give [flow] a dated weather record, or the readings elapsed times",
                "data",
            )
        times = self.record.times_from(start)
        inside = (times >= 0) & (times <= end * (1 + 1e-12))
        if not inside.any():
            runs = f"to {time_label(end, start)}" if np.isfinite(end) else "on"
            raise InputError(
                f"does not overlap the run: its readings go from {_label(times[0], start)} to "
                f"{_label(times[-1], start)}, and the run from {time_label(0, start)} {runs}",
                "data",
            )
        return times[inside], self.record.values[inside]


def _label(time: float, start: datetime | None) -> str:
    return time_label(time, start) if start or time >= 0 else f"−{time_label(-time)}"


def _end_of(flow: FlowSetup) -> float:
    if flow.times:
        return flow.times[-1]
    return flow.top.duration if isinstance(flow.top, Weather) else np.inf


def read_observations(listed: object, files: NamedFiles) -> tuple[Observation, ...]:
    """Read each [[observations]] table, with its file."""

    def read(table: dict[str, Any]) -> Observation:
        refuse_unknown_keys(table, ("data", "column", "name", *fields_of(Sensor), *fields_of(RecordOptions)))
        required(table, "quantity", f"one of {', '.join(UNITS)}")
        required(table, "column", "the heading of the sensor's column")
        sensor = build(Sensor, {key: table.pop(key) for key in fields_of(Sensor) if key in table})
        name = table.pop("name", None)
        record = files.record(table, UNITS[sensor.quantity])
        if sensor.quantity == "water_content" and not ((record.values >= -0.05) & (record.values <= 1)).all():
            raise InputError(
                f"holds {record.values.min():g} to {record.values.max():g}, which are not water contents from 0 to 1",
                "column",
            )
        return Observation(record.name if name is None else str(name), sensor, record)

    return tuple(each_table(listed, "observations", _EXAMPLE, read))


def at_the_readings(flow: FlowSetup, observations: Sequence[Observation], *, on_slope: bool) -> FlowSetup:
    """Give a transient flow that lists no times those of the readings."""
    if flow.times or flow.solver.is_steady or "times" not in flow.given:
        return flow
    times = np.unique(np.concatenate([one[0] for one in readings_within(flow, observations)]))
    if on_slope and times.size > _MOST_TIMES_OF_A_SLOPE:
        times = times[np.linspace(0, times.size - 1, _MOST_TIMES_OF_A_SLOPE).round().astype(int)]
    return attrs.evolve(flow, given={**flow.given, "times": times})


def readings_within(
    flow: FlowSetup | None, observations: Sequence[Observation]
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Yield the times and values of each record that the run covers. Errors name the entry."""
    for number, one in enumerate(observations):
        with under_key(f"observations.{number}"):
            found = one.within(flow)
        yield found
