"""Steady flow through a whole column, and the suctions from which transient flow starts."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.flow.column import Column
from unsatcore.flow.conditions import (
    Bottom,
    Flux,
    FreeDrainage,
    Head,
    Initial,
    Profile,
    WaterContent,
    WaterTableDepth,
)
from unsatcore.flow.steady_profile import SteadyProfile, steady_profile
from unsatcore.soil.soil import Soil

OVEN_DRY = 1e6
"""The greatest suction in kPa that a soil can hold."""
# The distance in m over which the head of one layer gives way to that of the next.
_CONTACT = 1e-8


def steady_layers(column: Column, flux: float, bottom_suction: float = 0.0) -> list[SteadyProfile]:
    """Return each layer's steady profile from the bottom up, as far as evaporation can rise.

    Parameters
    ----------
    column : Column
        The layers.
    flux : float
        In m/s, positive upward.
    bottom_suction : float
        In kPa.
    """
    profiles, suction = [], bottom_suction
    for layer in reversed(column.layers):
        profiles.append(
            steady_profile(layer.soil, flux, suction, column.unit_weight_of_water * column.cos_squared)
        )
        suction = profiles[-1].suction(layer.thickness)
        if math.isinf(suction):
            break
    return profiles


def steady_suction(column: Column, depths: ArrayLike, flux: float, bottom_suction: float = 0.0) -> FloatArray:
    """Return the suction at depths under a steady flux, and infinity above the height that it can reach.

    Parameters
    ----------
    column : Column
        The layers.
    depths : float or array
        In m below the surface.
    flux : float
        In m/s, positive upward.
    bottom_suction : float
        In kPa.
    """
    at = column.depths_inside(depths)
    index, suction = column.layer_index(at), np.full(at.shape, np.inf)
    for from_bottom, profile in enumerate(steady_layers(column, flux, bottom_suction)):
        number = len(column.layers) - 1 - from_bottom
        suction[index == number] = profile.suction(
            np.maximum(column.boundaries[number + 1] - at[index == number], 0)
        )
    return suction


def draining_suction(column: Column, flux: float) -> float:
    """Return the suction at a freely draining bottom through which this flux passes steadily.

    Parameters
    ----------
    column : Column
        The layers.
    flux : float
        In m/s. It is downward, so negative.
    """
    soil = column.layers[-1].soil
    saturated = soil.conductivity(0.0)
    if not -saturated <= flux < 0:
        raise InputError(
            f"steady flow through a freely draining bottom needs a downward flux of at most ks = {saturated:g} m/s, "
            f"got a flux of {flux:g} m/s"
        )
    suction = float(soil.need("hcf", "flow").suction_at(-flux / saturated, soil.swcc))
    if suction > OVEN_DRY:
        raise InputError(
            f"the soil drains more than {-flux:g} m/s at every suction, so no steady state exists"
        )
    return suction


def _suction_holding(soil: Soil, content: float) -> float:
    curve, driest, wettest = (
        soil.need(key, "a start from water content") for key in ("swcc", "theta_r", "theta_s")
    )
    suction = math.inf
    if driest < content <= wettest:
        suction = curve.suction((content - driest) / (wettest - driest))
    # A curve may jump at saturation, and then no suction gives the contents that it skips.
    if suction > OVEN_DRY or abs(soil.water_content(suction) - content) > 1e-6:
        raise InputError(
            f"no suction gives {content:g} in {soil.name or 'the soil'}, which holds between "
            f"{soil.water_content(OVEN_DRY):.4g} oven-dry and {soil.water_content(1e-9):.4g} all but saturated",
            "initial.water_content",
        )
    return float(suction)


def as_heads(initial: WaterTableDepth | WaterContent, column: Column) -> Head | Profile:
    """Return a start as the pressure heads that it means in this column."""
    if isinstance(initial, WaterTableDepth):
        ends = column.boundaries[[0, -1]]
        return Profile(tuple(ends), tuple((ends - initial.water_table_depth) * column.cos_squared))
    contents, count = initial.water_content, len(column.layers)
    if len(contents) not in (1, count):
        raise InputError(
            f"must be one value, or one for each of the column's {count} layers, got {len(contents)}",
            "initial.water_content",
        )
    heads = [
        -_suction_holding(layer.soil, content) / column.unit_weight_of_water
        for layer, content in zip(column.layers, np.broadcast_to(contents, count).tolist(), strict=True)
    ]
    if len(set(heads)) == 1:
        return Head(heads[0])
    depths = np.repeat(column.boundaries, 2)[1:-1]
    depths[2::2] += _CONTACT
    return Profile(tuple(depths), tuple(np.repeat(heads, 2)))


def initial_suction(column: Column, depths: ArrayLike, initial: Initial, bottom: Bottom) -> FloatArray:
    """Return the suction in kPa at time 0.

    Parameters
    ----------
    column : Column
        The layers.
    depths : float or array
        In m below the surface.
    initial : Initial
        The start.
    bottom : Bottom
        What holds at the bottom, on which a hydrostatic or a steady start stands.
    """
    at, weight = column.depths_inside(depths), column.unit_weight_of_water
    if isinstance(initial, WaterTableDepth | WaterContent):
        initial = as_heads(initial, column)
    if isinstance(initial, Head):
        return np.full(at.shape, -weight * initial.head)
    if isinstance(initial, Profile):
        if initial.depths[0] > 0 or initial.depths[-1] < column.thickness - 1e-9:
            raise InputError(f"must cover the column, from 0 to {column.thickness:g} m", "initial.depths")
        return np.asarray(-weight * np.interp(at, initial.depths, initial.head))
    flux = initial.flux if isinstance(initial, Flux) else 0.0
    start = -weight * bottom.head if isinstance(bottom, Head) else 0.0
    if isinstance(bottom, FreeDrainage) and flux != 0:
        start = draining_suction(column, flux)
    suction = steady_suction(column, np.append(at, 0.0), flux, start)
    if flux > 0 and suction.max() > OVEN_DRY:
        raise InputError(f"the column cannot sustain a steady evaporation of {flux:g} m/s", "initial.flux")
    return suction[:-1].reshape(at.shape)
