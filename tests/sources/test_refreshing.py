"""What is asked for and when, and what is kept: on loopback, with a clock that tests move."""

import json
import os
import sys
from dataclasses import asdict

import pandas as pd
import pytest

from model.errors import InputError
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.output.publish import publish
from pipeline.refresh.observations import queue_observations
from pipeline.refresh.polling import due
from pipeline.sources import dataset as declarations
from pipeline.sources.dataset import Dataset, Item, Publisher, Register
from pipeline.sources.downloads import refresh
from pipeline.sources.editions import checksum_of
from pipeline.sources.find import find_sources
from pipeline.sources.http import Client, SourceError
from pipeline.sources.library import Library
from pipeline.sources.pinned import Files
from pipeline.sources.pruning import prune
from pipeline.sources.wanted import Wanted, source_version
from pipeline.studies.settings.sources import SourcesSettings
from tests.support.files import as_csv, neso_rows, save
from tests.support.publishers import FAULTS


@pytest.fixture
def clock(monkeypatch):
    real = declarations.now_utc

    def set_to(time):
        clock.time = pd.Timestamp(time)

    def clock():
        return clock.time

    for name, module in list(sys.modules.items()):
        if name.startswith("pipeline.") and getattr(module, "now_utc", None) is real:
            monkeypatch.setattr(module, "now_utc", clock)
    return set_to


def poll(library, dataset, year=2017):
    return refresh(library, Client(SourcesSettings(attempts=1)), dataset, year)


def prices(first, last):
    times = pd.date_range(first, last, freq="30min").strftime("%Y-%m-%dT%H:%M:%SZ")
    return pd.DataFrame({"startTime": times, "dataProvider": "APX", "price": 50, "volume": 800})


def months_asked(publishers):
    asked = [int(path.split("to=2017-")[1][:2]) - 1 for path in publishers.requests]
    publishers.requests.clear()
    return asked


def december(seed):
    return as_csv(neso_rows("2017-12-30", "2018-01-01", seed))


def test_an_empty_or_failed_month_does_not_block_later_ones(library, publishers, clock):
    clock("2017-03-03")
    publishers.elexon["MID"] = prices("2017-02-02", "2017-03-02")
    assert poll(library, "elexon-prices").gaps[0] == "the publisher gave no rows for 2017-01"
    assert [e.item for e in library.current("elexon-prices", 2017)] == ["2017-02", "2017-03"]

    clock("2017-03-04")
    publishers.elexon["MID"] = prices("2017-02-02", "2017-03-03")
    publishers.faults["MID"] = [FAULTS["500"]]
    with pytest.raises(SourceError, match="status 500"):
        poll(library, "elexon-prices")
    assert library.index("elexon-prices")[-1].last_observation_utc == "2017-03-03T00:00:00"


@pytest.mark.parametrize("hole", [slice("01-20", "01-32"), slice("01-10", "01-11")])
def test_a_short_month_is_used_but_is_not_final(library, publishers, clock, hole):
    clock("2017-03-10")
    whole = prices("2017-01-01", "2017-01-31T23:30").drop(index=100)  # real months lack a few
    publishers.elexon["MID"] = whole[~whole.startTime.str[5:].between(hole.start, hole.stop)]
    assert "the reply for 2017-01 was short of half-hours" in poll(library, "elexon-prices").gaps
    assert 1 in months_asked(publishers)

    publishers.elexon["MID"] = whole
    poll(library, "elexon-prices")
    assert 1 in months_asked(publishers)
    poll(library, "elexon-prices")
    assert 1 not in months_asked(publishers)


def test_a_short_reply_does_not_replace_a_whole_month(library, publishers, clock):
    clock("2017-02-05")
    publishers.elexon["MID"] = prices("2017-01-01", "2017-01-31T23:30")
    poll(library, "elexon-prices")
    clock("2017-03-20")
    publishers.elexon["MID"] = prices("2017-01-01", "2017-01-15")
    poll(library, "elexon-prices")
    january = next(e for e in library.current("elexon-prices", 2017) if e.item == "2017-01")
    assert len(library.read_edition(january).values) == 31 * 48
    assert january.stamp != "settled"


