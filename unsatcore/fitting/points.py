"""Measured points, checked and made ready for many evaluations."""

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from unsatcore.base.arrays import FloatArray, as_finite, read_only
from unsatcore.base.errors import InputError
from unsatcore.soil.swcc import SWCC


@attrs.frozen(eq=False)
class Points:
    """Values against suction, in the order given, with each point's share of the total weight."""

    suction: FloatArray = attrs.field(converter=read_only)
    values: FloatArray = attrs.field(converter=read_only)
    shares: FloatArray = attrs.field(converter=read_only)
    _unsaturated: NDArray[np.intp] | None = attrs.field(init=False)

    @_unsaturated.default
    def _positive_suctions(self) -> NDArray[np.intp] | None:
        return None if self.suction.min() > 0 else np.flatnonzero(self.suction)

    def __len__(self) -> int:
        return self.suction.size

    def saturation(self, curve: SWCC) -> FloatArray:
        """Return Se at the points, without the checks of `SWCC.saturation`."""
        if self._unsaturated is None:
            return curve.saturation_formula(self.suction.copy())
        saturation = np.ones(self.suction.size)
        saturation.put(self._unsaturated, curve.saturation_formula(self.suction.take(self._unsaturated)))
        return saturation


def paired(suction: ArrayLike, values: ArrayLike, name: str, unit: str = "") -> tuple[FloatArray, FloatArray]:
    """Return suctions and the values measured at them as two arrays of one length."""
    psi, measured = as_finite(suction, "suction", "kPa", water_head=True), as_finite(values, name, unit)
    if psi.ndim != 1 or psi.shape != measured.shape:
        raise InputError(
            f"suction and {name} must be two lists of one length, got shapes {psi.shape} and {measured.shape}"
        )
    if not psi.size:
        raise InputError(f"too few points: suction and {name} are empty")
    if psi.min() < 0:
        raise InputError(
            f"must be at least 0, got {psi.min():g}. Change the sign of a potential or a pressure head",
            "suction",
        )
    return psi, measured


def read_weights(weights: ArrayLike | None, count: int) -> FloatArray:
    """Return one weight for each point, the largest being 1."""
    if weights is None:
        return np.ones(count)
    given = as_finite(weights, "weights")
    if given.shape != (count,):
        raise InputError(f"must hold one number for each of the {count} points, got {given.size}", "weights")
    if given.min() < 0 or given.max() == 0:
        raise InputError("must be at least 0, and not all 0", "weights")
    return np.asarray(given / given.max())


def weighted(suction: FloatArray, values: FloatArray, weights: FloatArray) -> Points:
    """Keep the points that have weight."""
    kept = weights > 0
    if not suction[kept].any():
        raise InputError("too few points: none lies at a suction above 0")
    return Points(suction[kept], values[kept], weights[kept] / weights.sum())


def retention_points(suction: ArrayLike, theta: ArrayLike, weights: ArrayLike | None) -> Points:
    """Check measured water contents."""
    psi, water = paired(suction, theta, "theta")
    if water.min() < 0 or water.max() > 1:
        worst = water.min() if water.min() < 0 else water.max()
        hint = ". Divide percentages by 100" if worst > 2 else ""
        raise InputError(f"must lie between 0 and 1, got {worst:g}{hint}", "theta")
    return weighted(psi, water, read_weights(weights, psi.size))


def conductivity_points(conductivity: tuple[ArrayLike, ArrayLike]) -> Points:
    """Check measured conductivities, in m/s."""
    try:
        suction, values = conductivity
    except (TypeError, ValueError):
        raise InputError("must be a pair: the suctions, and k at each") from None
    psi, k = paired(suction, values, "k", "m/s")
    if k.min() <= 0 or k.max() > 10:
        raise InputError(
            f"must be above 0 and at most 10 m/s, got {k.min() if k.min() <= 0 else k.max():g}", "k"
        )
    return Points(psi, k, np.full(psi.size, 1 / psi.size))
