"""Read and write ESRI ASCII grids, a block of rows at a time."""

import codecs
import math
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.grids.georeference import NO_DATA, Georeference, refuse_too_many_cells

_CORNERS = ("xllcorner", "yllcorner", "xllcenter", "yllcenter")
_KEYS = ("ncols", "nrows", *_CORNERS, "cellsize", "dx", "dy", "nodata_value")
_NOT_A_GRID = (
    "is neither a GeoTIFF nor an ESRI ASCII grid, which starts with ncols, nrows, xllcorner, yllcorner and "
    "cellsize. Export it as one of the two"
)
_CHARACTERS_AT_ONCE = 1 << 21
_CELLS_AT_ONCE = 1 << 16
# A comma is a decimal mark, as ArcGIS writes it in many countries. The format has no other use for one.
_PLAIN = str.maketrans({",": ".", "−": "-", "\x1a": " ", "\0": " ", "\ufeff": " "})


def read_ascii(path: Path, first_bytes: bytes) -> tuple[FloatArray, Georeference]:
    """Return the values, with NaN where there is no data, and where they lie."""
    with path.open(encoding=_encoding(first_bytes), errors="replace") as file:
        header, first_values = _header(file)
        place = _georeference(header, _system_beside(path))
        values = _values(file, first_values, place.shape)
    if place.no_data is not None:
        # The mark of single precision, −3.4028235e38, is often written to fewer digits in one place than another.
        values[np.abs(values - place.no_data) <= 1e-5 * abs(place.no_data) * (abs(place.no_data) > 1e30)] = (
            np.nan
        )
    return values, place


def _encoding(first_bytes: bytes) -> str:
    if first_bytes.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if first_bytes.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return {0: "utf-16-be", 1: "utf-16-le"}.get(first_bytes.find(0), "utf-8-sig")


def _system_beside(path: Path) -> str:
    beside = [one for suffix in (".prj", ".PRJ") if (one := path.with_suffix(suffix)).is_file()]
    return beside[0].read_text(encoding="utf-8-sig", errors="replace").strip() if beside else ""


def _header(file: TextIO) -> tuple[dict[str, str], str]:
    """Return the header's values by key, and the text that was read beyond it."""
    header: dict[str, str] = {}
    while line := file.readline(_CHARACTERS_AT_ONCE):
        if not (words := line.translate(_PLAIN).split(maxsplit=2)):
            continue
        key = words[0].lower()
        if key not in _KEYS:
            break
        if key in header or len(words) != 2:
            raise InputError(f"the header must give {key} once, with one number, got {line.strip()[:60]!r}")
        header[key] = words[1]
    if not header:
        raise InputError(_NOT_A_GRID)
    return header, line


def _georeference(header: dict[str, str], system: str) -> Georeference:
    def number(*keys: str) -> float:
        key = next((key for key in keys if key in header), None)
        if key is None:
            raise InputError(f"the header lacks {keys[0]}")
        if not _is_number(header[key]) or not (math.isfinite(float(header[key])) or key == "nodata_value"):
            raise InputError(f"{key} must be a number, got {header[key]!r}")
        return float(header[key])

    rows, columns = number("nrows"), number("ncols")
    width, height = number("cellsize", "dx"), number("cellsize", "dy")
    if min(rows, columns, width, height) <= 0 or rows % 1 or columns % 1:
        raise InputError("ncols and nrows must be whole numbers above 0, and cellsize must be above 0")
    refuse_too_many_cells(int(rows), int(columns))
    left = number("xllcorner", "xllcenter") - width / 2 * ("xllcorner" not in header)
    bottom = number("yllcorner", "yllcenter") - height / 2 * ("yllcorner" not in header)
    return Georeference(
        shape=(int(rows), int(columns)),
        transform=(width, 0.0, left, 0.0, -height, bottom + rows * height),
        system=system,
        no_data=number("nodata_value") if "nodata_value" in header else NO_DATA,
        header={key: header[key] for key in _KEYS[2:-1] if key in header},
    )


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _values(file: TextIO, start: str, shape: tuple[int, int]) -> FloatArray:
    values, count, left_over = np.empty(shape[0] * shape[1]), 0, start
    for block in chain(iter(lambda: file.read(_CHARACTERS_AT_ONCE), ""), ["\n"]):
        text = (left_over + block).translate(_PLAIN)
        words = text.split()
        left_over = "" if text[-1].isspace() else words.pop()
        try:
            numbers = np.array(words, dtype=float)
        except ValueError:
            index = next(index for index, word in enumerate(words) if not _is_number(word))
            row, column = divmod(count + index, shape[1])
            raise InputError(
                f"row {row + 1}, column {column + 1} holds {words[index][:30]!r}, which is not a number. Values "
                "are parted by spaces, and a cell with none holds the header's NODATA_value"
            ) from None
        room = values[count : count + numbers.size]
        room[:] = numbers[: room.size]
        count += numbers.size
    if count != values.size:
        raise InputError(
            f"holds {count:,} values, but its header asks for {shape[0]} rows of {shape[1]}, which is "
            f"{values.size:,}. Export it again"
        )
    # Lines may break anywhere, but a first line as long as a column is no chance.
    if 1 < len(start.split()) == shape[0] != shape[1] and shape[1] % shape[0]:
        raise InputError(f"its first row has {shape[0]} values, so its header has ncols and nrows swapped")
    return values.reshape(shape)


def ascii_pieces(values: np.ndarray, place: Georeference) -> Iterator[str]:
    """Yield the text of a grid that lies where the input does."""
    (rows, columns), (width, height), (left, bottom) = place.shape, place.cell_size, place.corners[2]
    sizes = {"cellsize": width} if width == height else {"dx": width, "dy": height}
    mark = f"{place.no_data_in_results:.17g}"
    placing: Mapping[str, object] = place.header or dict(xllcorner=left, yllcorner=bottom, **sizes)
    header = {"ncols": columns, "nrows": rows, **placing, "NODATA_value": mark}
    yield "".join(f"{key:<14}{value}\n" for key, value in header.items())
    line, step = " ".join(["%.7g"] * columns) + "\n", max(1, _CELLS_AT_ONCE // columns)
    for start in range(0, rows, step):
        yield "".join(line % tuple(row) for row in values[start : start + step].tolist()).replace("nan", mark)
