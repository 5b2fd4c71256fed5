"""Read the one line that a layer of a DXF drawing holds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, under_key, unknown
from unsatcore.base.installing import install_extra
from unsatcore.base.units import unit_factor
from unsatcore.files.tables.options import option_name
from unsatcore.files.tables.table import listed

_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_SAG = 2e-4
"""How far a chord may stand from its curve, as a share of the curve's size."""
_SNAP = 1e-5
"""How far apart two ends may be and still meet, as a share of the line's size."""
_DEEPEST_BLOCK = 8


def is_drawing(content: bytes) -> bool:
    """Tell a drawing by its first bytes, whatever the file is called."""
    if re.match(rb"AC10\d\d\x00", content):
        raise InputError("is a DWG drawing. Save it as DXF")
    return bool(
        re.match(rb"AutoCAD Binary DXF|(?:\xef\xbb\xbf)?\s*(?:999\s*\n.*\n\s*)*0\s+SECTION\s", content)
    )


def read_drawing(
    path: Path, layer: str | None, bare_metres: float, given_unit: str | None, notes: list[str]
) -> tuple[FloatArray, list[str]]:
    """Return a layer's points in m, and any warnings. A closed line ends with its first point."""
    try:
        import ezdxf.filemanagement
        import ezdxf.lldxf.const
    except ImportError:
        raise InputError(f"is a DXF drawing, which needs ezdxf: {install_extra('cad')}") from None
    try:
        drawing = ezdxf.filemanagement.readfile(path)
        layers: dict[str, list[Any]] = {}
        for name, curve in _curves(drawing.modelspace()):
            layers.setdefault(name, []).append(curve)
        name, curves = _choose_layer(layers, layer)
        pieces = [points for curve in curves if len(points := _flattened(curve)) > 1]
    except InputError:
        raise
    except (ezdxf.lldxf.const.DXFError, OSError, ValueError, LookupError, StopIteration) as error:
        raise InputError(f"is a damaged or cut-short DXF drawing ({error}). Save it again") from error
    points = _joined(_in_plane(pieces, name), name)
    with under_key("drawing_unit"):
        metres = unit_factor(given_unit, "m") if given_unit else _metres_in(drawing.units) or bare_metres
    notes.append(f"read {path.name}: the layer {name!r} of a DXF drawing, in {unit_name(metres)}")
    doubt = (
        None if given_unit else _doubt_about_unit(np.ptp(points, axis=0).max() * metres, metres, bare_metres)
    )
    advice = f"If it is drawn in another, give {option_name('drawing_unit')}"
    warnings = (
        [f"in the drawing's own unit of {metres:g} m, the layer {name!r} {doubt}. {advice}"] if doubt else []
    )
    return points * metres, warnings


def unit_name(metres: float) -> str:
    """Name a unit of length by its size."""
    usual = (name for name in ("m", "cm", "mm", "ft", "in") if np.isclose(unit_factor(name, "m"), metres))
    return next(usual, f"units of {metres:g} m")


def _doubt_about_unit(span: float, metres: float, bare_metres: float) -> str | None:
    """Many drawings keep the millimetres, inches or metres of their template, and are drawn in metres or feet."""
    if np.isclose(metres, bare_metres):
        return None
    if metres < 0.1 and span < 200 * max(metres, 0.01):
        return f"spans only {span:.3g} m"
    if np.isclose(bare_metres, unit_factor("ft", "m")):
        return f"spans {span / bare_metres:.0f} ft, and other lengths are given in feet"
    return f"spans {span:.4g} m" if np.isclose(metres, unit_factor("in", "m")) else None


def _metres_in(code: int) -> float | None:
    """Return the size of the unit that $INSUNITS names."""
    names = {
        1: "in",
        2: "ft",
        3: "mi",
        4: "mm",
        5: "cm",
        6: "m",
        7: "km",
        10: "yd",
        14: "dm",
        21: "survey_foot",
    }
    if code and code not in names:
        raise InputError(f"is needed, as the drawing's unit (code {code}) is not one for sections")
    return unit_factor(names[code], "m") if code else None


