"""Decide what a column of water holds, and read it as a fraction."""

import re
from collections.abc import Iterable

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.laboratory.samples import Rows, Sample
from unsatcore.files.tables import headers
from unsatcore.files.tables.headers import Header, contradiction
from unsatcore.files.tables.options import AUTO, RetentionOptions, option_name
from unsatcore.files.tables.spelling import LENGTH, PRESSURE, RATE, parse_unit
from unsatcore.files.tables.table import Table, counted

_NAMES = {
    "volumetric": "volumetric water content",
    "saturation": "degree of saturation",
    "gravimetric": "gravimetric water content",
}
_AMOUNT = re.compile(r"[(\[](?:k?g|ml|cm3)[)\]]")
_CONSTANT = re.compile(r"^(?:theta|θ) ?(?:s|r|sat|res)\b|\b(?:saturated|initial)\b")
_OVERSHOOT = 1.1
"""A measured degree of saturation may pass 1 by this much through error in the sample's volume."""
_SURELY_PERCENT = 3.0
_BEYOND_POROSITY = 0.97


def stated_kind(header: Header) -> str | None:
    """Return the kind of water measure that a header names."""
    if header.is_by_mass:
        return "gravimetric"
    if header.is_by_volume:
        return "volumetric"
    if header.words & headers.SATURATION or re.match(r"S(?:$| ?[(\[%]|_[rwe]\b)", header.text):
        return "saturation"
    return "gravimetric" if "w" in header.words else None


def water_rank(header: Header, options: RetentionOptions) -> int:
    """Return how surely a header names the water that is wanted, from 0 for not at all."""
    if header.unit(PRESSURE, LENGTH, RATE) or header.words & (headers.DERIVED | headers.CONDUCTIVITY):
        return 0
    kind = stated_kind(header)
    if _AMOUNT.search(header.folded) or _CONSTANT.search(header.folded):
        return 0
    if kind is None:
        named = header.words & headers.WATER and not header.words & (headers.SUCTION | headers.OTHER)
        return 2 if named else int(not header.words and "%" in header.folded)
    if header.text == "S" or header.words & headers.OTHER - {"weight"}:
        return 1
    return 6 if kind == options.water_kind else {"volumetric": 5, "saturation": 4, "gravimetric": 3}[kind]


def water_by_values(table: Table, one: int, other: int, options: RetentionOptions) -> int | None:
    """Return which of two unnamed columns holds the water, if only one reading of them is plausible."""
    values = {column: table.numbers(column).values for column in (one, other)}
    values = {
        column: numbers[np.isfinite(numbers) & (numbers != -9999)] for column, numbers in values.items()
    }
    if not all(numbers.size for numbers in values.values()):
        return None
    most = _OVERSHOOT if options.water_unit == "fraction" else 100 * _OVERSHOOT
    possible = [
        column for column, numbers in values.items() if np.median(numbers) >= 0 and numbers.max() <= most
    ]
    if len(possible) < 2:
        return possible[0] if possible else None
    small, large = sorted(values, key=lambda column: values[column].max())
    unit = parse_unit(options.suction_unit or "")
    if values[small].max() <= _OVERSHOOT < values[large].max():
        if options.water_unit == "percent":
            return large
        # No test ends at 1 kPa or pF 1, though one may at 1 bar; there the suction is the one that spans more.
        fine = unit is None or unit.log_base or unit.factor(as_suction=True) <= 1
        return small if fine or _span(values[large]) > 3 * _span(values[small]) else None
    return large if unit and unit.log_base and values[small].max() <= 7.1 < values[large].max() else None


def _span(values: FloatArray) -> float:
    positive = values[values > 0]
    return float(positive.max() / positive.min()) if positive.size else 1.0


