"""Steady vertical flow through one soil: dψ/dz = γw (1 + q/k(ψ)).

Height is tabulated against suction, which is a plain integral, and the table is read backward. Unlike a march
in z this is not stiff near the asymptote, and it finds the height at which evaporation can rise no further.
"""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, scalar_or_array
from unsatcore.base.errors import ConvergenceError
from unsatcore.base.model import remembered
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER
from unsatcore.soil.hcf import HCF
from unsatcore.soil.soil import Soil
from unsatcore.soil.swcc import SWCC

_DRIEST = 1e12
_GAUSS_POINTS = 0.5 + np.array([-1, 0, 1]) * math.sqrt(0.15)
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18
_CHANGE_PER_PANEL = 0.03
_NEGLIGIBLE_RISE = 1e-10


def _hermite(nodes: FloatArray, values: FloatArray, slopes: FloatArray, at: FloatArray) -> FloatArray:
    panel = np.clip(np.searchsorted(nodes, at) - 1, 0, nodes.size - 2)
    width, change = nodes[panel + 1] - nodes[panel], values[panel + 1] - values[panel]
    t = np.clip((at - nodes[panel]) / width, 0, 1)
    bow = (1 - t) * (slopes[panel] * width - change) - t * (slopes[panel + 1] * width - change)
    # A panel too thin to have been refined must not overshoot.
    return np.asarray(values[panel] + t * (change + (1 - t) * np.clip(bow, -np.abs(change), np.abs(change))))


@attrs.frozen(eq=False)
class SteadyProfile:
    """Suction against height in one soil under a steady flux. Build it with `steady_profile`.

    Attributes
    ----------
    start_suction : float
        In kPa, at height 0.
    saturated_gradient : float
        dψ/dz in kPa/m where the soil is saturated.
    heights, suctions, gradients : array
        The table that is interpolated: heights in m, suctions in kPa and dψ/dz in kPa/m.
    last_gradient : float
        dψ/dz in kPa/m above the table.
    limit_height : float
        The height in m at which suction becomes infinite under evaporation, or infinity.
    """

    start_suction: float
    saturated_gradient: float
    heights: FloatArray
    suctions: FloatArray
    gradients: FloatArray
    last_gradient: float
    limit_height: float = math.inf

    def suction(self, height: ArrayLike) -> Numbers:
        """Return the suction in kPa at heights above the start, and infinity above the limit.

        Parameters
        ----------
        height : float or array
            In m.
        """
        z = np.asarray(height, dtype=float)
        first, last = self.heights[0], self.heights[-1]
        if self.heights.size > 1:
            psi = _hermite(self.heights, self.suctions, self.gradients, z)
        else:
            psi = np.full(z.shape, self.suctions[0])
        if first > 0:
            psi = np.where(z < first, self.start_suction + self.saturated_gradient * z, psi)
        beyond = (
            math.inf
            if math.isinf(self.last_gradient)
            else self.suctions[-1] + self.last_gradient * (z - last)
        )
        return scalar_or_array(np.where(z > last, beyond, psi))

    def height(self, suction: float) -> float:
        """Return the height in m at which a rising profile reaches a suction, or infinity if it never does.

        Parameters
        ----------
        suction : float
            In kPa.
        """
        if suction > self.suctions[-1]:
            return (
                float(self.heights[-1] + (suction - self.suctions[-1]) / self.last_gradient)
                if self.last_gradient
                else math.inf
            )
        if self.heights.size == 1:
            return float(self.heights[0])
        return float(_hermite(self.suctions, self.heights, 1 / self.gradients, np.array(suction)))


def steady_profile(
    soil: Soil, flux: float, start_suction: float = 0.0, unit_weight_of_water: float = UNIT_WEIGHT_OF_WATER
) -> SteadyProfile:
    """Solve steady flow upward from a level of known suction.

    Parameters
    ----------
    soil : Soil
        With `ks`, an HCF, and a curve if that uses one.
    flux : float
        In m/s, positive upward.
    start_suction : float
        In kPa, at height 0; zero for a water table.
    unit_weight_of_water : float
        In kN/m³.

    Examples
    --------
    >>> soil = uc.Soil(hcf=uc.HCF.create("gardner", alpha=0.1), ks=1e-6)
    >>> round(uc.steady_profile(soil, flux=-2e-7).suction(2), 2)
    11.63
    >>> round(uc.steady_profile(soil, flux=1e-7).limit_height, 2)
    2.44
    """
    if flux == 0:
        return _straight(start_suction, unit_weight_of_water)
    hcf: HCF = soil.need("hcf", "flow")
    curve = soil.need("swcc", f"the {hcf.label} HCF") if hcf.uses_curve else None
    return _solve(
        _Flow(hcf, curve, flux / soil.need("ks", "flow"), unit_weight_of_water), float(start_suction)
    )


def _straight(start: float, gradient: float) -> SteadyProfile:
    return SteadyProfile(start, gradient, np.zeros(1), np.array([start]), np.array([gradient]), gradient)


@attrs.frozen
class _Flow:
    hcf: HCF
    curve: SWCC | None
    ratio: float
    water_weight: float

    def rise_per_suction(self, suction: FloatArray) -> FloatArray:
        relative = self.hcf.relative_conductivity(suction, self.curve)
        with np.errstate(divide="ignore"):
            return np.asarray(relative / (self.water_weight * (relative + self.ratio)))

    def is_balanced(self, suction: ArrayLike) -> np.ndarray:
        """Tell where gravity alone carries the flux, to within rounding."""
        surplus = self.hcf.relative_conductivity(suction, self.curve) + self.ratio
        return np.asarray(np.abs(surplus) <= 1e-11 * abs(self.ratio))


