"""Hold every flow solver and stability method to the features that it declares."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Set
from functools import wraps
from typing import Any, ClassVar, Self

from unsatcore.base.display import one_of
from unsatcore.base.errors import InputError, unknown
from unsatcore.base.model import Model
from unsatcore.section.features import FEATURES, FIRST_FEATURES, features_for, features_in

Method = Callable[..., Any]


class SectionModel(Model):
    """A model that works on a slope or a column, and is never given a feature that it does not know."""

    __slots__ = ()

    handles: ClassVar[Set[str]] = FIRST_FEATURES
    """The names of the features that this model takes into account. The core refuses the rest."""
    alternatives: ClassVar[tuple[str, ...]] = ()
    """The models that a refusal should suggest, where they can take the case. By default, all that can."""

    _does_the_work: ClassVar[tuple[str, ...]]
    _guards: ClassVar[Mapping[str, Callable[[Method], Method]]]
    _unhandled: ClassVar[frozenset[str]]

    def __new__(cls, *_: Any, **__: Any) -> Self:
        # Not done as the class is defined, because attrs builds it anew and must then see its own methods.
        if "_unhandled" not in vars(cls):
            cls._guard_methods()
            cls._unhandled = features_for(cls.kind) - cls.features_handled()
        return super().__new__(cls)

    @classmethod
    def _guard_methods(cls) -> None:
        """Make the refusal hold however the model is called, also from a notebook."""
        for name, guard in cls._guards.items():
            owner = next(base for base in cls.__mro__ if name in vars(base))
            method = vars(owner)[name]
            if inspect.isfunction(method) and getattr(method, "guard", None) is not method:
                guarded: Any = wraps(method)(guard(method))
                guarded.guard = guarded
                setattr(owner if issubclass(owner, SectionModel) else cls, name, guarded)

    @classmethod
    def features_handled(cls) -> frozenset[str]:
        """Return the names of the features that this model is given.

        A subclass that does the work anew, and declares nothing, inherits only those of the first release.
        """
        declared = frozenset([cls.handles] if isinstance(cls.handles, str) else cls.handles)
        for name in sorted(declared - set(FEATURES)):
            raise InputError(f"{cls.__name__}.handles has an {unknown('feature', name, FEATURES)}")
        for base in cls.__mro__:
            if "handles" in vars(base):
                break
            if any(name in vars(base) for name in cls._does_the_work):
                return declared & FIRST_FEATURES & features_for(cls.kind)
        return declared & features_for(cls.kind)

    def check_features(self, subject: Any) -> None:
        """Raise an `InputError`, naming this model and the feature, for one that it does not handle.

        Parameters
        ----------
        subject : Slope or Column
            What the model is to work on.
        """
        if not self._unhandled or not hasattr(subject, "layers"):
            return
        refused = features_in(subject, self._unhandled)
        if refused:
            present = set(features_in(subject, features_for(self.kind)))
            able = [name for name, model in self.available().items() if _takes(model, present)]
            able = [name for name in self.alternatives if name in able] or able
            raise InputError(
                f"the {self.label} {self.kind.split()[-1]} cannot take "
                + one_of([FEATURES[name].words for name in refused])
                + (f". Use {one_of(able)}" if able else ", and no installed one takes all that this case has")
            )


def _takes(model: type[SectionModel], features: set[str]) -> bool:
    try:
        return features <= model.features_handled()
    except InputError:
        return False


def refusing_first(method: Method) -> Method:
    """Guard a method whose first argument is a slope or a column."""

    def guarded(self: SectionModel, *arguments: Any, **keywords: Any) -> Any:
        self.check_features(arguments[0] if arguments else keywords.get("slope", keywords.get("column")))
        return method(self, *arguments, **keywords)

    return guarded
