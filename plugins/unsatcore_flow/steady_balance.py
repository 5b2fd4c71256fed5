"""Find the flux, and the suction at the bottom, that satisfy both ends of a column in steady flow."""

import math
from collections.abc import Callable

import attrs
import numpy as np

import unsatcore as uc

_SLOWEST = 1e-30


@attrs.frozen
class Balance:
    """A steady state. `top_suction` is set where the surface is held at it."""

    flux: float
    bottom_suction: float
    top_suction: float | None = None

    def surface_suction(self, column: uc.Column) -> float:
        """Return the suction that this flux gives at the surface."""
        return float(uc.steady_suction(column, 0.0, self.flux, self.bottom_suction))


def under_flux(column: uc.Column, flux: float, bottom: uc.Bottom) -> Balance:
    """Return the steady state that passes a given flux."""
    if isinstance(bottom, uc.Head):
        return Balance(flux, -column.unit_weight_of_water * bottom.head)
    if isinstance(bottom, uc.FreeDrainage):
        return Balance(flux, uc.draining_suction(column, flux))
    raise uc.InputError(
        "with a flux at both ends there is no single steady state. Give a head at one", "bottom"
    )


def under_suction(column: uc.Column, suction: float, bottom: uc.Bottom) -> Balance:
    """Return the steady state whose surface is held at a given suction."""
    soil = column.layers[-1].soil
    state: Callable[[float], Balance]
    if isinstance(bottom, uc.Head):
        start = -column.unit_weight_of_water * bottom.head
        at_rest = start + column.unit_weight_of_water * column.thickness
        if math.isclose(suction, at_rest, rel_tol=1e-12, abs_tol=1e-12):
            return Balance(0.0, start, suction)

        def state(unknown: float) -> Balance:
            return Balance(_SLOWEST * math.sinh(unknown), start, suction)

        reach = math.asinh(100 / _SLOWEST)
    else:

        def state(unknown: float) -> Balance:
            start = _SLOWEST * math.sinh(unknown)
            return Balance(
                bottom.flux if isinstance(bottom, uc.Flux) else -soil.conductivity(start), start, suction
            )

        reach = math.asinh(10 * uc.OVEN_DRY / _SLOWEST)

    def excess(unknown: float) -> float:
        return math.asinh(state(unknown).surface_suction(column)) - math.asinh(suction)

    wet_end, dry_end = _bracket(excess, reach)
    wetter = state(wet_end)
    # Toward a very dry or a saturated surface the last step is so steep that only the bracket can be trusted.
    brackets = excess(wet_end) <= 0 <= excess(dry_end)
    gap = abs(wetter.surface_suction(column) - suction)
    if not brackets or (
        gap > 1e-4 * (1 + abs(suction)) and not _rises_within_a_micrometre(column, wetter, suction)
    ):
        raise uc.InputError(
            f"no steady state holds the surface at a suction of {suction:g} kPa with this bottom"
        )
    nudged = attrs.evolve(wetter, bottom_suction=1.01 * wetter.bottom_suction + 0.01)
    if (
        isinstance(bottom, uc.Flux)
        and abs(nudged.surface_suction(column) - wetter.surface_suction(column)) < 1e-7
    ):
        raise uc.InputError("many steady states fit this flux and head. Give a head at the bottom", "bottom")
    return wetter


def _rises_within_a_micrometre(column: uc.Column, balance: Balance, suction: float) -> bool:
    """Tell whether the top layer, if it were a micrometre thicker, would reach the suction."""
    profile = uc.steady_layers(column, balance.flux, balance.bottom_suction)[-1]
    return bool(profile.suction(column.layers[0].thickness + 1e-6) >= suction)


def _bracket(excess: Callable[[float], float], reach: float) -> tuple[float, float]:
    """Close in on where a rising function passes zero. It is infinite over part of the range, so bisect at first."""
    ends, values, last_side = [-reach, reach], [-math.inf, math.inf], -1
    for attempt in range(150):
        width, rise = ends[1] - ends[0], values[1] - values[0]
        if width < 5e-16 * reach:
            break
        share = -values[0] / rise if width < 1 and rise < math.inf and attempt % 8 else 0.5
        middle = ends[0] + min(max(share, 1e-6), 1 - 1e-6) * width
        value = excess(middle)
        side = int(not value < 0)
        # Halving the value at an end that has stood still keeps false position from creeping (the Illinois rule).
        values[1 - side] /= 2 if side == last_side else 1
        ends[side], values[side], last_side = middle, value, side
        if width < 1e-7 and -1e-11 < value < 0:
            break
    return ends[0], ends[1]


def under_sky(column: uc.Column, sky: uc.Sky, bottom: uc.Bottom) -> Balance:
    """Return the steady state under rain and evaporation, with runoff of what the soil cannot take."""
    flux = sky.evaporation - sky.rain
    if isinstance(bottom, uc.Flux) and flux < bottom.flux:
        return under_suction(column, 0.0, bottom)
    if isinstance(bottom, uc.FreeDrainage) and -flux > column.layers[-1].soil.conductivity(0.0):
        return under_suction(column, 0.0, bottom)
    balance = under_flux(column, flux, bottom)
    suction = balance.surface_suction(column)
    if suction < 0:
        return under_suction(column, 0.0, bottom)
    if sky.limiting_suction is not None and sky.evaporation and suction > sky.limiting_suction:
        limited = under_suction(column, sky.limiting_suction, bottom)
        return limited if limited.flux >= -sky.rain else under_flux(column, -sky.rain, bottom)
    return balance


def evaporation_limit(column: uc.Column, balance: Balance) -> tuple[float, float]:
    """Return the height above the bottom that this evaporation reaches, and the largest that reaches the top."""
    height = 0.0
    profiles = uc.steady_layers(column, balance.flux, balance.bottom_suction)
    for layer, profile in zip(reversed(column.layers), profiles, strict=False):
        reached = min(profile.height(uc.OVEN_DRY), profile.limit_height)
        height += min(reached, layer.thickness)
        if reached < layer.thickness:
            break

    def excess(log_share: float) -> float:
        trial = attrs.evolve(balance, flux=balance.flux * math.exp(log_share - 50))
        return math.asinh(trial.surface_suction(column)) - math.asinh(uc.OVEN_DRY)

    return height, float(balance.flux * np.exp(_bracket(excess, 50)[0] - 50))
