"""Refuse sections that make no sense, and say what was assumed about the rest."""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.base.lengths import length_text
from unsatcore.section.parts import Crack, LineLoad, Load, SlopeLayer, Zone
from unsatcore.section.polyline import line_level, shown_point
from unsatcore.section.support import Support

if TYPE_CHECKING:
    from unsatcore.section.slope import Slope

# Surveyed lines that are meant to meet rarely do so to better than a centimetre.
_OVERLAP = 0.01


def check_section(slope: Slope) -> None:
    """Raise an `InputError` that names the points at fault."""
    ground = slope.ground
    lowest = ground[np.argmin(ground[:, 1])]
    if slope.height == 0 and slope.base == lowest[1]:
        raise InputError(f"must lie below the level ground, got {length_text(slope.base, 6)}", "base")
    if slope.base > lowest[1]:
        raise InputError(
            f"must not lie above the ground point {shown_point(lowest)}, got {length_text(slope.base, 6)}",
            "base",
        )
    if slope.ru and slope.water_table is not None:
        raise InputError("cannot be used together with a water table. Give one of them", "ru")
    _check_layers(slope)
    for key, kind in (("loads", Load), ("zones", Zone), ("line_loads", LineLoad), ("supports", Support)):
        for index, part in enumerate(getattr(slope, key)):
            if not isinstance(part, kind):
                raise InputError(f"must be a uc.{kind.__name__}, got {part!r}", f"{key}.{index}")
    for index, line_load in enumerate(slope.line_loads):
        if not ground[0, 0] <= line_load.x <= ground[-1, 0]:
            raise InputError(
                f"{length_text(line_load.x, 6)} misses {ground_extent(slope)}", f"line_loads.{index}.x"
            )
    for index, load in enumerate(slope.loads):
        if max(load.x) <= ground[0, 0] or min(load.x) >= ground[-1, 0]:
            raise InputError(f"{shown_point(load.x)} misses {ground_extent(slope)}", f"loads.{index}.x")
    for index, support in enumerate(slope.supports):
        if not _in_ground(slope, support).any():
            head, end = map(shown_point, support.line.round(6))
            raise InputError(
                f"runs from {head} to {end}, and is nowhere in the ground. An angle is 0° toward greater x, 90° "
                "straight down and 180° toward smaller x",
                f"supports.{index}",
            )
    if slope.crack is not None and not isinstance(slope.crack, Crack):
        raise InputError(f"must be a uc.Crack, got {slope.crack!r}", "crack")
    if slope.crack and slope.crack.depth >= ground[:, 1].max() - slope.base:
        raise InputError(
            f"{length_text(slope.crack.depth, 6)} reaches the base of the section", "crack.depth"
        )


def _stretch(left: float, right: float) -> str:
    return f"from x = {length_text(left, 6).split()[0]} to {length_text(right, 6)}"


def ground_extent(slope: Slope) -> str:
    """Say where the ground is, for an error about something that misses it."""
    return f"the ground, which runs {_stretch(*slope.ground[[0, -1], 0])}"


def _in_ground(slope: Slope, support: Support) -> np.ndarray:
    """Tell which of a hundred points from a support's head to its end lie in the section, or all but do."""
    x, y = np.linspace(support.line[0], support.line[1], 101)[1:].T
    within = (x >= slope.ground[0, 0]) & (x <= slope.ground[-1, 0])
    return np.asarray(within & (y <= line_level(slope.ground, x) + 1e-3 * slope.scale))


def _doubtful_supports(slope: Slope) -> list[str]:
    texts = []
    for number, support in enumerate(slope.supports, start=1):
        (x, y), ground = support.line.T, line_level(slope.ground, support.line[:, 0])
        name, depth = f"Support {number} ({support.label})", ground - y
        if _in_ground(slope, support).mean() < 0.9:
            texts.append(
                f"{name} lies partly in the air or beyond the section. Its whole length counts as bonded."
            )
        elif depth[1] < 0.01 * slope.scale < depth[0] and x[0] != x[1] and not support.acts_in_shear:
            texts.append(
                f"{name} has its end at the ground and its head buried. The head should be at the face."
            )
    return texts


def _check_layers(slope: Slope) -> None:
    if not slope.layers:
        raise InputError("needs at least one layer", "layers")
    for index, layer in enumerate(slope.layers):
        if not isinstance(layer, SlopeLayer):
            raise InputError(f"must be a uc.SlopeLayer, got {layer!r}", f"layers.{index}")
        if index == 0 and layer.top is not None:
            raise InputError("must be left out: the top of the first layer is the ground", "layers.0.top")
        if index > 0 and layer.top is None:
            raise InputError("is missing. Every layer but the first needs one", f"layers.{index}.top")
    tops = [layer.top for layer in slope.layers if layer.top is not None]
    for index, (upper, lower) in enumerate(pairwise(tops), start=2):
        for side in ("left", "right"):
            x = slope.corners
            above = line_level(upper, x, side)
            below = np.minimum(line_level(lower, x, side), line_level(slope.ground, x, side))
            worst = int(np.argmax(below - above))
            if below[worst] - above[worst] > _OVERLAP:
                raise InputError(
                    f"at {shown_point((x[worst], below[worst]))} it lies above the top of the layer before it, "
                    f"{shown_point((x[worst], above[worst]))}. List layers from the top down, and let a layer "
                    "pinch out by running the two lines together",
                    f"layers.{index}.top",
                )


def section_warnings(slope: Slope) -> list[str]:
    """Name the lines that had to be extended, and the layers that lie outside the section."""
    left, right = slope.ground[[0, -1], 0]
    lines = {f"The top of layer {index + 1}": layer.top for index, layer in enumerate(slope.layers)}
    warnings = [
        f"{name} runs only {_stretch(line[0, 0], line[-1, 0])}, and is taken as level beyond."
        for name, line in (lines | {"The water table": slope.water_table}).items()
        if line is not None and max(line[0, 0] - left, right - line[-1, 0]) > _OVERLAP
    ]
    names = [f"Layer {index + 1}" for index in range(len(slope.layers))]
    names += [f"Zone {index + 1}" for index in range(len(slope.zones))]
    warnings += [
        f"{name} has no thickness anywhere between the ground and the base."
        for name, present in zip(names, slope.soils_present, strict=True)
        if not present
    ]
    return warnings + _sloping_ponds(slope) + _doubtful_supports(slope)


def _sloping_ponds(slope: Slope) -> list[str]:
    """Warn of free water that is not level, which is as a rule a water table drawn carelessly across a face."""
    if slope.water_table is None or not slope.has_standing_water:
        return []
    x = np.repeat(slope.corners, 2)
    depth, level = (
        np.column_stack([read(slope.corners, "left"), read(slope.corners, "right")]).ravel()
        for read in (slope.standing_water, partial(line_level, slope.water_table))
    )
    # A step in the table is level water on each side if a wall of ground stands between the two.
    deep = np.where(np.diff(x) > 0, np.maximum(depth[1:], depth[:-1]), np.abs(np.diff(depth)))
    walled = (np.diff(x) == 0) & (np.maximum(level[1:], level[:-1]) <= slope.ground_level(x[1:]) + _OVERLAP)
    fall = np.abs(np.diff(level)) * ((deep > _OVERLAP) & ~walled)
    if fall.sum() <= _OVERLAP:
        return []
    sloping = np.flatnonzero(fall)
    return [
        f"The water table stands above the ground and is not level {_stretch(x[sloping[0]], x[sloping[-1] + 1])}. "
        "It is taken as free water, whose weight on the ground can raise F. "
        "Where water only seeps out, draw the table along the ground."
    ]
