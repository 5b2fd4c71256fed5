"""Each way of saving one made-up retention curve gives the clean file's points."""

import pytest
from numpy.testing import assert_allclose

import unsatcore as uc

SUCTION = [0, 1.5, 3, 10, 33.5, 100, 1500, 15000]
WATER = [0.45, 0.44, 0.425, 0.36, 0.281, 0.2, 0.105, 0.06]
POINTS = list(zip(SUCTION, WATER, strict=True))
HEADER = "suction (kPa),theta\n"


def rows(pattern, points=POINTS):
    return "".join(
        pattern.format(s=s, w=w, p=round(w * 100, 9), i=i) + "\n" for i, (s, w) in enumerate(points, 1)
    )


BODY = rows("{s},{w}")
CLEAN = HEADER + BODY
FIRST, REST = rows("{s},{w}", POINTS[:4]), rows("{s},{w}", POINTS[4:])
SPACED = rows("{s} {w}")
CONTINENTAL = str.maketrans(",.", ".,")

FORMS = {
    "clean": CLEAN,
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled windows line ends": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that line up": "suction (kPa)\ttheta\n"
    + rows("{s}\t\t{w}", POINTS[:6])
    + rows("{s}\t{w}", POINTS[6:]),
    "semicolons": CLEAN.replace(",", ";"),
    "markdown": "| suction (kPa) | theta |\n|---|---|\n" + rows("| {s} | {w} |"),
    "spaces": CLEAN.replace(",", " "),
    "spaces and long names": "matric suction (kPa) volumetric water content (%)\n" + rows("{s} {p}"),
    "spaces and wide gaps": "Applied suction in kPa   Mean theta\n" + rows("{s:>12} {w:>12}"),
    "spaces and a row of units": "suction theta\nkPa -\n" + SPACED,
    "header in a comment": "# made up\n#   s(kPa)   theta\n" + SPACED,
    "spaces after commas": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", "  ").replace(".", ","),
    "decimal commas in quotes": HEADER + rows('"{s}"|"{w}"').replace(".", ",").replace("|", ","),
    "thousands commas": HEADER + rows('"{s:,}",{w}'),
    "thousands points": "suction (kPa);theta\n" + rows("{s:,};{w}").translate(CONTINENTAL),
    "thousands spaces": "suction (kPa);theta\n" + rows("{s:,};{w}").replace(",", "\u202f"),
    "exponents": HEADER + rows("{s:.4E},{w:.4e}"),
    "fortran exponents": HEADER + rows("{s:.4E},{w}").replace("E", "D"),
    "all in quotes": '"suction (kPa)","theta"\n' + rows('"{s}","{w}"'),
    "whole lines in quotes": '"suction (kPa),theta"\n' + rows('"{s},{w}"'),
    "header on two lines of a cell": '"suction\n(kPa)","theta\n(-)"\n' + BODY,
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Retention of a silt, 12 March 2024\n\n" + CLEAN,
    "title that names the columns": "Suction against water content, by pressure plate\n" + CLEAN,
    "description with numbers": "Depth,Density\n0.5,1.42\n\nOperator:,A\n" + CLEAN,
    "comments": '# a 5" core\n' + HEADER + "# suction first, water second\n" + FIRST + "# 5,0.9\n" + REST,
    "comments at line ends": HEADER + rows("{s},{w}  # point {i}"),
    "row of units": "suction,theta\nkPa,%\n" + rows("{s},{p}"),
    "row of units in brackets": "suction,theta\n[kPa],[m³/m³]\n" + BODY,
    "names over two rows": "Matric,Volumetric\nsuction,water content\n(kPa),(%)\n" + rows("{s},{p}"),
    "units in the cells": "suction,theta\n" + rows("{s} kPa,{p}%"),
    "empty rows": "\n\n" + HEADER + "\n" + FIRST + ",\n\n" + REST + ",,\n\n",
    "empty columns": ",suction (kPa),,theta,,\n" + rows(",{s},,{w},,"),
    "footer": CLEAN + "\nMean,0.29\nChecked by the laboratory\nDate:,2024-03-12\n",
    "footer with a comma": CLEAN + "Source: made up, 2024\n",
    "axis translation": "Applied air pressure (kPa),theta\n" + BODY,
    "other order": "theta,suction (kPa)\n" + rows("{w},{s}"),
    "extra columns": "no,depth (cm),theta,T (°C),suction (kPa),remark\n"
    + rows('{i},30,{w},21.5,{s},"fine, 2 d"'),
    "index of pandas": ",suction_kPa,theta\n" + rows("{i},{s},{w}"),
    "row names of R": '"suction_kPa" "theta"\n' + rows('"{i}" {s} {w}'),
    "negative potentials": "matric potential (kPa),theta\n" + rows("-{s},{w}"),
    "true minus signs": "ψ (kPa),θ\n" + rows("−{s},{w}"),
    "percent not stated": HEADER + rows("{s},{p}"),
    "german": "Saugspannung [kPa];Wassergehalt [Vol.-%]\n" + rows("{s};{p}").replace(".", ","),
    "padded with zero bytes": "site,suction (kPa),theta\n" + rows("north\0\0,{s},{w}"),
}


