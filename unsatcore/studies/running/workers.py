"""Share the points of a study among threads, processes or machines."""

import itertools
import os
import pickle
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager, suppress

import attrs

from unsatcore.base.errors import InputError, UnsatError
from unsatcore.base.parameters import ParameterSpec
from unsatcore.studies.running import cluster
from unsatcore.studies.running.job import SAME_VERSIONS, Batch, Job, PackedJob, Point
from unsatcore.studies.running.software import models_named

_BATCH_SECONDS = 0.25
_LARGEST_BATCH = 1000
# Starting processes takes about a second, so they are not worth it for less work than this.
_SECONDS_WORTH_SHARING = 3.0


@attrs.frozen(kw_only=True)
class Workers:
    """Where a study runs: on an `executor`, on a Dask `scheduler`, or on so many local processes or threads."""

    count: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    points_are_slow: bool = False
    in_threads: bool = False

    def __attrs_post_init__(self) -> None:
        if sum(choice is not None for choice in (self.count, self.executor, self.scheduler)) > 1:
            raise InputError("give only one of workers, executor and scheduler")
        if self.count is not None:
            ParameterSpec(at_least=1, at_most=1024, integer=True).read(self.count, "workers")

    def run(self, job: Job, points: Iterator[Point], total: int) -> Generator[Batch, None, None]:
        """Yield batches of records as they finish, in any order."""
        count, seconds = self.count or usable_cores(), _SECONDS_WORTH_SHARING
        chosen = self.count is not None or self.executor is not None or self.scheduler is not None
        local = self.executor is None and self.scheduler is None
        # The first points run here, which fills the memo and shows how long a point takes.
        for _ in range(0 if self.points_are_slow else 1 if chosen else 2):
            for point in itertools.islice(points, 1):
                batch, seconds = job.run([point])
                total -= 1
                yield batch
        while (
            local
            and total
            and (count == 1 or total == 1 or (not chosen and seconds * total < _SECONDS_WORTH_SHARING))
        ):
            batch, seconds = job.run(list(itertools.islice(points, _batch_size(seconds, total))))
            total -= len(batch)
            yield batch
        if total:
            try:
                with self._executor(min(count, total)) as (executor, width):
                    yield from _share(executor, width, job, points, total, seconds)
            except UnsatError:
                raise
            except Exception as error:
                # A point's own failure is in its record, so this one is the workers'.
                raise self._explained(error) from error

    @contextmanager
    def kept_open(self, job: Job, seconds: float) -> Iterator["Workers"]:
        """Give workers that stay up through many small runs, which together would take so many seconds here."""
        count = self.count or usable_cores()
        is_local = self.executor is None and self.scheduler is None
        # Each small run waits for its slowest point, so sharing gains less than in one large run.
        if is_local and (count == 1 or (self.count is None and seconds < 5 * _SECONDS_WORTH_SHARING)):
            # Threads start at once, and the compiled solvers run side by side in them. A stranger's model may not.
            in_threads = count > 1 and not any(models_named(job.source.table))
            yield Workers(count=count if in_threads else 1, points_are_slow=in_threads, in_threads=in_threads)
            return
        with self._executor(count) as (executor, _):
            yield Workers(executor=executor, points_are_slow=True)

    def _explained(self, error: Exception) -> InputError:
        if isinstance(error, BrokenExecutor | MemoryError) or type(error).__name__ == "KilledWorker":
            return InputError(
                "a worker process died. Run the study again, with fewer workers if memory was short"
            )
        if isinstance(error, ImportError | AttributeError):
            return InputError(
                f"a worker has another version of unsatcore, or none ({error}). {SAME_VERSIONS}"
            )
        if self.scheduler and isinstance(error, CancelledError | OSError | RuntimeError):
            return cluster.lost(self.scheduler)
        return InputError(f"the workers were lost ({error!r}). Run the study again when they are back")

    @contextmanager
    def _executor(self, count: int) -> Iterator[tuple[Executor, int]]:
        if self.executor is not None:
            yield self.executor, getattr(self.executor, "_max_workers", None) or max(count, 16)
        elif self.scheduler is not None:
            with cluster.connected(self.scheduler) as client:
                yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 2)
        else:
            with (ThreadPoolExecutor if self.in_threads else local_processes)(count) as pool:
                yield pool, count


@contextmanager
def local_processes(count: int) -> Iterator[Executor]:
    """Give a pool of single-threaded processes, which end with the block or with this process."""
    import loky

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(
        count, initializer=_follow_parent, initargs=(os.getpid(),), env=one_thread
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def usable_cores() -> int:
    """Return how many cores this process may use."""
    import loky

    return int(loky.cpu_count())


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    # On Windows a launcher stands between the two, and a parent's death does not show this way.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _batch_size(seconds: float, most: float) -> int:
    return max(1, int(min(_BATCH_SECONDS / max(seconds, 1e-6), most, _LARGEST_BATCH)))


def _share(
    executor: Executor, width: int, job: Job, points: Iterator[Point], total: int, seconds: float
) -> Iterator[Batch]:
    """Keep a few batches in flight for each worker, so that memory does not grow with the study."""
    packed = None if isinstance(executor, ThreadPoolExecutor) else PackedJob.of(job)
    running: dict[Future[tuple[Batch, float] | None], list[Point]] = {}

    def submit(batch: list[Point], with_job: bool) -> None:
        request = packed and packed.request(batch, with_job=with_job)
        running[executor.submit(pickle.loads, request) if request else executor.submit(job.run, batch)] = (
            batch
        )

    try:
        is_first_round = True
        while total or running:
            while total and len(running) < 2 * width:
                batch = list(itertools.islice(points, _batch_size(seconds, total / (2 * width))))
                submit(batch, with_job=is_first_round and len(running) < width)
                total -= len(batch)
            is_first_round = False
            finished, _ = wait(running, timeout=1, return_when=FIRST_COMPLETED)
            # Answers that came with a failure are stored before it is raised.
            for future in sorted(finished, key=lambda one: one.cancelled() or one.exception() is not None):
                batch = running.pop(future)
                if answer := future.result():
                    records, seconds = answer
                    yield records
                else:
                    submit(batch, with_job=True)
            # Dask's futures can stay pending for ever once their client has closed.
            if getattr(getattr(executor, "_client", None), "status", "") == "closed":
                raise CancelledError("the Dask client has closed")
    finally:
        # A pool of our own is shut down instead, and objects to futures that were cancelled first.
        for future in running if not type(executor).__module__.startswith("loky") else ():
            with suppress(RuntimeError, OSError):
                future.cancel()
