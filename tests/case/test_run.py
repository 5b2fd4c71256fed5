import csv
import json
import os
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

import unsatcore as uc
from builders import case, gardner_soil, write_case
from unsatcore import examples

HOUR = 3600.0
THREE_METHODS = [{"method": name} for name in ("variational", "log_spiral", "infinite_slope")]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_stands_alone_on_standard_output_and_in_the_file(tmp_path, command):
    status, printed, complaint = command("run", write_case(tmp_path, case(stability=THREE_METHODS)), "--json")
    result = json.loads(printed)
    assert (status, result) == (0, json.loads((tmp_path / "case-results" / "results.json").read_text()))
    assert "Warning: Variational method" in complaint
    assert (result["format"], result["version"], result["flow"]["times"]) == (1, uc.__version__, [0])
    assert result["soils"]["silt"]["swcc"] == {"model": "mualem", "parameters": {"alpha": 0.05, "n": 1.7}}
    assert [(entry["method"], entry["time"]) for entry in result["stability"]] == [
        (one["method"], 0) for one in THREE_METHODS
    ]
    assert result["flow"]["depths"][-1] == 6
    table = read_csv(tmp_path / "case-results" / "stability.csv")
    assert [float(row["factor_of_safety"]) for row in table] == pytest.approx(
        [one["factor_of_safety"] for one in result["stability"]]
    )


def test_a_comparison_method_governs_only_if_it_is_alone():
    both = uc.run(case(stability=THREE_METHODS[:2]))
    assert both.stability[0].lowest.factor_of_safety < both.factor_of_safety
    assert both.governing.label == "log_spiral"
    assert uc.run(case(stability=THREE_METHODS[:1])).governing.label == "variational"


def test_pore_water_is_hydrostatic_or_absent_without_flow():
    assert uc.run(case(flow=None)).flow.suction[0, 0] == pytest.approx(9.81 * 6)
    dry = uc.run(case(flow=None, slope__water_table_depth=None))
    assert (dry.flow, dry.factor_of_safety) == (None, pytest.approx(1.6, rel=0.005))


@pytest.fixture
def storm(tmp_path):
    rows = "".join(
        f"2021-03-0{1 + hour // 24} {hour % 24:02}:00,{6 * (hour <= 30)}\n" for hour in range(1, 49)
    )
    (tmp_path / "rain.csv").write_text("time,rain (mm)\n" + rows)
    flow = {"solver": "richards", "top": {"weather": "rain.csv"}, "times": {"every": "6 h"}, "depths": [1, 0]}
    return case(
        flow=flow,
        soils__silt__cohesion=1,
        stability=[{"method": "infinite_slope", "max_depth": 1}, {"method": "bishop"}],
    )


def test_stability_runs_through_the_methods_and_the_times(tmp_path, storm):
    result = uc.run(write_case(tmp_path, storm))
    content, times = result.to_dict(), [6 * HOUR * step for step in range(1, 9)]
    assert (content["flow"]["times"], content["flow"]["depths"]) == (times, [1, 0])
    assert [(one["method"], one["time"]) for one in content["stability"]] == [
        (name, time) for name in ("infinite_slope", "bishop") for time in times
    ]
    assert content["flow"]["infiltration"][-1] + content["flow"]["runoff"][-1] == pytest.approx(0.18)
    assert result.start == datetime(2021, 3, 1)
    factors = result.governing.factors
    assert factors[0] > 1 > factors.min() == content["governing"]["factor_of_safety"]
    report = uc.write_results(result, tmp_path / "out")["report.html"].read_text(encoding="utf-8")
    assert f"first below 1 at {result.when(times[np.argmax(factors < 1)])}" in report
    assert "sideways flow" in report
    assert read_csv(tmp_path / "out" / "balance.csv")[-1]["date"] == "2021-03-03 00:00"


def test_times_may_be_dates_and_a_run_past_the_record_says_so(tmp_path, storm, monkeypatch):
    monkeypatch.chdir(tmp_path)
    storm["flow"]["times"] = [datetime(2021, 3, 1, 12), "3 d"]
    result = uc.run(storm | {"stability": []})
    assert result.flow.times.tolist() == [12 * HOUR, 72 * HOUR]
    assert "24 h after the weather record" in result.warnings[0]


