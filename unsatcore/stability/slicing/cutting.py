"""Cut circles and polylines into slices that break at every corner and at every line that they cross."""

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.polyline import line_level
from unsatcore.section.water import PoreWater
from unsatcore.stability.slicing.frame import Frame, segments_of
from unsatcore.stability.slicing.loads import slice_loads
from unsatcore.stability.slicing.slices import Slices


@attrs.frozen(eq=False)
class Arcs:
    """The lower arcs of circles, each between two values of x. With a `floor` they are composite."""

    centre_x: FloatArray
    centre_y: FloatArray
    radius: FloatArray
    start: FloatArray
    end: FloatArray
    floor: FloatArray | None = None

    def level(self, x: FloatArray) -> FloatArray:
        """Return y of each surface (last axis) at x."""
        arc = self.arc_level(x)
        return arc if self.floor is None else np.maximum(arc, line_level(self.floor, x))

    def arc_level(self, x: FloatArray) -> FloatArray:
        """Return y of each arc at x, whether or not the floor lies above it."""
        return self.centre_y - np.sqrt(np.maximum(self.radius**2 - (x - self.centre_x) ** 2, 0))

    def spaced(self, count: int) -> FloatArray:
        """Return the x that divide each arc into `count` equal parts."""
        sines = (np.array([self.start, self.end]) - self.centre_x) / self.radius
        first, last = np.arcsin(np.minimum(np.maximum(sines, -1), 1))
        x = self.centre_x + self.radius * np.sin(first + (last - first) * _shares(count))
        x[0], x[-1] = self.start, self.end
        return np.asarray(x)

    def crossings(self, segments: FloatArray) -> FloatArray:
        """Return the x at which each arc's half circle crosses each segment, twice over; NaN where it does not."""
        x, y, run, rise, length = segments
        across, up = self.centre_x - x, self.centre_y - y
        nearest = across * run + up * rise
        reach = np.sqrt(self.radius**2 - (up * run - across * rise) ** 2)
        along = np.array([nearest - reach, nearest + reach])
        met = (along >= 0) & (along <= length) & (along * rise <= up)
        return np.where(met, x + along * run, np.nan).reshape(-1, self.radius.size)


@attrs.frozen(eq=False)
class Mass:
    """The soil above one surface, as slices without water. `crack` is its depth, and `arc` is set for a circle."""

    frame: Frame
    slices: Slices
    crack: float
    arc: Arcs | None = None


def _shares(count: int) -> FloatArray:
    return np.arange(count + 1.0)[:, None] / count


def _with_breaks(frame: Frame, sides: FloatArray, *breaks: FloatArray) -> FloatArray:
    """Add the breaks that lie inside each surface. The rest pile up at the exit, where they are trimmed."""
    start, end = sides[0], sides[-1]
    inside = [(x > start + frame.tolerance) & (x < end - frame.tolerance) for x in breaks]
    most = int(sum(kept.sum(axis=0) for kept in inside).max())  # type: ignore[union-attr]
    if most == 0:
        return sides
    merged = np.concatenate(
        [sides, *(np.where(kept, x, start) for kept, x in zip(inside, breaks, strict=True))]
    )
    merged.sort(axis=0)
    return merged[-len(sides) - most :]


def cut_arcs(frame: Frame, arcs: Arcs, count: int, crack: float, *, rough: bool = False) -> Slices:
    """Cut arcs into `count` slices with bases of equal length, and again at each break. σs is left at zero."""
    breaks = [frame.breaks(rough=rough), *([arcs.crossings(frame.segments)] if frame.lines else [])]
    if arcs.floor is not None:
        breaks.append(arcs.crossings(segments_of(np.array([[0.0, 0.0], [frame.ground[-1, 0], 0.0]]))))
    x = _with_breaks(frame, arcs.spaced(count), *breaks)
    return _slices(frame, x, arcs.level(x), crack, arcs)


def _interpolate_each(at: FloatArray, x: FloatArray, y: FloatArray) -> FloatArray:
    """Interpolate each column on its own line, by laying the lines end to end."""
    shift = np.arange(x.shape[1]) * 1.5 * (x[-1] - x[0]).max() - x[0]
    return np.ascontiguousarray(np.interp((at + shift).T, (x + shift).T.ravel(), y.T.ravel()).T)


def _crossings(x: FloatArray, y: FloatArray, line: FloatArray) -> FloatArray:
    before, after = y[:-1] - line_level(line, x[:-1], "right"), y[1:] - line_level(line, x[1:], "left")
    return np.where(before * after < 0, x[:-1] + (x[1:] - x[:-1]) * before / (before - after), np.nan)


