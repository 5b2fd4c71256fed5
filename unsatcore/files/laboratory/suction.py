"""Find a laboratory table's column of suction and the one measured against it, and read the suction in kPa."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.laboratory.samples import Sample
from unsatcore.files.tables import headers
from unsatcore.files.tables.headers import Header, settle_unit
from unsatcore.files.tables.options import SuctionOptions, option_name
from unsatcore.files.tables.spelling import LENGTH, PRESSURE, RATE, TIME, Unit, given_unit
from unsatcore.files.tables.table import Table, counted

SUCTION_KINDS = (PRESSURE, LENGTH)
_ALLOWED = "kPa, Pa, hPa, MPa, bar, psi, psf, cm or m of water, or pF"
_GREATEST_SUCTION = 1e7
"""kPa: ten times the suction of oven-dry soil."""
_NOT_SUCTION = (
    headers.VOLUMETRIC | headers.SATURATION | headers.GRAVIMETRIC | headers.CONDUCTIVITY | headers.DERIVED
    | headers.DATES | {"content", "time", "entry"}
)  # fmt: skip


def suction_rank(header: Header) -> int:
    """Return how surely a header names a suction, from 0 for not at all."""
    if header.words & _NOT_SUCTION or (
        header.unit(RATE, TIME) and not header.unit(*SUCTION_KINDS) and len(header.words) > 2
    ):
        return 0
    if header.words & {"suction", "matric", "pf", "ψ"} and "osmotic" not in header.words:
        return 2
    if header.words & headers.OTHER and not {"water", "column"} <= header.words:
        return 0
    if header.words & headers.SUCTION or {"water", "column"} <= header.words:
        return 2
    return int(
        bool(header.unit(PRESSURE))
        or ("s" in header.words and len(header.words) <= 1 + bool(header.unit(LENGTH)))
    )


@attrs.frozen
class MeasuredQuantity:
    """What is measured against suction, and how its column is known."""

    what: str
    key: str
    given: str | None
    rank: Callable[[Header], int]
    by_values: Callable[[Table, int, int], int | None]
    """Returns which of two columns holds it, if their numbers show that."""
    words: frozenset[str]
    """The words that may name it."""
    is_sure: Callable[[Table, int], bool]
    """Tells whether a column's header surely names it, and not a sample."""
    kinds: tuple[str, ...] = ()
    """The kinds of its unit."""

    def suits(self, table: Table, options: SuctionOptions) -> bool:
        """Tell whether a sheet has both columns."""
        own = [table.find(self.given, self.key)] if self.given else table.best(self.rank)
        given = options.suction_column
        return bool(own and ([table.find(given, "")] if given else table.best(suction_rank, own)))


def choose_columns(
    table: Table, options: SuctionOptions, measured: MeasuredQuantity, taken: Sequence[int]
) -> tuple[int, int]:
    """Return the columns of suction and of its measured quantity: by option, then by header, then by their numbers."""
    suction = table.find(options.suction_column, "suction_column") if options.suction_column else None
    other = table.find(measured.given, measured.key) if measured.given else None
    if other is None:
        found = table.best(measured.rank, [*taken, suction])
        if len(found) > 1:
            raise table.undecided(measured.what, measured.key, found)
        other = found[0] if found else None
    if suction is None:
        suction = _named_suction(table, options, [*taken, other])
    if suction is not None and suction == other:
        raise InputError(f"{table.label(suction)} cannot hold both suction and {measured.what}", measured.key)
    spare = [
        column
        for column in table.numeric
        if column not in (*taken, suction, other) and _is_spare(table, column)
    ]
    if suction is None and other is None and len(spare) == 2:
        other = measured.by_values(table, *spare)
        if other is None:
            raise table.undecided("suction", "suction_column", spare)
        spare.remove(other)
        table.notes.append("the columns were told apart by their values")
    if suction is None:
        suction = _only(table, spare, "suction", "suction_column")
        spare = []
    return suction, _only(table, spare, measured.what, measured.key) if other is None else other


