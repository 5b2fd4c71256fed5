"""Draw a mechanism over its section."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.bounds.mechanism import Mechanism

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Cool colours, which stand out against the warm ones of dissipation.
_LINE_COLOURS = ("#15875f", "#8659a8", "#1a237e", "#17a5b8", "#222222", "#7f8f1a")
_DASHES = ("-", (0, (5, 1.5)), (0, (1.5, 1)))


def draw_mechanism(
    ax: "Axes", mechanism: Mechanism, slope: uc.Slope, others: Mapping[str, uc.StabilityResult]
) -> None:
    """Shade the dissipation, and draw the velocities and other methods' surfaces over it."""
    from matplotlib.patheffects import withStroke

    halo = withStroke(linewidth=2.6, foreground="white")
    surfaces = {label: result for label, result in others.items() if result.surface is not None}
    low, high = _view(
        mechanism, slope, [result.surface for result in surfaces.values() if result.surface is not None]
    )
    _shade(ax, mechanism)
    _draw_arrows(ax, mechanism, slope)
    for number, (label, result) in enumerate(surfaces.items()):
        colour, dashes = _LINE_COLOURS[number % len(_LINE_COLOURS)], _DASHES[number % len(_DASHES)]
        result.plot(ax, label=label, color=colour, linestyle=dashes, linewidth=1.3, path_effects=[halo])
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _view(mechanism: Mechanism, slope: uc.Slope, surfaces: list[FloatArray]) -> tuple[FloatArray, FloatArray]:
    points = np.vstack([mechanism.extent(), *surfaces])
    low, high = points.min(axis=0), points.max(axis=0)
    width, height = high - low
    margin = np.array([max(0.15 * width, (2.4 * height - width) / 2), max(0.15 * height, 0.04 * width)])
    low = np.maximum(low - margin, (slope.ground[0, 0], slope.base))
    return low, np.minimum(high + margin, (slope.ground[-1, 0], np.inf))


def _shade(ax: "Axes", mechanism: Mechanism) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.colors import ListedColormap, PowerNorm

    mesh = mechanism.mesh
    density = mechanism.dissipation / mesh.areas
    # The few tiny triangles at a toe would otherwise take the whole scale.
    order = np.argsort(density)
    shares = np.cumsum(mechanism.dissipation[order])
    darkest = max(
        density[order[np.searchsorted(shares, 0.85 * shares[-1])]],
        0.01 / np.ptp(mechanism.extent(), axis=0).prod(),
    )
    colours = colormaps["YlOrRd"](np.linspace(0.1, 1, 256))
    colours[:, 3] = np.clip(np.linspace(-0.3, 4, 256), 0, 1)
    shading = PolyCollection(
        list(mesh.points[mesh.triangles]),
        array=density / darkest,
        cmap=ListedColormap(colours),
        norm=PowerNorm(0.6, 0, 1, clip=True),
        linewidths=0,
        antialiaseds=False,
        zorder=1.5,
        rasterized=True,
    )
    ax.add_collection(shading, autolim=False)
    bar = ax.figure.colorbar(shading, cax=ax.inset_axes((1.02, 0, 0.02, 1)), ticks=[0, 0.2, 0.5, 1])
    bar.set_label("Relative dissipation")

    lengths = np.linalg.norm(mechanism.slips[:, 1] - mechanism.slips[:, 0], axis=1)
    # Against the whole dissipation, spread along one line across the mechanism.
    intensity = mechanism.slip_dissipation / lengths * np.linalg.norm(np.ptp(mechanism.extent(), axis=0))
    shown = intensity > 0.03
    widths = 3 * np.sqrt(np.minimum(intensity[shown], 1))
    slips = LineCollection(
        list(mechanism.slips[shown]), colors="#800026", linewidths=widths, zorder=3, capstyle="round"
    )
    ax.add_collection(slips, autolim=False)


def _draw_arrows(ax: "Axes", mechanism: Mechanism, slope: uc.Slope) -> None:
    low, high = mechanism.extent()
    step = max(np.sqrt((high - low).prod() / 170), (high - low).max() / 30)
    columns = np.arange(low[0] + step / 2, high[0], step)
    # Rows hang from the ground, so that a thin slide has arrows too.
    depths = step * (np.arange(int((high[1] - low[1]) / step) + 1)[:, None] + 0.1)
    x, y = np.broadcast_arrays(columns, slope.ground_level(columns) - depths)
    velocity = mechanism.velocity(x, y)
    speed = np.linalg.norm(velocity, axis=-1)
    shown = (y > slope.base) & (speed > 0.05)
    if shown.any():
        arrows = (
            velocity[shown] / np.maximum(speed[shown], np.percentile(speed[shown], 90))[:, None] * 0.8 * step
        )
        style: dict[str, Any] = {
            "angles": "xy",
            "scale_units": "xy",
            "scale": 1,
            "width": 0.0022,
            "color": "#333333",
            "zorder": 4,
        }
        ax.quiver(x[shown], y[shown], *arrows.T, **style)
