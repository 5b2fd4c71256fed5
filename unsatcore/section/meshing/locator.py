"""Find the triangles that hold many points at once."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.meshing.skeleton import IntArray
from unsatcore.section.polyline import line_level

_MOST_STEPS = 60
# How far a point may lie outside its triangle, as a share of the triangle's height.
_SLACK = 1e-6


class Locator:
    """Looks up a triangle near each point in a grid, and walks from there.

    The grid is in x and depth below the ground, with lines that crowd where the triangles do.
    """

    def __init__(
        self,
        points: FloatArray,
        triangles: IntArray,
        gradients: FloatArray,
        neighbours: IntArray,
        ground: IntArray,
    ) -> None:
        self.corners, self.neighbours = points[triangles], neighbours
        # Each row holds corner 0 and the gradients of the weights of corners 1 and 2.
        self.table = np.hstack([self.corners[:, 0], gradients[:, 1:].reshape(-1, 4)])
        (self.left, self.base), self.right = points.min(axis=0), points[:, 0].max()
        line = points[ground.ravel()[::-1]]
        self.ground = line[np.append(True, np.diff(line, axis=0).any(axis=1))]
        self.faces = np.unique(self.ground[1:, 0][np.diff(self.ground[:, 0]) == 0])
        self.rounding = 1e-9 + 8 * np.spacing(np.abs(points).max())

        x, y = self.corners.mean(axis=1).T
        depth = line_level(self.ground, x) - y
        width, height = np.median(np.ptp(self.corners, axis=1), axis=0)
        per_column = np.clip(
            math.sqrt(len(x) * np.ptp(depth) / height * width / (self.right - self.left)), 1, len(x)
        )
        self.columns, self.rows = _dividers(x, 1.5 * len(x) / per_column), _dividers(depth, 1.5 * per_column)
        self.grid = np.full((len(self.columns) + 1, len(self.rows) + 1), -1)
        self.grid[np.searchsorted(self.columns, x), np.searchsorted(self.rows, depth)] = np.arange(len(x))
        self._fill_grid()

    def _fill_grid(self) -> None:
        """Give each empty cell the triangle of the nearest full one."""
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(self.grid < 0, return_distances=False, return_indices=True)
        self.grid = self.grid[tuple(nearest)]

    def locate(self, x: FloatArray, y: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return the triangle of each point, and the weights of its corners."""
        x = np.clip(x, self.left, self.right)
        for face in self.faces:
            x[np.abs(x - face) < self.rounding] = face
        top = line_level(self.ground, x)
        y = np.minimum(np.maximum(y, self.base), top)
        triangle = self.grid[np.searchsorted(self.columns, x), np.searchsorted(self.rows, top - y)]
        weights = self._weights(triangle, x, y)
        lost = np.flatnonzero(weights.min(axis=0) < -_SLACK)
        shares, stuck = weights.take(lost, axis=1), []
        for _ in range(_MOST_STEPS):
            if not lost.size:
                break
            across = self.neighbours.take(triangle[lost], axis=0).T
            pull = np.where(across < 0, 0, shares)
            first = pull[0] <= pull[1]
            best, step = np.where(first, pull[0], pull[1]), np.where(first, across[0], across[1])
            step = np.where(pull[2] < best, across[2], step)
            moves = np.minimum(best, pull[2]) < 0
            if not moves.all():
                stuck.append(lost[~moves])
                lost, step = lost[moves], step[moves]
            triangle[lost] = step
            weights[:, lost] = shares = self._weights(step, x[lost], y[lost])
            outside = shares.min(axis=0) < -_SLACK
            lost, shares = lost[outside], shares.compress(outside, axis=1)
        if stuck or lost.size:
            # A walk can end at a bay in the ground, or circle among slivers.
            lost = np.concatenate([lost, *stuck])
            triangle[lost] = self._nearest(x[lost], y[lost])
            shares = np.maximum(self._weights(triangle[lost], x[lost], y[lost]), 0)
            weights[:, lost] = shares / shares.sum(axis=0)
        return triangle, weights.T

    def _weights(self, triangle: IntArray, x: FloatArray, y: FloatArray) -> FloatArray:
        row = self.table.take(triangle, axis=0).T
        run, rise = x - row[0], y - row[1]
        weights = np.empty((3, len(x)))
        weights[1] = row[2] * run + row[3] * rise
        weights[2] = row[4] * run + row[5] * rise
        weights[0] = 1 - weights[1] - weights[2]
        return weights

    @cached_property
    def _tree(self) -> Any:
        import shapely

        return shapely.STRtree(shapely.polygons(self.corners))

    def _nearest(self, x: FloatArray, y: FloatArray) -> IntArray:
        import shapely

        return np.asarray(self._tree.nearest(shapely.points(x, y)))


def _dividers(values: FloatArray, count: float) -> FloatArray:
    """Return about `count` levels that share out the values evenly, and half as many evenly spaced."""
    ranked = np.sort(values)
    crowded = ranked[np.linspace(0, len(ranked) - 1, int(count) + 2).astype(int)]
    return np.union1d(crowded, np.linspace(ranked[0], ranked[-1], int(count / 2) + 2))
