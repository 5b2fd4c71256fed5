from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


@pytest.mark.parametrize("name", ["my_curve", "my-curve", "unsatcore-my-curve"])
def test_it_writes_a_package_and_says_what_to_do_next(command, name):
    status, printed, _ = command("new-plugin", name, "--kind", "swcc")
    assert status == 0
    assert files_in(name) == [
        "README.md",
        "pyproject.toml",
        "src/unsatcore_my_curve/__init__.py",
        "tests/test_my_curve.py",
    ]
    assert f'-e "{Path(name).resolve()}[test]"' in printed


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [
        *(
            (name, "swcc", "cannot name a plugin")
            for name in ["", "2fast", "My", "a b", "../up", "a/b", "é", "a_"]
        ),
        ("a" * 41, "swcc", "at most 40"),
        ("none", "hcf", "reserved"),
        ("best", "swcc", "reserved"),
        ("kosugi", "swcc", "the SWCC name 'kosugi' is taken by unsatcore_swcc"),
        ("log-spiral", "stability", "'log_spiral' is taken"),
        ("extras", "flow", "the package name unsatcore_extras is taken"),
        ("fine", "stabilty", "Did you mean 'stability'?"),
    ],
)
def test_a_bad_or_taken_name_is_refused_and_nothing_is_written(command, name, kind, cause):
    status, _, complaint = command("new-plugin", name, "--kind", kind)
    assert (status, list(Path().iterdir())) == (2, [])
    assert cause in complaint


def test_a_name_is_free_in_another_kind(command):
    assert command("new-plugin", "kosugi", "--kind", "hcf", "--out", "deep/down")[0] == 0
    assert "src/unsatcore_kosugi/__init__.py" in files_in("deep/down")


@pytest.mark.parametrize("existing", ["mine", "mine/README.md"])
def test_it_never_overwrites(command, existing):
    Path(existing).parent.mkdir(exist_ok=True)
    Path(existing).write_text("my work")
    status, _, complaint = command("new-plugin", "mine", "--kind", "flow")
    assert (status, files_in("."), Path(existing).read_text()) == (2, [existing], "my work")
    assert "already exists" in complaint


def test_a_failed_write_leaves_nothing_behind(command, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    status, _, complaint = command("new-plugin", "mine", "--kind", "flow")
    assert (status, list(Path().iterdir())) == (2, [])
    assert "No space left" in complaint
