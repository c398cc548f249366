"""Leaving `cheviot ui` running: the real schedule, sensors and daemon."""

import time

import pandas as pd
import pytest

from tests.support.commands import query, wait_for
from tests.support.files import as_csv, neso_rows, save
from tests.support.ui import serving

FINISHED = ("SUCCESS", "FAILURE", "CANCELED")


@pytest.mark.starts_first
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_results_follow_the_publishers_and_the_inbox(tmp_path, publishers, data):
    today = pd.Timestamp.now().normalize()
    recent = neso_rows(f"{today.year - 2}-12-01", today)
    year = recent.SETTLEMENT_DATE.str[:4].astype(int)
    for number, rows in recent.groupby(year):
        lagging = rows[: max(48, len(rows) - 480)]
        publishers.publish_year(number, as_csv(rows if number < today.year else lagging))
    publishers.publish("daily-demand-update", "Demand Data Update", as_csv(recent[-2000:]))
    publishers.publish_year(2017, (data / "neso/older-edition/DemandData_2017.csv").read_bytes())
    publishers.gas = (data / "ons/gas-sap.xlsx").read_bytes()
    out, last_year = tmp_path / "cheviot-output", today.year - 1

    with serving(tmp_path, CHEVIOT_POLL_CRON="* * * * *", CHEVIOT_SENSOR_S="5") as ui:

        def studies_run(count):
            runs = [run for run in ui.runs() if run["jobName"] == "run_study"]
            assert "FAILURE" not in [run["status"] for run in runs]
            done = len(runs) >= count and all(run["status"] in FINISHED for run in runs)
            return done and [run["study"] for run in runs]

        def polls_of_2017():
            runs = [run for run in ui.runs() if "dagster/schedule_name" in run]
            return sum(r["dagster/partition"] == "2017" and r["status"] == "SUCCESS" for r in runs)

        def downloads():
            """Elexon is left answering 404, which must not hold up the rest."""
            return sum(not path.startswith("/bmrs") for path in publishers.downloads)

        ui.backfill("neso_demand", ["2017"])
        first = wait_for(lambda: studies_run(3), "the first results")
        assert set(first) == {"gb-2015@2017", f"gb-2015@{last_year}", "gb-2015@latest"}
        [(latest,)] = query(
            "SELECT max(start_utc) FROM observations WHERE dataset = 'neso-demand'", out
        )
        assert latest.date() == (today - pd.Timedelta(days=1)).date()

        fetched, polls = downloads(), polls_of_2017()
        wait_for(lambda: polls_of_2017() > polls, "another poll")
        time.sleep(10)  # two ticks of the sensor
        assert (downloads(), studies_run(3)) == (fetched, first)

        energy = "SELECT sum(demand_mw) FROM half_hours WHERE study = 'gb-2015@2017'"
        before = query(energy, out)
        publishers.publish_year(2017, (data / "neso/demanddata_2017.csv").read_bytes())
        save(out / "inbox" / "from excel.csv", (data / "neso/demanddata_2015.csv").read_bytes())
        later = wait_for(lambda: studies_run(5), "the revision and the inbox")[3:]
        assert sorted(later) == ["gb-2015@2017", "gb-2015@inbox-2015"]
        assert downloads() == fetched + 1
        assert query(energy, out) != before
