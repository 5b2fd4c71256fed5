import pickle
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from importlib import metadata

import pytest

import unsatcore as uc
from builders import case, write_case
from unsatcore.base.registry import BY_HAND, Entry, installed
from unsatcore.studies.running import job, software

SAND = case(flow=None, stability__0__method="infinite_slope", sweep={"slope.angle": [30, 35, 40]})


class Elsewhere(Executor):
    """Runs each task here, as a worker would that has whatever `change` makes of this process."""

    def __init__(self, change):
        self.change = change

    def submit(self, task, *arguments):
        future, sent = Future(), pickle.dumps((task, arguments))
        with pytest.MonkeyPatch.context() as patch:
            self.change(patch)
            try:
                task, arguments = pickle.loads(sent)
                future.set_result(task(*arguments))
            except Exception as error:
                future.set_exception(error)
        return future


def with_other(package):
    return lambda patch: patch.setattr(
        job, "described", lambda name: "9.9 (code 0)" if name == package else software.described(name)
    )


def test_a_worker_with_other_code_adds_no_row(tmp_path):
    with pytest.raises(uc.InputError, match=r"unsatcore is 9\.9 \(code 0\) in a worker on .*same versions"):
        uc.sweep(SAND, executor=Elsewhere(with_other("unsatcore")), out=tmp_path)
    assert (tmp_path / "journal.jsonl").read_text().count("\n") == 2


def test_a_worker_of_the_first_release_is_refused_too():
    first_release = Elsewhere(lambda patch: patch.setitem(sys.modules, job.__name__, None))
    with pytest.raises(uc.InputError, match="a worker has another version of unsatcore"):
        uc.sweep(SAND, executor=first_release)


PLUGIN = """
import unsatcore as uc

class Level(uc.StabilityMethod):
    name = "level"

    def analyse(self, slope, water):
        return uc.StabilityResult({factor})
"""


@pytest.mark.parametrize("offered_by", ["made_up_plugin", BY_HAND])
def test_a_worker_with_other_code_of_a_plugin_is_refused(tmp_path, monkeypatch, offered_by):
    source, table = tmp_path / "made_up_plugin.py", SAND | {"stability": [{"method": "level"}]}
    source.write_text(PLUGIN.format(factor=1.5))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "made_up_plugin", raising=False)
    entry = Entry(__import__("made_up_plugin").Level, offered_by)
    monkeypatch.setitem(installed().entries[uc.StabilityMethod.hook_name], "level", entry)
    software.described.cache_clear()

    def install(factor):
        def change(patch):
            source.write_bytes(PLUGIN.format(factor=factor).replace("\n", "\r\n").encode())
            patch.setattr(job, "described", software.described.__wrapped__)

        return Elsewhere(change)

    assert uc.sweep(table, executor=install(1.5)).values().tolist() == [1.5] * 3
    with pytest.raises(uc.InputError, match=r"made_up_plugin is \(code \w+\) in a worker"):
        uc.sweep(table, executor=install(2.5))


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, local_directory=str(tmp_path), **options
    ) as made:
        yield made


def test_a_dask_worker_of_another_release_is_named_before_it_gets_any_work(cluster, monkeypatch):
    monkeypatch.setattr("unsatcore.studies.running.cluster.version", lambda: "9.9")
    words = rf"this is unsatcore 9\.9, but the worker tcp://\S+ has unsatcore {metadata.version('unsatcore')}"
    with pytest.raises(uc.InputError, match=words):
        uc.sweep(SAND, scheduler=cluster.scheduler_address)


def test_a_lost_scheduler_gives_one_message_and_keeps_the_rows(tmp_path, cluster):
    path = write_case(tmp_path, case(flow=None, sweep={"slope.angle": {"from": 20, "to": 80, "count": 5000}}))
    journal, address = tmp_path / "case-sweep" / "journal.jsonl", cluster.scheduler_address
    arguments = [sys.executable, "-m", "unsatcore", "sweep", path, "--scheduler", address]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (journal.exists() and journal.read_text().count("\n") > 4):
            time.sleep(0.05)
        cluster.close()
        try:
            complaint = process.communicate(timeout=100)[1]
        finally:
            process.kill()
    assert (process.returncode, len(complaint.splitlines())) == (2, 1), complaint
    assert f"the Dask scheduler at {address} was lost" in complaint
    assert journal.read_text().count("\n") > 4


def test_a_large_job_goes_only_to_a_worker_that_lacks_it(monkeypatch):
    monkeypatch.setattr(job, "_SMALL", 0)
    monkeypatch.setattr("unsatcore.studies.running.workers._LARGEST_BATCH", 1)
    contents, run = [], job.run_on_worker

    def on_worker(name, software, content, points):
        contents.append(content is not None)
        if len(contents) == 4:
            job._unpacked.clear()
        return run(name, software, content, points)

    executor, inputs = (
        Elsewhere(lambda patch: patch.setattr(job, "run_on_worker", on_worker)),
        {"slope.angle": range(30, 40)},
    )
    executor._max_workers = 1
    assert uc.sweep(SAND, inputs, executor=executor).rows() == uc.sweep(SAND, inputs, workers=1).rows()
    assert contents[:4] == [True, False, False, False]
    assert 2 <= sum(contents) <= 3
