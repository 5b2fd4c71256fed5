"""A run beside its sensors. All the readings are made up."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import unsatcore as uc
from builders import SILT, case, write_case
from made_up_sensors import HOUR, HOURS, column_case, true_suction, write_sensors


def test_each_quantity_is_compared_at_its_own_times_depth_and_unit(tmp_path):
    suction = true_suction()
    with_gap = np.where((HOURS > 20) & (HOURS < 60), np.nan, 10 * suction[:, 0] + 5)
    contents = 100 * (0.05 + 0.4 * np.exp(-suction[:, 1] / 9.81))
    data = write_sensors(
        tmp_path, {"T1 (hPa)": with_gap, "T2 (cm)": -suction[:, 1] / 0.0981, "W (%)": contents}
    )
    table = column_case(data)
    table["observations"][1]["quantity"] = "pressure"
    table["observations"].append(
        {"data": data, "column": "W", "quantity": "water_content", "depth": "100 cm"}
    )
    offset, pressure, water = uc.run(table).to_dict()["observations"]
    kept = suction[~np.isnan(with_gap), 0]
    assert offset["readings"] == kept.size
    assert (offset["rmse"], offset["bias"]) == pytest.approx((0.5, -0.5), abs=0.02)
    assert offset["efficiency"] == pytest.approx(1 - 0.25 / kept.var(), abs=0.003)
    assert pressure["computed"] == pytest.approx(-suction[:, 1], abs=0.03)
    assert pressure["rmse"] < 0.02
    assert water["rmse"] < 5e-4


def test_a_flow_with_no_times_reports_at_the_readings_and_one_with_times_keeps_them(tmp_path):
    table = column_case(
        write_sensors(tmp_path, dict(zip(("T1 (kPa)", "T2 (kPa)"), true_suction().T, strict=True)))
    )
    assert uc.run(table).flow.times == pytest.approx(HOURS * HOUR)
    table["flow"]["times"] = ["30 h"]
    result = uc.run(table)
    assert result.flow.times.tolist() == [30 * HOUR]
    assert result.observations[0].times == pytest.approx(HOURS[:30] * HOUR)
    assert "Only 30 of the 160 readings of T1 (kPa) fall within the run." in result.warnings


def dated(folder, first_reading):
    start = datetime(2024, 3, 1)
    rain = "".join(f"{start + timedelta(hours=hour)},2\n" for hour in range(1, 49))
    (folder / "rain.csv").write_text("time,rain (mm)\n" + rain)
    readings = "".join(f"{first_reading + timedelta(hours=hour):%d/%m/%Y %H:%M},15,9\n" for hour in range(4))
    (folder / "sensors.csv").write_text("Date,T1 (kPa),T2 (kPa)\n" + readings)
    table = column_case("sensors.csv", flow={"solver": "richards", "top": {"weather": "rain.csv"}})
    for one in table["observations"]:
        one["date_order"] = "dmy"
    return table


def test_dated_readings_are_put_on_the_clock_of_the_weather(tmp_path):
    result = uc.run(write_case(tmp_path, dated(tmp_path, datetime(2024, 3, 2, 6, 30))))
    assert result.observations[0].times / HOUR == pytest.approx([30.5, 31.5, 32.5, 33.5])


def test_a_factor_of_safety_that_sees_only_the_days_of_the_readings_says_so(tmp_path):
    table = dated(tmp_path, datetime(2024, 3, 2)) | {"stability": [{"method": "infinite_slope"}]}
    table["column"]["angle"] = 30
    # The readings span 3 h of 48 h of even rain.
    assert any("94% of the rain" in text for text in uc.read_case(write_case(tmp_path, table)).warnings)
    table["flow"]["times"] = {"every": "6 h"}
    assert not any("of the rain" in text for text in uc.read_case(write_case(tmp_path, table)).warnings)


def test_readings_that_miss_the_run_are_refused_with_both_periods(tmp_path):
    words = (
        r"observations\.0\.data: does not overlap the run.*2024-04-02.*2024-03-01 00:00 to 2024-03-03 00:00"
    )
    with pytest.raises(uc.InputError, match=words):
        uc.run(write_case(tmp_path, dated(tmp_path, datetime(2024, 4, 2))))
    undated = dated(tmp_path, datetime(2024, 3, 2)) | {"flow": {"solver": "richards", "top": {"rain": 0}}}
    with pytest.raises(uc.InputError, match="has dates, but the run has none"):
        uc.run(write_case(tmp_path, undated))


def test_a_reversed_sign_is_named_and_a_right_one_is_not(tmp_path):
    suction = true_suction()
    warnings = uc.run(
        column_case(write_sensors(tmp_path, {"T1 (kPa)": -suction[:, 0], "T2 (kPa)": suction[:, 1]}))
    ).warnings
    (doubt,) = [text for text in warnings if "sign" in text]
    assert "T1" in doubt
    assert 'quantity = "pressure"' in doubt


@pytest.mark.parametrize(
    "flow", [None, {"solver": "richards", "top": {"rain": 0}}, {"solver": "richards_2d"}]
)
def test_a_sensor_in_a_slope_at_rest_reads_its_height_above_the_water_table(tmp_path, command, flow):
    data = write_sensors(tmp_path, {"T1 (kPa)": [20.0, 21.0]}, hours=[1, 2])
    sensors = [
        {"data": data, "column": "T1", "quantity": "suction"} | place
        for place in ({"at": [8, 4]}, {"depth": 2})
    ]
    table = case(flow=flow, observations=sensors, length_unit="ft", slope__height=10, stability=None)
    status, printed, _ = command("run", write_case(tmp_path, table), "--out", tmp_path / "out")
    face, crest = json.loads((tmp_path / "out" / "results.json").read_text())["observations"]
    assert status == 0
    assert face["computed"] == pytest.approx([9.81 * 5 * 0.3048] * 2, rel=1e-4)
    assert crest["computed"] == pytest.approx([9.81 * 9 * 0.3048] * 2, rel=1e-4)
    assert "RMSE" in printed
    assert "Measured over computed" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "out" / "observations.csv").read_text(encoding="utf-8").count("\n") == 5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depth": 3}, "depth: lies below the column"),
        ({"depth": None}, "needs either depth, or at"),
        ({"depth": None, "at": [1, 1]}, r"at: is for a \[slope\]"),
        ({"quantity": "tension"}, "quantity: unknown choice"),
        ({"quantity": None}, "quantity: is missing"),
        ({"column": "T9"}, "T9"),
        ({"dept": 1}, "Did you mean 'depth'"),
    ],
)
def test_a_sensor_that_makes_no_sense_is_refused(tmp_path, changes, message):
    table = column_case(
        write_sensors(tmp_path, {"T1 (kPa)": [9.0, 8.0], "T2 (kPa)": [9.0, 8.0]}, hours=[1, 2])
    )
    table["observations"][1] = {
        k: v for k, v in (table["observations"][1] | changes).items() if v is not None
    }
    with pytest.raises(uc.InputError, match=rf"observations\.1.*{message}"):
        uc.run(table)


def test_a_sensor_in_the_air_is_refused(tmp_path):
    data = write_sensors(tmp_path, {"T1 (kPa)": [9.0, 8.0]}, hours=[1, 2])
    sensor = {"data": data, "column": "T1", "quantity": "suction", "at": [1, 3]}
    with pytest.raises(uc.InputError, match=r"observations\.0\.at: lies outside the soil"):
        uc.run(case(soils={"silt": SILT}, observations=[sensor]))
