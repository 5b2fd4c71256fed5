"""What is fitted to what: the residuals that the search makes small."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, under_key, unknown
from unsatcore.base.parameters import fields_of
from unsatcore.fitting.coordinates import UNUSABLE, Coordinate, ParameterSpace, space_of
from unsatcore.fitting.points import Points
from unsatcore.fitting.water_contents import WaterContents
from unsatcore.soil.hcf import HCF
from unsatcore.soil.soil import Soil
from unsatcore.soil.swcc import SWCC

HCF_PREFIX = "hcf."
LARGEST_KS = 10.0
ENOUGH_POINTS = 5
LEAST_SCATTER = (1e-4, 0.02)
"""In θ and in ln k. Without a floor, a joint fit could gain without limit by matching a few points exactly."""


@attrs.frozen(eq=False)
class ConductivityProblem:
    """Measured conductivities, and the functions that may describe them."""

    points: Points
    space: ParameterSpace[HCF]
    ks: float | None

    def log_relative(self, position: Sequence[float], curve: SWCC) -> FloatArray:
        """Return ln kr at the points."""
        relative = self.space.build(position).relative_conductivity(self.points.suction, curve)
        return np.asarray(np.log(np.maximum(relative, 1e-300)))

    def best_ks(self, log_relative: FloatArray, log_k: FloatArray) -> float:
        """Return the ks that brings ln k nearest to these values."""
        return self.ks or min(math.exp(min(float((log_k - log_relative).sum()) / log_k.size, 3)), LARGEST_KS)

    def misfit(self, position: Sequence[float], curve: SWCC) -> FloatArray:
        """Return the residuals of ln k, with the best ks."""
        relative, measured = self.log_relative(position, curve), np.log(self.points.values)
        return np.asarray(relative + math.log(self.best_ks(relative, measured)) - measured)


@attrs.frozen(eq=False)
class Problem:
    """A position lists the curve's coordinates, then the HCF's. θs, θr and ks follow from it exactly."""

    points: Points
    space: ParameterSpace[SWCC]
    contents: WaterContents
    conductivity: ConductivityProblem | None = None
    root_weights: FloatArray = attrs.field(init=False)

    @root_weights.default
    def _roots_of_shares(self) -> FloatArray:
        return np.sqrt(self.points.shares)

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        """The axes of a position."""
        return self.space.coordinates + (self.conductivity.space.coordinates if self.conductivity else ())

    @property
    def searched(self) -> list[str]:
        """The parameters along the axes of a position."""
        of_hcf = self.conductivity.space.names if self.conductivity else []
        return self.space.names + [HCF_PREFIX + name for name in of_hcf]

    @property
    def free(self) -> list[str]:
        """Every parameter that is fitted."""
        ks = ["ks"] if self.conductivity and self.conductivity.ks is None else []
        return self.searched + self.contents.names + ks

    @property
    def count(self) -> int:
        """The number of measurements."""
        return len(self.points) + (len(self.conductivity.points) if self.conductivity else 0)

    def split(self, position: Sequence[float]) -> tuple[Sequence[float], Sequence[float]]:
        """Return the curve's part of a position, and the HCF's."""
        size = len(self.space.coordinates)
        return position[:size], position[size:]

    def searched_values(self, position: Sequence[float]) -> dict[str, float]:
        """Return the parameters at a position."""
        of_curve, of_hcf = self.split(position)
        values = self.space.values(of_curve)
        if self.conductivity:
            values |= {
                HCF_PREFIX + name: each for name, each in self.conductivity.space.values(of_hcf).items()
            }
        return {name: values[name] for name in self.searched}

    def _misfit(self, curve: SWCC) -> FloatArray:
        points = self.points
        saturation = points.saturation(curve)
        driest, span = self.contents.solve(saturation, points.values, points.shares)
        return (saturation * span + driest - points.values) * self.root_weights  # type: ignore[no-any-return]

    def retention_residuals(self, position: Sequence[float]) -> FloatArray | None:
        """Return residuals whose squares sum to the weighted mean square misfit in θ."""
        try:
            return self._misfit(self.space.build(position))
        except UNUSABLE:
            return None

    def conductivity_residuals(self, position: Sequence[float]) -> FloatArray | None:
        """Return the residuals of ln k alone."""
        assert self.conductivity is not None
        of_curve, of_hcf = self.split(position)
        try:
            return self.conductivity.misfit(of_hcf, self.space.build(of_curve))
        except UNUSABLE:
            return None

    def joint_residuals(self, position: Sequence[float]) -> FloatArray | None:
        """Return residuals whose squares sum to the geometric mean, over all points, of their set's variance.

        Its minimum is the likeliest fit when the scatters of θ and of ln k are both unknown.
        """
        assert self.conductivity is not None
        of_curve, of_hcf = self.split(position)
        try:
            curve = self.space.build(of_curve)
            in_k = self.conductivity.misfit(of_hcf, curve)
            in_theta, in_k = self._misfit(curve), in_k / math.sqrt(in_k.size)
        except UNUSABLE:
            return None
        # Plain floats, as this runs thousands of times in each fit.
        theta_floor, k_floor = LEAST_SCATTER
        theta_scatter = math.sqrt(in_theta.dot(in_theta) + theta_floor**2)
        k_scatter = math.sqrt(in_k.dot(in_k) + k_floor**2)
        share = in_theta.size / (in_theta.size + in_k.size)
        mean = theta_scatter**share * k_scatter ** (1 - share)
        residuals = np.concatenate([in_theta, (theta_floor,), in_k, (k_floor,)])
        residuals[: in_theta.size + 1] *= mean * math.sqrt(share) / theta_scatter
        residuals[in_theta.size + 1 :] *= mean * math.sqrt(1 - share) / k_scatter
        return residuals


def _sort_fixed(
    fixed: Mapping[str, Any], model: type[SWCC], hcf: type[HCF] | None
) -> tuple[dict[str, Any], dict[str, Any], Soil]:
    """Share the fixed values among the curve, the HCF and the soil."""
    of_curve: dict[str, Any] = {}
    of_hcf: dict[str, Any] = {}
    of_soil: dict[str, Any] = {}
    hcf_names = list(fields_of(hcf)) if hcf else []
    soil_names = ["theta_s", "theta_r", "ks"] if hcf else ["theta_s", "theta_r"]
    for key, value in fixed.items():
        if key in soil_names:
            of_soil[key] = value
        elif key in fields_of(model):
            of_curve[key] = value
        elif str(key).removeprefix(HCF_PREFIX) in hcf_names:
            of_hcf[key.removeprefix(HCF_PREFIX)] = value
        elif key == "ks":
            raise InputError("can be fixed only in a fit to conductivities", key)
        else:
            allowed = [*fields_of(model), *soil_names, *(HCF_PREFIX + name for name in hcf_names)]
            raise InputError(unknown("parameter", key, allowed))
    return of_curve, of_hcf, Soil(**of_soil)


def _conductivity_problem(
    points: Points, hcf: type[HCF], fixed: Mapping[str, Any], ks: float | None
) -> ConductivityProblem:
    """Free the HCF's parameters, but leave those with a default at it unless two points are to spare."""
    distinct = np.unique(points.suction).size
    for keep_defaults, spare in ((False, 2), (True, 0)):
        with under_key("hcf"):
            space = space_of(hcf, fixed, keep_defaults=keep_defaults)
        names = space.names + ["ks"] * (ks is None)
        if distinct >= len(names) + spare:
            return ConductivityProblem(points, space, ks)
    raise InputError(
        f"too few points: {', '.join(names)} need conductivities at {len(names)} suctions, got {distinct}"
    )


