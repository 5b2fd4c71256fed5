"""A curve fitted to water contents, with what can be said of its quality."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, as_finite, plain, scalar_or_array
from unsatcore.base.display import html_table, value_label
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import build
from unsatcore.fitting import diagnosis, plots
from unsatcore.fitting.curve_fit import CurveFit, interval_label, with_units
from unsatcore.fitting.problem import HCF_PREFIX
from unsatcore.soil.evaluation import as_suctions
from unsatcore.soil.hcf import HCF
from unsatcore.soil.soil import Soil

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, repr=False, slots=False)
class Fit(CurveFit):
    """A retention curve fitted to water contents, and perhaps to conductivities. `uc.fit_swcc` makes it.

    Attributes
    ----------
    swcc : SWCC
        The fitted curve.
    theta_s, theta_r : float
        The saturated and the residual water content.
    hcf : HCF or None
        The conductivity function, if conductivities were fitted.
    ks : float or None
        The saturated conductivity in m/s, if conductivities were fitted.
    air_entry : float
        The air-entry value in kPa.
    rmse : float
        The root mean square misfit in θ.
    standard_errors : dict
        That of each fitted parameter, in its unit.
    warnings : list of str
        What to check before the fit is used.
    optimum, least_misfit, remarks
        The private state of the search, from which all these are computed.
    """

    _least_misfit: float
    _remarks: tuple[str, ...] = ()

    @property
    def theta(self) -> FloatArray:
        """The measured water contents."""
        return self._optimum.problem.points.values

    @property
    def conductivity(self) -> tuple[FloatArray, FloatArray] | None:
        """The suctions and the measured conductivities in m/s, if there are any."""
        conductivity = self._optimum.problem.conductivity
        return (conductivity.points.suction, conductivity.points.values) if conductivity else None

    @property
    def theta_s(self) -> float:
        """The saturated water content."""
        return self._optimum.linear["theta_s"]

    @property
    def theta_r(self) -> float:
        """The residual water content."""
        return self._optimum.linear["theta_r"]

    @property
    def ks(self) -> float | None:
        """The saturated conductivity in m/s, if conductivities were fitted."""
        return self._optimum.linear.get("ks")

    @property
    def hcf(self) -> HCF | None:
        """The conductivity function, if conductivities were fitted."""
        problem = self._optimum.problem
        position = problem.split(self._optimum.position)[1]
        return problem.conductivity.space.build(position) if problem.conductivity else None

    @cached_property
    def rmse(self) -> float:
        """The root mean square misfit in θ, with no weights."""
        return math.sqrt(np.mean((self.water_content(self.suction) - self.theta) ** 2))

    @property
    def conductivity_rmse(self) -> float | None:
        """The root mean square misfit in log₁₀ k, if conductivities were fitted."""
        return math.sqrt(self._optimum.mean_squares()[1]) / math.log(10) if self.conductivity else None

    @cached_property
    def _faults(self) -> list[str]:
        return [
            *diagnosis.parameter_faults(self._uncertainty),
            *diagnosis.air_entry_faults(self._optimum, self.air_entry),
            *diagnosis.misfit_faults(math.sqrt(self._optimum.mean_squares()[0]), float(np.ptp(self.theta))),
        ]

    @cached_property
    def _doubts(self) -> list[str]:
        return diagnosis.remarks(self._optimum, self.air_entry, self._least_misfit)

    @property
    def degenerate(self) -> bool:
        """Whether a parameter or the air entry is not set by the data, or the curve misses the points."""
        return bool(self._faults)

    @property
    def warnings(self) -> list[str]:
        """Why the fit is degenerate, and whatever else deserves a look."""
        return [*self._faults, *self._doubts, *self._remarks]

    def water_content(self, suction: ArrayLike) -> Numbers:
        """Return the fitted θ.

        Parameters
        ----------
        suction : array_like
            ψ in kPa.
        """
        return self.theta_r + (self.theta_s - self.theta_r) * self.swcc.saturation(suction)

    def confidence_band(self, suction: ArrayLike, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """Return the lower and the upper confidence limit of the fitted θ, at each suction by itself.

        Parameters
        ----------
        suction : array_like
            ψ in kPa.
        level : float, optional
            The confidence, between 0 and 1.
        """
        psi = as_suctions(suction)
        gradients = self._optimum.slopes(lambda at: self._optimum.water_content(at, psi.ravel()))
        reach, theta = (
            self._uncertainty.half_widths(gradients, level).reshape(psi.shape),
            self.water_content(psi),
        )
        return scalar_or_array(np.maximum(theta - reach, 0)), scalar_or_array(np.minimum(theta + reach, 1))

    def draw(self, scores: ArrayLike) -> dict[str, float]:
        """Turn one independent standard normal score for each of `free` into one set of those parameters.

        The sets follow the joint uncertainty of the fit, and keep within every limit. Zeros give the fit.

        Parameters
        ----------
        scores : array_like
            One number for each name in `free`, in that order.
        """
        given = as_finite(scores, "scores")
        if given.shape != (len(self.free),):
            raise InputError(f"must hold {len(self.free)} numbers, for {', '.join(self.free)}", "scores")
        return dict(zip(self.free, self._uncertainty.draw(given).tolist(), strict=True))

    def soil(self, **other_properties: Any) -> Soil:
        """Return a soil with what was fitted, and with these properties added or put in its place.

        Parameters
        ----------
        **other_properties
            Arguments of `Soil`, such as `cohesion` in kPa and `unit_weight` in kN/m³.
        """
        fitted = {"swcc": self.swcc, "hcf": self.hcf, **self._optimum.linear}
        return build(Soil, fitted | other_properties)

    def to_dict(self) -> dict[str, Any]:
        """Return the fit as JSON can hold it. What is infinite or undefined is None."""
        names = (
            "theta_s theta_r air_entry air_entry_interval rmse aicc standard_errors correlations degenerate "
            "warnings"
        )
        content: dict[str, Any] = {"model": self.model, "parameters": self.swcc.parameters}
        content |= {name: getattr(self, name) for name in names.split()}
        if hcf := self.hcf:
            content["hcf"] = {"model": hcf.label, "parameters": hcf.parameters}
            content |= {"ks": self.ks, "conductivity_rmse": self.conductivity_rmse}
        return dict(plain(content))

    def summary(self) -> list[tuple[str, str]]:
        """Return names and texts for a table: each parameter ± its standard error, air entry and misfit."""
        values = with_units(self.swcc) | {"theta_s": (self.theta_s, ""), "theta_r": (self.theta_r, "")}
        misfits = [("RMSE of θ", f"{self.rmse:.3g}")]
        if hcf := self.hcf:
            values |= with_units(hcf, HCF_PREFIX) | {"ks": (self.ks, "m/s")}
            misfits.append((f"RMSE of log₁₀ k ({hcf.label} HCF)", f"{self.conductivity_rmse:.3g}"))
        return [
            *self._rows(values),
            ("air entry", value_label(self.air_entry, "kPa") if self.air_entry >= 0 else "none"),
            ("its 95% interval", interval_label(self.air_entry_interval)),
            *misfits,
            ("AICc", f"{self.aicc:.1f}" if math.isfinite(self.aicc) else "too few points"),
        ]

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the points, the curve, its 95% band and the air-entry tangent.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        **style
            Properties of the curve, such as `color`.
        """
        return plots.draw_fit(self, ax, **style)

    def plot_conductivity(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the measured and the fitted conductivities.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        **style
            Properties of the curve, such as `color`.
        """
        return plots.draw_conductivity_fit(self, ax, **style)

    def __repr__(self) -> str:
        return f"<Fit of {self.swcc}, theta_s = {self.theta_s:.4g}, theta_r = {self.theta_r:.4g}>"

    def _repr_html_(self) -> str:
        rows = self.summary() + [("warning", warning) for warning in self.warnings]
        return html_table(f"{self.model} fitted to {self.suction.size} points", rows)
