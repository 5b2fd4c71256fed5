"""The readers' options on the command line and in a case, and the names that messages give them. All is made up."""

import json

import pytest

import unsatcore as uc
from builders import case

WIDE = "junk 1 2\nSample,0 kPa,3 kPa,10 kPa,33 kPa,100 kPa,1500 kPa\n"
WIDE += "A,0.48,0.45,0.37,0.27,0.2,0.11\nx,9\nB,0.43,0.35,0.22,0.13,0.08,0.05\n"


@pytest.mark.parametrize(("more", "names"), [([], ["A", "B"]), (["--where", "Sample=B"], ["B"])])
def test_flags(command, saved, more, names):
    flags = ["--header-row", "2", "--skip-rows", "4-4", "--model", "mualem", "--json", *more]
    status, out, err = command("fit", saved(WIDE), *flags)
    assert status == 0, err
    assert [(sample["name"], sample["points"]) for sample in json.loads(out)["samples"]] == [
        (n, 6) for n in names
    ]


def test_a_message_names_the_flag_of_the_table_at_fault(command, saved):
    good, bad = saved("h (kPa),theta\n1,0.4\n10,0.3\n"), saved("h,K (m/s),theta\n1,1e-6,0.4\n10,1e-8,0.3\n")
    for arguments, flag in (
        ([bad], "with --suction-unit."),
        ([good, "--conductivity", bad], "with --conductivity-suction-unit."),
        ([good, "--water-column", "x"], "--water-column: unknown column"),
    ):
        assert flag in " ".join(command("fit", *arguments)[2].split())


def test_keys_of_a_case(saved):
    swcc = {"model": "mualem", "data": str(saved(WIDE)), "header_row": 2, "skip_rows": [4]}
    rain = saved("site,date,rain (mm)\nA,2024-05-01,5\nB,2024-05-01,9\nA,2024-05-02,1\n")
    flow = {
        "solver": "richards",
        "times": ["2 d"],
        "top": {"weather": str(rain), "stamp": "start", "where": {"site": "A"}},
    }
    with pytest.raises(uc.InputError, match="the option where") as caught:
        uc.run(case(soils__silt__swcc=swcc, flow=flow))
    assert "--" not in str(caught.value).rpartition(".csv")[2]
    result = uc.run(case(soils__silt__swcc=swcc | {"where": {"Sample": "B"}}, flow=flow))
    assert result.soils["silt"].water_content(33) == pytest.approx(0.13, abs=0.02)
    assert result.flow.infiltration[-1] + result.flow.runoff[-1] == pytest.approx(0.006, rel=1e-4)
