"""Three made-up samples in each shape that laboratories give them, and the options that settle a layout."""

import io
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

import unsatcore as uc

SUCTION = np.array([1.0, 10, 33, 100, 1500])
WATER = np.array(
    [[0.47, 0.37, 0.27, 0.2, 0.11], [0.41, 0.22, 0.13, 0.08, 0.05], [0.52, 0.49, 0.44, 0.37, 0.25]]
)
PERCENT = (WATER * 100).round(6)
NAMES = ["A1", "A2", "B1"]


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def wide(header, values=WATER, before="{}"):
    return (
        header + "\n" + lines(*([before.format(name), *row] for name, row in zip(NAMES, values, strict=True)))
    )


def each(pattern, values=SUCTION):
    return ",".join(pattern.format(f"{value:.10g}") for value in values)


def columns(header, values=WATER):
    return header + "\n" + lines(*zip(SUCTION, *values, strict=True))


def pairs(header, gap=()):
    rows = [[cell for water in WATER for cell in (s, water[k], *gap)] for k, s in enumerate(SUCTION)]
    return header + "\n" + lines(*rows)


WIDE = {
    "units in the headers": wide("Sample," + each("{} kPa")),
    "negative potentials": wide("Sample," + each("-{} kPa")),
    "in percent signs": wide("Sample," + each("{} kPa"), [[f"{v}%" for v in row] for row in PERCENT]),
    "names with suctions": wide("Sample,depth_cm,BD," + each("theta_{}kPa"), before="{},10,1.4"),
    "words round them": wide("Sample," + each("VWC at {} hPa (%)", SUCTION * 10), PERCENT),
    "a ratio beside them": wide("Sample," + each("θ {} kPa (cm3/cm3)")),
    "heads": wide("Sample," + each("h={} cm", SUCTION / 0.0981)),
    "pF": wide("Sample," + each("pF {}", np.log10(SUCTION / 0.0981))),
    "pF as names": wide("Sample," + each("pF{}", np.log10(SUCTION / 0.0981)).replace(".", "_"), PERCENT),
    "bare points": wide("Sample,.01 bar,.1 bar,.33 bar,1 bar,15 bar"),
    "exponents": wide("Sample,1e0 kPa,1e1 kPa,3.3e1 kPa,1E+2 kPa,1.5e3 kPa"),
    "thousands": wide('Sample,10 hPa,100 hPa,330 hPa,1 000 hPa,"15,000 hPa"'),
    "continental": wide("Sample,10 hPa,100 hPa,330 hPa,1 hPa,15 hPa")
    .replace(",", ";")
    .replace(".", ",")
    .replace(";1 hPa;15 hPa", ";1.000 hPa;15.000 hPa"),
    "landmarks": wide("Sample,1 kPa,10 kPa,FC (33 kPa),100 kPa,PWP (1500 kPa)"),
    "mixed units": wide("Sample,1 kPa,0.1 bar,330 hPa,1 bar,1.5 MPa"),
    "a row of units": wide("Sample," + each("{} kPa") + "\n,%,%,%,%,%", PERCENT),
    "the unit in a title": wide("Volumetric water content at suction (kPa)\nSample," + each("{}")),
    "a merged header": wide("Sample,Suction (kPa),,,,\n," + each("{}")),
    "with deviations": wide(
        f"Sample,{each('theta_{}kPa')},{each('sd_{}kPa')}", np.hstack([WATER, WATER / 9])
    ),
    "numbered rows": wide("No,Sample," + each("{} kPa"), before="7,{}"),
}
BY_COLUMN = {
    "bare names": columns("Suction (kPa),A1,A2,B1"),
    "names with the measure": columns("Suction (kPa),VWC A1 (%),VWC A2 (%),VWC B1 (%)", PERCENT),
    "joined names": columns("suction_kPa,theta_A1,theta_A2,theta_B1"),
    "a row of units": columns("Suction,A1,A2,B1\nkPa,%,%,%", PERCENT),
    "a merged header": columns("Suction,Volumetric water content,,\nkPa,A1,A2,B1"),
    "names over the header": columns(",A1,A2,B1\nSuction (kPa),theta,theta,theta"),
    "with their mean": columns("Suction (kPa),A1,A2,B1,Mean", [*WATER, WATER.mean(axis=0)]),
    "pairs": pairs(",".join(f"Suction {name} (kPa),theta {name}" for name in NAMES)),
    "pairs under names": pairs("A1,,A2,,B1,\n" + ",".join(["Suction (kPa),theta"] * 3)),
    "pairs apart": pairs("A1,,,A2,,,B1,,\n" + "Suction (kPa),theta,," * 3, [""]),
    "pairs of unequal length": pairs(",".join(f"h {n} (kPa),theta {n}" for n in NAMES)) + ",,,,,\n",
    "rows under a row of suctions": wide("Suction (kPa)," + each("{}")),
}


