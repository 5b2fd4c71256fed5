"""What every fitted curve offers, whatever was measured: its parameters, their errors and its air entry."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import value_label
from unsatcore.base.parameters import fields_of, spec_of
from unsatcore.fitting.coordinates import UNUSABLE
from unsatcore.fitting.problem import LEAST_SCATTER
from unsatcore.fitting.uncertainty import Optimum, Uncertainty
from unsatcore.soil.hcf import HCF
from unsatcore.soil.swcc import SWCC

_EXACT = 1e-8
"""Misfits below this are rounding, and must not decide between models."""


# Without slots, the statistics that a worker process has computed travel with the fit.
@attrs.frozen(eq=False, repr=False, slots=False)
class CurveFit:
    """What every fitted retention curve offers, whatever was measured."""

    _optimum: Optimum

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return Uncertainty.at(self._optimum)

    @cached_property
    def swcc(self) -> SWCC:
        """The fitted curve."""
        return self._optimum.curve(self._optimum.variables)

    @property
    def model(self) -> str:
        """The name of the curve's model."""
        return self.swcc.label

    @property
    def suction(self) -> FloatArray:
        """The suctions of the points that were used, in kPa."""
        return self._optimum.problem.points.suction

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that were fitted. Those of an HCF begin with "hcf."."""
        return tuple(self._optimum.problem.free)

    @cached_property
    def _parameter_slopes(self) -> FloatArray:
        return self._optimum.slopes(self._optimum.parameters)

    def _mean_squares(self) -> list[float]:
        return self._optimum.mean_squares()

    @cached_property
    def aicc(self) -> float:
        """N ln(mean square misfit) + 2p + 2p(p + 1)/(N − p − 1), and infinity unless N > p + 1."""
        problem, squares = self._optimum.problem, self._mean_squares()
        size, spare = len(problem.free), problem.count - len(problem.free) - 1
        if spare < 1:
            return math.inf
        if problem.conductivity:
            counts = (len(problem.points), len(problem.conductivity.points))
            terms = zip(counts, squares, LEAST_SCATTER, strict=True)
            misfit = sum(count * math.log(square + floor**2) for count, square, floor in terms)
        else:
            misfit = problem.count * math.log(max(squares[0], _EXACT**2))
        return misfit + 2 * size + 2 * size * (size + 1) / spare

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each free parameter, in its unit. It is infinite where the data give none."""
        errors = self._uncertainty.errors(self._parameter_slopes)
        return dict(zip(self.free, errors.tolist(), strict=True))

    @property
    def correlations(self) -> dict[str, dict[str, float]]:
        """The correlation between each two free parameters, as in `correlations["alpha"]["n"]`."""
        rows = zip(self.free, self._uncertainty.correlations(self._parameter_slopes).tolist(), strict=True)
        return {name: dict(zip(self.free, row, strict=True)) for name, row in rows}

    @cached_property
    def air_entry(self) -> float:
        """The air-entry value in kPa, or NaN if the curve has none."""
        try:
            return self.swcc.air_entry()
        except UNUSABLE:
            return math.nan

    @cached_property
    def air_entry_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the air-entry value in kPa, if the model is the right one."""
        if not 0 < self.air_entry < math.inf:
            return 0.0, math.inf
        optimum = self._optimum
        # The step is long because many curves find their air entry numerically.
        gradient = optimum.slopes(lambda at: np.array([math.log(optimum.curve(at).air_entry())]), 1e-3)
        reach = float(self._uncertainty.half_widths(gradient, 0.95)[0])
        factor = math.exp(reach) if reach < 100 else math.inf
        return self.air_entry / factor, self.air_entry * factor

    def _rows(self, values: dict[str, tuple[Any, str]]) -> list[tuple[str, str]]:
        errors = self.standard_errors
        return [(name, _estimate(value, errors.get(name), unit)) for name, (value, unit) in values.items()]


def _estimate(value: Any, error: float | None, unit: str) -> str:
    if error is None:
        return f"{value_label(value, unit)} (held)"
    if math.isinf(error):
        return f"{value_label(value, unit)} (not determined)"
    return f"{value_label(value)} ± {value_label(float(f'{error:.2g}'), unit)}"


def with_units(model: SWCC | HCF, prefix: str = "") -> dict[str, tuple[Any, str]]:
    """Return the value and the unit of each parameter."""
    specs = {name: spec_of(field) for name, field in fields_of(type(model)).items()}
    return {
        prefix + name: (value, spec.unit if (spec := specs[name]) else "")
        for name, value in model.parameters.items()
    }


def interval_label(interval: tuple[float, float]) -> str:
    """Write a range of suctions."""
    low, high = (value_label(float(f"{end:.3g}")) for end in interval)
    return f"{low} to {high} kPa" if math.isfinite(interval[1]) else "not determined"
