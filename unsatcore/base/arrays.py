"""Accept scalars, lists and arrays alike, and give back the shape that came in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.units import to_number

FloatArray: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = Any
"""A float where a scalar was given, and otherwise an array of the given shape."""


def as_floats(values: ArrayLike, name: str, unit: str = "", *, water_head: bool = False) -> FloatArray:
    """Return `values` as a float array. Texts may carry units."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        return np.asarray(values, dtype=float)
    if isinstance(values, float):
        return np.asarray(values)
    with under_key(name):
        cells = np.asarray(values, dtype=object)
        converted = [
            cell if isinstance(cell, float) else to_number(cell, unit, water_head=water_head)
            for cell in cells.flat
        ]
    return np.array(converted, dtype=float).reshape(cells.shape)


def as_finite(values: ArrayLike, name: str, unit: str = "", *, water_head: bool = False) -> FloatArray:
    """Like `as_floats`, but refuse NaN and infinity."""
    array = as_floats(values, name, unit, water_head=water_head)
    if not np.isfinite(array).all():
        raise InputError(f"must hold finite numbers only, got {array[~np.isfinite(array)][0]}", name)
    return array


def as_depths(depths: ArrayLike) -> tuple[float, ...]:
    """Return depths in m as a tuple, which a frozen value can hash."""
    return tuple(as_finite(depths, "depths", "m").ravel().tolist())


def as_texts(texts: Iterable[str]) -> tuple[str, ...]:
    """Return one text, or several, as a tuple."""
    return (texts,) if isinstance(texts, str) else tuple(texts)


def read_only(array: ArrayLike) -> FloatArray:
    """Copy an array and lock it, so that a frozen value stays frozen."""
    locked = np.array(array, dtype=float)
    locked.flags.writeable = False
    return locked


def scalar_or_array(array: ArrayLike) -> Numbers:
    """Return a float for a zero-dimensional array, and otherwise the array."""
    values = np.asarray(array)
    return float(values) if values.ndim == 0 else values


def plain(value: object) -> Any:
    """Return nested values as lists, dicts, numbers and texts that strict JSON can hold."""
    if isinstance(value, np.ndarray):
        return (
            value.tolist() if value.dtype.kind == "f" and np.isfinite(value).all() else plain(value.tolist())
        )
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)
