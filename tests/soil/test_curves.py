import math

import attrs
import numpy as np
import pytest
from scipy import integrate, optimize, special

import unsatcore as uc
from builders import Campbell, curve, gardner_soil, hcf

E = math.e
# Each curve as its paper writes it, in long-hand.
FORMULAS = {
    "van_genuchten": ({"alpha": 0.02, "n": 2.8, "m": 1.3}, lambda p: (1 + (0.02 * p) ** 2.8) ** -1.3),
    "mualem": ({"alpha": 0.05, "n": 1.7}, lambda p: (1 + (0.05 * p) ** 1.7) ** (1 / 1.7 - 1)),
    "burdine": ({"alpha": 0.05, "n": 3.1}, lambda p: (1 + (0.05 * p) ** 3.1) ** (2 / 3.1 - 1)),
    "gardner": ({"alpha": 0.002, "n": 1.6}, lambda p: 1 / (1 + 0.002 * p**1.6)),
    "brutsaert": ({"alpha": 40, "n": 1.6}, lambda p: 1 / (1 + (p / 40) ** 1.6)),
    "tani": ({"alpha": 25}, lambda p: (1 + p / 25) * np.exp(-p / 25)),
    "mckee_bumb_exponential": ({"alpha": 60}, lambda p: np.exp(-p / 60)),
    "mckee_bumb_fermi": ({"alpha": 60, "n": 15}, lambda p: 1 / (1 + np.exp((p - 60) / 15))),
    "russo": ({"alpha": 0.08, "n": 0.5}, lambda p: ((1 + 0.04 * p) * np.exp(-0.04 * p)) ** 0.8),
    "fredlund_xing": ({"alpha": 30, "n": 2, "m": 0.8}, lambda p: np.log(E + (p / 30) ** 2) ** -0.8),
    "kosugi": ({"alpha": 45, "n": 1.2}, lambda p: special.erfc(np.log(p / 45) / (1.2 * 2**0.5)) / 2),
}
SUCTIONS = np.array([0.5, 5, 30, 90, 250])


@attrs.frozen
class Bare(uc.SWCC):
    """Another curve, stripped of all but its formula."""

    inner: uc.SWCC

    def saturation_formula(self, suction):
        return self.inner.saturation_formula(suction)


@pytest.mark.parametrize("name", FORMULAS)
def test_curve_and_air_entry_follow_their_definitions(name):
    parameters, formula = FORMULAS[name]
    model = curve(name, **parameters)
    assert model.saturation([-5, 0, *SUCTIONS]) == pytest.approx([1, 1, *formula(SUCTIONS)], rel=1e-10)

    def log_slope(u):
        return (formula(np.exp(u + 1e-5)) - formula(np.exp(u - 1e-5))) / 2e-5

    u = optimize.minimize_scalar(log_slope, bounds=(2, 5.5), method="bounded").x
    entry = np.exp(u + (1 - formula(np.exp(u))) / log_slope(u))
    assert model.air_entry() == pytest.approx(entry, rel=1e-6)
    if name not in ("mckee_bumb_fermi", "fredlund_xing"):
        assert model.air_entry(explicit=True) == pytest.approx(entry, rel=1e-6)


def test_the_two_approximate_air_entry_formulas():
    assert curve("mckee_bumb_fermi", alpha=60, n=15).air_entry(explicit=True) == pytest.approx(60 * E**-0.5)
    for n, m, shortfall in ((2, 0.8, 0.13), (1, 0.3, 0.39)):
        model = curve("fredlund_xing", alpha=30, n=n, m=m)
        assert 1 - model.air_entry(explicit=True) / model.air_entry() == pytest.approx(shortfall, abs=0.005)


@pytest.mark.parametrize("name", FORMULAS)
def test_the_base_class_finds_from_the_formula_what_the_closed_forms_give(name):
    model = curve(name, **FORMULAS[name][0])
    bare = Bare(model)
    assert bare.slope(SUCTIONS) == pytest.approx(model.slope(SUCTIONS), rel=1e-5)
    assert bare.curvature(SUCTIONS) == pytest.approx(model.curvature(SUCTIONS), rel=1e-3, abs=1e-7)
    assert bare.suction([0.9, 0.5, 0.2]) == pytest.approx(model.suction([0.9, 0.5, 0.2]), rel=1e-9)
    assert bare.air_entry() == pytest.approx(model.air_entry(), rel=1e-6)
    assert (bare.peak_suction() or 0) == pytest.approx(model.peak_suction() or 0, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (curve("mualem", alpha=0.08, n=1.09), 1),
        (curve("van_genuchten", alpha=0.02, n=2.8, m=1.3), 2),
        (curve("van_genuchten", alpha=0.02, n=50, m=0.02), 2),
        (curve("burdine", alpha=0.05, n=2.1), 2),
        (curve("kosugi", alpha=45, n=1.2), 2),
        (curve("tani", alpha=25), 1),
    ],
    ids=str,
)
def test_quadrature_matches_the_closed_forms(model, order):
    suction = np.geomspace(1e-6, 500, 40)
    assert Bare(model).pore_integral(suction, order) == pytest.approx(
        model.pore_integral(suction, order), rel=5e-5
    )


