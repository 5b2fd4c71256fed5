"""Hold an output folder, so that only one run at a time writes in it."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path

import attrs

from unsatcore.base.errors import InputError

_LOCK, _DRAFTS = ".unsatcore-lock", ".unsatcore-drafts-"


class FileInUse(InputError):
    """A file cannot be replaced or removed, as when a spreadsheet holds it."""

    @classmethod
    def of(cls, path: Path, error: OSError) -> "FileInUse":
        """Name the file, with the system's reason."""
        return cls(f"cannot replace {path} ({reason(error)}). Close any program that has it open")


@attrs.define(eq=False)
class OutputFolder(os.PathLike[str]):
    """A folder that this run holds. Files are made in `drafts` first; `warnings` say what was found in the way."""

    path: Path
    drafts: Path
    warnings: list[str] = attrs.Factory(list)

    def __fspath__(self) -> str:
        return str(self.path)

    def check_held(self) -> None:
        """Raise if the folder was deleted, or another run got past the lock and cleared the drafts."""
        if not self.drafts.is_dir():
            raise InputError(
                f"{self.path} was removed, or taken by another run, so this one writes no more in it"
            )

    def set_aside(self, names: Iterable[str]) -> Path:
        """Move files into a new folder `earlier-N`, all or none, and return it."""
        aside = next(path for number in count(1) if not (path := self.path / f"earlier-{number}").exists())
        aside.mkdir()
        with ExitStack() as undo:
            undo.callback(aside.rmdir)
            for name in names:
                try:
                    (self.path / name).replace(aside / name)
                except OSError as error:
                    raise FileInUse.of(self.path / name, error) from error
                undo.callback((aside / name).replace, self.path / name)
            undo.pop_all()
        return aside


def reason(error: OSError) -> str:
    """Return the system's words for an error."""
    return str(error.strerror or error).rstrip(".")


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Name the folder in any error of the system inside the block."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {reason(error)}") from error


@contextmanager
def claim_folder(folder: str | os.PathLike[str]) -> Iterator[OutputFolder]:
    """Make a folder, lock it and show that it can be written in. One that is already held is passed through.

    The lock is the operating system's, so it ends with the process. A new folder that stays empty is removed.
    """
    if isinstance(folder, OutputFolder):
        yield folder
        return
    path = Path(folder)
    with ExitStack() as release:
        with writing_in(path):
            if path.exists() and not path.is_dir():
                raise InputError(f"cannot write in {path}: it is a file, not a folder")
            for new in reversed([*takewhile(lambda place: not place.exists(), (path, *path.parents))]):
                release.callback(_remove_if_empty, new.absolute())
            path.mkdir(parents=True, exist_ok=True)
            release.enter_context(_locked(path))
            for left_by_a_killed_run in path.glob(f"{_DRAFTS}*"):
                shutil.rmtree(left_by_a_killed_run, ignore_errors=True)
            # Not mkdtemp, whose private permissions Windows would hand on to the files.
            drafts = path.absolute() / f"{_DRAFTS}{os.urandom(6).hex()}"
            drafts.mkdir()
            release.callback(shutil.rmtree, drafts, ignore_errors=True)
        yield OutputFolder(path, drafts)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    import filelock

    file = folder.absolute() / _LOCK
    lock = filelock.FileLock(file, timeout=0)
    # filelock takes some failures to open its file for a lock that is held.
    file.touch()
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"another run is writing in {folder}. Wait for it or stop it, or choose another place with --out"
        ) from None
    except (NotImplementedError, OSError) as error:
        # Some network drives have no locks. There the later run goes on, and `check_held` stops the earlier.
        if isinstance(error, OSError) and error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
            raise
    ours = file.stat()
    try:
        yield
    finally:
        # POSIX must remove the file while it is locked, and Windows can only afterward.
        if os.name != "posix":
            lock.release()
        with suppress(OSError):
            if os.path.samestat(ours, file.stat()):
                file.unlink()
        lock.release()