def _curves(entities: Iterable[Any], inherited: str = "0", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Yield each curve with its layer. What a block has on layer 0 lies on the layer of the block."""
    for entity in entities:
        own = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer, kind = inherited if own == "0" else own, entity.dxftype()
        if kind == "INSERT" and depth < _DEEPEST_BLOCK and entity.block() is not None:
            yield from _curves(entity.virtual_entities(), layer, depth + 1)
        elif kind in _CURVES and (kind != "POLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline):
            yield layer, entity


def _choose_layer(layers: dict[str, list[Any]], wanted: str | None) -> tuple[str, list[Any]]:
    if not layers:
        raise InputError("has no lines, polylines or arcs in its model space")
    found = [name for name in layers if wanted is None or name.lower() == str(wanted).strip().lower()]
    if not found:
        raise InputError(unknown("layer with lines", wanted, sorted(layers)), "layer")
    if len({name.lower() for name in found}) > 1:
        raise InputError(
            f"has lines on more than one layer. Choose with {option_name('layer')}. "
            f"There are: {listed(sorted(layers), 40)}"
        )
    return found[0], [curve for name in found for curve in layers[name]]


def _flattened(curve: Any) -> FloatArray:
    """Return points in space along a curve."""
    from ezdxf.path import make_path

    path = make_path(curve, segments=8)
    size = np.ptp(np.array(path.control_vertices()), axis=0).max() if len(path) else 0
    return np.array(list(path.flattening(_SAG * size, segments=2)) if size else [])


def _in_plane(pieces: list[FloatArray], layer: str) -> list[FloatArray]:
    """Drop the coordinate that does not vary. A section is drawn in x and y, or upright in x and z."""
    if not pieces or not np.isfinite(np.concatenate(pieces)).all():
        raise InputError(f"the layer {layer!r} has no line of any length")
    spans = np.ptp(np.concatenate(pieces), axis=0)
    _, deep, high = spans > _SNAP * spans.max()
    if deep and high:
        raise InputError(f"the layer {layer!r} is drawn in three dimensions. Flatten it into a section")
    return [piece[:, [0, 2 if high else 1]] for piece in pieces]


def _joined(pieces: list[FloatArray], layer: str) -> FloatArray:
    """Join pieces end to end, in the direction of the first. A piece that is drawn twice counts once."""
    reach = _SNAP * np.ptp(np.concatenate(pieces), axis=0).max()
    distinct = {}
    for piece in pieces:
        rounded = np.round(piece / reach).astype(np.int64)
        if np.ptp(rounded, axis=0).max() > 1:
            distinct[min(rounded.tobytes(), rounded[::-1].tobytes())] = piece
    pieces = list(distinct.values())
    ends = np.array([piece[[0, -1]] for piece in pieces])
    free, line = np.arange(len(pieces)) > 0, pieces[0]
    for _ in ("forward", "backward"):
        parts = [line]
        while (meets := np.argwhere((abs(ends - parts[-1][-1]) <= reach).all(axis=2) & free[:, None])).size:
            if len(meets) > 1:
                raise InputError(
                    f"the layer {layer!r} branches at {_point(parts[-1][-1])}. Keep one line on it"
                )
            index, end = meets[0]
            parts.append(pieces[index][:: -1 if end else 1][1:])
            free[index] = False
        line = np.concatenate(parts)[::-1]
    if free.any():
        raise InputError(
            f"the layer {layer!r} holds more than one line: one runs from {_point(line[0])} to "
            f"{_point(line[-1])}, and another starts at {_point(ends[free][0, 0])}. Join them, or keep one"
        )
    if abs(line[0] - line[-1]).max() <= reach:
        line[-1] = line[0]
    return line


def _point(point: FloatArray) -> str:
    return f"({point[0]:.8g}, {point[1]:.8g})"