def assert_clean(data):
    assert_allclose(data.suction, SUCTION, rtol=1e-12)
    assert_allclose(data.water, WATER, rtol=1e-12)
    assert not data.is_saturation
    assert data.warnings == ()


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(saved, form):
    assert_clean(uc.read_retention(saved(FORMS[form])))


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *((name, "ψ (kPa),θ") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *((name, "ψ (kPa),θ") for name in ("cp1253", "gbk", "cp932")),
        ("cp1252", "Succion (kPa),Teneur en eau à 20 °C (m³/m³)"),
        ("cp1250", "suction (kPa),theta půdy"),
        ("cp1251", "Всасывающее давление почвы suction (кПа),Объёмная влажность почвы theta"),
    ],
)
def test_encodings(saved, encoding, header):
    assert_clean(uc.read_retention(saved(f"{header}\n{BODY}", encoding)))


def test_a_stray_byte_does_not_spoil_utf8(saved):
    content = f"# ±5 °C, ±1 µm, caf~\nψ (kPa),θ\n{BODY}".encode().replace(b"~", b"\xe9")
    assert_clean(uc.read_retention(saved(content)))


def test_a_named_encoding_is_used(saved):
    path = saved("site,suction (kPa),theta\n" + rows("Łódź,{s},{w}"), "cp1250")
    assert uc.read_retention_samples(path, by="site", encoding="cp1250")[0].name == "Łódź"


@pytest.mark.parametrize("pattern", ["{s},{w}", "{w},{s}", "{s} {p}", "{p}\t{s}", "{i};{s};{w}", "{w} -{s}"])
def test_no_header(saved, pattern):
    assert_clean(uc.read_retention(saved(rows(pattern)), suction_unit="kPa"))


@pytest.mark.parametrize(
    "cells",
    [
        [("suction (kPa)", "theta"), *POINTS],
        [
            ("Made-up silt",),
            (),
            (None, "theta", "suction"),
            (None, "-", "kPa"),
            *((None, w, s) for s, w in POINTS),
        ],
        [("suction (kPa)", "theta"), *((str(s), str(w)) for s, w in POINTS)],
        [("suction (kPa)", "theta"), *((s, str(w).replace(".", ",")) for s, w in POINTS)],
    ],
    ids=["clean", "title and margins", "numbers as text", "decimal commas as text"],
)
def test_workbooks(workbook, cells):
    assert_clean(uc.read_retention(workbook({"notes": [("Nothing here",)], "points": cells})))


def test_the_content_decides_not_the_name(saved, workbook):
    assert_clean(uc.read_retention(saved(CLEAN, suffix=".xlsx")))
    assert_clean(
        uc.read_retention(saved(workbook({"a": [("suction (kPa)", "theta"), *POINTS]}).read_bytes()))
    )


def test_a_numeric_cell_keeps_its_point_beside_decimal_commas(workbook):
    path = workbook({"a": [("suction (kPa)", "theta"), (1.125, "0,4"), (2.375, "0,3")]})
    assert uc.read_retention(path).suction.tolist() == [1.125, 2.375]


def test_repeated_and_unsorted_points_keep_their_order(saved):
    points = [POINTS[i] for i in (3, 0, 6, 3, 1, 7, 2, 5, 4)]
    data = uc.read_retention(saved(HEADER + rows("{s},{w}", points)))
    assert list(zip(data.suction, data.water, strict=True)) == points
    assert data.warnings == ()


