"""What a flow solver returns."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_texts, plain, read_only
from unsatcore.base.display import html_table, value_label
from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.flow import history_plots, profile_plots
from unsatcore.flow.column import Column
from unsatcore.soil.soil import Soil

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WATER_TOTALS = ("infiltration", "runoff", "evaporation", "drainage")


def _one_for_each_time(totals: ArrayLike, result: Any, field: Any) -> FloatArray:
    if np.shape(totals) not in ((), result.times.shape):
        raise InputError(f"must have one value for each of the {result.times.size} times", field.name)
    return read_only(np.broadcast_to(totals, result.times.shape))


_TOTALS: Any = attrs.Converter(_one_for_each_time, takes_self=True, takes_field=True)


@attrs.frozen(eq=False, kw_only=True, repr=False)
class FlowResult:
    """The suction in a column through time, and the water that has crossed its boundaries.

    Parameters
    ----------
    column : Column
        The layers.
    times : array
        In s. A steady result has the one time 0.
    depths : array
        In m below the surface.
    suction : array
        In kPa, at each time (first axis) and depth (second axis).
    infiltration, runoff, evaporation, drainage, transpiration : array
        Metres of water, summed from time 0. Drainage is negative where water has risen from below, and
        transpiration is what roots have taken.
    balance_error : float
        The water unaccounted for, as a share of that which crossed the boundaries.
    start : datetime, optional
        The date of time 0.
    details : mapping
        Whatever else the solver has to say, as JSON can hold it. A steady one gives "flux", in m/s.
    warnings : sequence of str
        What a user should know.

    Examples
    --------
    >>> column = uc.Column([(uc.preset("loam").soil(), 2)])
    >>> flow = uc.FlowSolver.create("steady").solve(column, top=uc.Flux(0))
    >>> flow.at_depths([0.5, 1]).suction.round(1).tolist()
    [[14.7, 9.8]]
    """

    column: Column
    times: FloatArray = attrs.field(converter=read_only)
    depths: FloatArray = attrs.field(converter=read_only)
    suction: FloatArray = attrs.field(converter=read_only)
    infiltration: FloatArray = attrs.field(default=0.0, converter=_TOTALS)  # type: ignore[misc]
    runoff: FloatArray = attrs.field(default=0.0, converter=_TOTALS)  # type: ignore[misc]
    evaporation: FloatArray = attrs.field(default=0.0, converter=_TOTALS)  # type: ignore[misc]
    drainage: FloatArray = attrs.field(default=0.0, converter=_TOTALS)  # type: ignore[misc]
    transpiration: FloatArray = attrs.field(default=0.0, converter=_TOTALS)  # type: ignore[misc]
    balance_error: float = 0.0
    start: datetime | None = None
    details: Mapping[str, Any] = attrs.Factory(dict)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=as_texts)

    def __attrs_post_init__(self) -> None:
        shape = (self.times.size, self.depths.size)
        if self.suction.shape != shape:
            raise InputError(
                f"must have the shape (times, depths) = {shape}, got {self.suction.shape}", "suction"
            )
        for name in ("suction", *WATER_TOTALS, "transpiration", "balance_error"):
            if not np.isfinite(getattr(self, name)).all():
                raise ConvergenceError(f"the flow solver gave a {name} that is not a finite number")

    @cached_property
    def water_content(self) -> FloatArray | None:
        """θ at each time and depth, or None if a soil lacks its curve, θs or θr."""
        soils = [layer.soil for layer in self.column.layers]
        if any(None in (soil.swcc, soil.theta_s, soil.theta_r) for soil in soils):
            return None
        return self.column.by_layer(Soil.water_content, self.depths, self.suction)

    @cached_property
    def suction_stress(self) -> FloatArray:
        """σs in kPa at each time and depth."""
        return self.column.by_layer(Soil.suction_stress, self.depths, self.suction)

    @property
    def totals(self) -> dict[str, FloatArray]:
        """The summed water in m, by name. Transpiration is among them only if there was any."""
        names = (*WATER_TOTALS, "transpiration") if self.transpiration.any() else WATER_TOTALS
        return {name: getattr(self, name) for name in names}

    @property
    def steady_flux(self) -> float | None:
        """The flux of a steady result in m/s, positive upward, which every steady solver puts in its details."""
        return None if self.times[-1] > 0 else self.details.get("flux")

    def summary(self) -> list[tuple[str, str]]:
        """Return the water balance, or the steady flux, as names and values with their units."""
        if self.times[-1] > 0:
            rows = [(name.capitalize(), f"{total[-1] * 1e3:z.1f} mm") for name, total in self.totals.items()]
            return [*rows, ("Balance error", f"{self.balance_error:.1e} of the water that crossed")]
        top = int(self.depths.argmin())
        suction = value_label(float(self.suction[0, top]), "kPa")
        rows = [(f"Suction at a depth of {value_label(float(self.depths[top]), 'm')}", suction)]
        flux = self.steady_flux
        return rows if flux is None else [*rows, ("Flux, positive upward", value_label(flux, "m/s"))]

    def at_depths(self, depths: ArrayLike) -> FlowResult:
        """Return this result at other depths, interpolated linearly.

        Parameters
        ----------
        depths : float or array
            In m below the surface.
        """
        wanted = self.column.depths_inside(depths).ravel()
        order = np.argsort(self.depths)
        position = np.interp(wanted, self.depths[order], np.arange(order.size))
        above, below = order[np.floor(position).astype(int)], order[np.ceil(position).astype(int)]
        suction = self.suction[:, below] - self.suction[:, above]
        suction *= position % 1
        suction += self.suction[:, above]
        return attrs.evolve(self, depths=wanted, suction=suction)

    def to_dict(self) -> dict[str, Any]:
        """Return the `flow` part of the JSON result."""
        keys = (
            "times",
            "depths",
            "suction",
            "water_content",
            "suction_stress",
            *WATER_TOTALS,
            "transpiration",
            "balance_error",
        )
        start = self.start.isoformat() if self.start else None
        return {
            **{key: plain(getattr(self, key)) for key in keys},
            "start": start,
            "details": plain(self.details),
        }

    def plot(self, ax: Axes | None = None, *, quantity: str = "suction", **style: Any) -> Axes:
        """Draw one quantity against depth, at up to eight of the times.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; a new figure by default.
        quantity : {"suction", "suction_stress", "water_content"}
            What to draw.
        **style
            Passed to matplotlib's `plot`.
        """
        return profile_plots.draw_profiles(self, ax, quantity=quantity, **style)

    def plot_history(self, ax: Axes | None = None) -> Axes:
        """Shade suction against time and depth.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; a new figure by default.
        """
        return history_plots.draw_suction_history(self, ax)

    def plot_balance(self, ax: Axes | None = None) -> Axes:
        """Draw the water that has crossed each boundary against time.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; a new figure by default.
        """
        return history_plots.draw_balance(self, ax)

    def __repr__(self) -> str:
        return f"FlowResult({self.times.size} times, {self.depths.size} depths)"

    def _repr_html_(self) -> str:
        rows = [("size", f"{self.times.size} times, {self.depths.size} depths")]
        rows.append(("suction", f"{self.suction.min():.4g} to {self.suction.max():.4g} kPa"))
        if self.times[-1] > 0:
            rows += [(name, f"{total[-1] * 1e3:.1f} mm") for name, total in self.totals.items()]
        return html_table("Flow", rows + [("warning", text) for text in self.warnings])
