"""Read a column's header: its words, its unit, and what it is likely to hold."""

import re
import unicodedata
from functools import lru_cache

import attrs

from unsatcore.base.errors import InputError
from unsatcore.files.tables.options import option_name
from unsatcore.files.tables.spelling import LENGTH, PF, TIME, Unit, given_unit, normal, parse_unit


def vocabulary(text: str) -> frozenset[str]:
    """Return the words of a text as a set."""
    return frozenset(text.split())


SUCTION = vocabulary(
    "suction suctions psi ψ head heads tension potential pressure pf matric h hm ψm ua uw pwp saugspannung "
    "wasserspannung matrixpotential succion succao suzione potencial potentiel pression presion zuigspanning"
)
VOLUMETRIC = vocabulary(
    "theta thetav θ θv θw vwc vmc volumetric vol volumique volumetrica volumetrico volumetrischer"
)
SATURATION = vocabulary("saturation sattigung sattigungsgrad saturacion saturacao saturazione")
SATURATION_SYMBOLS = vocabulary("sr sw se")
GRAVIMETRIC = vocabulary("gravimetric grav gwc gmc θg thetag massique ponderale gravimetrica gravimetrischer")
WATER = vocabulary("water moisture wc swc mc content wassergehalt feuchte teneur humedad umidade contenido")
CONDUCTIVITY = vocabulary(
    "k kh kw ku kunsat logk conductivity permeability leitfahigkeit conductivite conductividad"
)
RAIN = vocabulary(
    "rain rainfall precipitation precip prcp prec ppt rr niederschlag regen pluie precipitations lluvia "
    "precipitacion chuva precipitacao pioggia neerslag"
)
EVAPORATION = vocabulary(
    "evaporation evap evapotranspiration et eto etp pet pe epot evp verdunstung evaporacion evaporacao"
)
DATES = vocabulary("date datetime timestamp timestamps stamp datum fecha data")
TIMES = vocabulary("time t elapsed zeit uhrzeit heure temps hora tiempo tempo hhmm")
CALENDAR = {
    "year": vocabulary("year yr yyyy yy y jahr annee ano"),
    "month": vocabulary("month mon mo mm monat mois mes"),
    "day": vocabulary("day dy dd da d tag jour dia"),
    "hour": vocabulary("hour hr hh h stunde"),
    "minute": vocabulary("minute min mi mn"),
    "second": vocabulary("second sec ss"),
}
DERIVED = vocabulary(
    "fit fitted fitting model modelled modeled predicted calculated simulated residual error err std sd stdev "
    "deviation uncertainty flag flags quality qc code"
)
OTHER = vocabulary(
    "depth height temperature temp weight density porosity void id no number index sample replicate stress net "
    "confining cell strength diameter wind humidity rh snow radiation duration osmotic electrical ec kr ks ksat"
)
NAMING = vocabulary("sample samples code id specimen soil site probe core horizon borehole name loca samp")
_KNOWN = frozenset().union(
    SUCTION, VOLUMETRIC, SATURATION, GRAVIMETRIC, WATER, CONDUCTIVITY, RAIN, EVAPORATION, DATES, TIMES,
    SATURATION_SYMBOLS, {"s", "w", "year", "month", "day", "hour"},
)  # fmt: skip

_MORE_OFTEN_CODES = vocabulary("nm mi ms yd")
"""Outside brackets these name a place, or m/s, more often than a unit."""
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*(?:\([^()]*\)[^()\[\]{}]*)?)[)\]}]")
_CAMEL = re.compile(r"(?<=[a-z]{3})(?=[A-Z])(?!Pa)|(?<=[a-z]{3})(?=kPa|hPa)")
_POWER_OF_TEN = re.compile(r"[x×*·] ?10|10 ?\^|\b1e[-+]?\d|\b10-\d")
_BY_VOLUME = re.compile(r"\b(c?m\^?3|v)(?: ?/ ?| )\1|c?m3 ?c?m-3")
_BY_MASS = re.compile(
    r"\b(k?g|w) ?/ ?\1\b|\bk?g k?g\b|(?:mass|wt|weight|gew)\.?[ -]?%"
    r"|% ?(?:by )?(?:mass|wt|weight|dry)|by (?:mass|weight)|\bθ g\b|theta g\b"
)
_RATIO = re.compile(
    r"(?:[a-z]{2,4}\.?[ -]?)?%(?: ?[a-z]{2,4})?|-|1|percent|fraction|(c?m\^?3|g|kg|v|w) ?[/ ] ?\1|c?m3 c?m-3"
)


@attrs.frozen
class Header:
    """A column's header, with any row of units under it."""

    text: str
    folded: str
    words: frozenset[str]
    units: tuple[Unit, ...]

    @property
    def is_known(self) -> bool:
        """Whether it names something that a reader looks for."""
        return bool(self.words & _KNOWN)

    @property
    def is_qualifier(self) -> bool:
        """Whether it holds nothing but words with which such a name starts."""
        return self.words <= _KNOWN | {"soil", "degree", "of", "cumulative", "hydraulic", "log"}

    @property
    def names_samples(self) -> bool:
        """Whether it says only that the column holds the names of samples."""
        return bool(self.words & NAMING) and self.words <= NAMING | {"no", "nr", "number", "ref", "top"}

    @property
    def bare(self) -> str:
        """The name without what stands in brackets."""
        return " ".join(_BRACKETS.sub(" ", self.folded).split())

    @property
    def is_by_mass(self) -> bool:
        """Whether it names a share of a mass."""
        return bool(self.words & GRAVIMETRIC or _BY_MASS.search(self.folded))

    @property
    def is_by_volume(self) -> bool:
        """Whether it names a share of a volume."""
        return bool(self.words & VOLUMETRIC or _BY_VOLUME.search(self.folded))

    @property
    def scale(self) -> str | None:
        """Whether it says percent or fraction."""
        if "%" in self.folded or self.words & {"percent", "pct", "perc", "percentage"}:
            return "percent"
        ratio = _BY_VOLUME.search(self.folded) or re.search(r"g ?/ ?k?g|[(\[]-[)\]]|fraction", self.folded)
        return "fraction" if ratio else None

    def unit(self, *kinds: str) -> Unit | None:
        """Return the unit of one of these kinds that the header states."""
        unit = next((unit for unit in self.units if unit.kind in kinds), None)
        logarithm = self.logarithm
        return unit.logarithm(logarithm) if unit and logarithm else unit

    @property
    def logarithm(self) -> str:
        """The word by which the header says that the values are logarithms, if it does."""
        return min(self.words & {"log", "lg", "ln", "logk", "logh"}, default="")


