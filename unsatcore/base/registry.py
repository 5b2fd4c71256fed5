"""Find the installed plugins and keep their classes by name. One bad plugin never stops the others."""

from __future__ import annotations

import inspect
import threading
import warnings
from collections.abc import Hashable, Iterable
from importlib import metadata
from typing import Any, TypeVar

import attrs
import pluggy

from unsatcore.base import hooks
from unsatcore.base.errors import InputError, PluginWarning

ModelClass = TypeVar("ModelClass", bound=type)

BY_HAND = "uc.register"
_UNDECORATED_FIELD = type(attrs.field())


@attrs.frozen
class Entry:
    """A registered class and the plugin that offered it."""

    model: type[Any]
    plugin: str
    is_built_in: bool = False


@attrs.define
class Registry:
    """The classes offered through each hook, and what went wrong in loading them."""

    entries: dict[str, dict[str, Entry]] = attrs.Factory(lambda: {hook: {} for hook in hooks.HOOK_NAMES})
    problems: list[str] = attrs.Factory(list)

    def load(self, entry_points: Iterable[metadata.EntryPoint]) -> None:
        """Import each plugin and take its classes."""
        manager = pluggy.PluginManager(hooks.PROJECT)
        manager.add_hookspecs(hooks)
        for point in entry_points:
            label = point.value
            try:
                plugin = point.load()
                if manager.is_registered(plugin):
                    continue
                manager.register(plugin, name=label)
            except (Exception, SystemExit) as error:
                self.problems.append(f"plugin {point.name} ({label}) failed to load: {error!r}")
                continue
            callers = manager.get_hookcallers(plugin) or []
            if not callers:
                self.problems.append(f"plugin {label} has no function marked with @uc.hookimpl")
            others = manager.get_plugins() - {plugin}
            for caller in callers:
                self._collect(
                    label, not _precedence(point)[0], manager.subset_hook_caller(caller.name, others)
                )

    def _collect(self, plugin: str, is_built_in: bool, caller: pluggy.HookCaller) -> None:
        if caller.name not in self.entries:
            self.problems.append(f"plugin {plugin}: {caller.name} is not one of {', '.join(self.entries)}")
            return
        try:
            offered = [model for models in caller() for model in models]
        except (Exception, SystemExit) as error:
            self.problems.append(f"plugin {plugin}: {caller.name} failed: {error!r}")
            return
        for model in offered:
            try:
                self.add(model, plugin, caller.name, is_built_in)
            except InputError as error:
                self.problems.append(f"plugin {plugin}: {error}")

    def add(self, model: type[Any], plugin: str, hook: str | None = None, is_built_in: bool = False) -> None:
        """Take one class, or say why it cannot be taken."""
        _check_class(model, hook)
        known = self.entries[model.hook_name]
        holder = known.get(model.name)
        if holder and holder.model is model:
            return
        # Running a notebook cell again makes a new class of the same name.
        redefined = holder and holder.plugin == plugin == BY_HAND and holder.model.__name__ == model.__name__
        if holder and not redefined:
            raise InputError(
                f"{model.__name__} is left out, because the {model.kind} name {model.name!r} "
                f"is taken by {holder.model.__name__} of {holder.plugin}"
            )
        known[model.name] = Entry(model, plugin, is_built_in)


def _check_class(model: Any, hook: str | None) -> None:
    if not isinstance(model, type) or not hasattr(model, "hook_name"):
        raise InputError(
            f"{model!r} is not a subclass of SWCC, HCF, FlowSolver, StabilityMethod or another interface"
        )
    title = model.__name__
    if hook not in (None, model.hook_name):
        raise InputError(f"{title} belongs in the hook {model.hook_name}, not {hook}")
    name = getattr(model, "name", None)
    if not isinstance(name, str) or not name:
        raise InputError(
            f'{title} needs a name: add a line such as name = "{title.lower()}", with no annotation'
        )
    if inspect.isabstract(model):
        raise InputError(f"{title} must define {', '.join(sorted(vars(model)['__abstractmethods__']))}")
    if any(isinstance(value, _UNDECORATED_FIELD) for value in vars(model).values()) or not issubclass(
        model, Hashable
    ):
        raise InputError(f"{title} has parameters, so it needs the decorator @attrs.frozen")


_lock = threading.RLock()
_installed: list[Registry] = []


def installed() -> Registry:
    """Return the registry of this process, loading the plugins the first time."""
    with _lock:
        if not _installed:
            # Stored before loading, because a plugin may use other models as it is imported.
            _installed.append(Registry())
            _installed[0].load(sorted(metadata.entry_points(group=hooks.PROJECT), key=_precedence))
            for problem in _installed[0].problems:
                warnings.warn(problem, PluginWarning, stacklevel=2)
        return _installed[0]


def _precedence(point: metadata.EntryPoint) -> tuple[bool, str]:
    """Load our own distribution first, so that installing a plugin never changes what a name means."""
    return (point.dist is None or point.dist.name != hooks.PROJECT, point.value)


def register(model: ModelClass) -> ModelClass:
    """Make a class available by its name, with no package around it. Also works as a decorator.

    Parameters
    ----------
    model : class
        A subclass of one of the interfaces, with a `name`.
    """
    installed().add(model, BY_HAND)
    return model


def unregister(model: type[Any]) -> None:
    """Undo `register`.

    Parameters
    ----------
    model : class
        The class that was registered.
    """
    known = installed().entries[model.hook_name]
    if known.get(model.name) != Entry(model, BY_HAND):
        raise InputError(f"{model.__name__} was not added with uc.register")
    del known[model.name]


def registered_by_hand() -> list[type[Any]]:
    """Return the classes that `register` added, which another process would not find by itself."""
    return [
        entry.model
        for known in installed().entries.values()
        for entry in known.values()
        if entry.plugin == BY_HAND
    ]


def plugin_problems() -> list[str]:
    """Say which installed plugins or models could not be used, and why.

    Examples
    --------
    >>> uc.plugin_problems()
    []
    """
    return list(installed().problems)
