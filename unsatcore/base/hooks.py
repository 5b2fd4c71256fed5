"""The hooks through which a plugin offers its classes."""

from collections.abc import Sequence

import pluggy

PROJECT = "unsatcore"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def unsatcore_swccs() -> Sequence[type] | None:
    """Return soil-water characteristic curve classes."""


@hookspec
def unsatcore_hcfs() -> Sequence[type] | None:
    """Return hydraulic conductivity function classes."""


@hookspec
def unsatcore_strengths() -> Sequence[type] | None:
    """Return strength model classes."""


@hookspec
def unsatcore_supports() -> Sequence[type] | None:
    """Return support classes."""


@hookspec
def unsatcore_flow_solvers() -> Sequence[type] | None:
    """Return flow solver classes."""


@hookspec
def unsatcore_stability_methods() -> Sequence[type] | None:
    """Return stability method classes."""


HOOK_NAMES = tuple(name for name in list(globals()) if name.startswith(f"{PROJECT}_"))
