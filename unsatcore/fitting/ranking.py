"""Several models fitted to the same points, best first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, overload

import attrs

from unsatcore.base.display import value_label
from unsatcore.fitting import plots
from unsatcore.fitting.curve_fit import interval_label
from unsatcore.fitting.diagnosis import joined
from unsatcore.fitting.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIE = 1e-3
_DECISIVE = 10.0
"""A model this far behind in AICc has next to no support."""
_AS_GOOD = 6.0
"""A model this far behind in AICc is a twentieth as likely as the best."""
_RUNAWAY_KS = 1000.0
HEADER = ("model", "RMSE", "AICc", "ΔAICc", "air entry (kPa)", "its 95% interval", "fit")


def _best_first(found: Iterable[Fit]) -> tuple[Fit, ...]:
    """Sound before degenerate, then by AICc, then by name. Two forms of one curve tie despite rounding."""
    keys, level = {}, -math.inf
    for fit in sorted(found, key=lambda fit: fit.aicc):
        level = level if fit.aicc - level < _TIE else fit.aicc
        # Where the points are too few for AICc, the simpler fit goes first, and then the closer one.
        instead = (len(fit.free), round(fit.rmse, 7)) if math.isinf(level) else (0, 0.0)
        keys[fit] = (fit.degenerate, level, instead, fit.model)
    return tuple(sorted(keys, key=keys.__getitem__))


def _is_rival(fit: Fit, best: Fit) -> bool:
    """A degenerate fit must beat a sound one, and must not owe its closeness to a ks that has run away."""
    if fit.degenerate and fit.ks and fit.conductivity and fit.ks > _RUNAWAY_KS * fit.conductivity[1].max():
        return False
    on_a_par = fit.degenerate == best.degenerate
    if math.isinf(best.aicc):
        return on_a_par and fit.rmse <= 1.1 * best.rmse
    return fit.aicc <= best.aicc + _AS_GOOD * on_a_par


@attrs.frozen(eq=False, repr=False)
class Ranking(Sequence[Fit]):
    """A sequence of fits in order of merit. `uc.rank_swccs` makes it.

    Attributes
    ----------
    fits : Fit
        The items, as in `ranking[0]`: sound before degenerate, then by AICc, then by name.
    best : Fit
        The first of them.
    left_out : dict
        The reason for each model that has no fit, by name.
    warnings : list of str
        What the order hides.
    """

    _fits: tuple[Fit, ...] = attrs.field(converter=_best_first)
    left_out: dict[str, str]

    @overload
    def __getitem__(self, index: int) -> Fit: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Fit]: ...
    def __getitem__(self, index: int | slice) -> Fit | Sequence[Fit]:
        return self._fits[index]

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def best(self) -> Fit:
        """The sound fit of least AICc, or the degenerate one of least AICc if none is sound."""
        return self._fits[0]

    @property
    def rivals(self) -> list[Fit]:
        """The other fits that the points support as well as the best one, or better, in order of merit."""
        return [fit for fit in self[1:] if _is_rival(fit, self.best)]

    @property
    def air_entry_range(self) -> tuple[float, float]:
        """The least and the greatest air-entry value in kPa among the sound fits, or among all if none is."""
        peers = [fit.air_entry for fit in self if fit.degenerate == self.best.degenerate]
        values = [value for value in peers if not math.isnan(value)] or [math.nan]
        return min(values), max(values)

    @property
    def warnings(self) -> list[str]:
        """Where the order hides a model that follows the points much more closely than the best one."""
        best, found = self.best, []
        closer = [fit for fit in self if fit.rmse < best.rmse / 2 and best.rmse > 1e-6]
        in_k = [fit for fit in self if 0 < 2 * (fit.conductivity_rmse or 0) < (best.conductivity_rmse or 0)]
        passed_over = [fit for fit in closer + in_k if fit.aicc < best.aicc - _DECISIVE]
        if passed_over:
            rival = min(passed_over, key=lambda fit: fit.aicc)
            misfits = f"RMSE {rival.rmse:.2g} against {best.rmse:.2g}"
            if best.ks:
                misfits += f"; in log₁₀ k, {rival.conductivity_rmse:.2g} against {best.conductivity_rmse:.2g}"
            found.append(
                f"{best.model} is the best sound fit, but the degenerate {rival.model} fit is much closer to the "
                f"points ({misfits}). Compare the two. "
                f"In that fit, {rival.warnings[0]}"
            )
        unjudged = [fit.model for fit in closer if math.isinf(fit.aicc)]
        if unjudged and sum(math.isinf(fit.aicc) for fit in self) > len(self) / 2:
            found.append(
                f"there are too few points for AICc to judge {joined(unjudged)}, which come closer to them than "
                f"{best.model}. Choose the model yourself, or fix a parameter"
            )
        return found

    def summary(self) -> list[tuple[str, ...]]:
        """Return the rows of a table of texts, of which the first is the header."""
        rows: list[tuple[str, ...]] = [HEADER]
        for fit in self:
            scores = (fit.aicc, fit.aicc - self.best.aicc)
            rows.append(
                (
                    fit.model,
                    f"{fit.rmse:.3g}",
                    *(f"{round(score, 1) + 0.0:.1f}" if math.isfinite(score) else "–" for score in scores),
                    value_label(float(f"{fit.air_entry:.3g}")) if fit.air_entry >= 0 else "none",
                    interval_label(fit.air_entry_interval),
                    "degenerate" if fit.degenerate else "sound",
                )
            )
        return rows

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw each model's air-entry value with its 95% interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        **style
            Properties of the markers, such as `color`.
        """
        return plots.draw_air_entries(self, ax, **style)

    def __repr__(self) -> str:
        return f"<Ranking of {', '.join(fit.model for fit in self)}>"

    def _repr_html_(self) -> str:
        rows = [
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(["th"] + ["td"] * len(self), self.summary(), strict=True)
        ]
        notes = self.warnings + [f"{name} is left out: {reason}" for name, reason in self.left_out.items()]
        paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes)
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>{paragraphs}"
