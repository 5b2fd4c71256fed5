"""Run every command, in the working folder, on made-up files that call on every dependency."""

import json
import pkgutil
import subprocess
import sys
import zipfile
from pathlib import Path

from unsatcore.cli import commands

POINTS = [(1, 0.45), (10, 0.41), (30, 0.3), (100, 0.18), (300, 0.11), (1000, 0.08)]
SECTION = """
format = 1
length_unit = "ft"
soils.fill = { unit_weight = "120 lb/ft3", cohesion = "0.1 ksf", friction_angle = 30 }
soils.clay = { unit_weight = 18, strength = { model = "undrained", su = 40 } }

[slope]
ground = { file = "section.dxf", layer = "GROUND" }
base = -20
layers = [{ soil = "fill" }]
zones = [{ soil = "clay", outline = [[30, -5], [60, -5], [60, 5], [40, 5]] }]

[[stability]]
method = "METHOD"

[sweep]
"soils.fill.friction_angle" = [25, 30, 35]
"""
SEEPAGE = """
format = 1
soils.loam = { preset = "loam", unit_weight = 19, cohesion = 3, friction_angle = 30 }
slope = { height = 3, angle = 30, soil = "loam", water_table_depth = 1 }
flow = { solver = "SOLVER", top = { rain = "2 mm/h" }, times = ["6 h"] }
stability = [{ method = "infinite_slope", max_depth = 1 }]
"""


def unsatcore(*words, status=0):
    print("unsatcore", *words, flush=True)
    done = subprocess.run([sys.executable, "-m", "unsatcore", *words], capture_output=True, encoding="utf-8")
    if done.returncode != status or "Traceback" in done.stderr:
        raise SystemExit(done.stderr)
    if "Warning: " in done.stderr.replace("\nWarning: ", "").removeprefix("Warning: "):
        raise SystemExit(f"A library complains:\n{done.stderr[:3000]}")
    return done.stdout


def write_workbook(path):
    rows = [("suction (kPa)", "theta"), *POINTS]
    cells = "".join(
        "<table:table-row>"
        + "".join(
            f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
            for cell in row
        )
        + "</table:table-row>"
        for row in rows
    )
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Points">{cells}</table:table>')


def write_drawing(path):
    import ezdxf

    drawing = ezdxf.new(units=ezdxf.units.FT)
    drawing.modelspace().add_lwpolyline(
        [(0, 0), (30, 0), (60, 20), (100, 20)], dxfattribs={"layer": "GROUND"}
    )
    drawing.saveas(path)


def try_help():
    unsatcore("--version")
    unsatcore("run", status=2)
    unsatcore("--help")
    for module in pkgutil.iter_modules(commands.__path__):
        unsatcore(module.name.replace("_", "-"), "--help")


def try_fits():
    lines = "".join(f"{suction};{water}\n" for suction, water in POINTS).replace(".", ",")
    Path("lab.csv").write_text(
        f"# Böschung, Probe für 20 °C\nsuction (kPa);theta\n{lines}", encoding="cp1252"
    )
    write_workbook("lab.ods")
    unsatcore("fit", "lab.csv", "lab.ods", "--model", "mualem,kosugi", "--fix", "theta_s=0.46")


def try_cases():
    for line in unsatcore("demo", "--list").splitlines()[2:]:
        unsatcore("demo", line.split()[0])
    write_drawing("section.dxf")
    for method in ("bounds", "bishop"):
        Path("section.toml").write_text(SECTION.replace("METHOD", method))
        unsatcore("run", "section.toml", "--json")
    unsatcore("check", "section.toml")
    for solver in ("richards_2d", "richards"):
        Path("rain.toml").write_text(SEEPAGE.replace("SOLVER", solver))
        unsatcore("run", "rain.toml")


def try_studies():
    from distributed import LocalCluster

    unsatcore("sweep", "section.toml", "--workers", "2")
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        unsatcore("sweep", "section.toml", "--scheduler", cluster.scheduler_address, "--out", "cluster")
    with Path("rain.toml").open("a") as case:
        case.write("[uncertainty]\nsamples = 16\n")
        case.write('inputs."soils.loam.cohesion" = { distribution = "normal", sd = 1, min = 0 }\n')
    unsatcore("reliability", "rain.toml")
    unsatcore("threshold", "rain.toml", "--durations", "1 d", "--target", "2")
    unsatcore("calibrate", "unsatcore-demo/hillside.toml")


def try_maps():
    import rasterio

    unsatcore("demo", "terrain")
    case = Path("unsatcore-demo/terrain.toml").read_text(encoding="utf-8")
    for grid in Path("unsatcore-demo").glob("*.asc"):
        with rasterio.open(grid) as text:
            profile = text.profile | {"driver": "GTiff", "crs": "EPSG:32610", "blockysize": 16}
            with rasterio.open(grid.with_suffix(".tif"), "w", **profile) as image:
                image.write(text.read())
    Path("unsatcore-demo/geotiff.toml").write_text(case.replace(".asc", ".tif"), encoding="utf-8")
    unsatcore("map", "unsatcore-demo/geotiff.toml", "--out", "map")
    with rasterio.open("map/lowest_factor.tif") as image:
        assert (image.crs.to_epsg(), image.transform) == (32610, profile["transform"])


if __name__ == "__main__":
    try_help()
    if problems := json.loads(unsatcore("models", "--json"))["warnings"]:
        raise SystemExit(problems)
    unsatcore("new-plugin", "trial", "--kind", "swcc")
    try_fits()
    try_cases()
    try_studies()
    try_maps()
