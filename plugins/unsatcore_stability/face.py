"""The single homogeneous face that the log-spiral and variational methods need."""

import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen(eq=False)
class Face:
    """A straight face between level ground, seen with its toe at the origin and its crest to the right."""

    slope: uc.Slope
    soil: uc.Soil
    toe: tuple[float, float]
    direction: float
    run: float
    before_toe: float
    behind_crest: float

    @property
    def height(self) -> float:
        """The height of the face."""
        return self.slope.height

    @property
    def length(self) -> float:
        """The length along the face."""
        return math.hypot(self.run, self.height)

    @property
    def base(self) -> float:
        """The level of the base, from the toe."""
        return self.slope.base - self.toe[1]

    @cached_property
    def unit_weight(self) -> float:
        """The part of γ that does not depend on the pore water."""
        return float(self.slope.fixed_unit_weights[self.slope.soils.index(self.soil)])

    @cached_property
    def friction(self) -> float:
        """tan φ′, or the slope of another straight envelope."""
        assert self.soil.envelope_slope is not None
        return self.soil.envelope_slope

    @cached_property
    def line_loads(self) -> list[tuple[complex, complex]]:
        """The point and the force of each line load, as x + iy in this frame."""
        return [
            (
                complex(
                    self.direction * (load.x - self.toe[0]), self.slope.ground_level(load.x) - self.toe[1]
                ),
                complex(self.direction * load.components[0], -load.components[1]),
            )
            for load in self.slope.line_loads
        ]

    def distance_to(self, point: Any) -> Any:
        """Return the distance along the ground from the toe to points x + iy of it, which is negative in front."""
        return (
            point.imag / self.height * self.length
            + np.maximum(point.real - self.run, 0)
            + np.minimum(point.real, 0)
        )

    def section_points(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the section's x and y of points of this frame."""
        return self.toe[0] + self.direction * x, self.toe[1] + y

    def intercept(self, x: FloatArray, y: FloatArray, water: uc.PoreWater) -> FloatArray:
        """Return the strength under no total stress, c′ − σs tan φ′ by default, at points of this frame."""
        if self.soil.has_default_strength:
            return np.asarray(
                self.soil.need("cohesion", "strength") - self.friction * self.suction_stress(x, y, water)
            )
        return np.asarray(self.slope.strength_intercept(*self.section_points(x, y), water))

    def strength(self) -> tuple[float, float, float]:
        """Return γ, c′ and tan φ′."""
        return (
            self.soil.need("unit_weight", "stability"),
            self.soil.need("cohesion", "stability"),
            self.soil.tan_friction,
        )

    def suction_stress(self, x: FloatArray, y: FloatArray, water: uc.PoreWater) -> FloatArray:
        """Return σs at points of this frame."""
        return np.asarray(self.slope.suction_stress(*self.section_points(x, y), water))

    def in_section(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return points of this frame as (n, 2) points of the section, from left to right."""
        return np.column_stack(self.section_points(x, y))[:: int(self.direction)]


@attrs.frozen(eq=False)
class FaceResult(uc.StabilityResult):
    """The result of a method for one face."""

    def summary(self) -> list[tuple[str, str]]:
        names = {
            "stability_number": "N = c′/(FγH)",
            "functional_factor": "functional on its own surface",
            "face_factor": "F through the face",
        }
        rows = [(name, f"{self.details[key]:.4g}") for key, name in names.items() if key in self.details]
        return rows + ([("mechanism", self.details["mechanism"])] if "mechanism" in self.details else [])


def yield_summary(result: uc.StabilityResult) -> list[tuple[str, str]]:
    """Return the row of a result's summary that states its yield coefficient, if it has one."""
    coefficient = result.details.get("yield_coefficient")
    return [] if coefficient is None else [("yield coefficient", f"{coefficient:.3f}")]


def single_face(slope: uc.Slope, method: str) -> Face:
    """Return the slope's one face, or refuse other ground. A method's `handles` keeps out all else."""
    soils = {soil for soil, present in zip(slope.soils, slope.soils_present, strict=True) if present}
    direction = 1.0 if slope.ground[-1, 1] > slope.ground[0, 1] else -1.0
    x, y = (slope.ground[:: int(direction)] * (direction, 1)).T
    toe, crest = np.flatnonzero(y == y.min())[-1], np.flatnonzero(y == y.max())[0]
    run = float(x[crest] - x[toe])
    along = np.clip(((x - x[toe]) * run + (y - y[toe]) * slope.height) / (run**2 + slope.height**2), 0, 1)
    off_face = np.hypot(x - x[toe] - along * run, y - y[toe] - along * slope.height)
    level = np.all(y[:toe] == y[toe]) and np.all(y[crest:] == y[crest])
    if crest < toe or not level or off_face[toe:crest].max() > 1e-4 * slope.height:
        raise uc.InputError(
            f"the {method} method needs one straight face between level ground. Use spencer or bishop"
        )
    corner = (float(direction * x[toe]), float(y[toe]))
    face = Face(slope, soils.pop(), corner, direction, run, float(x[toe] - x[0]), float(x[-1] - x[crest]))
    # Each raises an error for a property that is missing.
    _ = face.unit_weight, face.friction
    return face
