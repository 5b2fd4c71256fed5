"""Whatever is handed in, the answer is data or an error that names the file."""

import io
import os
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import unsatcore as uc
from unsatcore.files.tables import options, source

READERS = (uc.read_retention, uc.read_conductivity, uc.read_weather)
ROWS = [("suction (kPa)", "theta"), (1, 0.4), (10, 0.3), (100, 0.2)]
SHEET = "xl/worksheets/sheet1.xml"


def refused(path, message):
    for read in READERS:
        with pytest.raises(uc.InputError, match=message) as caught:
            read(path)
        assert str(caught.value).startswith(f"{path}: ")


def repacked(path, changes):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(path) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, changes.get(name, bytes)(old.read(name)))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b" \r\n\r\n", "is empty"),
        (b"\xef\xbb\xbf", "holds no table"),
        (b"suction,theta\n", "holds no table"),
        (b"Dear colleague,\nthe results follow next week.\n", "holds no table"),
        (b"1\n2\n3\n", "holds no table"),
        (np.random.default_rng(0).bytes(5000), "not a table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01", "not a table"),
        (b"%PDF-1.7\n1 0 obj\n2 0 obj\n", "not a table"),
        (b"h,theta\n1,0.4\n10,0.\0\0\0\0\0\0000,0.2\n", "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "damaged or cut-short"),
        ("h,theta\n1,0.4\n".encode("utf-16")[:-1], "cut short"),
        (b"1," * 200_000, "longer than the limit"),
        (b"1,2\n" * 2_000_002, "2,000,000 rows"),
        (b"1,2\n" * 5 + b"1," * 3000, "2,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table(saved, content, message):
    refused(saved(content), message)


def test_what_is_no_file(tmp_path):
    refused(tmp_path / "absent.csv", "no such file")
    refused(tmp_path, "is a folder")
    with pytest.raises(uc.InputError, match="name of a file"):
        uc.read_weather(3)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_pipe_with_no_writer_does_not_hang(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    refused(tmp_path / "pipe", "is empty")


def test_the_size_limit(saved):
    path = saved("h,theta\n")
    os.truncate(path, source.MOST_BYTES + 1)
    refused(path, "limit of 50 MB")


def test_damaged_workbooks(saved, workbook):
    path = workbook({"a": ROWS})
    refused(saved(path.read_bytes()[:2000]), "damaged or cut-short")
    refused(
        saved(repacked(path, {SHEET: lambda xml: xml[: xml.index(b'<row r="4"')]})), "damaged or cut-short"
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("points.csv", "1,2\n")
    refused(saved(buffer.getvalue()), "another kind than xlsx")
    refused(workbook({"a": [], "b": []}), "no sheet holds a table")


def test_a_workbook_that_unpacks_too_far(saved, workbook):
    refused(
        saved(repacked(workbook({"a": ROWS}), {SHEET: lambda xml: xml + b" " * 201_000_000})),
        "limit of 200 MB",
    )


@pytest.mark.parametrize(
    "far",
    [
        b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        b"<row r='900000'><c t='n' r='ZZ900000'><v>1</v></c></row>",
        b'<row r="1000000">' + b"<c><v>1</v></c>" * 500 + b"</row>",
    ],
    ids=["last cell", "other quotes", "cells with no address"],
)
def test_a_sparse_huge_sheet(saved, workbook, far):
    changes = {SHEET: lambda xml: xml.replace(b"</sheetData>", far + b"</sheetData>")}
    refused(saved(repacked(workbook({"a": ROWS}), changes)), "20,000,000 cells")


def test_one_long_text_in_many_cells(saved, workbook):
    path = workbook({"a": ROWS})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/texts.xml", b"<sst><si><t>" + b"x" * 1_000_000 + b"</t></si></sst>")
    row = b'<row r="9">' + b'<c t="s"><v>0</v></c>' * 1500 + b"</row></sheetData>"
    refused(saved(repacked(path, {SHEET: lambda xml: xml.replace(b"</sheetData>", row)})), "very long texts")


def test_formatting_far_from_the_table_is_harmless(saved, workbook):
    far = b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    changes = {SHEET: lambda xml: xml.replace(b"</sheetData>", far).replace(b"A1:B4", b"A1:XFD1048576")}
    assert uc.read_retention(saved(repacked(workbook({"a": ROWS}), changes))).suction.tolist() == [1, 10, 100]


NAMES = [
    "h (kPa)",
    "theta",
    "Sr (%)",
    "K (m/s)",
    "time",
    "time (h)",
    "date",
    "rain (mm)",
    "cum rain (mm)",
    "PET (mm/d)",
]
NAMES += ["year", "month", "day", "hour", "doy", "code", "pF", ""]
CELLS = [
    "",
    "0",
    "1",
    "2",
    "12",
    "0.3",
    "0,5",
    "-4",
    "1e300",
    "1e-300",
    "1,234",
    "2020",
    "45000.5",
    "nan",
    "x",
    "#",
    '"',
]
CELLS += [
    "2020-01-01",
    "2020-01-02 03:00",
    "0001-01-01",
    "9999-12-31 23:00",
    "13/01/20",
    "01:30",
    "24:00",
    "-9999",
    "T",
    "5 %",
]


@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(NAMES), max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=6),
    st.sampled_from(",;\t "),
)
def test_any_table_gives_data_or_an_input_error(tmp_path_factory, header, rows, separator):
    path = tmp_path_factory.mktemp("table") / "any.csv"
    path.write_text("\n".join(separator.join(row) for row in [header, *rows]), encoding="utf-8")
    with suppress(uc.InputError):
        data = uc.read_retention(path, suction_unit="kPa")
        assert (data.suction >= 0).all()
        assert ((data.water >= 0) & (data.water <= 1)).all()
    with suppress(uc.InputError):
        assert (
            uc.read_conductivity(path, suction_unit="kPa", conductivity_unit="m/s").conductivity > 0
        ).all()
    with suppress(uc.InputError):
        assert uc.read_weather(path, rain_unit="mm").duration > 0


@pytest.mark.parametrize(
    "cls",
    [
        options.RetentionOptions,
        options.ConductivityOptions,
        options.WeatherOptions,
        options.LineOptions,
        options.LevelOptions,
        options.RecordOptions,
    ],
)
def test_every_option_is_described_in_the_book(cls, pytestconfig):
    page = (pytestconfig.rootpath / "book/reference/data-files.md").read_text(encoding="utf-8")
    for name, description in options.describe_options(cls).items():
        assert description
        assert f"`{name}`" in page
