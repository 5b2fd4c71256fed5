"""A case on its wetting branch, estimated or measured. The points are made up."""

import math

import numpy as np
import pytest

import unsatcore as uc
from fitting.examples import PSI, mualem_k, van_genuchten

STRENGTH = {"unit_weight": 19, "cohesion": 2, "friction_angle": 30}
DRY, WET = van_genuchten(PSI, alpha=0.1), van_genuchten(PSI, alpha=0.3)


def case(**soil):
    return {
        "format": 1,
        "soils": {"s": STRENGTH | soil},
        "slope": {"height": 5, "angle": 40, "soil": "s", "water_table_depth": 2},
        "stability": [{"method": "log_spiral"}],
    }


def read(**soil):
    return uc.read_case(case(**soil)).soils["s"]


@pytest.fixture
def saved(tmp_path):
    def save(header, *columns, name="lab.csv"):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / name).write_text("\n".join([header, *rows]))
        return {"model": "mualem", "data": str(tmp_path / name)}

    return save


@pytest.fixture(params=["in order", "labelled", "labelled once", "side by side"])
def both(request, saved):
    if request.param == "in order":
        # The loop closes where the soil is dry.
        return saved("suction (kPa),theta", [*PSI, 9e5, *PSI[::-1]], [*DRY, 0.08, *WET[::-1]])
    if request.param == "side by side":
        return saved("suction (kPa),theta drying,theta wetting", PSI, DRY, WET)
    repeated = request.param == "labelled"
    labels = [text * (repeated or not row) for text in ("Wetting", "Drying") for row in range(PSI.size)]
    return saved("path,suction (kPa),theta", labels, [*PSI, *PSI], [*WET, *DRY])


def test_the_estimate_gives_the_factor_of_twice_alpha():
    soil = STRENGTH | {"swcc": {"model": "mualem", "alpha": 0.1, "n": 1.8}, "branch": "wetting"}
    result = uc.run(case(**soil))
    doubled = uc.run(case(swcc={"model": "mualem", "alpha": 0.2, "n": 1.8}))
    assert result.factor_of_safety == pytest.approx(doubled.factor_of_safety, rel=1e-12)
    assert result.factor_of_safety < uc.run(case(**soil | {"branch": "drying"})).factor_of_safety
    assert [result.to_dict()["soils"]["s"][key] for key in ("branch", "wetting_ratio")] == ["wetting", 2]


def test_a_preset_and_a_fit_to_drying_take_the_estimate(saved):
    loam = uc.preset("loam").soil()
    assert read(preset="loam", branch="wetting", wetting_ratio=3).soil.swcc.alpha == pytest.approx(
        3 * loam.swcc.alpha
    )
    entry = read(swcc=saved("suction (kPa),theta", PSI, DRY), branch="wetting")
    assert (entry.fitted.fit.swcc.alpha, entry.soil.swcc.alpha) == pytest.approx((0.1, 0.2), rel=1e-5)


def test_both_branches_are_fitted_and_the_case_chooses(both):
    for branch, used, other in (("drying", 0.1, 0.3), ("wetting", 0.3, 0.1)):
        entry = read(swcc=both, branch=branch)
        assert (entry.soil.swcc.alpha, entry.fitted.other_branch.swcc.alpha) == pytest.approx(
            (used, other), rel=1e-3
        )
        assert (entry.branch, entry.fitted.warnings) == (branch, ())
        assert "on drying is 3 times that on wetting" in entry.fitted.notes[-1]
    assert read(swcc=both, branch="wetting", wetting_ratio=2).soil.swcc.alpha == pytest.approx(0.2, rel=1e-3)
    assert read(swcc=both, branch="together").fitted.fit.rmse > 0.01
    unchosen = read(swcc=both)
    assert unchosen.soil.swcc.alpha == pytest.approx(0.1, rel=1e-3)
    assert 'branch = "wetting"' in unchosen.fitted.warnings[0]


@pytest.mark.parametrize(("header", "name"), [("theta wetting", "lab.csv"), ("theta", "silt_wetting.csv")])
def test_measured_wetting_is_not_halved_again(saved, header, name):
    swcc = saved(f"suction (kPa),{header}", PSI, WET, name=name)
    assert read(swcc=swcc, branch="wetting").soil.swcc.alpha == pytest.approx(0.3, rel=1e-5)
    with pytest.raises(uc.InputError, match="only wetting"):
        read(swcc=swcc, branch="drying")


def test_conductivities_of_drying_hold_at_the_same_water_content(both, saved):
    hcf = saved("suction (kPa),k (m/s)", PSI[:12], mualem_k(PSI[:12], alpha=0.1), name="k.csv")
    soil = read(swcc=both, hcf=hcf, branch="wetting").soil
    assert soil.conductivity([1, 10]) == pytest.approx(mualem_k(np.array([1, 10]), alpha=0.3), rel=1e-2)


@pytest.mark.parametrize("measured", [True, False])
def test_draws_from_a_fit_stay_on_the_wetting_branch(saved, measured):
    noise = np.random.default_rng(0).normal(0, 1e-4, PSI.size)
    swcc = saved(f"suction (kPa),theta{' wetting' * measured}", PSI, WET + noise)
    given = case(swcc=swcc, branch="wetting")
    study = uc.reliability(given | {"uncertainty": {"samples": 4, "fitted": ["s"]}}, workers=1)
    assert study.factors["log_spiral"].mean() == pytest.approx(uc.run(given).factor_of_safety, rel=0.005)


def test_scanning_curves_are_left_out(saved):
    down, scan, on, back = PSI[:11], PSI[9:5:-1], PSI[7:], PSI[-2::-1]
    held = van_genuchten(PSI[10])
    water = [
        *van_genuchten(down),
        *(held + 0.002 * np.arange(1, 5)),
        *np.where(on < PSI[10], held + 0.002 * (10 - np.arange(7, 20)), van_genuchten(on)),
        *van_genuchten(back, alpha=0.3),
    ]
    swcc = saved("suction (kPa),theta", [*down, *scan, *on, *back], water)
    branches = uc.read_retention(swcc["data"]).branches
    assert branches["drying"].suction == pytest.approx(PSI)
    assert branches["drying"].water == pytest.approx(DRY)
    assert branches["wetting"].suction == pytest.approx(PSI[::-1])


def test_too_few_wetting_points_and_swapped_labels_are_pointed_out(saved):
    labels = ["drying"] * PSI.size + ["wetting"] * 2
    swcc = saved("path,suction (kPa),theta", labels, [*PSI, *PSI[5:7]], [*DRY, *WET[5:7]])
    with pytest.raises(uc.InputError, match=r"wetting branch, too few points.*wetting_ratio"):
        read(swcc=swcc, branch="wetting")
    assert "could not be fitted" in read(swcc=swcc, branch="drying").fitted.warnings[0]
    swapped = saved("suction (kPa),theta wetting,theta drying", PSI, DRY, WET)
    assert "Check the labels" in read(swcc=swapped, branch="wetting").fitted.warnings[0]


@pytest.mark.parametrize(
    ("soil", "message"),
    [
        ({"preset": "loam", "branch": "weting"}, "soils.s.branch.*wetting"),
        ({"preset": "loam", "wetting_ratio": 2}, "soils.s.wetting_ratio.*needs branch"),
        ({"preset": "loam", "branch": "wetting", "wetting_ratio": math.pi / 10}, "wetting_ratio.*at least 1"),
        ({"branch": "wetting"}, "swcc is missing"),
    ],
)
def test_bad_choices_are_refused(soil, message):
    with pytest.raises(uc.InputError, match=message):
        read(**soil)
