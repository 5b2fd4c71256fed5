"""Time the searches of the methods of slices, beside pyslope and xslope where those can be imported.

Usage: uv run --with pyslope==1.4.0 --with xslope==1.1.1 python tests/benchmarks/slices.py [--textures]

The run through time needs the Sea-Tac record, at $UNSATCORE_DATA/rain/seatac_hourly.csv. `--textures` repeats
it in each of the twelve textures of Carsel & Parrish.
"""

import contextlib
import importlib.util
import io
import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import unsatcore as uc
from unsatcore import examples

GROUND = [(20, 25), (30, 25), (50, 35), (70, 35)]


def soil(unit_weight, cohesion, friction_angle):
    return uc.Soil(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction_angle)


def acads_1a():
    return uc.Slope(ground=GROUND, base=20, layers=[soil(20, 3, 19.6)])


def acads_3a():
    strong, seam = soil(18.84, 28.5, 20), soil(18.84, 0, 10)
    top, bottom = [(20, 27), (84, 27)], [(20, 26.5), (84, 26.5)]
    return uc.Slope(
        ground=[(20, 27.75), (43, 27.75), (67.5, 40), (84, 40)],
        base=20,
        layers=[strong, uc.SlopeLayer(seam, top), uc.SlopeLayer(strong, bottom)],
        water_table=bottom,
    )


def reinforced(model, **keys):
    """A made-up slope of 10 m at 45°, with ten supports or with none."""
    levels = [0.5 + level for level in range(10)] if model else []
    supports = [uc.Support.create(model, head=[y, y], length=8, angle=15, **keys) for y in levels]
    return uc.Slope.simple(10, 45, soil(19, 8, 28), supports=supports)


def ours(build, method, **options):
    slope = build()
    return uc.StabilityMethod.create(method, **options).analyse(slope, slope.static_water()).factor_of_safety


def pyslope_bishop():
    import pyslope

    slope = pyslope.Slope(height=10, angle=None, length=20)
    slope.set_materials(pyslope.Material(unit_weight=20, friction_angle=19.6, cohesion=3, depth_to_bottom=15))
    # With 1,000 circles its F is 3% high; with these it is within 0.2%.
    slope.update_analysis_options(slices=25, iterations=2500)
    slope.analyse_slope()
    return slope.get_min_FOS()


def xslope_spencer():
    from shapely.geometry import Polygon
    from xslope import fileio, search

    model = fileio.load_slope_data(fileio.default_template_path())
    zones = [{"polygon": Polygon([*GROUND, (70, 20), (20, 20)]), "mat_id": 0}]
    ground, domain = fileio.build_ground_surface_from_polygons(zones)
    model.update(
        gamma_water=9.81,
        unit_system="si",
        max_depth=20,
        materials=[
            {"name": "soil", "option": "mc", "gamma": 20, "c": 3, "phi": 19.6, "u": "none", "d": 0, "psi": 0}
        ],
        polygons=zones,
        ground_surface=ground,
        domain_polygon=domain,
        circular=True,
        # xslope needs a first circle. This is the one that its guide advises: over mid-face, 2H up, through the toe.
        circles=[{"Xo": 40, "Yo": 45, "R": 500**0.5, "Depth": 45 - 500**0.5}],
    )
    return search.circular_search(model, "spencer")[0][0]["FS"]


def through_time(record, texture=None):
    hydraulics = {"swcc": {"model": "mualem", "alpha": 0.05, "n": 1.7}, "hcf": {"model": "mualem"}}
    hydraulics |= {"theta_s": 0.45, "theta_r": 0.05, "ks": 2e-6}
    silt = {"unit_weight": 19, "cohesion": 5, "friction_angle": 30}
    silt |= {"preset": texture} if texture else hydraulics
    case = {
        "format": 1,
        "soils": {"silt": silt},
        "slope": {"height": 6, "angle": 45, "soil": "silt", "water_table_depth": 2},
        "flow": {"solver": "richards", "top": {"weather": str(record)}, "times": {"every": "1 d"}},
        "stability": [{"method": "bishop"}],
    }
    return [entry["factor_of_safety"] for entry in uc.run(case).to_dict()["stability"]]


