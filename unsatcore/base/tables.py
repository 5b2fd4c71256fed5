"""Take values of the right kind out of a case's tables."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, cast

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.model import Model
from unsatcore.base.parameters import build, fields_of, refuse_unknown_keys

T = TypeVar("T")
M = TypeVar("M", bound=Model)


def as_table(value: object, example: str) -> dict[str, Any]:
    """Return a copy of a table, or refuse anything else with an example of what is wanted."""
    if not isinstance(value, dict | Mapping):
        raise InputError(f"must be a table, as in {example}, got {value!r}")
    return dict(value)


def required(table: Mapping[str, Any], key: str, allowed: str) -> Any:
    """Return a value that must be there."""
    if table.get(key) is None:
        raise InputError(f"is missing. Give {allowed}", key)
    return table[key]


def each_table(values: object, key: str, example: str, read: Callable[[dict[str, Any]], T]) -> list[T]:
    """Read every table of a list. Errors name the entry, counted from 0."""
    if not isinstance(values, list | tuple):
        raise InputError(f"must be a list of tables, as in {example}", key)
    items = []
    for index, value in enumerate(values):
        with under_key(f"{key}.{index}"):
            items.append(read(as_table(value, example)))
    return items


def model_class(interface: Callable[..., M], table: Mapping[str, Any], key: str) -> type[M]:
    """Return the class that `key` names."""
    kind = cast(type[M], interface)
    if key not in table:
        raise InputError(f"is missing. Give one of {', '.join(kind.available())}", key)
    with under_key(key):
        return kind.named(table[key])


def read_model(
    interface: Callable[..., M], table: Mapping[str, Any], key: str, others: Iterable[str] = ()
) -> M:
    """Build the model that `key` names, from all the table's keys but `others`."""
    chosen, reserved = model_class(interface, table, key), (key, *others)
    refuse_unknown_keys(table, (*reserved, *fields_of(chosen)))
    return build(chosen, {name: value for name, value in table.items() if name not in reserved})
