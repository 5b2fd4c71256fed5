"""Units, columns, sheets and samples of laboratory files. All the points are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import unsatcore as uc
from unsatcore.base.units import heads_weighing

SUCTION = np.array([1.0, 3, 10, 30, 100, 1500])
WATER = np.array([0.45, 0.42, 0.36, 0.28, 0.2, 0.1])
CONDUCTIVITY = np.array([1e-6, 4e-7, 5e-8, 2e-9, 3e-11, 1e-14])
# A pound-force is 4.4482216152605 N and a foot 0.3048 m, by definition.
PSF = 4.4482216152605e-3 / 0.3048**2
KPA = {
    "kPa": 1,
    "Pa": 1e-3,
    "hPa": 0.1,
    "MPa": 1e3,
    "bar": 100,
    "psi": PSF * 144,
    "psf": PSF,
    "cm": 0.0981,
    "m": 9.81,
}


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


@pytest.mark.parametrize("unit", KPA)
@pytest.mark.parametrize(
    "header", ["suction ({})", "Head [{}]", "suction_{}", "Tension / {}", "suction in {}", "h"]
)
def test_suction_units(saved, unit, header):
    path = saved(table(f"{header.format(unit)},theta", SUCTION / KPA[unit], WATER))
    assert_allclose(uc.read_retention(path, suction_unit=unit if header == "h" else None).suction, SUCTION)


@pytest.mark.parametrize(
    ("header", "values", "unit"),
    [
        ("pF", np.log10(SUCTION / 0.0981), None),
        ("pF [-]", np.log10(SUCTION / 0.0981), "pF"),
        ("h", np.log10(SUCTION / 0.0981), "pf"),
        ("log10 suction (kPa)", np.log10(SUCTION), None),
        ("log h", np.log10(SUCTION / 0.0981), "cm"),
        ("pressure head (cm H₂O)", -SUCTION / 0.0981, None),
        ("suction (m of water)", SUCTION / 9.81, "m"),
        ("Suction (K Pa)", SUCTION, None),
        ("ua - uw (kN/m²)", SUCTION, "kPa"),
        ("psi (kPa)", SUCTION, None),
        ("tension at 10 cm (mbar)", SUCTION * 10, "hPa"),
        ("suction (10^3 Pa)", SUCTION, None),
        ("suction", SUCTION / 1e6, "GPa"),
    ],
)
def test_other_spellings_of_suction(saved, header, values, unit):
    assert_allclose(
        uc.read_retention(saved(table(f"{header},theta", values, WATER)), suction_unit=unit).suction, SUCTION
    )


def test_heads_take_the_case_s_unit_weight(saved):
    with heads_weighing(10.0):
        assert_allclose(
            uc.read_retention(saved(table("head (m),theta", SUCTION / 10, WATER))).suction, SUCTION
        )


@pytest.mark.parametrize("header", ["h", "suction", "psi", "psi_m", "h_m", "tension_10cm", "suction (units)"])
def test_a_suction_unit_is_never_guessed(saved, header):
    with pytest.raises(uc.InputError, match="the option suction_unit"):
        uc.read_retention(saved(table(f"{header},theta", SUCTION, WATER)))


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("VWC (%)", WATER * 100, {}),
        ("water content (cm3/cm3)", WATER, {}),
        ("w (%)", WATER / 1.5 * 100, {"dry_density": "1.5 g/cm3"}),
        ("gravimetric water content", WATER / 1.5, {"dry_density": "1500 kg/m3"}),
        ("water content", WATER / 1.5, {"dry_density": "14.709975 kN/m3"}),
        ("w", WATER / 0.2, {"dry_density": "0.2 Mg/m3"}),
        ("w", WATER, {"water_kind": "volumetric"}),
    ],
)
def test_water_becomes_a_volumetric_fraction(saved, header, values, options):
    data = uc.read_retention(saved(table(f"suction (kPa),{header}", SUCTION, values)), **options)
    assert_allclose(data.water, WATER)
    assert not data.is_saturation
    assert data.warnings == ()


@pytest.mark.parametrize(
    ("header", "scale"), [("Sr", 1), ("S (%)", 100), ("degree of saturation", 100), ("Se", 1)]
)
def test_degree_of_saturation(saved, header, scale):
    data = uc.read_retention(saved(table(f"suction (kPa),{header}", SUCTION, WATER / 0.5 * scale)))
    assert_allclose(data.water, WATER / 0.5)
    assert data.is_saturation


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (table("suction (kPa),water content (%)", SUCTION, WATER * 100), "the option water_kind"),
        (table("suction (kPa),water", SUCTION, WATER / 0.45), "taken as degree of saturation"),
        (table("suction (kPa),Sr", SUCTION, WATER / 0.44), "1 value above full saturation set to 1"),
        (table("suction (kPa),reading", SUCTION, WATER), "the option water_column"),
        (table("suction (kPa),theta", SUCTION, WATER[::-1]), "rises with suction"),
        (table("sample,suction (kPa),theta", "AAABBB", SUCTION, WATER), "2 samples, which are read as one"),
    ],
)
def test_doubts_are_warnings(saved, text, warning):
    assert warning in " ".join(uc.read_retention(saved(text)).warnings)


def changed(values, place, value):
    return [value if index == place else old for index, old in enumerate(values)]


@pytest.mark.parametrize(
    ("header", "columns", "options", "message"),
    [
        ("suction (kPa),theta", (SUCTION, WATER), {"suction_unit": "cm"}, "says kPa, but cm was given"),
        ("pF,theta", (SUCTION / 1e3, WATER), {"suction_unit": "cm"}, "says pF, but cm"),
        ("h,theta", (SUCTION, WATER), {"suction_unit": "kg"}, "unknown or does not fit"),
        ("h,theta", (SUCTION, WATER), {"suction_unit": "pF"}, "beyond oven-dry"),
        ("h,theta", (SUCTION, WATER), {"suction_units": "cm"}, "Did you mean 'suction_unit'"),
        ("h x 10^3 (cm),theta", (SUCTION, WATER), {}, "power of ten"),
        ("h (cm),theta", (changed(SUCTION, 2, -10), WATER), {}, "line 4.*the option suction_sign"),
        ("h (cm),Sr", (SUCTION, WATER), {"water_kind": "volumetric"}, "says saturation, but volumetric"),
        (
            "h (cm),theta (%)",
            (SUCTION, WATER * 100),
            {"water_unit": "fraction"},
            "says percent, but fraction",
        ),
        ("h (cm),theta (%)", (SUCTION, WATER), {}, "look like fractions.*the option water_unit"),
        ("h (cm),theta", (SUCTION, WATER * 4), {}, "the option water_unit"),
        ("h (cm),theta", (SUCTION, changed(WATER, 2, 36)), {}, "line 4.*both fractions and percentages"),
        (
            "h (cm),theta",
            (SUCTION, changed(WATER * 100, 1, 0.42)),
            {},
            "line 3.*both fractions and percentages",
        ),
        ("h (cm),theta", (SUCTION, WATER * 1000), {}, "above 100%"),
        ("h (cm),theta", (SUCTION, changed(WATER, 5, -0.1)), {}, "line 7.*negative"),
        ("h (cm),w (%)", (SUCTION, WATER * 100), {}, "the option dry_density"),
        ("h (cm),w (%)", (SUCTION, WATER * 100), {"dry_density": 1.5}, "needs a unit"),
        ("h (cm),w (%)", (SUCTION, WATER * 100), {"dry_density": "1.5 kg/m3"}, "between 20 and 3500"),
        ("h (cm),w (%)", (SUCTION, WATER * 200), {"dry_density": "1.5 g/cm3"}, "more water than"),
        (
            "h (cm),theta 1,theta 2",
            (SUCTION, WATER, WATER),
            {},
            "more than one column may hold water.*the option water_column",
        ),
        ("h (cm),suction (kPa),theta", (SUCTION, SUCTION, WATER), {}, "the option suction_column"),
        ("h (cm),K", (SUCTION, WATER), {}, "no column is known to hold water"),
        ("depth (cm),theta", (SUCTION, WATER), {}, "no column is known to hold suction"),
        ("", (SUCTION[:5], WATER[:5] * 100), {"suction_unit": "kPa"}, "the option suction_column"),
        ("h (cm),theta", (SUCTION, WATER), {"water_column": "thta"}, "Did you mean 'theta'"),
        ("h (cm),theta", (SUCTION, WATER), {"water_column": 3}, "from 1 to 2"),
        ("h (cm),theta", (SUCTION, WATER), {"water_column": 1, "suction_column": 1}, "cannot hold both"),
        ("h (cm),theta,u", (SUCTION, WATER, -WATER), {"weight_column": "u"}, "negative"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(saved, header, columns, options, message):
    with pytest.raises(uc.InputError, match=message):
        uc.read_retention(saved(table(header, *columns)), **options)


def test_options_settle_columns(saved):
    path = saved(table("a (kPa),theta 1,theta 2 (%)", SUCTION, WATER / 2, WATER * 100))
    for water in (3, "3", "theta 2", "THETA 2 (%)"):
        assert_allclose(uc.read_retention(path, suction_column="a", water_column=water).water, WATER)


def test_decidable_columns_are_decided(saved):
    header = "pF,h (cm),w,Sr,theta,theta fitted,theta_s"
    columns = np.log10(SUCTION).round(1), SUCTION, WATER / 1.5, WATER * 2, WATER, WATER * 0.9, [0.5] * 6
    path = saved(table(header, *columns))
    data = uc.read_retention(path)
    assert_allclose([data.suction, data.water], [SUCTION * 0.0981, WATER])
    assert_allclose(uc.read_retention(path, water_kind="saturation").water, WATER * 2)


def test_points_under_pressure_need_the_sign(saved):
    data = uc.read_retention(
        saved(table("h (kPa),theta", changed(-SUCTION, 0, 0.2), WATER)), suction_sign="negative"
    )
    assert data.suction.tolist() == [0, *SUCTION[1:]]
    assert "under pressure" in data.warnings[0]


def test_weights_come_only_when_asked_for(saved):
    path = saved(table("h (kPa),theta,weight", SUCTION, WATER, [2, 1, "", 0, 1, 3]))
    assert uc.read_retention(path).weights is None
    data = uc.read_retention(path, weight_column="weight")
    assert data.weights.tolist() == [2, 1, 1, 1, 3]
    assert data.suction.tolist() == [1, 3, 10, 100, 1500]


@pytest.mark.parametrize(
    "text",
    [
        table("h (kPa),theta", [*SUCTION, *SUCTION[-2::-1]], [*WATER, *WATER[-2::-1] * 0.9]),
        table("h (kPa),theta", [*SUCTION, *SUCTION], [*WATER, *WATER * 0.8]),
        table("h (kPa),theta,path", SUCTION, WATER, ["drying", "wetting"] * 3),
    ],
    ids=["there and back", "one after the other", "labelled"],
)
def test_cycles_get_a_warning(saved, text):
    assert "drying and wetting" in uc.read_retention(saved(text)).warnings[0]


def test_one_curve_in_any_order_is_no_cycle(saved):
    random = np.random.default_rng(1)
    for _ in range(200):
        order = random.permutation(6)
        assert uc.read_retention(saved(table("h (kPa),theta", SUCTION[order], WATER[order]))).warnings == ()


def test_a_bad_sample_does_not_stop_the_rest(saved):
    text = (
        "code,depth,h (kPa),theta\nB,1,1,0.4\nA,1,1,0.3\nB,1,9,0.2\nA,2,1,x\nC,1,1,\nD,1,1,40\n007,1,2,0.1\n"
    )
    samples = uc.read_retention_samples(saved(text), by="code,depth")
    assert [sample.name for sample in samples] == ["B 1", "A 1", "A 2", "C 1", "D 1", "007 1"]
    assert samples[0].water.tolist() == [0.4, 0.2]
    assert [isinstance(sample, uc.SampleError) for sample in samples] == [
        False,
        False,
        True,
        True,
        True,
        False,
    ]
    assert "line 5" in samples[2].message
    with pytest.raises(uc.InputError, match="unknown column 'site'"):
        uc.read_retention_samples(saved(text), by=["site"])


def test_percent_is_decided_for_the_whole_file(saved):
    text = "code,h (kPa),theta\nA,1,40\nA,9,20\nB,1,35\nB,9,9\nC,900,0.9\nC,9000,0.5\n"
    assert isinstance(uc.read_retention_samples(saved(text))[2], uc.SampleError)
    assert_allclose(uc.read_retention_samples(saved(text), water_unit="percent")[2].water, [0.009, 0.005])


def test_names_of_merged_cells_are_carried_down(saved):
    samples = uc.read_retention_samples(
        saved(table("code,h (kPa),theta", ["#1", "", "", "#2", "", ""], SUCTION, WATER))
    )
    assert [(sample.name, sample.suction.size) for sample in samples] == [("#1", 3), ("#2", 3)]
    samples = uc.read_retention_samples(
        saved(table("code,h (kPa),theta", ["A", "A", "", "B", "B", "B"], SUCTION, WATER))
    )
    assert "line 4" in samples[1].message


def test_sheets(workbook):
    points = [("h (kPa)", "theta"), *zip(SUCTION, WATER, strict=True)]
    measured = [("h (kPa)", "K (m/s)"), *zip(SUCTION, CONDUCTIVITY, strict=True)]
    path = workbook({"Fitted": points[:3], "first": points, "second": measured})
    assert_allclose(uc.read_retention(path).water, WATER)
    assert_allclose(uc.read_conductivity(path).conductivity, CONDUCTIVITY)
    path = workbook({"core A": points[:3], "core B": points})
    with pytest.raises(uc.InputError, match=r"the option sheet.*'core A', 'core B'"):
        uc.read_retention(path)
    for sheet in ("core B", "CORE b", 2, "2"):
        assert_allclose(uc.read_retention(path, sheet=sheet).water, WATER)
    with pytest.raises(uc.InputError, match="unknown sheet 'core C'"):
        uc.read_retention(path, sheet="core C")


@pytest.mark.parametrize(
    ("header", "values", "unit"),
    [
        ("K (m/s)", CONDUCTIVITY, None),
        ("k_cm_per_day", CONDUCTIVITY * 8.64e6, None),
        ("Hydraulic conductivity [mm h⁻¹]", CONDUCTIVITY * 3.6e6, "mm/h"),
        ("K (10⁻⁶ m/s)", CONDUCTIVITY * 1e6, None),
        ("log 10 K [cm/d]", np.log10(CONDUCTIVITY * 8.64e6), None),
        ("ln K", np.log(CONDUCTIVITY), "m/s"),
        ("K", np.log10(CONDUCTIVITY * 100), "log10 cm/s"),
    ],
)
def test_conductivity_beside_retention(saved, header, values, unit):
    path = saved(table(f"h (kPa),theta,{header}", [*SUCTION, 5], [*WATER, 0.4], [*values, ""]))
    data = uc.read_conductivity(path, conductivity_unit=unit)
    assert_allclose([data.suction, data.conductivity], [SUCTION, CONDUCTIVITY])
    assert uc.read_retention(path).suction.size == 7


@pytest.mark.parametrize(
    ("header", "values", "message"),
    [
        ("K", CONDUCTIVITY, "the option conductivity_unit"),
        ("K (m/s)", np.log10(CONDUCTIVITY), "log10 m/s"),
        ("K (m/s)", CONDUCTIVITY * 1e9, "Check the unit"),
        ("Kr", CONDUCTIVITY, "the option conductivity_column"),
    ],
)
def test_doubtful_conductivity_is_refused(saved, header, values, message):
    with pytest.raises(uc.InputError, match=message):
        uc.read_conductivity(saved(table(f"h (kPa),{header}", SUCTION, values)))


def test_zero_conductivity_is_skipped_with_a_warning(saved):
    data = uc.read_conductivity(saved(table("h (kPa),K (m/s)", SUCTION, changed(CONDUCTIVITY, 5, 0))))
    assert data.suction.size == 5
    assert "line 7" in data.warnings[0]


def test_a_doubled_sign_before_a_thousands_mark_is_no_number(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_text("suction (kPa)\ttheta\n1.5\t0.4\n10\t0.3\n--1,234\t0.2\n5000\t0.1\n")
    with pytest.raises(uc.InputError, match=r"line 4.*is not a number"):
        uc.read_retention(path)


def test_a_title_that_names_another_unit_of_conductivity_gives_a_warning(tmp_path):
    path = tmp_path / "k.csv"
    path.write_text("# Made-up conductivity (cm/d)\nsuction (kPa),K\n1,0.5\n10,0.02\n100,0.001\n")
    assert not uc.read_conductivity(path, conductivity_unit="cm/d").warnings
    (warning,) = uc.read_conductivity(path, conductivity_unit="cm/s").warnings
    assert "is read in cm/s, but the file says" in warning
