"""Time `unsatcore run` on hourly output from one column, and measure its memory and its files. POSIX only.

The weather is made up. Give a number of years, or `--full`, to try those alone.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CASE = """
format = 1
soils.loam.preset = "loam"
column.layers = [{ soil = "loam", thickness = 3 }]

[flow]
solver = "richards"
top = { weather = "weather.csv" }
times = { every = "1 h" }
"""


def write_weather(path, years):
    """About 1,000 mm of rain a year, in some 100 storms, and 550 mm of evaporation by day."""
    random, hours = np.random.default_rng(1), np.arange(1, round(8766 * years) + 1)
    rain = np.zeros(hours.size)
    for start in random.integers(hours.size, size=round(100 * years)):
        storm = rain[start : start + random.integers(2, 16)]
        storm += random.exponential(1.2, storm.size)
    season = 1 - 0.7 * np.cos(2 * np.pi * hours / 8766)
    evaporation = 0.2 * season * np.maximum(-np.cos(2 * np.pi * hours / 24), 0) * (rain == 0)
    stamps = np.datetime64("2010-01-01T00:00") + hours.astype("timedelta64[h]")
    rows = (
        f"{stamp},{wet:.1f},{dry:.3f}\n" for stamp, wet, dry in zip(stamps, rain, evaporation, strict=True)
    )
    path.write_text("time,rain (mm),evaporation (mm)\n" + "".join(rows))


def measure(years, *flags):
    """Return wall and CPU seconds, and the peak memory and the size of the files in MB."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_weather(folder / "weather.csv", years)
        (folder / "case.toml").write_text(CASE)
        start = time.perf_counter()
        command = [sys.executable, "-m", "unsatcore", "run", "case.toml", *flags]
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        complaint = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit(complaint.decode())
        size = sum(path.stat().st_size for path in (folder / "case-results").iterdir())
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return seconds, usage.ru_utime + usage.ru_stime, peak, size / 1e6


if __name__ == "__main__":
    flags = [word for word in sys.argv[1:] if word.startswith("--")]
    chosen = [(float(word), *flags) for word in sys.argv[1:] if word not in flags] or [(1, *flags)] * bool(
        flags
    )
    measure(0.02)
    for run in chosen or [(1,), (1, "--full"), (10,)]:
        seconds, processor, peak, size = measure(*run)
        target = " (target 60 s and 1,000 MB)" * (run == (10,))
        print(
            f"{run[0]:g} years {' '.join(run[1:])}: {seconds:.1f} s, {processor:.1f} s of CPU, "
            f"{peak:.0f} MB of memory, {size:.0f} MB of files{target}",
            flush=True,
        )
