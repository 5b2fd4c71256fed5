"""Which words are units, and how large pint says that each is.

pint joins any prefix to any symbol, so it reads "hs" as 100 s and "c" as the speed of light. Here a word is a
unit only if it is a symbol that engineers use, in any case, or a name that is written out in full.
"""

from __future__ import annotations

import json
import os
import re
import zlib
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any, NamedTuple

_SYMBOLS = """
    nm µm mm cm dm m km in ft yd mi  ms s min h d week year  ml l cc  g kg Mg t lb  deg rad mrad  % ppm
    N daN kN MN gf kgf tf lbf kip plf klf pcf kcf  J kJ
    Pa hPa kPa MPa GPa mbar cbar bar atm torr mmHg cmHg inHg psi ksi psf ksf tsf
"""
_DEFINITIONS = (
    "psf = lbf/ft^2", "ksf = kip/ft^2", "tsf = 2000 psf", "pcf = lbf/ft^3", "kcf = kip/ft^3", "plf = lbf/ft",
    "klf = kip/ft",
)  # fmt: skip
_OTHER_SPELLINGS = {
    "µm": "um μm", "mm": "мм", "cm": "см", "in": "inches", "ft": "feet", "s": "sec secs", "min": "mins",
    "h": "hr hrs", "d": "tag", "week": "wk", "year": "yr yrs", "lb": "lbs", "t": "tonne tonnes",
    "kPa": "кпа", "cbar": "cb", "mbar": "mb",
}  # fmt: skip
_NOT_A_SLIP_OF_CASE = frozenset({"mPa", "Mm", "Ms", "mN", "mg", "Mbar", "Nm"})
"""Each is a unit in its own right, and far from the listed one with the same letters."""


class NamedUnit(NamedTuple):
    """A unit as a multiple of powers of gram, meter, second and radian."""

    symbol: str
    size: float
    powers: dict[str, float]


def named_unit(word: str, *, rare: bool = True) -> NamedUnit | None:
    """Return the unit that a word names. With `rare`, any full name that pint knows will do, such as furlong."""
    if word in _NOT_A_SLIP_OF_CASE:
        return None
    name = word.lower().replace("metre", "meter").replace("litre", "liter")
    return _usual_units().get(name) or (_written_out(name) if rare else None)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


def _ask_pint(symbol: str) -> NamedUnit:
    root = _registry().Quantity(1.0, symbol).to_root_units()
    return NamedUnit(symbol, float(f"{root.magnitude:.15g}"), dict(root.unit_items()))


def _written_out(name: str) -> NamedUnit | None:
    import pint

    # A ton may be short, long or metric.
    if re.search(r"(^|_)tons?($|_)", name):
        return None
    with suppress(pint.PintError, ArithmeticError, ValueError, TypeError):
        if _registry().get_name(name) in (name, name.removesuffix("s")):
            unit = _ask_pint(name)
            return unit if unit.powers and set(unit.powers) <= {"gram", "meter", "second"} else None
    return None


def _list_usual_units() -> dict[str, NamedUnit]:
    units = {}
    for symbol in _SYMBOLS.split():
        unit, name = _ask_pint(symbol), _registry().get_name(symbol.replace("%", "percent")).lower()
        for word in (symbol.lower(), name, f"{name}s", *_OTHER_SPELLINGS.get(symbol, "").split()):
            units[word] = unit
    return units


def _store() -> Path:
    """Return the file beside the bytecode that keeps the answers of this pint to this list."""
    key = zlib.crc32(metadata.version("pint").encode() + Path(__file__).read_bytes())
    return Path(util.cache_from_source(__file__)).with_name(f"unit_names.{key:08x}.json")


@cache
def _usual_units() -> dict[str, NamedUnit]:
    """Return the listed units by spelling. They are kept on disk, as pint takes longer to load than most runs."""
    with suppress(OSError, ValueError, ImportError):
        checksum, text = _store().read_bytes().split(b"\n", 1)
        if int(checksum) == zlib.crc32(text):
            return {word: NamedUnit(*unit) for word, unit in json.loads(text).items()}
    units = _list_usual_units()
    with suppress(OSError, ImportError):
        store, text = _store(), json.dumps(units).encode()
        draft = store.with_suffix(f".{os.getpid()}")
        store.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(b"%d\n%b" % (zlib.crc32(text), text))
        draft.replace(store)
    return units
