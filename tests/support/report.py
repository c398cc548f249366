"""Reading report.html as a person would, in a real browser."""

import csv
from contextlib import contextmanager
from pathlib import Path

from pipeline.output.folder import OutputFolder
from pipeline.report.page import write_report
from pipeline.runs.publishing import publish_run
from pipeline.runs.records import job_from
from pipeline.runs.run import Run

DESKTOP, PHONE = 1280, 375
# What the reader would see if a value were missing, a chart were blank or the page too wide.
FAULTS = r"""() => [
    ...document.body.innerText.match(/.*(\bNaN\b|undefined|Infinity|\[object ).*/g) ?? [],
    ...[...document.querySelectorAll(".chart")].filter(chart => !chart.querySelector("svg"))
        .map(chart => "blank: " + chart.closest("figure").innerText),
    ...document.documentElement.scrollWidth > innerWidth ? ["too wide"] : [],
]"""


def report_of(folder, *runs):
    """Runs each without Dagster, which is several times quicker."""
    out = OutputFolder.open(folder)
    for options in runs:
        publish_run(Run(job_from(options, out)).through())
    write_report(out)
    return out


@contextmanager
def opened(chromium, report, width=DESKTOP):
    """Fails on any console message, error, dialog or request."""
    page = chromium.new_page(viewport={"width": width, "height": 800})
    problems, requests = [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, problems.append)
    page.on("request", requests.append)
    page.goto(report.as_uri())
    page.wait_for_selector("h1")
    yield page
    assert not problems
    assert [r.url for r in requests if not r.url.startswith("data:")] == [report.as_uri()]
    page.close()


def choose(page, control, label):
    page.select_option(f"#{control}", label=label)
    assert page.evaluate(FAULTS) == [], (control, label)


def work_controls(page, most=1):
    """Tries that many other options of each control below the header. Returns which it tried."""
    tried = []
    while left := [
        control
        for control in page.eval_on_selector_all("main select", "all => all.map(s => s.id)")
        if control not in tried
    ]:
        tried.append(control := left[0])
        others = page.locator(f"#{control} option:not(:checked)").all_text_contents()
        for label in others[:most]:
            before = page.inner_html("main")
            choose(page, control, label)
            assert page.locator(f"#{control} option:checked").text_content() == label
            assert page.inner_html("main") != before
    return tried


def saved(page, title):
    """The rows of a figure's CSV file."""
    with page.expect_download() as download:
        page.get_by_label(f"Save as CSV: {title}").first.click()
    with Path(download.value.path()).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def every_csv(page):
    """Presses each CSV button, and reads the files without saving them."""
    return page.evaluate("""async () => {
        const [blobs, make] = [[], URL.createObjectURL];
        const {click} = HTMLAnchorElement.prototype;
        URL.createObjectURL = blob => (blobs.push(blob), "");
        HTMLAnchorElement.prototype.click = () => {};
        document.querySelectorAll("figure button").forEach(button => button.click());
        URL.createObjectURL = make;
        HTMLAnchorElement.prototype.click = click;
        return Promise.all(blobs.map(blob => blob.text()));
    }""")


def hover(page, mark):
    """The tooltip over a mark of a chart."""
    mark.scroll_into_view_if_needed()
    tooltip = mark.locator("xpath=ancestor::div[contains(@class, 'chart')]").locator(
        ".hoverlayer > g"
    )
    page.mouse.move(0, 0)
    tooltip.first.wait_for(state="detached")  # or the last mark's may be read
    box = mark.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return tooltip.first.text_content()
