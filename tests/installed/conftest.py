"""One wheel, and one clean environment outside the checkout that holds it."""

import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import attrs
import pytest
import uv

_LEAKS = ("PYTHON", "VIRTUAL_ENV", "PYTEST_", "GIT_", "UV_PROJECT", "UV_PYTHON")


@attrs.frozen
class Environment:
    """A virtual environment, with the same versions of the dependencies as the one that runs the tests."""

    home: Path
    constraints: Path

    @property
    def scripts(self):
        return self.home / ("Scripts" if os.name == "nt" else "bin")

    def run(self, program, *arguments, cwd=None):
        """Run a program, which is one of this environment's unless it is a full path, and require success."""
        variables = {key: value for key, value in os.environ.items() if not key.startswith(_LEAKS)}
        done = subprocess.run(
            [self.scripts / program, *arguments],
            cwd=cwd or self.home.parent,
            env={**variables, "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    def uv(self, *arguments):
        return self.run(uv.find_uv_bin(), *arguments)

    def install(self, *requirements):
        self.uv("pip", "install", "--python", self.home, "--constraint", self.constraints, *requirements)

    def uninstall(self, *names):
        self.uv("pip", "uninstall", "--python", self.home, *names)


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def new_environment(tmp_path_factory):
    def create():
        folder = tmp_path_factory.mktemp("installed")
        made = Environment(folder / "environment", folder / "constraints.txt")
        names = {one.name for one in metadata.distributions()} - {"unsatcore"}
        made.constraints.write_text("".join(f"{name}=={metadata.version(name)}\n" for name in sorted(names)))
        made.uv("venv", "--python", sys.executable, made.home)
        return made

    return create


@pytest.fixture(scope="session")
def environment(new_environment, checkout):
    """The wheel and its own dependencies, with nothing that only development needs."""
    made = new_environment()
    wheels = made.home.with_name("wheels")
    made.uv("build", "--wheel", "--python", sys.executable, "--out-dir", wheels, checkout)
    made.install(*wheels.glob("*.whl"))
    return made
