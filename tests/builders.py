"""Made-up soils and cases that many tests start from."""

import copy

import attrs
import numpy as np

import unsatcore as uc

curve, hcf, solver, method = uc.SWCC.create, uc.HCF.create, uc.FlowSolver.create, uc.StabilityMethod.create


@attrs.frozen
class Campbell(uc.SWCC):
    """A curve with a kink, which gives nothing but its formula."""

    name = "campbell"
    entry: float = uc.parameter(unit="kPa", above=0)
    b: float = uc.parameter(above=0)

    def saturation_formula(self, suction):
        return np.maximum(suction / self.entry, 1) ** (-1 / self.b)


def gardner_soil(alpha=0.01, n=3.0, m=None, **others):
    """Van Genuchten's curve with Gardner's conductivity of the same α, as the thesis has them."""
    values = {
        "ks": 1e-7,
        "theta_s": 0.45,
        "theta_r": 0.05,
        "unit_weight": 20,
        "cohesion": 10,
        "friction_angle": 30,
    }
    swcc = curve("van_genuchten", alpha=alpha, n=n, m=m)
    return uc.Soil(swcc=swcc, hcf=hcf("gardner", alpha=alpha), **values | others)


def exponential_soil(a=2.0, ks=1e-6):
    """Se = kr = exp(ah), with a in 1/m."""
    swcc = curve("mckee_bumb_exponential", alpha=9.81 / a)
    return uc.Soil(swcc=swcc, hcf=hcf("gardner", alpha=a / 9.81), ks=ks, theta_s=0.45, theta_r=0.05)


def dry_soil(cohesion=10, friction_angle=30):
    return uc.Soil(unit_weight=20, cohesion=cohesion, friction_angle=friction_angle)


def analyse(name, slope, water=None, **options):
    return method(name, **options).analyse(slope, water or slope.static_water())


SILT = {
    "swcc": {"model": "mualem", "alpha": 0.05, "n": 1.7},
    "hcf": {"model": "mualem"},
    "theta_s": 0.45,
    "theta_r": 0.05,
    "ks": 2e-6,
    "unit_weight": 20,
    "cohesion": 10,
    "friction_angle": 30,
}


def case(**changes):
    """Return a valid case. Each change is a path with `__` for dots, and None removes that key."""
    table = {
        "format": 1,
        "title": "A made-up cut",
        "soils": {"silt": copy.deepcopy(SILT)},
        "slope": {"height": 5, "angle": 45, "soil": "silt", "water_table_depth": 1},
        "flow": {"solver": "steady", "top": {"rain": 1e-7}},
        "stability": [{"method": "log_spiral"}],
    }
    for path, value in changes.items():
        *parents, last = path.split("__")
        place = table
        for key in parents:
            place = place[int(key) if isinstance(place, list) else key]
        if value is None:
            place.pop(last, None)
        else:
            place[last] = value
    return table


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str):
        return '"' + "".join(f"\\u{ord(c):04x}" if c in '"\\' or c < " " else c for c in value) + '"'
    return str(value).lower()


def write_case(folder, table, name="case.toml"):
    path = folder / name
    path.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in table.items()), encoding="utf-8")
    return path
