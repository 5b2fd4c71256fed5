"""The integral of ψ^−j over saturation, by quadrature, for curves that have no closed form.

It is summed as ψ^−j ΔSe on a fine grid in ln ψ, which needs no derivative and passes over kinks. The wet
tail, where 1 − Se is too small to compute, is added as a power law.
"""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.model import remembered
from unsatcore.soil.evaluation import invert_falling

if TYPE_CHECKING:
    from unsatcore.soil.swcc import SWCC

_STEP = 0.001
_DRIEST = np.log(1e12)
_TAIL_TOLERANCE = 5e-5
_EXPONENT_MARGIN = 1e-3


@remembered
def _wet_end(curve: "SWCC") -> tuple[FloatArray, FloatArray]:
    """Return three small values of 1 − Se that can still be trusted, and their suctions."""
    tiny = np.array([1e-18, 1e-16, 1e-14])
    # 1 − Se is zero or at least 1e-16 if it comes from a subtraction.
    for deficits in (tiny, tiny * 1e7):
        suction = invert_falling(lambda psi: -curve.desaturation(psi), -deficits)
        if np.allclose(curve.desaturation(suction), deficits, rtol=1e-3, atol=0):
            break
    return curve.desaturation(suction), suction


def _exponents(curve: "SWCC") -> FloatArray:
    deficits, suction = _wet_end(curve)
    if suction[0] == 0:
        return np.zeros(2)
    with np.errstate(all="ignore"):
        exponents = np.diff(np.log(deficits)) / np.diff(np.log(suction))
    return np.where(np.isfinite(exponents), exponents, np.inf)


def estimated_wet_exponent(curve: "SWCC") -> float:
    """Measure p in 1 − Se ∝ ψ^p near saturation. One that cannot be told from 1 or 2 is taken as that."""
    exponent = float(_exponents(curve)[0])
    return next((whole for whole in (1.0, 2.0) if abs(exponent - whole) < _EXPONENT_MARGIN), exponent)


@attrs.frozen(eq=False)
class _Table:
    log_suction: FloatArray
    saturation: FloatArray
    desaturation: FloatArray
    drier: FloatArray
    wet_tail: float
    wet_power: float
    dry_share: float
    total: float


def _wet_tail(deficit: float, suction: float, exponent: float, order: float) -> float:
    return float(deficit * suction**-order / (1 - order / exponent)) if exponent > order else np.inf


@remembered
def _table(curve: "SWCC", order: float) -> _Table:
    deficits, ends = _wet_end(curve)
    if not 0 < ends[0] <= ends[1] < 1e11:
        raise InputError(f"{curve} does not drain between 1e-300 and 1e11 kPa, so it gives no conductivity")
    grid = np.arange(np.log(ends[0]), _DRIEST, _STEP)
    saturation, desaturation = curve.saturation(np.exp(grid)), curve.desaturation(np.exp(grid))
    drained = np.where(saturation[1:] > 0.5, np.diff(desaturation), -np.diff(saturation))
    parts = drained * np.exp(-order * (grid[:-1] + _STEP / 2))
    decay = drained[-1] / (_STEP * saturation[-1]) if saturation[-1] > 0 else 0.0
    dry_share = float(decay / (decay + order))
    drier = np.cumsum(np.append(parts, dry_share * saturation[-1] * np.exp(-order * grid[-1]))[::-1])[::-1]
    exponents = _exponents(curve)
    tails = [_wet_tail(deficits[i], ends[i], exponents[i], order) for i in (0, 1)]
    total, other_total = tails[0] + drier[0], tails[1] + np.interp(np.log(ends[1]), grid, drier)
    if not abs(other_total / total - 1) < _TAIL_TOLERANCE:
        raise InputError(
            f"the pore integral of {curve} rests on saturations too near 1 to compute. "
            "Give the curve a desaturation_formula or a pore_integral_formula"
        )
    wet_power = exponents[0] - order
    return _Table(
        grid, saturation, desaturation, drier / total, tails[0] / total, wet_power, dry_share, total
    )


def integrate_pores(curve: "SWCC", suction: FloatArray, order: float) -> FloatArray:
    """Return the share of the integral that lies at suctions above each one given."""
    table = _table(curve, order)
    grid, log_suction = table.log_suction, np.log(suction)
    node = np.minimum(np.searchsorted(grid, log_suction), grid.size - 1)
    saturation = curve.saturation(suction)
    drained = np.where(
        saturation > 0.5,
        table.desaturation[node] - curve.desaturation(suction),
        saturation - table.saturation[node],
    )
    inside = table.drier[node] + drained * np.exp(-order * (log_suction + grid[node]) / 2) / table.total
    wetter = 1 - table.wet_tail * np.exp(table.wet_power * (log_suction - grid[0]))
    drier = table.dry_share * saturation * suction**-order / table.total
    return np.asarray(np.select([log_suction < grid[0], log_suction > grid[-1]], [wetter, drier], inside))
