"""Close the gaps that strict nbval leaves: it passes cells that were never run, and ignores figures."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = [
    path for path in sorted(BOOK.rglob("*.ipynb")) if not {"_build", ".ipynb_checkpoints"} & set(path.parts)
]


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_cell_was_run_and_is_compared(path):
    cells = [cell for cell in read(path)["cells"] if cell["cell_type"] == "code"]
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    assert {output.get("name") for output in outputs} - {None} == {"stdout"}
    assert not any("image/png" in output.get("data", {}) for output in outputs)
    assert "nbval" not in json.dumps([[cell["source"], cell["metadata"]] for cell in cells]).lower()
    assert f"file: {path.relative_to(BOOK).with_suffix('').as_posix()}\n" in (BOOK / "_toc.yml").read_text()


@pytest.mark.parametrize(
    "path", [path for path in NOTEBOOKS if path.parent.name == "textbook"], ids=lambda path: path.stem
)
def test_every_chapter_has_its_limits_and_exercises(path):
    text = "".join("".join(cell["source"]) for cell in read(path)["cells"])
    for part in ("## Where it stops holding", "## Exercises", "{dropdown} Solution"):
        assert part in text


def test_a_changed_number_fails(tmp_path):
    notebook = read(BOOK / "textbook" / "retention.ipynb")
    position, output = next(
        (position, output)
        for position, cell in enumerate(notebook["cells"])
        for output in cell.get("outputs", [])
        if "1" in "".join(output.get("text", ""))
    )
    output["text"] = "".join(output["text"]).replace("1", "2", 1)
    notebook["cells"] = notebook["cells"][: position + 1]
    (tmp_path / "changed.ipynb").write_text(json.dumps(notebook))
    settings = BOOK.parent / "pyproject.toml"
    arguments = [sys.executable, "-m", "pytest", "-c", settings, "-n", "0", "-q", tmp_path / "changed.ipynb"]
    finished = subprocess.run(arguments, capture_output=True, encoding="utf-8", errors="replace")
    assert finished.returncode == 1
    assert "Cell outputs differ" in finished.stdout
    assert "1 failed" in finished.stdout
