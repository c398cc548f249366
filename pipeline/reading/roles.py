"""Taking a file's series as demand or as wind."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from pipeline.reading import outliers
from pipeline.reading.gaps import runs_of
from pipeline.reading.issues import collecting, note
from pipeline.reading.own_columns import choose, is_named_for, unit_of
from pipeline.reading.own_series import NATIONAL_MW
from pipeline.reading.series import OWN, Publication

EMBEDDED_WIND_COLUMNS = ["embedded_wind_mw", "embedded_wind_capacity_mw"]
LARGEST_PU = 1.5  # a little over 1 is a stale capacity figure; far over, the series is in MW
LARGEST_DEMAND_MW = 2_000_000  # more than any country's
SURELY_WRONG = 1.8  # times the hours around it, or that many times less
MOST_LISTED = 5  # spikes that each get a record of their own


def own_roles(publication: Publication) -> list[str]:
    """Whether a user's series is demand or wind, by its headings or else its file's name."""
    for names in (publication.values.columns, [publication.file.path.stem]):
        roles = [r for r in ("demand", "wind") if any(is_named_for(name, r) for name in names)]
        if roles:
            return roles
    return []


def _own_column(publication: Publication, role: str) -> tuple[pd.Series, str | None]:
    """Its values, which are in MW or per unit already, and the unit stated."""
    file, values = publication.file, publication.values
    name = values.columns[0] if file.choices.role else choose(file, list(values.columns), role)
    return values[name].dropna(), file.choices.unit or unit_of(name)


def as_demand(publication: Publication) -> Publication:
    return _taken_as(_demand, publication)


def as_wind(publication: Publication) -> Publication:
    return _taken_as(_wind, publication)


def _taken_as(role: Callable[[Publication], pd.DataFrame], publication: Publication) -> Publication:
    """Its issues stay with it, since a run records only those of its own days."""
    with collecting() as issues:
        values = role(publication)
    return replace(publication, values=values, issues=(*publication.issues, *issues))


def _demand(publication: Publication) -> pd.DataFrame:
    file, values = publication.file, publication.values
    if publication.dataset == OWN:
        demand_mw, unit = _own_column(publication, "demand")
        zeros, reason = demand_mw.index[demand_mw <= 0], "demand of zero or less is a drop-out"
        note(file.label, "dropped", reason, over=zeros)
        demand_mw = demand_mw[demand_mw > 0]
        _check_size(publication, demand_mw, unit)
        values = demand_mw.to_frame("demand_mw")
    elif "demand_mw" not in values:
        raise file.error(f"is {publication.dataset} data, which has no demand")
    else:
        _note_idle_settings(publication)
    demand_mw = values.demand_mw.dropna()
    demand_mw = _without_spikes(publication, demand_mw, "demand", demand_mw.median())
    odd = demand_mw.index[outliers.odd_spells(demand_mw)]
    reason = "demand is several times larger or smaller than in the weeks around it, from"
    if len(odd):
        note(file.label, "doubted", f"{reason} {odd[0]:%Y-%m-%d %H:%M} UTC", over=odd)
    return values.assign(demand_mw=demand_mw)


def _check_size(publication: Publication, demand_mw: pd.Series, unit: str | None) -> None:
    file, usual_mw = publication.file, demand_mw.median()
    place, how = f"column {demand_mw.name}", "For another unit, set series.demand_unit"
    if demand_mw.empty:
        raise file.error(f"{place} is never above zero, so it cannot be demand")
    if usual_mw > LARGEST_DEMAND_MW:
        raise file.error(f"{place} is about {usual_mw:,.0f} MW, more than any country's. {how}")
    if unit in ("%", "pu"):
        reason = f"{place} is a share, so it gives only a shape, for demand.peak_mw to scale"
        note(file.label, "doubted", reason)
    elif not unit and NATIONAL_MW[0] <= usual_mw <= NATIONAL_MW[1]:
        reason = f"{place} states no unit, and is taken as MW, since it is of a country's size"
        note(file.label, "inferred", f"{reason}. {how}")
    elif not unit:
        reason = f"{place} states no unit, and is taken as MW, though it is about {usual_mw:,.6g}"
        note(file.label, "assumed", f"{reason}. {how}")


def _note_idle_settings(publication: Publication) -> None:
    choices = publication.file.choices
    said = {f"{choices.role}_unit": choices.unit, "time_zone": choices.time_zone}
    said |= {"time_marks": choices.time_marks}
    reason = f"is {publication.dataset} data, whose units and times are known, so series."
    for name, value in said.items():
        if value:
            note(publication.file.label, "ignored", f"{reason}{name} has no effect on it")


def _without_spikes(
    publication: Publication, values: pd.Series, what: str, level: float
) -> pd.Series:
    """What is surely wrong is left as a gap. What only stands out is kept, with a warning."""
    file = publication.file
    odd, ratio = outliers.isolated(values, level)
    wrong = odd & ~ratio.between(1 / SURELY_WRONG, SURELY_WRONG) & (not file.choices.keep_spikes)
    for where, done in (
        (wrong, "so it is treated as missing (series.spikes)"),
        (odd & ~wrong, "but it is kept"),
    ):
        runs = runs_of(pd.DatetimeIndex(values.index[where])) if where.any() else []
        if len(runs) > MOST_LISTED:
            runs = [pd.DatetimeIndex(values.index[where])]
        for run in runs:
            first = run[0]
            more = f", like {len(run) - 1} more half-hours" if len(run) > 2 else ""
            kind = "spike" if ratio[first] > 1 else "dip"
            reason = f"{what} of {values[first]:,.6g} at {first:%Y-%m-%d %H:%M} UTC is an isolated"
            note(file.label, "doubted", f"{reason} {kind}{more}, {done}", over=run)
    return values[~wrong]


def _wind(publication: Publication) -> pd.DataFrame:
    values = publication.values
    if publication.dataset == OWN and (publication.file.choices.role or not _has_embedded(values)):
        wind = _own_wind(publication)
    elif _has_embedded(values):
        wind = (values.embedded_wind_mw / values.embedded_wind_capacity_mw).rename("wind_pu")
    elif "wind_mw" in values:
        wind = values.filter(["wind_mw", "wind_emb_mw"]).sum(axis=1, skipna=False).rename("wind_mw")
    else:
        raise publication.file.error("has no wind in it")
    return wind.to_frame()


def _has_embedded(values: pd.DataFrame) -> bool:
    return set(EMBEDDED_WIND_COLUMNS) <= set(values)


def _own_wind(publication: Publication) -> pd.Series:
    """Judged by the bulk of the series, so that one wrong value cannot rescale the rest."""
    file = publication.file
    wind, unit = _own_column(publication, "wind")
    top = wind.quantile(0.99)
    if unit in ("pu", "%") and top > LARGEST_PU:
        cause = f"is in {unit}, but reaches {top:g} times capacity. Set series.wind_unit"
        raise file.error(cause, None, str(wind.name))
    per_unit = unit in ("pu", "%") or (unit is None and top <= LARGEST_PU)
    if unit is None:
        taken = "per unit of capacity, since it stays near or below 1" if per_unit else "MW"
        reason = f"column {wind.name} states no unit, and is taken as {taken} (series.wind_unit)"
        note(file.label, "inferred", reason)
    impossible = (wind < -0.2 * top) | (
        wind > (LARGEST_PU if per_unit else 3 * (top or wind.max()))
    )
    if impossible.any():
        first = impossible.idxmax()
        reason = f"wind of {wind[first]:,.6g} at {first:%Y-%m-%d %H:%M} UTC is impossible"
        reason += " beside the rest, so it and any like it are treated as missing"
        note(file.label, "doubted", reason, over=wind.index[impossible])
    wind = _without_spikes(publication, wind[~impossible], "wind", 2 * top)
    return wind.rename("wind_pu" if per_unit else "wind_mw")