def test_a_third_partys_method_sees_every_time(tmp_path, storm, register):
    @register
    class Surface(uc.StabilityMethod):
        name = "surface"

        def analyse(self, slope, water):
            return uc.StabilityResult(
                factor_of_safety=1 + water.suction(*slope.crest), details={"at": np.ones(2)}
            )

    result = uc.run(write_case(tmp_path, storm | {"stability": [{"method": "surface"}]}))
    assert result.governing.factors == pytest.approx(1 + result.flow.suction[:, 1])
    assert "surface" in uc.write_results(result, tmp_path / "out")["report.html"].read_text(encoding="utf-8")


def test_a_computed_crack_is_the_crack_depth():
    soil = {
        "swcc": {"model": "mualem", "alpha": 0.005, "n": 2},
        "hcf": {"model": "gardner", "alpha": 0.005},
        "ks": 1e-7,
    }
    table = case(
        soils__silt=case()["soils"]["silt"] | soil, flow__top={"rain": 4e-8}, stability=[{"method": "bishop"}]
    )
    table["slope"]["crack"] = {"poisson_ratio": 0.35, "water_depth": "full"}
    result, depth = uc.run(table), uc.crack_depth(gardner_soil(0.005, 2), 6, -4e-8, 0.35)
    assert (
        result.case.slope.crack.depth,
        result.case.slope.crack.water_depth,
        result.crack_depth,
    ) == pytest.approx([depth] * 3)
    assert result.regime.number == 3


def lab_case(tmp_path, **changes):
    """Write points that lie on the exponential curve, which Mualem's HCF cannot take."""
    suction = np.geomspace(0.5, 200, 14)
    rows = "".join(f"{psi},{0.05 + 0.35 * np.exp(-psi / 30)}\n" for psi in suction)
    (tmp_path / "lab.csv").write_text("suction (kPa),theta\n" + rows)
    soil = {
        "soils__silt__swcc": {"model": "best", "data": "lab.csv"},
        "soils__silt__theta_s": None,
        "soils__silt__theta_r": None,
    }
    return write_case(tmp_path, case(**soil | changes))


def test_best_ranks_only_the_curves_that_the_hcf_accepts(tmp_path):
    free = uc.run(lab_case(tmp_path, soils__silt__hcf={"model": "power", "exponent": 3})).soils["silt"]
    assert free.swcc.name == "mckee_bumb_exponential"
    assert (free.swcc.alpha, free.theta_s, free.theta_r) == pytest.approx((30, 0.4, 0.05), rel=1e-5)
    assert uc.run(lab_case(tmp_path)).soils["silt"].swcc.wet_exponent() > 1


def test_a_soils_own_values_are_held_in_its_fit(tmp_path):
    swcc = {"model": "mualem", "data": "lab.csv", "n": 2.5}
    soil = (
        uc.read_case(lab_case(tmp_path, soils__silt__theta_s=0.41, soils__silt__swcc=swcc)).soils["silt"].soil
    )
    assert (soil.theta_s, soil.swcc.n) == (0.41, 2.5)


def test_gilat_loam_runs_through_steady_rain_to_a_report(tmp_path, command, data):
    swcc = {"model": "best", "data": str(data / "lab_files" / "gilat_swrc.csv"), "suction_unit": "cm"}
    status, printed, _ = command("run", lab_case(tmp_path, soils__silt__swcc=swcc, stability=THREE_METHODS))
    report = (tmp_path / "case-results" / "report.html").read_text(encoding="utf-8")
    assert status == 0
    assert all(name in printed and name in report for name in ("Variational", "Log spiral", "Infinite slope"))


def test_titles_and_names_stay_text(tmp_path, command):
    title, name = "<script>alert(1)</script> $\\oops{$ \x1b[31m[red]", "=1+1 $\\bad{$ <b>土"
    layers = [{"soil": name}, {"soil": name, "top": [[0, 1], [30, 1]]}]
    slope = {"ground": [[0, 0], [10, 0], [15, 5], [30, 5]], "base": -5, "layers": layers}
    path = write_case(
        tmp_path, case(title=title, soils={name: case()["soils"]["silt"]}, slope=slope, flow=None)
    )
    status, printed, _ = command("run", path)
    report = (tmp_path / "case-results" / "report.html").read_text(encoding="utf-8")
    assert (status, "<script>" in report, "<b>土" in report, "\x1b" in printed) == (0, False, False, False)
    assert "&lt;script&gt;alert(1)" in report
    assert command("check", path)[0] == 0


