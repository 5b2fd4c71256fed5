"""Srivastava and Yeh's exact solution."""

from __future__ import annotations

import math
from functools import partial

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow import exponential_soil
from unsatcore_flow.sampling import sample_profiles

_TERMS = 20


@attrs.frozen
class SrivastavaYeh(uc.FlowSolver):
    """Srivastava & Yeh (1991): exact for one soil with Se = kr = exp(−αψ), after a change of flux.

    It needs the gardner HCF and the mckee_bumb_exponential curve, with alphas that are each other's inverse.
    Drainage is what the exact profile does not hold, so the balance closes by construction.

    Examples
    --------
    >>> soil = uc.Soil(
    ...     swcc=uc.SWCC.create("mckee_bumb_exponential", alpha=10),
    ...     hcf=uc.HCF.create("gardner", alpha=0.1),
    ...     ks=1e-6, theta_s=0.45, theta_r=0.05,
    ... )
    >>> solver = uc.FlowSolver.create("srivastava_yeh")
    >>> flow = solver.solve(uc.Column([(soil, 2)]), top=uc.Sky(rain=5e-7), times=["1 d"])
    >>> round(float(flow.suction[0, 0]), 1)
    10.4
    """

    name = "srivastava_yeh"
    equation = "∂kr/∂T = ∂²kr/∂Z² + ∂kr/∂Z, solved as a series"
    is_steady = False
    handles = uc.FlowSolver.handles | {"zones", "level_ground", "phreatic_correction"}
    tops = (uc.Flux, uc.Sky)
    bottoms = (uc.Head,)
    initials = (uc.Hydrostatic, uc.Flux)

    def check_soil(self, soil: uc.Soil) -> None:
        alpha = exponential_soil.gardner_alpha(soil, self.name)
        if not exponential_soil.falls_exponentially(soil.need("swcc", "transient flow").saturation, alpha):
            raise uc.InputError(
                "the srivastava_yeh solver needs Se = kr, so the mckee_bumb_exponential curve with "
                f"alpha = {1 / alpha:.8g} kPa, "
                f"not {soil.swcc}. Otherwise use richards"
            )

    def solve(
        self,
        column: uc.Column,
        *,
        top: uc.Top,
        bottom: uc.Bottom = uc.WATER_TABLE,
        initial: uc.Initial = uc.AT_REST,
        times: ArrayLike = (),
    ) -> uc.FlowResult:
        self.check(column, top, bottom, initial)
        assert isinstance(top, uc.Flux | uc.Sky)
        assert isinstance(bottom, uc.Head)
        soil, seconds = exponential_soil.only_soil(column, self.name), self.output_times(times)
        alpha, pores = (
            exponential_soil.gardner_alpha(soil, self.name),
            soil.water_content(0) - soil.need("theta_r", "flow"),
        )
        a, ks, (flux, duration) = (
            alpha * column.unit_weight_of_water,
            soil.conductivity(0),
            exponential_soil.surface_flux(top),
        )
        first_flux, rate = initial.flux if isinstance(initial, uc.Flux) else 0.0, a * ks / pores
        exact = _Solution(
            a * column.thickness, a * bottom.head, -first_flux / ks, -flux / ks, rate * duration
        )

        def suction_at(moments: FloatArray, depths: FloatArray) -> FloatArray:
            suction = -np.array([exact.log_conductivity(a * depths, rate * time) for time in moments]) / alpha
            exponential_soil.refuse_switching(top, suction, self.name)
            return np.asarray(np.maximum(suction, 0))

        suction_at(np.array([0, min(duration, seconds[-1])]), column.boundaries)
        depths, suction = sample_profiles(column, partial(suction_at, seconds))
        gained = pores / a * np.array([exact.gained(rate * time) for time in seconds])
        water = exponential_soil.offered_water(top, seconds)
        drainage = water["infiltration"] - water["evaporation"] - gained
        return uc.FlowResult(
            column=column,
            times=seconds,
            depths=depths,
            suction=suction,
            infiltration=water["infiltration"],
            evaporation=water["evaporation"],
            drainage=drainage,
        )


@attrs.frozen
class _Solution:
    """The problem in dimensionless terms. Fluxes are downward shares of ks, and `depth` is L − Z."""

    length: float
    bottom_head: float
    first_flux: float
    flux: float
    duration: float

    def _from_fluxes(self, depth: FloatArray, time: float) -> FloatArray:
        """Return kr less its value at rest. The equation is linear, so each change of flux adds its own part."""
        arrived, awaited = _response(self.length, depth, time)
        if time > self.duration:
            stop_arrived, stop_awaited = _response(self.length, depth, time - self.duration)
            arrived = np.where(arrived < stop_awaited, arrived - stop_arrived, stop_awaited - awaited)
        # Neither part can be negative, but rounding can make one so where it has all but vanished.
        return np.asarray(self.first_flux * np.maximum(awaited, 0) + self.flux * np.maximum(arrived, 0))

    def log_conductivity(self, depth: FloatArray, time: float) -> FloatArray:
        """Return ln kr, which is NaN where evaporation has dried the soil out."""
        at_rest, added = self.bottom_head + depth - self.length, self._from_fluxes(depth, time)
        with np.errstate(all="ignore"):
            return np.where(added >= 0, np.logaddexp(at_rest, np.log(added)), np.log(np.exp(at_rest) + added))

    def gained(self, time: float) -> float:
        """Return the integral over Z of kr less its value at time 0."""
        edges = np.union1d(np.linspace(0, self.length, 200), self.length * np.geomspace(1e-9, 1, 80))
        points, weights = np.polynomial.legendre.leggauss(6)
        depth = edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2
        return float(
            np.diff(edges) @ (self._from_fluxes(depth, time) - self._from_fluxes(depth, 0)) @ weights / 2
        )


def _response(length: float, depth: FloatArray, time: float) -> tuple[FloatArray, FloatArray]:
    """Return the part of a unit flux's steady effect on kr that has arrived, and the part that has not."""
    height = length - depth
    steady = -np.expm1(-height)
    if time <= 0:
        return np.zeros(depth.shape), steady
    if time < length**2 / 36:
        # Here the series cancels to nothing, while a half-space and its one image are exact to rounding.
        direct, image = _half_space(depth, time), _half_space(length + height, time)
        return direct[0] - np.exp(-height) * image[0], direct[1] - np.exp(-height) * image[1]
    roots = np.zeros(_TERMS)
    for _ in range(40):
        roots -= (roots * length + np.arctan(2 * roots) - np.pi * np.arange(1, _TERMS + 1)) / (
            length + 2 / (1 + 4 * roots**2)
        )
    weights = np.sin(roots * length) * np.exp(-(roots**2) * time) / (1 + length / 2 + 2 * roots**2 * length)
    awaited = 4 * np.exp(depth / 2 - time / 4) * (np.sin(height[..., None] * roots) @ weights)
    return steady - awaited, awaited


def _half_space(depth: FloatArray, time: float) -> tuple[FloatArray, FloatArray]:
    """Return the response of a column with no bottom, and 1 less that, each to full precision."""
    from scipy.special import erfc, erfcx

    ahead, mirrored = (depth - time) / (2 * math.sqrt(time)), (depth + time) / (2 * math.sqrt(time))
    rest = np.exp(-(ahead**2)) * (math.sqrt(time / math.pi) - (1 + depth + time) * erfcx(mirrored) / 2)
    return erfc(ahead) / 2 + rest, erfc(-ahead) / 2 - rest