def test_empty_cells_are_skipped_and_counted(saved):
    data = uc.read_retention(saved(HEADER + "0.5,\n" + FIRST + ",0.3\n20,n/a\n#N/A,0.3\n" + REST))
    assert_clean(data)
    assert "8 rows used; 4 rows skipped for an empty or missing cell (lines 2, 7, 8, 9)" in data.notes


def test_marks_of_missing_values(saved):
    assert_clean(uc.read_retention(saved(CLEAN + "20,lost\n30,-1\n"), missing=["lost", -1]))
    data = uc.read_retention(saved(CLEAN + "20,-9999\n"))
    assert data.suction.size == 8
    assert "line 10" in data.warnings[0]


def test_notes_say_what_was_read(saved):
    path = saved("depth (m);ψ (hPa);θ (%)\n" + rows("1;{s};{p}"))
    data = uc.read_retention(path)
    assert data.name == path.stem
    assert data.notes == (
        f"read {path.name}: utf-8 text, separated by semicolons",
        "suction from column 2 'ψ (hPa)', in hPa",
        "volumetric water content from column 3 'θ (%)', in percent",
        "not used: column 1 'depth (m)'",
        "8 rows used; 0 skipped",
    )
    assert "in hPa" in data._repr_html_()


@pytest.mark.parametrize(
    "text", ["suction (kPa);theta (%)\n1,250;40\n2,500;30\n", "suction (kPa);theta (%)\n1.250;40\n2.500;30\n"]
)
def test_a_mark_that_may_be_either_needs_the_option(saved, text):
    with pytest.raises(uc.InputError, match=r"line 2.*the option decimal"):
        uc.read_retention(saved(text))
    own, other = ("comma", "point") if "1,250" in text else ("point", "comma")
    assert uc.read_retention(saved(text), decimal=own).suction.tolist() == [1.25, 2.5]
    assert uc.read_retention(saved(text), decimal=other).suction.tolist() == [1250, 2500]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + FIRST + "20,0.3O\n" + REST, "line 6, column 2 'theta': '0.3O' is not a number"),
        (HEADER + "<1,0.45\n" + BODY, "line 2.*'<1' is not a number"),
        (HEADER + FIRST + "1_0,0.3\n", "'1_0' is not a number"),
        (HEADER + FIRST + "inf,0.3\n", "'inf' is not a number"),
        (HEADER + FIRST + "1e999,0.3\n", "too large"),
        (HEADER + rows("{s:,},{w}"), "line 8 has more cells"),
        (CLEAN.replace(".", ","), "line 2 has more cells"),
        (HEADER + FIRST + '"20,0.3\n' + REST, "line 6 has a quotation mark that is not closed"),
        (CLEAN + "suction (MPa),theta\n20,0.05\n", "line 10 starts a second table"),
        ("suction,theta\n1 kPa,0.4\n1 MPa,0.1\n", "'1 MPa' is not in kPa"),
        (HEADER + "1 MPa,0.1\n2 MPa,0.05\n", "not the unit of its header"),
    ],
)
def test_a_doubtful_cell_stops_the_reading(saved, text, message):
    with pytest.raises(uc.InputError, match=message):
        uc.read_retention(saved(text))


@pytest.mark.parametrize("between", ["Second core\n", HEADER])
def test_text_between_the_rows_is_reported(saved, between):
    data = uc.read_retention(saved(HEADER + FIRST + between + REST))
    assert data.suction.tolist() == SUCTION
    assert "line 6" in data.warnings[0]


def test_a_short_row_between_spaces_is_not_shifted(saved):
    data = uc.read_retention(saved("suction_kPa theta temp\n" + rows("{s} {w} 20") + "0.3 20\n"))
    assert data.suction.tolist() == SUCTION
    assert "line 10: a cell is lacking" in data.warnings[0]


def test_facts_about_the_sample_are_no_header(saved):
    data = uc.read_retention(saved("Sample,A\nDepth,0.5\n" + BODY), suction_unit="kPa")
    assert_clean(data)
    assert "passed over 2 title rows (lines 1, 2)" in data.notes


def test_a_comment_that_contradicts_the_option_is_reported(saved):
    data = uc.read_retention(saved("# suction in cm\nh,theta\n" + BODY), suction_unit="kPa")
    assert "but the file says '# suction in cm'" in data.warnings[0]
