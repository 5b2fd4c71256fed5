"""Choosing among models."""

import pickle

import numpy as np
import pytest

import unsatcore as uc
from builders import Campbell
from fitting.examples import PSI, SUCTION, THETA, noisy, van_genuchten

SOME = ["tani", "van_genuchten", "gardner", "mualem", "brutsaert", "kosugi"]


def test_the_simplest_true_model_wins_on_exact_points():
    assert uc.fit_swcc(PSI, van_genuchten(PSI), "best").model == "mualem"


def test_sound_fits_come_first_then_aicc_then_the_name():
    ranking = uc.rank_swccs(SUCTION, THETA, SOME)
    # Gardner's and Brutsaert's are one curve, and eleven points cannot set both n and m.
    assert [fit.model for fit in ranking] == [
        "brutsaert",
        "gardner",
        "kosugi",
        "mualem",
        "tani",
        "van_genuchten",
    ]
    assert ranking[-1].degenerate
    assert ranking[-1].aicc < ranking[-2].aicc
    sound = [fit.air_entry for fit in ranking[:-1]]
    assert ranking.air_entry_range == (min(sound), max(sound))
    assert pickle.loads(pickle.dumps(ranking)).summary() == ranking.summary()


def test_passing_over_a_much_closer_fit_is_said():
    ranking = uc.rank_swccs(SUCTION, THETA, ["tani", "van_genuchten"])
    assert ranking.best.model == "tani"
    assert "degenerate van_genuchten fit is much closer" in ranking.warnings[0]
    assert "much closer" in ranking._repr_html_()


def test_refused_curves_are_left_out_with_the_reason():
    accept = uc.HCF.create("mualem").check_curve
    ranking = uc.rank_swccs(SUCTION, THETA, SOME, accept=accept)
    assert ranking.best.model == "kosugi"
    assert {"gardner", "brutsaert"} <= set(ranking.left_out)
    assert "diverges" in ranking.left_out["gardner"]
    with pytest.raises(uc.InputError, match="diverges"):
        uc.fit_swcc(SUCTION, THETA, "gardner", accept=accept)


def test_a_model_that_lacks_a_fixed_parameter_is_left_out():
    ranking = uc.rank_swccs(PSI, noisy(), ["mualem", "tani"], fixed={"n": 1.8})
    assert (len(ranking), list(ranking.left_out)) == (1, ["tani"])


def test_a_faulty_plugin_does_not_stop_the_others():
    class Faulty(Campbell):
        name = "faulty"

        def saturation_formula(self, suction):
            raise KeyError("slip")

    ranking = uc.rank_swccs(PSI, noisy(), [Faulty, Campbell])
    assert ranking.best.model == "campbell"
    assert "slip" in ranking.left_out["faulty"]


def test_a_registered_curve_joins_the_ranking(register):
    register(Campbell)
    fit = uc.fit_swcc(PSI, 0.4 * np.maximum(PSI / 7, 1) ** -0.25, "best", fixed={"b": 4})
    assert fit.swcc.parameters == pytest.approx({"entry": 7, "b": 4})


def test_too_few_points_for_every_model_is_an_error():
    with pytest.raises(uc.InputError, match="too few points"):
        uc.fit_swcc([1, 10, 100], [0.4, 0.3, 0.1], "best")
