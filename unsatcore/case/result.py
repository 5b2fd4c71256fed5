"""The result of a case."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, plain
from unsatcore.base.display import html_table, time_label
from unsatcore.base.errors import InputError
from unsatcore.base.lengths import lengths_shown_in
from unsatcore.base.model import Model
from unsatcore.base.version import FORMAT, version
from unsatcore.case.case import Case
from unsatcore.case.comparison import Comparison
from unsatcore.case.cross_check import LowerFound
from unsatcore.case.initial import InitialState, initial_state
from unsatcore.case.reliance import WithoutSuction
from unsatcore.case.series import Series, governing_series, time_index
from unsatcore.case.soils import CaseSoil
from unsatcore.flow.conditions import WATER_TABLE
from unsatcore.flow.result import FlowResult
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.flow.start import OVEN_DRY, steady_suction
from unsatcore.flow.weather import Weather
from unsatcore.plots import histories
from unsatcore.plots.style import method_colour
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.soil.soil import Soil
from unsatcore.stability.names import as_heading, in_prose
from unsatcore.stability.result import StabilityResult
from unsatcore.stress.crack import crack_in_column
from unsatcore.stress.regime import Regime, regime

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_POISSON_RATIO = 0.3


@attrs.frozen(eq=False, repr=False)
class Result:
    """A solved case.

    Attributes
    ----------
    case : Case
        What was run.
    flow : FlowResult or None
        The flow in the column, or on the vertical under the crest.
    waters : sequence of PoreWater
        The pore water of the section at each time.
    stability : tuple of Series
        Each method's results.
    warnings : tuple of str
        What a reader should know.
    slope_flow : SlopeFlow or None
        The flow through the whole section, as its solver gave it.
    lower_found
        None, or a cross-check more than 3% below the governing F, with its `method`, `options` and `result`.
    without_suction
        None where suction adds nothing, or the governing surface's `factor_of_safety` without it.
    observations : tuple of Comparison
        Each sensor's readings, beside what was computed for it.
    """

    case: Case
    flow: FlowResult | None
    waters: Sequence[PoreWater]
    stability: tuple[Series, ...]
    warnings: tuple[str, ...]
    slope_flow: SlopeFlow | None = None
    lower_found: LowerFound | None = None
    without_suction: WithoutSuction | None = None
    observations: tuple[Comparison, ...] = ()

    @property
    def soils(self) -> dict[str, Soil]:
        """The soils by name, as fitted."""
        return {name: entry.soil for name, entry in self.case.soils.items()}

    @property
    def governing(self) -> Series | None:
        """The method with the lowest factor of safety. One that is for comparison counts only if all are."""
        return governing_series(self.stability)

    @property
    def factor_of_safety(self) -> float | None:
        """The governing factor of safety, at its worst time."""
        return self.governing.lowest.factor_of_safety if self.governing else None

    @property
    def meets_requirement(self) -> bool | None:
        """Whether the case's `required_factor` is reached: by the governing F, any cross-check, and F at time 0."""
        if self.case.required_factor is None or self.governing is None:
            return None
        counted = [
            one.label for one in self.stability if one is self.governing or not one.method.comparison_only
        ]
        at_first = [self.initial.results.get(label) for label in counted] if self.initial else []
        found = (self.governing.lowest, self.lower_found, *at_first)
        return min(one.factor_of_safety for one in found if one) >= self.case.required_factor

    @cached_property
    def initial(self) -> InitialState | None:
        """The `water` and each method's `results` at time 0 of a transient run, found when first asked for."""
        return initial_state(self.case, self.times, self.waters, self.stability)

    @property
    def first_failure_time(self) -> float | None:
        """The first output time, in s, at which a method that can govern has F below 1, if there is one."""
        counted = [one for one in self.stability if one is self.governing or not one.method.comparison_only]
        return min(
            (one.first_failure_time for one in counted if one.first_failure_time is not None), default=None
        )

    @property
    def times(self) -> FloatArray:
        """The output times in s. With no flow there is the one time 0."""
        flow = self.slope_flow or self.flow
        return flow.times if flow else np.zeros(1)

    @property
    def is_transient(self) -> bool:
        """Whether there are times after 0."""
        return bool(self.times[-1] > 0)

    @property
    def start(self) -> datetime | None:
        """The date of time 0, if it is known."""
        top = self.case.flow and self.case.flow.top
        dated = (self.slope_flow, self.flow, top if isinstance(top, Weather) and self.is_transient else None)
        return next((part.start for part in dated if part and part.start), None)

    def when(self, time: float) -> str:
        """Write a time of this run, as a date if there is one.

        Parameters
        ----------
        time : float, s
            The time since the start.
        """
        return time_label(time, self.start)

    def _steady_flux(self) -> float | None:
        """Return the flux, if the column stands on a water table in steady flow that reaches the ground."""
        on_table = self.case.flow is None or self.case.flow.bottom == WATER_TABLE
        if self.flow is None or self.is_transient or not on_table or self.flow.column.angle:
            return None
        has_curves = all(layer.soil.swcc for layer in self.flow.column.layers)
        return self.flow.steady_flux if has_curves else None

    @property
    def regime(self) -> Regime | None:
        """The regime of suction stress, for one soil in steady flow above a water table."""
        flux = self._steady_flux()
        if flux is None or self.flow is None or len({layer.soil for layer in self.flow.column.layers}) > 1:
            return None
        column = self.flow.column
        soil = column.layers[0].soil
        saturating = flux < 0 and -flux > soil.conductivity(0.0)
        return None if saturating else regime(soil, flux, unit_weight_of_water=column.unit_weight_of_water)

    @property
    def crack_depth(self) -> float | None:
        """The depth to which suction could crack the column, at the case's Poisson's ratio or else at 0.3."""
        flux = self._steady_flux()
        if flux is None or self.flow is None:
            return None
        if flux > 0 and steady_suction(self.flow.column, [0.0], flux)[0] > OVEN_DRY:
            return None
        if not all(layer.soil.unit_weight or layer.soil.dry_unit_weight for layer in self.flow.column.layers):
            return None
        return crack_in_column(self.flow.column, flux, self.case.poisson_ratio or USUAL_POISSON_RATIO)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json."""
        shape = self.regime
        content = {
            "format": FORMAT,
            "title": self.case.title,
            "version": version(),
            "warnings": list(self.warnings),
            "governing": self.governing and self._governing_dict(self.governing),
            "soils": {name: _soil_dict(entry) for name, entry in self.case.soils.items()},
            "slope": self.case.slope and _slope_settings(self.case.slope),
            "flow": self.flow and self.flow.to_dict(),
            "regime": shape and attrs.asdict(shape),
            "crack_depth": self.crack_depth,
            "observations": [one.to_dict() for one in self.observations],
            "stability": [
                {"method": one.method.label, "time": time, **_plain_extras(result)}
                for one in self.stability
                for time, result in zip(one.times.tolist(), one.results, strict=True)
            ],
        }
        added = plain(self.slope_flow.to_dict()) if self.slope_flow else {}
        if taken := sorted(added.keys() & content.keys()):
            raise InputError(f"the flow adds the key {taken[0]!r} to the results, which have one already")
        return content | added

    def _governing_dict(self, series: Series) -> dict[str, Any]:
        throughout = series.times.size == self.times.size
        return {
            "method": series.method.label,
            "time": series.lowest_time,
            "factor_of_safety": series.lowest.factor_of_safety,
            "first_failure_time": series.first_failure_time if throughout else self.first_failure_time,
            "required_factor": self.case.required_factor,
            "meets_requirement": self.meets_requirement,
            "lower_found": self.lower_found and self.lower_found.to_dict(),
            "without_suction": self.without_suction and attrs.asdict(self.without_suction),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the slope at its worst time with each method's surface then, or a column's suction.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        with lengths_shown_in(self.case.length_unit):
            return self._plot(ax)

    def _plot(self, ax: Axes | None) -> Axes:
        if self.case.slope is None:
            if self.flow is None:
                raise InputError("this case has neither a slope nor flow to draw")
            return self.flow.plot(ax)
        time = self.governing.lowest_time if self.governing else self.times[-1]
        ax = self.case.slope.plot(ax, water=self.waters[time_index(self.times, time)])
        for number, one in enumerate(self.stability):
            if found := one.at(time):
                style = "-" if one is self.governing else (0, (4, 1.5))
                found.plot(ax, label=as_heading(one.label), color=method_colour(number), linestyle=style)
        if self.lower_found:
            label = f"cross-check by {in_prose(self.lower_found.method.label)}"
            self.lower_found.result.plot(ax, label=label, color="black", linestyle=(0, (1, 1.2)))
        return ax

    def plot_history(self, ax: Axes | None = None) -> Axes:
        """Draw each method's factor of safety against time.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        lines = {}
        for one in self.stability:
            first = self.initial.results.get(one.label) if self.initial and one.times[0] > 0 else None
            times, factors = ([0.0], [first.factor_of_safety]) if first else ([], [])
            lines[as_heading(one.label)] = (np.append(times, one.times), np.append(factors, one.factors))
        return histories.draw_factors(lines, float(self.times[-1]), self.start, ax, self.case.required_factor)

    def __repr__(self) -> str:
        factors = ", ".join(f"{one.label} F = {one.lowest.factor_of_safety:.3f}" for one in self.stability)
        factors += (
            f", but a cross-check finds {self.lower_found.factor_of_safety:.3f}" if self.lower_found else ""
        )
        return f"Result({self.case.title!r}: {factors or self.flow})"

    def _repr_html_(self) -> str:
        rows = [
            (
                as_heading(one.label),
                f"F = {one.lowest.factor_of_safety:.3f}"
                + self.is_transient * f" at {self.when(one.lowest_time)}",
            )
            for one in self.stability
        ]
        if self.lower_found:
            rows.append(
                ("cross-check", f"F = {self.lower_found.factor_of_safety:.3f} by {self.lower_found.method}")
            )
        return html_table(self.case.title, rows + [("warning", text) for text in self.warnings])


def _plain_extras(result: StabilityResult) -> dict[str, Any]:
    """Return a result's JSON, whose own keys a subclass may have left as arrays."""
    content = result.to_dict()
    return content if type(result).to_dict is StabilityResult.to_dict else dict(plain(content))


def _slope_settings(slope: Slope) -> dict[str, Any]:
    """Return the keys of a slope that are single values, such as `kh`."""
    values = attrs.asdict(slope, recurse=False)
    return {key: value for key, value in values.items() if isinstance(value, float | bool)}


def _soil_dict(entry: CaseSoil) -> dict[str, Any]:
    values = attrs.asdict(entry.soil, recurse=False)
    del values["name"]
    for key, model in values.items():
        if isinstance(model, Model):
            values[key] = {"model": model.label, "parameters": plain(model.parameters)}
    other = entry.fitted and entry.fitted.other_branch
    return values | {
        "air_entry": entry.air_entry,
        "fit": entry.fitted and entry.fitted.fit.to_dict(),
        "branch": entry.branch,
        "wetting_ratio": entry.wetting_ratio if entry.wetting_ratio > 1 else None,
        "other_branch_fit": other and other.to_dict(),
    }
