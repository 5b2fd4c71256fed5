"""The unit of a case's bare lengths, and the unit in which lengths are shown. Inside, all are metres."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import attrs
import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.base.units import split_quantity, to_number, unit_factor


@attrs.frozen
class CaseLengths:
    """How a case writes lengths: the unit of a bare one, and the reader of a line that it keeps in a file."""

    unit: str = "m"
    read_line: Callable[[Any], Any] | None = None


METRES = CaseLengths()

_read_as: ContextVar[CaseLengths] = ContextVar("lengths_read_as", default=METRES)
_shown_in = ContextVar("lengths_shown_in", default="m")


@contextmanager
def _setting(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def lengths_read_as(lengths: CaseLengths) -> Any:
    """Let every table that is built into a value inside the block write its lengths in this way."""
    return _setting(_read_as, lengths)


def lengths_shown_in(unit: str) -> Any:
    """Write and draw lengths in this unit inside the block."""
    return _setting(_shown_in, unit)


def checked_length_unit(unit: object) -> str:
    """Return the name of a unit of length, or refuse anything else."""
    if not isinstance(unit, str) or not unit.strip():
        raise InputError(f'must be a unit of length, such as "ft" or "m", got {unit!r}')
    unit_factor(unit.strip(), "m")
    return unit.strip()


def _is_bare(value: object) -> bool:
    try:
        return not split_quantity(value)[1]
    except InputError:
        return False


def with_length_unit(value: Any) -> Any:
    """Write the case's unit after a bare number, so that an error still quotes the number that was typed."""
    unit = _read_as.get().unit
    return f"{value} {unit}" if unit != "m" and _is_bare(value) else value


def in_metres(value: Any, *, line: bool = False) -> Any:
    """Return nested lengths with the bare ones in metres. A `line` may be the name of a file, or a table of one."""
    lengths = _read_as.get()
    if line and lengths.read_line and isinstance(value, str | Mapping):
        return lengths.read_line(value)
    return value if lengths.unit == "m" else _scaled(value, unit_factor(lengths.unit, "m"))


def _scaled(value: Any, metres: float) -> Any:
    if isinstance(value, list | tuple | np.ndarray) and getattr(value, "ndim", None) != 0:
        return [_scaled(item, metres) for item in value]
    return to_number(value) * metres if _is_bare(value) else value


def shown_length_unit() -> tuple[str, float]:
    """Return the unit in which lengths are shown, and its size in metres."""
    unit = _shown_in.get()
    return unit, unit_factor(unit, "m")


def length_text(metres: float, digits: int = 4) -> str:
    """Write a length for a warning or a report, in the `length_unit` of the case that is being run.

    Parameters
    ----------
    metres : float
        The length, in m.
    digits : int
        The number of significant figures.

    Examples
    --------
    >>> uc.length_text(3.048)
    '3.048 m'
    """
    unit, size = shown_length_unit()
    number = metres / size + 0.0
    return f"{number:.0f} {unit}" if 10**digits <= abs(number) < 1e9 else f"{number:.{digits}g} {unit}"
