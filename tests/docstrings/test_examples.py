"""Run the examples in every docstring as a user would: with `uc` and `np` alone, in an empty folder."""

import ast
import doctest
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import unsatcore as uc
from unsatcore.base.registry import registered_by_hand

ROOT = Path(__file__).parents[2]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def examples_in(node, name, path):
    text = ast.get_docstring(node, clean=False) or ""
    if ">>>" in text:
        yield doctest.DocTestParser().get_doctest(text, {}, name, str(path), node.body[0].lineno - 1)
    for child in node.body:
        if isinstance(child, ast.ClassDef | ast.FunctionDef):
            yield from examples_in(child, f"{name}.{child.name}", path)


def all_examples():
    """Read the source, since importing every module would load the heavy libraries in each worker."""
    for path in sorted([*ROOT.glob("unsatcore/**/*.py"), *ROOT.glob("plugins/**/*.py")]):
        source = path.read_text(encoding="utf-8")
        if ">>>" in source:
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("plugins.")
            yield from examples_in(ast.parse(source), name, path)


@pytest.fixture
def fresh_start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    with matplotlib.rc_context():
        yield
    from matplotlib import pyplot

    pyplot.close("all")
    for model in registered_by_hand():
        uc.unregister(model)


@pytest.mark.usefixtures("fresh_start")
@pytest.mark.parametrize("example", list(all_examples()), ids=lambda example: example.name)
def test_an_example_prints_what_it_shows(example):
    example.globs = {"__name__": "__main__", "uc": uc, "np": np}
    complaints = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(example, out=complaints.append)
    if outcome.failed or not outcome.attempted:
        pytest.fail("".join(complaints) or "no line of the example was run", pytrace=False)