def require_enough(points: Points, unknowns: int) -> None:
    """Raise unless there is a point more than there are unknowns, or five points in any case."""
    distinct = np.unique(points.suction).size
    needed, needed_distinct = min(unknowns + 1, ENOUGH_POINTS), min(unknowns, ENOUGH_POINTS)
    if len(points) < needed or distinct < needed_distinct:
        raise InputError(
            f"too few points: {unknowns} free parameters need at least {needed} points at {needed_distinct} "
            f"different suctions, got {len(points)} at {distinct}. Measure more, or fix a parameter"
        )


def set_up_problem(
    points: Points,
    model: type[SWCC],
    fixed: Mapping[str, Any],
    conductivities: Points | None = None,
    hcf: type[HCF] | HCF | None = None,
) -> Problem:
    """Decide what is free. An HCF that is given as an instance is held as it is."""
    hcf_class = type(hcf) if isinstance(hcf, HCF) else hcf
    with under_key("fixed"):
        of_curve, of_hcf, soil = _sort_fixed(fixed, model, hcf_class)
        space = space_of(model, of_curve)
    if isinstance(hcf, HCF):
        of_hcf = {name: getattr(hcf, field.name) for name, field in fields_of(type(hcf)).items()} | of_hcf
    contents = WaterContents(soil.theta_r, soil.theta_s)
    require_enough(points, len(space.coordinates) + len(contents.names))
    if conductivities is None or hcf_class is None:
        return Problem(points, space, contents)
    return Problem(points, space, contents, _conductivity_problem(conductivities, hcf_class, of_hcf, soil.ks))
