"""The cache of compiled kernels never serves old code, and never stops a run."""

import importlib
import sys

import pytest

SOURCES = {
    "constants": "FACTOR = 2.0\n",
    "inner": "from unsatcore_flow.compiling import compiled\n@compiled\ndef shift(x):\n    return x + 1.0\n",
    "outer": "from unsatcore_flow.compiling import compiled\nfrom toy_kernels import constants\n"
    "from toy_kernels.inner import shift\n@compiled\ndef kernel(x):\n    return constants.FACTOR * shift(x)\n",
    "other_solver": "",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "toy_kernels"
    folder.mkdir()
    for name, text in SOURCES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    return folder


def run_afresh():
    """Return the kernel's value at 1, and whether it came from disk."""
    kernel = importlib.import_module("toy_kernels.outer").kernel
    value = kernel(1.0)
    for name in [name for name in sys.modules if name.startswith("toy_kernels")]:
        del sys.modules[name]
    return value, bool(kernel.stats.cache_hits)


def test_a_kernel_is_compiled_again_only_when_what_it_uses_changes(package):
    assert run_afresh() == (4.0, False)
    (package / "other_solver.py").write_text("EDITED = True\n")
    assert run_afresh() == (4.0, True)
    (package / "inner.py").write_text(SOURCES["inner"].replace("1.0", "2.0"))
    assert run_afresh() == (6.0, False)
    (package / "constants.py").write_text("FACTOR = 3.0\n")
    assert run_afresh() == (9.0, False)
    assert run_afresh() == (9.0, True)


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:500], lambda data: data[:900] + b"?" * 9 + data[909:]]
)
def test_a_damaged_cache_is_replaced(package, damage):
    run_afresh()
    for path in package.glob("__pycache__/*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert run_afresh() == (4.0, False)
    assert run_afresh() == (4.0, True)


def test_a_cache_that_cannot_be_written_is_done_without(package):
    run_afresh()
    for path in list(package.glob("__pycache__/*.nbc")):
        path.unlink()
        path.mkdir()
    assert run_afresh() == (4.0, False)
    assert not list(package.glob("__pycache__/*.tmp"))