def test_no_output_goes_over_an_input(tmp_path, command):
    path = write_case(tmp_path, case(), "results.json")
    before = path.read_bytes()
    status, _, complaint = command("run", path, "--out", tmp_path)
    assert (status, "over the input" in complaint, path.read_bytes()) == (2, True, before)


def test_outputs_are_whole_or_untouched(tmp_path, command, monkeypatch):
    path, out = write_case(tmp_path, case()), tmp_path / "case-results"
    command("run", path)
    before = {file.name: file.read_bytes() for file in out.iterdir()}

    def until_the_disk_is_full():
        yield "a start"
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("unsatcore.report.case_files.csv_lines", lambda *_: until_the_disk_is_full())
        status, _, complaint = command("run", write_case(tmp_path, case(slope__angle=30)))
    assert (status, "No space left" in complaint) == (2, True)
    assert {file.name: file.read_bytes() for file in out.iterdir()} == before
    command("run", write_case(tmp_path, case(stability=None)))
    assert sorted(file.name for file in out.glob("[!.]*")) == ["profiles.csv", "report.html", "results.json"]


def test_check_draws_the_section_without_solving(tmp_path, command):
    status, printed, _ = command("check", write_case(tmp_path, case(flow__top={"evaporation": "90 mm/d"})))
    assert (status, "valid" in printed) == (0, True)
    assert (tmp_path / "case-results" / "section.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", examples.EXAMPLES)
def test_every_demo_runs_and_labels_what_is_not_measured(tmp_path, command, name):
    status, printed, _ = command("demo", name, "--out", tmp_path)
    report = tmp_path / f"{name}-results" / "report.html"
    assert (status, str(report) in printed) == (0, True)
    assert any(words in report.read_text(encoding="utf-8") for words in ("made up", "are assumed"))


def test_the_demo_keeps_an_edited_case(tmp_path, command):
    write_case(tmp_path, case(title="Mine"), "steady.toml")
    _, printed, complaint = command("demo", "steady", "--out", tmp_path)
    assert "Mine" in printed
    assert "kept and used" in complaint


def test_models_lists_equations_parameters_and_units(command):
    printed = command("models")[1]
    assert all(
        name in printed
        for kind in (uc.SWCC, uc.HCF, uc.FlowSolver, uc.StabilityMethod)
        for name in kind.available()
    )
    assert "kr = exp(−αψ)" in printed
    assert "a number above 0 1/kPa" in printed


def test_the_module_runs_on_a_console_that_has_no_greek():
    environment = {"PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    for flag, words in (("--version", f"unsatcore {uc.__version__}"), ("models", "van_genuchten")):
        finished = subprocess.run(
            [sys.executable, "-m", "unsatcore", flag],
            capture_output=True,
            text=True,
            check=True,
            env=os.environ | environment,
        )
        assert words in finished.stdout


def test_values_plot_and_display_themselves():
    from matplotlib.figure import Figure

    result, soil = uc.run(case()), gardner_soil()
    sky, regimes = uc.Sky(1e-6, duration=HOUR).record(2 * HOUR), uc.regime_map(soil, n=[1.5, 3, 6])
    for value in (
        result,
        result.flow,
        result.flow.column,
        result.case.slope,
        result.governing.lowest,
        soil,
        soil.swcc,
        soil.hcf,
        sky,
        regimes,
    ):
        ax = Figure().subplots()
        assert value.plot(ax=ax) is ax
        assert ax.has_data()
        assert value._repr_html_().startswith("<table")


def test_a_long_run_reports_progress_and_stops_cleanly(tmp_path, storm, command):
    path, tasks = write_case(tmp_path, storm), []

    def press_ctrl_c_in_the_first_method(task, done, total):
        tasks.append(task)
        if task == "infinite_slope":
            raise KeyboardInterrupt

    with uc.watch_progress(press_ctrl_c_in_the_first_method):
        status, printed, complaint = command("run", path)
    assert (status, printed, complaint.splitlines()[-1]) == (130, "", "Stopped.")
    assert {"Columns", "Richards' equation"} < set(tasks)
    assert not (tmp_path / "case-results").exists()