@attrs.frozen
class WaterColumn:
    """How a column's numbers become fractions."""

    column: int
    kind: str
    percent: bool
    inferred: bool
    density: float

    def read(self, sample: Sample, suction: FloatArray) -> FloatArray:
        """Return a sample's volumetric water content, or its degree of saturation."""
        values = sample.values(self.column) * self.density
        sample.refuse(
            values < 0,
            self.column,
            f"is negative. If it marks a missing value, say so with {option_name('missing')}",
        )
        if self.percent and self.inferred:
            # Percentages fall below 1 only at the dry end.
            large = values > _OVERSHOOT
            mixed = (
                f"in a column of both fractions and percentages. Mend it, or give {option_name('water_unit')}"
            )
            if large.sum() < max(2, large.size / 5):
                sample.refuse(large if large.any() else ~large, self.column, f"stands {mixed}")
            sample.refuse(~large & (suction < np.median(suction[large])), self.column, f"stands {mixed}")
        water = values / 100 if self.percent else values
        limit = "100%" if self.percent else "1"
        problem = (
            "gives more water than the soil has volume" if self.kind == "gravimetric" else f"is above {limit}"
        )
        advice = (
            "Check the value"
            if self.percent
            else f"Mend it, or give percent with {option_name('water_unit')}"
        )
        sample.refuse(
            water > (_OVERSHOOT if self.kind == "saturation" else 1), self.column, f"{problem}. {advice}"
        )
        if (water > 1).any():
            where = sample.table.where(sample.rows[water > 1])
            sample.warnings.append(
                f"{counted(int((water > 1).sum()), 'value')} above full saturation set to 1 ({where})"
            )
        return np.minimum(water, 1)


def settle_water(table: Table, column: int, options: RetentionOptions, groups: Iterable[Rows]) -> WaterColumn:
    """Decide the kind and the scale of a column for the whole table, and note them."""
    header, values = table.header(column), np.nan_to_num(table.numbers(column).values)
    kind = _settle_kind(header, options)
    density = options.relative_density()
    if kind == "gravimetric" and density is None:
        raise InputError(
            f"{table.label(column)} holds gravimetric water content, which needs a dry density. "
            f'Give one such as "1.5 g/cm3" with {option_name("dry_density")}'
        )
    if kind != "gravimetric" and density is not None:
        table.warnings.append(f"the dry density is not used, since {table.label(column)} is not gravimetric")
    density = density if density and kind == "gravimetric" else 1.0
    wettest = float(np.median([values[rows].max() for rows in groups])) * density
    scale = _settle_scale(table, column, options, wettest)
    percent = scale == "percent" if scale else wettest > _OVERSHOOT
    if kind is None:
        kind = "saturation" if wettest / (100 if percent else 1) >= _BEYOND_POROSITY else "volumetric"
        doubt = f"{table.label(column)} is taken as {_NAMES[kind]}. If it is not, give {option_name('water_kind')}"
        # In geotechnical practice a bare "water content" in percent is by mass.
        (table.warnings if kind == "saturation" or (percent and header.words) else table.notes).append(doubt)
    how = ("in percent" if percent else "as a fraction") + ("" if scale else " (judged by its values)")
    converted = f", converted with a dry density of {density:.4g} g/cm³" if kind == "gravimetric" else ""
    table.notes.append(f"{_NAMES[kind]} from {table.label(column)}, {how}{converted}")
    return WaterColumn(column, kind, percent, scale is None, density)


def _settle_kind(header: Header, options: RetentionOptions) -> str | None:
    stated = stated_kind(header)
    if options.water_kind == AUTO:
        return stated or ("gravimetric" if options.dry_density else None)
    if stated and stated != options.water_kind and header.words != {"w"}:
        raise contradiction(header, stated, options.water_kind, "water_kind")
    return options.water_kind


def _settle_scale(table: Table, column: int, options: RetentionOptions, wettest: float) -> str | None:
    header, given = table.header(column), None if options.water_unit == AUTO else options.water_unit
    stated, ask = header.scale, f"Give fraction or percent with {option_name('water_unit')}"
    if re.search(r"\bg ?/ ?kg|\bg kg", header.folded):
        raise InputError(f"{table.label(column)} is in g/kg. Write it as a fraction or in percent")
    # A spreadsheet shows 44% and stores 0.44.
    if stated == "percent" and 0 < wettest <= 1 and not table.numbers(column).unit:
        if given is None:
            raise InputError(f"{table.label(column)} says percent, but its values look like fractions. {ask}")
        if given != stated:
            table.warnings.append(
                f"{table.label(column)} says percent, but is read as a fraction, as was asked"
            )
        return given
    if stated and given and stated != given:
        raise contradiction(header, stated, given, "water_unit")
    if not (stated or given) and _OVERSHOOT < wettest < _SURELY_PERCENT:
        raise InputError(
            f"the values of {table.label(column)} are too large for fractions and small for percent. {ask}"
        )
    if given == "percent" and 0 < wettest <= 1:
        table.warnings.append(
            f"{table.label(column)} is read in percent, as was asked, but no value is above 1%"
        )
    return stated or given
