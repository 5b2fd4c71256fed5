"""The result of `bounds`, and its part of a report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

import unsatcore as uc
from unsatcore_stability.bounds.mechanism import Mechanism
from unsatcore_stability.bounds.plots import draw_mechanism

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ASSUMPTIONS = (
    "A field of stress that is in equilibrium and nowhere exceeds the strength gives the lower bound, and a "
    "mechanism on which the loads do more work than the soil can dissipate gives the upper. Each was checked from "
    "its own field. Both assume associated flow: a soil that dilates at less than φ′ can fail below the lower bound. "
    "Suction is sampled at 81 points in each triangle, and could be lower between them. The base and the sides of "
    "the section are rigid and rough."
)


@attrs.frozen(eq=False)
class BoundsResult(uc.StabilityResult):
    """A bracket on F. `factor_of_safety` is its lower end, and `surface` the underside of the sliding mass.

    Attributes
    ----------
    mechanism : Mechanism or None
        The velocities and the dissipation of the upper bound.
    """

    mechanism: Mechanism | None = attrs.field(default=None, repr=False, kw_only=True)

    def summary(self) -> list[tuple[str, str]]:
        details = self.details
        rows = [
            ("bracket", _range(details["lower"], details["upper"])),
            ("elements", str(details["elements"])),
        ]
        if details.get("yield_coefficient") is not None:
            rows.append(
                (
                    "yield coefficient",
                    _range(details["yield_coefficient"], details["yield_coefficient_upper"]),
                )
            )
        return rows

    def report(self, context: uc.ReportContext) -> list[Any]:
        others = {
            label: result for label, result in context.results.items() if not isinstance(result, BoundsResult)
        }
        bracket = _range(self.details["lower"], self.details["upper"])
        blocks: list[Any] = [f"By {context.label}, F{context.moment} is {bracket}. {_ASSUMPTIONS}"]
        if not context.leads:
            return blocks
        if others:
            rows = [
                (label, f"{result.factor_of_safety:.3f}", self.judge(result.factor_of_safety))
                for label, result in others.items()
            ]
            blocks.append(
                uc.Table(
                    rows,
                    ("Method", "F", "Against the bracket"),
                    f"The other methods against {bracket}{context.moment}",
                )
            )
        if self.mechanism is not None:
            caption = (
                f"The mechanism of the upper bound{context.moment}. Colour shows where shear dissipates energy, dark "
                "lines where soil slips along an edge, and arrows how it moves."
            )
            blocks.append(context.section_figure(lambda ax: self._draw(ax, context.slope, others), caption))
        return blocks

    def judge(self, factor: float) -> str:
        """Say where another method's F lies against the bracket.

        Parameters
        ----------
        factor : float
            That F.
        """
        lower, upper = self.details["lower"], self.details["upper"] or math.inf
        if factor > upper:
            return f"{_percent(factor / upper - 1)} above the upper bound, on the unsafe side"
        if factor < lower:
            return f"{_percent(1 - factor / lower)} below the lower bound, on the safe side"
        return "within the bracket"

    def plot_mechanism(
        self,
        slope: uc.Slope,
        ax: Axes | None = None,
        *,
        others: Mapping[str, uc.StabilityResult] | None = None,
    ) -> Axes:
        """Draw the section with the dissipation and the velocities of the upper bound.

        Parameters
        ----------
        slope : Slope
            The section that was analysed, in m.
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        others : mapping of str to StabilityResult, optional
            Results whose slip surfaces are drawn over it, by label.
        """
        ax = slope.plot(ax)
        self._draw(ax, slope, others or {})
        return ax

    def _draw(self, ax: Axes, slope: uc.Slope, others: Mapping[str, uc.StabilityResult]) -> None:
        if self.mechanism is None:
            raise uc.InputError("there is no mechanism to draw, because no upper bound was found")
        draw_mechanism(ax, self.mechanism, slope, others)
        if any(result.surface is not None for result in others.values()):
            ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4, ncols=3)

    def tables(self) -> dict[str, Any]:
        if self.mechanism is None:
            return {}
        mesh = self.mechanism.mesh
        x, y = mesh.points[mesh.triangles].mean(axis=1).T
        velocity = self.mechanism.velocity(x, y)
        columns = {
            "x (m)": x,
            "y (m)": y,
            "area (m2)": mesh.areas,
            "velocity x": velocity[:, 0],
            "velocity y": velocity[:, 1],
        }
        return {"mechanism": {**columns, "share of dissipation": self.mechanism.dissipation}}


def _range(lower: float, upper: float | None) -> str:
    return f"at least {lower:.3f}" if upper is None else f"{lower:.3f} to {upper:.3f}"


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.0005 else f"{share:.1%}"