@remembered
def _solve(flow: _Flow, start: float) -> SteadyProfile:
    saturated = flow.water_weight * (1 + flow.ratio)
    if start <= 0 and flow.ratio <= -1:
        return _straight(start, saturated)
    first_height, first = (-start / saturated, 0.0) if start < 0 else (0.0, start)
    if flow.ratio > 0:
        end, last_gradient = _DRIEST, math.inf
    elif flow.ratio < -1:
        end, last_gradient = 0.0, saturated
    else:
        end, last_gradient = min(flow.hcf.suction_at(min(-flow.ratio, 1 - 1e-13), flow.curve), _DRIEST), 0.0
    nodes = _first_nodes(flow, first, end, settles=last_gradient == 0)
    if nodes.size < 2:
        level = np.array([first])
        return SteadyProfile(start, saturated, np.array([first_height]), level, level, last_gradient)
    nodes, rates, rises = _integrate(flow, nodes)
    heights = first_height + np.append(0, np.cumsum(rises))
    limit = heights[-1] + _rise_beyond(nodes, rates) if flow.ratio > 0 else math.inf
    # Very dry soil changes its suction within a height that rounding cannot hold.
    kept = np.append(True, np.diff(heights) > 1e-14 * heights[1:] + 1e-100)
    gradients = 1 / np.where(np.abs(rates) > 1e-150, rates, 1e-150)
    return SteadyProfile(
        start, saturated, heights[kept], nodes[kept], gradients[kept], last_gradient, float(limit)
    )


def _first_nodes(flow: _Flow, first: float, end: float, settles: bool) -> FloatArray:
    """Space suctions geometrically from zero, and from the asymptote if there is one."""
    low, high = sorted((first, end))
    if high - low <= 1e-9 * high or first >= _DRIEST or flow.is_balanced(first):
        return np.array([first])
    nodes = np.append(
        np.exp(np.arange(math.log(max(low, 1e-7 * min(high, 1))), math.log(high), 0.25)[1:]), first
    )
    gap = abs(end - first)
    if settles:
        nodes = np.append(
            nodes,
            end + (first - end) * np.exp(-np.arange(0.25, math.log(gap / min(gap, end or gap) * 1e8), 0.25)),
        )
        nodes = nodes[~flow.is_balanced(nodes) & (np.abs(nodes - end) > 1e-10 * end)]
    else:
        nodes = np.append(nodes, end)
    nodes = np.unique(np.clip(nodes, low, high))
    return nodes if first < end else nodes[::-1]


def _integrate(flow: _Flow, nodes: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Split panels until each is nearly straight, and return the nodes, dz/dψ at them, and each panel's rise."""
    for _ in range(30):
        rates, widths = flow.rise_per_suction(nodes), np.diff(nodes)
        inner = flow.rise_per_suction(nodes[:-1, None] + widths[:, None] * _GAUSS_POINTS)
        rises = widths * (inner @ _GAUSS_WEIGHTS)
        if not np.isfinite(rises).all() or (rises < 0).any():
            raise ConvergenceError(f"steady flow cannot be solved: kr of {flow.hcf} does not fall steadily")
        simpson = widths * (rates[:-1] + 4 * inner[:, 1] + rates[1:]) / 6
        change = np.abs(np.diff(np.log(np.abs(rates) + 1e-300)))
        pieces = np.clip(np.ceil(change / _CHANGE_PER_PANEL), 1, 16).astype(int)
        # Rounding in kr + Q is no kink, so errors are weighed by how much they can move the suction.
        kinked = np.abs(simpson - rises) * np.minimum(
            1, 1 / (np.abs(inner[:, 1]) * flow.water_weight + 1e-300)
        )
        pieces[(pieces == 1) & (kinked > 1e-9 * (1 + rises))] = 2
        pieces[(np.maximum(rises, simpson) < _NEGLIGIBLE_RISE) | (np.abs(widths) < 1e-12 * nodes[1:])] = 1
        if pieces.max() == 1:
            return nodes, rates, _exact_rises(flow, nodes, rises)
        nodes = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), nodes)
    raise ConvergenceError(f"steady flow did not converge: kr of {flow.hcf} is too rough to integrate")


def _exact_rises(flow: _Flow, nodes: FloatArray, by_quadrature: FloatArray) -> FloatArray:
    """Use the HCF's closed form, wherever differences of it are not lost in rounding."""
    with np.errstate(all="ignore"):
        formula = flow.hcf.steady_rise_formula(nodes, flow.ratio)
        if formula is None:
            return by_quadrature
        rises = np.diff(formula)
        return np.where(
            np.isfinite(rises) & (rises > 1e-6 * np.abs(formula[1:])),
            rises / flow.water_weight,
            by_quadrature,
        )


def _rise_beyond(nodes: FloatArray, rates: FloatArray) -> float:
    """Return the height gained past the last node, where kr is taken as a power of suction."""
    if rates[-1] < 1e-200:
        return 0.0
    power = math.log(rates[-2] / rates[-1]) / math.log(nodes[-1] / nodes[-2])
    return float(nodes[-1] * rates[-1] / (power - 1)) if power > 1 + 1e-4 else math.inf
