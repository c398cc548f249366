"""Made-up files in the publishers' layouts, and small studies."""

import pandas as pd

from model.periods.calendar import Span, settlement_calendar
from model.periods.generated import generated_demand_mw, generated_wind_pu
from pipeline.britain.publishers.datasets import FORMS
from pipeline.reading.cells import File
from pipeline.reading.series import read_series


def neso_rows(first_day, end_day, seed=0):
    index = Span(pd.Timestamp(first_day), pd.Timestamp(end_day)).index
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


def one_market(folder):
    """A small study of a year's demand and wind, for tests of how runs are started."""
    return study(
        folder,
        "designs = ['nodal']\nseries.kind = 'demand-and-wind'\n"
        "blocks = { method = 'bands', band_mw = 9000 }\n",
        nodes="node,demand_share|North,0.1|South,0.9",
        lines="line,from_node,to_node,capacity_mw|L,North,South,4000",
        generators="generator,node,technology,capacity_mw,srmc_per_mwh,wind,fuel,efficiency,"
        "efficiency_spread|farm,North,wind,2e4,0,true,,,|gas,South,ccgt,9e4,,,gas,0.5,0.2"
        "|peaker,North,ocgt,9e3,,,gas,0.3,",
        fuels="fuel,price,unit,emission_t_per_mwh|gas,20,GBP/MWh,0.2|carbon,29,GBP/t,",
    )


def stuck(folder, toml="demand.peak_mw = 100"):
    """One price runs only the cheap plant, behind a 40 MW line, and it may not be turned down.

    Nodal pricing costs 40 x 10 + 60 x 50 an hour.
    """
    return study(
        folder,
        f"designs = ['nodal', 'national']\nredispatch.technologies = ['dear']\n{toml}",
        nodes="node,demand_share|A,0|B,1",
        lines="line,from_node,to_node,capacity_mw|L,A,B,40",
        generators="generator,node,technology,capacity_mw,srmc_per_mwh"
        "|a,A,cheap,200,10|b,B,dear,200,50",
    )
