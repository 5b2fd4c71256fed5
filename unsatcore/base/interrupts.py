"""Make Ctrl-C end a command cleanly, also while it imports.

`unsatcore/__init__.py` imports this first, because the command line cannot start until the whole package has loaded.
It does nothing in any other program.
"""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

STOPPED = 130
"""The exit status."""

_LONGEST_WAIT, _PAUSE = 3.0, 0.02


def is_command_line() -> bool:
    """Tell whether this process was started as `unsatcore` or `python -m unsatcore`."""
    if sys.argv[:1] == ["-m"]:
        return sys.orig_argv[-len(sys.argv)] in ("unsatcore", "-munsatcore")
    return any(os.path.basename(program) in ("unsatcore", "unsatcore.exe") for program in sys.argv[:1])  # noqa: PTH119


def _leave_at_once(number: int, frame: FrameType | None) -> None:
    os.write(2, b"Stopped.\n")
    os._exit(STOPPED)


def _is_importing(frame: FrameType | None) -> bool:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


@contextmanager
def clean_interrupts() -> Iterator[None]:
    """Raise `KeyboardInterrupt` only where it can get through.

    A library that is being imported turns it into another error, and a callback from compiled code drops it.
    """
    before, report = signal.getsignal(signal.SIGINT), sys.unraisablehook
    if threading.current_thread() is not threading.main_thread() or before not in (
        signal.default_int_handler,
        _leave_at_once,
    ):
        yield
        return
    retries: list[threading.Timer] = []

    def try_again() -> None:
        retries.append(threading.Timer(_PAUSE, _thread.interrupt_main))
        retries[-1].start()

    def interrupt(number: int, frame: FrameType | None) -> None:
        if not _is_importing(frame) or len(retries) * _PAUSE > _LONGEST_WAIT:
            raise KeyboardInterrupt
        try_again()

    def catch_dropped(dropped: "sys.UnraisableHookArgs") -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            try_again()
        else:
            report(dropped)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = catch_dropped
    try:
        yield
    finally:
        for retry in retries:
            retry.cancel()
        sys.unraisablehook = report
        signal.signal(signal.SIGINT, before)


if (
    is_command_line()
    and threading.current_thread() is threading.main_thread()
    and signal.getsignal(signal.SIGINT) is signal.default_int_handler
):
    signal.signal(signal.SIGINT, _leave_at_once)
