"""Where a grid lies on the earth, and the form in which it was saved."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import attrs

from unsatcore.base.errors import InputError

MOST_CELLS = 50_000_000
NO_DATA = -9999.0

# Programs round the corner and the size of cells differently.
_SHARE_OF_A_CELL = 0.01
_RESAMPLE = "Resample one onto the other, as with Align Rasters in QGIS, or gdalwarp with -t_srs, -te and -ts"


@attrs.frozen(kw_only=True)
class Georeference:
    """The cells of a grid, and what a file of results needs in order to lie over it.

    `transform` is (a, b, c, d, e, f) in x = a column + b row + c and y = d column + e row + f, counted from the
    outer corner of the first cell. `system` is the coordinate system as well-known text, or empty. `header` holds
    an ASCII grid's own lines, or a GeoTIFF's tags.
    """

    shape: tuple[int, int]
    transform: tuple[float, ...]
    system: str = ""
    no_data: float | None = None
    is_geotiff: bool = False
    header: Mapping[str, str] = attrs.Factory(dict)

    @property
    def cell_size(self) -> tuple[float, float]:
        """The width and the height of a cell, in the units of the coordinates."""
        a, b, _, d, e, _ = self.transform
        return math.hypot(a, d), math.hypot(b, e)

    @property
    def corners(self) -> list[tuple[float, float]]:
        """The four outer corners."""
        a, b, c, d, e, f = self.transform
        rows, columns = self.shape
        return [(a * i + b * j + c, d * i + e * j + f) for j in (0, rows) for i in (0, columns)]

    @property
    def is_in_degrees(self) -> bool:
        """Whether the coordinates are longitude and latitude. With no system, tiny cells on the globe mean so."""
        if not self.system:
            on_globe = all(-181 <= x <= 361 and abs(y) <= 91 for x, y in self.corners)
            return on_globe and max(self.cell_size) < 0.02
        if re.search(r"PROJCS|PROJCRS|LOCAL_CS|ENGCRS", self.system, re.IGNORECASE):
            return False
        return bool(re.search(r"GEOGCS|GEOGCRS|GEODCRS|Projection\s+GEOGRAPHIC", self.system, re.IGNORECASE))

    @property
    def is_web_mercator(self) -> bool:
        """Whether it is in the projection of web maps, which stretches lengths by the secant of the latitude."""
        return bool(re.search(r"(Pseudo|Web).Mercator|Mercator.Auxiliary", self.system, re.IGNORECASE))

    @property
    def unit_length(self) -> float | None:
        """The metres in one unit of the coordinates, if a projected system says."""
        level = re.split(r"VERT_?C", self.system)[0]
        sizes = re.findall(r'(?<![A-Z])(?:LENGTH)?UNIT\[\s*"[^"]*"\s*,\s*([\d.]+)', level)
        return float(sizes[-1]) if sizes and not self.is_in_degrees else None

    @property
    def no_data_in_results(self) -> float:
        """The input's mark, unless a result could equal it, or single precision cannot hold it."""
        mark = self.no_data
        return mark if mark is not None and (math.isnan(mark) or -3.4028236e38 < mark < 0) else NO_DATA

    def __str__(self) -> str:
        (rows, columns), (width, height), (x, y) = self.shape, self.cell_size, self.corners[0]
        return f"{columns} columns and {rows} rows of {width:.8g} by {height:.8g}, from ({x:.10g}, {y:.10g})"

    def check_lines_up(self, other: Georeference, name: str) -> None:
        """Raise unless every cell of this grid is the same piece of ground as in the other, which `name` is."""
        gap = max(map(math.dist, self.corners, other.corners))
        if self.shape != other.shape or gap > _SHARE_OF_A_CELL * min(self.cell_size):
            raise InputError(f"does not line up with {name}. It has {self}, against {other}. {_RESAMPLE}")
        if self.system and other.system and not _are_one_system(self, other):
            names = ["".join(re.findall(r'"([^"]*)"', one.system)[:1]) for one in (self, other)]
            raise InputError(
                f"does not line up with {name}. Its coordinate system is {names[0]}, against {names[1]}. {_RESAMPLE}"
            )


def _are_one_system(one: Georeference, other: Georeference) -> bool:
    """One system has many spellings, so two differ only if they put a corner more than a cell apart."""
    if one.system == other.system:
        return True
    try:
        import rasterio.warp

        with rasterio.Env():
            systems = [rasterio.crs.CRS.from_wkt(grid.system) for grid in (one, other)]
            moved = rasterio.warp.transform(*systems, *zip(*one.corners, strict=True))
    except Exception:
        # Without rasterio, or with a system that it cannot place, only the kind of coordinates is known.
        return one.is_in_degrees == other.is_in_degrees
    gaps = map(math.dist, one.corners, zip(*moved, strict=True))
    return all(gap <= max(one.cell_size) for gap in gaps)


def refuse_too_many_cells(rows: int, columns: int) -> None:
    """Raise for a grid beyond the limit, before its values are read."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"has {rows * columns:,} cells, and a map may have at most {MOST_CELLS:,}. Cut the terrain into parts "
            "that overlap by a cell, or resample it to larger cells"
        )
