"""What presses on the ground: surcharges, standing water, and the footings that carry line loads."""

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class Footing:
    """A rigid, rough strip under one or more line loads. A force on a point would break any soil."""

    left: float
    right: float
    loads: tuple[uc.LineLoad, ...]

    def centre(self, slope: uc.Slope) -> FloatArray:
        """Return the point about which moments are taken."""
        x = (self.left + self.right) / 2
        return np.array([x, slope.ground_level(x)])

    def resultant(self, slope: uc.Slope) -> FloatArray:
        """Return the force along x and y, and its anticlockwise moment."""
        total = np.zeros(3)
        for load in self.loads:
            forward, down = load.components
            run, rise = (load.x, slope.ground_level(load.x)) - self.centre(slope)
            total += forward, -down, -down * run - forward * rise
        return total


def place_footings(slope: uc.Slope, width: float) -> list[Footing]:
    """Centre a footing under each line load. One stops at a vertical face, and two that touch are joined."""
    x = slope.ground[:, 0]
    stops = np.unique([x[0], *x[1:][np.diff(x) == 0], x[-1]])
    footings: list[Footing] = []
    for load in sorted((load for load in slope.line_loads if load.force), key=lambda load: load.x):
        falls = slope.ground_level(load.x, "left") > slope.ground_level(load.x, "right")
        after = int(np.clip(np.searchsorted(stops, load.x, "left" if falls else "right"), 1, len(stops) - 1))
        left, right = max(load.x - width / 2, stops[after - 1]), min(load.x + width / 2, stops[after])
        if footings and left <= footings[-1].right and footings[-1].right > stops[after - 1]:
            footings[-1] = Footing(footings[-1].left, right, (*footings[-1].loads, load))
        else:
            footings.append(Footing(left, right, (load,)))
    return footings


def ground_tractions(slope: uc.Slope, ends: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the traction, and the pressure of standing water, at both ends of each edge of the ground.

    Both are linear along an edge, but may jump at its ends, so they are extended from two points within it.
    """
    inner, outward = np.array([[0.75, 0.25], [0.25, 0.75]]), np.array([[1.5, -0.5], [-0.5, 1.5]])
    run, rise = (ends[:, 1] - ends[:, 0]).T
    normal = np.column_stack([rise, -run]) / np.hypot(run, rise)[:, None]
    x, y = (ends[:, :1] + inner[:, 1:] * (ends[:, 1:] - ends[:, :1])).transpose(2, 0, 1)
    pond = np.zeros(x.shape)
    if slope.water_table is not None and slope.has_standing_water:
        # Against a vertical face, the water is that of its open side.
        left, right = (uc.line_level(slope.water_table, x, side) for side in ("left", "right"))
        pond = slope.unit_weight_of_water * np.maximum(np.where(normal[:, :1] < 0, left, right) - y, 0)
    traction = -pond[..., None] * normal[:, None]
    traction[..., 1] -= sum(load.pressure_at(x) for load in slope.loads) * np.abs(normal[:, 1:])
    return outward @ traction, pond @ outward


def check_load_edges(slope: uc.Slope, water: uc.PoreWater) -> None:
    """Refuse a load that ends abruptly on ground with no strength: its edge sinks at any F."""
    aside = 1e-6 * slope.scale * np.array([-1, 1])
    for index, load in enumerate(slope.loads):
        for x in load.x:
            inside = slope.ground[0, 0] < x < slope.ground[-1, 0]
            pressures = sum(other.pressure_at(x + aside) for other in slope.loads)
            step = float(np.ptp(pressures))
            if not inside or step <= 1e-3 * max(load.pressure) or not load.pressure_at(x):
                continue
            beside = x + aside[np.argmin(pressures)]
            y = slope.ground_level(beside)
            pressure = np.min(pressures) + slope.unit_weight_of_water * slope.standing_water(beside)
            if slope.shear_strength(beside, y, pressure, water) <= 1e-5 * step:
                raise uc.InputError(
                    f"ends abruptly at x = {uc.length_text(x, 7)}, on ground that has no cohesion. In theory its "
                    "edge sinks at any F, so there is no lower bound. Taper it to 0 with a second load, give the "
                    "top soil some cohesion, or make it a line load on a footing",
                    f"slope.loads.{index}",
                )
