import itertools

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import unsatcore as uc
from builders import Campbell, curve, exponential_soil, hcf, solver

DAY = 86400.0
TEXTURES = [name for name, entry in uc.presets().items() if "ks" in entry.values]


def richards(layers, **conditions):
    flow = solver("richards").solve(uc.Column(layers), **conditions)
    assert abs(flow.balance_error) <= 1e-6
    return flow


def mualem_soil(theta_r, theta_s, alpha, n, ks):
    swcc = curve("mualem", alpha=f"{alpha} 1/cm", n=n)
    return uc.Soil(swcc=swcc, hcf=hcf("mualem"), ks=f"{ks} cm/d", theta_r=theta_r, theta_s=theta_s)


@pytest.mark.parametrize(
    ("soil", "length", "conditions", "days", "expected"),
    [
        (mualem_soil(0.093, 0.301, 0.0547, 4.264, 504), 10, {"top": uc.Head(0.1)}, 0.18, 1.0356),
        (mualem_soil(0.078, 0.43, 0.036, 1.56, 25), 5, {"top": uc.Head(0.1)}, 2.25, 0.66491),
        (
            mualem_soil(0.102, 0.368, 0.0335, 2, 796.608),
            1,
            {"top": uc.Head(-0.75), "bottom": uc.Head(-10), "initial": uc.Head(-10)},
            1,
            0.041128,
        ),
    ],
    ids=["Miller's sand", "Miller's loam", "Celia"],
)
def test_published_problems(soil, length, conditions, days, expected):
    """Miller et al. (1998) and Celia et al. (1990); totals from converged runs of two other codes."""
    flow = richards([(soil, length)], times=[days * DAY], **conditions)
    assert flow.infiltration[-1] == pytest.approx(expected, rel=0.003)


def test_the_seatac_record(data):
    """The totals are from a fine-grid run of HYDRUS-1D."""
    conditions = {"top": uc.read_weather(data / "rain" / "seatac_hourly.csv"), "bottom": uc.FreeDrainage()}
    soil = mualem_soil(0.131, 0.396, 0.00423, 2.06, 4.96)
    flow = richards([(soil, 1.5)], initial=uc.Head(-3.59), times=[526 * DAY], **conditions)
    assert flow.drainage[-1] == pytest.approx(1.45225, rel=0.002)
    assert flow.runoff[-1] == pytest.approx(0.01716, rel=0.05)


@pytest.mark.parametrize("name", TEXTURES)
@pytest.mark.parametrize("start", [-0.1, -3, -1000])
def test_every_texture_takes_at_least_ks_t_and_at_most_its_pores_more(name, start):
    soil = uc.preset(name).soil()
    room = soil.theta_s - soil.water_content(-9.81 * start)
    for top, gradient, days in (
        (uc.Head(0), 1, 2),
        (uc.Head(0.2), 1.2, 2),
        (uc.Sky(2 * soil.ks, duration=DAY), 1, 1),
    ):
        flow = richards(
            [(soil, 1)], top=top, bottom=uc.FreeDrainage(), initial=uc.Head(start), times=[2 * DAY]
        )
        assert 0.998 * soil.ks * days * DAY <= flow.infiltration[-1] <= gradient * soil.ks * days * DAY + room


@pytest.mark.parametrize(("upper", "lower"), list(itertools.permutations(TEXTURES, 2)))
def test_layered_pairs_hold_the_water_that_they_are_given(upper, lower):
    layers = [(uc.preset(upper).soil(), 0.4), (uc.preset(lower).soil(), 0.6)]
    storm = uc.Sky(rain=5e-6, duration=DAY)
    flow = richards(
        layers, top=storm, bottom=uc.FreeDrainage(), initial=uc.Head(-20), times=[0, DAY, 2 * DAY]
    )
    assert flow.infiltration[-1] + flow.runoff[-1] == pytest.approx(5e-6 * DAY, rel=1e-9)
    fine = flow.at_depths(np.linspace(0, 1, 4001))
    gained = np.trapezoid(fine.water_content[-1] - fine.water_content[0], fine.depths)
    assert gained == pytest.approx(flow.infiltration[-1] - flow.drainage[-1], rel=0.02, abs=1e-4)


def test_a_perched_zone_settles_to_darcys_law_in_series():
    sand, clay = uc.preset("sand").soil(), uc.preset("clay").soil()
    flow = richards([(sand, 0.5), (clay, 1)], top=uc.Sky(rain=1e-5), times=[20 * DAY, 21 * DAY])
    flux = 1.5 / (0.5 / sand.ks + 1 / clay.ks)
    assert np.diff(flow.drainage)[0] == pytest.approx(flux * DAY, rel=1e-4)
    assert flow.at_depths([0.5]).suction[-1, 0] == pytest.approx(-9.81 * 0.5 * (1 - flux / sand.ks), rel=1e-4)


@pytest.mark.parametrize(
    "soil", [uc.preset("loam").soil(), exponential_soil(a=5)], ids=["loam", "exponential"]
)
def test_evaporation_falls_to_what_steady_flow_can_lift(soil):
    sky = uc.Sky(evaporation=1e-7, limiting_suction=2000)
    flow = richards([(soil, 1)], top=sky, times=[400 * DAY, 401 * DAY])
    steady = solver("steady").solve(flow.column, top=sky)
    assert flow.suction[-1, 0] == pytest.approx(2000)
    assert np.diff(flow.evaporation)[0] == pytest.approx(steady.details["flux"] * DAY, rel=0.005)


