"""The work of a study, and how it reaches another process."""

import pickle
import socket
import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from unsatcore.base.errors import InputError
from unsatcore.base.progress import watch_progress
from unsatcore.base.registry import BY_HAND, register
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.studies.point import Record
from unsatcore.studies.running.software import Software, described, models_named, software_for

Point: TypeAlias = tuple[int, Any]
Batch: TypeAlias = list[tuple[int, Record]]

SAME_VERSIONS = "Install the same versions on every machine, and start the workers and this program again"
_SMALL = 100_000
"""A job of more bytes, as with a two-dimensional flow in its memo, is not sent with every batch."""
_ADVICE = "Put it in an installed package (see `unsatcore new-plugin`), or run the study with workers=1"


@attrs.frozen
class Calculation:
    """What a kind of study does at a point, and how to judge the record that it gives.

    Two records agree if their `figures` have the same names, and values within the share `tolerance`.
    """

    evaluate: Callable[[CaseSource, Memo, Any], Record]
    has_failed: Callable[[Record], bool]
    figures: Callable[[Record], Mapping[str, float]]
    tolerance: float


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


@attrs.frozen
class PackedJob:
    """A job with the classes that were registered by hand, pickled by value so that a notebook's can travel."""

    name: str
    software: Software
    content: bytes

    @classmethod
    def of(cls, job: Job) -> "PackedJob":
        """Pack a job, or say which class cannot travel."""
        import cloudpickle

        needed = [model for model, plugin in models_named(job.source.table) if plugin == BY_HAND]
        try:
            content = cloudpickle.dumps((needed, job))
        except Exception as error:
            names = " or ".join(model.__name__ for model in needed) or "a model"
            raise InputError(f"{names} cannot be sent to workers ({error}). {_ADVICE}") from error
        return cls(uuid.uuid4().hex, software_for(job.source.table), content)

    def request(self, points: Sequence[Point], *, with_job: bool) -> bytes:
        """Return bytes that `pickle.loads` turns into the result of `Job.run`, or None if the job is needed.

        A task of that form loads anywhere, so a worker with no unsatcore, or an older one, answers with an error.
        """
        import cloudpickle

        content = self.content if with_job or len(self.content) < _SMALL else None
        return bytes(cloudpickle.dumps(_Call((self.name, self.software, content, points))))


@attrs.frozen
class _Call:
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return run_on_worker, self.arguments


_unpacked: dict[str, Job] = {}
_unpacking = threading.Lock()


def run_on_worker(
    name: str, software: Software, content: bytes | None, points: Sequence[Point]
) -> tuple[Batch, float] | None:
    """Run some points of a packed job, if this process has the same code as the one that packed it."""
    with _unpacking:
        if name not in _unpacked:
            if content is None:
                return None
            for package, wanted in software.items():
                if (found := described(package)) != wanted:
                    raise InputError(
                        f"{package} is {found} in a worker on {socket.gethostname()}, and {wanted} here. "
                        f"{SAME_VERSIONS}"
                    )
            try:
                models, job = pickle.loads(content)
            except Exception as error:
                raise InputError(f"a worker cannot load one of the models ({error!r}). {_ADVICE}") from None
            for model in models:
                register(model)
            _unpacked.clear()
            _unpacked[name] = job
        job = _unpacked[name]
    return job.run(points)