def assert_samples(samples, names=NAMES):
    assert [sample.name for sample in samples] == names
    for sample, water in zip(samples, WATER, strict=True):
        assert_allclose([sample.suction, sample.water], [SUCTION, water], rtol=1e-8)
        assert not sample.is_saturation


@pytest.mark.parametrize("form", WIDE)
def test_a_row_for_each_sample(saved, form):
    path = saved(WIDE[form])
    assert_samples(uc.read_retention_samples(path, "Sample"))
    assert_samples(uc.read_retention_samples(path, None))
    assert_allclose(uc.read_retention(path, where={"Sample": "A2"}).water, WATER[1])
    with pytest.raises(uc.InputError, match=r"each of 3 rows\. Pick one with the option where$"):
        uc.read_retention(path)


@pytest.mark.parametrize("form", BY_COLUMN)
def test_a_column_for_each_sample(saved, form):
    assert_samples(uc.read_retention_samples(saved(BY_COLUMN[form]), None))


@pytest.mark.parametrize(
    "names",
    [["S1", "SR", "W2"], ["H1", "K2", "T3"], ["Sample 1", "Sample 2", "Sample 3"], ["10 cm", "30 cm", "50 cm"],
     ["1", "2", "3"], ["Loam", "Sand", "Clay"], ["SR1", "SR2", "SR3"]],
    ids=" ".join,
)  # fmt: skip
def test_names_of_samples_that_look_like_something_else(saved, names):
    assert_samples(uc.read_retention_samples(saved(columns("Suction (kPa)," + ",".join(names))), None), names)


def test_other_quantities_are_no_samples(saved):
    for header in ("theta,Sr,w", "VWC,void ratio,dry density", "theta,fitted,K (m/s)"):
        (sample,) = uc.read_retention_samples(saved(columns(f"Suction (kPa),{header}")), None)
        assert_allclose(sample.water, WATER[0])


def test_bare_suctions_need_their_unit_and_a_title_gives_the_kind(saved):
    path = saved(wide("Sample," + each("{}")))
    with pytest.raises(uc.InputError, match="suction_unit"):
        uc.read_retention_samples(path, None)
    assert_samples(uc.read_retention_samples(path, None, suction_unit="kPa"))
    path = saved(
        wide("Gravimetric water content\nSample,BD (g/cm3)," + each("{} kPa"), WATER / 1.6, "{},1.6")
    )
    with pytest.raises(uc.InputError, match="needs a dry density"):
        uc.read_retention_samples(path, None)
    assert_samples(uc.read_retention_samples(path, None, dry_density="BD"))


def test_a_bad_cell_spoils_only_its_sample(saved):
    samples = uc.read_retention_samples(saved(BY_COLUMN["bare names"].replace("0.13", "o.13")), None)
    assert [isinstance(sample, uc.SampleError) for sample in samples] == [False, True, False]
    assert "line 4" in samples[1].message


def test_conductivity_in_both_shapes(saved):
    for text in (columns("h (kPa),K A1 (m/s),K A2 (m/s),K B1 (m/s)"), wide("Core," + each("K {} kPa (m/s)"))):
        samples = uc.read_conductivity_samples(saved(text), None)
        assert [sample.name for sample in samples] == NAMES
        assert_allclose([sample.conductivity for sample in samples], WATER)


