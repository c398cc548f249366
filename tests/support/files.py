"""Made-up files in the publishers' layouts, and small studies."""

import pandas as pd

from model.periods.calendar import Window, settlement_calendar
from model.periods.generated import generated_demand_mw, generated_wind_pu
from pipeline.britain.publishers.datasets import FORMS
from pipeline.reading.cells import File
from pipeline.reading.series import read_series


def neso_rows(first_day, end_day, seed=0):
    index = Window(pd.Timestamp(first_day), pd.Timestamp(end_day)).index
    calendar = settlement_calendar(index)
    return pd.DataFrame(
        {
            "SETTLEMENT_DATE": calendar.settlement_date.dt.strftime("%Y-%m-%d"),
            "SETTLEMENT_PERIOD": calendar.settlement_period,
            "ND": generated_demand_mw(index, seed).astype(int),
            "EMBEDDED_WIND_GENERATION": (6000 * generated_wind_pu(index, seed)).astype(int) + 50,
            "EMBEDDED_WIND_CAPACITY": 6500,
        }
    )


def neso_year(year, seed=0):
    return neso_rows(f"{year}-01-01", f"{year + 1}-01-01", seed)


def as_csv(rows):
    return rows.to_csv(index=False, lineterminator="\n").encode("utf-8")


def save(path, content):
    if isinstance(content, pd.DataFrame):
        content = as_csv(content)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return path


def read(path):
    return read_series(File.at(path), FORMS)


def study(folder, toml="", **tables):
    """Each table is its lines of CSV, parted by |."""
    save(folder / "study.toml", toml)
    for name, text in tables.items():
        save(folder / f"{name}.csv", text.replace("|", "\n") + "\n")
    return folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
