"""Recognise units as headers and options spell them."""

import math
import re
import unicodedata
from collections.abc import Callable

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.units import unit_factor

PRESSURE, LENGTH, RATE, TIME = "pressure", "length", "rate", "time"


def _spellings(table: dict[str, str]) -> dict[str, str]:
    return {spelling: name for name, others in table.items() for spelling in (name.lower(), *others.split())}


# Sizes are kept here so that reading a rain record does not wait for pint to load.
_METRES = {"µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "week": 604800.0, "year": 31557600.0}
_LENGTHS = _spellings(
    {
        "µm": "um μm",
        "mm": "millimetre millimetres millimeter millimeters l/m2 kg/m2 мм",
        "cm": "centimetre centimetres centimeter centimeters см",
        "dm": "",
        "m": "metre metres meter meters",
        "in": 'inch inches "',
        "ft": "foot feet",
    }
)
_TIMES = _spellings(
    {
        "s": "sec secs second seconds",
        "min": "mins minute minutes",
        "h": "hr hrs hour hours",
        "d": "day days tag",
        "week": "weeks wk",
        "year": "years yr",
    }
)
_PRESSURES = _spellings(
    {"kPa": "kn/m2 j/kg kilopascal kilopascals кпа cb cbar centibar centibars", "Pa": "n/m2 pascal pascals"}
    | {
        "hPa": "mb mbar millibar",
        "MPa": "mn/m2",
        "bar": "bars",
        "psi": "lb/in2 lbf/in2",
        "psf": "lb/ft2 lbf/ft2",
    }
    | {"ksf": "", "tsf": "", "atm": "", "mmHg": "", "cmHg": ""}
)
_OF_WATER = re.compile(r"(?<=[a-z.]) ?(?:of )?(?:h2o|h20|water(?: column| head)?|w\.?c\.?|ws|head)$")
_LOGARITHM = re.compile(r"^(log ?10|log|lg|ln)\b[ (]*(.*?)\)?$")
_SCALE = re.compile(
    r"[x×*]? ?(?:10 ?(?:\^|\*\*|(?=-))\(?([-+]?\d\d?)\)?|(\d+(?:\.\d+)?(?:e[-+]?\d\d?)?))(?![\d/]) ?[x×*]? ?(.+)"
)
_RATE = re.compile(r"(.+?) ?(?:/ ?(\d*) ?([a-z]+)|[ .·*](\d*) ?([a-z]+)(?: ?\^?-1)?)")


@attrs.frozen
class Unit:
    """A unit: `size` is in m, m/s or s, or for a pressure in `base`. Values may be logarithms to `log_base`."""

    name: str
    kind: str
    size: float = 1.0
    base: str = ""
    log_base: float | None = None

    def factor(self, *, as_suction: bool = False) -> float:
        """Return the size in kPa for a suction, and otherwise in m, m/s or s."""
        return self.size * (unit_factor(self.base or "m", "kPa", water_head=True) if as_suction else 1)

    def convert(self, values: FloatArray, *, as_suction: bool = False) -> FloatArray:
        """Return values in kPa for a suction, and otherwise in m, m/s or s."""
        with np.errstate(over="ignore"):
            return (self.log_base**values if self.log_base else values) * self.factor(as_suction=as_suction)

    def logarithm(self, word: str) -> "Unit":
        """Return the unit of this one's logarithm, which `word` names."""
        if self.log_base:
            return self
        name, base = ("ln", math.e) if word == "ln" else ("log10", 10.0)
        return attrs.evolve(self, name=f"{name} {self.name}", log_base=base)

    def same_as(self, other: "Unit") -> bool:
        """Tell whether two spellings mean one unit."""
        alike = (self.kind, self.base, self.log_base) == (other.kind, other.base, other.log_base)
        return alike and math.isclose(self.size, other.size)


PF = Unit("pF", LENGTH, 0.01, log_base=10.0)


def normal(text: str) -> str:
    """Fold case, superscripts, dashes and spaces."""
    text = (
        unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace("–", "-").replace("\u200b", "")
    )
    return " ".join(text.replace("_", " ").split())


def parse_unit(text: str) -> Unit | None:
    """Return the unit that a text spells, if it is one of pressure, length, rate or time."""
    text = normal(text).replace(" per ", "/").replace("^2", "2").rstrip(".")
    text = _OF_WATER.sub(
        "", text.removeprefix("in ") if text not in ("in h", "in hr", "in h-1", "in h2o") else text
    )
    text = re.sub(r"^([khm]) pa$", r"\1pa", text)
    if text in ("pf", "p f"):
        return PF
    if logarithm := _LOGARITHM.match(text):
        inner = parse_unit(logarithm[2])
        return inner.logarithm(logarithm[1]) if inner else None
    if scale := _SCALE.fullmatch(text):
        factor, inner = float(scale[2] or f"1e{scale[1]}"), _simple_unit(scale[3])
        # "10 cm" is far more often a sensor's depth than a unit.
        if inner is None or not factor or (scale[2] and factor >= 1 and text[0].isdigit()):
            return None
        return attrs.evolve(inner, name=f"{factor:g} {inner.name}", size=inner.size * factor)
    return _simple_unit(text.removeprefix("-"))


def _simple_unit(text: str) -> Unit | None:
    if text in _PRESSURES:
        return Unit(_PRESSURES[text], PRESSURE, base=_PRESSURES[text])
    if text in _LENGTHS:
        return Unit(_LENGTHS[text], LENGTH, _METRES[_LENGTHS[text]])
    if text in _TIMES:
        return Unit(_TIMES[text], TIME, _SECONDS[_TIMES[text]])
    rate = _RATE.fullmatch(text)
    if rate and rate[1] in _LENGTHS and (rate[3] or rate[5]) in _TIMES:
        length, count, time = _LENGTHS[rate[1]], rate[2] or rate[4] or "", _TIMES[rate[3] or rate[5]]
        seconds = float(count or 1) * _SECONDS[time]
        return Unit(f"{length}/{count}{time}", RATE, _METRES[length] / seconds) if seconds else None
    return None


def given_unit(text: str, kinds: tuple[str, ...], key: str, allowed: str) -> Unit:
    """Read the unit of an option. Any that pint knows will do, besides the usual spellings."""
    unit = parse_unit(text)
    rarer: dict[str, Callable[[], Unit]] = {
        PRESSURE: lambda: Unit(text, PRESSURE, unit_factor(text, "kPa"), base="kPa"),
        LENGTH: lambda: Unit(text, LENGTH, unit_factor(text, "m")),
        RATE: lambda: Unit(text, RATE, unit_factor(text, "m/s")),
        TIME: lambda: Unit(text, TIME, unit_factor(text, "s")),
    }
    for kind in kinds if unit is None else ():
        try:
            return rarer[kind]()
        except InputError:
            continue
    if unit is None or unit.kind not in kinds:
        raise InputError(f"the unit {text!r} is unknown or does not fit here. Allowed: {allowed}", key)
    return unit
