"""Interpolate on a mesh along the slip surfaces of a search, where each point lies close to the one before."""

import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled

_MOST_STEPS = 300
# How far a point may lie outside its triangle, as a share of the triangle's height.
_SLACK = 1e-9


def interpolate(mesh: uc.Mesh, values: FloatArray, x: ArrayLike, y: ArrayLike) -> FloatArray:
    """Return what `Mesh.interpolate` does, several times sooner."""
    at, level = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    found = np.empty(at.shape)
    flat = (at.flatten(), level.flatten(), found.reshape(-1))
    row = at.shape[-1] if at.ndim else 1
    if _walk(mesh.points, mesh.triangles, mesh.gradients, mesh.neighbours, values, *flat, row):
        missed = np.isnan(found)
        found[missed] = mesh.interpolate(values, at[missed], level[missed])
    return found


@compiled
def _walk(
    points: FloatArray,
    triangles: np.ndarray,
    gradients: FloatArray,
    neighbours: np.ndarray,
    values: FloatArray,
    x: FloatArray,
    y: FloatArray,
    found: FloatArray,
    row: int,
) -> int:
    """Walk from each point's triangle to the next one's. Count those that the boundary hides, and leave them NaN."""
    triangle = first_of_row = missed = 0
    for i in range(x.size):
        found[i] = np.nan
        if i % row == 0:
            triangle = first_of_row
        for _ in range(_MOST_STEPS):
            corner = triangles[triangle, 0]
            run, rise = x[i] - points[corner, 0], y[i] - points[corner, 1]
            second = run * gradients[triangle, 1, 0] + rise * gradients[triangle, 1, 1]
            third = run * gradients[triangle, 2, 0] + rise * gradients[triangle, 2, 1]
            first = 1 - second - third
            if first >= -_SLACK and second >= -_SLACK and third >= -_SLACK:
                found[i] = (
                    first * values[corner]
                    + second * values[triangles[triangle, 1]]
                    + third * values[triangles[triangle, 2]]
                )
                break
            onward, least = -1, -_SLACK
            for side, weight in enumerate((first, second, third)):
                if weight < least and neighbours[triangle, side] >= 0:
                    onward, least = neighbours[triangle, side], weight
            if onward < 0:
                break
            triangle = onward
        missed += np.isnan(found[i])
        if i % row == 0:
            first_of_row = triangle
    return missed
