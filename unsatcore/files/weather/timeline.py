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
    Each reading's interval `ends` a time `spans` after the one before, and `covers` the last part of that.
    """

    rows: Indices
    slots: Indices
    stamps: FloatArray
    ends: FloatArray
    spans: FloatArray
    covers: FloatArray
    dated: bool

    @property
    def edges(self) -> FloatArray:
        """The start of the first interval, and the end of each."""
        return np.append(self.ends[0] - self.spans[0], self.ends)

    @property
    def is_by_event(self) -> bool:
        """Whether the stamps are the dates of events, such as a bucket's tips, and not a clock's."""
        steps = np.diff(self.stamps)
        if not self.dated or steps.size < 2 or not np.ptp(steps):
            return False
        usual = _middle(steps)
        odd = steps[abs(steps / usual - np.round(steps / usual).clip(min=1)) > _JITTER]
        return bool(
            _is_uneven(steps) or steps[0] > 100 * usual or np.unique(odd).size > max(3, steps.size / 100)
        )

    @property
    def gaps(self) -> Indices:
        """The stamps that follow a gap."""
        return np.flatnonzero(self.covers < self.spans)

    def label(self, slot: int) -> str:
        """Write one of the stamps."""
        return _label(self.stamps[slot], self.dated)


def _label(seconds: float, dated: bool) -> str:
    return f"{as_date(seconds):%Y-%m-%d %H:%M}" if dated else time_label(seconds)


def build_timeline(
    table: Table, seconds: FloatArray, dated: bool, options: WeatherOptions, periods: FloatArray | None = None
) -> Timeline:
    """Order the rows that have a time. `periods` are the times that the rows cover, if the file gives them.

    Whatever is out of the ordinary goes into the table's warnings.
    """
    rows = np.flatnonzero(~np.isnan(seconds))
    if not rows.size:
        raise InputError("has no row with a time")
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
    # A stamp that starts its interval is one that ends it, with time running backward.
    way = -1 if options.stamp == "start" else 1
    steps = np.diff(stamps)[::way]
    if periods is None:
        covers = _covers(table, steps, stamps[0] if not dated and way > 0 else 0.0, dated, options)
    else:
        given = np.zeros(stamps.size)
        np.maximum.at(given, slots, periods[rows])
        covers = np.minimum(given[::way], np.append(np.inf, steps))
        if (cut := (covers[::way] < given * (1 - _JITTER))[slots]).any():
            table.warnings.append(
                f"{table.where(rows[cut])}: the period overlaps another reading, and is cut short"
            )

    def covering(covers: FloatArray) -> Timeline:
        ends = stamps if way > 0 else stamps + covers[::-1]
        lost = (steps - covers[1:])[::way]
        return Timeline(rows, slots, stamps, ends, covers[::way] + np.append(0, lost), covers[::way], dated)

    _report_gaps(table, covering(covers), options)
    return covering(np.append(covers[0], steps) if options.gaps == "spread" else covers)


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
            f"Pick one station with {option_name('where')}; name the time with {option_name('time_column')}; "
            f"or give add or first with {option_name('repeats')}"
        )
    copies = f"added, so no rain is lost. If they are copies, give first with {option_name('repeats')}"
    table.warnings.append(
        f"{where}: "
        + ("only the first is kept" if options.repeats == "first" else f"the readings are {copies}")
    )


def _covers(
    table: Table, steps: FloatArray, first: float, dated: bool, options: WeatherOptions
) -> FloatArray:
    """Return the time that each reading covers, up to its stamp. `first` is the first stamp of elapsed time."""
    if options.interval:
        usual = np.full(steps.size + 1, options.interval)
    elif steps.size:
        usual = _usual_steps(table, steps, _middle(steps) if dated else first)
    elif first > 0:
        usual = np.array([first])
    else:
        raise InputError(
            f"has too few stamps to show how long a reading lasts. Give that with {option_name('interval')}"
        )
    spans = np.append(usual[0], steps)
    return np.where(spans > _GAP * usual, usual, spans)


def _middle(steps: FloatArray) -> float:
    return float(np.partition(steps, (steps.size - 1) // 2)[(steps.size - 1) // 2])


def _runs(steps: FloatArray) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return which steps are the usual one, and which belong to a steady run."""
    starts = np.flatnonzero(np.append(True, abs(np.diff(steps)) > _JITTER * steps[1:]))
    lengths, step = np.diff(np.append(starts, steps.size)), _middle(steps)
    return abs(steps - step) <= _JITTER * step, np.repeat(lengths >= _STEADY_RUN, lengths)


def _is_uneven(steps: FloatArray) -> bool:
    return bool(np.mean(np.logical_or(*_runs(steps))) < 0.5)


def _usual_steps(table: Table, steps: FloatArray, first: float) -> FloatArray:
    """Return the logging interval in force at each stamp. Among uneven stamps, the first covers `first`."""
    regular, steady = _runs(steps)
    if regular.all():
        return np.append(steps[0], steps)
    if _is_uneven(steps):
        table.warnings.append(
            f"the stamps are uneven, from {time_label(steps.min())} to {time_label(steps.max())} apart, so each "
            "reading is spread over the time since the one before. If each covers a fixed time, give it with "
            + option_name("interval")
        )
        return np.append(first if 0 < first <= steps.max() else steps[0], steps)
    usual = np.full(steps.size, _middle(steps))
    if (steady & ~regular).any():
        # Between two settings, the longer one is allowed.
        places = np.flatnonzero(steady)
        after = np.searchsorted(places, np.arange(steps.size)).clip(max=places.size - 1)
        before = (np.searchsorted(places, np.arange(steps.size), side="right") - 1).clip(min=0)
        usual = np.maximum(steps[places[before]], steps[places[after]])
        settings = dict.fromkeys(
            map(time_label, steps[steady & np.append(True, abs(np.diff(steps)) > _JITTER * steps[1:])])
        )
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