@pytest.mark.parametrize("name", ["van_genuchten", "fredlund_xing", "russo", "kosugi"])
def test_mualem_matches_scipy_quadrature(name):
    model = curve(name, **FORMULAS[name][0])

    def pores(suction):
        return integrate.quad(lambda u: -model.slope(math.exp(u)), math.log(suction), 40, limit=300)[0]

    expected = [model.saturation(p) ** 0.5 * (pores(p) / pores(1e-12)) ** 2 for p in (2, 20, 90)]
    assert hcf("mualem").relative_conductivity([2, 20, 90], model) == pytest.approx(expected, rel=1e-4)


def test_a_kinked_curve_gives_brooks_and_coreys_conductivities():
    model, suction = Campbell(entry=8, b=3), np.array([1, 7.99, 8.01, 30, 1e5])
    saturation = np.maximum(suction / 8, 1) ** (-1 / 3)
    assert hcf("burdine").relative_conductivity(suction, model) == pytest.approx(
        saturation**9, rel=1e-4, abs=0
    )
    assert hcf("mualem").relative_conductivity(suction, model) == pytest.approx(
        saturation**8.5, rel=1e-4, abs=0
    )
    assert model.air_entry() == pytest.approx(8, rel=1e-6)


@pytest.mark.parametrize("wrap", [lambda model: model, Bare], ids=["closed", "bare"])
@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("mualem", curve("mckee_bumb_exponential", alpha=60)),
        ("mualem", curve("mckee_bumb_fermi", alpha=60, n=15)),
        ("mualem", curve("brutsaert", alpha=40, n=1)),
        ("burdine", curve("mualem", alpha=0.05, n=2)),
        ("burdine", curve("tani", alpha=25)),
    ],
    ids=str,
)
def test_a_divergent_pairing_names_an_hcf_that_works(name, model, wrap):
    with pytest.raises(uc.InputError, match=r"diverges.*power or gardner"):
        hcf(name).relative_conductivity(10, wrap(model))


def test_the_excess_sets_m():
    assert curve("van_genuchten", alpha=1, n=4, mualem_excess=2).saturation(1) == pytest.approx(2**-2.75)
    assert curve("van_genuchten", alpha=1, n=4, burdine_excess=2).saturation(1) == pytest.approx(2**-2.5)
    with pytest.raises(uc.InputError, match="only one of m and mualem_excess"):
        curve("van_genuchten", alpha=1, n=4, m=1, mualem_excess=2)


def test_a_steep_curve_keeps_its_tail_where_the_power_overflows():
    assert curve("van_genuchten", alpha=10, n=50, m=0.01).saturation(1e6) == pytest.approx(1e7**-0.5)


def test_nan_goes_neither_in_nor_out():
    with pytest.raises(uc.InputError, match="NaN"):
        curve("tani", alpha=25).saturation(np.array([1, np.nan]))
    broken = type("Broken", (uc.SWCC,), {"saturation_formula": lambda _, suction: np.sqrt(1 - suction)})()
    with pytest.raises(uc.InputError, match="nan at a suction of 2 kPa"):
        broken.saturation([0.5, 2])


def test_strength_from_suction_stress_and_from_phi_b():
    soil, friction = gardner_soil(alpha=0.01, n=2), math.tan(math.radians(30))
    assert soil.effective_stress(50, 100) == pytest.approx(50 + 100 / 2**0.5)
    assert soil.apparent_cohesion(100) == pytest.approx(100 / 2**0.5 * friction)
    assert soil.shear_strength(50, -20) == pytest.approx(10 + 30 * friction)
    fredlund = attrs.evolve(soil, suction_friction_angle=15)
    assert fredlund.shear_strength(50, 100) == pytest.approx(
        10 + 50 * friction + 100 * math.tan(math.radians(15))
    )
    assert attrs.evolve(soil, swcc=None).suction_stress([100, -20]).tolist() == [0, 20]


def test_the_catalogue_holds_lu_and_carsel_parrish():
    sources = [entry.source.split(",")[0] for entry in uc.presets().values()]
    assert (sources.count("Lu"), sources.count("Carsel & Parrish (1988)")) == (20, 12)
    assert all(entry.soil().swcc.air_entry() > 0 for entry in uc.presets().values())
    loam = uc.preset("loam").soil(cohesion=4)
    assert (loam.swcc.alpha, loam.ks, loam.cohesion) == pytest.approx((3.6 / 9.81, 0.2496 / 86400, 4))
    # The two peaks that Lu, Godt & Wu (2010) quote.
    limestone, ottawa = (uc.preset(name).soil().swcc for name in ("limestone_agglomerates", "ottawa_sand"))
    assert math.trunc(100 * limestone.suction_stress(limestone.peak_suction())) == -85
    assert ottawa.peak_suction() == pytest.approx(3, abs=0.15)
