"""The stages that stretch the weather year's demand, wind, sun and hydro to the pathway."""

from typing import Annotated

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.errors import InputError
from model.pathways.capacity import HOURS_A_YEAR
from model.pathways.shapes import demand_stretch, lifted_pu, lifting_exponent
from pipeline.britain.future.pathway import (
    EMBEDDED,
    GROUP,
    HYDRO,
    OFFSHORE,
    ONSHORE,
    SOLAR,
    is_future,
)
from pipeline.series.half_hours import whole
from pipeline.series.loads import AT_NODE
from pipeline.sources.pinned import Files
from pipeline.stages import ByVariant, Datasets, Parts, Profiles, Reads, stage
from pipeline.studies.study import BASE, Case
from pipeline.system.fleet import FLEET_TABLES, fleet_of
from pipeline.system.plant import yields_pu

PROFILES = {
    OFFSHORE: "future_offshore_pu", ONSHORE: "future_onshore_pu", EMBEDDED: "future_embedded_pu",
    SOLAR: "future_solar_pu", HYDRO: "future_hydro_pu",
}  # fmt: skip
SCALED_TOGETHER = {OFFSHORE: [OFFSHORE], ONSHORE: [ONSHORE, EMBEDDED], SOLAR: [SOLAR]}
SCOTTISH_NODES = ("NSCO", "TAY", "SSCO")  # each has its own wind; England and Wales have one
DEMAND, PEAK = "demand_mw", "peak_demand_mw"


@stage(GROUP, "demand_growth", when=is_future)
def future_demand(
    files: Annotated[Files, Datasets("demand")],
    demand_corrections: pd.DataFrame,
    pathway_demand: pd.DataFrame,
    study: Annotated[Case, Reads("future_weather", settings="series losses.annual_share")],
) -> Parts:
    """What the pathway adds to the weather year's demand, to meet its energy and its peak."""
    read_mw = whole(
        study.settings.series, files.values("demand"), "demand_mw", files.publications("demand")
    ).to_numpy()
    demand_mw = (read_mw * demand_corrections.share + demand_corrections.added_mw).to_numpy()
    wanted = pathway_demand.iloc[0]
    # The pathway counts all losses, and the market adds these again.
    net = 1 / (1 + (study.settings.losses.annual_share or 0.0))
    stretch = demand_stretch(
        sample(study, DEMAND),
        sample(study, PEAK).mean(),
        mean_mw=net * (wanted.total_mwh - wanted.electrolysis_mwh) / HOURS_A_YEAR,
        peak_mw=net * wanted.peak_mw,
        flat_mw=wanted.unmetered_mwh / HOURS_A_YEAR,
    )
    yield "demand_growth", pd.DataFrame({"added_mw": stretch.of(demand_mw) - demand_mw})


@stage(GROUP, "weather", when=is_future)
def weather_year_yields(
    files: Annotated[Files, Datasets("demand")],
    half_hours: pd.DataFrame,
    output_profiles: Profiles,
    study: Annotated[Case, Reads(*FLEET_TABLES, "nodes", settings="series fleet commitment")],
) -> Parts:
    """What each MW of wind, solar and hydro could make in the weather year."""
    fleet = fleet_of(study, files.span.year)
    fleet = fleet[fleet.technology.isin(PROFILES)].reset_index(drop=True)
    for name in set(PROFILES) - set(fleet.technology):
        raise study.tables["generators"].file.error(f"has no {name}, to take its weather from")
    periods = pd.concat([half_hours[["season", "wind_pu"]], output_profiles], axis=1)
    each_pu, scottish = yields_pu(study, fleet, periods), fleet.node.isin(SCOTTISH_NODES)

    def mean_pu(technology: str, *places: pd.Series) -> Floats:
        """In the first of these places that has any."""
        own = fleet.technology == technology
        chosen = next((own & place for place in places if (own & place).any()), own)
        return np.average(each_pu[:, chosen], axis=1, weights=fleet.installed_mw[chosen])

    weather = {PROFILES[HYDRO]: mean_pu(HYDRO), PROFILES[EMBEDDED]: half_hours.wind_pu.to_numpy()}
    for name in (OFFSHORE, ONSHORE):
        weather[PROFILES[name]] = mean_pu(name, ~scottish)
        for node in SCOTTISH_NODES:
            weather[PROFILES[name] + AT_NODE + node] = mean_pu(name, fleet.node == node, scottish)
    # Solar grows so fast that each half-hour is measured against its own capacity.
    read, sources = files.values("demand"), files.publications("demand")
    capacity_mw = whole(study.settings.series, read, "embedded_solar_capacity_mw", sources)
    weather[PROFILES[SOLAR]] = output_profiles.embedded_solar_mw.to_numpy() / capacity_mw.to_numpy()
    yield "weather", pd.DataFrame(weather).clip(0, 1)


@stage(GROUP, "output_profiles", when=is_future)
def future_yields(
    weather: pd.DataFrame,
    future_fleet: ByVariant,
    pathway_supply: pd.DataFrame,
    study: Annotated[Case, Reads("future_weather")],
) -> Parts:
    """Wind and solar at the pathway's load factors, on the mean of the weather years; and hydro
    at its energy in each."""
    supply, fleet = pathway_supply.set_index("technology"), future_fleet[BASE]
    available_mw = (supply.output_mwh + supply.curtailed_mwh) / HOURS_A_YEAR
    load_factor, profiles = available_mw / supply.capacity_mw, weather.assign(steady_pu=1.0)
    for name, technologies in [*SCALED_TOGETHER.items(), (HYDRO, [HYDRO])]:
        plant = fleet[fleet.technology.isin(technologies)]
        if plant.empty:
            continue
        local = plant.technology.map(PROFILES) + AT_NODE + plant.node
        followed = local.where(local.isin(weather.columns), plant.technology.map(PROFILES))
        capacity_mw = plant.capacity_mw.groupby(followed).sum()
        if name == HYDRO:
            samples = weather[capacity_mw.index].to_numpy().T
        else:
            samples = np.array([sample(study, series) for series in capacity_mw.index])
        try:
            exponent = lifting_exponent(samples, capacity_mw.to_numpy(), load_factor[name])
        except ValueError:
            raise InputError(
                f"the pathway gives {name} a load factor of {load_factor[name]:.0%}, which no "
                "scale of the weather can meet"
            ) from None
        stems = tuple(PROFILES[technology] for technology in technologies)
        for column in weather.columns[weather.columns.str.startswith(stems)]:
            profiles[column] = lifted_pu(weather[column].to_numpy(), exponent)
    yield "output_profiles", profiles


def sample(case: Case, series: str) -> Floats:
    table = case.tables["future_weather"]
    values = table.rows.value[table.rows.series == series]
    whole_count = table.rows.series.value_counts().max()
    if values.empty or (series != PEAK and len(values) < whole_count):
        raise table.file.error(f"lacks rows for {series}. `cheviot derive gb-future` makes them")
    return values.to_numpy(float)
