"""The slopes on which a stability method is tried, and the changes that are made to them."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, scalar_or_array
from unsatcore.section.parts import Crack, LineLoad, Load, SlopeLayer, Zone
from unsatcore.section.slope import Slope
from unsatcore.section.support import Support
from unsatcore.soil.soil import Soil
from unsatcore.testing.samples import SMOOTH_SOIL


@attrs.frozen
class UniformWater:
    """The same suction everywhere, which no water table could give."""

    value: float

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the suction at each point."""
        return scalar_or_array(np.full(np.broadcast_shapes(np.shape(x), np.shape(y)), self.value))


def sample_slopes() -> list[Slope]:
    """Return dry faces, of which a method is likely to take at least one."""
    faces = [Slope.simple(6, angle, SMOOTH_SOIL) for angle in (50, 90, 25)]
    return faces + [moved(face, direction=-1) for face in faces]


def moved(slope: Slope, direction: int = 1, right: float = 0.0, up: float = 0.0) -> Slope:
    """Return the slope shifted, after mirroring it if `direction` is −1."""

    def line(points: FloatArray | None) -> Any:
        return None if points is None else (points * (direction, 1) + (right, up))[::direction]

    def placed(support: Support) -> Support:
        head, end = (support.line * (direction, 1) + (right, up)).tolist()
        return attrs.evolve(support, head=head, end=end, length=None, angle=None)

    return attrs.evolve(
        slope,
        ground=line(slope.ground),
        water_table=line(slope.water_table),
        layers=[SlopeLayer(layer.soil, line(layer.top)) for layer in slope.layers],
        loads=[Load(direction * np.array(load.x) + right, load.pressure) for load in slope.loads],
        zones=[Zone(zone.soil, line(zone.outline)) for zone in slope.zones],
        line_loads=[
            LineLoad(direction * one.x + right, one.force, direction * one.angle) for one in slope.line_loads
        ],
        supports=[placed(support) for support in slope.supports],
        base=slope.base + up,
    )


def with_soils(slope: Slope, change: Callable[[Soil], Soil], **others: Any) -> Slope:
    """Return the slope with every soil changed, and with `others` of its fields."""
    layers = [SlopeLayer(change(layer.soil), layer.top) for layer in slope.layers]
    zones = [Zone(change(zone.soil), zone.outline) for zone in slope.zones]
    return attrs.evolve(slope, layers=layers, zones=zones, **others)


def stronger(soil: Soil, factor: float) -> Soil:
    """Return the soil with its whole strength multiplied."""

    def steeper(angle: float | None) -> float | None:
        return angle and math.degrees(math.atan(factor * math.tan(math.radians(angle))))

    return attrs.evolve(
        soil,
        cohesion=factor * soil.need("cohesion", "stability"),
        friction_angle=steeper(soil.friction_angle),
        suction_friction_angle=steeper(soil.suction_friction_angle),
    )


def plain_and_dry(slope: Slope) -> Slope:
    """Return the slope's ground and soils, with nothing else acting on them."""
    return Slope(ground=slope.ground, layers=slope.layers, base=slope.base)


def with_each_action(slope: Slope) -> dict[str, Slope]:
    """Return a plain, dry slope with each thing added that must change its factor of safety."""
    (left, right), toe, height = slope.ground[[0, -1], 0], slope.ground[:, 1].min(), slope.height
    weight = slope.layers[0].soil.need("unit_weight", "stability") * height

    def level(y: float) -> FloatArray:
        return np.array([[left, y], [right, y]])

    weak = SlopeLayer(stronger(slope.layers[0].soil, 0.4), level(toe + height / 2))
    changes: dict[str, dict[str, Any]] = {
        "kh": {"kh": 0.15},
        "ru": {"ru": 0.3},
        "a water table at the ground": {"water_table": slope.ground},
        "a weak layer": {"layers": [slope.layers[0], weak]},
        "a load": {"loads": [Load((left, right), weight / 2)]},
        "a crack full of water": {"crack": Crack(height / 3, height / 3)},
    }
    return {what: attrs.evolve(slope, **fields) for what, fields in changes.items()}
