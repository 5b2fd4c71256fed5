import json
import threading
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
import rasterio

import unsatcore as uc
from builders import write_case
from unsatcore.terrain.accuracy import Accuracy

LOAM = {"preset": "loam", "unit_weight": 19, "cohesion": 4, "friction_angle": 32}
STORM = {
    "solver": "richards",
    "top": {"rain": "9 mm/h", "duration": "1 d"},
    "bottom": {"flux": 0},
    "times": {"every": "6 h", "until": "36 h"},
}
AT_REST = {**STORM, "times": [0]}
ROW, COLUMN = np.mgrid[0:4, 0:5]
PLANE = uc.Grid.of(100 + 7.0 * COLUMN, 10)


def case(flow=STORM, **others):
    soils = {"loam": LOAM, "strong": LOAM | {"cohesion": 9}, "rock": {"strength": {"model": "impenetrable"}}}
    return {"format": 1, "soils": soils, "flow": flow, "stability": [{"method": "infinite_slope"}], **others}


def terrain(**changes):
    table = {"elevation": PLANE, "soil": "loam", "soil_depth": 2, "water_table_depth": 1.5} | changes
    return {key: value for key, value in table.items() if value is not None}


def scattered(shape, **ranges):
    random = np.random.default_rng(3)
    return {key: uc.Grid.of(random.uniform(*ends, shape), 10) for key, ends in ranges.items()}


def own_column(angle, depth, table=1.5, rain=9):
    flow = STORM | {
        "initial": {"water_table_depth": table},
        "top": {"rain": f"{rain} mm/h", "duration": "1 d"},
    }
    column = {"angle": angle, "layers": [{"soil": "loam", "thickness": depth}]}
    return uc.run(case(flow, column=column, cross_check=False)).stability[0]


def under_water(angle, depth, table, cohesion=4, kh=0):
    """F on the bedrock, with seepage parallel to the ground."""
    sine, cosine = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    normal = 19 * depth * (cosine - kh * sine) * cosine - 9.81 * (depth - table) * cosine**2
    return (cohesion + normal * np.tan(np.radians(32))) / (19 * depth * (sine + kh * cosine) * cosine)


def test_a_few_cells_are_each_their_own_column():
    cells = {"angle": [38, 30, 20], "soil_depth": [1, 2.5, 2], "water_table_depth": [2, 1, 1.5]}
    grids = {key: uc.Grid.of([values], 10) for key, values in (cells | {"rain_factor": [1, 0.5, 0]}).items()}
    result = uc.terrain_map(case(), {"soil": "loam", **grids})
    for cell, (*inputs, rain) in enumerate(zip(*cells.values(), (9, 4.5, 0), strict=True)):
        own = own_column(*inputs, rain)
        assert result.lowest_factor.values[0, cell] == pytest.approx(own.lowest.factor_of_safety, rel=1e-6)
        assert result.slip_depth.values[0, cell] == pytest.approx(own.lowest.details["depth"])
        assert own.at(result.lowest_time.values[0, cell]).factor_of_safety <= 1.0001 * own.factors.min()
        np.testing.assert_equal(result.first_failure_time.values[0, cell], own.first_failure_time or np.nan)
    assert (result.accuracy.cells_checked, result.failed_area[-1]) == (0, 200)
    assert result.rainfall.tolist() == pytest.approx([0.054, 0.108, 0.162, 0.216, 0.216, 0.216])


def test_interpolated_cells_hold_to_their_own_columns_where_the_soil_just_fills():
    grids = scattered((60, 60), angle=(15, 45), soil_depth=(0.6, 2.8))
    result = uc.terrain_map(case(), terrain(elevation=None, water_table_depth=2, **grids), workers=1)
    angles, depths = (grid.values[0] for grid in grids.values())
    own = [own_column(angle, depth, 2) for angle, depth in zip(angles, depths, strict=True)]
    errors = result.lowest_factor.values[0] / [one.factors.min() for one in own] - 1
    late = result.first_failure_time.values[0] - [one.first_failure_time or np.nan for one in own]
    assert np.mean(np.abs(errors) <= 0.01) >= 0.95
    assert np.count_nonzero(late == 0) > 0.8 * np.count_nonzero(~np.isnan(late)) > 10
    assert result.accuracy.least_share_within_tolerance >= 0.95
    assert len(result.columns) < 900