@pytest.mark.parametrize(
    "text",
    [
        lines(["Suction (kPa)", *SUCTION], ["Volumetric water content", *WATER[0]]),
        "Made-up silt\n\n"
        + lines(["Step", 1, 2, 3, 4, 5], ["VWC (%)", *PERCENT[0]], ["Suction (kPa)", *SUCTION]),
        lines(["Suction:", "kPa", *SUCTION], ["theta:", "%", *PERCENT[0]]),
        lines(["Matric suction (kPa)", *SUCTION], ["theta", *WATER[0]]).replace(",", "  "),
    ],
)
def test_a_table_on_its_side(saved, text):
    points = uc.read_retention(saved(text))
    assert_allclose([points.suction, points.water], [SUCTION, WATER[0]])


@pytest.mark.parametrize(
    ("header", "scale", "is_saturation"),
    [("SR_water_measured", 1, False), ("SE_theta", 1, False), ("SW plot", 1, False), ("SR", 1, False),
     ("SR", 2, True), ("Sr drying", 2, True), ("Sr", 1, True), ("water saturation SR", 1, True)],
)  # fmt: skip
def test_the_code_of_a_site_is_no_saturation(saved, header, scale, is_saturation):
    points = uc.read_retention(saved(columns(f"SR_tension (kPa),{header}", [WATER[0] * scale])))
    assert points.is_saturation == is_saturation


def test_a_standard_error_is_no_saturation(saved):
    points = uc.read_retention(saved(columns("suction (kPa),SE,water content", [WATER[0] / 20, WATER[0]])))
    assert_allclose(points.water, WATER[0])


def test_unseen_differences_do_not_split_a_sample(saved):
    names = ["Silt A-1", "Silt\xa0A-1", "Silt  A-1 ", "Silt A‑1\u200b", "Silt\u202fA-1"]
    text = "Sample,suction (kPa),theta\n" + lines(*zip(names, SUCTION, WATER[0], strict=True))
    (sample,) = uc.read_retention_samples(saved(text), "Sample")
    assert (sample.name, sample.suction.size) == ("Silt A-1", 5)


def test_an_evaporation_test(workbook):
    pf = [1.3, 1.2, 1.05, 0.9, 0.8, 0.85, 0.95, 1.1, 1.25, 1.4, 1.7, 2.2, 3.5, 6.0]
    water = [48.1, 48, 47.8, 47.6, 47.4, 47, 46.5, 45.8, 45, 44, 41, 34, 19, -0.6]
    rows = [("pF [-]", "Water Content [Vol%]"), *zip(pf, water, strict=True)]
    points = uc.read_retention(workbook({"Evaluation-Retention Θ(pF)": rows}))
    assert (points.water.size, points.water[-1]) == (14, 0)
    (warning,) = points.warnings
    assert "slightly negative value at the dry end set to 0 (row 15)" in warning


def test_a_header_with_numbers_beside_it(workbook):
    rows = [(f"p = {s}", s, w, None, 0.1, 0.2) for s, w in zip(SUCTION, WATER[0], strict=True)]
    points = uc.read_retention(workbook({"a": [("model", "Suction (kPa)", "VWC", None, 0.5, 0.6), *rows]}))
    assert_allclose([points.suction, points.water], [SUCTION, WATER[0]])


AGS = """"GROUP","LNMC"
"HEADING","LOCA_ID","SAMP_TOP","LNMC_MC"
"UNIT","","m","%"
"TYPE","ID","2DP","1DP"
"DATA","BH1","1.50","24.0"

"GROUP","SUCT"
"HEADING","LOCA_ID","SAMP_TOP","SUCT_DIAM","SUCT_DDEN","SUCT_MC","SUCT_VAL"
"UNIT","","m","mm","Mg/m3","%","kPa"
"TYPE","ID","2DP","2DP","2DP","2SF","0DP"
""" + "".join(
    f'"DATA","{name}","1.50","50","{density}","{w / density}","{s}"\n'
    for name, water, density in zip(NAMES, PERCENT, (1.4, 1.5, 1.25), strict=True)
    for s, w in zip(SUCTION, water, strict=True)
)


