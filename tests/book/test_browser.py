"""Open the site and a report in a real browser that cannot reach any network."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import unsatcore as uc
from browser import needs_browser, rendered
from builders import case

BOOK = Path(__file__).parents[2] / "book"
PROBE = """<script>onload = () => document.body.dataset.seen = [
    [...document.images].filter(image => image.naturalWidth).length, document.images.length,
    document.documentElement.scrollWidth > innerWidth, document.body.innerText.split("\\n")[0]].join("|")</script>"""

pytestmark = needs_browser


def test_a_report_shows_its_pictures_and_runs_no_title(tmp_path):
    title = "<script>document.body.remove()</script>"
    report = uc.write_results(uc.run(case(title=title, stability__0__method="bishop")), tmp_path)[
        "report.html"
    ]
    report.write_text(report.read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    shown, total, too_wide, heading = re.search(r'data-seen="(.*?)"', rendered(report, tmp_path / "profile"))[
        1
    ].split("|")
    assert (shown, too_wide) == (total, "false")
    assert int(total) >= 5
    assert "document.body.remove()" in heading


def test_the_site_typesets_its_formulas_offline(tmp_path):
    source = shutil.copytree(BOOK, tmp_path / "book", ignore=shutil.ignore_patterns("_build"))
    settings = source / "_config.yml"
    settings.write_text(settings.read_text().replace("execute_notebooks: force", 'execute_notebooks: "off"'))
    build = [
        sys.executable,
        "-c",
        "from jupyter_book.cli.main import main; main()",
        "build",
        "-W",
        "-q",
        source,
    ]
    finished = subprocess.run(build, capture_output=True, encoding="utf-8", errors="replace")
    assert finished.returncode == 0, finished.stderr
    site = source / "_build" / "html"
    page = rendered(site / "textbook" / "retention.html", tmp_path / "profile")
    assert page.count("<mjx-container") > 20
    assert "<mjx-merror" not in page
    assert not re.search(r'<(script|link)[^>]+(src|href)="https?:', page)
    assert all(
        name in (site / "reference" / "models.html").read_text(encoding="utf-8")
        for name in uc.SWCC.available()
    )