@pytest.mark.parametrize(("year", "datasets"), [(2017, ["ons-gas"]), (1999, [])])
def test_a_year_not_covered_is_refused_before_any_request(library, publishers, year, datasets):
    with pytest.raises(InputError, match=rf"is published for 20\d\d to \d+, not for {year}"):
        find_sources(Wanted(("demand", *datasets), year=year), library)
    assert not publishers.requests


def test_an_optional_dataset_may_be_absent(library, publishers):
    publishers.publish_year(2017, december(0))
    wanted = Wanted(("demand", "neso-limits", "elexon-prices"), year=2017)
    pinned = find_sources(wanted, library)
    assert [source["role"] for source in pinned.sources] == ["neso-demand"]
    assert [issue.source for issue in pinned.issues] == ["neso-limits", "elexon-prices"]
    assert not any("constraint" in path for path in publishers.requests)
    assert Files(library, pinned).values("neso-limits").shape == (17_520, 0)


def test_each_dataset_is_polled_at_its_own_interval(library, publishers, clock):
    def polls_in_two_days(dataset, year):
        hours = []
        for hour in range(48):
            clock(pd.Timestamp("2018-06-01 00:45") + pd.Timedelta(hours=hour))
            if due(library, {year: {dataset}}):
                clock(pd.Timestamp("2018-06-01 00:47") + pd.Timedelta(hours=hour))
                hours.append(hour)
                try:
                    poll(library, dataset, year)
                except SourceError:
                    assert dataset == "ons-gas"
        return hours

    mix = "DATETIME,GAS,NUCLEAR,WIND\n2018-05-31T00:00:00,9000,5000,7000\n"
    publishers.publish("historic-generation-mix", "Historic GB Generation Mix", mix.encode())
    publishers.publish_year(2017, december(0))
    publishers.publish_year(2018, as_csv(neso_rows("2018-05-30", "2018-05-31")))
    publishers.packages["daily-demand-update"] = {}
    assert polls_in_two_days("neso-generation-mix", 2018) == [0, 24]
    assert polls_in_two_days("neso-demand", 2018) == list(range(48))
    assert polls_in_two_days("neso-demand", 2017) == [0, 24]
    assert polls_in_two_days("ons-gas", 2018) == [0, 1, 2, 5, 12, 27]  # it keeps failing
    assert polls_in_two_days("ons-gas", 2017) == []


@pytest.mark.slow
def test_only_editions_that_something_needs_survive_pruning(library, publishers, clock):
    def record(day, checksum, automatic):
        overrides = {"sources.automatic": True} if automatic else {}
        request = {"name": "s", "overrides": overrides, "pinned": {"sources": [checksum]}}
        path = library.out.runs / f"2018{day}T090000-abcdef" / "run.json"
        return save(path, json.dumps({"request": request})).parent

    clock("2018-04-20")
    checksums = [checksum_of(december(seed)) for seed in range(10)]
    for seed in range(10):
        publishers.publish_year(2017, december(seed))
        poll(library, "neso-demand")
        if seed == 6:
            queue_observations(library, 2017)
            publish(library.out)
    record("0301", checksums[0], automatic=False)
    superseded = record("0302", checksums[1], automatic=True)
    save(record("0303", checksums[2], automatic=True) / "keep", "")
    record("0331", checksums[3], automatic=True)  # the last of its month
    record("0410", checksums[4], automatic=True)  # not two weeks old
    record("0411", checksums[4], automatic=True)
    library.lease([checksums[5]])
    library.lease([checksums[7]])
    os.utime(
        next(p for p in library.leases.iterdir() if checksums[7] in p.read_text("utf-8")), (0, 0)
    )

    prune(library)
    survivors = [checksums[seed] for seed in (0, 2, 3, 4, 5, 6, 9)]
    assert sorted(path.stem for path in library.editions.paths()) == sorted(survivors)
    assert [edition.checksum for edition in library.index("neso-demand")] == survivors
    assert len(list(library.out.runs.iterdir())) == 5
    assert not superseded.exists()
    assert len(list(library.parsed.folder.glob("*.json"))) == 2
    fresh = Library(library.out, DATASETS)
    assert len(fresh.read_edition(fresh.index("neso-demand")[0]).values) == 96
    assert poll(library, "neso-demand").downloads == 0


