"""Read the stability methods of a case, and the times at which each is to run."""

from typing import Any, Literal, TypeAlias

import numpy as np

from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import fields_of
from unsatcore.base.tables import each_table, model_class, read_model
from unsatcore.case.flow import FlowSetup
from unsatcore.flow.reading import listed_times
from unsatcore.stability.method import StabilityMethod

WORST: Literal["worst"] = "worst"
When: TypeAlias = Literal["worst"] | tuple[float, ...] | None
"""At the time when the other methods are lowest, at these times in s, or at every output time."""

_EXAMPLE = '[[stability]] with method = "spencer"'


def takes_at(table: dict[str, Any]) -> bool:
    """Tell whether the key is the method's own, as it may be of one written before the case had a use for it."""
    return "at" in fields_of(model_class(StabilityMethod, table, "method"))


def read_methods(listed: object) -> tuple[StabilityMethod, ...]:
    """Build each method."""

    def read(table: dict[str, Any]) -> StabilityMethod:
        return read_model(StabilityMethod, table, "method", () if takes_at(table) else ["at"])

    return tuple(each_table(listed, "stability", _EXAMPLE, read))


def read_method_times(listed: object, flow: FlowSetup | None) -> tuple[When, ...]:
    """Read each method's `at`."""

    def read(table: dict[str, Any]) -> When:
        return _when(table["at"], flow) if "at" in table and not takes_at(table) else None

    whens = tuple(each_table(listed, "stability", _EXAMPLE, read))
    if whens and all(when == WORST for when in whens) and _output_times(flow).size > 1:
        raise InputError(
            "needs another method, which runs through time and finds the worst. Add a quick one, such as a "
            "circular search by a method of slices",
            "stability.0.at",
        )
    return whens


def _output_times(flow: FlowSetup | None) -> np.ndarray:
    return np.array(flow.times if flow and flow.times and not flow.solver.is_steady else [0.0])


def _when(value: Any, flow: FlowSetup | None) -> When:
    if isinstance(value, str) and not any(character.isdigit() for character in value):
        if value != WORST:
            raise InputError(f'must be "worst" or a list of output times, got {value!r}', "at")
        return WORST
    wanted, offered = listed_times(value, flow and flow.top, "at"), _output_times(flow)
    if not wanted.size:
        raise InputError('must be "worst" or a list of one or more output times', "at")
    nearest = offered[np.abs(offered - wanted[:, None]).argmin(axis=1)]
    for time, output in zip(wanted, nearest, strict=True):
        if abs(time - output) > 1e-9 * time + 1e-3:
            raise InputError(
                f"{time_label(time)} is not one of the output times of [flow]. The nearest is {time_label(output)}",
                "at",
            )
    return tuple(dict.fromkeys(nearest.tolist()))
