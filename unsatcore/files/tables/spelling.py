"""Recognise units as headers and options spell them."""

import math
import re
import unicodedata
from functools import lru_cache

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.unit_names import named_unit
from unsatcore.base.units import size_in, unit_factor

PRESSURE, LENGTH, RATE, TIME = "pressure", "length", "rate", "time"


_MEASURED_IN = {PRESSURE: "kPa", LENGTH: "m", RATE: "m/s", TIME: "s"}
_OF_WATER_ONLY = {"j/kg": "kpa", "j kg-1": "kpa", "l/m2": "mm", "kg/m2": "mm", "kg m-2": "mm", '"': "in"}
"""Units that are a pressure or a depth only since the matter is water, and the sign for inches."""
_OF_WATER = re.compile(r"(?<=[a-z.]) ?(?:of )?(?:h2o|h20|water(?: column| head)?|w\.?c\.?|ws|head)$")
_LOGARITHM = re.compile(r"^(log ?10|log|lg|ln)\b[ (]*(.*?)\)?$")
_SCALE = re.compile(
    r"[x×*]? ?(?:10 ?(?:\^|\*\*|(?=-))\(?([-+]?\d\d?)\)?|(\d+(?:\.\d+)?(?:e[-+]?\d\d?)?))(?![\d/]) ?[x×*]? ?(.+)"
)
_PER_TIME = re.compile(r"(.+?) ?[/ .·*] ?([1-9]\d*)? ?([a-z]+)(?: ?\^?-1)?")


@attrs.frozen
class Unit:
    """A unit: `size` is in kPa, m, m/s or s. Values may be logarithms to `log_base`."""

    name: str
    kind: str
    size: float = 1.0
    log_base: float | None = None

    @property
    def converts_to(self) -> str:
        """The unit in which `size` is given."""
        return _MEASURED_IN[self.kind]

    def factor(self, *, as_suction: bool = False) -> float:
        """Return the size in kPa for a suction, and otherwise in m, m/s or s."""
        return self.size * (unit_factor(self.converts_to, "kPa", water_head=True) if as_suction else 1)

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
        return (self.kind, self.log_base) == (other.kind, other.log_base) and math.isclose(
            self.size, other.size
        )


PF = Unit("pF", LENGTH, 0.01, log_base=10.0)


def normal(text: str) -> str:
    """Fold case, superscripts, dashes and spaces."""
    text = (
        unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace("–", "-").replace("\u200b", "")
    )
    return " ".join(text.replace("_", " ").split())


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that a text spells, if it is one of pressure, length, rate or time."""
    text = normal(text).replace(" per ", "/").replace("^2", "2").rstrip(".")
    text = _OF_WATER.sub(
        "", text.removeprefix("in ") if text not in ("in h", "in hr", "in h-1", "in h2o") else text
    )
    text = re.sub(r" ?/ ?", "/", re.sub(r"^([khm]) pa$", r"\1pa", text))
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


def _simple_unit(text: str, *, rare: bool = False) -> Unit | None:
    text = _OF_WATER_ONLY.get(text, text)
    # Headers also write a rate as mm/15min or mm_hr.
    if rate := _PER_TIME.fullmatch(text):
        depth, seconds = _simple_unit(rate[1]), size_in(rate[3], "s")
        if depth and depth.kind == LENGTH and seconds:
            name = f"{depth.name}/{rate[2] or ''}{_symbols(rate[3])}"
            return Unit(name, RATE, depth.size / (int(rate[2] or 1) * seconds))
    # Words that merely stand side by side in a header are no product.
    if rare or " " not in text or re.search(r"-\d$", text):
        for kind, wanted in _MEASURED_IN.items():
            if size := size_in(text, wanted, rare=rare):
                return Unit(_symbols(text), kind, size)
    return None


def _symbols(text: str) -> str:
    """Write each word of a unit as its symbol."""
    return re.sub(r"[^\W\d]+", lambda word: (named_unit(word[0], rare=False) or word)[0], text)


def given_unit(text: str, kinds: tuple[str, ...], key: str, allowed: str) -> Unit:
    """Read the unit of an option: as a header may spell it, or by a rarer name in full."""
    unit = parse_unit(text) or _simple_unit(text, rare=True)
    if unit is None or unit.kind not in kinds:
        raise InputError(f"the unit {text!r} is unknown or does not fit here. Allowed: {allowed}", key)
    return unit
