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
