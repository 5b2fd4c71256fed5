"""The integral of ψ^−j over saturation, by quadrature, for curves that have no closed form.

It is taken by parts, which needs no derivative, over panels in ln ψ that are split until a polynomial follows
the curve in each. The wet tail, where 1 − Se is too small to compute, is added as a power law. A fit asks for
thousands of curves, so a smooth one must cost few evaluations.
"""

from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.polynomial import chebyshev

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.model import remembered
from unsatcore.soil.evaluation import invert_falling

if TYPE_CHECKING:
    from unsatcore.soil.swcc import SWCC

_LOG_SUCTIONS = np.arange(-690.0, 29.0)
_USUAL_START = 630
"""Nearly every curve is saturated to the last digit at this one of them, and wetter ones may overflow."""
_PANEL_TOLERANCE = 1e-8
_SPLIT, _MOST_SPLITS, _MOST_PANELS = 4, 7, 5000
_TAIL_TOLERANCE = 5e-5
_EXPONENT_MARGIN = 1e-3

# Chebyshev's nodes across a panel, and the matrices that act on a row of values at them.
_NODES = chebyshev.chebpts2(13)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
_TO_LAST_TERMS = _TO_SERIES[-2:].T.copy()
_TO_INTEGRALS = -chebyshev.chebval(_NODES, chebyshev.chebint(_TO_SERIES, lbnd=1)) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES)).T


@remembered
def _wet_end(curve: "SWCC") -> tuple[FloatArray, FloatArray]:
    """Return two small values of 1 − Se that can still be trusted, and their suctions."""
    tiny = np.array([1e-18, 1e-16])
    # 1 − Se is zero or at least 1e-16 if it comes from a subtraction.
    for deficits in (tiny, tiny * 1e7):
        suction = invert_falling(lambda psi: -curve.desaturation(psi), -deficits)
        if np.allclose(curve.desaturation(suction), deficits, rtol=1e-3, atol=0):
            break
    return curve.desaturation(suction), suction


def estimated_wet_exponent(curve: "SWCC") -> float:
    """Measure p in 1 − Se ∝ ψ^p near saturation. One that cannot be told from 1 or 2 is taken as that."""
    deficits, suction = _wet_end(curve)
    if suction[0] == 0:
        return 0.0
    with np.errstate(all="ignore"):
        exponent = float(np.diff(np.log(deficits))[0] / np.diff(np.log(suction))[0])
    if not np.isfinite(exponent):
        return np.inf
    return next((whole for whole in (1.0, 2.0) if abs(exponent - whole) < _EXPONENT_MARGIN), exponent)


@attrs.frozen(eq=False)
class _Table:
    """Shares of the whole integral: `drier` beyond each edge, and a polynomial for the rest of each panel."""

    edges: FloatArray
    drier: FloatArray
    polynomials: FloatArray
    wet_tail: float
    wet_power: float
    dry_factor: float


def _coarse_grid(curve: "SWCC") -> tuple[FloatArray, FloatArray, float]:
    """Return ln ψ in whole steps from the last point that is all but saturated, 1 − Se, and its rounding."""
    for first in (_USUAL_START, 0):
        grid = _LOG_SUCTIONS[first:]
        deficits = np.asarray(curve.desaturation(np.exp(grid)))
        small = deficits[deficits < 1e-6]
        subtracted = bool((1 - (1 - small) == small).all())
        start = int(np.argmax(deficits > (3e-11 if subtracted else 1e-18))) - 1
        if start >= 0:
            return grid[start:], deficits[start:], 1e-15 if subtracted else 0.0
    raise InputError(f"{curve} does not drain between 1e-300 and 1e12 kPa, so it gives no conductivity")


