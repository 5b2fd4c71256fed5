import math

import pytest

import unsatcore as uc
from builders import case, write_case

RICHARDS = {"solver": "richards", "top": {"rain": 1e-7}}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"format": None}, "format", "format = 1"),
        ({"format": 2}, "format", "must be 1"),
        ({"title": 5}, "title", "text"),
        ({"slop": {}}, "", "Did you mean 'slope'?"),
        ({"soils": None}, "soils", "is missing"),
        ({"soils": [1]}, "soils", "must be a table"),
        ({"soils__silt__cohesoin": 1}, "soils.silt", "Did you mean 'cohesion'?"),
        ({"soils__silt__cohesion": -1}, "soils.silt.cohesion", "at least 0 kPa"),
        ({"soils__silt__cohesion": math.nan}, "soils.silt.cohesion", "finite"),
        ({"soils__silt__cohesion": True}, "soils.silt.cohesion", "must be a number"),
        ({"soils__silt__cohesion": None}, "soils.silt.cohesion", "is missing"),
        ({"soils__silt__friction_angle": 90}, "soils.silt.friction_angle", "below 90"),
        ({"soils__silt__unit_weight": 1900}, "soils.silt.unit_weight", "at most"),
        ({"soils__silt__ks": "2 kPa"}, "soils.silt.ks", "m/s, mm/h"),
        ({"soils__silt__theta_s": 45}, "soils.silt.theta_s", "at most 1"),
        ({"soils__silt__theta_r": 0.5}, "soils.silt.theta_r", "below theta_s"),
        ({"soils__silt__preset": "lom"}, "soils.silt.preset", "Did you mean 'loam'?"),
        (
            {"soils__silt__swcc__model": "van_genucten"},
            "soils.silt.swcc.model",
            "Did you mean 'van_genuchten'?",
        ),
        ({"soils__silt__swcc__model": "best"}, "soils.silt.swcc.data", "is missing"),
        ({"soils__silt__swcc__n": 0.9}, "soils.silt.swcc.n", "above 1"),
        ({"soils__silt__swcc__n": None}, "soils.silt.swcc.n", "is missing. Give a number above 1"),
        ({"soils__silt__swcc": {"model": "best", "data": "absent.csv"}}, "soils.silt.swcc", "absent.csv"),
        ({"soils__silt__hcf__model": "burdine"}, "soils.silt.hcf", "diverges"),
        ({"soils__silt__hcf": None}, "soils.silt.hcf", "is missing"),
        ({"slope__soil": "slit"}, "slope.soil", "Did you mean 'silt'?"),
        ({"slope__angle": 100}, "slope.angle", "at most 90"),
        ({"slope__height": None}, "slope.height", "is missing"),
        ({"slope__ground": [[0, 0], [1, 1]]}, "slope", "simple form"),
        ({"slope__ru": 0.3}, "slope.ru", "water table"),
        ({"slope__water_table_depth": -6}, "slope.water_table_depth", "crest"),
        ({"slope__loads": [{"x": [6, 8]}]}, "slope.loads.0.pressure", "is missing"),
        ({"slope__crack": {"depth": 1, "water_depth": 2}}, "slope.crack.water_depth", "at most"),
        ({"slope": None}, "slope", "[[stability]] needs it"),
        ({"column": {"layers": []}}, "", "not both"),
        ({"flow__solver": "richard"}, "flow.solver", "Did you mean 'richards'?"),
        ({"flow__tolerance": 0.1}, "flow", "unknown key 'tolerance'"),
        ({"flow__top": None}, "flow.top", "is missing"),
        ({"flow__top": {"rain": 5}}, "flow.top.rain", "m/s"),
        ({"flow__top": {"rain": -1e-7}}, "flow.top.rain", "at least 0"),
        ({"flow__top": {"rain": 1e-7, "flux": 0}}, "flow.top", "must be one of"),
        ({"flow__top": {"evaporation": "90 mm/d"}}, "flow.top", "sustains at most"),
        ({"flow__bottom": "free"}, "flow.bottom", "free_drainage"),
        ({"flow__depths": [0, 7]}, "flow.depths", "6 m"),
        ({"flow__coupling": "crust"}, "flow.coupling", "Did you mean 'crest'?"),
        ({"flow": RICHARDS}, "flow.times", "is missing"),
        ({"flow": RICHARDS | {"times": ["1 d", "6 h"]}}, "flow.times", "increasing"),
        ({"flow": RICHARDS | {"times": {"every": "1 h"}}}, "flow.times.until", "is missing"),
        ({"flow": RICHARDS | {"times": {"every": 1, "until": "9 d"}}}, "flow.times.every", "at most"),
        ({"stability": {"method": "bishop"}}, "stability", "[[stability]]"),
        ({"stability__0__method": "spenser"}, "stability.0.method", "Did you mean 'spencer'?"),
        ({"stability__0__method": "variational", "slope__kh": 0.1}, "stability.0", "Use log_spiral"),
    ],
)
def test_one_message_names_the_file_the_key_and_what_is_allowed(tmp_path, command, changes, key, words):
    path = write_case(tmp_path, case(**changes))
    status, printed, complaint = command("run", path)
    assert (status, printed, complaint.count("\n")) == (2, "", 1)
    assert complaint.startswith(f"Error: {path}: ")
    assert key in complaint
    assert words in complaint
    assert list(tmp_path.iterdir()) == [path]


