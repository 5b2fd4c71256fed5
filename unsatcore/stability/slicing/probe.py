"""Find out whether a method of slices reads the loads in which supports, line loads and kv reach it."""

import attrs
import numpy as np

from unsatcore.section.slope import Slope
from unsatcore.soil.soil import Soil
from unsatcore.stability.slicing.cutting import Arcs, cut_arcs
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.tangents import Solve


def unread_loads(solve: Solve) -> list[str]:
    """Return those of `vertical` and `horizontal` that leave a method's F on a plain circle as it is."""
    slope = Slope.simple(10, 30, Soil(unit_weight=20, cohesion=15, friction_angle=25))
    toe_circle = np.array([[33.0], [44.0], [24.19], [30.0], [52.7]])
    slices = cut_arcs(Frame(slope, 1), Arcs(*np.tile(toe_circle, 3)), 8, 0.0)
    vertical, horizontal = slices.weight * (1, 1.2, 1), slices.weight * (0, 0, 0.05)
    plain, *loaded = solve(attrs.evolve(slices, vertical=vertical, horizontal=horizontal)).factor
    names = ("vertical", "horizontal")
    return [name for name, factor in zip(names, loaded, strict=True) if abs(factor / plain - 1) < 1e-9]
