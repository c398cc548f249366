"""Scotland's demand, which is national demand less that of England and Wales."""

from typing import Annotated

import numpy as np
import pandas as pd

from model.periods.calendar import PERIOD_HOURS
from pipeline.britain.observed import EMBEDDED, NOTABLE_SHARE
from pipeline.britain.publishers.neso_demand import DEMAND
from pipeline.britain.regions.names import (
    ENGLAND_AND_WALES,
    SCOTLAND,
    Regions,
    has_regions,
    region_of_node,
    regional,
    regional_capacity_mw,
)
from pipeline.reading.gaps import runs_of
from pipeline.reading.issues import note
from pipeline.series.half_hours import label, whole
from pipeline.series.loads import demand_shares
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Parts, stage

SOUTH = "england_wales_demand_mw"


@stage("britain", "output_profiles", when=has_regions)
def regional_demand(
    files: Annotated[Files, Datasets("demand")], study: Regions, half_hours: pd.DataFrame
) -> Parts:
    """Demand in Scotland and in England and Wales, with each one's embedded output added back.

    That output is shared as the fleet shares it, so a region's net demand is what was metered.
    """
    series = study.settings.series
    read, sources = files.values("demand"), files.publications("demand")
    usual_share = demand_shares(study)[region_of_node(study) == SCOTLAND].sum()
    capacity_mw = regional_capacity_mw(study, files.span.year, EMBEDDED)
    embedded_share = (capacity_mw.loc[SCOTLAND] / capacity_mw.sum()).fillna(usual_share)
    embedded_mw = pd.concat([whole(series, read, name, sources) for name in EMBEDDED], axis=1)

    def gross_mw(net_mw: pd.Series, share: float, own_embedded_mw: pd.Series) -> pd.Series:
        return net_mw * (1 - series.loss_share) + share * series.station_load_mw + own_embedded_mw

    north_mw = gross_mw(scottish_demand_mw(read), usual_share, embedded_mw @ embedded_share)
    share = north_mw / gross_mw(read.demand_mw, 1.0, embedded_mw.sum(axis=1))
    share = bridged(share.clip(0, 1), series.max_gap_hours, SOUTH, label(sources))
    instead = "Scotland takes its nodes' shares of national demand"
    note_fallback(share.isna(), label(sources), DEMAND, "demand in England and Wales", instead)
    share, total_mw = share.fillna(usual_share).to_numpy(), half_hours.scaled_demand_mw.to_numpy()
    parts = {SCOTLAND: share * total_mw, ENGLAND_AND_WALES: (1 - share) * total_mw}
    yield "output_profiles", pd.DataFrame({regional("demand_mw", r): mw for r, mw in parts.items()})


def scottish_demand_mw(read: pd.DataFrame) -> pd.Series:
    """Net of embedded output, and blank where it is not published."""
    return read.demand_mw - read.get(SOUTH, np.nan)


def bridged(values: pd.Series, hours: float, name: str, source: str) -> pd.Series:
    """With a straight line across gaps of up to so many hours. Longer ones are left."""
    values, line = values.copy(), values.interpolate(limit_direction="both")
    for gap in runs_of(pd.DatetimeIndex(values.index[values.isna()])):
        if len(gap) * PERIOD_HOURS <= hours:
            values[gap] = line[gap]
            note(source, "filled", f"{name} was missing, and was interpolated", over=gap)
    return values


def note_fallback(missing: pd.Series, source: str, dataset: str, what: str, instead: str) -> None:
    """One warning, and a record of each stretch."""
    times = pd.DatetimeIndex(missing.index[missing])
    if times.empty:
        return
    reason = (
        f"{what} is missing in {len(times):,} half-hours from {times[0]:%Y-%m-%d} to "
        f"{times[-1]:%Y-%m-%d}, so there {instead}"
    )
    lacking = dataset if missing.mean() > NOTABLE_SHARE else None
    note(source, "assumed", reason, lacking=lacking)
    for gap in runs_of(times):
        note(source, "filled", f"no {what}: {instead}", over=gap)
