"""Steady vertical flow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow import steady_balance
from unsatcore_flow.sampling import sample_profiles
from unsatcore_flow.steady_balance import Balance


@attrs.frozen
class Steady(uc.FlowSolver):
    """Steady flow through any layers, with any HCF.

    Rain that the soil cannot take runs off. Evaporation that the column cannot sustain is refused, unless
    the sky has a `limiting_suction`, or `beyond_limit` sets the suction to zero above the height it reaches.

    Parameters
    ----------
    beyond_limit : {"error", "zero_suction"}
        What to do above the height that evaporation can reach.

    Examples
    --------
    >>> soil = uc.Soil(hcf=uc.HCF.create("gardner", alpha=0.1), ks=1e-6)
    >>> flow = uc.FlowSolver.create("steady").solve(uc.Column([(soil, 2)]), top=uc.Sky(rain=2e-7))
    >>> round(float(flow.suction[0, 0]), 2)
    11.63
    """

    name = "steady"
    equation = "dψ/dz = γw (1 + q/k(ψ))"
    is_steady = True
    handles = uc.FlowSolver.handles | {"zones", "level_ground", "phreatic_correction"}

    beyond_limit: str = uc.option("error", "zero_suction", description="above the reach of evaporation")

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
        warnings = _unused(top, initial, times)
        top = _mean_sky(top) if isinstance(top, uc.Weather) else top
        balance = _balance(column, top, bottom)
        details = {"flux": balance.flux}
        if balance.flux > 0 and balance.top_suction is None and balance.surface_suction(column) > uc.OVEN_DRY:
            details["limit_height"], details["largest_flux"] = steady_balance.evaporation_limit(
                column, balance
            )
            warnings.append(self._beyond_limit(column, **details))
        if isinstance(top, uc.Sky) and balance.top_suction == 0:
            details["runoff_rate"] = top.rain - top.evaporation + balance.flux
            warnings.append(
                f"The surface is saturated, and {details['runoff_rate'] * 3.6e6:.3g} mm/h of water runs off."
            )
        depths, suction = sample_profiles(column, partial(_suction, column, balance))
        return uc.FlowResult(
            column=column, times=[0.0], depths=depths, suction=suction, details=details, warnings=warnings
        )

    def _beyond_limit(self, column: uc.Column, flux: float, limit_height: float, largest_flux: float) -> str:
        reach = (
            f"evaporation of {flux:.4g} m/s rises only {limit_height:.4g} m up the {column.thickness:.4g} m column, "
            f"which sustains at most {largest_flux:.4g} m/s ({largest_flux * 8.64e7:.3g} mm/d)"
        )
        if self.beyond_limit == "error":
            raise uc.InputError(
                f"{reach}. Lower the rate, give the evaporation a limiting_suction, "
                'or set beyond_limit = "zero_suction"',
                "top",
            )
        return f"The {reach}. Above that height the suction is set to zero, which is a convention and not a solution."

    def uses_columns(self) -> bool:
        return True

    def solve_slope(
        self,
        slope: uc.Slope,
        *,
        top: uc.Top,
        bottom: uc.Bottom = uc.WATER_TABLE,
        coupling: str = "columns",
        columns: int = 32,
        depths: Sequence[float] = (),
        **others: Any,
    ) -> uc.SlopeFlow:
        """Where every vertical has the same soil and flux, one exact profile serves them all."""
        soils = set(slope.soils)
        if slope.water_table is not None and len(soils) == 1 and bottom == uc.WATER_TABLE:
            crest = self.solve(self.crest_column(slope, coupling, depths), top=top, **others)
            flux = crest.details["flux"]
            profile = uc.steady_profile(soils.pop(), flux, 0.0, slope.unit_weight_of_water)
            longest = max(
                (
                    slope.ground_level(slope.corners, side)
                    - uc.line_level(slope.water_table, slope.corners, side)
                ).max()
                for side in ("left", "right")
            )
            free_sky = isinstance(top, uc.Sky) and top.limiting_suction is None
            reaches_all = profile.suction(longest) <= uc.OVEN_DRY or "limit_height" in crest.details
            if (isinstance(top, uc.Flux) or free_sky) and reaches_all:
                suction = partial(_within_reach, profile.suction)
                water = uc.ProfileWater(
                    slope.water_table, suction, slope.unit_weight_of_water, slope.phreatic_correction
                )
                warnings = [*crest.warnings, *self.column_warnings(slope, [crest], bottom)]
                return uc.SlopeFlow(crest=crest, waters=[water], warnings=warnings)
        return super().solve_slope(
            slope, top=top, bottom=bottom, coupling=coupling, columns=columns, depths=depths, **others
        )


def _unused(top: uc.Top, initial: uc.Initial, times: ArrayLike) -> list[str]:
    given = {
        "times": bool(np.any(times)),
        "initial": initial != uc.AT_REST,
        "duration": isinstance(top, uc.Sky) and top.duration is not None,
    }
    warnings = [
        f"Steady flow has no history, so `{key}` is not used." for key, found in given.items() if found
    ]
    if isinstance(top, uc.Weather):
        warnings.append("Steady flow uses the mean rates of the weather record, and so misses its storms.")
    return warnings


def _mean_sky(weather: uc.Weather) -> uc.Sky:
    rain, evaporation = (
        np.average(rates, weights=np.diff(weather.times)) for rates in (weather.rain, weather.evaporation)
    )
    return uc.Sky(float(rain), float(evaporation), limiting_suction=weather.limiting_suction)


def _balance(column: uc.Column, top: uc.Head | uc.Flux | uc.Sky, bottom: uc.Bottom) -> Balance:
    if isinstance(top, uc.Head):
        return steady_balance.under_suction(column, -column.unit_weight_of_water * top.head, bottom)
    if isinstance(top, uc.Flux):
        return steady_balance.under_flux(column, top.flux, bottom)
    return steady_balance.under_sky(column, top, bottom)


def _within_reach(suction_at: Callable[[FloatArray], FloatArray], at: FloatArray) -> FloatArray:
    suction = suction_at(at)
    return np.where(suction > uc.OVEN_DRY, 0.0, suction)


def _suction(column: uc.Column, balance: Balance, depths: FloatArray) -> FloatArray:
    solution = partial(uc.steady_suction, column, flux=balance.flux, bottom_suction=balance.bottom_suction)
    if balance.top_suction is None:
        return _within_reach(solution, depths)
    return np.where(depths == 0, balance.top_suction, solution(depths))
