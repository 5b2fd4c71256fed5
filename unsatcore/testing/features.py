"""For each feature that a model can declare, a section without it and the same section with it."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray
from unsatcore.flow.column import Column
from unsatcore.flow.hillside import Hillside
from unsatcore.section.declaration import SectionModel
from unsatcore.section.features import FEATURES, FIRST_FEATURES
from unsatcore.section.parts import LineLoad, Load, SlopeLayer, Zone
from unsatcore.section.slope import Slope
from unsatcore.section.support import Embedment, Support
from unsatcore.soil.soil import Soil
from unsatcore.soil.strength import MohrCoulomb, Strength, StressState
from unsatcore.testing.samples import SmoothCurve
from unsatcore.testing.sections import stronger, with_soils

Pair = tuple[Slope, Slope]


def _other_soil(soil: Soil) -> Soil:
    """Return a soil that is weaker, and lets less water through."""
    weaker = soil if soil.cohesion is None else stronger(soil, 0.4)
    return attrs.evolve(weaker, ks=soil.ks and soil.ks / 5)


def _zones(slope: Slope) -> Pair:
    left, right = slope.ground[[0, -1], 0]
    top = slope.ground[:, 1].min() + 0.6 * slope.height
    outline = np.array([[left, top], [right, top], [right, slope.base], [left, slope.base]])
    return slope, attrs.evolve(slope, zones=[Zone(_other_soil(slope.soils[0]), outline)])


def _line_loads(slope: Slope) -> Pair:
    force = 0.1 * slope.overburden(slope.crest[0], slope.crest[1] - slope.height) * slope.height
    places = np.clip(slope.crest[0] + slope.height * np.linspace(-0.5, 0.5, 6), *slope.ground[[0, -1], 0])
    return slope, attrs.evolve(slope, line_loads=[LineLoad(x, force) for x in places])


def _level_ground(slope: Slope) -> Pair:
    """Level ground cannot fail unless it is loaded, so two loads are compared."""
    level, reach = slope.ground[:, 1].max(), 4 * slope.height
    ground = attrs.evolve(
        slope, ground=np.array([[-reach, level], [reach, level]]), layers=[SlopeLayer(slope.soils[0])]
    )
    light, heavy = (attrs.evolve(ground, loads=[Load((0, slope.height), kpa)]) for kpa in (200, 400))
    return light, heavy


@attrs.frozen
class _Weakened(MohrCoulomb):
    """Loses a share of its strength, which grows with the stress if the envelope is to be curved."""

    is_curved: bool

    def strength_formula(self, state: StressState, soil: Soil) -> FloatArray:
        strength = np.maximum(super().strength_formula(state, soil), 0)
        return np.asarray(0.8 * strength**0.9 if self.is_curved else 0.8 * strength)


@attrs.frozen
class _Rock(Strength):
    is_impenetrable = True

    def strength_formula(self, state: StressState, soil: Soil) -> FloatArray:
        return np.full(state.normal_stress.shape, np.inf)


def _impenetrable(slope: Slope) -> Pair:
    """Rock that comes out on the face leaves a lower slope above it."""
    (left, right), top = slope.ground[[0, -1], 0], slope.ground[:, 1].min() + 0.4 * slope.height
    rock = SlopeLayer(Soil(unit_weight=24, strength=_Rock()), np.array([[left, top], [right, top]]))
    return slope, attrs.evolve(slope, layers=[slope.layers[0], rock])


def _soil_keys(slope: Slope, **keys: Any) -> Slope:
    return with_soils(slope, lambda soil: attrs.evolve(soil, **keys))


def _with_high_water(slope: Slope) -> Slope:
    """Return the slope with a water table that rises from the toe, and slopes even behind a vertical face."""
    x, toe = np.linspace(slope.ground[0, 0], slope.ground[-1, 0], 41), slope.ground[:, 1].min()
    lowest_near = np.minimum(*(slope.ground_level(x + side * 0.1 * slope.height) for side in (-1, 1)))
    return attrs.evolve(slope, water_table=np.column_stack([x, toe + 0.7 * (lowest_near - toe)]))


def _saturated_unit_weight(slope: Slope) -> Pair:
    wet = _with_high_water(slope)
    return wet, _soil_keys(wet, saturated_unit_weight=1.5 * slope.fixed_unit_weights.max())


def _dry_unit_weight(slope: Slope) -> Pair:
    """The two differ only in the water that the soil holds."""
    keys = {
        "swcc": SmoothCurve(),
        "theta_r": 0.05,
        "unit_weight": None,
        "saturated_unit_weight": None,
        "dry_unit_weight": 14,
    }
    return _soil_keys(slope, theta_s=0.1, **keys), _soil_keys(slope, theta_s=0.6, **keys)


def _phreatic_correction(slope: Slope) -> Pair:
    wet = _with_high_water(slope)
    return wet, attrs.evolve(wet, phreatic_correction=True)


def _angle(slope: Slope) -> Pair:
    """The two differ only in how deep the soil is."""
    thin, thick = (Column([(slope.soils[0], share * slope.height)], angle=35) for share in (0.1, 0.3))
    return Hillside.of(thin), Hillside.of(thick)


@attrs.frozen(kw_only=True)
class _Tie(Support):
    force: float

    def force_limits(self, along: Embedment) -> dict[str, ArrayLike]:
        return {"tension": self.force}


def _supports(slope: Slope) -> Pair:
    """Ties run back from the face at five levels, so that every slide but the smallest cuts one."""
    toe = slope.ground[:, 1].min()
    force = 0.01 * slope.overburden(slope.crest[0], toe) * slope.height
    levels = toe + slope.height * np.linspace(0.1, 0.9, 5)
    rising = slope.ground[:: 1 if slope.ground[-1, 1] > slope.ground[0, 1] else -1]
    ties = [
        _Tie(head=(np.interp(y, rising[:, 1], rising[:, 0]), y), end=(rising[-1, 0], y), force=force)
        for y in levels
    ]
    return slope, attrs.evolve(slope, supports=ties)


TRIALS: dict[str, Callable[[Slope], Pair]] = {
    "angle": _angle,
    "zones": _zones,
    "line_loads": _line_loads,
    "kv": lambda slope: (slope, attrs.evolve(slope, kv=0.2)),
    "supports": _supports,
    "level_ground": _level_ground,
    "anisotropy": lambda slope: (slope, _soil_keys(slope, anisotropy=5)),
    "specific_storage": lambda slope: (slope, _soil_keys(slope, specific_storage=1)),
    "strength": lambda slope: (slope, _soil_keys(slope, strength=_Weakened(is_curved=False))),
    "curved_strength": lambda slope: (slope, _soil_keys(slope, strength=_Weakened(is_curved=True))),
    "impenetrable": _impenetrable,
    "saturated_unit_weight": _saturated_unit_weight,
    "dry_unit_weight": _dry_unit_weight,
    "phreatic_correction": _phreatic_correction,
}
"""Each takes a plain slope. The features of the first release have their own law, "nothing ignored"."""


def declared_trials(model: SectionModel, slope: Slope) -> Iterator[tuple[str, Slope, Slope]]:
    """Yield the name of each later feature that a model declares, and two slopes that it must tell apart."""
    declared = model.features_handled() - FIRST_FEATURES
    for name in FEATURES:
        if name in declared and name in TRIALS:
            yield name, *TRIALS[name](slope)
