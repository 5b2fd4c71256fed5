"""Read a column of rain or evaporation as the depth in each interval of a record."""

import attrs
import numpy as np
from numpy.typing import NDArray

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError
from unsatcore.files.tables.cells import MISSING_CODES
from unsatcore.files.tables.headers import EVAPORATION, RAIN, settle_unit, vocabulary
from unsatcore.files.tables.options import AUTO, option_name
from unsatcore.files.tables.spelling import LENGTH, RATE, Unit
from unsatcore.files.tables.table import Table, counted
from unsatcore.files.weather.timeline import Timeline

RUNNING = vocabulary(
    "cumulative cumulated cumul cum accumulated accumulation accum acc running kumuliert acumulada"
)
_RATES = vocabulary("rate intensity intensitat intensite intensidad")
_NINES = (99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 6999.0, 7999.0, 32767.0)
"""What loggers and archives write for a missing value. A running total may truly pass through them."""
_KINDS = {"depth": "a depth in each interval", "rate": "a rate", "total": "a running total"}
_ALLOWED = "a depth such as mm, cm or in, or a rate such as mm/h, in/h or m/s"


@attrs.frozen
class Amounts:
    """Depths in m: in the time that each reading covers, and in any gap before it."""

    covered: FloatArray
    in_gap: FloatArray