def test_a_closed_column_fills_and_sheds_the_rest():
    loam = uc.preset("loam").soil()
    flow = richards(
        [(loam, 1)], top=uc.Sky(rain=1e-6), bottom=uc.Flux(0), initial=uc.Head(-2), times=[10 * DAY]
    )
    assert flow.infiltration[-1] == pytest.approx(loam.theta_s - loam.water_content(19.62), rel=1e-3)
    assert flow.suction[0] == pytest.approx(-9.81 * flow.depths, abs=1e-4)


def test_soil_drier_than_the_limit_does_not_draw_water_from_the_air():
    sky = uc.Sky(evaporation=1e-7, limiting_suction=100)
    flow = richards(
        [(uc.preset("clay").soil(), 1)], top=sky, bottom=uc.Flux(0), initial=uc.Head(-50), times=[DAY]
    )
    assert (flow.evaporation[-1], flow.infiltration[-1]) == (0, 0)


def test_a_plain_numpy_curve_gives_what_the_built_in_one_does():
    bare = attrs.evolve(exponential_soil(), swcc=Campbell(entry=3, b=2), hcf=hcf("burdine"))
    built_in = attrs.evolve(bare, swcc=curve("brooks_corey", entry=3, pore_size_index=0.5))
    first, second = (richards([(soil, 2)], top=uc.Head(0), times=[DAY]) for soil in (bare, built_in))
    assert first.infiltration == pytest.approx(second.infiltration, rel=1e-3)
    assert first.infiltration[0] > 1e-6 * DAY


def test_a_saturated_column_that_drains_freely_has_no_pressure():
    layers, times = [(uc.preset("sandy_loam").soil(), 1.81)], np.linspace(0, 105753, 25)[1:]
    flow = richards(layers, top=uc.Head(0), bottom=uc.FreeDrainage(), initial=uc.Head(-3), times=times)
    assert flow.suction[12:] == pytest.approx(0, abs=0.03)


def test_a_surface_that_holds_almost_no_water_stops_at_the_limit():
    soil = attrs.evolve(exponential_soil(), swcc=curve("mualem", alpha=0.34, n=2.3))
    flow = richards(
        [(soil, 1)],
        top=uc.Sky(evaporation=1e-7),
        bottom=uc.Flux(0),
        initial=uc.Head(-150),
        times=DAY * np.arange(1, 5),
    )
    assert flow.suction[:, 0] == pytest.approx(1e4)


def test_a_growing_saturated_zone_keeps_darcys_gradient():
    soil = uc.Soil(
        swcc=Campbell(entry=11.297, b=9.956), hcf=hcf("burdine"), ks="1 cm/d", theta_s=0.35, theta_r=0
    )
    flow = richards([(soil, 2.9375)], top=uc.Sky("2 mm/h", duration="2 d"), times=DAY / 4 * np.arange(1, 17))
    assert np.diff(flow.at_depths([0.05, 0.15]).suction[0])[0] == pytest.approx(0.981 * (4.8 - 1), rel=0.003)


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        ({"top": uc.Flux(1e-6)}, "cannot supply this forced flux"),
        ({"top": uc.Flux(-1e-5), "bottom": uc.FreeDrainage()}, "cannot take this forced flux"),
        ({"top": uc.Flux(0), "initial": uc.Profile([0, 0.5], [-1, -1])}, "must cover the column"),
        ({"top": {"rain": 0}}, "takes Head, Flux, Sky, Weather here"),
    ],
)
def test_a_problem_with_no_solution_is_bad_input(conditions, words):
    with pytest.raises(uc.InputError, match=words):
        richards([(uc.preset("loam").soil(), 1)], times=[5 * DAY], **conditions)


def test_a_run_that_fails_gives_the_time_and_the_depth(monkeypatch):
    monkeypatch.setattr("unsatcore_flow.richards.problem._MOST_STEPS_PER_PERIOD", 1)
    with pytest.raises(uc.ConvergenceError, match=r"at \S+ s .* at a depth of \S+ m"):
        richards([(uc.preset("loam").soil(), 1)], top=uc.Head(0), times=[DAY])


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


SOILS = st.builds(
    mualem_soil,
    st.floats(0, 0.1),
    st.floats(0.3, 0.55),
    powers_of_ten(-2.4, -0.8),
    st.floats(1.08, 3.5),
    powers_of_ten(-0.5, 3),
)


@settings(max_examples=60)
@given(
    layers=st.lists(st.tuples(SOILS, st.floats(0.1, 2)), min_size=1, max_size=3),
    rain=st.lists(st.just(0.0) | powers_of_ten(-7.5, -4.5), min_size=2, max_size=8),
    evaporation=st.sampled_from([0, 1e-7]),
    bottom=st.sampled_from([uc.WATER_TABLE, uc.FreeDrainage(), uc.Flux(0)]),
    initial=st.sampled_from([uc.AT_REST, uc.Head(-0.1), uc.Head(-100)]),
)
def test_random_storms_keep_to_the_laws(layers, rain, evaporation, bottom, initial):
    weather = uc.Weather(6 * 3600.0 * np.arange(len(rain) + 1), rain, evaporation)
    flow = richards(layers, top=weather, bottom=bottom, initial=initial, times=weather.times[1:])
    assert flow.infiltration + flow.runoff == pytest.approx(weather.rainfall(flow.times), abs=1e-9)
    assert (np.diff(flow.runoff, prepend=0) >= -1e-9).all()
    assert (flow.evaporation >= -1e-12).all()
    assert (flow.evaporation <= evaporation * flow.times + 1e-12).all()
    # No water stands on the surface, so no pressure can exceed that of a full column.
    assert (flow.suction >= -9.81 * flow.depths * 1.01 - 0.02).all()
