"""Decide what a column of water holds, and read it as a fraction."""

import re
from collections.abc import Iterable

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.units import size_in, split_quantity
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
WATER_WORDS = headers.WATER.union(
    headers.VOLUMETRIC, headers.GRAVIMETRIC, headers.SATURATION, headers.SATURATION_SYMBOLS, {"w", "degree"}
)
_SATURATION_SYMBOL = re.compile(r"(?:S_?[rwe]?|s_?[rwe])(?: ?[(\[].*| ?%)?")
_AMOUNT = re.compile(r"[(\[](?:k?g|ml|cm3)[)\]]")
_CONSTANT = re.compile(r"^(?:theta|θ) ?(?:s|r|sat|res)\b|\b(?:saturated|initial)\b")
_OVERSHOOT = 1.1
"""A measured degree of saturation may pass 1 by this much through error in the sample's volume."""
_SURELY_PERCENT = 3.0
_BEYOND_POROSITY = 0.97
_BEYOND_MOST_POROSITIES = 0.7
_SCATTER_WHEN_DRY = 0.03
"""Error in the dry mass can put the water content of a nearly dry sample this far below 0."""
_WATER_DENSITY, _GRAVITY = 1000.0, 9.80665


def stated_kind(header: Header) -> str | None:
    """Return the kind of water measure that a header names in words, or by a symbol that stands alone."""
    if header.is_by_mass:
        return "gravimetric"
    if header.is_by_volume:
        return "volumetric"
    if header.words & headers.SATURATION or _SATURATION_SYMBOL.fullmatch(header.text):
        return "saturation"
    return "gravimetric" if "w" in header.words else None


def _hints_at_saturation(header: Header) -> bool:
    """Tell whether a header has letters such as SR, which may as well be the code of a site."""
    return bool(header.words & headers.SATURATION_SYMBOLS or re.match(r"S_[rwe]\b", header.text))


def surely_water(table: Table, column: int, options: RetentionOptions) -> bool:
    """Tell whether a header names water, and cannot be the name of a sample such as W1 or SR."""
    header = table.headers[column]
    if _hints_at_saturation(header) and not stated_kind(header) and not header.words & headers.WATER:
        wettest = np.nan_to_num(table.numbers(column).values).max()
        return bool(wettest / (100 if wettest > _OVERSHOOT else 1) >= _BEYOND_MOST_POROSITIES)
    return water_rank(header, options) > 1 and not re.fullmatch(r"w ?\d+", header.bare)