def test_ags4(saved):
    path = saved(AGS.replace("\n", "\r\n"))
    assert_samples(uc.read_retention_samples(path, "LOCA_ID", dry_density="SUCT_DDEN"))
    points = uc.read_retention(
        path, sheet="SUCT", where={"LOCA_ID": "A2", "SAMP_TOP": 1.5}, dry_density="1.5 Mg/m3"
    )
    assert_allclose(points.water, WATER[1])
    assert "names 3 samples" in uc.read_retention(path, dry_density="1.5 g/cm3").warnings[0]
    with pytest.raises(uc.InputError, match="needs a dry density"):
        uc.read_retention(path)


def ods(rows):
    space = "urn:oasis:names:tc:opendocument:xmlns"
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{space}:manifest:1.0"/>'
        )
        archive.writestr(
            "content.xml",
            "<office:document-content "
            + " ".join(f'xmlns:{name}="{space}:{name}:1.0"' for name in ("office", "table", "text"))
            + f'><office:body><office:spreadsheet><table:table table:name="a">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def test_ods(saved):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    number = '<table:table-cell office:value-type="float" office:value="{}"{}/>'.format
    row = "<table:table-row{}>{}</table:table-row>".format
    rows = row("", text("h (kPa)") + text("theta")) + row("", number(1, "") + number(0.4, ""))
    tall, broad = ' table:number-rows-repeated="1000000"', ' table:number-columns-repeated="1000"'
    assert uc.read_retention(saved(ods(rows + row(tall, f"<table:table-cell{broad}/>")))).water.tolist() == [
        0.4
    ]
    with pytest.raises(uc.InputError, match="20,000,000 cells"):
        uc.read_retention(saved(ods(rows + row(tall, number(1, broad)))))


def test_xls(pytestconfig):
    points = uc.read_retention(pytestconfig.rootpath / "tests/files/made_up_clay.xls")
    assert (points.suction[-1], points.water[-1], points.water.size) == (1500, 0.251, 8)


MESSY = "suction (kPa),theta\n5,0.9\nrun 2\np (kPa),q\n1,0.4\n2,9,9\n10,0.3\n100,0.2\n7,7\n"


@pytest.mark.parametrize(
    "options",
    [
        {"header_row": 4, "skip_rows": [6, "9-"]},
        {"skip_rows": "1-3,6,9"},
        {"header_row": 0, "skip_rows": ["1-4", 6, 9], "suction_unit": "kPa"},
        {"header_row": 1, "skip_rows": "2-4,6,9-"},
    ],
)
def test_header_row_and_skip_rows(saved, workbook, options):
    cells = [line.split(",") for line in MESSY.splitlines()]
    for path in (saved(MESSY), workbook({"a": cells})):
        points = uc.read_retention(path, suction_column=1, water_column=2, **options)
        assert (points.suction.tolist(), points.water.tolist()) == ([1, 10, 100], [0.4, 0.3, 0.2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"skip_rows": 3}, "line 6 has more cells.*skip_rows"),
        ({"skip_rows": 99}, "no line left"),
        ({"skip_rows": "9-3"}, "skip_rows: must be a count"),
        ({"skip_rows": -1}, "skip_rows: must be a count"),
        ({"header_row": -1}, "header_row: must be"),
        ({"where": "site"}, "where: must give a column and its value"),
        ({"skip_rows": "3-", "where": {"site": "A"}}, "where: unknown column 'site'"),
        ({"skip_rows": "3-", "where": {"theta": 1}}, "where: no row has '1'.*There are: '0.9'"),
    ],
)
def test_wrong_options_are_named(saved, options, message):
    with pytest.raises(uc.InputError, match=message):
        uc.read_retention(saved(MESSY), **options)


def test_where_follows_merged_cells(saved):
    text = "code,path,h (kPa),theta\nA,drying,1,0.4\n,drying,9,0.3\n,wetting,1,0.35\nB,Drying,1,0.5\n,wetting,1,0.45\n"
    assert uc.read_retention(saved(text), where={"code": "A", "path": "drying"}).water.tolist() == [0.4, 0.3]
    samples = uc.read_retention_samples(saved(text), where=["path=wetting"])
    assert [(sample.name, sample.water.tolist()) for sample in samples] == [("A", [0.35]), ("B", [0.45])]
