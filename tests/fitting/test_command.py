"""`unsatcore fit`, on made-up files."""

import csv
import json
import re
import tomllib

import numpy as np
import pytest

import unsatcore as uc
from fitting.examples import PSI, mualem_k, noisy, van_genuchten
from unsatcore.base.parameters import fields_of
from unsatcore.files.tables.options import RetentionOptions

TRUTH = pytest.approx({"alpha": 0.1, "n": 1.8}, rel=1e-4)


@pytest.fixture
def table(tmp_path):
    def write(name, header, *columns):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header.split(","), *zip(*columns, strict=True)])
        return path

    return write


@pytest.fixture
def lab(table):
    return table("lab 1.csv", "suction (kPa),theta", PSI, van_genuchten(PSI))


@pytest.fixture
def fitted(command):
    def run(*arguments):
        status, out, err = command("fit", *arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return run


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_ranks_every_model_and_writes_nothing_unasked(fitted, lab):
    result = fitted(lab)
    (sample,) = result["samples"]
    assert (result["format"], result["warnings"], sample["name"], sample["points"]) == (1, [], "lab 1", 20)
    assert {fit["model"] for fit in sample["fits"]} == set(uc.SWCC.available())
    best = sample["fits"][0]
    assert (best["model"], best["parameters"]) == ("mualem", TRUTH)
    assert {"theta_s", "theta_r", "air_entry", "rmse", "aicc", "standard_errors", "warnings"} <= set(best)
    assert list(lab.parent.iterdir()) == [lab]


def test_the_printed_block_reproduces_the_fit(command, table):
    path = table("lab 1.5 m.csv", "suction (kPa),theta", PSI, noisy())
    status, out, _ = command("fit", path, "--model", "kosugi,mualem")
    assert status == 0
    assert "20 rows used" in out
    soil = tomllib.loads(out[out.index("[soils.") : out.index("Report:")])["soils"]["lab_1_5_m"]
    curve = uc.SWCC.create(soil["swcc"].pop("model"), **soil.pop("swcc"))
    assert uc.Soil(swcc=curve, **soil).water_content(PSI) == pytest.approx(
        uc.fit_swcc(PSI, noisy()).water_content(PSI), abs=1e-9
    )
    folder = path.with_name("lab 1.5 m-fit")
    assert [row["model"] for row in rows_of(folder / "fits.csv")] == ["mualem", "kosugi"]
    assert (folder / "report.html").read_text(encoding="utf-8").count("data:image/png") == 2


def test_the_block_ends_with_what_the_fit_does_not_give(command, table, lab):
    def blanks(*flags):
        out = command("fit", lab, "--model", "mualem", *flags)[1]
        return re.findall(r"^# (\w+) = .*\.\.\.", out[out.index("\ntheta_r = ") :], re.M)

    strength = ["unit_weight", "cohesion", "friction_angle"]
    assert blanks() == ["hcf", "ks", *strength]
    k = table("k.csv", "suction (kPa),K (m/s)", PSI[:10], mualem_k(PSI[:10]))
    assert blanks("--conductivity", k) == strength


def test_a_bad_sample_does_not_stop_the_rest(fitted, table, tmp_path):
    good = ["=1+1", "<b>", "a b", "a.b", "é", "$x^$", "g"]
    names = [*np.repeat(good, PSI.size), "short", "short", "typo"]
    path = table(
        "many.csv",
        "code,suction (kPa),theta",
        names,
        [*np.tile(PSI, 7), 1, 9, 1],
        [*np.tile(noisy(), 7), 0.4, 0.3, "O.4"],
    )
    result = fitted(path, "--by", "code", "--model", "mualem", "--out", tmp_path / "out")
    assert [len(sample["fits"]) for sample in result["samples"]] == [1] * 7 + [0, 0]
    assert "short: not fitted: too few points" in result["warnings"][0]
    assert "O.4" in result["samples"][-1]["error"]
    assert [row["sample"] for row in rows_of(tmp_path / "out" / "summary.csv")] == [
        "'=1+1",
        *good[1:],
        "short",
        "typo",
    ]
    assert len(tomllib.loads((tmp_path / "out" / "soils.toml").read_text(encoding="utf-8"))["soils"]) == 7
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_several_files_are_told_apart(fitted, table, lab):
    namesake = table("other/lab 1.csv", "suction (kPa),theta", PSI, noisy())
    unitless = table("bare.csv", "suction,theta", PSI, noisy())
    samples = fitted(lab, namesake, unitless, "--model", "mualem")["samples"]
    assert len({sample["name"] for sample in samples}) == 3
    assert "--suction-unit" in samples[2]["error"]


def test_saturations_are_named_as_such_or_converted(command, fitted, table):
    path = table("sr.csv", "suction (kPa),degree of saturation", PSI, van_genuchten(PSI, theta_s=1))
    _, out, err = command("fit", path, "--model", "mualem")
    assert "are degrees of saturation" in err
    assert "theta_s = 1.0  # a degree of saturation" in out
    result = fitted(path, "--model", "mualem", "--porosity", "40%")
    assert (result["samples"][0]["fits"][0]["theta_s"], result["warnings"]) == (pytest.approx(0.4), [])


def test_weights_and_fixed_values_reach_the_fit(fitted, table):
    path = table("w.csv", "h,theta,trust", [*PSI / 0.0981, 50], [*van_genuchten(PSI), 0.1], [1] * 20 + [1e-9])
    flags = ["--suction-unit", "cm", "--weight-column", "trust", "--fix", "theta_r=0.08", "--model", "mualem"]
    fit = fitted(path, *flags)["samples"][0]["fits"][0]
    assert (fit["parameters"], fit["theta_r"]) == (TRUTH, 0.08)


def test_conductivities_are_matched_to_their_samples(fitted, table, tmp_path):
    water = table(
        "t.csv",
        "code,suction (kPa),theta",
        np.repeat(["a", "b"], 20),
        np.tile(PSI, 2),
        np.tile(van_genuchten(PSI), 2),
    )
    k = table("k.csv", "code,h,K", ["b"] * 10, PSI[:10] / 0.0981, 100 * mualem_k(PSI[:10]))
    flags = ["--conductivity", k, "--conductivity-unit", "cm/s", "--conductivity-suction-unit", "cm"]
    flags += ["--by", "code", "--model", "mualem", "--fix", "hcf.tortuosity=0.5", "--out", tmp_path]
    assert "a: only retention is fitted" in fitted(water, *flags)["warnings"][0]
    soils = tomllib.loads((tmp_path / "soils.toml").read_text(encoding="utf-8"))["soils"]
    assert "ks" not in soils["a"]
    assert soils["b"]["ks"] == pytest.approx(2e-6, rel=1e-4)
    assert soils["b"]["hcf"] == {"model": "mualem", "tortuosity": 0.5}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--model", "kosugy"], "Did you mean 'kosugi'"),
        (["--fix", "theta_r"], "NAME=VALUE"),
        (["--fix", "thetar=0"], "Did you mean 'theta_r'"),
        (["--porosity", "40"], "--porosity"),
        (["--hcf", "gardner"], "needs --conductivity"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_bad_flags_end_with_status_2(command, lab, flags, message):
    status, out, err = command("fit", lab, *flags)
    assert (status, out) == (2, "")
    assert message in err


def test_an_input_is_never_written_over(command, table):
    path = table("summary.csv", "suction (kPa),theta", PSI, noisy())
    before = path.read_bytes()
    assert command("fit", path, "--model", "tani", "--out", path.parent)[0] == 2
    assert path.read_bytes() == before


def test_every_option_of_the_reader_is_a_flag(command):
    usage = command("fit", "--help")[1]
    assert all(f"--{name.replace('_', '-')} " in usage for name in fields_of(RetentionOptions))


def test_workers_give_the_same_files_as_one_process(command, table, tmp_path):
    names = np.repeat([*"abcdefg", "short"], [PSI.size] * 7 + [2])
    theta = np.concatenate([*(noisy(seed) for seed in range(7)), [0.4, 0.3]])
    file = table("many.csv", "core,suction (kPa),theta", names, [*np.tile(PSI, 7), 1, 10], theta)
    for workers in ("1", "2"):
        flags = ("--by", "core", "--model", "mualem,tani", "--workers", workers)
        assert command("fit", file, *flags, "--out", tmp_path / workers)[0] == 0
    for name in ("results.json", "summary.csv", "fits.csv", "soils.toml", "report.html"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
    assert "too few points" in rows_of(tmp_path / "2" / "summary.csv")[-1]["warnings"]


def test_drying_and_wetting_are_fitted_apart_with_one_k_at_each_water_content(fitted, table):
    paths = np.repeat(["drying", "wetting"], PSI.size)
    theta = [*van_genuchten(PSI), *van_genuchten(PSI, alpha=0.25)]
    file = table("loop.csv", "path,suction (kPa),theta", paths, np.tile(PSI, 2), theta)
    k = table("k.csv", "suction (kPa),k (m/s)", PSI[:12], mualem_k(PSI[:12]))
    drying, wetting = fitted(file, "--model", "mualem", "--conductivity", k, "--fix", "ks=2e-6")["samples"]
    assert (drying["name"], drying["fits"][0]["parameters"]) == ("loop drying", TRUTH)
    assert wetting["fits"][0]["parameters"] == pytest.approx({"alpha": 0.25, "n": 1.8}, rel=1e-4)
    assert wetting["fits"][0]["hcf"]["parameters"] == pytest.approx({"tortuosity": 0.5}, rel=1e-3)
    assert "2.5 times that on wetting" in wetting["notes"][-1]
    (one,) = fitted(file, "--model", "mualem", "--together")["samples"]
    assert one["points"] == 2 * PSI.size
