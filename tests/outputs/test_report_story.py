"""The report of a storm: its slider in a real browser, its verdict, and its words. The case is made up."""

import html
import json
import re

import pytest

import unsatcore as uc
from browser import needs_browser, rendered
from builders import case, write_case
from unsatcore import examples

STORM = {"solver": "richards", "top": {"rain": "7 mm/h", "duration": "1 d"}, "times": ["12 h", "1 d", "3 d"]}
# Move the slider as a user's hand does, and note what the page then shows. The probe lies 0.3 m under the crest.
DRIVER = """<script>onload = () => {
  const part = name => document.querySelector(".timeline " + name), shown = name => part(name).offsetHeight > 0;
  const [left, top, right, bottom] = JSON.parse(part("script").textContent).view, water = part(".water");
  const colour = (x, y) => [...water.getContext("2d").getImageData(
    (x - left) / (right - left) * water.width, (top - y) / (top - bottom) * water.height, 1, 1).data];
  const look = () => ({text: part("output").textContent, cursor: part(".cursor").getBoundingClientRect().left,
    crest: colour(7, 4.7), deep: colour(7, -1.3), air: colour(-2, 3), lines: part(".lines").toDataURL().length});
  const seen = {opening: look(), moving: shown(".moving"), stills: shown(".stills"), frames: []};
  for (let index = 0; index <= part("input").max; index++) {
    part("input").value = index;
    part("input").dispatchEvent(new Event("input"));
    seen.frames.push(look());
  }
  part("button").click();
  document.body.dataset.seen = JSON.stringify({...seen, back: look()});
}</script>"""


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    table = case(flow=STORM, stability=[{"method": "bishop"}], cross_check=False, required_factor=1.2)
    result = uc.run(table)
    from_zero = uc.run(table | {"flow": STORM | {"times": [0]}}).factor_of_safety
    return result, from_zero, uc.write_results(result, tmp_path_factory.mktemp("storm"))["report.html"]


def seen_in(page, script, folder):
    (folder / "page.html").write_text(page + script, encoding="utf-8")
    return json.loads(
        html.unescape(re.search(r'data-seen="(.*?)"', rendered(folder / "page.html", folder / "profile"))[1])
    )


@needs_browser
def test_the_slider_moves_the_water_the_surface_and_the_cursor(storm, tmp_path):
    result, first, report = storm
    seen = seen_in(report.read_text(encoding="utf-8"), DRIVER, tmp_path)
    frames, factors = seen["frames"], [first, *result.governing.factors]
    assert (seen["moving"], seen["stills"]) == (True, False)
    assert [frame["text"] for frame in frames] == [
        f"{when}Bishop, F = {factor:.3f}"
        for when, factor in zip(("0 h", "12 h", "24 h", "3 d"), factors, strict=True)
    ]
    assert seen["opening"] == seen["back"] == frames[1 + result.governing.lowest_index]
    start, half, day, end = (frame["cursor"] for frame in frames)
    assert [(half - start) / (end - start), (day - start) / (end - start)] == pytest.approx(
        [1 / 6, 1 / 3], abs=0.005
    )
    # Dry soil is brown and wet soil blue, and below the water table nothing changes.
    (red, _, blue, _), (wet_red, _, wet_blue, _) = frames[0]["crest"], frames[2]["crest"]
    assert red > blue
    assert wet_red < wet_blue
    assert {tuple(frame["deep"]) for frame in frames} == {(0x86, 0xB7, 0xDC, 255)}
    assert {frame["air"][3] for frame in frames} == {0}
    assert frames[0]["lines"] != frames[2]["lines"]


@needs_browser
@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda page: page.replace("<script>", '<script type="off">'), id="scripts off"),
        pytest.param(lambda page: page.replace("@media screen", "@media not all"), id="on paper"),
    ],
)
def test_without_the_slider_the_worst_moment_is_shown(storm, tmp_path, change):
    look = """<script>onload = () => document.body.dataset.seen = JSON.stringify(
        [...document.querySelectorAll(".timeline figcaption")].filter(one => one.offsetHeight)
        .map(one => one.innerText))</script>"""
    result, _, report = storm
    history, section = seen_in(change(report.read_text(encoding="utf-8")), look, tmp_path)
    assert history.startswith("Factor of safety at the output times")
    assert f"at {result.when(result.governing.lowest_time)}" in section


