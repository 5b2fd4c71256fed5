"""What can hold on the edges of a section, and within it, besides the tops and bottoms of a column."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.wording import level_text, place_text, top_text

Points: TypeAlias = tuple[tuple[float, float], ...]


def _number(value: Any, unit: str, key: str) -> float:
    try:
        return uc.to_number(value, unit)
    except uc.InputError as error:
        raise uc.InputError(error.message, key) from None


def _pairs(rows: Any, units: tuple[str, str], key: str, wanted: str) -> Points:
    def is_list(value: Any) -> bool:
        return isinstance(value, list | tuple) or bool(getattr(value, "ndim", 0))

    if not is_list(rows) or not all(is_list(row) and len(row) == 2 for row in rows):
        shown = rows.tolist() if isinstance(rows, np.ndarray) else rows
        raise uc.InputError(f"must be {wanted}, got {shown!r}", key)
    if isinstance(rows, np.ndarray) and rows.dtype.kind == "f" and np.isfinite(rows).all():
        return tuple((first, second) for first, second in rows.tolist())
    return tuple((_number(first, units[0], key), _number(second, units[1], key)) for first, second in rows)


def as_points(points: ArrayLike, key: str = "probes") -> Points:
    """Return points as pairs of numbers in m."""
    return _pairs(points, ("m", "m"), key, "a list of points, as in [[0, 0.5], [12, 1.5]]")


def _levels(level: Any) -> Points:
    rows = level if isinstance(level, list | tuple) or np.ndim(level) else [(0.0, level)]
    pairs = _pairs(rows, ("s", "m"), "level", 'a level, or a list such as [[0, 7], ["8 d", 3]]')
    if not pairs or (np.diff([time for time, _ in pairs]) <= 0).any():
        raise uc.InputError("must have one or more times, which increase", "level")
    return pairs


def _stretch(x: Any) -> tuple[float, float]:
    shown = x.tolist() if isinstance(x, np.ndarray) else x
    if not isinstance(shown, list | tuple) or len(shown) != 2:
        raise uc.InputError(f"must be two positions, as in [0, 12], got {shown!r}", "x")
    left, right = sorted(_number(end, "m", "x") for end in shown)
    if left == right:
        raise uc.InputError(f"must be two different positions, got {shown!r}", "x")
    return left, right


def _stretch_text(x: tuple[float, float]) -> str:
    return f"from x = {uc.length_text(x[0])} to {uc.length_text(x[1])}"


def _line(line: ArrayLike) -> Points:
    points = as_points(line, "line")
    if len(set(points)) < 2:
        raise uc.InputError("must have two or more different points, as in [[0, 0.5], [12, 1.5]]", "line")
    return points


def level_at(history: FloatArray, time: float) -> float:
    """Return a level that is linear between its times, and constant before and after them."""
    return float(np.interp(time, history[0], history[1]))


@attrs.frozen
class Level:
    """Free water against a side of the section, which holds the total head below its level.

    Parameters
    ----------
    level : float, str or list
        In m. A list of [time, level], with times in s, is linear between its entries and constant beyond them.
    seeps : bool
        Whether water may seep out above the level. Otherwise the side is closed there.

    Examples
    --------
    >>> from unsatcore_flow.seepage import Level
    >>> Level([[0, 7], ["8 d", 3]]).level
    ((0.0, 7.0), (691200.0, 3.0))
    """

    level: Points = attrs.field(converter=_levels)
    seeps: bool = False

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.seeps, bool):
            raise uc.InputError(f"must be true or false, got {self.seeps!r}", "seeps")

    def __str__(self) -> str:
        return f"water at {level_text(self.level)}; {'free to seep' if self.seeps else 'closed'} above it"


@attrs.frozen
class Pond:
    """Free water on the ground, which holds the head there and weighs on the slope.

    Parameters
    ----------
    x : (float, float)
        The stretch, in m, on which it covers whatever ground lies below its level.
    level : float, str or list
        In m. A list of [time, level], with times in s, is linear between its entries and constant beyond them.

    Examples
    --------
    >>> from unsatcore_flow.seepage import Pond
    >>> Pond(x=[-20, 20], level=8)
    Pond(x=(-20.0, 20.0), level=((0.0, 8.0),))
    """

    x: tuple[float, float] = uc.lengths(_stretch)
    level: Points = attrs.field(converter=_levels)  # type: ignore[misc]

    def __str__(self) -> str:
        return f"{_stretch_text(self.x)}: {level_text(self.level)}"


@attrs.frozen
class Patch:
    """Another top on a stretch of the ground. A later patch lies over an earlier one.

    Parameters
    ----------
    x : (float, float)
        Its ends, in m.
    top : Sky, Weather, Flux or Head
        What holds there. Nothing seeps out through a flux, so ``uc.Flux(0)`` is a pavement, or a pond's lining.

    Examples
    --------
    >>> from unsatcore_flow.seepage import Patch
    >>> Patch(x=[20, 30], top=uc.Flux(0))
    Patch(x=(20.0, 30.0), top=Flux(flux=0.0))
    """

    x: tuple[float, float] = uc.lengths(_stretch)
    top: uc.Top  # type: ignore[misc]

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.top, uc.Top):
            raise uc.InputError(f"must be a uc.Sky, uc.Weather, uc.Flux or uc.Head, got {self.top!r}", "top")

    def __str__(self) -> str:
        return f"{_stretch_text(self.x)}: {top_text(self.top)}"


@attrs.frozen
class Drain:
    """A line on which pressure cannot rise above zero. It takes no water from unsaturated soil.

    Parameters
    ----------
    line : list of points
        x and y in m. It may run any way, and along the base.

    Examples
    --------
    >>> from unsatcore_flow.seepage import Drain
    >>> Drain([[0, "50 cm"], [12, 1.5]])
    Drain(line=((0.0, 0.5), (12.0, 1.5)))
    """

    line: Points = uc.lengths(_line, line=True)

    def __str__(self) -> str:
        return " to ".join(
            map(place_text, self.line if len(self.line) < 7 else (self.line[0], self.line[-1]))
        )


@attrs.frozen
class CappedSuction:
    """A start that is hydrostatic about the water table, up to a greatest suction.

    Parameters
    ----------
    max_suction : float or str
        In kPa.

    Examples
    --------
    >>> from unsatcore_flow.seepage import CappedSuction
    >>> CappedSuction("0.075 MPa")
    CappedSuction(max_suction=75.0)
    """

    max_suction: float = uc.parameter(unit="kPa", at_least=0, at_most=1e6, description="greatest suction")

    def __str__(self) -> str:
        return f"hydrostatic, up to a suction of {self.max_suction:g} kPa"


Side: TypeAlias = Level | Literal["closed"] | None