def water_rank(header: Header, options: RetentionOptions) -> int:
    """Return how surely a header names the water that is wanted, from 0 for not at all."""
    if header.unit(PRESSURE, LENGTH, RATE) or header.words & (headers.DERIVED | headers.CONDUCTIVITY):
        return 0
    kind = stated_kind(header)
    if _AMOUNT.search(header.folded) or _CONSTANT.search(header.folded):
        return 0
    if kind is None:
        named = header.words & headers.WATER and not header.words & (headers.SUCTION | headers.OTHER)
        hinted = _hints_at_saturation(header) and not header.words & (headers.SUCTION | headers.OTHER)
        if hinted and options.water_kind == "saturation":
            return 6
        return 2 if named else int(hinted or (not header.words and "%" in header.folded))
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
    density: FloatArray
    """For each row, the dry density over that of water; or 1."""

    def read(self, sample: Sample, suction: FloatArray) -> FloatArray:
        """Return a sample's volumetric water content, or its degree of saturation."""
        values = sample.values(self.column) * self.density[sample.rows]
        sample.refuse(np.isnan(values), self.column, "has no dry density beside it")
        # -1 is too common a mark of a missing value to be taken as measured.
        slight = (values >= -_SCATTER_WHEN_DRY * (100 if self.percent else 1)) & (values != -1)
        sample.refuse(
            (values < 0) & ~(slight & (suction >= np.median(suction))),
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
        if (water < 0).any():
            where = sample.table.where(sample.rows[water < 0])
            sample.warnings.append(
                f"{counted(int((water < 0).sum()), 'slightly negative value')} at the dry end set to 0 ({where})"
            )
        return water.clip(0, 1)


def settle_water(table: Table, column: int, options: RetentionOptions, groups: Iterable[Rows]) -> WaterColumn:
    """Decide the kind and the scale of a column for the whole table, and note them."""
    header, values = table.header(column), np.nan_to_num(table.numbers(column).values)
    kind = _settle_kind(header, options)
    density = _relative_density(table, options.dry_density) if options.dry_density else None
    if kind == "gravimetric" and density is None:
        raise InputError(
            f"{table.label(column)} holds gravimetric water content, which needs a dry density. "
            f'Give one such as "1.5 g/cm3", or name its column, with {option_name("dry_density")}'
        )
    if kind != "gravimetric" and density is not None:
        table.warnings.append(f"the dry density is not used, since {table.label(column)} is not gravimetric")
    density = density if density is not None and kind == "gravimetric" else np.ones(values.size)
    wettest = float(np.median([np.nan_to_num(values[rows] * density[rows]).max() for rows in groups]))
    scale = _settle_scale(table, column, options, wettest)
    percent = scale == "percent" if scale else wettest > _OVERSHOOT
    if kind is None:
        hinted = _hints_at_saturation(header)
        limit = _BEYOND_MOST_POROSITIES if hinted and not header.words & headers.WATER else _BEYOND_POROSITY
        kind = "saturation" if wettest / (100 if percent else 1) >= limit else "volumetric"
        doubt = f"{table.label(column)} is taken as {_NAMES[kind]}. If it is not, give {option_name('water_kind')}"
        # In geotechnical practice a bare "water content" in percent is by mass.
        is_doubtful = (kind == "saturation") != hinted or (percent and header.words and not hinted)
        (table.warnings if is_doubtful else table.notes).append(doubt)
    how = ("in percent" if percent else "as a fraction") + ("" if scale else " (judged by its values)")
    densities = " to ".join(f"{d:.4g}" for d in np.unique([np.nanmin(density), np.nanmax(density)]))
    converted = f", converted with a dry density of {densities} g/cm³" if kind == "gravimetric" else ""
    table.notes.append(f"{_NAMES[kind]} from {table.label(column)}, {how}{converted}")
    return WaterColumn(column, kind, percent, scale is None, density)


def _relative_density(table: Table, given: str) -> FloatArray:
    """Return each row's dry density over that of water, from a density, a unit weight or a column of either."""
    example = 'such as "1.5 g/cm3", "1500 kg/m3" or "14.7 kN/m3"'
    if re.match(r"[-+.\d]", given):
        with under_key("dry_density"):
            number, unit = split_quantity(given)
        numbers, units = np.full(len(table.lines), number), [unit]
    else:
        column = table.find(given, "dry_density")
        numbers, units = table.values(column), re.split(r"[\s_()\[\],]+", table.header(column).text)
    sizes = [size_in(unit, "kg/m^3") or (size_in(unit, "N/m^3") or 0) / _GRAVITY for unit in units]
    if not any(sizes):
        raise InputError(f"needs a unit, {example}, got {given}", "dry_density")
    density: FloatArray = numbers * next(filter(None, sizes))
    if ((density < 20) | (density > 3500)).any() or np.isnan(density).all():
        raise InputError(f"must lie between 20 and 3500 kg/m³, {example}, got {given!r}", "dry_density")
    return density / _WATER_DENSITY


def _settle_kind(header: Header, options: RetentionOptions) -> str | None:
    stated = stated_kind(header)
    if options.water_kind == AUTO:
        return stated or ("gravimetric" if options.dry_density else None)
    if stated and stated != options.water_kind and header.words & WATER_WORDS - headers.WATER != {"w"}:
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