def test_the_first_release_s_editions_open_and_are_compressed(library, publishers):
    content = december(0)
    publishers.publish_year(2017, content)
    poll(library, "neso-demand")
    [edition], [packed] = library.index("neso-demand"), library.editions.paths()
    assert packed.stat().st_size < len(content) / 2
    packed.unlink()
    plain = save(packed.with_suffix(""), content)
    old = {name: value for name, value in asdict(edition).items() if name != "missing_periods"}
    save(library.out.sources / "neso-demand.json", json.dumps([old]))

    assert poll(library, "neso-demand").downloads == 0
    assert library.editions.content(edition.checksum, "") == content
    prune(library)
    assert (plain.exists(), library.editions.content(edition.checksum, "")) == (False, content)
    packed.write_bytes(packed.read_bytes()[:-9])
    with pytest.raises(InputError, match="missing or has been changed"):
        library.editions.content(edition.checksum, "")


def test_files_emptied_by_a_power_cut_are_fetched_again(library, publishers):
    publishers.publish_year(2017, december(0))
    poll(library, "neso-demand")
    for path in library.out.sources.rglob("*.*"):
        path.write_bytes(b"")
    fresh = Library(library.out, DATASETS)
    assert poll(fresh, "neso-demand").downloads == 1
    assert fresh.editions.content(checksum_of(december(0)), "") == december(0)


def read_payments(file):
    return Register({"days": pd.read_csv(file.path, parse_dates=["day"])})


def test_a_register_revises_only_the_years_of_its_changed_rows(library, publishers):
    def items(client, year):
        refused, dump = f"{publishers.base}/refused", f"{publishers.base}/signed/rows"
        return [
            Item("all", refused, checksum_of(publishers.files["rows"]), other_addresses=(dump,))
        ]

    def versions(*rows):
        publishers.files["rows"] = "\n".join(["day,paid", *rows]).encode()
        poll(library, "payments")
        return [source_version(Wanted(("payments",), year=y), library) for y in (2017, 2018)]

    payments = Dataset(
        "payments", "Payments", Publisher("P", "", ""), "", 3, items,
        read=read_payments, register=True, date_column="day",
    )  # fmt: skip
    library = Library(library.out, {"payments": payments})
    first = versions("2017-05-01,1", "2017-05-02,2")
    later = versions("2018-01-01,3", "2017-05-02,2", "2017-05-01,1")
    assert (later[0] == first[0], later[1] == first[1]) == (True, False)
    pinned = find_sources(Wanted(("payments",), year=2019), library)
    assert Files(library, pinned).latest("payments").tables["days"].paid.sum() == 6


def test_the_list_of_sources_shows_what_is_kept_and_what_failed(cheviot, library, publishers):
    assert "Nothing has been downloaded" in cheviot("sources", "--out", "none").out
    assert not (library.out.root.parent / "none").exists()
    publishers.publish_year(2017, december(0))
    poll(library, "neso-demand")
    with pytest.raises(SourceError):
        poll(library, "elexon-fuel")
    lines = [" ".join(line.split()) for line in cheviot("sources").out.splitlines()]
    [demand] = [line for line in lines if line.startswith("neso-demand 2017 1 ")]
    assert demand.endswith("fresh runs to 2017-12-31 23:30 UTC, 0 days behind")
    assert any(line.startswith("elexon-fuel 2017, asked") and "404" in line for line in lines)


def test_the_check_asks_each_publisher_once_and_keeps_nothing(cheviot, publishers, tmp_path):
    publishers.publish_year(pd.Timestamp.now("UTC").year - 1, december(0))
    publishers.faults["FUELHH"] = [FAULTS["web page"]]
    said = cheviot("sources", "--check", status=1).out
    assert "ok      National Energy System Operator" in said
    assert "has the columns expected" in said
    assert "FAILED  Elexon" in said
    assert "a web page came instead" in said
    assert all(dataset.publisher.name in said for dataset in DATASETS.values())
    assert sum(path.startswith(("/bmrs", "/signed")) for path in publishers.requests) == 2
    assert not list(tmp_path.iterdir())
