"""Take some of the output times of a long result, so that its water contents need not all be computed at once."""

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

if TYPE_CHECKING:
    from unsatcore.flow.result import FlowResult


def at_outputs(flow: "FlowResult", which: slice | np.ndarray) -> "FlowResult":
    """Return a result at the output times with these indices."""
    fields = attrs.asdict(flow, recurse=False)
    del fields["depths"]
    in_time: dict[str, Any] = {
        key: part[which] for key, part in fields.items() if isinstance(part, np.ndarray)
    }
    return attrs.evolve(flow, **in_time)


def evenly_spread(flow: "FlowResult", most: int) -> "FlowResult":
    """Return a result at no more than so many of its times, with the first and the last."""
    if flow.times.size <= most:
        return flow
    return at_outputs(flow, np.linspace(0, flow.times.size - 1, most).round().astype(int))
