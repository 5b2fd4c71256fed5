"""Interpolate in a tree of boxes, each of which is halved along one axis at a time. It knows no soil mechanics."""

from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray

Node: TypeAlias = tuple[int, ...]
"""A corner of a box, as its index among the knots of each axis."""

_LEAF = -1


@attrs.frozen(eq=False)
class Placed:
    """Points in their boxes: each one's box, and for every corner (first axis) its node and its weight."""

    box: np.ndarray
    across: FloatArray
    nodes: np.ndarray
    weights: FloatArray

    def blend(self, at_corners: FloatArray) -> FloatArray:
        """Interpolate values at the corners. A NaN counts only where its corner has weight."""
        return np.asarray(np.where(self.weights > 0, self.weights * at_corners, 0).sum(axis=0))

    def part(self, which: np.ndarray) -> "Placed":
        """Return some of the points."""
        return Placed(self.box[which], self.across[:, which], self.nodes[:, which], self.weights[:, which])


class Boxes:
    """Boxes that fill the range of some axes, with corners on their `knots`. Neighbours share their nodes."""

    def __init__(self, knots: Sequence[FloatArray]) -> None:
        self.knots = knots
        self.nodes: dict[Node, int] = {}
        # Bit k of a corner's number says whether it is at the high end of axis k.
        self._is_high = (np.arange(2 ** len(knots))[:, None] >> np.arange(len(knots)) & 1).astype(bool)
        self.low = np.zeros((1, len(knots)), np.intp)
        self.high = np.array([[axis.size - 1 for axis in knots]], np.intp)
        self._corners = np.array([self._numbered(self.low[0], self.high[0])])
        self._axis, self._cut, self._first_child = np.array([_LEAF]), np.zeros(1), np.zeros(1, np.intp)

    @property
    def leaves(self) -> np.ndarray:
        """The boxes that have not been halved."""
        return np.flatnonzero(self._axis == _LEAF)

    def _corners_of(self, low: np.ndarray, high: np.ndarray) -> list[Node]:
        return [tuple(corner) for corner in np.where(self._is_high, high, low).tolist()]

    def _numbered(self, low: np.ndarray, high: np.ndarray) -> list[int]:
        return [self.nodes.setdefault(node, len(self.nodes)) for node in self._corners_of(low, high)]

    def _halves(self, box: int, axis: int) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.low[[box, box]], self.high[[box, box]]
        high[0, axis] = low[1, axis] = (low[0, axis] + high[0, axis]) // 2
        return low, high

    def cost(self, box: int, axis: int) -> int:
        """Return how many nodes halving a box would add."""
        low, high = self._halves(box, axis)
        return sum(node not in self.nodes for node in self._corners_of(low[0], high[0]))

    def halve(self, boxes: np.ndarray, axes: np.ndarray) -> None:
        """Halve each of some leaves along its axis."""
        halves = [self._halves(box, axis) for box, axis in zip(boxes, axes, strict=True)]
        low, high = (np.concatenate(ends) for ends in zip(*halves, strict=True))
        self._axis[boxes], self._first_child[boxes] = axes, len(self.low) + 2 * np.arange(len(boxes))
        self._cut[boxes] = [self.knots[axis][end[axis]] for axis, end in zip(axes, high[::2], strict=True)]
        self.low, self.high = np.vstack([self.low, low]), np.vstack([self.high, high])
        self._corners = np.vstack([self._corners, list(map(self._numbered, low, high))])
        self._axis = np.append(self._axis, np.full(len(low), _LEAF))
        self._cut = np.pad(self._cut, (0, len(low)))
        self._first_child = np.pad(self._first_child, (0, len(low)))

    def _at(self, indices: np.ndarray) -> FloatArray:
        """Return the coordinates (first axis) of rows of indices."""
        return np.array([axis[index] for axis, index in zip(self.knots, indices.T, strict=True)])

    def place(self, points: FloatArray) -> Placed:
        """Find points, whose first axis is that of the coordinates, in the leaves."""
        box, moving = np.zeros(points.shape[1], np.intp), np.arange(points.shape[1])
        while (moving := moving[self._axis[box[moving]] != _LEAF]).size:
            here = box[moving]
            box[moving] = self._first_child[here] + (points[self._axis[here], moving] > self._cut[here])
        low, high = self._at(self.low)[:, box], self._at(self.high)[:, box]
        across, weights = np.clip((points - low) / (high - low), 0, 1), np.ones((1, box.size))
        for share in across:
            weights = np.vstack([weights * (1 - share), weights * share])
        return Placed(box, across, self._corners.T[:, box], weights)

    def errors(self, values: FloatArray, placed: Placed) -> FloatArray:
        """Estimate the error that interpolating the nodes' values makes at points, along each axis (first)."""
        boxes, which = np.unique(placed.box, return_inverse=True)
        errors = []
        for axis, across in enumerate(placed.across):
            on_edges = self._edge_errors(values, boxes, axis)
            errors.append(placed.blend(on_edges[:, which]) * ((across > 0) & (across < 1)))
        return np.array(errors)

    def errors_seen(self, values: FloatArray, points: FloatArray, known: FloatArray) -> FloatArray:
        """Return, by axis (first) and box, the largest error at points whose values are known.

        Those are the points given, and the nodes that finer neighbours have put on a box's faces. They show what
        is too narrow for `errors` to see, and lead the refinement along it.
        """
        nodes, axes = self._at(np.array(list(self.nodes))), len(self.knots)
        nudge = 1e-6 * np.array([[np.diff(axis).min()] for axis in self.knots])
        sides = np.vstack([2 * np.eye(axes) - 1, 1 - 2 * np.eye(axes)])
        placed = self.place(np.hstack([points, *(nodes + nudge * side[:, None] for side in sides)]))
        errors = np.abs(placed.blend(values[placed.nodes]) - np.append(known, np.tile(values, len(sides))))
        inside = placed.across * (1 - placed.across) > 1e-5
        spans = inside * ((self.high - self.low) / self.high[0]).T[:, placed.box]
        seen = np.zeros((axes, len(self.low)))
        for largest, share in zip(seen, spans / (spans.sum(axis=0) + 1e-300), strict=True):
            np.fmax.at(largest, placed.box, errors * share)
        return seen

    def _edge_errors(self, values: FloatArray, boxes: np.ndarray, axis: int) -> FloatArray:
        """Judge the edge through each corner by how its line bends into the boxes before and after it.

        With bends a and b, a kink or a step inside the edge errs by up to ab/(a + b). One just outside bends
        the line at one end only, and rightly counts for nothing.
        """
        low, high, knots = self.low[boxes], self.high[boxes], self.knots[axis]
        starts = np.flatnonzero(~self._is_high[:, axis])
        first, last = (values[self._corners[boxes].T[starts + step]] for step in (0, 2**axis))
        # Lines are moved slightly into the box, so that each runs on into the boxes that stand in line with it.
        inward = np.where(self._is_high[starts].T, 1 - 1e-9, 1e-9)[:, :, None]
        lines = self._at(low)[:, None] + inward * (self._at(high) - self._at(low))[:, None]
        span, length = high[:, axis] - low[:, axis], knots[high[:, axis]] - knots[low[:, axis]]
        bends = []
        for end, at_end, step in ((low[:, axis], first, -span), (high[:, axis], last, span)):
            lines[axis] = beyond = knots[np.clip(end + step, 0, knots.size - 1)]
            placed = self.place(lines.reshape(len(lines), -1))
            rise = placed.blend(values[placed.nodes]).reshape(at_end.shape) - at_end
            run = np.where(beyond == knots[end], np.nan, beyond - knots[end])
            bends.append(np.abs(rise / run * length - (last - first)))
        before, after = (np.where(np.isnan(one), other, one) for one, other in (bends, bends[::-1]))
        on_edges = np.empty((len(self._is_high), boxes.size))
        on_edges[starts] = on_edges[starts + 2**axis] = before * after / (before + after + 1e-300)
        return on_edges
