"""Roots, which take water from within the soil."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import Numbers, as_finite, scalar_or_array
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import parameter
from unsatcore.flow.conditions import Top
from unsatcore.flow.weather import Sky, Weather


def _stress_suctions(stress: ArrayLike) -> tuple[float, ...]:
    suctions = as_finite(stress, "stress", "kPa", water_head=True)
    if suctions.shape != (4,) or not suctions[0] < suctions[1] <= suctions[2] < suctions[3]:
        raise InputError(
            f"must be four increasing suctions, as in [1, 2.5, 40, 800], got {stress!r}. They are positive, "
            "where Feddes's pressure heads are negative",
            "stress",
        )
    if suctions[3] <= 0:
        raise InputError(f"must end at the wilting point, a positive suction, got {stress!r}", "stress")
    return tuple(suctions.tolist())


@attrs.frozen
class Roots:
    """Roots that take water evenly down to a depth, less where the soil is too wet or too dry (Feddes).

    What they cannot take at one depth is not made up at another.

    Parameters
    ----------
    depth : float or str
        How deep they reach, in m, measured vertically.
    cover : float
        The share of potential evaporation that they ask for. The rest is asked of the surface.
    stress : list of four floats or strs
        Suctions in kPa, or heights of water. Uptake is nil below the first, full between the second and the third,
        nil above the fourth, which is the wilting point, and linear between. With the first two negative, roots
        draw on saturated soil too.

    Examples
    --------
    >>> grass = uc.Roots(depth="50 cm", cover=0.8)
    >>> grass.share_above([0.25, 1]).tolist()
    [0.5, 1.0]
    """

    depth: float = parameter(unit="m", at_least=1e-3, at_most=100, description="depth of the roots")
    cover: float = parameter(
        at_least=0, at_most=1, default=1.0, description="share of potential evaporation that roots ask for"
    )
    stress: tuple[float, ...] = attrs.field(default=(1.0, 2.5, 40.0, 800.0), converter=_stress_suctions)

    def share_above(self, depths: ArrayLike) -> Numbers:
        """Return the share of the roots that lies above each depth.

        Parameters
        ----------
        depths : float or array
            In m below the ground.
        """
        return scalar_or_array(np.clip(as_finite(depths, "depths", "m") / self.depth, 0, 1))

    def check_top(self, top: Top | None) -> None:
        """Raise an `InputError` unless the top is weather, from whose potential evaporation roots take their share.

        Parameters
        ----------
        top : Top or None
            What holds at the surface.
        """
        if not isinstance(top, Sky | Weather):
            raise InputError(
                "roots take a share of potential evaporation, so the top must be rain and evaporation or a "
                "weather record, not a head or a forced flux",
                "roots",
            )
