"""The tables and pictures that describe fitted soils."""

import math
from typing import TYPE_CHECKING

from unsatcore.files.laboratory.cycles import DRYING, WETTING
from unsatcore.fitting.curve_fit import interval_label
from unsatcore.fitting.fit import Fit
from unsatcore.fitting.plots import draw_branches
from unsatcore.fitting.ranking import Ranking
from unsatcore.report.page import Block, Picture, Table, picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit_picture(fit: Fit, *, saturation: bool = False) -> Picture:
    """Draw the curve over its points, beside the conductivities if they were fitted."""

    def draw(figure: "Figure") -> None:
        axes = figure.subplots(1, 2 if fit.conductivity else 1, squeeze=False)[0]
        fit.plot(axes[0])
        if saturation:
            axes[0].set_ylabel("Degree of saturation (–)")
        if fit.conductivity:
            fit.plot_conductivity(axes[1])

    caption = f"The {fit.model} curve over its {fit.suction.size} points"
    if fit.conductivity:
        return picture(draw, f"{caption}, and the conductivities that were fitted with it.")
    return picture(draw, f"{caption}.", (6.8, 3.8))


def branch_blocks(used: Fit, other: Fit, branch: str) -> list[Block]:
    """Draw both branches over their points, and list the one that is not used. `branch` names that in use."""
    other_branch = DRYING if branch == WETTING else WETTING
    fits = {f"{branch} (used)": used, other_branch: other}
    return [
        picture(lambda figure: draw_branches(fits, figure.subplots()), "Both branches.", (6.8, 3.8)),
        Table(other.summary(), caption=f"The {other.model} fit to {other_branch}, which is not used"),
    ]


def _correlations(fit: Fit) -> Table:
    rows = [
        [name, *(f"{round(value, 2) + 0.0:.2f}" if math.isfinite(value) else "–" for value in row.values())]
        for name, row in fit.correlations.items()
    ]
    return Table(rows, ["", *fit.free], "Correlations")


def air_entry_spread(ranking: Ranking) -> str:
    """Say how much the air-entry value depends on the model."""
    least, most = ranking.air_entry_range
    count = sum(fit.degenerate == ranking.best.degenerate for fit in ranking)
    if count == 1:
        return f"Only {ranking.best.model} gives a sound fit, so its air-entry value has no second opinion."
    fits = f"{count} fits, all degenerate," if ranking.best.degenerate else f"{count} sound fits"
    factor = f", a factor of {most / least:.3g}" if least > 0 else ""
    return f"Across the {fits} the air-entry value runs from {interval_label((least, most))}{factor}."


def _ranking_blocks(ranking: Ranking) -> list[Block]:
    header, *rows = ranking.summary()
    blocks: list[Block] = []
    if len(ranking) > 1:
        blocks += [
            Table(rows, header, "The models, best first"),
            air_entry_spread(ranking),
            picture(
                lambda figure: ranking.plot(figure.subplots()),
                "The air-entry value of each model, with its 95% interval. Hollow marks are degenerate fits.",
                (6.8, 0.9 + 0.22 * len(ranking)),
            ),
        ]
    if ranking.left_out:
        blocks.append(Table(list(ranking.left_out.items()), caption="Models left out"))
    return blocks


def fit_blocks(fit: Fit, ranking: Ranking | None = None, *, saturation: bool = False) -> list[Block]:
    """Return the tables and pictures of one fitted soil. The page shows its warnings.

    `saturation` says that the points are degrees of saturation.
    """
    blocks: list[Block] = [
        fit_picture(fit, saturation=saturation),
        Table(fit.summary(), caption=f"The {fit.model} fit, ± one standard error"),
    ]
    if len(fit.free) > 1 and any(map(math.isfinite, fit.standard_errors.values())):
        blocks.append(_correlations(fit))
    return blocks + (_ranking_blocks(ranking) if ranking else [])
