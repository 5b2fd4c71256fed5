import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import unsatcore as uc
from unsatcore.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public measurements, which is not part of the project."""
    folder = os.environ.get("UNSATCORE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("UNSATCORE_DATA does not name a folder")
    return Path(folder).resolve()


@pytest.fixture
def command(capsys):
    """Run the command line in this process, and return (status, stdout, stderr)."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return stop.value.code or 0, printed.out, printed.err

    return run


@pytest.fixture
def register():
    """Register classes for the length of one test."""
    added = []

    def add(model):
        added.append(uc.register(model))
        return model

    yield add
    for model in {model.name: model for model in added}.values():
        uc.unregister(model)


@pytest.fixture
def hold(monkeypatch):
    """A set of files that can be read but not written, moved or replaced, as when Excel has them open."""
    held, replace, open_path = set(), os.replace, Path.open

    def refuse(*paths):
        if held & {Path(path).absolute() for path in paths}:
            raise PermissionError(13, "Permission denied")

    def open_unless_held(path, mode="r", *others, **options):
        refuse(*[path] * (mode not in ("r", "rb")))
        return open_path(path, mode, *others, **options)

    monkeypatch.setattr(os, "replace", lambda *paths: refuse(*paths) or replace(*paths))
    monkeypatch.setattr(Path, "open", open_unless_held)
    return held
