"""The report and the printed summary: every built-in study, and answers worked by hand."""

import subprocess
import sys

import duckdb
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pipeline.output.database import reading
from pipeline.report import contents
from pipeline.report import page as report_page
from pipeline.report.answer import summary_of
from pipeline.report.page import write_report
from pipeline.report.prices import SHARES, duration_curve
from pipeline.report.queries import StudyQueries
from pipeline.studies.catalogue import built_in_names
from tests.support.commands import query
from tests.support.files import stuck, study
from tests.support.report import (
    DESKTOP,
    FAULTS,
    PHONE,
    choose,
    every_csv,
    hover,
    opened,
    report_of,
    saved,
    work_controls,
)  # fmt: skip
from tests.support.ui import browser

HEADINGS = (
    "Map under nodal pricing", "by region", "by technology", "The parts of the price",
    "Price-duration curve", "When each limit binds", "The most congested week", "What was changed",
    "Load-duration curves and blocks", "Demand in every half-hour", "Wind states",
    "The merit order", "What the blocks get wrong", "Back-test", "Beside published figures",
    "by number of zones", "What was built",
    "Supported by National Energy SO Open Data", "Repairs", "Assumptions",
)  # fmt: skip
NORTH, SOUTH = "=1+1<b>N</b>", "<a href=x>S</a>&amp;%{x}"
TITLE = "</script><script>alert(1)</script>"
WIND = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def chromium():
    with browser() as launched:
        yield launched


def test_a_fallback_is_on_the_first_screen_as_text(chromium, tmp_path):
    out = report_of(tmp_path, {"study": "two-zone"})
    with duckdb.connect(str(out.database)) as database:
        database.execute("UPDATE studies SET fallbacks = ?", [f"ecb-rates: {WIND}"])
    write_report(out)
    with opened(chromium, out.report) as page:
        warning = page.locator("details.warning")
        assert "Data was lacking from ecb-rates" in warning.inner_text()
        assert warning.bounding_box()["y"] < 200
        assert warning.locator("li").text_content() == f"ecb-rates: {WIND}."


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    """For one hour, 50 MW is wanted behind a 20 MW line from plant at 5; local plant costs 9.

    National: the price is 5, and moving 30 MW costs 30 x (9 - 5) = 120, so consumers pay 370.
    Nodal: they pay 50 x 9 = 450, less rent of 20 x 4 = 80, which is 370 too.
    With local plant at 15, they pay 750 - 200 = 550.
    """
    folder = tmp_path_factory.mktemp("worked")
    plant = "generator,node,technology,capacity_mw,srmc_per_mwh"
    plant += f"|g,{NORTH},{WIND},99,5|h,{SOUTH},$x$,99,"
    study(
        folder / "s",
        f'title = "{TITLE}"\ndesigns = ["nodal", "national"]\nreference_design = "national"\n'
        'demand.peak_mw = 50\nvariants.dear.tables.generators = "dear.csv"',
        nodes=f"node,demand_share|{NORTH},0|{SOUTH},1",
        lines=f"line,from_node,to_node,capacity_mw|<i>L</i>,{NORTH},{SOUTH},20",
        generators=plant + "9",
        dear=plant + "15",
    )
    return report_of(folder / "out", {"study": str(folder / "s")})


def test_a_duration_curve_weighs_prices_by_their_hours():
    curve = duration_curve(np.array([10.0, 90.0, 40.0]), np.array([6.9, 1.1, 2.0]))
    assert list(curve) == list(np.select([SHARES < 0.11, SHARES < 0.31], [90, 40], 10))
    prices = np.random.default_rng(0).normal(size=999)
    assert duration_curve(prices, None) == approx(
        np.quantile(prices, 1 - SHARES, method="inverted_cdf")
    )


@pytest.mark.slow
def test_the_printed_summary_gives_the_parts_of_consumers_gain(worked):
    with reading(worked) as database:
        [words] = summary_of(StudyQueries(database, "s"), "blocks").paragraphs
    assert words == (
        "Under nodal, against national, consumers gain nothing an hour in all: wholesale -£200, "
        "redispatch +£120, rent +£80.0. Generators gain nothing. Welfare is unchanged."
    )


@pytest.mark.slow
def test_the_page_shows_the_figures_worked_by_hand(chromium, worked):
    with opened(chromium, worked.report) as page:
        assert saved(page, "Consumers' gain")[1:] == [
            ["In all", "0"], ["Wholesale", "-200"], ["Redispatch", "120"], ["Rent returned", "80"],
        ]  # fmt: skip
        assert ["In all", "7.4", "7.4"] in saved(page, "The bill in")
        assert ["Generator h: marginal cost a MWh", "9", "15"] in saved(page, "What was changed")
        assert ["All that consumers pay (£)", "370", "550", "180"] in [
            row[:4] for row in saved(page, "What moved")
        ]
        choose(page, "design", "National")
        assert page.inner_text("h1") == "Under national pricing, consumers pay £370 an hour"
        text = page.inner_text("main")
        assert [word for word in ("household", "CfD", "Wind", "Stores") if word in text] == []


@pytest.mark.slow
def test_names_stay_text_in_labels_tooltips_and_files(chromium, worked):
    with opened(chromium, worked.report) as page:
        assert TITLE in page.inner_text("#answer")
        north, south = page.locator("#answer .trace").last.locator(".point").all()
        assert NORTH in hover(page, north)
        assert SOUTH in hover(page, south)
        page.mouse.down()
        page.mouse.up()
        assert f"The bill in {SOUTH}" in page.inner_text("#place")
        assert WIND in hover(page, page.locator("#inputs .point path").first)
        assert "Line <i>L</i>" in page.locator("#time .ytick").text_content()
        assert page.locator("main img, main b, svg a, tspan[style*=font]").count() == 0
        assert [row[0] for row in saved(page, "Map under")] == ["Node", f"'{NORTH}", SOUTH]


