"""Find the columns of a record that hold rain and evaporation."""

from collections.abc import Sequence

from unsatcore.base.errors import InputError
from unsatcore.files.tables import headers
from unsatcore.files.tables.headers import Header
from unsatcore.files.tables.options import WeatherOptions, option_name
from unsatcore.files.tables.spelling import LENGTH, PRESSURE, RATE, TIME
from unsatcore.files.tables.table import Table
from unsatcore.files.weather.amounts import RUNNING, Gauge
from unsatcore.files.weather.stamps import Stamps, read_stamps

_NOT_AN_AMOUNT = headers.DERIVED - {"simulated", "model", "calculated"} | {
    "duration",
    "days",
    "probability",
    "type",
    "snow",
    "attributes",
}


def _rain_rank(header: Header) -> int:
    if header.words & (_NOT_AN_AMOUNT | headers.EVAPORATION):
        return 0
    if header.words & headers.RAIN:
        if header.unit(TIME) and not header.unit(LENGTH, RATE) and header.words & {"period", "hours"}:
            return 0
        return 2 if header.words & (RUNNING | {"max", "peak"}) else 3
    return int(bool(header.words & {"p", "r", "intensity"}) and not header.unit(PRESSURE))


def has_rain(table: Table, options: WeatherOptions) -> bool:
    """Tell whether a sheet has a column of rain."""
    if not options.rain_column:
        return any(map(_rain_rank, table.headers))
    return table.find(options.rain_column, "rain_column") >= 0


def read_columns(table: Table, options: WeatherOptions, periods: Sequence[int]) -> tuple[Stamps, list[Gauge]]:
    """Return the time of each row, and the gauges: that of rain, and any of evaporation."""
    rain = table.find(options.rain_column, "rain_column") if options.rain_column else None
    evaporation = _evaporation_column(table, options, rain)
    if rain is not None and rain == evaporation:
        raise InputError("one column cannot hold both rain and evaporation", "evaporation_column")
    taken = [column for column in (rain, evaporation, *periods) if column is not None]
    stamps = read_stamps(table, options, taken)
    free = [column for column in table.filled if column not in taken + stamps.columns]
    rain = _rain_column(table, free) if rain is None else rain
    table.note_unused([*taken, *stamps.columns, rain])
    gauges = [Gauge(table, rain, "rain", options.rain_unit, options.rain_kind)]
    if evaporation is not None:
        gauges.append(
            Gauge(table, evaporation, "evaporation", options.evaporation_unit, options.evaporation_kind)
        )
    return stamps, gauges


def _evaporation_column(table: Table, options: WeatherOptions, rain: int | None) -> int | None:
    if options.evaporation_column:
        return (
            None
            if options.evaporation_column.lower() == "none"
            else table.find(options.evaporation_column, "evaporation_column")
        )
    words = {column: table.headers[column].words for column in table.filled if column != rain}
    found = [
        c
        for c, own in words.items()
        if own & headers.EVAPORATION and not own & (_NOT_AN_AMOUNT | headers.TIMES | headers.DATES)
    ]
    found = found or [c for c, own in words.items() if "e" in own and table.headers[c].unit(LENGTH, RATE)]
    if len(found) > 1 or (not found and options.evaporation_unit):
        raise table.undecided("evaporation", "evaporation_column", found)
    empty = [
        c
        for c, header in enumerate(table.headers)
        if header.words & headers.EVAPORATION and not table.sample(c)
    ]
    if empty and found in ([], empty[:1]):
        table.warnings.append(f"{table.label(empty[0])} is empty, so there is no evaporation")
        return None
    return found[0] if found else None


def _rain_column(table: Table, free: Sequence[int]) -> int:
    ranks = {column: _rain_rank(table.headers[column]) for column in free}
    found = [column for column, rank in ranks.items() if rank == max(ranks.values()) > 0]
    found = [column for column in found if column in table.numeric] or found
    if not found:
        other = headers.OTHER - {"depth"} | _NOT_AN_AMOUNT | headers.EVAPORATION
        found = [
            column for column in free if column in table.numeric and not table.headers[column].words & other
        ]
        header = table.headers[found[0]] if len(found) == 1 else None
        if header and header.words and not header.unit(LENGTH, RATE):
            doubt = f"{table.label(found[0])} is taken as rain, though its header does not say so"
            table.warnings.append(f"{doubt}. Confirm it with {option_name('rain_column')}")
    if len(found) != 1:
        raise table.undecided("rain", "rain_column", found)
    return found[0]
