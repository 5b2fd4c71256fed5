import csv
import json
import math
import shutil

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import case, write_case

ANGLES = np.arange(20, 40)
SAND = {
    "format": 1,
    "soils": {"sand": {"unit_weight": 20, "cohesion": 0, "friction_angle": 30}},
    "slope": {"height": 5, "angle": 45, "soil": "sand"},
    "stability": [{"method": "infinite_slope"}],
    "sweep": {"slope.angle": {"from": 20, "to": 39, "step": 1}},
}
EXACT = math.tan(math.radians(30)) / np.tan(np.radians(ANGLES))
# As version 0.1.0 wrote it for SAND.
OLD_HEADER = {
    "format": 1,
    "version": "0.1.0",
    "fingerprint": "a0ebfcc84938f25b01fcd0c5c2e91282ebee2ed19485a865c55d1c89a879f40c",
}


def row(index, factor, **others):
    outcome = {"method": "infinite_slope", "times": [0.0], "factors": [float(factor)]}
    return json.dumps([index, {"methods": [outcome], "warnings": [], "cohesion_ratio": 0.0, **others}])


def store(folder, rows, header=OLD_HEADER):
    (folder / "journal.jsonl").write_text("\n".join([json.dumps(header), *rows, ""]))


def lines(folder):
    return (folder / "journal.jsonl").read_text().splitlines()


def resumed(table, folder, study=uc.sweep):
    """Return the result, and the number of points that were taken from the journal."""
    counts = []
    with uc.watch_progress(lambda task, done, total: counts.append(done) if task == "Points" else None):
        return study(table, out=folder, workers=1), counts[0]


def stop_after(points, table, folder):
    def stop(task, done, total):
        if done >= points:
            raise KeyboardInterrupt

    with uc.watch_progress(stop), pytest.raises(KeyboardInterrupt):
        uc.sweep(table, out=folder, workers=1)


def test_a_study_of_an_earlier_version_resumes_when_its_rows_agree(tmp_path):
    rows = [row(index, EXACT[index] * 1.0002) for index in range(12)]
    store(tmp_path, rows)
    result, kept = resumed(SAND, tmp_path)
    assert (kept, lines(tmp_path)[1:13], len(lines(tmp_path))) == (12, rows, 21)
    assert result.values() == pytest.approx(EXACT * np.where(ANGLES < 32, 1.0002, 1))
    assert "computed by unsatcore 0.1.0" in result.warnings[0]
    assert "computed again, and agree" in result.warnings[0]
    assert resumed(SAND, tmp_path)[1] == 20


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([row(index, EXACT[index] * 1.01) for index in range(12)], "was 1.6021, and is now 1.5863"),
        ([*(row(index, EXACT[index]) for index in range(11)), row(11, 2.58)], "was 2.58"),
        ([row(1, 2.58), *(row(index, EXACT[index]) for index in range(12))], "two different answers"),
    ],
)
def test_rows_of_an_earlier_version_that_disagree_are_moved_aside(tmp_path, rows, words):
    store(tmp_path, rows)
    result, kept = resumed(SAND, tmp_path)
    assert (kept, lines(tmp_path / "earlier-1")[1:]) == (0, rows)
    assert result.values() == pytest.approx(EXACT)
    assert words in result.warnings[0]


def test_other_code_under_the_same_version_is_checked_too(tmp_path):
    stop_after(1, SAND, tmp_path)
    header = json.loads(lines(tmp_path)[0])
    mark = header["fingerprint"][:12]
    store(tmp_path, [row(0, 9, study=mark)], header | {"software": {"unsatcore": "before an update"}})
    assert uc.sweep(SAND, out=tmp_path).values() == pytest.approx(EXACT)


def test_rows_of_another_study_and_damaged_lines_are_passed_over(tmp_path):
    stop_after(2, SAND, tmp_path)
    header, first, second, *_ = lines(tmp_path)
    strays = [row(5, 2.58), row(6, 2.58, study="another"), '[7,{"meth', "\0\0\0", "[8,3]"]
    store(tmp_path, [first, *strays, second], json.loads(header))
    result, kept = resumed(SAND, tmp_path)
    assert (kept, result.values()) == (2, pytest.approx(EXACT))
    assert set(strays) < set(lines(tmp_path))


def test_a_second_study_in_the_folder_is_refused_while_the_first_runs(tmp_path):
    weaker, refusals = SAND | {"soils": {"sand": SAND["soils"]["sand"] | {"friction_angle": 10}}}, []

    def start_again(task, done, total):
        if done == 1:
            with pytest.raises(uc.InputError, match="another run is writing in") as refusal:
                uc.sweep(weaker, out=tmp_path)
            refusals.append(refusal)

    with uc.watch_progress(start_again):
        uc.sweep(SAND, out=tmp_path, workers=1)
    result, kept = resumed(SAND, tmp_path)
    assert (len(refusals), kept, result.values()) == (1, 20, pytest.approx(EXACT))


