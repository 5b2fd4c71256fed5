import errno
import json
import subprocess
import sys

import filelock
import pytest

import unsatcore as uc
from builders import case, write_case
from unsatcore.files.writing.folder import claim_folder
from unsatcore.files.writing.output import write_outputs
from unsatcore.report.page import Page

WET = case(stability__0__method="infinite_slope", sweep={"slope.angle": [30, 40]})
DRY = {key: value for key, value in WET.items() if key != "flow"} | {
    "slope": {"height": 5, "angle": 45, "soil": "silt"}
}


@pytest.fixture(autouse=True)
def reports_without_figures(monkeypatch):
    monkeypatch.setattr("unsatcore.report.page.render_png", lambda draw, size: b"")


def names(folder):
    return sorted(path.name for path in folder.glob("[!.]*"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("name", ["run", "check", "sweep", "reliability", "threshold", "demo", "fit"])
def test_every_command_refuses_a_folder_that_another_run_holds(tmp_path, command, name):
    (tmp_path / "lab.csv").write_text("suction (kPa),theta\n1,0.45\n10,0.41\n30,0.3\n100,0.18\n1000,0.08\n")
    first = {"demo": ["steady"], "fit": [tmp_path / "lab.csv", "--model", "mualem"]}
    with claim_folder(tmp_path / "out"):
        status, _, complaint = command(
            name, *first.get(name, [write_case(tmp_path, WET)]), "--out", tmp_path / "out"
        )
        assert names(tmp_path / "out") == []
    assert (status, f"another run is writing in {tmp_path / 'out'}" in complaint) == (2, True)


HOLDER = """
import sys
from unsatcore.files.writing.folder import claim_folder
with claim_folder(sys.argv[1]) as folder:
    (folder.drafts / "half.csv").write_text("a start")
    print(flush=True)
    input()
"""


def test_a_killed_run_leaves_no_lock(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(uc.InputError, match="another run"):
            write_outputs(tmp_path, {"a.csv": "1"})
        holder.kill()
    write_outputs(tmp_path, {"a.csv": "1"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [".unsatcore-files.json", "a.csv"]


def test_on_a_drive_with_no_locks_the_earlier_run_gives_way(tmp_path, monkeypatch):
    def no_locks(lock):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", no_locks)
    with claim_folder(tmp_path) as earlier:
        write_outputs(tmp_path, {"a.csv": "later"})
        with pytest.raises(uc.InputError, match="taken by another run"):
            write_outputs(earlier, {"a.csv": "earlier"})
    assert (tmp_path / "a.csv").read_text() == "later"


@pytest.mark.parametrize("name", ["run", "sweep"])
def test_a_folder_that_cannot_be_written_is_found_before_solving(tmp_path, command, register, name):
    @register
    class Never(uc.StabilityMethod):
        name = "never"

        def analyse(self, slope, water):
            pytest.fail("it was solved")

    path = write_case(tmp_path, DRY | {"stability": [{"method": "never"}]})
    for out in (path, path / "inside"):
        status, _, complaint = command(name, path, "--out", out)
        assert (status, f"cannot write in {out}" in complaint) == (2, True)


def test_a_users_own_file_is_never_removed_or_written_over(tmp_path, command):
    out = tmp_path / "case-results"
    command("run", write_case(tmp_path, DRY))
    (out / "profiles.csv").write_text("mine")
    assert command("run", write_case(tmp_path, DRY))[0] == 0
    assert (out / "profiles.csv").read_text() == "mine"
    complaint = command("run", write_case(tmp_path, WET))[2]
    assert (out / "earlier-1" / "profiles.csv").read_text() == "mine"
    assert f"kept as {out / 'earlier-1' / 'profiles.csv'}" in complaint
    (out / "profiles.csv").write_text("ours, with my notes")
    assert "edited since, so it was left" in command("run", write_case(tmp_path, DRY))[2]
    assert (out / "profiles.csv").read_text() == "ours, with my notes"


@pytest.mark.parametrize("has_manifest", [True, False])
def test_each_command_removes_what_another_wrote_but_keeps_a_journal(tmp_path, command, has_manifest):
    path, out = write_case(tmp_path, WET), tmp_path / "out"
    out.mkdir()
    (out / "balance.csv").write_text("mine")

    def run(name):
        if not has_manifest:
            (out / ".unsatcore-files.json").unlink(missing_ok=True)
        assert command(name, path, "--out", out)[0] == 0
        return set(names(out)) - {"report.html", "results.json"}

    tables = {"balance.csv", "profiles.csv", "stability.csv", "surfaces.csv"}
    assert run("run") == tables
    assert run("sweep") == {"balance.csv", "journal.jsonl", "results.csv"}
    assert run("run") == {*tables, "earlier-1"}
    assert names(out / "earlier-1") == ["journal.jsonl", "report.html", "results.csv", "results.json"]


def test_an_earlier_output_that_is_now_an_input_stays(tmp_path):
    write_outputs(tmp_path, {"points.csv": "1", "other.csv": "2"})
    write_outputs(tmp_path, {"results.json": "{}"}, inputs=[tmp_path / "points.csv"])
    assert names(tmp_path) == ["points.csv", "results.json"]


@pytest.mark.parametrize("held", ["results.json", "surfaces.csv", "profiles.csv", "report.html"])
def test_a_file_that_is_held_leaves_the_old_and_the_new_results_whole(tmp_path, command, hold, held):
    out = tmp_path / "case-results"
    command("run", write_case(tmp_path, WET))
    before = contents(out)
    hold.add(out / held)
    status, printed, complaint = command("run", write_case(tmp_path, DRY), "--json")
    assert (status, f"cannot replace {out / held}" in complaint, contents(out)) == (2, True, before)
    assert str(out / "new-results") in complaint
    waiting = contents(out / "new-results")
    assert json.loads(waiting["results.json"]) == json.loads(printed)
    hold.clear()
    assert command("run", tmp_path / "case.toml")[0] == 0
    assert (contents(out), (out / "new-results").exists()) == (waiting, False)


def test_the_numbers_outlive_a_report_that_fails(tmp_path, command, monkeypatch):
    out = tmp_path / "case-results"
    command("run", write_case(tmp_path, WET))
    monkeypatch.setattr(Page, "html", lambda page: 1 / 0)
    status, _, complaint = command("run", write_case(tmp_path, DRY))
    assert (status, names(out)) == (2, ["results.json", "stability.csv", "surfaces.csv"])
    assert (
        f"report.html could not be made (ZeroDivisionError: division by zero). The numbers are in {out}"
        in complaint
    )
    assert json.loads((out / "results.json").read_text())["flow"] is None


@pytest.mark.parametrize("fault", ["tables", "summary"])
def test_the_numbers_outlive_a_plugins_faulty_result(tmp_path, register, fault):
    faulty = type("Faulty", (uc.StabilityResult,), {fault: lambda result: 1 / 0})

    @register
    class Careless(uc.StabilityMethod):
        name = "careless"

        def analyse(self, slope, water):
            return faulty(1.5)

    with pytest.raises((ZeroDivisionError, uc.InputError), match="division by zero"):
        uc.write_results(uc.run(DRY | {"stability": [{"method": "careless"}]}), tmp_path)
    assert json.loads((tmp_path / "results.json").read_text())["governing"]["factor_of_safety"] == 1.5
