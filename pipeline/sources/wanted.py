"""What a run asks of the sources, and whether the downloads that it rests on have changed."""

from dataclasses import dataclass, field

import pandas as pd
from pydantic import ValidationError

from model.errors import InputError
from model.periods.calendar import Span
from pipeline.output.files import digest
from pipeline.reading.choices import Choices
from pipeline.sources.dataset import Catalogue, Dataset, demand_dataset, now_utc
from pipeline.sources.library import Library
from pipeline.studies.settings.series import SeriesSettings
from pipeline.studies.settings.sources import SourcesSettings

LATEST = "latest"


@dataclass(frozen=True)
class Wanted:
    datasets: tuple[str, ...] = ()  # by name; or by role, for `demand` and `wind`
    demand: tuple[str, ...] = ()  # each FILE or FILE:COLUMN
    wind: tuple[str, ...] = ()
    data: str | None = None
    year: int | str | None = None
    generated_year: int = 2015  # the days to use if no file decides them
    settings: SourcesSettings = field(default_factory=SourcesSettings)
    series: SeriesSettings = field(
        default_factory=SeriesSettings
    )  # how to read the user's own files
    own_years: tuple[int, ...] = ()  # those of the user's demand, if no year is named
    supply: tuple[str, ...] = ()  # publishers' files or folders, laid over what else is found


def settings_from_environment() -> SourcesSettings:
    """For downloads that belong to no study."""
    try:
        return SourcesSettings()
    except ValidationError as error:
        first = error.errors()[0]
        variable = f"CHEVIOT_{str(first['loc'][0]).upper()}"
        raise InputError(f"{variable} is '{first['input']}': {first['msg']}") from None


def datasets_needed(wanted: Wanted, catalogue: Catalogue) -> list[str]:
    """The published datasets to look for."""
    return [demand_dataset(catalogue) if name == "demand" else name for name in _unmet(wanted)]


def _unmet(wanted: Wanted) -> list[str]:
    """Demand files that are named replace the published, and only the user gives `wind`."""
    met = {"wind", "demand"} if wanted.demand else {"wind"}
    return [name for name in dict.fromkeys(wanted.datasets) if name not in met]


def choices_for(wanted: Wanted, dataset: Dataset) -> Choices:
    """A publisher's units and clock are known, so only the treatment of spikes is the user's."""
    return Choices(keep_spikes=dataset.gives_demand and wanted.series.spikes == "keep")


def uses_downloads(wanted: Wanted) -> bool:
    """Demand alone is downloaded only for a year that is named; otherwise it is generated."""
    needed = _unmet(wanted)
    return not wanted.data and bool(wanted.year if needed == ["demand"] else needed)


def years_needed(wanted: Wanted) -> list[int]:
    """With no year named, the last whole one. An unfinished year leans on the one before."""
    if wanted.own_years:
        return list(wanted.own_years)
    now = now_utc()
    year = now.year if wanted.year == LATEST else int(wanted.year or now.year - 1)
    if year > now.year:
        raise InputError(f"year {year} has not begun")
    if year < now.year:
        return [year]
    just_begun = now.day_of_year <= 2  # December may not be whole yet
    return [year - 2, year - 1] if just_begun else [year - 1, year]


def source_version(wanted: Wanted, library: Library) -> str | None:
    """Changes only when values inside the run's own days do. None until all it needs is kept."""
    needed, years = datasets_needed(wanted, library.datasets), years_needed(wanted)
    required = (name for name in needed if not library.datasets[name].optional)
    whole = all(library.current(name, year) for name in required for year in years)
    if not whole and not wanted.supply:
        return None
    span = Span.of_year(years[0])
    demand = demand_dataset(library.datasets)
    kept = [edition for year in years for edition in library.current(demand, year)]
    if len(years) > 1 and demand in needed and kept:
        span = Span.twelve_months_to(pd.Timestamp(max(e.last_observation_utc for e in kept)))
    return digest([str(span), [library.version(name, span) for name in needed]])
