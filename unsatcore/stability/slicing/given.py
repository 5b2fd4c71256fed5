"""Find the masses that a given surface cuts from a section, or say why it cuts none."""

from itertools import chain, pairwise

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.lengths import length_text
from unsatcore.section.polyline import crossings, line_level, shown_point
from unsatcore.section.slope import Slope
from unsatcore.section.stresses import typical_envelope
from unsatcore.stability.result import StabilityResult
from unsatcore.stability.slicing.cutting import Arcs, Mass, cut_again, cut_arcs, cut_polylines
from unsatcore.stability.slicing.frame import Frame, segments_of
from unsatcore.stability.surfaces import Circle, Surface

# Surfaces are copied from drawings and tables, so points this close, as a share of the height, count as met.
_TOUCHING = 1e-3
_ON_GROUND = 5e-3
_RUN_ALONG = "Set composite = true to let it run along the top instead"


@attrs.frozen(eq=False)
class _Trace:
    """A given surface in a frame: a circle as an arc over its whole width, or else a line."""

    frame: Frame
    arc: Arcs | None
    line: FloatArray

    def level(self, x: FloatArray) -> FloatArray:
        return line_level(self.line, x) if self.arc is None else self.arc.level(x)

    def meets(self, other: FloatArray) -> FloatArray:
        """Return each x at which the surface crosses a line, and those of the corners of both."""
        found = (
            crossings(self.line, other)
            if self.arc is None
            else self.arc.crossings(segments_of(other)).ravel()
        )
        if self.arc is not None and self.arc.floor is not None:
            found = np.concatenate([found, self.arc.floor[:, 0], crossings(self.arc.floor, other)])
        x = np.sort(np.concatenate([found, self.line[:, 0], other[:, 0]]))
        x = x[(x >= max(self.line[0, 0], 0)) & (x <= min(self.line[-1, 0], other[-1, 0]))]
        return np.asarray(x[np.diff(x, prepend=-np.inf) > self.frame.tolerance])

    def depth(self, x: FloatArray) -> FloatArray:
        """Return the depth below the ground; at a vertical face, below its foot."""
        ground = self.frame.ground
        return np.asarray(
            np.minimum(line_level(ground, x, "left"), line_level(ground, x, "right")) - self.level(x)
        )

    def label(self, x: float) -> str:
        at = np.array([x])
        return shown_point(np.round(np.ravel(self.frame.to_section(at, self.level(at))), 3))

    def mass(self, start: float, end: float, count: int, crack: float) -> Mass:
        if self.arc is None:
            inner = self.line[:, 0][
                (self.line[:, 0] > start + self.frame.tolerance)
                & (self.line[:, 0] < end - self.frame.tolerance)
            ]
            x = np.concatenate([[start], inner, [end]])[:, None]
            return Mass(self.frame, cut_polylines(self.frame, x, self.level(x), count, crack), crack)
        arc = attrs.evolve(self.arc, start=np.array([start]), end=np.array([end]))
        return Mass(self.frame, cut_arcs(self.frame, arc, count, crack), crack, arc)


def given_masses(slope: Slope, surface: Surface, count: int, *, composite: bool = False) -> list[Mass]:
    """Return the masses above a surface, each in the frame in which it slides.

    The one that reaches highest comes first and must be sound. Any other is left out if it is not.
    """
    forward, backward = (_trace(Frame(slope, sign), surface, composite) for sign in (1, -1))
    # An earthquake pushes whichever way the mass slides, so it has no say in which that is.
    calm = _trace(Frame(attrs.evolve(slope, kh=0), 1), surface, composite) if slope.kh else forward
    width, masses = forward.frame.ground[-1, 0], []
    for start, end in _spans(forward, surface):
        leftward = _slides_left(calm, start, end, count)
        trace, first, last = (forward, start, end) if leftward else (backward, width - end, width - start)
        try:
            masses.append(_checked_mass(trace, surface, first, last, count))
        except InputError:
            if not masses:
                raise
    return masses


