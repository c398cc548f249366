"""Redispatch, day by day."""

from collections.abc import Iterator

import pandas as pd

from model.periods.calendar import PERIOD_HOURS, to_local
from pipeline.results.settlement import LABELS
from pipeline.stages import BLOCKS, Parts, labelled, stage


def by_half_hour(
    traces: pd.DataFrame, half_hour_blocks: pd.DataFrame
) -> Iterator[tuple[dict[str, str], pd.DataFrame]]:
    """Each result's traces, indexed by half-hour. A block stands for each of its half-hours."""
    for key, rows in traces.groupby(LABELS, sort=False) if len(traces) else []:
        labels, rows = dict(zip(LABELS, key, strict=True)), rows.set_index("scenario")
        if labels["resolution"] == BLOCKS:
            rows = rows.loc[half_hour_blocks.scenario]
        rows = rows.drop(columns=LABELS).dropna(axis=1, how="all").astype(float)
        yield labels, rows.set_axis(pd.DatetimeIndex(half_hour_blocks.start_utc))


@stage("market", "redispatch_days")
def redispatch_days(traces: pd.DataFrame, half_hour_blocks: pd.DataFrame) -> Parts:
    """The cost of redispatch and the wind that was curtailed on each settlement day."""
    for labels, rows in by_half_hour(traces, half_hour_blocks):
        day = to_local(pd.DatetimeIndex(rows.index)).normalize().rename("day")
        rates = {"cost": rows.redispatch_cost_per_hour, "wind_curtailed_mwh": rows.curtailed_mw}
        days = PERIOD_HOURS * pd.DataFrame(rates).groupby(day).sum()
        yield "redispatch_days", labelled(days.reset_index(), **labels)
