import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import attrs
import pytest

import unsatcore as uc
from builders import case, write_case

ANGLES = {"slope.angle": {"from": 20, "to": 79.5, "step": 0.5}}
SPIRALS = case(flow=None, sweep=ANGLES)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    uc.sweep(SPIRALS, out=folder, workers=1)
    return (folder / "results.csv").read_bytes()


def wait_for_rows(folder, count, running):
    deadline = time.monotonic() + 120
    while running() and time.monotonic() < deadline:
        if (folder / "results.csv").exists() and (folder / "results.csv").read_bytes().count(b"\n") > count:
            return
        time.sleep(0.01)
    pytest.fail("the study ended, or hung, before it could be disturbed")


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_study_resumes_with_nothing_lost_or_doubled(tmp_path, expected, name, status):
    path, out = write_case(tmp_path, SPIRALS), tmp_path / "out"
    arguments = [sys.executable, "-m", "unsatcore", "sweep", path, "--out", out, "--workers", "2"]
    with subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        wait_for_rows(out, 10, lambda: process.poll() is None)
        process.send_signal(getattr(signal, name))
        complaint = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in complaint) == (status, False)
    with (out / "journal.jsonl").open("a") as journal:
        journal.write('[119,{"methods":[{"meth')
    progress = []
    with uc.watch_progress(lambda task, done, total: progress.append(done)):
        uc.sweep(path, out=out, workers=1)
    assert 10 <= progress[0] < 120
    assert (out / "results.csv").read_bytes() == expected


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(tmp_path, expected, command):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, local_directory=str(tmp_path), **options) as cluster:
        killed, victim = [], cluster.workers[0].pid

        def kill_midway():
            wait_for_rows(tmp_path / "out", 10, lambda: True)
            os.kill(victim, signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL)
            killed.append((tmp_path / "out" / "results.csv").read_bytes().count(b"\n"))

        saboteur = threading.Thread(target=kill_midway)
        saboteur.start()
        status, _, _ = command(
            "sweep",
            write_case(tmp_path, SPIRALS),
            "--out",
            tmp_path / "out",
            "--scheduler",
            cluster.scheduler_address,
        )
        saboteur.join()
    assert (status, killed[0] < 120) == (0, True)
    assert (tmp_path / "out" / "results.csv").read_bytes() == expected


def notebook_class(payload=None):
    """A class that no other process can import, like one from a notebook."""

    @attrs.frozen
    class Steepness(uc.StabilityMethod):
        name = "steepness"
        scale: float = uc.parameter(default=2.0)

        def analyse(self, slope, water):
            return uc.StabilityResult(factor_of_safety=self.scale * slope.ground[2, 0] + 0 * bool(payload))

    return Steepness


HEIGHTS = case(flow=None, stability__0__method="steepness", sweep={"slope.height": [1, 2, 3, 4]})


def test_a_class_from_a_notebook_runs_on_workers(register):
    register(notebook_class())
    assert uc.sweep(HEIGHTS, workers=2).values() == pytest.approx([2, 4, 6, 8])
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert uc.sweep(HEIGHTS, executor=pool).values() == pytest.approx([2, 4, 6, 8])


def test_a_class_that_cannot_travel_says_what_to_do(register):
    register(notebook_class(threading.Lock()))
    with pytest.raises(uc.InputError, match=r"Steepness cannot be sent to workers.*workers=1"):
        uc.sweep(HEIGHTS, workers=2)


def test_one_seed_gives_one_result_whatever_the_workers(tmp_path):
    inputs = {"soils.silt.cohesion": {"distribution": "lognormal", "cov": 0.5}}
    table = case(
        stability__0__method="infinite_slope", uncertainty={"samples": 200, "seed": 3, "inputs": inputs}
    )
    one, two = (uc.reliability(table, workers=count, out=tmp_path / str(count)) for count in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert (tmp_path / "1" / "results.csv").read_bytes() == (tmp_path / "2" / "results.csv").read_bytes()
    other = uc.reliability(table, table["uncertainty"] | {"seed": 4}, workers=1)
    assert other.overall[0]["mean"] != one.overall[0]["mean"]


SCRIPT = """
import attrs, unsatcore as uc

def helper():
    return {helper}

class Base(uc.StabilityMethod):
    def inherited(self):
        return {inherited}

@uc.register
@attrs.frozen
class Constant(Base):
    name = "steepness"
    CONSTANT = {constant}
    share: float = uc.parameter(default={default})

    def analyse(self, slope, water):
        return uc.StabilityResult(helper() * self.inherited() * self.CONSTANT * self.share)

result = uc.sweep({case!r}, out={out!r}, workers=1)
print(result.values()[0], len(result.warnings))
"""


def test_a_plugins_study_resumes_in_another_process_until_its_code_changes(tmp_path):
    parts = dict.fromkeys(("helper", "inherited", "constant", "default"), 1.0)

    def factor_and_warnings():
        script = SCRIPT.format(**parts, case=HEIGHTS, out=str(tmp_path))
        return tuple(map(float, subprocess.check_output([sys.executable, "-c", script], text=True).split()))

    assert factor_and_warnings() == factor_and_warnings() == (1, 0)
    for doublings, part in enumerate(parts, 1):
        parts[part] = 2.0
        assert factor_and_warnings() == (2**doublings, 1)
