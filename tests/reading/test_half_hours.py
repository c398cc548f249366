"""What counts as an observation, and what is repaired or refused."""

import os

import pandas as pd
import pytest

from model.errors import InputError
from model.periods.calendar import UK, Span
from pipeline import notebook
from pipeline.reading import cells
from tests.support.files import neso_rows, neso_year, read, save

YEAR = neso_year(2019)
UTC = Span.of_year(2019).index


def cleared(tmp_path, *frames):
    paths = [save(tmp_path / f"{number}.csv", rows) for number, rows in enumerate(frames)]
    for number, path in enumerate(paths):
        os.utime(path, (1e9 + number,) * 2)
    return notebook.load("two-zone", demand=paths).set({"nodes.*.demand_share": 0.5}).clear("nodal")


@pytest.mark.parametrize("absent", [0, "NA", "", None])
def test_a_short_gap_is_filled_flagged_and_listed(tmp_path, absent):
    rows = YEAR.astype({"ND": object})
    rows.loc[100:102, "ND"] = absent
    tables = cleared(tmp_path, rows.dropna())
    half_hours = tables["half_hours"]
    assert list(half_hours.index[half_hours.quality == "filled"]) == [100, 101, 102]
    assert half_hours.demand_mw[101] == (YEAR.ND[99] + YEAR.ND[103]) / 2
    issue = tables["data_issues"].query("action == 'filled'").iloc[0]
    assert (issue.first_utc, issue.periods) == (UTC[100], 3)


def test_a_long_gap_is_refused_with_its_dates(tmp_path):
    with pytest.raises(InputError, match=r"0\.csv.*2019-01-03 00:00 to 2019-01-04 00:00"):
        cleared(tmp_path, YEAR[YEAR.SETTLEMENT_DATE != "2019-01-03"])


def test_half_a_year_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"only 49\.\d% of the year"):
        cleared(tmp_path, YEAR[:8700])


def test_files_join_and_the_later_publication_wins(tmp_path):
    later = YEAR[9000:].assign(ND=YEAR.ND + 1)
    tables = cleared(tmp_path, later, YEAR[:9010])
    assert list(tables["half_hours"].demand_mw) == [*YEAR.ND[:9000], *later.ND]
    assert tables["data_issues"].query("action == 'replaced'").periods.max() == 10


def test_a_conflict_within_one_file_names_both_rows(tmp_path):
    with pytest.raises(InputError, match=r"row 5: conflicts with row 2"):
        read(save(tmp_path / "d.csv", pd.concat([YEAR[:3], YEAR[:1].assign(ND=9999)])))


def test_forecast_rows_are_not_observations(data):
    publication = read(data / "neso" / "demanddataupdate.csv")
    rows = pd.read_csv(data / "neso" / "demanddataupdate.csv")
    assert len(publication.values) == (rows.FORECAST_ACTUAL_INDICATOR == "A").sum() < len(rows)


def test_an_unfinished_year_gives_the_latest_twelve_whole_months(tmp_path, caplog):
    tables = cleared(tmp_path, neso_rows("2019-03-05", "2020-04-20"))
    assert "latest twelve whole months are used: 2019-04-01 to 2020-03-31" in caplog.text
    assert len(tables["half_hours"]) == 366 * 48


@pytest.mark.parametrize(
    "times",
    [
        UTC,
        UTC.tz_localize("UTC").tz_convert(UK),
        UTC.tz_localize("UTC").tz_convert(UK).strftime("%d/%m/%Y %H:%M"),
        UTC.strftime("%Y-%m-%dT%H:%M:%SZ"),
    ],
    ids=["UTC", "offsets", "UK clock", "Z"],
)
def test_a_users_own_series(tmp_path, times):
    values = read(
        save(tmp_path / "d.csv", pd.DataFrame({"timestamp": times, "value": YEAR.ND}))
    ).values
    assert values.index.equals(UTC)
    assert list(values.value) == list(YEAR.ND)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("SETTLEMENT_DATE,SETTLEMENT_PERIOD,TSD\n2019-01-01,1,5", "has no column ND"),
        ("SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND\n2019-03-31,47,5", "row 2.*periods 1 to 46"),
        ("SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND\n2019-02-30,1,5", "row 2.*is not a date"),
        (
            "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND\n2019-01-01,1,lots",
            "row 2, column ND.*not a number",
        ),
        ("timestamp,value\n2019-07-01 10:30,5", "could be UTC or UK clock time"),
        ("timestamp,value\n2019-01-01 10:15,5", "not on the hour or half-hour"),
        ("timestamp;value\n2019-01-01 10:30;1,234", "could be 1234 or 1.234"),
        (b"\x89PNG\x00\x01\x02\x81", "is not text"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"d\.csv.*{message}"):
        read(save(tmp_path / "d.csv", content))


def test_files_beyond_the_limits_are_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as big:
        big.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1,000 MB"):
        read(tmp_path / "big.csv")
    with pytest.raises(InputError, match="the limit is 12,000,000"):
        read(save(tmp_path / "long.csv", b"\n" * (cells.MAX_ROWS + 1)))


def test_the_market_index_is_weighted_by_volume(data):
    prices = read(data / "elexon" / "MID_2024.csv").values.price_per_mwh
    assert round(prices.min(), 2) == -61.09
    assert pd.Timestamp("2024-10-14 17:00") not in prices  # this copy has no volume then
    assert prices.mean() == pytest.approx(71.38, abs=0.4)


def test_gas_prices_and_the_generation_mix(data):
    gas = read(data / "ons" / "gas-sap.xlsx").values.gas_per_mwh
    assert gas["2024-01"].mean() == pytest.approx(25.70, abs=0.01)
    mix, rows = (f(data / "neso" / "generation_mix_2026.csv") for f in (read, pd.read_csv))
    assert mix.values.wind_mw.sum() == rows.WIND.sum()
