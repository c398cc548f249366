"""The report of a sweep, and of a future year, on a study that can be worked by hand."""

import json
from itertools import product

import duckdb
import pytest
from pytest import approx

from pipeline.output.database import reading
from pipeline.output.folder import OutputFolder
from pipeline.report.answer import summary_of
from pipeline.report.page import write_report
from pipeline.report.queries import StudyQueries
from pipeline.runs.publishing import publish_run
from pipeline.runs.records import job_from
from pipeline.runs.run import Run
from tests.support.commands import query
from tests.support.files import study
from tests.support.report import (
    DESKTOP,
    PHONE,
    choose,
    every_csv,
    opened,
    saved,
)
from tests.support.ui import browser

pytestmark = pytest.mark.slow

# National pricing moves all demand but 40 MW from the north to the south, at a mark-up that is a
# real cost. So nodal pricing gains the mark-up times that, and the constraint cost adds the gap
# between the two plants' costs.
TOML = """designs = ["nodal", "national"]
demand.peak_mw = 100
gains.explain = false
redispatch = { offer_markup_per_mwh = 2, markup_cost_share = 1 }
variants.cheap.redispatch.offer_markup_per_mwh = 1
variants.dear.redispatch.offer_markup_per_mwh = 6
variants.transfer.redispatch.markup_cost_share = 0.5
[sweep]
year = [2027, 2035]
future.weather_year = [2023, 2024]
future.pathway = ["<b>Fast</b>", "Slow"]
"""
# Real years and pathways take minutes, so each point is a variant that stands for one.
STANDS_FOR = {
    "year": ("demand.scale", {"2027": 0.5, "2035": 1.4}),
    "future.weather_year": ("redispatch.offer_markup_per_mwh", {"2023": 1, "2024": 3}),
    "future.pathway": ("generators.south.srmc_per_mwh", {"<b>Fast</b>": 30, "Slow": 50}),
}
FUTURE = {
    "pathway": "Slow", "year": 2035, "edition": 2025, "weather_year": 2023,
    "network_edition": 2024, "network_delay_years": 2,
}  # fmt: skip
BASIS = (
    "This is a scenario, not a forecast. It is 2035 under NESO's Slow pathway (2025 edition), on "
    "the network of the 2024 Ten Year Statement with its reinforcements 2 years late, in the "
    "weather of 2023."
)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    toml, points = TOML, []
    for values in product(*(values for _, values in STANDS_FOR.values())):
        variant = " ".join(values)
        toml += f'[variants."{variant}"]\n'
        for (setting, (key, numbers)), value in zip(STANDS_FOR.items(), values, strict=True):
            toml += f"{key} = {numbers[value]}\n"
            points.append([variant, setting, value])
    own = study(
        folder / "s",
        toml,
        nodes="node,demand_share|N,0|S,1",
        lines="line,from_node,to_node,capacity_mw|L,N,S,40",
        generators="generator,node,technology,capacity_mw,srmc_per_mwh,wind,gas"
        "|north,N,wind,200,0,true,|south,S,ccgt,200,50,,true",
    )
    out = OutputFolder.open(folder / "out")
    for options in ({"name": "real", "variant": ["base"]}, {}):
        publish_run(Run(job_from({"study": str(own), **options}, out)).through())
    with duckdb.connect(str(out.database)) as database:
        database.executemany("INSERT INTO sweep_points VALUES ('s', ?, ?, ?, 's')", points)
        chosen = "WHERE study = 's' AND variant = 'base'"
        [(settings,)] = database.execute(f"SELECT settings FROM variants {chosen}").fetchall()
        settings = json.dumps(json.loads(settings) | {"future": FUTURE})
        database.execute(f"UPDATE variants SET settings = ? {chosen}", [settings])
        database.execute("""INSERT INTO backtest BY NAME SELECT 'real' AS study, 'base' AS variant,
            'blocks' AS resolution, 'constraint cost' AS quantity, 'total' AS statistic,
            1 AS model, 2 AS observed, 'predicted' AS role""")
    write_report(out)
    return out


