"""What the sky offers. What the soil cannot take runs off, and evaporation stops at a limiting suction."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, as_finite, read_only, scalar_or_array
from unsatcore.base.display import html_table
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import parameter
from unsatcore.flow import history_plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LIMITING_SUCTION = 1e4
"""kPa, or about 1000 m of head."""

# Far above any storm or flooding test, so a larger number is nearly always mm/h written without its unit.
_GREATEST_RATE = 0.1


def _edges(times: ArrayLike) -> FloatArray:
    edges = as_finite(times, "times", "s")
    if edges.ndim != 1 or edges.size < 2 or edges[0] != 0 or (np.diff(edges) <= 0).any():
        raise InputError(
            "must start at 0 and increase, with one more entry than there are intervals", "times"
        )
    return read_only(edges)


def _rates(rates: ArrayLike, weather: Any, field: Any) -> FloatArray:
    values, intervals = as_finite(rates, field.name, "m/s"), weather.times.size - 1
    if values.shape not in ((), (intervals,)):
        raise InputError(f"must have one rate for each of the {intervals} intervals", field.name)
    wrong = (values < 0) | (values > _GREATEST_RATE)
    if wrong.any():
        raise InputError(f"must lie between 0 and {_GREATEST_RATE} m/s, got {values[wrong][0]:g}", field.name)
    return read_only(np.broadcast_to(values, intervals))


_RATES: Any = attrs.Converter(_rates, takes_self=True, takes_field=True)


@attrs.frozen(eq=False)
class Weather:
    """A record of rain and potential evaporation. After it ends, the sky offers nothing.

    `read_weather` builds one from a file.

    Parameters
    ----------
    times : array
        The edges of the intervals, in s from 0.
    rain, evaporation : float or array
        One rate in m/s for each interval, or one for all.
    start : datetime, optional
        The date of time 0.
    limiting_suction : float or str
        The suction in kPa at the surface at which evaporation stops.
    warnings, notes : tuple of str
        What had to be mended in reading it, and what was read.

    Examples
    --------
    >>> storm = uc.Weather(["0 h", "2 h", "6 h"], rain=["10 mm/h", "1 mm/h"])
    >>> round(storm.rainfall("6 h"), 4)
    0.024
    """

    times: FloatArray = attrs.field(converter=_edges)
    rain: FloatArray = attrs.field(converter=_RATES)  # type: ignore[misc]
    evaporation: FloatArray = attrs.field(default=0.0, converter=_RATES)  # type: ignore[misc]
    start: datetime | None = None
    limiting_suction: float = parameter(unit="kPa", above=0, at_most=1e6, default=LIMITING_SUCTION)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        """The length of the record in s."""
        return float(self.times[-1])

    def record(self, until: float) -> Weather:
        """Return this record, lengthened with a still interval if it ends before `until`.

        Parameters
        ----------
        until : float
            In s.
        """
        if until <= self.duration:
            return self
        rain, evaporation = np.append(self.rain, 0), np.append(self.evaporation, 0)
        return attrs.evolve(self, times=np.append(self.times, until), rain=rain, evaporation=evaporation)

    def rainfall(self, time: ArrayLike) -> Numbers:
        """Return the depth of rain in m that has fallen by each time.

        Parameters
        ----------
        time : float, str or array
            In s.
        """
        totals = np.append(0, np.cumsum(self.rain * np.diff(self.times)))
        return scalar_or_array(np.interp(as_finite(time, "time", "s"), self.times, totals))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the rain against time.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; a new figure by default.
        """
        return history_plots.draw_rain(self, ax)

    def _repr_html_(self) -> str:
        rows = [
            ("length", f"{self.duration / 86400:.4g} d in {self.rain.size} intervals"),
            ("start", str(self.start or "not dated")),
            (
                "rain",
                f"{self.rainfall(self.duration) * 1e3:.1f} mm, at most {self.rain.max() * 3.6e6:.3g} mm/h",
            ),
        ]
        return html_table("Weather", rows + [("warning", text) for text in self.warnings])


@attrs.frozen
class Sky:
    """Constant rain and potential evaporation, for `duration` or for ever.

    Parameters
    ----------
    rain, evaporation : float or str
        In m/s. What the soil cannot take runs off.
    duration : float or str, optional
        In s.
    limiting_suction : float or str, optional
        The suction in kPa at the surface at which evaporation stops. It is 10,000 kPa by default in transient
        flow; steady flow has no limit unless it is given.

    Examples
    --------
    >>> round(uc.Sky(rain="5 mm/h", duration="1 d").record(until=2e5).rainfall(2e5), 4)
    0.12
    """

    rain: float = parameter(
        unit="m/s", at_least=0, at_most=_GREATEST_RATE, default=0.0, description="intensity of rain"
    )
    evaporation: float = parameter(
        unit="m/s", at_least=0, at_most=_GREATEST_RATE, default=0.0, description="potential evaporation"
    )
    duration: float | None = parameter(unit="s", above=0, default=None, description="how long both last")
    limiting_suction: float | None = parameter(
        unit="kPa",
        above=0,
        at_most=1e6,
        default=None,
        description="surface suction at which evaporation stops",
    )

    def record(self, until: float) -> Weather:
        """Return the same weather as a record that lasts at least until this time.

        Parameters
        ----------
        until : float
            In s.
        """
        times = [0.0, self.duration or max(until, 1.0)]
        limit = self.limiting_suction or LIMITING_SUCTION
        return Weather(times, self.rain, self.evaporation, limiting_suction=limit).record(until)
