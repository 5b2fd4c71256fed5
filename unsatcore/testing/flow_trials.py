"""The columns and conditions on which a flow solver is tried, with their known answers."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.flow.column import Column
from unsatcore.flow.conditions import (
    AT_REST,
    WATER_TABLE,
    Bottom,
    Flux,
    FreeDrainage,
    Head,
    Initial,
    Profile,
    Top,
)
from unsatcore.flow.start import draining_suction, steady_suction
from unsatcore.flow.weather import Sky, Weather
from unsatcore.soil.soil import Soil
from unsatcore.testing.samples import SCALE

_LENGTH = 1.2
# Not the usual 9.81, so that a solver which does not read it from the column is found out.
WATER_WEIGHT = 11.0
_TIMES = np.array([0, 0.015, 0.06, 2])
"""In the time that the flux takes to fill the whole volume of the column."""


@attrs.frozen(eq=False)
class Trial:
    """One call of `solve`. The flow should settle to `flux`, with `bottom_suction`, if a flux is given."""

    column: Column
    top: Top
    bottom: Bottom = WATER_TABLE
    initial: Initial = AT_REST
    flux: float | None = None
    bottom_suction: float = 0.0

    @property
    def times(self) -> FloatArray:
        """Time 0, two early times, and one by which the flow has settled."""
        return _times(self.column, self.flux)

    @property
    def conditions(self) -> dict[str, Any]:
        """The keyword arguments of `solve`."""
        return {"top": self.top, "bottom": self.bottom, "initial": self.initial, "times": self.times}

    def __str__(self) -> str:
        soils = " over ".join(layer.soil.name or "given" for layer in self.column.layers)
        top = f"Weather(rain={self.top.rain[0]:g})" if isinstance(self.top, Weather) else self.top
        return (
            f"in {self.column.thickness:g} m of the {soils} soil with γw = {WATER_WEIGHT:g} kN/m³, "
            f"top={top}, bottom={self.bottom}, initial={self.initial}"
        )


def _least_ks(column: Column) -> float:
    return float(min(layer.soil.conductivity(0.0) for layer in column.layers))


def _times(column: Column, flux: float | None) -> FloatArray:
    return np.asarray(np.ceil(_TIMES * column.thickness / abs(flux or _least_ks(column))))


def _tops(column: Column, flux: float) -> list[Top]:
    """Return each kind of top, set so that this flux passes steadily down to a water table."""
    head = -float(steady_suction(column, 0.0, flux)) / WATER_WEIGHT
    rain = 0.0 - flux
    return [Flux(flux), Sky(rain=rain), Weather([0, _times(column, flux)[-1]], rain), Head(head)]


def _trials_of(column: Column) -> Iterator[Trial]:
    flux = float(f"{-0.3 * _least_ks(column):.3g}")
    for rate in (0.0, flux):
        yield from (Trial(column, top, flux=rate) for top in _tops(column, rate))
    draining = draining_suction(column, flux)
    for top in (Flux(flux), Sky(rain=-flux)):
        yield Trial(column, top, Head(-0.3), flux=flux, bottom_suction=0.3 * WATER_WEIGHT)
        yield Trial(column, top, FreeDrainage(), flux=flux, bottom_suction=draining)
    yield Trial(column, Head(-_LENGTH), Flux(0), flux=0.0)
    for initial in (Flux(flux / 2), Head(-0.2), Profile((0, _LENGTH), (-0.6, 0))):
        yield Trial(column, Flux(flux), initial=initial, flux=flux)
    # A share of what the driest soil at rest conducts, which any column can sustain.
    evaporation = 0.05 * min(layer.soil.conductivity(_LENGTH * WATER_WEIGHT) for layer in column.layers)
    yield Trial(column, Sky(evaporation=evaporation), flux=evaporation)
    yield Trial(column, Sky(rain=5 * max(layer.soil.conductivity(0.0) for layer in column.layers)))


def trials(soils: Sequence[Soil]) -> list[Trial]:
    """Return the trials of each soil alone, and of all in layers."""
    stacks = [[soil] for soil in soils] + ([list(soils)] if len(soils) > 1 else [])
    columns = (
        Column([(soil, _LENGTH / len(stack)) for soil in stack], unit_weight_of_water=WATER_WEIGHT)
        for stack in stacks
    )
    return [trial for column in columns for trial in _trials_of(column)]


def linear_suction(soil: Soil, flux: float, depths: FloatArray, times: FloatArray) -> FloatArray:
    """Return the suction in a soil with Se = kr = exp(−ψ/SCALE) after a flux starts on a column at rest.

    This is the series of Srivastava & Yeh (1991), which holds for times after 0.
    """
    a, ks = WATER_WEIGHT / SCALE, soil.conductivity(0.0)
    length, height = a * _LENGTH, a * (_LENGTH - depths)
    time = times[:, None] * a * ks / (soil.water_content(0.0) - soil.need("theta_r", "flow"))
    roots = turns = np.pi * np.arange(1, 41) / length
    for _ in range(50):
        roots = turns - np.arctan(2 * roots) / length
    terms = np.sin(roots * length) * np.exp(-(roots**2) * time) / (1 + length / 2 + 2 * roots**2 * length)
    awaited = 4 * np.exp((length - height) / 2 - time / 4) * (terms @ np.sin(np.outer(roots, height)))
    return np.asarray(-SCALE * np.log(np.exp(-height) - flux / ks * (1 - np.exp(-height) - awaited)))