def test_three_grids_and_zones_give_the_closed_form_under_a_water_table():
    grids = scattered((40, 40), angle=(2, 42), soil_depth=(1, 4), water_table_depth=(0, 0.9))
    zones = np.where(np.arange(1600).reshape(40, 40) < 5, 7, 1)
    table = {"zones": uc.Grid.of(zones, 10), "soils": {1: "loam", 7: "strong"}, "kh": 0.1, **grids}
    result = uc.terrain_map(case(AT_REST), table)
    expected = under_water(*(grid.values for grid in grids.values()), np.where(zones == 7, 9, 4), kh=0.1)
    np.testing.assert_allclose(result.lowest_factor.values, expected, rtol=0.01)
    np.testing.assert_allclose(result.slip_depth.values, grids["soil_depth"].values, rtol=1e-6)
    np.testing.assert_array_equal(result.first_failure_time.values == 0, result.lowest_factor.values < 1)


def test_flat_cells_rock_and_gaps_are_told_apart():
    grids = {
        "angle": [0, 30, 30, 90, 30, 30],
        "soil_depth": [2, 0, 2, 2, np.nan, 2],
        "zones": [1, 1, 2, 1, 1, 1],
    }
    table = {key: uc.Grid.of([values], 10) for key, values in grids.items()}
    result = uc.terrain_map(
        case(AT_REST), table | {"soils": {"1": "loam", "2": "rock"}, "water_table_depth": 0}
    )
    np.testing.assert_array_equal(result.status.values, [[1, 2, 2, 2, np.nan, 0]])
    np.testing.assert_allclose(
        result.lowest_factor.values, [[np.nan] * 5 + [under_water(30, 2, 0)]], rtol=1e-6
    )
    assert result.failed_share.tolist() == [0.2]


def test_cells_below_a_required_factor_are_counted():
    angles = np.array([[10.0, 15, 20, 35]])
    table = terrain(elevation=None, angle=uc.Grid.of(angles, 10), water_table_depth=0)
    result = uc.terrain_map(case(AT_REST, required_factor=1.3), table)
    assert result.to_dict()["cells_below_required"] == np.sum(under_water(angles, 2, 0) < 1.3) == 2


def test_two_spellings_of_one_system_line_up():
    esri = rasterio.crs.CRS.from_epsg(32610).to_wkt(version="WKT1_ESRI")
    depths = uc.Grid(np.ones((4, 5)), attrs.evolve(PLANE.georeference, system=esri))
    result = uc.terrain_map(case(AT_REST), terrain(elevation=in_system(32610), soil_depth=depths))
    assert result.cell_counts["analysed"] == 20


def test_a_terrain_that_is_all_flat_still_has_its_report(tmp_path):
    result = uc.terrain_map(case(), terrain(elevation=uc.Grid.of(np.ones((3, 3)), 10)))
    assert "No cell has soil on a slope" in uc.write_study(result, tmp_path)["report.html"].read_text("utf-8")


def test_feet_are_the_unit_of_cells_elevations_and_depths():
    result = uc.terrain_map(
        case(AT_REST, length_unit="ft"), terrain(soil_depth=PLANE.with_values(0 * ROW + 8))
    )
    expected = under_water(np.degrees(np.arctan(0.7)), 8 * 0.3048, 1.5 * 0.3048)
    np.testing.assert_allclose(result.lowest_factor.values, expected, rtol=1e-6)
    assert result.failed_area[-1] == pytest.approx(20 * 3.048**2)


def in_system(code):
    system = rasterio.crs.CRS.from_epsg(code).to_wkt()
    return uc.Grid(PLANE.values, attrs.evolve(PLANE.georeference, system=system))


