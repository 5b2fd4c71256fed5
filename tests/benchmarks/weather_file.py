"""Time the reading of made-up hourly rain records, beside NumPy's reader on the same clean file."""

import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np

import unsatcore as uc


def write_record(path, rows):
    stamps = np.datetime64("1950-01-01T00:00") + np.arange(rows) * np.timedelta64(1, "h")
    random = np.random.default_rng(0)
    rain = np.round(random.exponential(1.0, rows) * (random.random(rows) < 0.1), 2)
    path.write_text("time,rain (mm)\n" + "".join(map("{},{}\n".format, stamps, rain)))


def best_ms(read):
    return min(timeit.repeat(read, setup="import gc; gc.enable()", number=1, repeat=7)) * 1e3


if __name__ == "__main__":
    print(f"{'rows':>8} {'read_weather ms':>16} {'µs a row':>9} {'loadtxt ms':>11}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rain.csv"
        for rows in (12_624, 126_240, 504_960):
            write_record(path, rows)
            ours = best_ms(partial(uc.read_weather, path))
            numpy = best_ms(partial(np.loadtxt, path, dtype="M8[s],f8", delimiter=",", skiprows=1))
            print(f"{rows:8} {ours:16.1f} {ours / rows * 1e3:9.2f} {numpy:11.1f}")
