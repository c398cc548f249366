"""When a profile's rows hold, and codes that stand for no value."""

import numpy as np
import pandas as pd
import pytest

from pipeline.reading.cells import File
from pipeline.reading.choices import Choices
from pipeline.reading.profiles import read_profiles
from pipeline.studies.settings.series import SeriesSettings
from tests.support.files import save
from tests.support.profiles import HOURS, stamped

YEAR = pd.date_range("2023-01-01", "2024-01-01", freq="30min", inclusive="left")
LOCAL = YEAR.tz_localize("UTC").tz_convert("Europe/London")
MONTHS = pd.date_range("2023-01-01", periods=12, freq="MS")


def read(tmp_path, rows, **choices):
    path = save(tmp_path / "p.csv", pd.DataFrame(rows))
    return read_profiles(File(path, "p.csv", Choices(**choices))).publication


def reasons(publication):
    return " ".join(issue.reason for issue in publication.issues if issue.action != "inferred")


@pytest.mark.parametrize(
    ("heading", "dates"),
    [
        ("date", MONTHS.strftime("%d/%m/%Y")), ("Month", MONTHS.strftime("%Y-%m")),
        ("Month", MONTHS.strftime("%b-%y")), ("date", MONTHS.strftime("%B %Y")),
        ("date", MONTHS.strftime("%m/%d/%Y")), ("month", MONTHS.day_of_year + 44926),
        ("date", MONTHS + pd.offsets.MonthEnd()), ("time", MONTHS.tz_localize("Europe/London")),
    ],
)  # fmt: skip
def test_a_monthly_value_holds_for_its_month(tmp_path, heading, dates):
    values = read(tmp_path, {heading: dates, "x": range(1, 13)}).values.x
    assert values.index.tolist() == YEAR.tolist()
    assert values.tolist() == LOCAL.month.tolist()


@pytest.mark.parametrize("zone", [None, "Europe/London"])
@pytest.mark.parametrize("heading", ["date", "Gas Day"])
def test_a_daily_value_holds_for_its_day(tmp_path, heading, zone):
    days = pd.date_range("2023-01-01", "2023-12-31", tz=zone)
    values = read(tmp_path, {heading: days, "x": days.day_of_year}).values.x
    assert values.tolist() == LOCAL.day_of_year.tolist()


def test_a_days_energy_is_spread_over_its_hours(tmp_path):
    days = pd.date_range("2023-03-25", periods=3)
    assert set(read(tmp_path, {"date": days, "x_mwh": [240, 230, 240]}).values.x_mwh) == {10}


@pytest.mark.parametrize("marks", ["start", "end"])
@pytest.mark.parametrize(
    ("before", "after", "hour"),
    [("60min", "15min", 22), ("15min", "60min", 7), ("30min", "60min", 13), ("4h", "30min", 8)],
)
def test_the_step_may_change_at_any_hour(tmp_path, before, after, hour, marks):
    change = pd.Timestamp("2023-01-04") + pd.Timedelta(hours=hour)
    edges = pd.date_range("2023-01-01", change, freq=before)
    edges = edges.union(pd.date_range(change, "2023-01-08", freq=after))
    rows = stamped(
        {"x": np.where(edges[:-1] < change, 1, 2)}, edges[1:] if marks == "end" else edges[:-1]
    )
    values = read(tmp_path, rows, time_marks=marks).values.x
    assert values.index.tolist() == YEAR[: 7 * 48].tolist()
    assert values.tolist() == np.where(values.index < change, 1, 2).tolist()


@pytest.mark.parametrize(
    ("heading", "first"), [("time (UTC+1)", "09:00"), ("time", "15:00"), ("local time", "15:00")]
)
def test_a_zone_in_the_heading_beats_the_setting(tmp_path, heading, first):
    found = read(tmp_path, {heading: HOURS[10:14], "x": 1}, time_zone="America/New_York")
    assert f"{found.values.index[0]:%H:%M}" == first
    assert ("as the heading says" in reasons(found)) == ("UTC" in heading)


def test_a_setting_can_name_one_file():
    series = SeriesSettings(
        time_zone="utc", files=[{"file": "fr/P.csv", "time_zone": "Europe/Paris"}]
    )
    zones = [series.choices(None, name).time_zone for name in ("a/fr/p.csv", "p.csv", "fr/up.csv")]
    assert zones == ["Europe/Paris", "UTC", "UTC"]


@pytest.mark.parametrize(
    ("level", "code", "keep", "kept", "doubted"),
    [
        (50, "-9999", False, False, True), (50, "-999.9", False, False, True),
        (50, "-9999", True, True, True), (50, "99999", False, True, True),
        (900, "999", False, True, False), (-900, "-999", False, True, False),
    ],
)  # fmt: skip
def test_a_row_of_nines_is_doubted(tmp_path, level, code, keep, kept, doubted):
    rows = stamped({"x": [level, level, code, level]}, HOURS[:4])
    found = read(tmp_path, rows, keep_spikes=keep)
    assert (float(code) in found.values.x.tolist()) == kept
    assert (f"row 4 holds {code}" in reasons(found)) == doubted