ZONED = {"soil": None, "soils": {1: "loam"}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"soil_depth": uc.Grid.of(np.ones((4, 4)), 10)},
            "soil_depth: does not line up with elevation.*gdalwarp",
        ),
        ({"soil_depth": uc.Grid.of(np.ones((4, 5)), 10, (5, 0))}, "does not line up"),
        ({"elevation": in_system(32610), "soil_depth": in_system(32611)}, "zone 11N, against.*zone 10N"),
        ({"elevation": in_system(4326)}, "degrees of longitude.*Reproject"),
        ({"elevation": uc.Grid.of(PLANE.values, 1 / 3600, (-122, 47))}, "degrees of longitude"),
        ({"elevation": uc.Grid.of(PLANE.values, 0.1)}, "steeper than 70"),
        ({"elevation": in_system(3857)}, "Web Mercator"),
        ({"elevation": in_system(2285)}, "length_unit"),
        (
            {"zones": PLANE.with_values(ROW + 1), **ZONED},
            "unknown zone 2, 3, 4, in 15 cells.*Add each to soils",
        ),
        ({"zones": PLANE.with_values(ROW / 7 + 1), **ZONED}, "nearest neighbour"),
        ({"elevation": PLANE.with_values(np.where(ROW, 5, -32768))}, "-32768, in row 1.*no-data"),
        ({"angle": PLANE}, "angle: every cell must hold"),
        ({"soil": "lome"}, "Did you mean 'loam'"),
        ({"soil_depth": -1}, "soil_depth: must be"),
        ({"soil_depth": None}, "soil_depth: is missing"),
        ({"soil_depth": "depth.asc"}, "no such file"),
        ({"rain_factor": np.ones((4, 5))}, "or a uc.Grid"),
        ({"kh": 7}, "terrain.kh"),
        ({"slope": 3}, "unknown key"),
    ],
)
def test_a_bad_terrain_says_what_to_do(changes, words):
    with pytest.raises(uc.InputError, match=words):
        uc.terrain_map(case(), terrain(**changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"flow": STORM | {"initial": "hydrostatic"}}, "both set the start"),
        ({"flow": STORM | {"top": {"flux": 0}}}, "rain_factor: needs a top with rain"),
        ({"flow": {"solver": "steady", "top": {"rain": 0}}}, "steady solver takes none"),
        ({"stability": [{"method": "bishop"}]}, "infinite_slope"),
        ({"stability": []}, "exactly one"),
        ({"slope": {}}, "cannot go with"),
    ],
)
def test_a_map_refuses_what_it_would_pass_over(changes, words):
    with pytest.raises(uc.InputError, match=words):
        uc.terrain_map(case(**changes), terrain(rain_factor=2))


def test_a_run_of_a_terrain_points_to_the_map():
    with pytest.raises(uc.InputError, match="unsatcore map"):
        uc.run(case(terrain={}))


@pytest.fixture
def formula(register):
    """A case whose method gives any function of the angle and the depth, and the cells that it was asked for."""

    def build(function):
        asked = []

        @register
        class Formula(uc.StabilityMethod):
            name = "formula"
            handles = uc.StabilityMethod.handles | {"angle"}

            def analyse(self, slope, water):
                asked.append((slope.column.angle, slope.column.thickness))
                return uc.StabilityResult(float(function(*asked[-1])), None, {})

        return case(AT_REST, stability=[{"method": "formula"}]), asked

    return build


WIDE = {"soil": "loam", **scattered((120, 120), angle=(20, 40), soil_depth=(1, 3))}


def test_refinement_finds_a_step_and_the_stated_error_is_true(formula):
    def step(angle, depth):
        return (0.8 + 0.3 * (depth > 1.5 + angle / 100)) / np.tan(np.radians(angle))

    result = uc.terrain_map(formula(step)[0], WIDE, workers=1)
    errors = result.lowest_factor.values / step(WIDE["angle"].values, WIDE["soil_depth"].values) - 1
    assert np.mean(np.abs(errors) <= 0.01) >= result.accuracy.least_share_within_tolerance >= 0.95


def test_columns_that_fail_leave_their_cells_without_an_answer(formula):
    def partly(angle, depth):
        if depth > 2.8:
            raise uc.ConvergenceError("too deep")
        return 1 / np.tan(np.radians(angle))

    result = uc.terrain_map(formula(partly)[0], WIDE, workers=1)
    depths, unsolved = WIDE["soil_depth"].values, result.status.values == 3
    assert (unsolved[depths > 2.8].all(), unsolved[depths < 2.7].any()) == (True, False)
    assert np.isnan(result.lowest_factor.values[unsolved]).all()
    assert "too deep" in result.warnings[0]
    with pytest.raises(uc.ConvergenceError, match="too deep"):
        uc.terrain_map(formula(partly)[0], WIDE | {"soil_depth": 3}, workers=1)


