import csv
import json
import tracemalloc
from datetime import datetime

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import case, write_case
from unsatcore.report.page import Page
from unsatcore.report.streams import profiles_csv, results_json

HOUR, DEPTHS = 3600.0, 201


def suction(times, depths):
    return 20 + 10 * np.sin(np.asarray(times)[:, None] / (5 * HOUR)) + np.asarray(depths)


@pytest.fixture
def hourly(register, monkeypatch):
    """Make a case of so many hours, with a solver and a method that cost nothing."""
    monkeypatch.setattr("unsatcore.report.case_files.case_page", lambda result: Page(title="", headline=""))

    @register
    class Wave(uc.FlowSolver):
        name = "wave"

        def solve(self, column, *, times, **conditions):
            depths = np.linspace(0, column.thickness, DEPTHS)
            return uc.FlowResult(
                column=column, times=times, depths=depths, suction=suction(times, depths), runoff=times / 1e9
            )

    @register
    class Tabled(uc.StabilityMethod):
        name = "tabled"

        def analyse(self, slope, water):
            at_crest = float(water.suction(*slope.crest))
            details = {"suction": at_crest, "pole": [1, 2], "table": {"x": np.arange(9.0)}}
            return uc.StabilityResult(at_crest / 12, [[0, 0], [5, 5]], details)

    def make(hours, on_slope=False, **flow):
        flow = {"solver": "wave", "top": {"flux": 0}, "times": {"every": HOUR, "until": hours * HOUR}, **flow}
        if on_slope:
            return case(
                flow=flow | {"coupling": "crest"}, stability=[{"method": "tabled"}], cross_check=False
            )
        return case(
            flow=flow, slope=None, stability=None, column={"layers": [{"soil": "silt", "thickness": 2}]}
        )

    return make


def profiles(folder):
    with (folder / "profiles.csv").open(encoding="utf-8-sig") as file:
        return np.array(list(csv.reader(file))[1:], dtype=float)


def test_a_long_run_keeps_every_time_and_key_at_fewer_depths(tmp_path, command, hourly):
    status, printed, complaint = command(
        "run", write_case(tmp_path, hourly(12_500)), "--out", tmp_path, "--json"
    )
    flow = json.loads(printed)["flow"]
    assert (status, printed) == (0, (tmp_path / "results.json").read_text())
    assert "8 of the solver's 201 depths" in complaint
    assert flow["times"] == [HOUR * step for step in range(1, 12_501)]
    assert flow["depths"] == pytest.approx([0, 0.04, 0.16, 0.37, 0.65, 1.02, 1.47, 2])
    expected = suction(flow["times"], flow["depths"])
    saturation = (1 + (0.05 * expected) ** 1.7) ** (1 / 1.7 - 1)
    table = profiles(tmp_path)
    np.testing.assert_allclose(
        table[:, :2], np.dstack(np.meshgrid(flow["times"], flow["depths"], indexing="ij")).reshape(-1, 2)
    )
    columns = {
        "suction": expected,
        "water_content": 0.05 + 0.4 * saturation,
        "suction_stress": -saturation * expected,
    }
    for number, (key, values) in enumerate(columns.items(), 2):
        np.testing.assert_allclose(flow[key], values)
        np.testing.assert_allclose(table[:, number], values.ravel())


def test_what_is_asked_for_is_written_whole(tmp_path, command, hourly, monkeypatch):
    monkeypatch.setattr("unsatcore.report.abridged.MOST_PROFILE_VALUES", 100)
    monkeypatch.setattr("unsatcore.report.abridged._VALUES_KEPT", 100)
    monkeypatch.setattr("unsatcore.report.streams._VALUES_AT_ONCE", 1000)
    for table, flags, count in (
        (hourly(22), [], 5),
        (hourly(22), ["--full"], DEPTHS),
        (hourly(22, depths=[0.1 * step for step in range(9)]), [], 9),
    ):
        command("run", write_case(tmp_path, table), "--out", tmp_path, *flags)
        assert len(profiles(tmp_path)) == 22 * count
        assert (json.loads((tmp_path / "results.json").read_text()) == uc.run(table).to_dict()) == (
            count != 5
        )


def test_a_long_run_on_a_slope_keeps_every_factor_and_the_surfaces_that_matter(tmp_path, hourly):
    result = uc.run(hourly(600, on_slope=True))
    entries = json.loads(uc.write_results(result, tmp_path)["results.json"].read_text())["stability"]
    factors = suction(HOUR * np.arange(1, 601), [0])[:, 0] / 12
    assert [entry["factor_of_safety"] for entry in entries] == pytest.approx(factors)
    whole = [index for index, entry in enumerate(entries) if entry["surface"]]
    assert {factors.argmin(), np.argmax(factors < 1), 0, 599} <= set(whole)
    assert len(whole) <= 52
    assert entries[1]["details"] == {"suction": pytest.approx(12 * factors[1]), "pole": [1, 2], "table": None}
    assert (
        json.loads(uc.write_results(result, tmp_path, full=True)["results.json"].read_text())
        == result.to_dict()
    )


def test_memory_does_not_grow_with_what_is_written(hourly, monkeypatch):
    monkeypatch.setattr("unsatcore.report.streams._VALUES_AT_ONCE", 1000)
    result = uc.run(hourly(300))
    tracemalloc.start()
    written = sum(
        len(piece) for pieces in (results_json(result), profiles_csv(result, result.flow)) for piece in pieces
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < written / 10


def test_profiles_have_dates_and_leave_an_unknown_water_content_blank(hourly):
    table = hourly(2, depths=[1])
    del table["soils"]["silt"]["theta_s"], table["soils"]["silt"]["theta_r"]
    result = uc.run(table)
    result = attrs.evolve(result, flow=attrs.evolve(result.flow, start=datetime(2021, 3, 1)))
    row = "".join(profiles_csv(result, result.flow)).splitlines()[2].split(",")
    assert (row[:3], float(row[3]), row[4]) == (
        ["7200", "2021-03-01 02:00", "1"],
        pytest.approx(21 + 10 * np.sin(0.4)),
        "",
    )