def _only(table: Table, spare: list[int], what: str, key: str) -> int:
    if len(spare) != 1:
        raise table.undecided(what, key, spare)
    if table.headers[spare[0]].words:
        table.warnings.append(
            f"{table.label(spare[0])} is taken as {what}, though its header does not say so. "
            f"Confirm it with {option_name(key)}"
        )
    return spare[0]


def _is_spare(table: Table, column: int) -> bool:
    """Tell whether a column might hold anything: its header names nothing else, and it does not count the rows."""
    header = table.headers[column]
    if header.is_known or header.words & (headers.OTHER | headers.DERIVED):
        return False
    values = table.numbers(column).values
    counts = bool((np.diff(values) == 1).all()) and values[0] in (0, 1)
    return len(table.numeric) == 2 or not (counts or (values == values[0]).all())


def _named_suction(table: Table, options: SuctionOptions, taken: Sequence[int | None]) -> int | None:
    found = table.best(suction_rank, taken)
    if len(found) < 2:
        return found[0] if found else None
    units = {column: unit for column in found if (unit := table.header(column).unit(*SUCTION_KINDS))}
    if options.suction_unit:
        wanted = given_unit(options.suction_unit, SUCTION_KINDS, "suction_unit", _ALLOWED)
        matching = [column for column, unit in units.items() if unit.same_as(wanted)]
        if len(matching) == 1:
            return matching[0]
    if len(units) == len(found):
        # One suction is often listed in two units, the second rounded.
        first, *others = (
            abs(unit.convert(table.numbers(c).values, as_suction=True)) for c, unit in units.items()
        )
        if all(np.allclose(first, other, rtol=0.13, atol=0.02, equal_nan=True) for other in others):
            return min(found, key=lambda column: units[column].log_base is not None)
    raise table.undecided("suction", "suction_column", found)


def suction_unit(table: Table, column: int, options: SuctionOptions) -> Unit:
    """Return the unit of the suction, and note it. It is never guessed."""
    unit = settle_unit(table.header(column), options.suction_unit, SUCTION_KINDS, "suction_unit", _ALLOWED)
    table.doubt_unit(column, unit, headers.SUCTION, SUCTION_KINDS)
    head = " of water" if unit.kind == LENGTH and not unit.log_base else ""
    table.notes.append(f"suction from {table.label(column)}, in {unit.name}{head}")
    return unit


def read_suction(sample: Sample, column: int, unit: Unit, sign: str) -> FloatArray:
    """Return a sample's suctions in kPa, whether they are written as suctions or as negative potentials."""
    values = sample.values(column)
    if not unit.log_base:
        values = _as_suction(sample, column, values, sign)
    suction = unit.convert(values, as_suction=True)
    sample.refuse(
        suction > _GREATEST_SUCTION,
        column,
        f"in {unit.name} is far beyond oven-dry soil (1e6 kPa). Check the unit",
    )
    return suction


def _as_suction(sample: Sample, column: int, values: FloatArray, sign: str) -> FloatArray:
    negative, positive = values < 0, values > 0
    if sign not in ("positive", "negative"):
        sign = "negative" if negative.sum() > positive.sum() else "positive"
        sample.refuse(
            positive if sign == "negative" else negative,
            column,
            f"differs in sign from the rest. Mend it, or give the sign of a suction with {option_name('suction_sign')}",
        )
    if sign == "negative":
        values = -values
        sample.notes.append("negative potentials are read as suctions")
    if (values < 0).any():
        if not (values > 0).any():
            raise InputError(f"no suction is {sign}, as was said with {option_name('suction_sign')}")
        where = sample.table.where(sample.rows[values < 0])
        sample.warnings.append(
            f"{counted(int((values < 0).sum()), 'point')} under pressure set to zero suction ({where})"
        )
    return np.where(values > 0, values, 0.0)
