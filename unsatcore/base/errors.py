"""The errors that unsatcore raises, and the means to say where they arose."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class UnsatError(Exception):
    """The base of every error of unsatcore.

    Parameters
    ----------
    message : str
        What is wrong, and what to do about it.
    key : str
        The path of the input at fault, such as "slope.height".
    source : str
        The file that holds it.
    """

    def __init__(self, message: str, key: str = "", source: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.key = key
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.message) if part)


class InputError(UnsatError, ValueError):
    """The input is wrong, or lies outside what the model can answer.

    Parameters
    ----------
    message : str
        What is wrong, and what to do about it.
    key : str
        The path of the input at fault, such as "slope.height".
    source : str
        The file that holds it.
    """


class ConvergenceError(UnsatError, RuntimeError):
    """A solve did not reach its tolerance, so there is no answer.

    Parameters
    ----------
    message : str
        What is wrong, and what to do about it.
    key : str
        The path of the input at fault, such as "slope.height".
    source : str
        The file that holds it.
    """


class PluginWarning(UserWarning):
    """An installed plugin, or one of its models, could not be used."""


class under_key:
    """Put `key` in front of the key of any error raised inside. A class, as it is entered so often."""

    def __init__(self, key: str) -> None:
        self.key = key

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, UnsatError):
            if error.source:
                # It arose in another file, which this key points to.
                error.message, error.key, error.source = str(error), "", ""
            error.key = ".".join(filter(None, (self.key, error.key)))


@contextmanager
def in_file(source: object) -> Iterator[None]:
    """Name the file in any error raised inside that does not name one yet."""
    try:
        yield
    except UnsatError as error:
        error.source = error.source or str(source)
        raise


def unknown(what: str, given: object, allowed: Iterable[str]) -> str:
    """Word the refusal of a name, with the nearest allowed one and the full list."""
    names = list(allowed)
    nearest = difflib.get_close_matches(str(given).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"unknown {what} {given!r}.{hint} Allowed: {', '.join(names) or 'none'}"
