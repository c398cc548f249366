"""The report of every built-in study, in a real browser."""

from pathlib import Path

import pytest
from pytest import approx

from pipeline.studies.catalogue import built_in_names
from tests.support.commands import query
from tests.support.ui import browser

HEADINGS = (
    "Prices and flows under nodal", "by region", "by technology", "The parts of the nodal price",
    "Load-duration curves and blocks", "The daily profile", "Every half-hour", "Wind states",
    "The merit order", "What the blocks get wrong", "Back-test", "Beside published figures",
    "What was built", "Supported by National Energy SO Open Data", "Repairs",
)  # fmt: skip


@pytest.mark.starts_first
def test_the_report_opens_offline_without_errors_at_both_widths(cheviot, data):
    options = {
        "gb": ["--year", 2024, "--data", data],
        "gb-2015": ["--resolution", "half-hourly", "--design", "nodal"],
    }
    for study in built_in_names():
        cheviot("run", study, "--variant", "base", *options.get(study, []))
    report = Path("cheviot-output/report.html").resolve()
    assert report.stat().st_size < 10e6

    with browser() as chromium:
        for width in (1280, 375):
            page, problems, requests = (
                chromium.new_page(viewport={"width": width, "height": 800}),
                [],
                [],
            )
            page.on("console", problems.append)
            page.on("pageerror", problems.append)
            page.on("request", requests.append)
            page.goto(report.as_uri())
            assert not problems
            assert [r.url for r in requests if not r.url.startswith("data:")] == [report.as_uri()]
            assert page.locator("section").count() == len(built_in_names())
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            text = page.inner_text("body")
            assert [heading for heading in HEADINGS if heading not in text] == []
            assert text.index("Generated data.") < 200

    gains = query("""SELECT sum(gain), any_value(welfare_gain) FROM winners_and_losers
        JOIN design_gains USING (study, variant, resolution, design)
        WHERE grouped_by = 'node' AND welfare_gain <> 0 GROUP BY study, design""")
    assert len(gains) >= 5
    assert [by_party for by_party, _ in gains] == approx([total for _, total in gains], abs=1)
