import math

import pytest

import unsatcore as uc
from builders import case, curve, dry_soil
from unsatcore.base import unit_names

POUND_FORCE, FOOT = 4.4482216152605e-3, 0.3048


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("5 mm/h", "m/s", 5e-3 / 3600),
        ("5mm/hr", "m/s", 5e-3 / 3600),
        ("2 cm d-1", "m/s", 0.02 / 86400),
        ("1 in per day", "m/s", 0.0254 / 86400),
        ("2e-6 m/s", "m/s", 2e-6),
        ("600 psf", "kPa", 600 * POUND_FORCE / FOOT**2),
        ("120 pcf", "kN/m^3", 120 * POUND_FORCE / FOOT**3),
        ("19 kN/m³", "kN/m^3", 19),
        ("19 kN/m3", "kN/m^3", 19),
        ("10 d", "s", 864000),
        ("−3 ft", "m", -3 * FOOT),
        ("30°", "deg", 30),
        ("0.5 rad", "deg", math.degrees(0.5)),
        ("45 %", "", 0.45),
        ("12", "kPa", 12),
        ("120 lb/ft3", "kN/m^3", 120 * POUND_FORCE / FOOT**3),
        ("120 lbs/ft³", "kN/m^3", 120 * POUND_FORCE / FOOT**3),
        ("600 lb/ft2", "kPa", 600 * POUND_FORCE / FOOT**2),
        ("600 PSF", "kPa", 600 * POUND_FORCE / FOOT**2),
        ("4 lb/in^2", "kPa", 4 * 144 * POUND_FORCE / FOOT**2),
        ("1 ton/ft2", "kPa", 2000 * POUND_FORCE / FOOT**2),
        ("1000 lb/ft", "kN/m", 1000 * POUND_FORCE / FOOT),
        ("2 kips", "kN", 2000 * POUND_FORCE),
        ("1 lb/ft3", "pcf", 1),
        ("1 pcf", "lb/ft3", 1),
        ("100 lb/ft3", "kg/m^3", 45.359237 / FOOT**3),
        ("2 kg/cm2", "kPa", 196.133),
        ("2 t/m2", "kPa", 19.6133),
        ("19 KN/m3", "kN/m^3", 19),
        ("19 kn/M3", "kN/m^3", 19),
        ("19 kN.m-3", "kN/m^3", 19),
        ("25 Kpa", "kPa", 25),
        ("2 Mpa", "kPa", 2000),
        ("3 Hrs", "s", 10800),
        ("3 Days", "s", 259200),
        ("2 millimetres", "m", 0.002),
        ("2 nautical_miles", "m", 3704),
        ("1 fortnight", "s", 14 * 86400),
        ("365.25 mm/a", "m/s", 1e-3 / 86400),
        ("0.4 m3/m3", "", 0.4),
        ("400 mm/m", "", 0.4),
    ],
)
def test_quantities_convert(text, unit, expected):
    assert uc.to_number(text, unit) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("100 cm", "kPa", 9.81),
        ("100 cm H2O", "kPa", 9.81),
        ("pF 2", "kPa", 9.81),
        ("0.036 1/cm", "1/kPa", 3.6 / 9.81),
        ("0.036 /cm", "1/kPa", 3.6 / 9.81),
        ("-19.62 kPa", "m", -2),
    ],
)
def test_a_length_is_a_head_of_water(text, unit, expected):
    assert uc.to_number(text, unit, water_head=True) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("value", "unit"),
    [
        ("5 kg", "m"),
        ("5 furlongz", "m"),
        ("30 %", "deg"),
        ("30 deg", ""),
        ("1,5 m", "m"),
        ("5 m + 3", "m"),
        ("2 m**9**9**9", "m"),
        ("20 degC", "kPa"),
        ("1800 kg/m3", "kN/m^3"),
        *((f"1 {word}", "s") for word in ("hs", "ds", "mh", "dd", "Ms", "as", "ks")),
        *((f"1 {word}", "m") for word in ("Mm", "pc", "am", "hm", "fm", "Nm", "m^99/nm^98")),
        *((f"1 {word}", "m/s") for word in ("c", "kn", "kt", "mm/hs")),
        *((f"1 {word}", "kPa") for word in ("mPa", "at", "Ba", "ton/m2")),
        *((f"0.4 {word}", "") for word in ("g/g", "kg/kg", "g/kg", "g g-1", "lb/lb", "pi", "dB", "count")),
        *((f"30 {word}", "deg") for word in ("grad", "grade", "turn")),
        ("nan", "m"),
        ("1e999 m", "m"),
        (math.nan, "m"),
        (10**400, "m"),
        (True, "m"),
        ([1], "m"),
    ],
)
def test_what_is_no_such_quantity_is_refused(value, unit):
    with pytest.raises(uc.InputError):
        uc.to_number(value, unit)


def test_cohesion_is_no_head_of_water():
    with pytest.raises(uc.InputError, match="cohesion: the unit 'm' does not fit"):
        dry_soil(cohesion="1 m")


def test_a_unit_may_have_another_parameter_as_its_power():
    gardner = curve("gardner", alpha="1e-4 cm^-2", n=2)
    assert gardner.saturation("100 cm") == pytest.approx(0.5)
    with pytest.raises(uc.InputError, match="alpha"):
        curve("gardner", alpha="1e-4 1/cm", n=2)


def test_heads_weigh_what_the_case_says():
    result = uc.run(case(unit_weight_of_water=10, soils__silt__swcc__alpha="1 1/m", flow=None))
    assert result.soils["silt"].swcc.alpha == pytest.approx(0.1)
    assert result.flow.suction[0, 0] == pytest.approx(60)


def test_a_fraction_by_mass_is_told_from_one_by_volume():
    with pytest.raises(uc.InputError, match=r"by mass.*dry density"):
        uc.to_number("0.4 g/g")


def test_stored_sizes_are_used_only_while_they_are_whole(tmp_path, monkeypatch):
    store, read = tmp_path / "sizes.json", unit_names._usual_units.__wrapped__
    monkeypatch.setattr(unit_names, "_store", lambda: store)
    assert read()["ft"].size == FOOT
    store.write_bytes(store.read_bytes().replace(b"0.3048", b"0.3049"))
    assert read()["ft"].size == FOOT
    with monkeypatch.context() as patch:
        patch.delattr(unit_names, "_list_usual_units")
        assert read()["ft"].size == FOOT
    monkeypatch.setattr(unit_names, "_store", lambda: store / "no folder can be here")
    assert read()["ft"].size == FOOT