def test_a_stopped_map_goes_on_and_solves_no_column_twice(formula, tmp_path):
    table, asked = formula(lambda angle, depth: 30 / angle + depth / 9)
    whole, count = uc.terrain_map(table, WIDE, workers=1), len(asked)

    def stop(task, done, total):
        if done > 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), uc.watch_progress(stop):
        uc.terrain_map(table, WIDE, out=tmp_path, workers=1)
    with ThreadPoolExecutor(2) as threads:
        resumed = uc.terrain_map(table, WIDE, out=tmp_path, executor=threads)
    uc.write_study(resumed, tmp_path)
    again = uc.terrain_map(table, WIDE, out=tmp_path)
    assert len(asked) == 2 * count
    for result in (resumed, again):
        np.testing.assert_array_equal(result.lowest_factor.values, whole.lowest_factor.values)
    changed = uc.terrain_map(table, WIDE | {"soil_depth": 2}, out=tmp_path, workers=1)
    assert any("starts afresh" in text for text in changed.warnings)


def test_a_small_map_is_the_same_in_the_threads_that_it_takes_by_itself(monkeypatch):
    monkeypatch.setattr("unsatcore.studies.running.workers.usable_cores", lambda: 4)
    table = terrain(**scattered(ROW.shape, soil_depth=(1.6, 3)))
    shared, alone = (uc.terrain_map(case(), table, workers=count) for count in (None, 1))
    np.testing.assert_array_equal(shared.lowest_factor.values, alone.lowest_factor.values)


def test_a_strangers_model_is_not_put_in_threads_unasked(formula, monkeypatch):
    monkeypatch.setattr("unsatcore.studies.running.workers.usable_cores", lambda: 4)
    threads = set()
    uc.terrain_map(formula(lambda angle, depth: threads.add(threading.get_ident()) or 30 / angle)[0], WIDE)
    assert threads <= {threading.get_ident()}


def test_a_dask_cluster_gives_the_same_map():
    from distributed import LocalCluster

    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    depths = 2 + ROW / 4 + COLUMN / 50
    with LocalCluster(dashboard_address=None, **options) as cluster:
        table = terrain(soil_depth=PLANE.with_values(depths))
        result = uc.terrain_map(case(AT_REST), table, scheduler=cluster.scheduler_address)
    expected = under_water(np.degrees(np.arctan(0.7)), depths, 1.5)
    np.testing.assert_allclose(result.lowest_factor.values, expected, rtol=1e-6)


@pytest.mark.parametrize(("misses", "count"), [(0, 100), (4, 200), (30, 400)])
def test_the_bound_on_the_share_is_clopper_and_pearsons(misses, count):
    from scipy.special import betaincinv

    solved = np.ones((4, count))
    found = Accuracy.of(solved + 0.02 * (np.arange(count) < misses), solved)
    assert found.least_share_within_tolerance == pytest.approx(betaincinv(count - misses, misses + 1, 0.05))


def test_the_command_gives_a_geotiff_back_with_its_georeference(tmp_path, command):
    place = {"crs": "EPSG:2193", "transform": rasterio.Affine(10, 0, 1.7e6, 0, -5, 5.4e6), "nodata": -32767}
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 5, 4, 1, dtype="int16", **place) as file:
        file.write(np.where(ROW + COLUMN, PLANE.values, -32767).astype("int16"), 1)
    path = write_case(tmp_path, case(terrain=terrain(elevation="dem.tif")))
    assert "5 columns and 4 rows" in command("check", path)[1]
    status, printed, _ = command("map", path, "--out", tmp_path / "out", "--json")
    assert (status, json.loads(printed)["failed_area"][-1]) == (0, 19 * 50)
    for name in ("lowest_time", "slip_depth", "first_failure_time", "status", "lowest_factor"):
        with rasterio.open(tmp_path / "out" / f"{name}.tif") as file:
            assert (file.crs.to_epsg(), file.transform, file.nodata) == (2193, place["transform"], -32767)
            values = file.read(1, masked=True)
        np.testing.assert_array_equal(values.mask, ROW + COLUMN == 0)
    np.testing.assert_allclose(values.compressed(), under_water(np.degrees(np.arctan(0.7)), 2, 0), rtol=2e-3)
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (report.count("<img"), "flow between cells" in report, "runout" in report) == (3, True, True)
