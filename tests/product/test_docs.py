"""The manual's examples run, its links lead somewhere, and its generated pages are current."""

import re
import shlex

import pytest

from docs.generate import pages
from pipeline.cli.main import parser
from tests.support import ROOT
from tests.support.commands import query

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUN = ("sh", "sql", "python")  # commands that need a connection or a file are fenced as text


def blocks(page, *languages):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [(language, code) for language, code in found if language in languages]


def commands(code):
    return [shlex.split(line, comments=True) for line in code.splitlines() if line.strip()]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, *RUN)], ids=lambda p: p.stem)
def test_the_examples_run(page, cheviot, request, short_years, without_dagster):
    examples = blocks(page, *RUN)
    if any("--data data" in code for _, code in examples):
        # Real data, but as a few blocks: the half-hours would take a minute.
        folder = shlex.quote(str(request.getfixturevalue("data")))
        request.getfixturevalue("with_files_read")("cheviot-output")
        quick = {"--data data": f"--data {folder} --set blocks.days=4", "half-hourly": "blocks"}
        for written, run in quick.items():
            examples = [(language, code.replace(written, run)) for language, code in examples]
    for language, code in examples:
        if language == "python":
            exec(code, {})
        elif language == "sql":
            assert query(code), code
        else:
            for program, *arguments in commands(code):
                assert program == "cheviot"
                cheviot(*arguments)


def test_the_commands_that_are_not_run_are_still_valid():
    lines = [
        line for page in PAGES for _, code in blocks(page, "text") for line in code.splitlines()
    ]
    ours = [commands(line)[0][1:] for line in lines if line.startswith("cheviot ")]
    assert len(ours) > 10
    for arguments in ours:
        parser().parse_args(arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_generated_pages_are_current():
    stale = [path.name for path, content in pages() if path.read_text(encoding="utf-8") != content]
    assert stale == [], "run: python -m docs.generate"
