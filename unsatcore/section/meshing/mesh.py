"""A mesh of triangles, and its refinement."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.plots.style import axes_or_new
from unsatcore.section.meshing.locator import Locator
from unsatcore.section.meshing.skeleton import IntArray, cross

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sides_of(triangles: IntArray) -> IntArray:
    """Return the two nodes of the side opposite each corner, anticlockwise, with shape (triangles, 3, 2)."""
    return triangles[:, [[1, 2], [2, 0], [0, 1]]]


@attrs.frozen(eq=False, repr=False)
class Mesh:
    """Triangles that fill a section and meet edge to edge. `mesh_section` makes one.

    Side i of a triangle is the one opposite its corner i.

    Parameters
    ----------
    points : ndarray, shape (nodes, 2)
        x and y of each node, in m.
    triangles : ndarray, shape (triangles, 3)
        The nodes of each triangle, anticlockwise.
    soil_index : ndarray, shape (triangles,)
        The place of each triangle's soil in `Slope.soils`.
    boundary : mapping of str to ndarray, shape (edges, 2)
        The edges on the "ground", "left", "base" and "right", as pairs of nodes. They run anticlockwise round
        the section, with the soil on their left: the ground's run from right to left.
    stretch : float
        Lengths are compared with x divided by this.
    parents : ndarray, shape (triangles,), or None
        After `refine`, the triangle of the coarser mesh in which each one lies.

    Examples
    --------
    >>> mesh = uc.mesh_section(uc.Slope.simple(10, 45, uc.Soil(unit_weight=20)), 2)
    >>> mesh.points[mesh.boundary["ground"][0, 0]].round(6).tolist()
    [40.0, 10.0]
    """

    points: FloatArray
    triangles: IntArray
    soil_index: IntArray
    boundary: Mapping[str, IntArray]
    stretch: float = 1.0
    parents: IntArray | None = None

    def __repr__(self) -> str:
        return f"Mesh({len(self.points)} nodes, {len(self.triangles)} triangles)"

    @cached_property
    def areas(self) -> FloatArray:
        """The area of each triangle, in m²."""
        first, second, third = self.points[self.triangles.T]
        return cross(second - first, third - first) / 2

    @cached_property
    def gradients(self) -> FloatArray:
        """The gradient of each corner's linear shape function, in 1/m, with shape (triangles, 3, 2)."""
        ends = self.points[sides_of(self.triangles)]
        along = ends[:, :, 1] - ends[:, :, 0]
        return np.asarray(along[..., ::-1] * [-1, 1] / (2 * self.areas[:, None, None]))

    @property
    def edges(self) -> IntArray:
        """Every edge once, as a pair of nodes with the lower first, in sorted order."""
        return self._edge_table[0]

    @property
    def triangle_edges(self) -> IntArray:
        """The place in `edges` of each side of each triangle."""
        return self._edge_table[1]

    @cached_property
    def neighbours(self) -> IntArray:
        """The triangle across each side of each triangle, or −1 at the boundary."""
        edge, own = self.triangle_edges, np.arange(len(self.triangles))[:, None]
        both = np.bincount(edge.ravel(), np.repeat(own + 1, 3)).astype(np.intp)
        return np.asarray(both[edge] - own - 2)

    @cached_property
    def _edge_table(self) -> tuple[IntArray, IntArray]:
        keys, edge = np.unique(self._keys(sides_of(self.triangles)), return_inverse=True)
        return np.column_stack(np.divmod(keys, len(self.points))), edge.reshape(-1, 3)

    def _keys(self, pairs: IntArray) -> IntArray:
        first, second = pairs[..., 0], pairs[..., 1]
        return np.asarray(np.minimum(first, second) * len(self.points) + np.maximum(first, second))

    def edge_index(self, pairs: IntArray) -> IntArray:
        """Return the place in `edges` of each pair of nodes.

        Parameters
        ----------
        pairs : ndarray, shape (n, 2)
            The ends of edges of this mesh, either way round, such as `boundary["ground"]`.
        """
        return np.asarray(np.searchsorted(self._keys(self.edges), self._keys(pairs)))

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.points, self.triangles, self.gradients, self.neighbours, self.boundary["ground"])

    def locate(self, x: ArrayLike, y: ArrayLike) -> tuple[IntArray, FloatArray]:
        """Find the triangle that holds each point.

        A point outside the section is first moved onto it: level to its side, then plumb to its ground or base.

        Parameters
        ----------
        x, y : array_like
            Coordinates in m, of shapes that broadcast.

        Returns
        -------
        triangle : ndarray
            The triangle of each point.
        weights : ndarray
            The shares of its three corners, along a last axis. They are NaN for a point that is NaN.

        Examples
        --------
        >>> mesh = uc.mesh_section(uc.Slope.simple(10, 45, uc.Soil(unit_weight=20)), 2)
        >>> triangle, weights = mesh.locate(5, 1)
        >>> (weights @ mesh.points[mesh.triangles[triangle]]).round(6).tolist()
        [5.0, 1.0]
        """
        at, level = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        triangle, weights = self._locator.locate(at.ravel(), level.ravel())
        return triangle.reshape(at.shape), weights.reshape(*at.shape, 3)

    def interpolate(self, values: ArrayLike, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """Return a field that is linear in each triangle, at points found as by `locate`.

        Parameters
        ----------
        values : array_like, shape (nodes,)
            The field at the nodes, in any unit.
        x, y : array_like
            Coordinates in m.

        Examples
        --------
        >>> mesh = uc.mesh_section(uc.Slope.simple(10, 45, uc.Soil(unit_weight=20)), 2)
        >>> mesh.interpolate(9.81 * mesh.points[:, 1], [5, 20], 2).round(6).tolist()
        [19.62, 19.62]
        """
        field = np.asarray(values, dtype=float)
        if field.shape != (len(self.points),):
            raise InputError(f"needs one for each of {len(self.points)} nodes, got {field.shape}", "values")
        triangle, weights = self.locate(x, y)
        return np.asarray(np.einsum("...i,...i", field[self.triangles.take(triangle, axis=0)], weights))

    def refine(self, marked: ArrayLike, *, corners: ArrayLike = False) -> Mesh:
        """Bisect triangles through their longest edges, and as many others as keep the mesh edge to edge.

        The new mesh is nested in this one. Its nodes start with these, and the rest are middles of edges.

        Parameters
        ----------
        marked : array_like
            The triangles to bisect, as indices or as a mask.
        corners : array_like of bool, shape (triangles, 3), optional
            Corners to split as well, by halving the side opposite however short it is. This narrows a fan.

        Examples
        --------
        >>> mesh = uc.mesh_section(uc.Slope.simple(10, 45, uc.Soil(unit_weight=20)), 2)
        >>> finer = mesh.refine([0])
        >>> bool(np.allclose(np.bincount(finer.parents, finer.areas), mesh.areas))
        True
        """
        start, end = self.points[self.edges.T]
        lengths = np.hypot(*((end - start) / [self.stretch, 1]).T)
        split = np.broadcast_to(np.asarray(corners, dtype=bool), self.triangles.shape)
        # Rounding settles ties alike wherever the section lies.
        first = (np.log(lengths).round(6)[self.triangle_edges] + 100 * split).argmax(axis=1)
        turned = (first[:, None] + np.arange(3)) % 3
        sides = np.take_along_axis(self.triangle_edges, turned, axis=1)
        halved = np.zeros(len(lengths), dtype=bool)
        halved[sides[_selection(marked), 0]] = True
        halved[self.triangle_edges[split]] = True
        while (pending := halved[sides].any(axis=1) & ~halved[sides[:, 0]]).any():
            halved[sides[pending, 0]] = True
        middle = np.where(halved, len(self.points) + np.cumsum(halved) - 1, -1)

        a, b, c = np.take_along_axis(self.triangles, turned, axis=1).T
        bc, ca, ab = middle[sides].T
        children = [
            (bc < 0, (a, b, c)),
            ((bc >= 0) & (ab < 0), (a, b, bc)),
            (ab >= 0, (a, ab, bc)),
            (ab >= 0, (ab, b, bc)),
            ((bc >= 0) & (ca < 0), (a, bc, c)),
            (ca >= 0, (a, bc, ca)),
            (ca >= 0, (ca, bc, c)),
        ]
        parents = np.concatenate([np.flatnonzero(chosen) for chosen, _ in children])
        triangles = np.vstack([np.column_stack(corners)[chosen] for chosen, corners in children])
        boundary = {
            kind: _halves(pairs, middle[self.edge_index(pairs)]) for kind, pairs in self.boundary.items()
        }
        points = np.vstack([self.points, (start + end)[halved] / 2])
        return Mesh(points, triangles, self.soil_index[parents], boundary, self.stretch, parents)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the triangles to scale, tinted by soil.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. A new figure by default.

        Examples
        --------
        >>> ax = uc.mesh_section(uc.Slope.simple(10, 45, uc.Soil(unit_weight=20)), 2).plot()
        """
        ax = axes_or_new(ax)
        tints = {"cmap": "Pastel2", "vmin": -0.5, "vmax": 7.5, "edgecolors": "0.3", "linewidth": 0.3}
        ax.tripcolor(*self.points.T, self.triangles, facecolors=self.soil_index % 8, **tints)  # type: ignore[call-overload]
        ax.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
        return ax


def _selection(chosen: ArrayLike) -> IntArray:
    given = np.asarray(chosen)
    return np.flatnonzero(given) if given.dtype == bool else given.astype(np.intp)


def _halves(pairs: IntArray, middle: IntArray) -> IntArray:
    """Replace each edge that has a middle node by its halves, in place in the order."""
    start, end = pairs.T
    both = np.column_stack([start, np.where(middle < 0, end, middle), middle, end]).reshape(-1, 2)
    return np.asarray(both[both[:, 0] >= 0])