def is_unit(text: str) -> bool:
    """Tell whether a cell holds a unit alone."""
    text = text.strip("()[]{} ")
    return bool(parse_unit(text) or _RATIO.fullmatch(normal(text)))


@lru_cache(maxsize=1024)
def read_header(text: str) -> Header:
    """Take a header apart."""
    folded = normal(_CAMEL.sub(" ", text[:200])).replace("ϑ", "θ")
    folded = re.sub(r"\((\w+)\) ?(?:per |/ ?)(\w+)$", r"(\1/\2)", folded)
    plain = "".join(char for char in unicodedata.normalize("NFD", folded) if not unicodedata.combining(char))
    bracketed = [parse_unit(part) or _unit_among_commas(part) for part in _BRACKETS.findall(folded)]
    # A unit in brackets is no part of the name: "(h)" is not a head, nor "(mm)" a month.
    name = _BRACKETS.sub(lambda part: " " if parse_unit(part[1]) else part[0], plain)
    words = frozenset(re.findall(r"[^\W\d]+", name))
    units = [unit for unit in reversed(bracketed) if unit]
    if "pf" in words:
        units.insert(0, PF)
    if trailing := _trailing_unit(_BRACKETS.sub(" ", folded).strip()):
        units.append(trailing)
    return Header(text, folded, words, tuple(units or _inner_units(text[:200], words)))


def _inner_units(text: str, words: frozenset[str]) -> list[Unit]:
    """Find a unit inside a name, as in Rain_mm_Tot. Only its exact symbol counts, as "FT" may be a site."""
    parts = re.split(r"[\s_,]+", _BRACKETS.sub(" ", text).strip())
    return [
        unit
        for before, part in zip(["", *parts], parts, strict=False)
        if (unit := parse_unit(part))
        and (unit.name == part or (part == "MM" and words & RAIN))
        and unit.kind != TIME
        and not before[-1:].isdigit()
        if part not in _MORE_OFTEN_CODES | {"m", "in", "psi"}
        or (part == "in" and not before and words & RAIN)
    ]


def _unit_among_commas(text: str) -> Unit | None:
    return next(filter(None, map(parse_unit, text.split(","))), None) if "," in text else None


def _trailing_unit(name: str) -> Unit | None:
    """Find a unit at the end of a name, as in head_cm, k_cm_per_day or "suction / kPa"."""
    # These may be symbols: psi for ψ, h for head, and the subscript m for matric.
    if name in ("psi", "h", "s", "d", "m") or re.fullmatch(r"(psi|ψ|h) m|(matric|log|log10) psi", name):
        return None
    name = re.sub(r"\b(time|elapsed) in ", r"\1 ", name)
    for start in (0, *(gap.end() for gap in re.finditer(r"[ ,/:.-]+", name))):
        before = name[:start].rstrip(" ,/:.-")
        unit = (
            None
            if name[start : start + 1].isdigit() or name[start:] in _MORE_OFTEN_CODES
            else parse_unit(name[start:])
        )
        if unit and not (re.search(r"(?<!log)(?<!log )(?<!et)(?<!\d)\d+$", before) and unit.kind == LENGTH):
            return unit
    return None


def contradiction(header: Header, stated: str, given: str, key: str) -> InputError:
    """Return the error for an option that says otherwise than the header."""
    return InputError(
        f"the header {header.text!r} says {stated}, but {given} was given with {option_name(key)}. "
        "Leave the option out, or mend the header"
    )


def settle_unit(header: Header, given: str | None, kinds: tuple[str, ...], key: str, allowed: str) -> Unit:
    """Return a column's unit from its header or an option. The two must agree, and one must be there."""
    stated = header.unit(*kinds)
    chosen = given_unit(given, kinds, key, allowed) if given else None
    if chosen and header.logarithm:
        chosen = chosen.logarithm(header.logarithm)
    if stated and chosen and stated.log_base and stated is not PF and not chosen.log_base:
        chosen = attrs.evolve(chosen, log_base=stated.log_base)
    if stated and chosen and not stated.same_as(chosen):
        raise contradiction(header, stated.name, str(given), key)
    unit, what = stated or chosen, key.removesuffix("_unit")
    if unit is None:
        where = f" in the header {header.text!r}" if header.text else ""
        raise InputError(
            f"no unit of {what} is stated{where}. Give it with {option_name(key)}. Allowed: {allowed}"
        )
    if _POWER_OF_TEN.search(header.folded) and not unit.name[0].isdigit():
        raise InputError(
            f"the header {header.text!r} has a power of ten that may multiply or divide the values. "
            f'Write it with the unit, as in "(1e-6 {unit.name})"'
        )
    return unit