def leaves(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))


RICH = case(
    unit_weight_of_water=9.81,
    slope={
        "ground": [[0, 0], [10, 0], [15, 5]],
        "base": -5,
        "layers": [{"soil": "silt"}, {"soil": "silt", "top": [[0, 1], [15, 1]]}],
        "water_table": [[0, -1], [15, -1]],
        "loads": [{"x": [1, 2], "pressure": 5}],
        "crack": {"depth": 1},
    },
    flow=RICHARDS
    | {"times": {"every": 10, "until": 20}, "initial": {"head": -1}, "bottom": {"head": 0}, "depths": [1]},
    stability=[{"method": "bishop", "surface": {"centre": [10, 8], "radius": 9}}],
)


@pytest.mark.parametrize(
    "wrong", [None, "x", "", [], [[]], [{}], {}, {"a": 1}, True, -1, math.inf, [1, "x"]], ids=repr
)
def test_a_value_of_any_wrong_kind_anywhere_is_read_or_refused_cleanly(wrong):
    refused = 0
    for path in list(leaves(RICH))[1:]:
        try:
            uc.read_case(replaced(RICH, path, wrong))
        except uc.InputError:
            refused += 1
    assert refused > 45


def replaced(place, path, value):
    if not path:
        return value
    copy = place.copy()
    copy[path[0]] = replaced(place[path[0]], path[1:], value)
    return copy


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"format = 1\nks = 5 mm/h", "line 2"),
        (b"", "format: is missing"),
        ("format = 1\n# 45°".encode("cp1252"), "line 2 is not UTF-8"),
    ],
)
def test_a_file_that_is_no_case(tmp_path, command, content, words):
    (tmp_path / "case.toml").write_bytes(content)
    status, _, complaint = command("run", tmp_path / "case.toml")
    assert status == 2
    assert words in complaint


def test_a_missing_file_and_a_folder(tmp_path, command):
    for path in (tmp_path / "absent.toml", tmp_path):
        status, _, complaint = command("run", path)
        assert (status, f"{path}: cannot be read" in complaint) == (2, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_saved_on_windows(tmp_path, encoding):
    path = write_case(tmp_path, case(title="Böschung 45°"))
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert uc.read_case(path).title == "Böschung 45°"


def test_no_convergence_is_status_3_and_writes_nothing(tmp_path, command, register):
    @register
    class Lost(uc.StabilityMethod):
        name = "lost"

        def analyse(self, slope, water):
            return uc.StabilityResult(factor_of_safety=math.nan)

    path = write_case(tmp_path, case(stability__0__method="lost"))
    status, _, complaint = command("run", path)
    assert (status, "no answer" in complaint, list(tmp_path.iterdir())) == (3, True, [path])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"soils__silt__ks": 10}, "bare ks is in m/s"),
        ({"soils__silt__unit_weight": 1.9}, "kN/m³"),
        ({"soils__silt__friction_angle": 0.52}, "radians"),
        ({"flow": RICHARDS | {"times": [6, 24]}}, "only 24 s"),
    ],
)
def test_a_likely_slip_of_units_gives_a_warning(changes, words):
    assert uc.read_case(case()).warnings == []
    (warning,) = uc.read_case(case(**changes)).warnings
    assert words in warning


def test_a_fit_whose_conductivity_collapses_gives_a_warning(tmp_path):
    rows = "".join(f"{psi},{0.4 / (1 + (psi / 30) ** 1.01)}\n" for psi in (1, 3, 10, 30, 100, 300, 1000))
    (tmp_path / "lab.csv").write_text("suction (kPa),theta\n" + rows)
    soil = {
        "soils__silt__swcc": {"model": "brutsaert", "data": "lab.csv"},
        "soils__silt__theta_s": 0.4,
        "soils__silt__theta_r": 0,
    }
    assert "cannot show such a collapse" in uc.read_case(write_case(tmp_path, case(**soil))).warnings[-1]


@pytest.mark.parametrize(
    ("returned", "words"), [({"times": [1000]}, "exactly the 2 times"), ({"depths": [0, 3]}, "from 0 to 6 m")]
)
def test_a_solver_must_return_what_was_asked_for(register, returned, words):
    @register
    class Careless(uc.FlowSolver):
        name = "careless"

        def solve(self, column, *, top, bottom, initial, times):
            axes = {"times": times, "depths": [0, column.thickness]} | returned
            return uc.FlowResult(column=column, suction=[[1, 0]] * len(axes["times"]), **axes)

    with pytest.raises(uc.InputError, match=words):
        uc.run(case(flow__solver="careless", flow__times=[1000, 2000]))


@pytest.mark.parametrize("name", uc.StabilityMethod.available())
def test_what_is_no_pore_water_is_told_what_would_be(name):
    with pytest.raises(uc.InputError, match="static_water"):
        uc.StabilityMethod.create(name).analyse(uc.read_case(case()).slope, uc.Hydrostatic())
