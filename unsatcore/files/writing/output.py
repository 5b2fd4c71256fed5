"""Put a run's files in its folder: all or none, the numbers first, and never over anyone else's."""

import hashlib
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeAlias

from unsatcore.base.errors import InputError, UnsatError
from unsatcore.files.writing.folder import FileInUse, OutputFolder, claim_folder, writing_in
from unsatcore.files.writing.manifest import (
    JOURNAL,
    MANIFEST,
    Digests,
    is_as_written,
    manifest_text,
    recorded_files,
)

Content: TypeAlias = str | bytes | Iterable[str] | Iterable[bytes]

WAITING = "new-results"
"""The folder for results that cannot take the place of the old ones."""


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if any target is one of the inputs, under whatever name, or is a folder."""
    sources = list(inputs)
    for target in targets:
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        if _is_among(target, sources):
            raise InputError(f"will not write over the input {target}. Choose another place with --out")


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def write_outputs(
    folder: str | os.PathLike[str],
    files: Mapping[str, Content | Callable[[], Content]],
    *,
    inputs: Sequence[Path] = (),
    keep: Collection[str] | None = (),
) -> dict[str, Path]:
    """Write files in the place of an earlier run's, and return their paths by name.

    A file that is given as a function is made after the others are in place, so that its failure costs none of
    them. `keep` names earlier files that still apply, and None keeps all.
    """
    with claim_folder(folder) as held, writing_in(held.path):
        refuse_overwriting([held.path / name for name in files], inputs)
        held.check_held()
        first = {name: _draft(held, name, given) for name, given in files.items() if not callable(given)}
        later = {name: given for name, given in files.items() if callable(given)}
        try:
            _put_in_place(held, first, inputs, keep)
        except FileInUse as error:
            ready = {name: _pieces_of(held.drafts / name) for name in first}
            with suppress(_NotMade):
                write_outputs(held.path / WAITING, {**ready, **later})
            raise FileInUse(
                f"{error}. The earlier results are as they were, and the new ones are in {held.path / WAITING}"
            ) from error
        failures = [fault for name, make in later.items() if (fault := _add(held, name, make, inputs))]
        if keep is not None:
            _clear_waiting(held.path / WAITING, inputs)
        if failures:
            raise _NotMade(f"{failures[0]}. The numbers are in {held.path}") from failures[0].__cause__
        return {name: held.path / name for name in files}


def replace_file(
    held: OutputFolder, name: str, content: Content, inputs: Sequence[Path], keep: Collection[str] | None
) -> None:
    """Write one file as `write_outputs` does, but raise `FileInUse` with nothing written if it cannot be placed."""
    _put_in_place(held, {name: _draft(held, name, content)}, inputs, keep)


def write_for_user(folder: str | os.PathLike[str], files: Mapping[str, bytes]) -> None:
    """Write those files that are not there yet. They are the user's from then on, so no run removes them."""
    with claim_folder(folder) as held, writing_in(held.path):
        refuse_overwriting([held.path / name for name in files], ())
        for name, content in files.items():
            if not (held.path / name).exists():
                _draft(held, name, content)
                (held.drafts / name).replace(held.path / name)


def record_files(held: OutputFolder, digests: Digests) -> None:
    """Note files as ours that were written in place."""
    _draft(held, MANIFEST, manifest_text(recorded_files(held.path) | digests))
    (held.drafts / MANIFEST).replace(held.path / MANIFEST)


def set_study_aside(held: OutputFolder, inputs: Sequence[Path]) -> Path:
    """Move a study's journal, which may hold days of work, into `earlier-N` with its results."""
    ours = [name for name in recorded_files(held.path) if not _is_among(held.path / name, inputs)]
    return held.set_aside([*ours, *(name for name in (MANIFEST, JOURNAL) if (held.path / name).exists())])


class _NotMade(InputError):
    """A file that comes after the numbers could not be made."""


