"""For each feature that a model can declare, a section without it and the same section with it."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np

from unsatcore.section.declaration import SectionModel
from unsatcore.section.features import FEATURES, FIRST_FEATURES
from unsatcore.section.parts import LineLoad, Load, SlopeLayer, Zone
from unsatcore.section.slope import Slope
from unsatcore.soil.soil import Soil
from unsatcore.testing.sections import stronger

Pair = tuple[Slope, Slope]


def _other_soil(soil: Soil) -> Soil:
    """Return a soil that is weaker, and lets less water through."""
    weaker = soil if soil.cohesion is None else stronger(soil, 0.4)
    return attrs.evolve(weaker, ks=soil.ks and soil.ks / 5)


def _zones(slope: Slope) -> Pair:
    left, right = slope.ground[[0, -1], 0]
    top = slope.ground[:, 1].min() + 0.6 * slope.height
    outline = [[left, top], [right, top], [right, slope.base], [left, slope.base]]
    return slope, attrs.evolve(slope, zones=[Zone(_other_soil(slope.soils[0]), outline)])


def _line_loads(slope: Slope) -> Pair:
    force = 0.1 * slope.overburden(slope.crest[0], slope.crest[1] - slope.height) * slope.height
    places = np.clip(slope.crest[0] + slope.height * np.linspace(-0.5, 0.5, 6), *slope.ground[[0, -1], 0])
    return slope, attrs.evolve(slope, line_loads=[LineLoad(x, force) for x in places])


def _level_ground(slope: Slope) -> Pair:
    """Level ground cannot fail unless it is loaded, so two loads are compared."""
    level, reach = slope.ground[:, 1].max(), 4 * slope.height
    ground = attrs.evolve(
        slope, ground=[[-reach, level], [reach, level]], layers=[SlopeLayer(slope.soils[0])]
    )
    light, heavy = (attrs.evolve(ground, loads=[Load((0, slope.height), kpa)]) for kpa in (200, 400))
    return light, heavy


TRIALS: dict[str, Callable[[Slope], Pair]] = {
    "zones": _zones,
    "line_loads": _line_loads,
    "level_ground": _level_ground,
}
"""Each takes a plain slope. The features of the first release have their own law, "nothing ignored"."""


def declared_trials(model: SectionModel, slope: Slope) -> Iterator[tuple[str, Slope, Slope]]:
    """Yield the name of each later feature that a model declares, and two slopes that it must tell apart."""
    declared = model.features_handled() - FIRST_FEATURES
    for name in FEATURES:
        if name in declared and name in TRIALS:
            yield name, *TRIALS[name](slope)