def mass_of_result(slope: Slope, result: StabilityResult) -> Mass:
    """Return the very slices of an earlier result, in a slope of the same shape."""
    assert result.surface is not None
    details = result.details
    frame, crack = Frame(slope, 1 if details["direction"] == "left" else -1), details.get("crack_depth", 0.0)
    sides, arc = frame.from_section(result.surface)[: -1 if crack else None], None
    if "centre" in details:
        x, y = frame.from_section(np.array([details["centre"]])).T
        floor = frame.floor if details.get("composite") else None
        arc = Arcs(x, y, np.array([details["radius"]]), sides[:1, 0], sides[-1:, 0], floor)
    mass = cut_again(frame, sides, crack, arc)
    return mass if frame.impenetrable is None else _out_of_rock(mass)


def _slides_left(calm: _Trace, start: float, end: float, count: int) -> bool:
    slices = calm.mass(start, end, count, 0.0).slices
    return bool((slices.driving_force if slices.radius is None else slices.driving_moment)[0] >= 0)


def _trace(frame: Frame, surface: Surface, composite: bool) -> _Trace:
    floor = frame.floor if composite else None
    if isinstance(surface, Circle):
        (x, y), radius = frame.from_section(np.array([surface.centre]))[0], surface.radius
        arc = Arcs(*np.array([[x], [y], [radius], [x - radius], [x + radius]]))
        arc = attrs.evolve(arc, floor=floor)
        return _Trace(frame, arc, np.array([[x - radius, y], [x + radius, y]]))
    line = frame.from_section(np.array(surface.points))
    sloping = np.flatnonzero(np.diff(line[:, 0]) > 0)
    if (upright := np.flatnonzero(np.diff(sloping) > 1)).size:
        where = shown_point(np.ravel(frame.to_section(*line[sloping[upright[0]] + 1])))
        raise InputError(f"is vertical at {where}. Only its upper end may be, as a tension crack", "surface")
    line = line[sloping[0] : sloping[-1] + 2]
    if floor is not None:
        x = np.unique(np.concatenate([line[:, 0], floor[:, 0], crossings(line, floor)]))
        x = x[(x >= line[0, 0]) & (x <= line[-1, 0])]
        line = np.column_stack([x, np.maximum(line_level(line, x), line_level(floor, x))])
    return _Trace(frame, None, line)


def _spans(trace: _Trace, surface: Surface) -> list[tuple[float, float]]:
    """Return the stretches of a surface that lie in the ground, highest first."""
    frame = trace.frame
    x = trace.meets(frame.ground)
    buried = np.concatenate([[False], trace.depth((x[1:] + x[:-1]) / 2) > frame.tolerance, [False]])
    spans = x[np.flatnonzero(np.diff(buried))].reshape(-1, 2).tolist()
    if not spans:
        left, right = frame.slope.ground[[0, -1]]
        raise InputError(
            f"{surface} misses the ground, which runs from {shown_point(left)} to {shown_point(right)}",
            "surface",
        )
    # A circle through a toe may leave the ground there, though it would go on below the level in front.
    corners = frame.ground[:, 0]
    near = _TOUCHING * frame.slope.scale
    toes = np.unique(corners[np.abs(trace.depth(corners)) < near]).tolist() if trace.arc else []
    parts = [
        pairwise([start, *(toe for toe in toes if start + near < toe < end - near), end])
        for start, end in spans
    ]
    found = dict.fromkeys([*chain(*parts), *((start, end) for start, end in spans)])
    return sorted(found, key=lambda span: -trace.level(np.array(span)).max())


def _checked_mass(trace: _Trace, surface: Surface, start: float, end: float, count: int) -> Mass:
    frame, slope = trace.frame, trace.frame.slope
    crack, tolerance = _drawn_crack(trace, surface, end), _ON_GROUND * slope.scale
    if slope.crack and slope.crack.depth > crack + frame.tolerance:
        x = trace.meets(frame.ground - (0, slope.crack.depth))
        x = x[(x > start + frame.tolerance) & (x <= end + frame.tolerance)]
        deep = x[
            line_level(frame.ground, x, "left") - trace.level(x) >= slope.crack.depth - 10 * frame.tolerance
        ]
        if deep.size and not (
            deep[-1] > end - frame.tolerance and trace.depth(deep[-1:])[0] > slope.crack.depth + tolerance
        ):
            end = float(deep[-1])
            crack = float((line_level(frame.ground, end, "left") - trace.level(deep[-1:]))[0])
    for at in (start,) if crack else (start, end):
        if trace.depth(np.array([at]))[0] > tolerance:
            raise InputError(_buried_end(trace, surface, at), "surface")
    mass = trace.mass(start, end, count, crack)
    x = np.clip(trace.line[:, 0] if trace.arc is None else trace.arc.centre_x, start, end)
    if trace.level(x).min() < -_TOUCHING * slope.scale:
        lowest = trace.label(x[trace.level(x).argmin()])
        raise InputError(
            f"{surface} reaches {lowest}, below the base at y = {length_text(slope.base, 6)}. {_RUN_ALONG}",
            "surface",
        )
    return mass if frame.impenetrable is None else _clear_of_rock(trace, surface, mass)


