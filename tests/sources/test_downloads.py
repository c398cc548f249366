"""Downloading, from a real server on loopback."""

import json
import time

import pandas as pd
import pytest

from pipeline.sources import downloads
from pipeline.sources.http import Client, SourceError
from pipeline.studies.settings.sources import SourcesSettings
from tests.support.commands import query
from tests.support.files import as_csv, neso_year
from tests.support.publishers import FAULTS

FILE = as_csv(neso_year(2017))
QUICK = ("--variant", "base", "--design", "nodal")


@pytest.fixture
def library(library, publishers):
    publishers.publish_year(2017, FILE)
    return library


def refresh(library, dataset="neso-demand", **settings):
    client = Client(SourcesSettings(timeout_s=0.5, attempts=2, **settings))
    return downloads.refresh(library, client, dataset, 2017).downloads


def kept(library):
    return [library.editions.content(path.stem, "") for path in library.editions.paths()]


def test_nothing_is_downloaded_twice_and_no_signed_link_is_stored(library, publishers):
    assert (refresh(library), refresh(library)) == (1, 0)
    assert len(publishers.downloads) == 1
    assert kept(library) == [FILE]
    assert "secret" not in (library.out.sources / "neso-demand.json").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_is_retried_then_reported_and_never_stored(library, publishers, fault):
    publishers.faults["/signed/"] = [FAULTS[fault]] * 3
    with pytest.raises(SourceError, match="tried 2 times") as error:
        refresh(library)
    assert "secret" not in str(error.value)
    assert not kept(library)
    assert refresh(library) == 1
    assert kept(library) == [FILE]


def test_retry_after_and_the_pace_are_honoured(library, publishers, monkeypatch):
    waits = []
    monkeypatch.setattr("pipeline.sources.http.time", type("Clock", (), {
        "sleep": staticmethod(waits.append), "monotonic": staticmethod(time.monotonic),
    }))  # fmt: skip
    publishers.faults["package_show"] = [lambda handler: handler.reply(b"", 429, Retry_After=120)]
    refresh(library, pace_s=100)
    assert 120 in waits
    assert len([wait for wait in waits if 50 < wait <= 100]) == 2


def test_rows_outside_the_window_are_never_stored(library, publishers):
    today = [{"startTime": "2026-01-16T23:30:00Z", "fuelType": "WIND", "generation": 9000}]
    publishers.faults["FUELHH"] = [lambda handler: handler.reply(json.dumps(today).encode())] * 2
    with pytest.raises(SourceError, match="outside the window"):
        refresh(library, "elexon-fuel")
    assert not kept(library)


@pytest.mark.slow
def test_market_prices_come_a_month_at_a_time(library, publishers):
    times = pd.date_range("2016-12-25", "2018-01-05", freq="30min").strftime("%Y-%m-%dT%H:%M:%SZ")
    publishers.elexon["MID"] = pd.concat(
        pd.DataFrame({"startTime": times, "dataProvider": name, "price": price, "volume": volume})
        for name, price, volume in (("APXMIDP", 50.0, 800.0), ("N2EXMIDP", 0.0, 0.0))
    )
    assert [refresh(library, "elexon-prices") for _ in range(2)] == [12, 0]
    for edition in library.current("elexon-prices", 2017):
        assert set(library.read_edition(edition).values.price_per_mwh) == {50}


@pytest.mark.slow
@pytest.mark.usefixtures("without_dagster")
def test_a_run_survives_a_revision_and_a_lost_connection(cheviot, publishers, short_years):
    publishers.publish_year(2017, FILE)
    cheviot("run", "--year", 2017, *QUICK)
    [(run_id, first)] = query("SELECT run_id, welfare FROM studies JOIN summary USING (study)")

    publishers.publish_year(2017, as_csv(neso_year(2017, seed=1)))
    cheviot("run", "--year", 2017, *QUICK)
    [(revised,)] = query("SELECT welfare FROM summary")
    assert revised != first

    publishers.faults["package_show"] = [FAULTS["500"]] * 9
    assert "Using the kept copy" in cheviot("run", "--year", 2017, *QUICK).err
    assert query("SELECT welfare FROM summary") == [(revised,)]

    cheviot("run", "--repeat", run_id)
    assert query("SELECT welfare FROM summary") == [(first,)]


def test_offline_with_no_copy_says_what_to_fetch(cheviot):
    message = cheviot("run", "--year", 2017, status=1).err
    assert "demanddata_2017.csv" in message
    assert "--demand FILE" in message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dataset", "slug", "path"),
    [
        ("neso-fes-supply", "future-energy-scenario-electricity-supply-data-table-es1", "*/*_es1*"),
        ("neso-fes-demand", "fes-electricity-demand-summary-data-table-ed1", "*/*2025_ed1*"),
        ("neso-fes-europe", "fes-european-electricity-supply-data-table-es2", "*/*_es2*"),
        ("neso-fes-blocks", "future-energy-scenario-fes-building-block-data", "*/*bb1*"),
        ("neso-interconnectors", "interconnector-register", "interconnector_register.csv"),
    ],
)
def test_the_tables_of_future_years_are_downloaded(library, publishers, data, dataset, slug, path):
    """A table of the scenarios is chosen by its file's name, even if another is newer."""
    [file] = (data / "neso").glob(path)
    publishers.publish(slug, "Register", file.read_bytes(), file.name)
    publishers.publish(slug, "Ten Year Outlook", b"a,b\n1,2\n", "10yo_2026.csv")
    assert (refresh(library, dataset), refresh(library, dataset)) == (1, 0)
    assert kept(library) == [file.read_bytes()]