def cut_polylines(
    frame: Frame,
    x: FloatArray,
    y: FloatArray,
    count: int,
    crack: float,
    floor: np.ndarray | None = None,
    *,
    rough: bool = False,
) -> Slices:
    """Cut polylines, whose points run down the first axis, into slices. σs is left at zero.

    A surface is kept from going below the base or rock, or below the boundary whose index is its `floor`.
    """
    along = np.zeros(x.shape)
    np.cumsum(np.hypot(x[1:] - x[:-1], y[1:] - y[:-1]), axis=0, out=along[1:])
    sides = _interpolate_each(along[-1] * _shares(count), along, x)
    sides[0], sides[-1] = x[0], x[-1]
    bends = _with_breaks(frame, x, frame.breaks(rough=rough))
    levels = _interpolate_each(bends, x, y)
    lines = [*frame.lines, np.array([[0.0, 0.0], [1.0, 0.0]])]
    sides = _with_breaks(frame, sides, bends, *(_crossings(bends, levels, line) for line in lines))
    levels = np.maximum(_interpolate_each(sides, x, y), 0)
    if frame.rock is not None:
        levels = np.maximum(levels, line_level(frame.rock, sides))
    if floor is not None:
        for index, boundary in enumerate(frame.boundaries):
            if (rests := floor == index).any():
                levels[:, rests] = np.maximum(levels[:, rests], line_level(boundary, sides[:, rests]))
    return _slices(frame, sides, levels, crack, None)


def cut_again(frame: Frame, sides: FloatArray, crack: float, arcs: Arcs | None) -> Mass:
    """Return the mass whose slices have these (n, 2) points of the frame at the feet of their sides."""
    return Mass(frame, _slices(frame, sides[:, :1], sides[:, 1:], crack, arcs), crack, arcs)


def enters_rock(frame: Frame, slices: Slices) -> np.ndarray | bool:
    """Tell which surfaces pass through impenetrable soil."""
    if frame.impenetrable is None:
        return False
    return np.asarray((frame.impenetrable[slices.layer] & (slices.width > 0)).any(axis=0))


def _slices(frame: Frame, side_x: FloatArray, side_y: FloatArray, crack: float, arcs: Arcs | None) -> Slices:
    run, rise = side_x[1:] - side_x[:-1], side_y[1:] - side_y[:-1]
    real = run > frame.tolerance / 2
    padding = ~real
    run *= real
    rise *= real
    length = np.sqrt(run * run + rise * rise)
    safe = length + padding
    sin, cos = rise / safe, (run + padding) / safe
    middle, y = (side_x[1:] + side_x[:-1]) / 2, (side_y[1:] + side_y[:-1]) / 2
    x = middle
    if arcs is not None:
        # Forces act on the arc itself, not on its chord, so that every method sees the same lever arm.
        sag = arcs.radius - np.sqrt(arcs.radius**2 - length * length / 4)
        if arcs.floor is not None:
            sag *= arcs.arc_level(middle) >= line_level(arcs.floor, middle)
        x, y = middle + sag * sin, y - sag * cos
    depths = [np.maximum(np.interp(middle, frame.table_x, top) - y, 0) for top in frame.tops]
    layer = np.zeros(x.shape, dtype=np.intp)
    for depth in depths[1:]:
        layer += (depth > frame.tolerance) | (depth >= depths[0])
    weight, vertical, horizontal, moment = slice_loads(frame, side_x, side_y, x, y, run, depths, crack)
    _, cohesion, friction = frame.soils
    uniform = len(depths) == 1
    return Slices(
        side_x=side_x,
        side_y=side_y,
        x=x,
        y=y,
        width=run,
        height=depths[0],
        length=length,
        sin=sin,
        cos=cos,
        weight=weight,
        vertical=vertical,
        horizontal=horizontal,
        moment=moment,
        layer=frame.slope.strata.soil_index[layer] if frame.slope.zones else layer,
        cohesion=(cohesion[0] if uniform else cohesion[layer]) * real,
        tan_friction=(friction[0] if uniform else friction[layer]) * real,
        suction_stress=np.zeros(x.shape),
        radius=arcs.radius if arcs is not None and arcs.floor is None else None,
        centre=None if arcs is None or arcs.floor is None else np.array([arcs.centre_x, arcs.centre_y]),
    )


def base_points(frame: Frame, slices: Slices, *, rough: bool) -> tuple[FloatArray, FloatArray]:
    """Return where the water on each base is sampled (first axis): its middle, and unless `rough` two points more.

    With one point a search would hunt for surfaces whose middles just miss a wetting front.
    """
    x, y = slices.x[None], slices.y[None]
    if not rough:
        x, y = (
            np.array([middle, (middle + 2 * side[:-1]) / 3, (middle + 2 * side[1:]) / 3])
            for middle, side in ((slices.x, slices.side_x), (slices.y, slices.side_y))
        )
    # A base that runs along a boundary belongs to the layer above it, whatever rounding does.
    return frame.to_section(x, y + frame.tolerance if frame.boundaries else y)


def with_water(frame: Frame, slices: Slices, water: PoreWater, *, rough: bool = False) -> Slices:
    """Return slices with the mean σs on their bases."""
    stress = frame.slope.suction_stress(*base_points(frame, slices, rough=rough), water)
    return attrs.evolve(slices, suction_stress=stress.mean(axis=0))
