"""Let long computations say how far they are, without doing any output themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Listener: TypeAlias = Callable[[str, float, float], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def report_progress(task: str, done: float, total: float) -> None:
    """Tell the listener, if there is one, that `done` of `total` parts of `task` are finished.

    Parameters
    ----------
    task : str
        The label of a progress bar.
    done, total : float
        How much is finished and how much there is, in any one unit.
    """
    listener = _listener.get()
    if listener:
        listener(task, done, total)


@contextmanager
def watch_progress(listener: Listener | None) -> Iterator[None]:
    """Call `listener(task, done, total)` as work inside the block advances. None silences the block.

    Parameters
    ----------
    listener : callable or None
        Takes the task's label, how much of it is finished, and how much there is.

    Examples
    --------
    >>> with uc.watch_progress(lambda task, done, total: print(f"{task}: {done / total:.0%}")):
    ...     uc.report_progress("Columns", 1, 4)
    Columns: 25%
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
