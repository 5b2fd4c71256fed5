"""Where each regime holds, as the flow ratio and a curve's parameters vary."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.display import html_table
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import fields_of, refuse_unknown_keys
from unsatcore.soil.soil import Soil
from unsatcore.soil.swcc import SWCC
from unsatcore.stress import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False)
class RegimeMap:
    """The regimes over flow ratios Q = q/ks from −1 to 1 and a grid of a curve's parameters.

    Attributes
    ----------
    parameters : mapping of str to array
        The values of each parameter, in its own unit.
    border : array
        The Q that parts regime 3 from regime 2, with one axis for each parameter. It is zero where the curve
        has no peak, and NaN where the parameters give no valid soil.
    has_peak : array of bool
        Whether the suction stress of each curve has a peak.
    """

    parameters: Mapping[str, FloatArray]
    border: FloatArray = attrs.field(repr=False)
    has_peak: np.ndarray = attrs.field(repr=False)

    def numbers(self, flow_ratio: ArrayLike) -> np.ndarray:
        """Return the regime at each flow ratio (first axes) and grid point, or 0 where there is no valid soil.

        Parameters
        ----------
        flow_ratio : array_like
            Q, which is positive upward.
        """
        ratio = as_finite(flow_ratio, "flow_ratio")[(..., *[None] * self.border.ndim)]
        under_rain = np.where(self.has_peak & (ratio > self.border), 2, 3)
        return np.where(
            np.isnan(self.border), 0, np.where(ratio < 0, under_rain, np.where(self.has_peak, 1, 4))
        )

    def areas(self) -> dict[int, float]:
        """Return the area, or volume, of each regime in the space of Q and the parameters."""
        valid = ~np.isnan(self.border)
        second = np.where(valid, -self.border, 0)
        widths = {1: self.has_peak * 1.0, 2: second, 3: valid - second, 4: (valid & ~self.has_peak) * 1.0}
        for values in self.parameters.values():
            widths = {
                number: np.asarray(np.trapezoid(width, values, axis=0)) for number, width in widths.items()
            }
        return {number: float(area) for number, area in widths.items()}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the regimes against Q and one parameter, or their borders in three dimensions for two.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        """
        return plots.draw_regime_map(self, ax)

    def _repr_html_(self) -> str:
        rows = [(f"regime {number}", f"{area:.4g}") for number, area in self.areas().items()]
        return html_table(f"Areas in Q and {', '.join(self.parameters)}", rows)


def _changed(curve: SWCC, changes: Mapping[str, float]) -> SWCC | None:
    """Return the curve with other parameters, or None if they are not valid."""
    refuse_unknown_keys(changes, fields_of(type(curve)))
    try:
        return type(curve)(**{**curve.parameters, **changes})
    except InputError:
        return None


def regime_map(soil: Soil, **parameters: ArrayLike) -> RegimeMap:
    """Map the regimes of suction stress over the flow ratio and a curve's parameters.

    Parameters
    ----------
    soil : Soil
        It needs a retention curve and a conductivity function.
    **parameters : array_like
        Increasing values of one or two of the curve's parameters, in their own units.

    Returns
    -------
    RegimeMap
        It gives the regimes' numbers and areas, and draws them.

    Examples
    --------
    >>> regimes = uc.regime_map(uc.preset("loam").soil(), n=[1.5, 3])
    >>> regimes.numbers(flow_ratio=0.5).tolist()
    [4, 1]
    """
    grids = {name: as_finite(values, name) for name, values in parameters.items()}
    if len(grids) not in (1, 2) or any(
        g.ndim != 1 or g.size < 2 or (np.diff(g) <= 0).any() for g in grids.values()
    ):
        raise InputError("a regime map needs one or two parameters, each with two or more increasing values")
    base, hcf = soil.need("swcc", "a regime map"), soil.need("hcf", "a regime map")
    borders, peaks = [], []
    for values in itertools.product(*grids.values()):
        curve = _changed(base, dict(zip(grids, values, strict=True)))
        peak = curve.peak_suction() if curve else None
        try:
            borders.append(-hcf.relative_conductivity(peak or 0.0, curve) * bool(peak) if curve else np.nan)
        except InputError:
            borders.append(np.nan)
        peaks.append(peak is not None and not np.isnan(borders[-1]))
    if np.isnan(borders).all():
        raise InputError(f"no values of {' and '.join(grids)} that were given make a valid soil with {base}")
    shape = [grid.size for grid in grids.values()]
    return RegimeMap(grids, np.reshape(borders, shape), np.reshape(peaks, shape))


def regime_area_ratios(
    soil: Soil, parameter: str, values: ArrayLike, **grid: ArrayLike
) -> dict[int, FloatArray]:
    """Return each regime's area at each value of a parameter, as a share of its area for the soil as it is.

    Parameters
    ----------
    soil : Soil
        It needs a retention curve and a conductivity function.
    parameter : str
        The parameter of the curve that is changed.
    values : array_like
        Its values, in its own unit.
    **grid : array_like
        The map's own axis, as for `regime_map`.

    Returns
    -------
    dict of int to array
        The shares, by the regime's number. A regime that the soil lacks gives NaN.

    Examples
    --------
    Suction stress peaks where mn > 1, so halving m moves the edge of regime 4 from n = 2 to n = 4:
    >>> curve = uc.SWCC.create("van_genuchten", alpha=0.1, n=2, m=0.5)
    >>> soil = uc.Soil(swcc=curve, hcf=uc.HCF.create("gardner", alpha=0.1))
    >>> uc.regime_area_ratios(soil, "m", [0.25], n=np.linspace(1.05, 5.05, 41))[4].round(1)
    array([3.1])
    """
    curve, reference, areas = soil.need("swcc", "a regime map"), regime_map(soil, **grid).areas(), []
    for value in as_finite(values, parameter).ravel().tolist():
        changed = _changed(curve, {parameter: value})
        if changed is None:
            raise InputError(f"{value:g} is not a valid value for {curve}", parameter)
        areas.append(regime_map(attrs.evolve(soil, swcc=changed), **grid).areas())
    return {
        number: np.array([area[number] for area in areas]) / (base or np.nan)
        for number, base in reference.items()
    }


def critical_value(curve: SWCC, parameter: str, between: tuple[float, float] = (0.0, 100.0)) -> float:
    """Return the value of a parameter above which suction stress has a peak, so that regime 4 vanishes.

    For van Genuchten's curve at the least n of interest, and `"mualem_excess"`, this is the critical K.

    Parameters
    ----------
    curve : SWCC
        The curve whose other parameters are held.
    parameter : str
        The one that is varied.
    between : pair of float, optional
        A value that gives no peak and a higher one that does, in the parameter's own unit.

    Examples
    --------
    >>> round(uc.critical_value(uc.SWCC.create("mualem", alpha=0.1, n=1.5), "n", between=(1.1, 5)), 2)
    2.0
    """

    def peaks(value: float) -> bool:
        changed = _changed(curve, {parameter: value})
        return changed is not None and changed.peak_suction() is not None

    low, high = between
    if peaks(low) or not peaks(high):
        raise InputError(f"{curve} does not gain a peak as {parameter} goes from {low:g} to {high:g}")
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if peaks(middle) else (middle, high)
    return high
