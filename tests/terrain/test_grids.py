import sys

import numpy as np
import pytest
import rasterio

import unsatcore as uc
from unsatcore.files.grids import esri_ascii
from unsatcore.files.grids.grid import grid_files
from unsatcore.terrain import relief

TEXT = "ncols 3\nnrows 2\nxllcorner 100.5\nyllcorner 200\ncellsize 10\nNODATA_value -1\n1.5 2 3\n4 -1 6e1\n"
VALUES = [[1.5, 2, 3], [4, np.nan, 60]]
UTM = rasterio.Affine(10, 0, 5e5, 0, -10, 5e6)


def saved(folder, content, name="grid.asc"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def written(folder, grid):
    for name, pieces in grid_files("out", grid).items():
        saved(folder, b"".join(one.encode() if isinstance(one, str) else one for one in pieces), name)
    return next(path for path in folder.glob("out.*") if path.suffix != ".prj")


def geotiff(path, values, crs="EPSG:32610", transform=UTM, **options):
    bands = np.reshape(values, (-1, *np.shape(values)[-2:]))
    with rasterio.open(
        path, "w", "GTiff", *bands.shape[::-1], crs, transform, bands.dtype, **options
    ) as file:
        file.write(bands)
    return path


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.upper().replace(" ", "\t").replace("\n", "\t\t\r\n\r\n"),
        TEXT.replace("\n", "\r").rstrip(),
        TEXT.replace(".", ","),
        TEXT.replace("3\n4", "3 4"),
        TEXT.replace("-1", "nan"),
        TEXT.replace("value -1", "value -3.40282346639e+38").replace("-1", "-3.402823e+38"),
        TEXT.replace("corner 100.5", "center 105.5").replace("corner 200", "center 205"),
        TEXT.replace("cellsize 10", "dx 10\ndy 10"),
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_an_ascii_grid_reads_alike_however_it_was_saved(tmp_path, monkeypatch, content):
    monkeypatch.setattr(esri_ascii, "_CHARACTERS_AT_ONCE", 40)
    grid = uc.read_grid(saved(tmp_path, content))
    np.testing.assert_array_equal(grid.values, VALUES)
    assert grid.georeference.corners[0] == (100.5, 220)


def test_numbers_are_whole_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(esri_ascii, "_CHARACTERS_AT_ONCE", 37)
    values = np.random.default_rng(0).integers(1, 10**6, (9, 40)) / 8
    rows = "\n".join(" ".join(map(str, row)) for row in values)
    path = saved(tmp_path, f"ncols 40\nnrows 9\nxllcorner 0\nyllcorner 0\ncellsize 1\n{rows}")
    np.testing.assert_array_equal(uc.read_grid(path).values, values)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "neither a GeoTIFF nor"),
        ("x,y,z\n1,2,3\n", "neither a GeoTIFF nor"),
        (TEXT.replace("cellsize 10\n", ""), "lacks cellsize"),
        (TEXT.replace("cellsize 10", "cellsize 0"), "above 0"),
        (TEXT.replace(" 6e1", ""), "holds 5 values"),
        (TEXT + "7\n", "holds 7 values"),
        (TEXT.replace("6e1", "rock"), "row 2, column 3 holds 'rock'"),
        (TEXT.replace("ncols 3\nnrows 2", "ncols 2\nnrows 3"), "swapped"),
        (TEXT.replace("ncols 3\nnrows 2", "ncols 90000\nnrows 90000"), "at most 50,000,000"),
        (b"II*\0 cut short", "cannot be read as a GeoTIFF"),
    ],
)
def test_a_bad_grid_names_its_fault(tmp_path, content, words):
    with pytest.raises(uc.InputError, match=f"grid.asc.*{words}"):
        uc.read_grid(saved(tmp_path, content))


def test_gdal_lays_a_written_ascii_grid_over_its_input(tmp_path):
    path = saved(tmp_path, TEXT.replace("corner", "center"))
    saved(tmp_path, rasterio.crs.CRS.from_epsg(32610).to_wkt(version="WKT1_ESRI"), "grid.prj")
    with rasterio.open(path) as before, rasterio.open(written(tmp_path, uc.read_grid(path))) as after:
        assert (after.transform, after.nodata, after.crs.to_epsg()) == (before.transform, -1, 32610)
        np.testing.assert_array_equal(after.read(), before.read())


@pytest.mark.parametrize(("kind", "mark", "kept"), [("int16", -32768, -32768), ("uint8", 0, -9999)])
def test_a_geotiff_keeps_its_place_and_a_mark_that_no_result_can_equal(tmp_path, kind, mark, kept):
    turned = rasterio.Affine(8, 6, 5e5, 6, -8, 5e6)
    path = geotiff(tmp_path / "in.tif", np.array([[mark, 7, 9]], kind), transform=turned, nodata=mark)
    with rasterio.open(path, "r+") as file:
        file.update_tags(AREA_OR_POINT="Point")
        file.scales = [0.5]
    with rasterio.open(path) as before, rasterio.open(written(tmp_path, uc.read_grid(path))) as after:
        assert after.transform.almost_equals(before.transform)
        assert (after.crs, after.tags()["AREA_OR_POINT"]) == (before.crs, "Point")
        assert (after.nodata, after.read(1).tolist()) == (kept, [[kept, 3.5, 4.5]])


def test_a_picture_is_no_grid(tmp_path):
    with pytest.raises(uc.InputError, match="has 3 bands"):
        uc.read_grid(geotiff(tmp_path / "photo.tif", np.ones((3, 2, 2), "uint8")))


def test_only_geotiff_needs_the_extra(tmp_path, monkeypatch):
    path = geotiff(tmp_path / "in.tif", np.ones((2, 2)))
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert written(tmp_path, uc.read_grid(saved(tmp_path, TEXT))).suffix == ".asc"
    with pytest.raises(uc.InputError, match=r"unsatcore\[maps\]"):
        uc.read_grid(path)


def test_a_plane_keeps_its_angle_at_edges_gaps_and_the_seams_of_tiles(monkeypatch):
    monkeypatch.setattr(relief, "_CELLS_IN_A_TILE", 16)
    row, column = np.mgrid[0:9, 0:8]
    plane = 0.3 * 10 * column - 0.4 * 5 * row
    plane[3:5, 2:4] = np.nan
    expected = np.where(np.isnan(plane), np.nan, np.degrees(np.arctan(0.5)))
    np.testing.assert_allclose(relief.slope_angles(plane, (10, 5)), expected, rtol=1e-6)


def test_the_angle_is_horns():
    ground = np.array([[50.0, 45, 50], [30, 30, 30], [8, 10, 10]])
    east, south = ((50 + 60 + 10) - (50 + 60 + 8)) / 40, ((8 + 20 + 10) - (50 + 90 + 50)) / 40
    assert relief.slope_angles(ground, (5, 5))[1, 1] == pytest.approx(
        np.degrees(np.arctan(np.hypot(east, south)))
    )


def test_a_cell_of_a_grid_in_single_precision_serves_as_an_input():
    assert uc.Column([(uc.preset("loam").soil(), 1)], angle=np.float32(30.5)).angle == 30.5
