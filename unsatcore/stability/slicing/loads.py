"""The loads on slices: soil, surcharges, an earthquake, standing water and water in a crack."""

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.polyline import line_level
from unsatcore.stability.slicing.frame import Frame


def slice_loads(
    frame: Frame,
    side_x: FloatArray,
    side_y: FloatArray,
    x: FloatArray,
    y: FloatArray,
    width: FloatArray,
    depths: list[FloatArray],
    crack: float,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return the `weight`, `vertical`, `horizontal` and `moment` of `Slices` whose bases are at x, y.

    `depths` are those of the bases below the top of each layer.
    """
    weights, kh = frame.soils[0], frame.slope.kh
    layers = list(zip(weights - np.append(0, weights[:-1]), depths, strict=True))
    vertical = weight = width * sum(step * depth for step, depth in layers)
    horizontal, moment = kh * weight, np.zeros(x.shape)
    if frame.slope.kv:
        vertical = weight * (1 + frame.slope.kv)
    if kh:
        moment += kh / 2 * width * sum(step * depth * depth for step, depth in layers)
    if frame.surcharge is not None:
        vertical = vertical + width * np.interp(x, frame.table_x, frame.surcharge)
    for at, level, down, along in frame.line_loads:
        share = _share_of_line_load(frame, side_x, width, at)
        vertical = vertical + share * down
        horizontal += share * along
        moment += share * (along * (level - y) - down * (at - x))
    if frame.pond is not None:
        middle = (side_x[1:] + side_x[:-1]) / 2
        water = width * np.interp(middle, frame.table_x, frame.pond)
        push = -water * np.interp(middle, frame.table_x, frame.gradient)
        vertical = vertical + water
        horizontal += push
        moment += push * depths[0] + water * (x - middle)
        for force, turning in _on_vertical_faces(frame, side_x, side_y, y, bool(crack)):
            horizontal += force
            moment += turning
    if crack:
        force, turning = _in_crack(frame, side_x[-1], side_y[-1], y[-1], crack)
        horizontal[-1] += force
        moment[-1] += turning
    return weight, vertical, horizontal, moment


def _share_of_line_load(frame: Frame, side_x: FloatArray, width: FloatArray, at: float) -> FloatArray:
    """Share a line load equally between the slices that meet under it. One at the very exit is left behind."""
    under = (side_x[:-1] <= at + frame.tolerance) & (side_x[1:] >= at - frame.tolerance) & (width > 0)
    under &= side_x[0] < at - frame.tolerance
    return np.asarray(under / np.maximum(under.sum(axis=0), 1))


def _on_wall(
    frame: Frame, surface: FloatArray, bottom: FloatArray, top: FloatArray, pivot: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the force of water that stands to `surface` on a wall, and its moment about the level `pivot`."""
    deep, shallow = np.maximum(surface - bottom, 0), np.maximum(surface - np.maximum(top, bottom), 0)
    weight = frame.slope.unit_weight_of_water
    force = weight * (deep**2 - shallow**2) / 2
    return force, force * (surface - pivot) - weight * (deep**3 - shallow**3) / 3


def _on_vertical_faces(
    frame: Frame, side_x: FloatArray, side_y: FloatArray, y: FloatArray, cracked: bool
) -> list[tuple[FloatArray, FloatArray]]:
    """Give the water's push on each vertical face to the slice behind it."""
    assert frame.water_table is not None
    pushes = []
    left, right = frame.tops[0, ::2], frame.tops[0, 1::2]
    for index in np.flatnonzero(left != right):
        at, rises = frame.corners[index], right[index] > left[index]
        inside = at + (2 if rises else -2) * frame.tolerance
        behind = (side_x[:-1] <= inside) & (inside < side_x[1:])
        if cracked and not rises:
            behind[-1] &= side_x[-1] > at + frame.tolerance
        low, high = sorted((left[index], right[index]))
        bottom = np.maximum(side_y[:-1] if rises else side_y[1:], low)
        surface = line_level(frame.water_table, at, "left" if rises else "right")
        force, turning = _on_wall(frame, surface, bottom, high, y)
        direction = behind * (-1.0 if rises else 1.0)
        pushes.append((direction * force, direction * turning))
    return pushes


def _in_crack(
    frame: Frame, x: FloatArray, bottom: FloatArray, pivot: FloatArray, depth: float
) -> tuple[FloatArray, FloatArray]:
    """Return the push of the water in a crack, which stands at least as high as the water table."""
    given = frame.slope.crack
    surface = bottom + (depth - given.depth + given.water_depth if given and given.water_depth else 0.0)
    if frame.water_table is not None:
        surface = np.maximum(surface, line_level(frame.water_table, x, "left"))
    return _on_wall(frame, surface, bottom, bottom + depth, pivot)
