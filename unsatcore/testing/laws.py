"""Hold a model to named laws, and word the failure."""

import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.errors import InputError, unknown
from unsatcore.base.model import Model
from unsatcore.base.parameters import build
from unsatcore.base.registry import BY_HAND, Registry

Subject = TypeVar("Subject")
Law = TypeVar("Law")


class Breach(Exception):
    """Where and how a law is broken. `upholding` adds the names of the model and the law."""


def require(holds: object, breach: str) -> None:
    """Raise `breach` unless the condition holds."""
    if not holds:
        raise Breach(breach)


def require_all(holds: ArrayLike, breach: str, *values: ArrayLike) -> None:
    """Raise `breach`, formatted with the `values` at the first place where the condition fails."""
    good, *columns = np.broadcast_arrays(holds, *values)
    if not good.all():
        raise Breach(breach.format(*(column[~good][0] for column in columns)))


@contextmanager
def upholding(model: object, law: str) -> Iterator[None]:
    """Turn a breach, an error or a numerical warning inside the block into an `AssertionError`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            yield
    except Breach as breach:
        raise AssertionError(f'{model} breaks the law "{law}": {breach}') from None
    except Exception as error:
        raise AssertionError(
            f'{model} breaks the law "{law}": it raised {type(error).__name__}: {error}'
        ) from error


def unskipped(laws: Mapping[str, Law], skip: Collection[str]) -> dict[str, Law]:
    """Return the laws that `skip` does not name."""
    skipped = [skip] if isinstance(skip, str) else skip
    for name in skipped:
        if name not in laws:
            raise InputError(unknown("law", name, laws), "skip")
    return {name: law for name, law in laws.items() if name not in skipped}


def hold_to(
    laws: Mapping[str, Callable[[Subject], None]], subject: Subject, label: object, skip: Collection[str]
) -> None:
    """Apply each law in turn, except those named in `skip`."""
    for name, law in unskipped(laws, skip).items():
        with upholding(label, name):
            law(subject)


def check_declaration(model: Model, interface: type) -> None:
    """Fail unless the registry would take the model's class, and a case file could build the model."""
    is_class = isinstance(model, type)
    with upholding(getattr(model if is_class else type(model), "__name__", model), "declaration"):
        require(not is_class, "give the check an instance, and not the class")
        require(isinstance(model, interface), f"it is not a uc.{interface.__name__}")
        try:
            Registry().add(type(model), BY_HAND)
            build(type(model), model.parameters)
        except InputError as error:
            raise Breach(str(error)) from None
        try:
            hash(model)
        except TypeError as error:
            raise Breach(
                f"its fields must be hashable, so use tuples for lists and arrays ({error})"
            ) from None
