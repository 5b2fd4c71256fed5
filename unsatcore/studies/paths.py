"""Name an input of a case by its path, as in "soils.silt.cohesion" or "stability.0.method", and change it."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from unsatcore.base.errors import InputError, unknown
from unsatcore.case.case import CASE_KEYS
from unsatcore.soil.presets import preset

Steps: TypeAlias = tuple[str | int, ...]
Changes: TypeAlias = Mapping[Steps, Any]

EVERY = "*"
"""In place of a position, it names each entry of a list."""


def resolve(table: Mapping[str, Any], path: str) -> Steps:
    """Split a path into keys and list positions. Only its last key may be one that the case does not give."""
    words = re.sub(r"\[(\d+)\]", r".\1", path).split(".")
    if words[0] not in CASE_KEYS:
        raise InputError(unknown("input", words[0], CASE_KEYS), path)
    steps: list[str | int] = []
    place: Any = table
    while words:
        if isinstance(place, list | tuple):
            if words[0].isdecimal() and int(words[0]) < len(place):
                steps.append(int(words.pop(0)))
            elif words[0] == EVERY and place and len(words) > 1:
                steps.append(words.pop(0))
            elif len(place) == 1 and not words[0].isdecimal():
                steps.append(0)
            else:
                raise InputError(
                    f"needs a position from 0 to {len(place) - 1} in place of {words[0]!r}", path
                )
        elif isinstance(place, Mapping):
            place = _with_preset(place, words[0])
            # A soil's name may hold dots.
            size = next((size for size in range(len(words), 0, -1) if ".".join(words[:size]) in place), 0)
            if not size and len(words) > 1:
                raise InputError(unknown("key", words[0], place), path)
            steps.append(".".join(words[: size or 1]))
            words = words[size or 1 :]
        else:
            raise InputError(
                f"{'.'.join(map(str, steps))} is a single value, so it has no {words[0]!r}", path
            )
        place = (
            place[0 if isinstance(place, list | tuple) and steps[-1] == EVERY else steps[-1]]
            if words
            else None
        )
    return tuple(steps)


def _with_preset(place: Mapping[str, Any], key: str | int) -> Mapping[str, Any]:
    """Bring a preset's model into a soil, so that its parameters can be reached."""
    if key in ("swcc", "hcf") and key not in place and "preset" in place:
        return {
            **{name: value for name, value in preset(place["preset"]).values.items() if name == key},
            **place,
        }
    return place


def value_at(table: Any, steps: Steps) -> Any:
    """Return the case's own value of an input, or None."""
    for step in steps:
        if isinstance(table, Mapping):
            table = (preset(table["preset"]).values | dict(table) if "preset" in table else table).get(step)
        else:
            table = table[0 if step == EVERY else step]
    return table


def changed(table: Mapping[str, Any], changes: Changes) -> Mapping[str, Any]:
    """Return a case's tables with other values, leaving the original as it is."""
    for steps, value in changes.items():
        table = _replaced(table, steps, value)
    return table


def _replaced(place: Any, steps: Steps, value: Any) -> Any:
    step = steps[0]
    if step == EVERY and isinstance(place, list | tuple):
        return [_replaced(item, steps[1:], value) for item in place]
    copy: Any = list(place) if isinstance(step, int) else dict(_with_preset(place, step))
    copy[step] = _replaced(copy[step], steps[1:], value) if len(steps) > 1 else value
    return copy


def flattened(table: Mapping[str, Any], leaf_keys: tuple[str, ...]) -> dict[str, Any]:
    """Join the nested tables that TOML makes of unquoted dotted keys. A table with one of `leaf_keys` is a value."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not any(name in value for name in leaf_keys):
            flat |= {f"{key}.{inner}": item for inner, item in flattened(value, leaf_keys).items()}
        else:
            flat[key] = value
    return flat