def test_assumptions_are_ranked_as_by_hand(swept):
    rows = query(
        """SELECT assumption, low_case, high_case, low_gain, central_gain, high_gain
        FROM gain_sensitivities WHERE coalesce(year, '2035') = '2035' ORDER BY swing DESC""",
        swept.root,
    )
    assert [row[0] for row in rows] == [
        "cheap, dear", "future.weather_year", "transfer", "future.pathway",
    ]  # fmt: skip
    assert [row[1:3] for row in rows[:3]] == [
        ("cheap", "dear"), ("2023", "2024"), ("transfer", "base"),
    ]  # fmt: skip
    by_hand = [60, 120, 360, 100, 200, 300, 60, 120, 120, 200, 200, 200]
    assert [gain for row in rows for gain in row[3:]] == approx(by_hand, abs=0.01)


def test_missing_points_and_those_of_an_earlier_sweep_bias_nothing(swept, tmp_path):
    copy = tmp_path / "cheviot.duckdb"
    copy.write_bytes(swept.database.read_bytes())
    with duckdb.connect(str(copy)) as database:
        database.execute("DELETE FROM summary WHERE variant LIKE '%2024 Slow'")
        swings = "SELECT max(swing) FROM gain_sensitivities WHERE assumption = 'future.pathway'"
        assert database.execute(swings).fetchone()[0] == approx(0, abs=0.01)
        years = "SELECT DISTINCT year FROM sweep_results"
        database.execute("DELETE FROM sweeps WHERE value = '2027'")
        assert database.execute(years).fetchall() == [("2035",)]
        database.execute("DELETE FROM sweeps WHERE setting = 'future.pathway'")
        assert database.execute(years).fetchall() == []


def test_the_printed_summary_names_what_a_future_year_rests_on(swept):
    with reading(swept) as database:
        first, *_, gas, sweep = summary_of(StudyQueries(database, "s"), "blocks").paragraphs
    assert first.startswith(BASIS)
    assert gas == "Gas's share of output is 60.0% under national, 60.0% under nodal."
    assert sweep == "Across the sweep, nodal gains £10.0 to £30.0 in 2027, £100 to £300 in 2035."


def test_the_page_shows_the_sweep_through_time_at_both_widths(swept):
    def figures(title):
        return [[*row[:2], *(round(float(x)) for x in row[2:])] for row in saved(page, title)[1:]]

    with browser() as chromium, opened(chromium, swept.report, DESKTOP) as page:
        warning = page.locator("#answer .warning").first
        assert warning.inner_text().startswith(BASIS)
        assert warning.bounding_box()["y"] < 200
        assert figures("Welfare gain through time") == [
            ["Nodal", "2027", 20, 10, 30, 2], ["Nodal", "2035", 200, 100, 300, 2],
        ]  # fmt: skip
        assert figures("Constraint cost through")[1] == ["National", "2035", 5200, 5100, 5300, 2]
        choose(page, "sweep-0", "<b>Fast</b>")
        assert figures("Constraint cost through")[1] == ["National", "2035", 3200, 3100, 3300, 2]
        choose(page, "sweep-year", "2027")
        assert [row[0] for row in saved(page, "The assumptions, ranked")[1:]] == [
            "cheap, dear (in 2035)", "transfer (in 2035)", "Weather year", "Pathway",
        ]  # fmt: skip
        assert "dearer capital" in page.inner_text("#entrants")
        assert all(len(file.splitlines()) > 1 for file in every_csv(page))
        assert page.locator("main b, svg tspan[style*=font]").count() == 0

        page.set_viewport_size({"width": PHONE, "height": 800})
        warning.get_by_role("link").click()
        assert page.input_value("#study") == "real"
        assert "Back-test" in page.inner_text("#evidence")
        choose(page, "study", "s")
