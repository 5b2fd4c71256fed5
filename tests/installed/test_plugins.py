"""Plugins as real distributions, installed beside the wheel."""

import json
import re

import pytest

from unsatcore.scaffold import write_plugin

KINDS = ("swcc", "hcf", "strength", "support", "flow", "stability")


def scaffold(environment, folder, name, kind):
    environment.run("unsatcore", "new-plugin", name, "--kind", kind, cwd=folder)
    return folder / name


def catalogue(environment):
    listed = json.loads(environment.run("unsatcore", "models", "--json").stdout)
    return {(model["kind"], model["name"]): model["plugin"] for model in listed["models"]}, listed["warnings"]


@pytest.fixture(scope="class")
def packages(environment, tmp_path_factory):
    folder = tmp_path_factory.mktemp("my plugins")
    written = {kind: scaffold(environment, folder, f"my-{kind}", kind) for kind in KINDS}
    environment.install(*(f"--editable={package}[test]" for package in written.values()))
    yield written
    environment.uninstall("pytest", *(f"unsatcore-my-{kind}" for kind in KINDS))


class TestNewPlugins:
    @pytest.mark.parametrize("kind", KINDS)
    def test_each_passes_its_own_tests(self, environment, packages, kind):
        printed = environment.run("python", "-m", "pytest", "-q", "-W", "error", cwd=packages[kind]).stdout
        assert re.search(r"^[2-9] passed in", printed, re.MULTILINE)

    def test_each_is_listed(self, environment, packages):
        printed = environment.run("unsatcore", "models")
        assert printed.stderr == ""
        for kind in packages:
            assert f"my_{kind}  [unsatcore_my_{kind}]" in printed.stdout

    def test_the_lines_in_their_readmes_make_one_case_that_runs(self, environment, packages, tmp_path):
        readmes = [(package / "README.md").read_text(encoding="utf-8") for package in packages.values()]
        swcc, hcf, strength, support, flow, stability = (
            re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1] for text in readmes
        )
        soil = (
            hcf.removeprefix("[soils.silt]")
            + "ks = 1e-6\nunit_weight = 19\ncohesion = 5\nfriction_angle = 30\n"
        )
        slope = '[slope]\nheight = 5\nangle = 70\nsoil = "silt"\nwater_table_depth = 1\n'
        (tmp_path / "case.toml").write_text(f"format = 1\n{swcc}{soil}{slope}{flow}{stability}")
        result = json.loads(environment.run("unsatcore", "run", "case.toml", "--json", cwd=tmp_path).stdout)
        assert [entry["method"] for entry in result["stability"]] == ["my_stability"]
        assert result["soils"]["silt"]["swcc"]["model"] == "my_swcc"
        # The new wedge reads c′ and φ′ itself, and so refuses a strength model. Bishop's method takes it.
        held = (
            strength.removeprefix("[soils.silt]")
            + slope
            + support.removeprefix("[slope]")
            + '[[stability]]\nmethod = "bishop"\n'
        )
        (tmp_path / "case.toml").write_text(f"format = 1\n{swcc}{soil}{held}")
        result = json.loads(environment.run("unsatcore", "run", "case.toml", "--json", cwd=tmp_path).stdout)
        assert result["stability"][0]["details"]["supports"]["model"] == ["my_support"]
        assert result["soils"]["silt"]["strength"]["model"] == "my_strength"


def test_faulty_plugins_are_reported_by_name_and_take_nothing_else_down(environment, tmp_path):
    # They load in the order of their names, so the faulty ones come before the sound one.
    edits = {
        "broken": ("import attrs", "import attrs, a_library_that_is_missing"),
        "copycat": ('name = "copycat"', 'name = "kosugi"'),
        "sound": ("", ""),
        "twin": ('name = "twin"', 'name = "sound"'),
    }
    for name, edit in edits.items():
        write_plugin(name, "swcc", tmp_path / name)
        source = tmp_path / name / "src" / f"unsatcore_{name}" / "__init__.py"
        source.write_text(source.read_text(encoding="utf-8").replace(*edit), encoding="utf-8")
    before, _ = catalogue(environment)
    environment.install(*(tmp_path / name for name in edits))
    try:
        after, warnings = catalogue(environment)
        demo = environment.run("unsatcore", "demo", "steady", cwd=tmp_path)
    finally:
        environment.uninstall(*(f"unsatcore-{name}" for name in edits))
    assert after == {**before, ("SWCC", "sound"): "unsatcore_sound"}
    broken, copycat, twin = warnings
    assert re.search("unsatcore_broken.*failed to load.*a_library_that_is_missing", broken)
    assert re.search("unsatcore_copycat.*'kosugi' is taken by Kosugi of unsatcore_swcc", copycat)
    assert re.search("unsatcore_twin.*'sound' is taken by Sound of unsatcore_sound", twin)
    assert all(warning in demo.stderr for warning in warnings)
    assert (tmp_path / "unsatcore-demo" / "steady-results" / "report.html").is_file()
