"""Time sweeps on one and two workers, and measure a study's own overhead and memory."""

import statistics
import tempfile
import time
import tracemalloc

import attrs

import unsatcore as uc

SOIL = {
    "swcc": {"model": "van_genuchten", "alpha": 0.005, "n": 2},
    "hcf": {"model": "gardner", "alpha": 0.005},
    "ks": 5e-8,
    "unit_weight": 20,
    "cohesion": 10,
    "friction_angle": 30,
}
THESIS = {
    "format": 1,
    "soils": {"clay": SOIL},
    "slope": {"height": 5, "angle": 60, "soil": "clay", "water_table_depth": 0},
    "flow": {"solver": "steady", "top": {"flux": -2e-8}},
}
ACADS = {
    "format": 1,
    "soils": {"clay": {"unit_weight": 20, "cohesion": 3, "friction_angle": 19.6}},
    "slope": {"ground": [[20, 25], [30, 25], [50, 35], [70, 35]], "base": 20, "layers": [{"soil": "clay"}]},
}
FRICTION, COHESION = "soils.clay.friction_angle", "soils.clay.cohesion"


@uc.register
@attrs.frozen
class Nothing(uc.StabilityMethod):
    """A method that costs nothing, so that all the time is the study's."""

    name = "nothing"

    def analyse(self, slope, water):
        return uc.StabilityResult(1.0)


def span(first, last, count):
    return {"from": first, "to": last, "count": count}


def timed(case, method, inputs, workers):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = uc.sweep(case | {"stability": [{"method": method}]}, inputs, out=folder, workers=workers)
        seconds = time.perf_counter() - start
    if result.outcomes.failed:
        raise SystemExit(result.warnings[0])
    return seconds


if __name__ == "__main__":
    grid = {"slope.angle": span(50, 90, 25), "slope.height": span(2, 10, 20), FRICTION: span(15, 35, 20)}
    print(
        f"10,000 variational points on two workers: {timed(THESIS, 'variational', grid, 2):.1f} s (target 30)"
    )
    grid = {COHESION: span(1, 20, 50), FRICTION: span(15, 35, 40)}
    pairs = [[timed(ACADS, "bishop", grid, workers) for workers in (2, 1)] for _ in range(3)]
    two, one = map(statistics.median, zip(*pairs, strict=True))
    print(
        f"2,000 Bishop searches on two workers: {two:.1f} s (target 60), {one / two:.2f} times one (target 1.7)"
    )
    for name, second in (("strength", COHESION), ("geometry", "slope.height")):
        case = (
            THESIS if name == "strength" else {key: value for key, value in THESIS.items() if key != "flow"}
        )
        seconds = timed(case, "nothing", {FRICTION: span(15, 35, 100), second: span(1, 20, 100)}, 1)
        print(f"Overhead when {name} varies: {seconds / 10:.3f} ms a point (target 0.3)")
    for count in (100, 1000):
        tracemalloc.start()
        timed(THESIS, "nothing", {FRICTION: span(15, 35, 100), COHESION: span(1, 20, count)}, 2)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        # A row of the result is seven floats, and its place in the order of running and of writing two integers.
        print(
            f"{100 * count:,} points: peak {peak / 1e6:.1f} MB, of which the result is {count * 7200 / 1e6:.1f} MB"
        )
