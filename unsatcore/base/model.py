"""What the interfaces share: a name, parameters, and creation by name."""

from __future__ import annotations

from abc import ABC
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, ClassVar, Self, TypeVar, cast

from unsatcore.base.display import described_fields, html_table
from unsatcore.base.errors import InputError, unknown
from unsatcore.base.lengths import METRES, lengths_read_as
from unsatcore.base.parameters import build, fields_of
from unsatcore.base.registry import installed

Function = TypeVar("Function", bound=Callable[..., Any])


class Model(ABC):
    """A class that plugins offer and case files name."""

    __slots__ = ()

    name: ClassVar[str]
    """The name in case files and in `create`."""
    equation: ClassVar[str] = ""
    """One line of plain text for the catalogue of models."""
    kind: ClassVar[str]
    hook_name: ClassVar[str]

    @classmethod
    def available(cls) -> dict[str, type[Self]]:
        """Return every registered class of this kind, by name."""
        return {name: entry.model for name, entry in sorted(installed().entries[cls.hook_name].items())}

    @classmethod
    def named(cls, name: str) -> type[Self]:
        """Return the registered class of this name.

        Parameters
        ----------
        name : str
            A key of `available()`.
        """
        known = installed().entries[cls.hook_name]
        if not isinstance(name, str) or name not in known:
            problems = "".join(f". Note that {problem}" for problem in installed().problems)
            raise InputError(unknown(cls.kind, name, sorted(known)) + problems)
        return known[name].model

    @classmethod
    def create(cls, name: str, /, **parameters: Any) -> Self:
        """Build the model of this name.

        Parameters
        ----------
        name : str
            A key of `available()`.
        **parameters
            The model's own. A bare number is in kPa, m, s, kN/m³ or degrees, and a text may carry any unit.
        """
        with lengths_read_as(METRES):
            return build(cls.named(name), parameters)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that are set, as `create` takes them."""
        fields = fields_of(type(self))
        values = {name: getattr(self, field.name) for name, field in fields.items()}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def label(self) -> str:
        """The name, or the class's name for a model that has none."""
        return getattr(self, "name", type(self).__name__)

    def __str__(self) -> str:
        listed = ", ".join(f"{name} = {text}" for name, text in described_fields(self))
        return f"{self.label} ({listed})" if listed else self.label

    def _repr_html_(self) -> str:
        equation = [("equation", self.equation)] if self.equation else []
        return html_table(f"{self.kind} {self.label}", equation + described_fields(self))


def is_frozen(model: object) -> bool:
    """Tell whether a model is equal to, and hashes as, any other with the same parameters."""
    if type(model).__hash__ is object.__hash__:
        return False
    try:
        hash(model)
    except TypeError:
        return False
    return True


def remembered(function: Function) -> Function:
    """Cache a function of a model, unless the model could change between calls."""
    cached = lru_cache(maxsize=64)(function)

    @wraps(function)
    def lookup(model: object, *arguments: Any) -> Any:
        return (cached if is_frozen(model) else function)(model, *arguments)

    return cast(Function, lookup)
