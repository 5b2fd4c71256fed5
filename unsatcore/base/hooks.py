"""The four hooks through which a plugin offers its classes."""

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
def unsatcore_flow_solvers() -> Sequence[type] | None:
    """Return flow solver classes."""


@hookspec
def unsatcore_stability_methods() -> Sequence[type] | None:
    """Return stability method classes."""


HOOK_NAMES = ("unsatcore_swccs", "unsatcore_hcfs", "unsatcore_flow_solvers", "unsatcore_stability_methods")