def _clear_of_rock(trace: _Trace, surface: Surface, mass: Mass) -> Mass:
    """Refuse a surface that does more than graze impenetrable soil."""
    frame, slices = trace.frame, mass.slices
    assert frame.impenetrable is not None
    x = np.union1d(slices.x, slices.side_x[1:-1])
    x = x[trace.depth(x) > (lift := _TOUCHING * frame.slope.scale)]
    inside = [frame.slope.soil_index(*frame.to_section(x, trace.level(x) + shift)) for shift in (lift, -lift)]
    deep = frame.impenetrable[inside[0]] & frame.impenetrable[inside[1]]
    in_rock = frame.impenetrable[slices.layer] & (slices.width > 0)
    if deep.any() or in_rock[slices.width > 0].all():
        where = trace.label(float(np.median(x[deep] if deep.any() else slices.x)))
        raise InputError(f"{surface} enters impenetrable soil, as at {where}. {_RUN_ALONG}", "surface")
    return _out_of_rock(mass)


def _out_of_rock(mass: Mass) -> Mass:
    """Give the bases that graze impenetrable soil the strength of the soil beside them."""
    frame, slices, lift = mass.frame, mass.slices, _TOUCHING * mass.frame.slope.scale
    assert frame.impenetrable is not None
    in_rock = frame.impenetrable[slices.layer] & (slices.width > 0)
    if not in_rock.any():
        return mass
    above, below = (
        frame.slope.soil_index(*frame.to_section(slices.x, slices.y + shift)) for shift in (lift, -lift)
    )
    clear = np.flatnonzero(~frame.impenetrable[slices.layer[:, 0]])
    nearest = slices.layer[clear[np.abs(clear - np.arange(len(slices.x))[:, None]).argmin(axis=1)]]
    beside = np.select([~frame.impenetrable[above], ~frame.impenetrable[below]], [above, below], nearest)
    layer = np.where(in_rock, beside, slices.layer)
    envelopes = np.array([typical_envelope(frame.slope, soil) for soil in frame.slope.soils]).T
    cohesion, friction = envelopes[:, layer] * (slices.width > 0)
    return attrs.evolve(
        mass, slices=attrs.evolve(slices, layer=layer, cohesion=cohesion, tan_friction=friction)
    )


def _drawn_crack(trace: _Trace, surface: Surface, end: float) -> float:
    """Return the depth of the vertical piece with which a line rises to the ground at its entry, if it does."""
    if isinstance(surface, Circle):
        return 0.0
    frame = trace.frame
    x, y = frame.from_section(np.array(surface.points))[-1]
    ground = float(line_level(frame.ground, x, "left"))
    reaches = abs(x - end) <= frame.tolerance and y >= ground - _ON_GROUND * frame.slope.scale
    return max(ground - float(trace.line[-1, 1]), 0.0) if reaches and y > trace.line[-1, 1] else 0.0


def _buried_end(trace: _Trace, surface: Surface, x: float) -> str:
    if min(x, trace.frame.ground[-1, 0] - x) <= trace.frame.tolerance:
        return f"{surface} leaves the side of the section at {trace.label(x)}. Extend the ground"
    if isinstance(surface, Circle):
        return f"{surface} is still in the ground at {trace.label(x)}, where it starts to overhang. Raise its centre"
    return f"ends in the ground at {trace.label(x)}. Both ends must reach the ground"