def _panels(
    curve: "SWCC", order: float, grid: FloatArray, deficits: FloatArray, rounding: float
) -> tuple[FloatArray, FloatArray]:
    """Return where each panel starts, and the integral from each of its nodes to its dry end."""
    starts, width, wet = grid[:-1], 1.0, deficits[:-1] < 0.5
    kept_starts, kept_integrals = [], []
    for splits in range(_MOST_SPLITS + 1):
        suction = np.exp(starts[:, None] + width / 2 * (_NODES + 1))
        # Se less a constant, from whichever of Se and 1 − Se keeps its digits.
        water = np.empty(suction.shape)
        water[wet], water[~wet] = -curve.desaturation(suction[wet]), curve.saturation(suction[~wet])
        weights = suction**-order
        weighted = (water - water[:, -1:]) * weights
        noise = (rounding * wet + 1e-13 * np.abs(water[:, 0]) + 1e-290) * weights[:, 0]
        error = np.abs(weighted @ _TO_LAST_TERMS).sum(axis=1) - noise
        integrals = weighted - order * width * (weighted @ _TO_INTEGRALS)
        rough = error > _PANEL_TOLERANCE * np.abs(integrals[:, 0])
        # No polynomial follows a kink or noise, but by now too little drains in such a panel to matter.
        if splits == _MOST_SPLITS or rough.sum() > _MOST_PANELS:
            rough[:] = False
        kept_starts.append(starts[~rough])
        kept_integrals.append(integrals[~rough])
        if not rough.any():
            break
        width /= _SPLIT
        starts = (starts[rough, None] + width * np.arange(_SPLIT)).ravel()
        wet = np.asarray(curve.desaturation(np.exp(starts))) < 0.5
    starts = np.concatenate(kept_starts)
    in_order = np.argsort(starts)
    return starts[in_order], np.concatenate(kept_integrals)[in_order]


@remembered
def _table(curve: "SWCC", order: float) -> _Table:
    grid, deficits, rounding = _coarse_grid(curve)
    starts, integrals = _panels(curve, order, grid, deficits, rounding)
    edges = np.append(starts, grid[-1])
    before, last = np.asarray(curve.saturation(np.exp(grid[-1] - np.array([1e-3, 0])))).tolist()
    decay = (before / last - 1) / 1e-3 if last > 0 else 0.0
    dry_share = decay / (decay + order)
    drier = np.cumsum(np.append(integrals[:, 0], dry_share * last * np.exp(-order * grid[-1]))[::-1])[::-1]
    # The tail is a power law only if it gives the same total from a hundred times the deficit.
    ends, exponent = [0, int(np.argmax(deficits > 100 * deficits[0])) - 1], curve.wet_exponent()
    tails = deficits[ends] * np.exp(-order * grid[ends]) / (1 - order / exponent)
    total, other_total = (tails + drier[np.searchsorted(edges, grid[ends])]).tolist()
    if not (total > 0 and abs(other_total / total - 1) < _TAIL_TOLERANCE):
        raise InputError(
            f"the pore integral of {curve} rests on saturations too near 1 to compute. "
            "Give the curve a desaturation_formula or a pore_integral_formula"
        )
    polynomials = integrals @ _TO_POWERS / total
    return _Table(edges, drier / total, polynomials, tails[0] / total, exponent - order, dry_share / total)


def integrate_pores(curve: "SWCC", suction: FloatArray, order: float) -> FloatArray:
    """Return the share of the integral that lies at suctions above each one given."""
    table = _table(curve, order)
    edges, log_suction = table.edges, np.log(suction)
    panel = np.searchsorted(edges[1:-1], log_suction)
    across = 2 * (log_suction - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
    within = np.einsum("ij,ij->i", table.polynomials[panel], np.vander(across, _NODES.size))
    shares: FloatArray = table.drier[panel + 1] + np.maximum(within, 0)
    wetter, drier = log_suction < edges[0], log_suction > edges[-1]
    if wetter.any():
        shares[wetter] = 1 - table.wet_tail * np.exp(table.wet_power * (log_suction[wetter] - edges[0]))
    if drier.any():
        shares[drier] = table.dry_factor * curve.saturation(suction[drier]) * suction[drier] ** -order
    return shares