@attrs.frozen
class Gauge:
    """A column of `what`, rain or evaporation, with the options that describe it."""

    table: Table
    column: int
    what: str
    given_unit: str | None
    given_kind: str

    def read(self, timeline: Timeline, *, refuse_gaps: bool) -> Amounts:
        """Return the depths at each stamp, and note how the column was read."""
        unit = settle_unit(
            self.table.header(self.column), self.given_unit, (RATE, LENGTH), f"{self.what}_unit", _ALLOWED
        )
        words = RAIN if self.what == "rain" else EVAPORATION
        self.table.doubt_unit(self.column, unit, words, (RATE, LENGTH))
        values = self._values(timeline)
        kind = self._kind(unit, values[np.argsort(timeline.slots, kind="stable")])
        self.table.notes.append(
            f"{self.what} from {self.table.label(self.column)}, as {_KINDS[kind]} ({unit.name})"
        )
        values = self._without_codes(values, timeline, kind, refuse_gaps)
        if kind == "total":
            depths = self._from_total(values, timeline) * unit.size
            covered = depths * (timeline.covers / timeline.spans)
            return Amounts(covered, depths - covered)
        sums = (
            np.bincount(timeline.slots, np.nan_to_num(values), timeline.stamps.size).astype(float) * unit.size
        )
        return Amounts(sums * timeline.covers if kind == "rate" else sums, np.zeros(sums.size))

    def _warn(self, chosen: NDArray[np.bool_], timeline: Timeline, noun: str, rule: str) -> None:
        if chosen.any():
            where = self.table.where(timeline.rows[chosen])
            self.table.warnings.append(f"{counted(int(chosen.sum()), noun)} of {self.what} ({where}): {rule}")

    def _values(self, timeline: Timeline) -> FloatArray:
        readings, cells = self.table.numbers(self.column), self.table.columns[self.column]
        values, traces = readings.values.copy(), np.zeros(len(cells), dtype=bool)
        for row in timeline.rows[np.isin(timeline.rows, list(readings.faults))].tolist():
            if cells[row].lower() not in ("t", "tr", "trace"):
                raise self.table.fault(row, self.column, readings.faults[row])
            values[row], traces[row] = 0.0, True
        self._warn(traces[timeline.rows], timeline, "trace", "counted as 0")
        return values[timeline.rows]

    def _kind(self, unit: Unit, values: FloatArray) -> str:
        header, key = self.table.headers[self.column], f"{self.what}_kind"
        stated = "rate" if unit.kind == RATE else "total" if header.words & RUNNING else None
        if self.given_kind == "rate" or (header.words & _RATES and self.given_kind == AUTO):
            if unit.kind != RATE:
                raise InputError(
                    f"{self.table.label(self.column)} is a rate, but {unit.name} is a depth. Give a unit such as "
                    f"{unit.name}/h in the header, or with {option_name(f'{self.what}_unit')}"
                )
            return "rate"
        if self.given_kind != AUTO:
            if stated == "rate":
                raise InputError(
                    f"{unit.name} is a rate, but {self.given_kind} was given with {option_name(key)}"
                )
            if stated and stated != self.given_kind:
                self.table.warnings.append(
                    f"{header.text!r} names a running total, but is read as depths, as was asked"
                )
            return self.given_kind
        if stated == "rate":
            return stated
        return self._depth_or_total(values[values >= 0], named_total=stated == "total")

    def _depth_or_total(self, values: FloatArray, *, named_total: bool) -> str:
        """Hold the header against the readings, since a total read as depths multiplies the rain."""
        header = self.table.headers[self.column]
        ask = f"Give total or depth with {option_name(f'{self.what}_kind')}"
        changes = np.diff(values)
        rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
        if named_total:
            if falls > max(1, changes.size / 6):
                raise InputError(f"{header.text!r} names a running total, but often falls. {ask}")
            return "total"
        climbs = rises > 0 and falls <= changes.size / 200 and np.mean(values > 0) > 0.3
        # In a short record, daily sums may well rise by chance.
        if climbs and ("total" in header.words or ("sum" in header.words and changes.size >= 12)):
            if changes.size < 12:
                self.table.warnings.append(
                    f"{header.text!r} never falls, and is read as a running total. {ask}"
                )
            return "total"
        doubt = f"{self.table.label(self.column)} hardly ever falls, like a running total"
        if climbs and rises > 1 and changes.size >= 12:
            raise InputError(f"{doubt}. {ask}")
        if (climbs and rises > 1) or _climbs_between_resets(values):
            self.table.warnings.append(f"{doubt}, but is read as depths. {ask}")
        return "depth"

    def _without_codes(self, values: FloatArray, timeline: Timeline, kind: str, refuse: bool) -> FloatArray:
        """Return the readings with NaN for each missing one."""
        coded = np.isin(values, MISSING_CODES + _NINES)
        if kind == "total" and coded.any():
            coded &= (values < 0) | (values > np.nan_to_num(values[~coded]).max(initial=0) * 1.1)
        values = np.where(coded, np.nan, values)
        negative, missing = values < 0, np.isnan(values)
        if negative.any() and (self.what == "rain" or negative.sum() > (values > 0).sum()):
            row = int(timeline.rows[negative.argmax()])
            problem = (
                f"{self.table.columns[self.column][row]} is negative, but {self.what} is a positive amount"
            )
            raise self.table.fault(
                row,
                self.column,
                f"{problem}. If it marks a missing value, say so with {option_name('missing')}",
            )
        if missing.all():
            raise InputError(f"{self.table.label(self.column)} holds no reading of {self.what}")
        if refuse and missing.any():
            raise self.table.fault(
                int(timeline.rows[missing.argmax()]),
                self.column,
                f"is missing, and refuse was given with {option_name('gaps')}",
            )
        self._warn(negative, timeline, "negative value", "counted as 0")
        rule = "the next rise of the total is spread over that time" if kind == "total" else "counted as 0"
        self._warn(missing, timeline, "missing value", rule)
        return np.where(negative, 0.0, values)

    def _from_total(self, totals: FloatArray, timeline: Timeline) -> FloatArray:
        """Return the rise of a running total up to each stamp."""
        # A counter runs on when its clock is set back, but not when its rows are shuffled.
        orders = [
            order[~np.isnan(totals[order])]
            for order in (np.arange(totals.size), np.argsort(timeline.slots, kind="stable"))
        ]
        order = min(orders, key=lambda order: int((np.diff(totals[order]) < 0).sum()))
        order = self._without_dropouts(totals, order, timeline)
        rises = self._rises(totals[order], order, timeline)
        rises[0] = self._first_rise(float(totals[order[0]]), rises)
        depths: FloatArray = np.bincount(timeline.slots[order], rises, timeline.stamps.size).astype(float)
        known = np.unique(timeline.slots[order])
        if known.size < depths.size:
            edges = timeline.edges
            reached = np.interp(edges, edges[np.append(0, known + 1)], np.append(0, np.cumsum(depths)[known]))
            depths = np.diff(reached).clip(min=0)
        wet = timeline.gaps[depths[timeline.gaps] > 0]
        if wet.size:
            self.table.warnings.append(
                f"the total of {self.what} rose in a gap, first before {timeline.label(wet[0])}. "
                "The rise is spread evenly over the gap, so its peak is lost"
            )
        return depths

    def _without_dropouts(
        self, totals: FloatArray, order: NDArray[np.intp], timeline: Timeline
    ) -> NDArray[np.intp]:
        """Leave out zeros after which the total comes back at its old level: they are no reset."""
        alive = np.flatnonzero(totals[order] > 0)
        before, after = totals[order[alive[:-1]]], totals[order[alive[1:]]]
        broken = np.diff(alive) > 1
        largest = (after - before)[~broken].max(initial=0)
        dropped = np.zeros(totals.size, dtype=bool)
        for place in np.flatnonzero(broken & (after >= before) & (before > 2 * largest)):
            dropped[order[alive[place] + 1 : alive[place + 1]]] = True
        self._warn(dropped, timeline, "stray zero", "the total comes back after it, so it counts as missing")
        return order[~dropped[order]]

    def _rises(self, totals: FloatArray, order: NDArray[np.intp], timeline: Timeline) -> FloatArray:
        resets, dips = (np.zeros(timeline.rows.size, dtype=bool) for _ in range(2))
        restarts = np.flatnonzero(totals[1:] < totals[:-1] / 2) + 1
        peaks = np.concatenate([np.maximum.accumulate(part) for part in np.split(totals, restarts)])
        rises = np.diff(peaks, prepend=peaks[0])
        rises[restarts] = totals[restarts]
        resets[order[restarts]], dips[order[totals < peaks]] = True, True
        self._warn(
            resets, timeline, "reset", "the total fell by more than half, and is taken to restart from 0"
        )
        self._warn(dips, timeline, "low total", "nothing is counted until the total passes its earlier peak")
        return rises

    def _first_rise(self, first: float, rises: FloatArray) -> float:
        counts = first <= rises.max()
        if first:
            rule = (
                "counts in the first interval"
                if counts
                else "exceeds every later rise, so it counts as earlier than the record"
            )
            self.table.warnings.append(f"the total of {self.what} starts at {first:g}, which {rule}")
        return first if counts else 0.0


def _climbs_between_resets(values: FloatArray) -> bool:
    """Tell whether large readings hold or grow until they collapse. Showers die away instead."""
    if not (values > 0).any():
        return False
    large = values[:-1] > 3 * values[values > 0].min()
    before, after = values[:-1][large], values[1:][large]
    eases = (after < before) & (after > before / 2)
    return bool(
        before.size >= 24 and np.mean(after >= before) > 0.85 and (after > before).any() and not eases.any()
    )


def check_intensity(table: Table, column: int, depths: FloatArray, timeline: Timeline) -> None:
    """Refuse or doubt amounts that no sky has given: 500 mm in an hour, growing as the root of the time."""
    excess = depths / (0.5 * np.sqrt(timeline.covers / 3600))
    worst = int(excess.argmax())
    if excess[worst] > 1:
        row = int(timeline.rows[timeline.slots == worst][0])
        text = (
            f"{depths[worst] * 1e3:.6g} mm in {time_label(timeline.covers[worst])} is beyond any storm. "
            f"Check the unit; if it marks a missing value, say so with {option_name('missing')}"
        )
        if excess[worst] > 10:
            raise table.fault(row, column, text)
        table.warnings.append(table.fault(row, column, text).message)
