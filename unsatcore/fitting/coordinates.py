"""Map a model's parameters to coordinates in which one step means about as much in every direction."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import attrs

from unsatcore.base.errors import InputError
from unsatcore.base.model import Model
from unsatcore.base.parameters import ParameterSpec, fields_of, spec_of

M = TypeVar("M", bound=Model)

UNUSABLE = (ValueError, ArithmeticError)
"""What a model raises for parameters that it cannot take."""

# Distances from a parameter's limit: where the search starts, and how far it may go.
_RANGES = {
    "": ((0.02, 30.0), (1e-6, 1e6)),
    "kPa": ((1e-2, 1e5), (1e-6, 1e10)),
    "1/kPa": ((1e-5, 1e2), (1e-10, 1e6)),
}
_OTHER_UNIT = ((1e-5, 1e5), (1e-12, 1e12))
_NEAREST_TO_LIMIT = 1e-9


@attrs.frozen
class Coordinate:
    """One free parameter: the logarithm of its distance from a limit, a logit between two, or itself.

    A parameter in kPa^-n is first reduced to 1/kPa, by the root that `power` names.
    """

    name: str
    lower: float | None
    upper: float | None
    power: str = ""
    likely: tuple[float, float] = (-10.0, 10.0)
    bounds: tuple[float, float] = (-1e3, 1e3)
    suction_power: int = 0
    """1 if the position is the logarithm of a suction, −1 if it is that of its inverse, and otherwise 0."""
    linear_range: float = 0.0
    """For a quantity of either sign and any size: the size above which its position is a logarithm."""

    @property
    def is_linear(self) -> bool:
        """Whether the coordinate is the parameter itself."""
        return self.lower is None and self.upper is None and not self.linear_range

    def value(self, position: float) -> float:
        """Return the parameter at a position."""
        if self.linear_range:
            return self.linear_range * math.sinh(position)
        if self.lower is None:
            return position if self.upper is None else self.upper - math.exp(-position)
        if self.upper is None:
            return self.lower + math.exp(position)
        return self.lower + (self.upper - self.lower) / (1 + math.exp(-position))

    def position(self, value: float) -> float:
        """Return the position of a parameter."""
        if self.lower is None and self.upper is None:
            return math.asinh(value / self.linear_range) if self.linear_range else value
        gaps = (
            1.0 if self.lower is None else value - self.lower,
            1.0 if self.upper is None else self.upper - value,
        )
        above, below = (math.log(gap if gap > 0 else _NEAREST_TO_LIMIT) for gap in gaps)
        return above - below


def _power_of(spec: ParameterSpec) -> str:
    match = re.fullmatch(r"kPa\^-([a-z_]\w*)", spec.unit)
    return match[1] if match else ""


def _coordinate(name: str, spec: ParameterSpec) -> Coordinate:
    lower = spec.at_least if spec.above is None else spec.above
    upper = spec.at_most if spec.below is None else spec.below
    if spec.above is None and lower is not None and lower < 0:
        # Such a parameter may change sign or rest on its limit, so its distance from that has no scale.
        bounds = spec.search or (lower, lower + 1e3 if upper is None else upper)
        return Coordinate(name, None, None, "", spec.search or (lower, min(lower + 12, bounds[1])), bounds)
    power = _power_of(spec) if lower == 0 and upper is None and not spec.search else ""
    unit = "1/kPa" if power else spec.unit
    suction_power = {"kPa": 1, "1/kPa": -1}.get(unit, 0) if lower == 0 and upper is None else 0
    bare = Coordinate(name, lower, upper, power, suction_power=suction_power)
    if spec.search:
        bounds = (bare.position(spec.search[0]), bare.position(spec.search[1]))
        return attrs.evolve(bare, likely=bounds, bounds=bounds)
    if bare.is_linear:
        return (
            attrs.evolve(bare, linear_range=1e-4, likely=(-21.0, 21.0), bounds=(-32.0, 32.0))
            if spec.unit
            else bare
        )
    ranges = _RANGES.get(unit, _OTHER_UNIT)
    likely, bounds = ((math.log(low), math.log(high)) for low, high in ranges)
    if lower is not None and upper is not None:
        # Near its lower limit a logit is a logarithm, which suits a range of many decades.
        width = math.log(upper - lower)
        likely, bounds = (min(likely[0] - width, -4.0), 4.0), (min(bounds[0] - width, -14.0), 14.0)
    return attrs.evolve(bare, likely=likely, bounds=bounds)


@attrs.frozen
class ParameterSpace(Generic[M]):
    """Every model of one class that has some parameters held."""

    model: type[M]
    coordinates: tuple[Coordinate, ...]
    held: tuple[tuple[str, Any], ...]

    @property
    def names(self) -> list[str]:
        """The free parameters."""
        return [coordinate.name for coordinate in self.coordinates]

    def values(self, position: Sequence[float]) -> dict[str, Any]:
        """Return the held and the free parameters at a position."""
        values = dict(self.held)
        for coordinate, place in zip(self.coordinates, position, strict=True):
            values[coordinate.name] = coordinate.value(place)
        for coordinate in self.coordinates:
            if coordinate.power:
                values[coordinate.name] **= values[coordinate.power]
        return values

    def build(self, position: Sequence[float]) -> M:
        """Return the model at a position."""
        return self.model(**self.values(position))

    def position(self, model: M) -> list[float]:
        """Return the position of a model."""
        values = model.parameters
        return [
            each.position(values[each.name] ** (1 / values[each.power]) if each.power else values[each.name])
            for each in self.coordinates
        ]

    def position_from(self, other: "ParameterSpace[M]", position: Sequence[float]) -> list[float]:
        """Return here a position that is given in other coordinates of the same parameters."""
        return [
            place
            if own == given
            else min(max(own.position(given.value(place)), own.bounds[0]), own.bounds[1])
            for own, given, place in zip(self.coordinates, other.coordinates, position, strict=True)
        ]


def narrowed(
    space: ParameterSpace[M], check: Callable[[M], object], accepted: Sequence[list[float]]
) -> ParameterSpace[M]:
    """Measure each parameter from the lower limit that `check` sets it, if that is the same at all `accepted`.

    Mualem's integral needs n > 1, and its ks runs away as (n − 1)⁻². In ln n the way to that limit is a narrow
    bent valley, which takes a descent thousands of steps. In ln(n − 1) it is straight.
    """

    def passes(position: list[float], axis: int, place: float) -> bool:
        try:
            check(space.build([*position[:axis], place, *position[axis + 1 :]]))
        except UNUSABLE:
            return False
        return True

    coordinates = list(space.coordinates)
    for axis, coordinate in enumerate(space.coordinates):
        low, high = coordinate.bounds[0], accepted[0][axis]
        if coordinate.lower is None or passes(accepted[0], axis, low):
            continue
        while high - low > 1e-12:
            middle = (low + high) / 2
            low, high = (low, middle) if passes(accepted[0], axis, middle) else (middle, high)
        if all(passes(each, axis, high) and not passes(each, axis, low) for each in accepted):
            bare = Coordinate(coordinate.name, coordinate.value(high), coordinate.upper, coordinate.power)
            farthest = bare.position(coordinate.value(coordinate.bounds[1]))
            coordinates[axis] = attrs.evolve(bare, bounds=(math.log(_NEAREST_TO_LIMIT), farthest))
    return attrs.evolve(space, coordinates=tuple(coordinates))


def _read_held(specs: Mapping[str, ParameterSpec | None], fixed: Mapping[str, Any]) -> dict[str, Any]:
    held = dict(fixed)
    for name, value in fixed.items():
        spec = specs[name]
        if spec is None or value is None:
            continue
        power = _power_of(spec)
        if power in fixed:
            spec = attrs.evolve(spec, unit=f"kPa^-{ParameterSpec().read(fixed[power], power)!r}")
        held[name] = spec.read(value, name)
    return held


def space_of(model: type[M], fixed: Mapping[str, Any], *, keep_defaults: bool = False) -> ParameterSpace[M]:
    """Free every number of a model that is not fixed.

    Optional parameters are taken as alternatives: one is freed only if it has a search range and the user
    has fixed none of them.
    """
    fields = fields_of(model)
    specs = {name: spec_of(field) for name, field in fields.items()}
    held, coordinates = _read_held(specs, fixed), []
    chose_alternative = any(fields[name].default is None for name in fixed)
    for name, field in fields.items():
        spec, required = specs[name], field.default is attrs.NOTHING
        if name in fixed:
            continue
        if spec is None or spec.integer or spec.choices:
            if required:
                raise InputError(
                    f"of {model.__name__} must be fixed: only real numbers declared with uc.parameter are fitted",
                    name,
                )
        elif field.default is None:
            if spec.search and not chose_alternative and not keep_defaults:
                coordinates.append(_coordinate(name, spec))
        elif required or not keep_defaults:
            coordinates.append(_coordinate(name, spec))
        else:
            held[name] = field.default
    return ParameterSpace(model, tuple(coordinates), tuple(held.items()))
