"""Reach a Dask cluster, and refuse one whose workers have another version."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from typing import Any

from unsatcore.base.errors import InputError
from unsatcore.base.hooks import PROJECT
from unsatcore.base.installing import install_extra
from unsatcore.base.version import version
from unsatcore.studies.running.job import SAME_VERSIONS


def lost(address: str) -> InputError:
    """Return the error for a scheduler that has gone."""
    return InputError(f"the Dask scheduler at {address} was lost. Run the study again when it is back")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Give a client of a scheduler that has workers, all with this version of unsatcore."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"a scheduler needs Dask: {install_extra('cluster')}") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        _check_workers(client, address)
        yield client
    finally:
        with suppress(OSError, RuntimeError):
            client.close(timeout=5)


def _check_workers(client: Any, address: str) -> None:
    """Name at once the workers of another release. Each task checks the rest, also on workers that join later."""
    try:
        client.wait_for_workers(1, timeout=120)
        versions = client.run(metadata.version, PROJECT, on_error="return")
    except TimeoutError as error:
        raise InputError(f"the Dask scheduler at {address} has had no worker for two minutes") from error
    except OSError as error:
        raise lost(address) from error
    # A worker that has only dropped its connection is Dask's to replace.
    others = [
        f"{worker} has {f'unsatcore {found}' if isinstance(found, str) else 'no unsatcore'}"
        for worker, found in sorted(versions.items())
        if found != version() and not isinstance(found, OSError)
    ]
    if others:
        listed = "; ".join(others[:3]) + f"; and {len(others) - 3} more differ" * (len(others) > 3)
        raise InputError(f"this is unsatcore {version()}, but the worker {listed}. {SAME_VERSIONS}")
