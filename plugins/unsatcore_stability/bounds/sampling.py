"""Strength and weight within each triangle, from samples of the section."""

import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.bounds.bernstein import (
    IntArray,
    Mask,
    basis,
    control_points,
    side_points,
    triangle_rule,
)

_LATTICE = control_points(8)
_GAUSS, _GAUSS_WEIGHTS = triangle_rule(6)
SAMPLES = np.vstack([_LATTICE, _GAUSS])
"""Corner weights of the points at which each triangle is sampled: 45 in a lattice, then 36 Gauss points."""

_QUADRATIC = basis(2, SAMPLES)
_FIT = np.linalg.pinv(_QUADRATIC)
_CORNER_SAMPLES = SAMPLES.argmax(axis=0)
_ON_SIDE = (SAMPLES == 0).T
# The misfit between samples may be a little more than at them.
_MARGIN = 1.1
# The share of the strength by which the quadratic may fall below the least sample.
_DIP = 0.01


def points_in_own_soil(
    slope: uc.Slope, mesh: uc.Mesh, triangles: IntArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return x and y of points in triangles, each drawn inward until it is clear of the soil next door."""
    corners = mesh.points[mesh.triangles[triangles]]
    points = corners[:, :1] + weights @ (corners - corners[:, :1])
    inward = corners.mean(axis=1, keepdims=True) - points
    rounding = 16 * np.spacing(np.abs(corners).max()) * np.abs(mesh.gradients[triangles]).max(axis=(1, 2))
    moved = points + np.clip(rounding, 1e-10, 1e-3)[:, None, None] * inward
    own = np.broadcast_to(mesh.soil_index[triangles, None], points.shape[:2])
    astray = np.ones(own.shape, dtype=bool)
    for share in (1e-7, 1e-5, 1e-3, 0.03, 0.3, 1):
        astray[astray] = slope.soil_index(*moved[astray].T) != own[astray]
        moved[astray] = points[astray] + share * inward[astray]
    return moved[..., 0], moved[..., 1]


def moments(samples: FloatArray, degree: int) -> FloatArray:
    """Return the mean over each triangle of the field times each basis function."""
    return np.asarray(samples[:, len(_LATTICE) :] * _GAUSS_WEIGHTS @ basis(degree, _GAUSS))


def upper_moments(samples: FloatArray) -> FloatArray:
    """Return the quadratic `moments`, raised by as much as a second rule of integration differs."""
    quartic = samples[:, : len(_LATTICE)] @ (basis(4, SAMPLES) @ np.linalg.pinv(basis(4, _LATTICE))).T
    return np.asarray(moments(samples, 2) + 0.5 * np.abs(moments(samples - quartic, 2)))


def nearest_linear(samples: FloatArray) -> FloatArray:
    """Return the corner values of the linear field that has the same resultant and moment."""
    return np.asarray(moments(samples, 1) @ (12 * np.eye(3) - 3))


def nearest_quadratic(samples: FloatArray) -> FloatArray:
    """Return the control values of the quadratic that fits the samples best."""
    return np.asarray(samples @ _FIT.T)


def quadratic_below(
    samples: FloatArray, exposed: Mask, buoyancy: FloatArray, confined: FloatArray
) -> FloatArray:
    """Return control values of a quadratic that lies below the strength intercept at every sample.

    `exposed` marks the control points on the ground, and `buoyancy` is what standing water takes from the
    intercept there. `confined` is the strength that overburden adds at each control point.
    """
    on_ground = (exposed[:, side_points(2)].all(axis=2) @ _ON_SIDE) | (exposed @ (_QUADRATIC == 1).T)
    spare = _below_on_ground(samples + at_samples(buoyancy), on_ground)
    at_ground = np.where(exposed, spare - buoyancy, 0)

    def room(controls: FloatArray, raised: FloatArray) -> FloatArray:
        """Return how far some control values off the ground can rise together."""
        share = raised @ _QUADRATIC.T
        gap = np.where(share > 0, samples - at_samples(controls), np.inf)
        return np.asarray((gap / np.maximum(share, 1e-9)).min(axis=1, keepdims=True))

    inner = np.where(exposed, 0.0, 1.0)
    fitted = nearest_quadratic(samples)
    lowered = fitted - _MARGIN * np.maximum((at_samples(fitted) - samples).max(axis=1, keepdims=True), 0)
    # Sand has no strength to spare at the ground, so there the quadratic is lowered only beneath it.
    pinned = np.where(exposed, at_ground, fitted)
    pinned += inner * _MARGIN * np.minimum(room(pinned, inner), 0)
    starved = (exposed & (lowered < at_ground - _DIP * np.abs(spare))).any(axis=1, keepdims=True)
    close = np.where(starved, pinned, lowered)

    # Across a sharp front the fit dips below every sample. It is drawn toward a flat field, then raised again.
    flat = np.where(exposed, at_ground, room(at_ground, inner))
    dip = np.where(exposed, 0, flat - close)
    floor = np.minimum(flat, samples.min(axis=1, keepdims=True))
    allowed = flat - floor + _DIP * np.maximum(floor + confined, 0) + 1e-9
    share = (allowed / np.maximum(dip, allowed)).min(axis=1, keepdims=True)
    safe = flat + share * (close - flat)
    for part in (0.3, 0.5, 0.8) if (share < 1).any() else ():
        for control in np.eye(6):
            safe += np.where(share < 1, control * part * np.maximum(room(safe, control), 0), 0)
    return np.asarray(safe)


def _below_on_ground(samples: FloatArray, on_ground: Mask) -> FloatArray:
    """Return control values of a linear field that lies between the samples on the ground and their least."""
    least = np.where(on_ground, samples, samples.max(axis=1, keepdims=True)).min(axis=1, keepdims=True)
    rise = np.maximum(samples[:, _CORNER_SAMPLES] - least, 0)
    chord = rise @ SAMPLES.T
    fits = np.where(on_ground & (chord > 1e-12), (samples - least) / np.maximum(chord, 1e-12), 1)
    return np.asarray(least + fits.min(axis=1, keepdims=True) * rise @ control_points(2).T)


def at_samples(controls: FloatArray) -> FloatArray:
    """Return quadratics at the sample points."""
    return np.asarray(controls @ _QUADRATIC.T)
