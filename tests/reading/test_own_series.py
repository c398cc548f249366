"""Series as people have them. Each layout holds the same made-up demand, so the answer is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from pipeline.reading.cells import File
from pipeline.reading.choices import Choices, split_column
from pipeline.reading.roles import as_demand, as_wind
from pipeline.reading.series import read_series
from tests.support.files import save

# Ten days, in which the clocks go forward.
HOURS = pd.date_range("2017-03-20", periods=240, freq="h")
MW = (30_000 + 8_000 * np.sin(np.arange(240) * np.pi / 12)).round()
HALVES = pd.date_range(HOURS[0], periods=480, freq="30min")
HOUR = pd.Timedelta(hours=1)
WIND = (0.4 + 0.3 * np.sin(np.arange(240) / 9)).round(3)


def on_clock(times, zone="Europe/London"):
    return times.tz_localize("UTC").tz_convert(zone).tz_localize(None)


def taken(tmp_path, content, role="demand", column="", **choices):
    content = pd.DataFrame(content) if isinstance(content, dict) else content
    path = save(tmp_path / "series.csv", content)
    file = File.named(f"{path}:{column}" if column else str(path), Choices(role=role, **choices))
    return (as_demand if role == "demand" else as_wind)(read_series(file, ()))


def said(publication):
    return " | ".join(f"{issue.action}: {issue.reason}" for issue in publication.issues)


def assert_is_the_demand(publication, scale=1.0):
    expected = pd.Series(scale * MW.repeat(2), HALVES)
    assert publication.values.index.tolist() == HALVES.tolist()
    np.testing.assert_allclose(publication.values.demand_mw, expected)


def numbered(times):
    day = pd.Series(on_clock(times).strftime("%d/%m/%Y"))
    return day, day.groupby(day).cumcount() + 1


def entsoe():
    start = pd.Series(on_clock(HOURS, "Europe/Brussels"))
    rows = pd.DataFrame({"start": start, "mw": MW.astype(int).astype(str)})
    rows.loc[len(rows)] = pd.Timestamp("2017-03-26 02:00"), ""  # the hour that never was
    rows = rows.sort_values("start")
    span = [(rows.start + hours * HOUR).dt.strftime("%d.%m.%Y %H:%M") for hours in (0, 1)]
    return {
        "Time (CET/CEST)": span[0] + " - " + span[1],
        "Day-ahead Total Load Forecast [MW] - United Kingdom (UK)": 25_000,
        "Actual Total Load [MW] - United Kingdom (UK)": rows.mw,
    }


def finer(minutes):
    rows = 60 // minutes
    wobble = np.tile(np.linspace(-90, 90, rows // 2), 480)
    times = pd.date_range(HOURS[0], periods=240 * rows, freq=f"{minutes}min")
    return {"timestamp": times, "demand": MW.repeat(rows) + wobble}


INDEXED = pd.DataFrame({"demand": MW}, HOURS.tz_localize("UTC"))
LAYOUTS = {
    "a pandas index": lambda: INDEXED.to_csv(),
    "a pandas index on the UK clock": lambda: INDEXED.tz_convert("Europe/London").to_csv(),
    "a pandas index in Parquet": lambda: INDEXED.tz_convert("Europe/Paris").to_parquet(),
    "an index with a name": lambda: INDEXED.rename_axis("Zeitpunkt").to_parquet(),
    "date and time": lambda: {
        "Date": HOURS.strftime("%d/%m/%Y"), "Time (UTC)": HOURS.strftime("%H:%M"), "Demand": MW
    },
    "date and UK time, with AM and PM": lambda: {
        "Date": on_clock(HOURS).date, "Time": on_clock(HOURS).strftime("%I:%M %p"), "Load": MW
    },
    "date, and the ends of its hours": lambda: {
        "Date": HOURS.date, "Time": (HOURS + HOUR).strftime("%H:%M"), "Load": MW
    },
    "date and period": lambda: dict(
        zip(("Date", "Period", "Demand"), (*numbered(HALVES), MW.repeat(2)), strict=True)
    ),
    "date and hour ending": lambda: dict(
        zip(("Date", "Hour Ending", "MW"), (*numbered(HOURS), MW), strict=True)
    ),
    "date and hour from 0": lambda: {"date": HOURS.date, "hour": HOURS.hour, "load": MW},
    "Open Power System Data": lambda: {
        "utc_timestamp": HOURS.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "cet_cest_timestamp": HOURS.tz_localize("UTC").tz_convert("CET").strftime("%FT%T%z"),
        "DE_load_actual_entsoe_transparency": 55_000,
        "GB_GBN_load_actual_entsoe_transparency": MW,
        "GB_GBN_load_forecast_entsoe_transparency": MW + 500,
        "GB_NIR_load_actual_entsoe_transparency": 900,
        "GB_UKM_load_actual_entsoe_transparency": MW + 900,
    },
    "ENTSO-E": entsoe,
    "five minutes": lambda: finer(5),
    "fifteen minutes": lambda: finer(15),
    "ends of hours, by the heading": lambda: {"period_end_utc": HOURS + HOUR, "demand": MW},
    "ends of hours, by the times": lambda: {"time": HOURS + HOUR, "demand": MW},
    "ends on the UK clock": lambda: {"end_time": on_clock(HOURS + HOUR), "demand": MW},
    "start and end": lambda: {"end_time": HOURS + HOUR, "start_time": HOURS, "demand": MW},
    "a fixed offset": lambda: {"Start time (UTC+1)": HOURS + HOUR, "demand": MW},
    "Unix time": lambda: {"timestamp": HOURS.as_unit("s").astype("int64"), "demand": MW},
    "newest first": lambda: {"time": on_clock(HOURS)[::-1], "demand": MW[::-1]},
    "GW": lambda: {"time": HOURS, "demand_gw": MW / 1000},
    "kW": lambda: {"time": HOURS, "Demand (kW)": MW * 1000},
    "GW in the cells": lambda: {"time": HOURS, "demand": [f"{mw / 1000} GW" for mw in MW]},
    "MWh a half-hour": lambda: {"time": HALVES, "demand_mwh": MW.repeat(2) / 2},
    "MWh an hour": lambda: {"time": HOURS, "demand_mwh": MW},
    "beside a load factor": lambda: {"time": HOURS, "wind_load_factor": WIND, "ND": MW},
    "three demands": lambda: {"time": HOURS, "ND": MW, "TSD": MW + 900, "EW_DEMAND": MW * 0.9},
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_demand(tmp_path, layout):
    assert_is_the_demand(taken(tmp_path, LAYOUTS[layout]()))


@pytest.mark.parametrize(
    ("layout", "record"),
    [
        ("three demands", "assumed: column ND is taken as the demand"),
        ("ends of hours, by the times", "assumed: column time: times mark the end"),
        ("newest first", "times are in Europe/London, as they change when the clocks do"),
        ("five minutes", "rows of 5 minutes are averaged"),
        ("five minutes", "states no unit, and is taken as MW"),
        ("MWh a half-hour", "values are MWh in each row"),
    ],
)
def test_each_choice_is_recorded(tmp_path, layout, record):
    assert record in said(taken(tmp_path, LAYOUTS[layout]()))


def test_three_decimals_are_not_thousands(tmp_path):
    rows = pd.DataFrame({"time": HOURS, "demand_mw": MW / 1000})
    assert_is_the_demand(taken(tmp_path, rows.to_csv(index=False, float_format="%.3f")), 1e-3)


def test_the_user_can_say(tmp_path):
    rows = {"time": on_clock(HOURS + HOUR, "America/New_York"), "a: b": MW / 1000, "c": 1}
    said_so = {"unit": "GW", "time_zone": "America/New_York", "time_marks": "end"}
    assert_is_the_demand(taken(tmp_path, rows, column="a: b", **said_so))


def test_a_colon_in_a_path_is_not_a_column(tmp_path):
    assert split_column(r"C:\nowhere\demand.csv") == (r"C:\nowhere\demand.csv", None)
    path = save(tmp_path / "demand.csv", "")
    assert split_column(f"{path}:Load 00:30") == (str(path), "Load 00:30")


def test_the_hour_that_autumn_has_twice(tmp_path):
    hours = pd.date_range("2017-10-28", periods=72, freq="h")
    read = taken(tmp_path, {"time": on_clock(hours), "demand": MW[:72]}).values.demand_mw
    assert read[hours].tolist() == MW[:72].tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"time": HOURS, "north_demand": MW, "south_demand": MW}, "any of north.*FILE:COLUMN"),
        ({"time": HOURS, "wind": WIND}, "none of its columns.*looks like demand"),
        ({"time": HOURS, "price (£/MWh)": MW}, "none of its columns.*looks like demand"),
        ({"time": HOURS, "demand": MW * 1000}, "more than any country's"),
        ({"time": HOURS, "demand (000 MW)": MW}, "not understood"),
        ({"time": HOURS, "demand": -MW}, "never above zero"),
        ({"time": HOURS, "demand": ["30 GW", *MW[1:]]}, "mixes units"),
        ({"time": on_clock(HOURS, "CET"), "demand": MW}, "as Central Europe's do"),
        ({"time": HOURS + pd.Timedelta(days=90), "demand": MW}, "UTC or UK clock time"),
        ({"time_local": HOURS, "demand": MW}, "never showed on a clock"),
        ({"time": HOURS[::3], "demand": MW[::3]}, "every 180 minutes"),
        ({"date": HOURS[::24], "demand": MW[::24]}, "one value a day"),
        ({"time": HOURS.repeat(2), "demand": np.arange(480.0)}, "row 3: conflicts with row 2"),
        (INDEXED.to_csv(header=False), "has no column"),
    ],
)
def test_thin_evidence_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        taken(tmp_path, content)


def with_slip(values, slip, at=100):
    return {"time": HOURS, "value": [*values[:at], slip, *values[at + 1 :]]}


@pytest.mark.parametrize("slip", [MW[100] * 10, MW[100] / 10, 99_999, "#DIV/0!", "#N/A", -9999])
def test_one_wrong_value_becomes_a_recorded_gap(tmp_path, slip):
    publication = taken(tmp_path, with_slip(MW, slip))
    assert publication.values.demand_mw.dropna().tolist() == np.delete(MW, 100).repeat(2).tolist()
    assert any(issue.action in ("doubted", "dropped") for issue in publication.issues)


def test_a_spike_is_kept_if_the_user_says_so(tmp_path):
    publication = taken(tmp_path, with_slip(MW, 300_000), keep_spikes=True)
    assert publication.values.demand_mw.max() == 300_000
    assert "isolated spike, but it is kept" in said(publication)


def test_a_day_in_another_unit_is_warned_of(tmp_path):
    mixed = np.where(HOURS.day == 24, MW / 1000, MW)
    assert "several times larger or smaller" in said(taken(tmp_path, {"time": HOURS, "nd": mixed}))


NINJA = (
    '# Renewables.ninja Wind (Point API) - 55.0, -3.0 - Version: 1.3\n'
    '# Units: time in UTC, local_time in Europe/London, electricity in kW\n'
    '# {"units": {"time": "UTC", "local_time": "Europe/London", "electricity": "kW"}}\n'
)  # fmt: skip
WINDS = {
    "Renewables.ninja, for a place": lambda: NINJA + pd.DataFrame(
        {"time": HOURS, "local_time": on_clock(HOURS), "electricity": WIND, "wind_speed": 9.5}
    ).to_csv(index=False),
    "Renewables.ninja, for a country": lambda: '"Renewables.ninja Wind",,,\n' + pd.DataFrame(
        {"time": HOURS, "NATIONAL": WIND, "OFFSHORE": 0.5, "ONSHORE": 0.2}
    ).to_csv(index=False),
    "Open Power System Data": lambda: {
        "utc_timestamp": HOURS, "GB_GBN_wind_capacity": 9_000, "GB_GBN_wind_profile": WIND,
        "GB_GBN_wind_generation_actual": 9_000 * WIND, "GB_GBN_wind_onshore_profile": 0.2,
    },
    "per cent": lambda: {"time": HOURS, "Wind (%)": 100 * WIND},
    "per cent in the cells": lambda: {"time": HOURS, "wind": [f"{w:.1%}" for w in WIND]},
}  # fmt: skip


@pytest.mark.parametrize("layout", WINDS)
def test_each_layout_gives_the_same_wind(tmp_path, layout):
    wind = taken(tmp_path, WINDS[layout](), "wind").values.wind_pu
    assert wind.index.tolist() == HALVES.tolist()
    np.testing.assert_allclose(wind, WIND.repeat(2))


def test_one_value_in_per_cent_does_not_rescale_the_wind(tmp_path):
    wind = taken(tmp_path, with_slip(WIND, 35), "wind").values.wind_pu
    assert wind.tolist() == np.delete(WIND, 100).repeat(2).tolist()


def test_a_small_farm_in_mw_is_not_per_unit(tmp_path):
    assert list(taken(tmp_path, {"time": HOURS, "wind_mw": WIND}, "wind").values) == ["wind_mw"]


def test_a_file_found_in_a_folder_is_read_as_if_it_were_named(tmp_path):
    file = File.at(save(tmp_path / "d.csv", pd.DataFrame(LAYOUTS["three demands"]())))
    assert_is_the_demand(as_demand(read_series(file, ())))
    named = replace(file, choices=Choices(role="demand", column="ew demand"))
    assert_is_the_demand(as_demand(read_series(named, ())), 0.9)