def cost_of_supports():
    """Time each slope in turn, so that a busy machine slows all alike."""
    builds = {
        "no supports": partial(reinforced, None),
        "ten passive nails": partial(reinforced, "nail", capacity=100, bond=15, plate=50, spacing=1.5),
        "ten active anchors": partial(reinforced, "anchor", capacity=60, bond_length=3, spacing=2),
        "ten sheets": partial(reinforced, "geosynthetic", capacity=30, interaction=0.7),
    }
    for method in ("bishop", "spencer"):
        rounds = [[best_of(1, ours, build, method) for build in builds.values()] for _ in range(8)]
        best = [min(timed, key=lambda one: one[1]) for timed in zip(*rounds, strict=True)]
        for name, (factor, seconds) in zip(builds, best, strict=True):
            note = "" if name == "no supports" else f"{seconds / best[0][1]:.1f} times as long (target 3)"
            row(f"{name}, {method}", factor, seconds, note)


def through_the_demo():
    """Time each step of the demo's storm, without its flow."""
    with tempfile.TemporaryDirectory() as folder:
        case = uc.read_case(examples.copy_example("storm", Path(folder))[0])
    waters = case.flow.solver.solve_slope(case.slope, **case.flow.conditions).waters
    for name in ("bishop", "spencer"):
        series = partial(uc.StabilityMethod.create(name).analyse_series, case.slope, waters)
        factor, seconds = best_of(2, lambda series=series: min(one.factor_of_safety for one in series()))
        row(f"the demo's storm, {name}, a step", factor, seconds / len(waters))


def best_of(repeats, job, *arguments, **options):
    """Return the answer and the least time of several runs, the first of which warms the caches."""
    times = []
    for _ in range(repeats):
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            start = time.perf_counter()
            answer = job(*arguments, **options)
            times.append(time.perf_counter() - start)
    return answer, min(times)


def row(label, factor, seconds, note=""):
    print(f"{label:46}{factor:8.4f}{seconds * 1e3:11.1f}  {note}")


def main():
    print(f"{'search':46}{'F':>8}{'time (ms)':>11}")
    peers = {"bishop": ("pyslope", pyslope_bishop, 50), "spencer": ("xslope", xslope_spencer, 100)}
    for method in ("ordinary", "bishop", "janbu", "spencer", "morgenstern_price"):
        factor, seconds = best_of(30, ours, acads_1a, method)
        row(f"ACADS 1(a), {method}", factor, seconds)
        if method in peers:
            name, job, target = peers[method]
            if importlib.util.find_spec(name) is None:
                print(f"  {name} is not installed")
                continue
            theirs, longer = best_of(3, job)
            row(f"  {name}", theirs, longer, f"{longer / seconds:.0f} times as long (target {target})")
    for label, build in (("1(a)", acads_1a), ("3(a)", acads_3a)):
        for method in ("spencer", "morgenstern_price"):
            timed = best_of(2, ours, build, method, search="noncircular")
            row(f"ACADS {label}, {method}, noncircular", *timed, "target 2 s")
    cost_of_supports()
    through_the_demo()
    record = Path(os.environ.get("UNSATCORE_DATA", "."), "rain", "seatac_hourly.csv").resolve()
    if record.is_file():
        factors, seconds = best_of(2, through_time, record)
        row(f"Sea-Tac, {len(factors)} days, flow and bishop", min(factors), seconds, "target 20 s")
        for name, entry in uc.presets().items() if "--textures" in sys.argv else ():
            if "ks" in entry.values:
                factors, seconds = best_of(1, through_time, record, name)
                row(f"  in {name}", min(factors), seconds)
    else:
        print("The Sea-Tac record was not found; set UNSATCORE_DATA")


if __name__ == "__main__":
    main()