def _add(
    held: OutputFolder, name: str, make: Callable[[], Content], inputs: Sequence[Path]
) -> _NotMade | None:
    """Make one more file, or return why that failed."""
    try:
        digest = _draft(held, name, make())
    except Exception as error:
        cause = error if isinstance(error, UnsatError) else f"{type(error).__name__}: {error}"
        failure = _NotMade(f"{name} could not be made ({cause})")
        failure.__cause__ = error
        return failure
    _put_in_place(held, {name: digest}, inputs, None)
    return None


def _draft(held: OutputFolder, name: str, content: Content) -> str:
    digest = hashlib.sha256()
    with (held.drafts / name).open("wb") as file:
        for piece in [content] if isinstance(content, str | bytes) else content:
            encoded = piece.encode(errors="replace") if isinstance(piece, str) else piece
            digest.update(encoded)
            file.write(encoded)
    return digest.hexdigest()


def _pieces_of(path: Path) -> Iterable[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(1 << 20), b"")


def _put_in_place(
    held: OutputFolder, drafted: Digests, inputs: Sequence[Path], keep: Collection[str] | None
) -> None:
    """Swap the drafts for the earlier files, after moving aside whatever is in the way and is not ours to lose."""
    held.check_held()
    folder = held.path
    if keep is not None and JOURNAL not in keep and _holds_a_study(folder):
        held.warnings.append(f"The study that was in {folder} is now in {set_study_aside(held, inputs)}.")
    recorded = recorded_files(folder)
    kept = {name: digest for name, digest in recorded.items() if keep is None or name in keep}
    outdated = [
        name for name in recorded if name not in kept | drafted and not _is_among(folder / name, inputs)
    ]
    edited = [name for name in outdated if not is_as_written(folder / name, recorded[name])]
    in_the_way = [
        name
        for name in drafted
        if (folder / name).exists() and not is_as_written(folder / name, recorded.get(name))
    ]
    _draft(held, MANIFEST, manifest_text(kept | drafted))
    _swap(held, [*drafted, MANIFEST], [name for name in outdated if name not in edited], in_the_way)
    held.warnings += [
        f"{folder / name} is from an earlier run. It has been edited since, so it was left."
        for name in edited
    ]


def _holds_a_study(folder: Path) -> bool:
    with suppress(OSError), (folder / JOURNAL).open("rb") as file:
        return b'"fingerprint"' in file.readline(1000)
    return False


def _swap(held: OutputFolder, new: Sequence[str], outdated: Sequence[str], foreign: Sequence[str]) -> None:
    """Remove and replace files, and put every one back if any fails."""
    before = held.drafts / f"before-{os.urandom(4).hex()}"
    before.mkdir()
    with ExitStack() as undo:
        if foreign:
            aside = held.set_aside(foreign)
            undo.callback(aside.rmdir)
            for name in foreign:
                undo.callback((aside / name).replace, held.path / name)
        for name in (*outdated, *new):
            target, existed = held.path / name, (held.path / name).exists()
            try:
                if name in outdated:
                    target.replace(before / name)
                else:
                    if existed:
                        _link_or_copy(target, before / name)
                    (held.drafts / name).replace(target)
            except OSError as error:
                if not existed:
                    raise
                raise FileInUse.of(target, error) from error
            if existed:
                undo.callback((before / name).replace, target)
            if name in new:
                undo.callback(target.replace, held.drafts / name)
        undo.pop_all()
    shutil.rmtree(before, ignore_errors=True)
    held.warnings += [
        f"{held.path / name} was not as unsatcore had written it, so it is kept as {aside / name}."
        for name in foreign
    ]


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copy2(source, target)


def _clear_waiting(folder: Path, inputs: Sequence[Path]) -> None:
    """Remove results that were left waiting, now that later ones are in place."""
    if not (folder / MANIFEST).is_file():
        return
    with suppress(InputError, OSError):
        write_outputs(folder, {}, inputs=inputs)
        (folder / MANIFEST).unlink()
        folder.rmdir()