@pytest.mark.slow
def test_nothing_is_queried_or_written_again_until_a_study_changes(worked, monkeypatch):
    monkeypatch.setattr(report_page, "study_tables", None)
    before, written = worked.report.read_bytes(), worked.report.stat().st_mtime_ns
    report_page.write_report(worked)
    assert worked.report.stat().st_mtime_ns == written
    worked.report.unlink()
    report_page.write_report(worked)
    assert worked.report.read_bytes() == before


@pytest.mark.slow
def test_variants_past_the_limit_keep_their_totals(worked, monkeypatch):
    monkeypatch.setattr(contents, "MOST_DETAILED_VARIANTS", 1)
    with reading(worked) as database:
        tables = contents.study_tables(StudyQueries(database, "s"))
    assert set(tables["node_prices"]["variant"]) == {"base"}
    assert set(tables["bill_totals"]["variant"]) == {"base", "dear"}


@pytest.mark.slow
def test_the_report_imports_no_charting_package():
    code = "import sys, pipeline.report.page; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"matplotlib", "plotly"} & set(loaded)


@pytest.mark.slow
@pytest.mark.starts_first
@pytest.mark.usefixtures("short_years")
def test_every_built_in_report_works_offline_at_both_widths(
    chromium, data, tmp_path, with_files_read
):
    real = {"year": "2024", "data": str(data), "set": ["blocks.days=2", "gains.explain=false"]}
    options = {"gb-2015": {"resolution": "half-hourly", "design": ["nodal"]}}
    unlinked = ["storage.respond=false", "commitment.enabled=false"]  # a fifth of the time
    zones = {"set": [*real["set"], *unlinked, "zones.compare=[2, 3]"]}
    options |= {"gb": real, "gb-grid": real | zones, "gb-future": real | {"year": "2030"}}
    runs = [{"study": s, "variant": ["base"], **options.get(s, {})} for s in built_in_names()]
    out = report_of(with_files_read(tmp_path).root, *runs)
    assert out.report.stat().st_size < 10e6

    text, tried = "", set()
    for width in (DESKTOP, PHONE):
        with opened(chromium, out.report, width) as page:
            assert sorted(page.locator("#study option").all_text_contents()) == sorted(
                built_in_names()
            )
            for name in built_in_names():
                choose(page, "study", name)
                shown = page.inner_text("main")
                assert shown.startswith("Generated data.") == (name == "gb-2015")
                if name == "gb-2015":
                    choose(page, "resolution", "Blocks")
                text += shown + page.inner_text("main")
                if width == DESKTOP:
                    assert all(len(file.splitlines()) > 1 for file in every_csv(page))
                if (name, width) in (("gb", DESKTOP), ("green-1996", PHONE)):
                    tried.update(work_controls(page))
            if width == PHONE:
                assert page.pdf().startswith(b"%PDF")
                assert page.evaluate(FAULTS) == []
    assert [heading for heading in HEADINGS if heading not in text] == []
    assert tried >= {"colour", "grouping", "node", "week-0", "week-1", "run-0-study", "run-1-study"}

    check_times(out)

    by_party_and_in_all = """SELECT sum(gain), any_value(welfare_gain) FROM winners_and_losers
        JOIN design_gains USING (study, variant, resolution, design)
        WHERE grouped_by = 'node' AND welfare_gain <> 0 GROUP BY study, design"""
    gains = query(by_party_and_in_all, tmp_path)
    assert len(gains) >= 5
    assert [by_party for by_party, _ in gains] == approx([total for _, total in gains], abs=1)


def check_times(out):
    """The week and the days on which limits bind, worked out again from the half-hours."""
    with reading(out) as database:
        tables = contents.study_tables(StudyQueries(database, "gb-2015"))
        prices, flows = (
            database.sql(f"""SELECT * FROM {table} JOIN scenarios
                USING (study, variant, resolution, scenario)
                JOIN half_hours USING (study, start_utc)
                WHERE study = 'gb-2015' AND resolution = 'half-hourly'""").df()
            for table in ("prices", "flows")
        )
    limits, weeks, series = (
        pd.DataFrame(tables[name]).query("resolution == 'half-hourly'")
        for name in ("limits", "weeks", "week_series")
    )
    most = limits.iloc[0]
    binding = flows[flows.at_limit & (flows.line == most["name"])].settlement_date
    days = (binding - flows.settlement_date.min()).dt.days
    hours = dict(zip(most.days, most.daily_hours, strict=True))
    assert hours == (days.value_counts() / 2).to_dict()

    by_time = prices.groupby(["settlement_date", "start_utc"])
    gap = by_time.congestion_per_mwh.max() - by_time.congestion_per_mwh.min()
    last = gap.groupby(level=0).sum().rolling(7).sum().idxmax()
    first = last - pd.Timedelta(days=6)
    assert weeks.first_day.item() == first.date()
    highest = by_time.generator_price_per_mwh.max().loc[first:last]
    assert series.set_index("series").amounts["highest_per_mwh"] == approx(list(highest), abs=0.051)


@pytest.mark.slow
def test_the_reports_first_screen_says_what_is_missing(tmp_path, chromium):
    out = report_of(tmp_path / "out", {"study": str(stuck(tmp_path / "s"))})
    with opened(chromium, out.report) as page:
        page.get_by_text("Some results are missing").click()
        assert "national: scenario snapshot is infeasible" in page.inner_text("details.warning")
        assert page.evaluate(FAULTS) == []