def test_the_report_opens_with_the_start_the_verdict_and_its_contents(storm):
    result, first, report = storm
    page = report.read_text(encoding="utf-8")
    fall = 1 - result.factor_of_safety / first
    assert f"At time 0, Bishop gives F = {first:.3f}, and it falls by {fall:.0%} from there." in page
    assert "The slope meets the required factor of 1.2." in page
    assert "By Bishop, at" in page
    links, anchors = re.findall(r'href="#(.*?)">(.*?)<', page), re.findall(r'<h2 id="(.*?)">(.*?)<', page)
    assert links == anchors
    assert len(links) == 4
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert [
        line.get_ydata()[0] for line in result.plot_history().lines if "required" in line.get_label()
    ] == [1.2]


def test_a_run_that_ends_while_the_rain_still_weakens_the_slope_says_so(storm, tmp_path, command):
    table = case(flow=STORM | {"times": ["6 h", "12 h"]}, stability=[{"method": "bishop"}], cross_check=False)
    assert "F is still falling at the last output time" in command("run", write_case(tmp_path, table))[1]
    assert "still falling" not in storm[2].read_text(encoding="utf-8")


@pytest.mark.parametrize(("least_depth", "is_said"), [(6, True), (0, False)])
def test_a_much_lower_f_that_was_seen_at_one_time_says_so(least_depth, is_said, tmp_path, command):
    methods = [{"method": "bishop", "min_depth": least_depth}, {"method": "bishop", "at": "worst"}]
    table = case(flow=STORM, stability=methods, cross_check=False)
    assert ("ran at one time only" in command("run", write_case(tmp_path, table))[1]) == is_said


def test_the_verdict_counts_the_start_too():
    drying = STORM | {"top": {"rain": 0}, "initial": {"flux": -1.9e-6}, "times": ["30 d"]}
    table = case(flow=drying, stability=[{"method": "bishop"}], cross_check=False)
    first, later = uc.run(table | {"flow": drying | {"times": [0, "30 d"]}}).governing.factors
    assert first < 0.9 * later
    verdicts = [
        uc.run(table | {"required_factor": one}).to_dict()["governing"]["meets_requirement"]
        for one in (0.99 * first, 0.99 * later, 1.01 * later)
    ]
    assert verdicts == [True, False, False]


@pytest.mark.parametrize(
    "changes",
    [{"required_factor": 0}, {"required_factor": "high"}, {"required_factor": 1.5, "stability": None}],
)
def test_a_required_factor_that_cannot_be_judged_is_refused(changes):
    with pytest.raises(uc.InputError, match=r"^required_factor: "):
        uc.read_case(case(**changes))


def test_each_file_has_a_line_in_the_terminal_and_rows_in_the_report(tmp_path, command):
    (tmp_path / "rain.csv").write_text("time (h);rain (mm)\n1;2\n2;3\n3;0\n")
    table = case(
        flow={"solver": "richards", "top": {"weather": "rain.csv"}, "times": ["3 h"]}, stability=None
    )
    _, _, complaint = command("run", write_case(tmp_path, table))
    assert (
        complaint.splitlines()[0]
        == "Read rain.csv: rain as a depth in each interval; 3 rows used; 5 mm of rain in 3 h."
    )
    page = (tmp_path / "case-results" / "report.html").read_text(encoding="utf-8")
    assert "<td>rain.csv</td><td>utf-8 text, separated by semicolons</td>" in page
    assert "separated by semicolons" in command("check", tmp_path / "case.toml")[2]


def test_the_help_groups_every_command_with_its_whole_description(command):
    printed = " ".join(command("--help")[1].split())
    assert re.search("Start here: demo .* One slope: fit .* Studies: sweep .* Models: models ", printed)
    assert "and give the probability of failure." in printed
    assert "..." not in printed.split("Options:")[1]
    assert "Other commands" not in printed


def test_each_demo_is_listed_with_its_job_and_ends_with_its_commands(tmp_path, command):
    listed = command("demo", "--list")[1]
    for name, example in examples.EXAMPLES.items():
        assert re.search(rf"{name} +{example.job} +{example.commands[0]}", listed)
    ending = command("demo", "studies", "--out", tmp_path)[1].splitlines()[-3:]
    assert [line.split()[1] for line in ending] == ["sweep", "reliability", "threshold"]