def test_a_study_whose_folder_is_deleted_writes_nothing_into_the_next(tmp_path):
    out, other = tmp_path / "out", SAND | {"sweep": {"slope.angle": [45]}}

    def delete_and_start_again(task, done, total):
        if (done, total) == (1, 20):
            shutil.rmtree(out)
            uc.sweep(other, out=out)

    with (
        uc.watch_progress(delete_and_start_again),
        pytest.raises(uc.InputError, match="was removed, or taken"),
    ):
        uc.sweep(SAND, out=out, workers=1)
    assert (len(lines(out)), (out / "results.csv").read_bytes().count(b"\n")) == (2, 2)


@pytest.fixture
def short_of_memory(register):
    """A method that fails until the returned list is emptied."""

    @register
    @attrs.frozen
    class Hungry(uc.StabilityMethod):
        name = "hungry"

        def analyse(self, slope, water):
            if slope.height in heights:
                raise MemoryError
            return uc.StabilityResult(slope.height)

    heights = [2, 5]
    return heights


def test_a_point_that_failed_is_tried_again(tmp_path, short_of_memory):
    table = SAND | {"stability": [{"method": "hungry"}], "sweep": {"slope.height": [1, 2, 3]}}
    assert "1 of 3 points failed, most often with: MemoryError" in uc.sweep(table, out=tmp_path).warnings[0]
    short_of_memory.clear()
    result, kept = resumed(table, tmp_path)
    assert (kept, result.values().tolist(), result.warnings) == (2, [1, 2, 3], ())
    assert (tmp_path / "results.csv").read_bytes().count(b"\n") == 4


def test_a_threshold_that_failed_is_tried_again(tmp_path, short_of_memory):
    flow = {"solver": "richards", "coupling": "crest"}
    table = case(flow=flow, stability__0__method="hungry", threshold={"durations": ["1 h"], "target": 6})
    assert resumed(table, tmp_path, uc.threshold)[0].storms[0]["status"] == "error"
    short_of_memory.clear()
    assert resumed(table, tmp_path, uc.threshold)[0].storms[0]["status"] == "fails without rain"


@pytest.fixture
def two_samples(tmp_path):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("suction (kPa),theta\n1,0.45\n10,0.41\n30,0.3\n100,0.18\n1000,0.08\n")
    swcc, sweep = {"model": "mualem", "data": "a.csv"}, {"soils.silt.swcc.data": ["a.csv", "b.csv"]}
    return write_case(
        tmp_path, case(flow=None, soils__silt__swcc=swcc, stability__0__method="infinite_slope", sweep=sweep)
    )


def test_a_file_that_was_missing_costs_no_other_row(tmp_path, two_samples):
    (tmp_path / "b.csv").rename(tmp_path / "away")
    assert np.isnan(uc.sweep(two_samples, out=tmp_path / "out").values()[1])
    (tmp_path / "away").rename(tmp_path / "b.csv")
    result, kept = resumed(two_samples, tmp_path / "out")
    assert (kept, result.values()[1]) == (1, result.values()[0])
    (tmp_path / "b.csv").write_text((tmp_path / "a.csv").read_text().replace("0.3", "0.35"))
    assert resumed(two_samples, tmp_path / "out")[1] == 0


def test_a_file_that_is_edited_during_a_study_is_not_mixed_in(tmp_path, two_samples):
    def edit(task, done, total):
        if (task, done) == ("Points", 1):
            (tmp_path / "b.csv").write_text((tmp_path / "a.csv").read_text().replace("0.3", "0.35"))

    with uc.watch_progress(edit):
        rows = uc.sweep(two_samples, workers=1).rows()
    assert "b.csv is not the file that the study began with" in rows[1]["error"]


@pytest.mark.parametrize("let_go", [False, True])
def test_a_study_goes_on_while_a_spreadsheet_holds_its_table(tmp_path, hold, let_go):
    def open_and_close(task, done, total):
        if done == 1:
            hold.add(tmp_path / "results.csv")
        elif done == total and let_go:
            hold.clear()

    with uc.watch_progress(open_and_close):
        result = uc.sweep(SAND, out=tmp_path, workers=1)
    assert result.values() == pytest.approx(EXACT)
    assert any("results.csv is out of date" in text for text in result.warnings) != let_go
    hold.clear()
    assert let_go or resumed(SAND, tmp_path)[1] == 20
    with (tmp_path / "results.csv").open(encoding="utf-8-sig") as file:
        assert [float(one["factor_of_safety"]) for one in csv.DictReader(file)] == pytest.approx(EXACT)
    assert not (tmp_path / "earlier-1").exists()
