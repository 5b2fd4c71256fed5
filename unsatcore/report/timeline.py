"""The frames of a storm, for the report's time slider. The page's script paints them under one drawing."""

import base64
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.case.result import Result
from unsatcore.case.series import time_index
from unsatcore.plots.histories import time_axis
from unsatcore.plots.png import render_overlay
from unsatcore.plots.style import method_colour
from unsatcore.report.page import Picture, Timeline
from unsatcore.section.plots import ROW_SPACING, WATER, frame_surfaces, section_size, shading_grid
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.names import as_heading
from unsatcore.stability.result import StabilityResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_FRAMES = 100
_COLUMNS, _ROWS = 90, 56
_STEPS_PER_KPA = 20
_HISTORY_INCHES = 3.3


@attrs.frozen(eq=False)
class _Frame:
    time: float
    water: PoreWater
    results: dict[str, StabilityResult]


def timeline(result: Result, draw_history: Callable[[Any], list["Axes"]], stills: list[Picture]) -> Timeline:
    """Return the slider of a transient run. `draw_history` fills a part of a figure, and returns its axes of time."""
    slope = result.case.slope
    assert slope is not None
    frames, content = _frames(result), dict[str, Any]()
    worst = result.governing.lowest_time if result.governing else frames[-1].time
    width, height = section_size(slope)
    height, history = height - 0.9, _HISTORY_INCHES if result.stability else _HISTORY_INCHES / 2

    def draw(figure: Any) -> list["Axes"]:
        above, below = figure.subfigures(2, 1, height_ratios=(height, history), facecolor="none")
        section, histories = above.subplots(), draw_history(below)
        content.update(_draw_without_water(section, slope, frames))
        when = time_axis(histories[-1], [frame.time for frame in frames], result.start, frames[-1].time)
        first, last = histories[-1].get_xlim()
        content["cursor"] = ((when - first) / (last - first)).round(5).tolist()
        return [section, histories[0], histories[-1]]

    png, (section_box, top, bottom) = render_overlay(draw, (width, height + history))
    colours = {one.label: method_colour(number) for number, one in enumerate(result.stability)}
    content |= {
        "section": section_box,
        "history": [top[0], top[1], bottom[2], bottom[3]],
        "worst": time_index(np.array([frame.time for frame in frames]), worst),
        "frames": [
            {
                "when": result.when(frame.time),
                "suction": suction,
                "pond": _pond(slope.under(frame.water)),
                "slides": [_slide(label, found, colours[label]) for label, found in frame.results.items()],
            }
            for frame, suction in zip(frames, content.pop("suction"), strict=True)
        ],
    }
    thinned = f", at {len(frames)} of the output times" * (len(frames) < result.times.size)
    caption = f"Move the slider to follow the pore water, the water table and the slip surface through time{thinned}."
    return Timeline(Picture(png, caption), content, stills)


def _frames(result: Result) -> list[_Frame]:
    """Choose evenly among the times, with the lowest F of each stretch, and always with each method's lowest."""
    times, through = result.times, [one for one in result.stability if one.times.size == result.times.size]
    stretches = np.array_split(np.arange(times.size), min(times.size, MOST_FRAMES))
    factors = np.min([one.factors for one in through], axis=0) if through else np.zeros(times.size)
    chosen = {0, times.size - 1, *(int(part[factors[part].argmin()]) for part in stretches)}
    chosen |= {time_index(times, one.lowest_time) for one in result.stability}
    frames = [
        _Frame(
            float(times[index]),
            result.waters[index],
            {one.label: found for one in result.stability if (found := one.at(times[index]))},
        )
        for index in sorted(chosen)
    ]
    if times[0] > 0 and result.initial:
        frames.insert(0, _Frame(0.0, result.initial.water, dict(result.initial.results)))
    return frames


def _draw_without_water(ax: "Axes", slope: Slope, frames: list[_Frame]) -> dict[str, Any]:
    """Draw all that stays, with one colour scale for every time, and return what the script needs for the rest."""
    from matplotlib import colors
    from matplotlib.contour import ContourSet

    x, y = shading_grid(slope, slope.ground[0, 0], slope.ground[-1, 0], slope.base, 20, 12)
    driest = max(frames, key=lambda frame: float(np.quantile(frame.water.suction(x, y), 0.9)))
    slope.plot(ax, water=driest.water)
    shown = [found.surface for frame in frames for found in frame.results.values()]
    frame_surfaces(ax, slope, shown)
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    shading = next((one for one in ax.collections if isinstance(one, ContourSet) and one.filled), None)
    levels = [] if shading is None else np.asarray(shading.levels).tolist()
    shades = [] if shading is None else [colors.to_hex(one) for one in np.asarray(shading.get_facecolor())]
    for artist in ax.findobj(lambda artist: artist.get_gid() == WATER):
        artist.set_visible(False)
    floor = max(bottom, slope.base)
    x, y = shading_grid(slope, left, right, floor, _COLUMNS, _ROWS)
    return {
        "view": [left, top, right, bottom],
        "x": x[0].tolist(),
        "ground": _rounded(y[0]),
        "floor": floor,
        "rowSpacing": ROW_SPACING,
        "levels": [level * _STEPS_PER_KPA for level in levels],
        "shades": shades or ["#a9d0ea"],
        "suction": [_packed(np.broadcast_to(frame.water.suction(x, y), x.shape)) for frame in frames],
    }


def _packed(suction: FloatArray) -> str:
    steps = np.clip(np.round(np.nan_to_num(suction) * _STEPS_PER_KPA), -32000, 32000)
    return base64.b64encode(steps.astype("<i2").tobytes()).decode()


def _rounded(values: FloatArray) -> Any:
    return np.round(values, 3).tolist()


def _pond(slope: Slope) -> Any:
    """Return the outline of the water that stands on the ground, or None."""
    if not slope.has_standing_water:
        return None
    x = np.repeat(slope.corners, 2)
    ground, depth = (
        np.column_stack([read(slope.corners, side) for side in ("left", "right")]).ravel()
        for read in (slope.ground_level, slope.standing_water)
    )
    return _rounded(np.vstack([np.column_stack([x, ground + depth]), np.column_stack([x, ground])[::-1]]))


def _slide(label: str, result: StabilityResult, colour: str) -> dict[str, Any]:
    surface = None if result.surface is None else _rounded(result.surface)
    return {
        "text": f"{as_heading(label)}, F = {result.factor_of_safety:.3f}",
        "colour": colour,
        "surface": surface,
    }
