"""The sample of the weather years on which `gb-future` finds its scales."""

import tempfile
from pathlib import Path

import pandas as pd

from model.errors import InputError
from model.pathways.shapes import equal_slices
from pipeline.britain.future.pathway import HYDRO
from pipeline.britain.future.weather import DEMAND, PEAK, PROFILES, weather_year_yields
from pipeline.derive.tables import Tables
from pipeline.output.folder import OutputFolder
from pipeline.reading.issues import collecting
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.series.periods import period_inputs

WEATHER_YEARS = (2023, 2024, 2025)
SLICES = 20


def derive(folder: Path, data: str | None) -> Tables:
    if not data:
        raise InputError("gb-future's weather is derived from the publishers' files: give --data")
    with tempfile.TemporaryDirectory(prefix="cheviot-") as scratch, collecting():
        out = OutputFolder(Path(scratch))
        years = [weather_of(folder, data, year, out) for year in WEATHER_YEARS]
    together = pd.concat(years).drop(columns=PROFILES[HYDRO])
    samples = {name: equal_slices(values.to_numpy(), SLICES) for name, values in together.items()}
    rows = pd.DataFrame(samples).rename_axis("slice").melt(var_name="series", ignore_index=False)
    peaks = pd.DataFrame({"series": PEAK, "value": [year[DEMAND].max() for year in years]})
    rows = pd.concat([rows, peaks.rename_axis("slice")]).reset_index()
    source = f"NESO and Elexon, {WEATHER_YEARS[0]} to {WEATHER_YEARS[-1]}: cheviot derive gb-future"
    rows = rows.assign(slice=rows["slice"] + 1, value=rows.value.round(4), source=source)
    return {"future_weather": rows[["series", "slice", "value", "source"]]}


def weather_of(folder: Path, data: str, year: int, out: OutputFolder) -> pd.DataFrame:
    """Demand and yields before they are stretched, by the stages that a run uses."""
    request = Request(study=str(folder), data=data, year=year, overrides={"future.pathway": ""})
    run = Run(Job.of(request, out)).through(period_inputs.name)
    weather = dict(run.inputs.call(weather_year_yields.make))["weather"]
    assert isinstance(weather, pd.DataFrame)
    return weather.assign(**{DEMAND: run["half_hours"].scaled_demand_mw})
