import os
import subprocess
import sys
from pathlib import Path

import pytest

from builders import case, write_case
from unsatcore.cli.plain_text import spelled_out


def python(*arguments, cwd=None, **variables):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, cwd=cwd, env=os.environ | variables, check=False
    )


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("kr = exp(−αψ)", "cp1252", "kr = exp(-alpha psi)"),
        ("N = c′/(FγH), θs − θr", "cp1252", "N = c'/(F gamma H), theta_s - theta_r"),
        ("10⁶ kN/m³ at 30°, Φ⁻¹, n₁", "cp1252", "10^6 kN/m³ at 30°, Phi^-1, n1"),
        ("kN/m³ at 30° ≤ Böschung 土", "ascii", "kN/m^3 at 30 deg <= Boschung \\u571f"),
        ("σs = −Se ψ", "utf-8", "σs = −Se ψ"),
    ],
)
def test_symbols_are_spelled_out_where_they_cannot_be_shown(text, encoding, expected):
    assert spelled_out(text, encoding) == expected


def test_a_cp1252_console_shows_every_equation():
    printed = python("-m", "unsatcore", "models", PYTHONIOENCODING="cp1252", PYTHONUTF8="0").stdout.decode(
        "cp1252"
    )
    assert "kr = exp(-alpha psi)" in printed
    assert ("?" in printed, "\\u" in printed) == (False, False)


# Like a compiled library, this import turns whatever stops it into an error of its own.
CTRL_C = """
import signal, sys, time

class PressCtrlC:
    def find_spec(self, name, path=None, target=None):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
                time.sleep(0.05)
            except BaseException as error:
                raise ImportError("initialization failed") from error

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, PressCtrlC())
"""


@pytest.mark.parametrize(
    ("program", "module"),
    [
        (["-m", "unsatcore"], "numpy"),
        ([Path(sys.executable).with_name("unsatcore")], "numpy"),
        (["-m", "unsatcore"], "unsatcore_hcf"),
    ],
)
def test_ctrl_c_during_an_import_stops_without_a_traceback(tmp_path, program, module):
    if not isinstance(program[0], str) and not program[0].exists():
        pytest.skip("the command is not a script here")
    (tmp_path / "sitecustomize.py").write_text(CTRL_C.format(module=module))
    done = python(*program, "run", write_case(tmp_path, case()), PYTHONPATH=str(tmp_path))
    assert (done.returncode, done.stderr.split()) == (130, [b"Stopped."])


def test_importing_the_package_leaves_ctrl_c_to_the_program():
    script = "import signal; h = signal.getsignal(2); import unsatcore; assert signal.getsignal(2) is h"
    assert python("-c", script).returncode == 0


def test_a_users_matplotlib_settings_do_not_change_a_figure(tmp_path, command):
    path = write_case(tmp_path, case(flow=None))
    command("check", path, "--out", tmp_path / "plain")
    (tmp_path / "matplotlibrc").write_text(
        "text.usetex: True\nfont.family: No Such Font\naxes.facecolor: black\nsavefig.transparent: True\n"
    )
    done = python("-m", "unsatcore", "check", path, "--out", "own", cwd=tmp_path, MPLBACKEND="not_installed")
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "own" / "section.png").read_bytes() == (
        tmp_path / "plain" / "section.png"
    ).read_bytes()
