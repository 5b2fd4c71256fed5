"""Run the code and the case files that the README and the book's Markdown pages show."""

import re
import shlex
import tomllib
from pathlib import Path

import matplotlib
import pytest

import unsatcore as uc
from unsatcore.base.registry import registered_by_hand

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [
    path
    for path in (ROOT / "README.md", *sorted((ROOT / "book").rglob("*.md")))
    if "_build" not in path.parts
]
BLOCKS = {
    path.relative_to(ROOT).as_posix(): BLOCK.findall(path.read_text(encoding="utf-8")) for path in PAGES
}
RUNNABLE = {page: blocks for page, blocks in BLOCKS.items() if dict(blocks).keys() & {"python", "toml", "sh"}}


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield
    for model in registered_by_hand():
        uc.unregister(model)


@pytest.mark.usefixtures("empty_folder")
@pytest.mark.parametrize("page", RUNNABLE)
def test_what_a_page_shows_works(page, command):
    namespace = {"__name__": "page"}
    for language, text in RUNNABLE[page]:
        if named := re.match(r"# file: (\S+)\n", text):
            Path(named[1]).write_text(text[named.end() :], encoding="utf-8")
        if language == "python":
            exec(compile(text, page, "exec"), namespace)
        elif language == "toml" and "format" in (table := tomllib.loads(text)):
            assert uc.run(table).to_dict()["format"] == 1
        elif language == "sh":
            for words in (
                shlex.split(line, comments=True)
                for line in text.splitlines()
                if line.startswith("unsatcore ")
            ):
                status, _, complaint = command(*words[1:])
                assert status == 0, complaint


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_links_lead_to_files(name):
    targets = re.findall(r"\]\((?!http)([^)#]+)", (ROOT / name).read_text(encoding="utf-8"))
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []
