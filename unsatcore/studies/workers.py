"""Share the points of a study among threads, processes or machines."""

import itertools
import os
import pickle
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeAlias

import attrs

from unsatcore.base.errors import InputError
from unsatcore.base.parameters import ParameterSpec
from unsatcore.base.progress import watch_progress
from unsatcore.base.registry import register, registered_by_hand
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.studies.point import Record

Point: TypeAlias = tuple[int, Any]
Batch: TypeAlias = list[tuple[int, Record]]

_BATCH_SECONDS = 0.25
_LARGEST_BATCH = 1000
# Starting processes takes about a second, so they are not worth it for less work than this.
_SECONDS_WORTH_SHARING = 3.0
_ADVICE = "Put it in an installed package (see `unsatcore new-plugin`), or run the study with workers=1"


@attrs.frozen(eq=False)
class Job:
    """What every point of a study needs. `memo` travels with it, so that work done once is not done again."""

    evaluate: Callable[[CaseSource, Memo, Any], Record]
    source: CaseSource
    memo: Memo

    def run(self, points: Sequence[Point]) -> tuple[Batch, float]:
        """Return the records of some points, and the seconds that each took."""
        start = time.perf_counter()
        with watch_progress(None):
            records = [(index, self.evaluate(self.source, self.memo, inputs)) for index, inputs in points]
        return records, (time.perf_counter() - start) / len(points)


@attrs.frozen(kw_only=True)
class Workers:
    """Where a study runs: on an `executor`, on a Dask `scheduler`, or on so many local processes."""

    count: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    points_are_slow: bool = False

    def __attrs_post_init__(self) -> None:
        if sum(choice is not None for choice in (self.count, self.executor, self.scheduler)) > 1:
            raise InputError("give only one of workers, executor and scheduler")
        if self.count is not None:
            ParameterSpec(at_least=1, at_most=1024, integer=True).read(self.count, "workers")

    def run(self, job: Job, points: Iterator[Point], total: int) -> Iterator[Batch]:
        """Yield batches of records as they finish, in any order."""
        count, seconds = self.count or _usable_cores(), _SECONDS_WORTH_SHARING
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
            with self._executor(min(count, total)) as (executor, width):
                yield from _share(executor, width, job, points, total, seconds)

    @contextmanager
    def _executor(self, count: int) -> Iterator[tuple[Executor, int]]:
        if self.executor is not None:
            yield self.executor, getattr(self.executor, "_max_workers", None) or max(count, 16)
        elif self.scheduler is not None:
            with _connect(self.scheduler) as client:
                yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 2)
        else:
            import loky

            one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
            pool = loky.ProcessPoolExecutor(
                count, initializer=_follow_parent, initargs=(os.getpid(),), env=one_thread
            )
            try:
                yield pool, count
            finally:
                pool.shutdown(kill_workers=True)


def _usable_cores() -> int:
    import loky

    return int(loky.cpu_count())


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'unsatcore[cluster]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        client.wait_for_workers(1, timeout=120)
    except TimeoutError as error:
        client.close()
        raise InputError(f"the Dask scheduler at {address} has had no worker for two minutes") from error
    return client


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
    task = job.run if isinstance(executor, ThreadPoolExecutor) else _Parcel.of(job).run
    running: set[Future[tuple[Batch, float]]] = set()
    try:
        while total or running:
            while total and len(running) < 2 * width:
                batch = list(itertools.islice(points, _batch_size(seconds, total / (2 * width))))
                running.add(executor.submit(task, batch))
                total -= len(batch)
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            for future in finished:
                records, seconds = future.result()
                yield records
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died. Run the study again, with fewer workers if memory was short; "
            "rows that are already on disk are kept"
        ) from error
    finally:
        # A pool of our own is shut down instead, and objects to futures that were cancelled first.
        for future in running if not type(executor).__module__.startswith("loky") else ():
            future.cancel()


_unpacked: dict[str, Job] = {}
_unpacking = threading.Lock()


@attrs.frozen
class _Parcel:
    """A job with the classes that were registered by hand, pickled by value so that a notebook's can travel."""

    name: str
    content: bytes

    @classmethod
    def of(cls, job: Job) -> "_Parcel":
        import cloudpickle

        text = repr(job.source.table)
        needed = [model for model in registered_by_hand() if repr(model.name) in text or "'best'" in text]
        try:
            return cls(uuid.uuid4().hex, cloudpickle.dumps((needed, job)))
        except Exception as error:
            names = " or ".join(model.__name__ for model in needed) or "a model"
            raise InputError(f"{names} cannot be sent to workers ({error}). {_ADVICE}") from error

    def run(self, points: Sequence[Point]) -> tuple[Batch, float]:
        with _unpacking:
            if self.name not in _unpacked:
                try:
                    models, job = pickle.loads(self.content)
                except Exception as error:
                    raise InputError(
                        f"a worker cannot load one of the models ({error!r}). {_ADVICE}"
                    ) from None
                for model in models:
                    register(model)
                _unpacked.clear()
                _unpacked[self.name] = job
            job = _unpacked[self.name]
        return job.run(points)
