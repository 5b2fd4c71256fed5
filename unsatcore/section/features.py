"""What a section can hold that a model might not know of. A model declares those that it handles."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import attrs

from unsatcore.soil.soil import Soil

if TYPE_CHECKING:
    from unsatcore.section.slope import Slope

STABILITY, FLOW = "stability method", "flow solver"


@attrs.frozen
class Feature:
    """One thing that changes an answer: what it is called, the kinds of model it bears on, and where it shows."""

    words: str
    bears_on: tuple[str, ...]
    in_slope: Callable[[Slope], object] | None = None
    in_soil: Callable[[Soil], object] | None = None
    in_column: Callable[[Any], object] | None = None


def _has_layers(slope: Slope) -> bool:
    soils = {layer.soil for layer, present in zip(slope.layers, slope.layers_present, strict=True) if present}
    return len(soils) > 1


FEATURES = {
    "layers": Feature(
        "layers of different soils",
        (STABILITY, FLOW),
        _has_layers,
        in_column=lambda column: len({layer.soil for layer in column.layers}) > 1,
    ),
    "loads": Feature("loads", (STABILITY,), lambda slope: any(max(load.pressure) for load in slope.loads)),
    "crack": Feature("a tension crack", (STABILITY,), lambda slope: slope.crack and slope.crack.depth),
    "standing_water": Feature("standing water", (STABILITY, FLOW), lambda slope: slope.has_standing_water),
    "kh": Feature("kh", (STABILITY,), lambda slope: slope.kh),
    "ru": Feature("ru", (STABILITY,), lambda slope: slope.ru),
    "zones": Feature("zones", (STABILITY, FLOW), lambda slope: slope.zones),
    "line_loads": Feature("line_loads", (STABILITY,), lambda slope: slope.line_loads),
    "kv": Feature("kv", (STABILITY,), lambda slope: slope.kv),
    "supports": Feature("supports", (STABILITY,), lambda slope: slope.supports),
    "level_ground": Feature("level ground", (STABILITY, FLOW), lambda slope: slope.height == 0),
    "anisotropy": Feature(
        "anisotropy",
        (FLOW,),
        lambda slope: any(soil.anisotropy != 1 for soil in slope.soils),
        # Flow in an upright column is vertical, whatever the horizontal conductivity.
        in_column=lambda column: (
            getattr(column, "angle", 0) and any(layer.soil.anisotropy != 1 for layer in column.layers)
        ),
    ),
    "angle": Feature("a tilted [column]", (STABILITY,), lambda slope: hasattr(slope, "column")),
    "specific_storage": Feature("specific_storage", (FLOW,), in_soil=lambda soil: soil.specific_storage),
    "strength": Feature(
        "a strength model",
        (STABILITY,),
        in_soil=lambda soil: not (soil.has_default_strength or soil.is_impenetrable),
    ),
    "curved_strength": Feature(
        "a curved strength envelope",
        (STABILITY,),
        in_soil=lambda soil: not soil.has_default_strength and soil.envelope_slope is None,
    ),
    "impenetrable": Feature("impenetrable soil", (STABILITY,), in_soil=lambda soil: soil.is_impenetrable),
    "saturated_unit_weight": Feature(
        "saturated_unit_weight", (STABILITY,), in_soil=lambda soil: soil.saturated_unit_weight
    ),
    "dry_unit_weight": Feature("dry_unit_weight", (STABILITY,), in_soil=lambda soil: soil.dry_unit_weight),
    "phreatic_correction": Feature(
        "phreatic_correction", (STABILITY, FLOW), lambda slope: slope.phreatic_correction
    ),
}

FIRST_FEATURES = frozenset({"layers", "loads", "crack", "standing_water", "kh", "ru"})
"""Those of the first release, which a model that declares nothing is taken to handle. It never grows."""


def features_for(kind: str) -> frozenset[str]:
    """Return the names of the features that bear on a kind of model."""
    return frozenset(name for name, feature in FEATURES.items() if kind in feature.bears_on)


def features_in(subject: Any, names: Iterable[str]) -> list[str]:
    """Return those of the named features that a slope or a column has."""
    is_slope = hasattr(subject, "ground")
    soils = subject.soils if is_slope else [layer.soil for layer in subject.layers]
    wanted, found = set(names), []
    for name, feature in FEATURES.items():
        if name in wanted:
            in_whole = feature.in_slope if is_slope else feature.in_column
            if (in_whole and in_whole(subject)) or (feature.in_soil and any(map(feature.in_soil, soils))):
                found.append(name)
    return found
