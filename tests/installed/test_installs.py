import json
import shutil
import subprocess
from pathlib import Path

import pytest

import unsatcore as uc

INTERFACES = (uc.SWCC, uc.HCF, uc.Strength, uc.Support, uc.FlowSolver, uc.StabilityMethod)


def assert_is_whole(environment):
    """Check that the package is the installed copy, and that it has every model."""
    place = environment.run("python", "-c", "import unsatcore; print(unsatcore.__file__)").stdout.strip()
    assert Path(place).resolve().is_relative_to(environment.home.resolve())
    listed = json.loads(environment.run("unsatcore", "models", "--json").stdout)
    assert listed["warnings"] == []
    assert {(model["kind"], model["name"]) for model in listed["models"]} == {
        (interface.kind, name)
        for interface in INTERFACES
        for name, model in interface.available().items()
        if model.__module__.startswith("unsatcore")
    }


def run_demo(environment, example, folder):
    printed = environment.run("unsatcore", "demo", example, cwd=folder).stdout
    results = folder / "unsatcore-demo" / f"{example}-results"
    assert "report.html" in printed
    assert "</html>" in (results / "report.html").read_text(encoding="utf-8")
    return json.loads((results / "results.json").read_text(encoding="utf-8"))


def factors(result):
    return [entry["factor_of_safety"] for entry in result["stability"]]


def test_the_wheel_holds_every_model(environment):
    assert_is_whole(environment)


def test_the_wheel_runs_the_steady_demo_as_the_checkout_does(environment, tmp_path):
    result = run_demo(environment, "steady", tmp_path)
    here = uc.run(tmp_path / "unsatcore-demo" / "steady.toml").to_dict()
    assert factors(result)
    assert factors(result) == pytest.approx(factors(here), rel=1e-6)


def test_the_wheel_runs_a_transient_demo(environment, tmp_path):
    flow = run_demo(environment, "column", tmp_path)["flow"]
    # It rains 5 mm/h for 36 h.
    assert flow["infiltration"][-1] + flow["runoff"][-1] == pytest.approx(0.18)
    assert abs(flow["balance_error"]) < 1e-6


def test_it_installs_from_a_git_url(new_environment, checkout, tmp_path):
    git = shutil.which("git")
    if not git or not (checkout / ".git").exists():
        pytest.skip("it needs git, and a checkout that git tracks")
    repository, environment = tmp_path / "repository", new_environment()
    tracked = subprocess.check_output([git, "ls-files", "-z"], cwd=checkout, encoding="utf-8")
    for name in tracked.split("\0"):
        if (checkout / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(checkout / name, repository / name)
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Copy the tracked files"]):
        environment.run(git, *settings, *arguments, cwd=repository)
    environment.install(f"unsatcore @ git+{repository.as_uri()}")
    assert_is_whole(environment)
    assert "steady" in environment.run("unsatcore", "demo", "--list").stdout
