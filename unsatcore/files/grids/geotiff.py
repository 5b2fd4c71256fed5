"""Read and write GeoTIFF, through rasterio."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.base.installing import install_extra
from unsatcore.files.grids.georeference import Georeference, refuse_too_many_cells

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def _rasterio() -> Any:
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"a GeoTIFF needs rasterio. Export it as an ESRI ASCII grid, or run: {install_extra('maps')}"
        ) from None
    return rasterio


def read_geotiff(path: Path) -> tuple[np.ndarray, Georeference]:
    """Return the values, with NaN where there is no data, and where they lie."""
    rasterio = _rasterio()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver="GTiff") as file:
                place = _georeference(file)
                scale, offset = file.scales[0], file.offsets[0]
                values = file.read(1, out_dtype=np.result_type(file.dtypes[0], np.float32).name)
                values[file.read_masks(1) == 0] = np.nan
    except (rasterio.errors.RasterioError, rasterio.errors.RasterioIOError) as error:
        raise InputError(f"cannot be read as a GeoTIFF: {error.__cause__ or error}") from error
    return (values if (scale, offset) == (1, 0) else values.astype(float) * scale + offset), place


def _georeference(file: Any) -> Georeference:
    refuse_too_many_cells(file.height, file.width)
    bands = [kind for kind in file.colorinterp if kind.name != "alpha"]
    if len(bands) != 1 or "complex" in file.dtypes[0]:
        raise InputError(
            f"has {len(bands)} bands of {file.dtypes[0]}, and a grid has one of real numbers. Take out the one "
            "that is meant, as with gdal_translate -b 1"
        )
    a, b, _, d, e, _ = transform = tuple(file.transform)[:6]
    if file.transform.is_identity:
        raise InputError("has no georeference, so the size of its cells is unknown. Export it as a GeoTIFF")
    if abs(a * b + d * e) > 1e-6 * abs(a * e - b * d):
        raise InputError("has cells that are not rectangles. Resample it, as with gdalwarp")
    return Georeference(
        shape=(file.height, file.width),
        transform=transform,
        system=file.crs.to_wkt() if file.crs else "",
        no_data=file.nodata,
        is_geotiff=True,
        header={key: value for key, value in file.tags().items() if key == "AREA_OR_POINT"},
    )


def geotiff_pieces(values: np.ndarray, place: Georeference) -> Iterator[bytes]:
    """Yield the bytes of a grid that lies where the input does."""
    rasterio, mark = _rasterio(), np.float32(place.no_data_in_results)
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=place.shape[0],
            width=place.shape[1],
            count=1,
            dtype="float32",
            crs=rasterio.crs.CRS.from_wkt(place.system) if place.system else None,
            transform=rasterio.Affine(*place.transform),
            nodata=float(mark),
            compress="deflate",
            zlevel=1,
            tiled=True,
        ) as file:
            file.update_tags(**place.header)
            file.write(np.where(np.isnan(values), mark, values).astype(np.float32, copy=False), 1)
        yield from iter(lambda: memory.read(1 << 22), b"")
