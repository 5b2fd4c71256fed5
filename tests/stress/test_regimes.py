import math

import attrs
import numpy as np
import pytest
from scipy.integrate import quad

import unsatcore as uc
from builders import Campbell, curve, gardner_soil, hcf


@pytest.mark.parametrize(
    ("n", "m", "ratio", "number"),
    [
        (4, 0.75, 0.2, 1),
        (4, 0.75, 0, 1),
        (4, 2.75, -0.3, 2),
        (4, 0.75, -0.8, 3),
        (1.5, 1 / 3, -0.5, 3),
        (2, 0.5, 0.4, 4),
    ],
)
def test_regimes_reduce_to_roy_and_chakrabortys_tables(n, m, ratio, number):
    found = uc.regime(gardner_soil(0.01, n, m), flux=ratio * 1e-7)
    expected = {}
    if number in (1, 2):
        expected["peak_stress"] = -100 * (m * n - 1) ** (m - 1 / n) / (m * n) ** m
        expected["peak_height"] = (
            math.log((1 + ratio) / (math.exp(-((m * n - 1) ** (-1 / n))) + ratio)) / 0.0981
        )
    if ratio < 0:
        expected["asymptote"] = 100 * math.log(-ratio) / (1 + (-math.log(-ratio)) ** n) ** m
    if ratio > 0:
        expected["limit_height"] = math.log(1 + 1 / ratio) / 0.0981
    given = {key: value for key, value in attrs.asdict(found).items() if value is not None}
    assert given == pytest.approx({"number": number, **expected}, rel=1e-7)


def test_a_regime_for_a_kinked_curve_and_a_power_law():
    soil = uc.Soil(swcc=Campbell(entry=5, b=0.5), hcf=hcf("power", exponent=2), ks=1e-6)
    found = uc.regime(soil, flux=1e-7)
    assert (found.number, found.peak_stress, found.peak_height) == pytest.approx(
        (1, -5, 5 / (9.81 * 1.1)), rel=1e-6
    )
    beyond_entry = quad(lambda p: 1 / (9.81 * (1 + 0.1 * (p / 5) ** 4)), 5, np.inf)[0]
    assert found.limit_height == pytest.approx(found.peak_height + beyond_entry, rel=1e-6)


def test_rain_above_ks_has_no_regime():
    with pytest.raises(uc.InputError, match="at least −ks"):
        uc.regime(gardner_soil(), flux=-2e-7)


@pytest.mark.parametrize(("key", "order"), [("mualem_excess", 1), ("burdine_excess", 2)])
def test_the_critical_excess_is_where_mn_reaches_one(key, order):
    start = curve("van_genuchten", alpha=0.01, n=1.1, **{key: 5})
    assert uc.critical_value(start, key) == pytest.approx((1 + order) / 1.1 - 1, rel=1e-9)


def test_a_map_agrees_with_single_regimes():
    ratios, ns, ms = [-0.9, -0.3, -0.05, 0, 0.5], [1.2, 2.5, 6], [0.2, 1, 3]
    numbers = uc.regime_map(gardner_soil(m=1), n=ns, m=ms).numbers(ratios)
    single = [[[uc.regime(gardner_soil(n=n, m=m), q * 1e-7).number for m in ms] for n in ns] for q in ratios]
    assert numbers.tolist() == single
    assert set(numbers.ravel()) == {1, 2, 3, 4}


def test_area_ratios_against_the_excess():
    ratios = uc.regime_area_ratios(gardner_soil(), "mualem_excess", [0, 0.5, 1], n=np.linspace(1.1, 8, 2000))
    least_n_with_a_peak = np.array([2, 2 / 1.5, 1.1])
    assert ratios[1] == pytest.approx((8 - least_n_with_a_peak) / 6, abs=1e-3)
    assert ratios[4] == pytest.approx((least_n_with_a_peak - 1.1) / 0.9, abs=3e-3)


@pytest.mark.parametrize(("m", "ratio", "depth"), [(0.5, 0, 3.850452366), (2.5, -0.4, 2.466182225)])
def test_crack_depth(m, ratio, depth):
    """The depths are roots of Roy & Chakraborty's equation 19, found independently."""
    assert uc.crack_depth(gardner_soil(0.005, 2, m), 10, ratio * 1e-7, 0.3) == pytest.approx(depth, rel=1e-7)


def test_the_crack_stops_at_its_first_root():
    """Dry sand at the surface does not crack, although suction stress peaks lower down."""
    assert uc.crack_depth(gardner_soil(1.0, 8), water_table_depth=5) < 1e-6


def test_a_crack_needs_evaporation_that_reaches_the_ground():
    with pytest.raises(uc.InputError, match=r"rises only 0\.7066 m"):
        uc.crack_depth(gardner_soil(0.1), water_table_depth=5, flux=1e-7)
