"""Put a record's stamps in order, and find the interval that each reading covers."""

import attrs
import numpy as np
from numpy.typing import NDArray

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError
from unsatcore.files.tables.dates import as_date
from unsatcore.files.tables.options import AUTO, WeatherOptions, option_name
from unsatcore.files.tables.table import Table, counted, listed

Indices = NDArray[np.intp]

_GAP = 1.5
"""An interval longer than this many usual ones is a gap."""
_JITTER = 0.05
_STEADY_RUN = 6
"""This many equal intervals in a row are a logger's setting, not gaps."""


@attrs.frozen
class Timeline:
    """The distinct stamps of a record, in order.

    `rows` are the rows of the table in use, as they were logged, and `slots` their places among `stamps`.
    Each stamp lies `spans` after the one before, and its reading `covers` the last part of that.
    """

    rows: Indices
    slots: Indices
    stamps: FloatArray
    spans: FloatArray
    covers: FloatArray
    dated: bool

    @property
    def gaps(self) -> Indices:
        """The stamps that follow a gap."""
        return np.flatnonzero(self.covers < self.spans)

    def label(self, slot: int) -> str:
        """Write one of the stamps."""
        return _label(self.stamps[slot], self.dated)


def _label(seconds: float, dated: bool) -> str:
    return f"{as_date(seconds):%Y-%m-%d %H:%M}" if dated else time_label(seconds)


def build_timeline(table: Table, seconds: FloatArray, dated: bool, options: WeatherOptions) -> Timeline:
    """Order the rows that have a time. Whatever is out of the ordinary goes into the table's warnings."""
    rows = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[rows])
    if (steps < 0).sum() > 3 * (steps > 0).sum():
        rows, steps = rows[::-1], -steps[::-1]
        table.notes.append("the record runs from newest to oldest, and was turned round")
    stamps, slots = seconds[rows], np.arange(rows.size)
    if (steps <= 0).any():
        stamps, firsts, slots = np.unique(stamps, return_index=True, return_inverse=True)
        _report_steps_back(table, rows[1:][steps < 0], seconds, stamps, dated)
        _report_repeats(table, np.delete(rows, firsts), rows.size, options)
        if options.repeats == "first":
            rows, slots = rows[np.sort(firsts)], slots[np.sort(firsts)]
    spans, covers = _intervals(table, stamps, dated, options)
    timeline = Timeline(rows, slots, stamps, spans, covers, dated)
    _report_gaps(table, timeline, options)
    return attrs.evolve(timeline, covers=spans) if options.gaps == "spread" else timeline


def _report_steps_back(
    table: Table, rows: Indices, seconds: FloatArray, stamps: FloatArray, dated: bool
) -> None:
    if not rows.size:
        return
    widest = int(np.diff(stamps).argmax())
    gap = stamps[widest + 1] - stamps[widest]
    if stamps.size > 4 and gap > max(stamps[-1] - stamps[0] - gap, 20 * np.median(np.diff(stamps))):
        stray = stamps[widest if widest < stamps.size / 2 else widest + 1]
        row = int(np.flatnonzero(seconds == stray)[0])
        raise InputError(
            f"{table.where([row])}: {_label(stray, dated)} is out of order and far from the other stamps. Mend it"
        )
    table.warnings.append(
        f"the clock steps back {counted(rows.size, 'time')}, first to {_label(seconds[rows[0]], dated)} "
        f"({table.where(rows)}). The readings are put in the order of their stamps"
    )


def _report_repeats(table: Table, rows: Indices, total: int, options: WeatherOptions) -> None:
    if not rows.size:
        return
    where = f"{counted(rows.size, 'row')} with a repeated stamp ({table.where(rows)})"
    if options.repeats == AUTO and rows.size > max(3, 0.4 * total):
        raise InputError(
            f"has {where}, as if it held several stations or lacked the time of day. "
            f"Name the time with {option_name('time_column')}; or give add or first with {option_name('repeats')}"
        )
    copies = f"added, so no rain is lost. If they are copies, give first with {option_name('repeats')}"
    table.warnings.append(
        f"{where}: "
        + ("only the first is kept" if options.repeats == "first" else f"the readings are {copies}")
    )


def _intervals(
    table: Table, stamps: FloatArray, dated: bool, options: WeatherOptions
) -> tuple[FloatArray, FloatArray]:
    """Return the time since the stamp before, and the part of it that each reading covers."""
    steps = np.diff(stamps)
    if options.interval:
        usual = np.full(stamps.size, options.interval)
    elif steps.size:
        usual = _usual_steps(table, steps, 0.0 if dated else stamps[0])
    elif stamps.size and not dated and stamps[0] > 0:
        usual = stamps
    else:
        raise InputError(
            f"has too few stamps to show how long a reading lasts. Give that with {option_name('interval')}"
        )
    spans = np.append(usual[0], steps)
    return spans, np.where(spans > _GAP * usual, usual, spans)


def _usual_steps(table: Table, steps: FloatArray, first: float) -> FloatArray:
    """Return the logging interval in force at each stamp. `first` is the first stamp of elapsed time."""
    step = np.partition(steps, (steps.size - 1) // 2)[(steps.size - 1) // 2]
    regular = abs(steps - step) <= _JITTER * step
    if regular.all():
        return np.append(steps[0], steps)
    starts = np.flatnonzero(np.append(True, abs(np.diff(steps)) > _JITTER * steps[1:]))
    lengths = np.diff(np.append(starts, steps.size))
    steady = np.repeat(lengths >= _STEADY_RUN, lengths)
    if np.mean(regular | steady) < 0.5:
        table.warnings.append(
            f"the stamps are uneven, from {time_label(steps.min())} to {time_label(steps.max())} apart, so each "
            "reading is spread over the time since the one before. If each covers a fixed time, give it with "
            + option_name("interval")
        )
        return np.append(first if 0 < first <= steps.max() else steps[0], steps)
    usual = np.full(steps.size, step)
    if (steady & ~regular).any():
        # Between two settings, the longer one is allowed.
        places = np.flatnonzero(steady)
        after = np.searchsorted(places, np.arange(steps.size)).clip(max=places.size - 1)
        before = (np.searchsorted(places, np.arange(steps.size), side="right") - 1).clip(min=0)
        usual = np.maximum(steps[places[before]], steps[places[after]])
        settings = dict.fromkeys(map(time_label, steps[starts[lengths >= _STEADY_RUN]]))
        table.warnings.append(
            f"the interval changes ({listed(settings)}); each reading covers the interval of its part"
        )
    return np.append(usual[0], usual)


def _report_gaps(table: Table, timeline: Timeline, options: WeatherOptions) -> None:
    gaps = timeline.gaps
    if not gaps.size:
        return
    lost = (timeline.spans - timeline.covers)[gaps]
    longest = int(gaps[lost.argmax()])
    where = table.where(timeline.rows[timeline.slots == longest][:1])
    text = (
        f"{counted(gaps.size, 'gap')} in the record, {time_label(lost.sum())} in all; the longest lies between "
        f"{timeline.label(longest - 1)} and {timeline.label(longest)} ({where})"
    )
    if options.gaps == "refuse":
        raise InputError(f"has {text}. Fill the record, or give dry or spread with {option_name('gaps')}")
    rule = (
        "A gap counts as dry, unless a running total rose in it. To let the next reading cover it, "
        f"give spread with {option_name('gaps')}"
    )
    table.warnings.append(
        f"{text}. " + (rule if options.gaps == "dry" else "The reading after a gap covers all of it")
    )
