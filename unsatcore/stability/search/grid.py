"""Lay out the first trial surfaces, at the scale of the whole slope and of each of its features."""

from itertools import pairwise

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.family import SHORTEST, Family, Range

_MOST_OUTCROPS = 24
_BEYOND_TOE = np.array([0.12, 0.3, 0.6, 1.0, 1.6, 2.5, 4.0, 7.0])
_BEYOND_CREST = np.array([0.04, 0.12, 0.24, 0.4, 0.65, 1.0, 1.6, 2.5, 4.0, 7.0])
_UP_FACE = np.array([0.0, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 1.0])
_UP_TO_A_HEAD = np.array([0.6, 0.99, 1.3, 1.8])


def windows(family: Family) -> list[tuple[FloatArray, FloatArray]]:
    """Return grids of exit stations against entry stations."""
    frame = family.frame
    corners = frame.stations[frame.main_points]
    marks = np.union1d(corners, family.outcrops[:: 1 + family.outcrops.size // _MOST_OUTCROPS])
    faces = _rising(family, corners)
    features = [*faces, *_rising(family, marks), *_steepest(family)]
    grids = []
    if faces:
        whole = (faces[0][0], faces[-1][1])
        exits, entries = _around(family, *whole, frame.slope.scale, 1)
        ends = frame.stations[[0, -1]]
        grids.append((np.concatenate([exits, marks, ends]), np.concatenate([entries, marks, ends])))
        features = [feature for feature in dict.fromkeys(features) if feature != whole]
    grids += [_around(family, *feature, _rise(family, *feature), 2) for feature in features]
    grids += [_behind_crest(family, *face) for face in faces if family.crack]
    grids += [_under_load(family, load.x) for load in frame.slope.loads]
    for load in frame.slope.line_loads:
        grids.append(_under_load(family, (load.x, load.x + frame.sign * frame.slope.scale / 2)))
    if family.past_heads.size:
        grids += _between_supports(family)
        grids += (
            [(family.past_heads, faces[-1][1] + frame.slope.scale * _BEYOND_CREST[1:7:2])] if faces else []
        )
    if (family.exits, family.entries) != ((0, frame.stations[-1]),) * 2:
        grids.append((np.linspace(*family.exits, 13), np.linspace(*family.entries, 13)))
    return [(_within(exits, family.exits), _within(entries, family.entries)) for exits, entries in grids]


def _within(stations: FloatArray, limits: Range) -> FloatArray:
    ordered = np.sort(np.clip(stations, *limits))
    return np.asarray(ordered[np.append(True, np.diff(ordered) > 1e-9 * limits[1])])


def _around(
    family: Family, toe: float, crest: float, rise: float, stride: int
) -> tuple[FloatArray, FloatArray]:
    """Return stations up a face, and ever further apart in front of its toe and behind its crest."""
    face = toe + (crest - toe) * _UP_FACE[::stride]
    scale = max(rise, (crest - toe) / 4, family.crack / 2)
    far = None if stride == 1 else -2
    return (
        np.append(toe - scale * _BEYOND_TOE[:far:stride], face[:-1]),
        np.append(face[1:], crest + scale * _BEYOND_CREST[stride - 1 : far : stride]),
    )


def _behind_crest(family: Family, toe: float, crest: float) -> tuple[FloatArray, FloatArray]:
    """Return stations for the slabs that a crack close behind a crest cuts off."""
    down_face = (
        family.crack * (crest - toe) / _rise(family, toe, crest) * np.array([0.8, 1.02, 1.15, 1.4, 2, 3])
    )
    behind = np.geomspace(SHORTEST * family.frame.slope.scale / 5, family.crack, 7)
    return np.maximum(crest - down_face, toe), crest + behind


def _under_load(family: Family, edges: Range) -> tuple[FloatArray, FloatArray]:
    """Return stations for failures in bearing, of every size, about the downhill edge of a load."""
    frame = family.frame
    start, end = frame.station_at(np.sort((np.array(edges) - frame.origin) * frame.sign), "left")
    least = SHORTEST * frame.slope.scale / 2
    width = max(end - start, least)
    reach = np.append(np.geomspace(least, width, 7), 2 * width)
    return start - np.append(reach, 4 * width), start + reach


def _between_supports(family: Family) -> list[tuple[FloatArray, FloatArray]]:
    """Return stations for the small slides from a toe or a support's head up to the next head, or over the crest."""
    marks = np.union1d(family.past_heads, family.frame.stations[family.frame.main_points])
    return [
        (np.array([start]), start + (end - start) * _UP_TO_A_HEAD) for start, end in _rising(family, marks)
    ]


def _rise(family: Family, toe: float, crest: float) -> float:
    return float(np.diff(family.frame.ground_at(np.array([toe, crest]))[1])[0])


def _rising(family: Family, stations: FloatArray) -> list[tuple[float, float]]:
    levels = family.frame.ground_at(stations)[1]
    rises = np.diff(levels) > family.frame.tolerance
    return [pair for pair, rising in zip(pairwise(stations.tolist()), rises, strict=True) if rising]


def _steepest(family: Family) -> list[tuple[float, float]]:
    """Return the steepest piece of ground, however small, since a soil without cohesion fails there first."""
    frame = family.frame
    length = np.diff(frame.stations)
    sine = np.diff(frame.ground[:, 1]) / length * (length > SHORTEST * frame.slope.scale)
    index = int(np.argmax(sine.round(9)))
    return [(float(frame.stations[index]), float(frame.stations[index + 1]))] if sine[index] > 0 else []


def local_minima(values: FloatArray, axes: tuple[int, ...] = (0, 1, 2)) -> np.ndarray:
    """Tell which finite values of a grid are no greater than their neighbours along these axes."""
    least = np.isfinite(values)
    for axis in axes:
        along, marks = values.swapaxes(0, axis), least.swapaxes(0, axis)
        marks[1:] &= along[1:] < along[:-1]
        marks[:-1] &= along[:-1] <= along[1:]
    return np.asarray(least)
