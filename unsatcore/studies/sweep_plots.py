"""Draw the design charts of a sweep."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import time_unit
from unsatcore.base.errors import InputError, unknown
from unsatcore.plots.histories import draw_required
from unsatcore.plots.style import RED, as_text, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from unsatcore.studies.sweep import Sweep

_LABELS = {
    "factor_of_safety": "Factor of safety F (–)",
    "stability_number": "Stability number N = c′/(FγH) (–)",
}
_MOST_CURVES, _MOST_PANELS = 8, 6


@attrs.frozen(eq=False)
class Axis:
    """One input of a chart. `numbers` are its values where they are quantities."""

    name: str
    texts: Sequence[str]
    numbers: FloatArray | None = None
    unit: str = ""

    def entry(self, index: int) -> str:
        """Write one value with its name, as a legend does."""
        last_key = re.sub(r"^.*\.(?=[^\d.*][^.]*(\.[\d*]+)*$)", "", self.name)
        return as_text(f"{last_key} = {self.texts[index]}")

    def spread(self, most: int) -> list[int]:
        """Choose at most so many of the values, evenly."""
        return sorted(set(np.linspace(0, len(self.texts) - 1, most).round().astype(int).tolist()))


@attrs.frozen(eq=False)
class Chart:
    """Values with one axis for the abscissa, then the curves, then the panels. `held` names the other inputs."""

    quantity: str
    values: FloatArray
    axes: Sequence[Axis]
    held: Sequence[str]
    required: float | None = None

    @classmethod
    def of(
        cls,
        sweep: "Sweep",
        wanted: Sequence[str],
        quantity: str,
        method: str | None,
        where: Mapping[str, Any],
        most: int,
    ) -> "Chart":
        """Arrange a sweep. Unless others are wanted, the abscissa is the first numeric input and the rest follow."""
        _refuse_unknown_inputs(sweep, wanted, where)
        axes, values = _axes_and_values(sweep, quantity, method, through_time="time" in wanted)
        shown = _shown_inputs(axes, wanted, where, most)
        held = {name: _position(sweep, name, where) for name in axes if name not in shown}
        picked = values[tuple(held.get(name, slice(None)) for name in axes)]
        remaining = [name for name in axes if name in shown]
        return cls(
            quantity,
            picked.transpose([remaining.index(name) for name in shown]),
            [axes[name] for name in shown],
            [axes[name].entry(at) for name, at in held.items()],
            sweep.required_factor if quantity == "factor_of_safety" else None,
        )


def _refuse_unknown_inputs(sweep: "Sweep", wanted: Sequence[str], where: Mapping[str, Any]) -> None:
    for names, allowed in ((wanted, [*sweep.inputs, "time"]), (where, list(sweep.inputs))):
        for name in names:
            if name not in allowed:
                raise InputError(unknown("input", name, allowed))


def _axes_and_values(
    sweep: "Sweep", quantity: str, method: str | None, through_time: bool
) -> tuple[dict[str, Axis], FloatArray]:
    """Return an axis for each input, and one for time if it is wanted, with the values along them."""
    axes = {path: input_axis(sweep, path) for path in sweep.inputs}
    if not through_time:
        return axes, sweep.values(quantity, method)
    times, values = sweep.history(quantity, method)
    unit, size = time_unit(float(times.max(initial=0)))
    texts = [f"{time / size:.4g} {unit}" for time in times]
    return axes | {"time": Axis("time", texts, times / size, unit)}, values


def _shown_inputs(
    axes: Mapping[str, Axis], wanted: Sequence[str], where: Mapping[str, Any], most: int
) -> list[str]:
    """Name the abscissa, the curves and the panels: those wanted, and then those that vary."""
    free = [name for name in axes if name not in (*wanted, *where)]
    free.sort(key=lambda name: len(axes[name].texts) == 1)
    numeric = [name for name in free if axes[name].numbers is not None and len(axes[name].texts) > 1]
    return list(dict.fromkeys([*(wanted or numeric[:1]), *free]))[:most] or list(axes)[:1]


def input_axis(sweep: "Sweep", path: str) -> Axis:
    """Return an input's values as a reader sees them, in the case's units."""
    numbers, unit = sweep.grid.numbers(path) or (None, "")
    texts = [f"{value:.4g}" if isinstance(value, float) else _short(value) for value in sweep.inputs[path]]
    if numbers is not None and not unit and (unit := sweep.units[path]):
        texts = [f"{text}{' ' * (unit != '°')}{unit}" for text in texts]
    return Axis(path, texts, numbers, unit)


def _short(value: Any) -> str:
    """Write a table, or a list of them such as drains, without quotes and braces."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_short(item)}" for key, item in value.items())
    if isinstance(value, list | tuple) and all(isinstance(item, Mapping) for item in value):
        return "; ".join(map(_short, value)) or "none"
    return str(value)


def _position(sweep: "Sweep", name: str, where: Mapping[str, Any]) -> int:
    if name not in where:
        return 0
    if where[name] not in sweep.inputs[name]:
        raise InputError(f"the sweep has no {name} of {where[name]!r}")
    return sweep.inputs[name].index(where[name])


def draw_panel(chart: Chart, ax: "Axes | None" = None) -> "Axes":
    """Draw a chart that has no third input."""
    ax, across = axes_or_new(ax), chart.axes[0]
    x = np.arange(len(across.texts)) if across.numbers is None else across.numbers
    order, curves = np.argsort(x), chart.values.reshape(x.size, -1)
    style: dict[str, Any] = {
        "marker": "o" if x.size <= 15 else "",
        "linestyle": ":" if across.numbers is None else "-",
    }
    for index in chart.axes[1].spread(_MOST_CURVES) if len(chart.axes) > 1 else [0]:
        ax.plot(
            x[order],
            curves[order, index],
            label=chart.axes[1].entry(index) if len(chart.axes) > 1 else None,
            **style,
        )
    if across.numbers is None:
        ax.set_xticks(x, [as_text(text) for text in across.texts], rotation=20, ha="right")
    elif x.min() > 0 and x.max() > 50 * x.min() and np.median(x) < x.max() / 5:
        ax.set_xscale("log")
    if chart.quantity == "factor_of_safety" and (curves < 1.2).any():
        ax.axhline(1, color=RED, linewidth=0.8, linestyle="--")
    if chart.required is not None:
        draw_required(ax, chart.required)
    ax.set(
        xlabel=as_text(across.name + (f" ({across.unit})" if across.unit else "")),
        ylabel=_LABELS[chart.quantity],
    )
    ax.set_title(", ".join(chart.held))
    return ax


def draw_chart(chart: Chart, figure: "Figure | None" = None) -> "Figure":
    """Draw a panel for each value of the third input, with one legend."""
    panels = chart.axes[2].spread(_MOST_PANELS) if len(chart.axes) > 2 else [0]
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
    figure.set_size_inches(8.4, 1 + 3 * rows)
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for number, (ax, index) in enumerate(zip(grid, panels, strict=False)):
        part = attrs.evolve(chart, held=[])
        if len(chart.axes) > 2:
            held = [chart.axes[2].entry(index)]
            part = attrs.evolve(chart, values=chart.values[..., index], axes=chart.axes[:2], held=held)
        draw_panel(part, ax).yaxis.label.set_visible(number % columns == 0)
    for ax in grid[len(panels) :]:
        ax.remove()
    if chart.held:
        figure.suptitle(", ".join(chart.held), fontsize=10)
    if len(chart.axes) > 1 or chart.required is not None:
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
