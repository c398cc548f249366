"""Where the congestion is: each boundary's flow before redispatch, and wind's bids by area."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from model.periods.calendar import PERIOD_HOURS
from pipeline.britain.limits import group_keys
from pipeline.britain.publishers import neso_wind_bids
from pipeline.britain.publishers.neso_limits import FORECAST
from pipeline.britain.publishers.neso_wind_bids import BIDS
from pipeline.britain.validation.costs import LEAST_DAYS
from pipeline.britain.validation.evidence import Evidence
from pipeline.britain.validation.scores import Comparison, Row
from pipeline.britain.wind_farms import AREAS, UNPLACED
from pipeline.reading.issues import note

# NESO issues its file on weekdays, and the flows that it gives for Sunday and Monday are too low.
TUESDAY_TO_SATURDAY = range(1, 6)
NOTABLE_UNPLACED_SHARE = 0.01


def forecast(observed: pd.DataFrame, groups: str) -> pd.DataFrame:
    """NESO's `flow_mw` and `limit_mw` by half-hour, from the first of these groups to have both."""
    found = np.full((len(observed), 2), np.nan)
    trusted = pd.DatetimeIndex(observed.index).day_of_week.isin(TUESDAY_TO_SATURDAY)
    for group in reversed(group_keys(groups)):
        pair = observed.reindex(columns=[FORECAST + group, group]).to_numpy(float)
        known = trusted & ~np.isnan(pair).any(axis=1)
        found[known] = pair[known]
    return pd.DataFrame(found, observed.index, ["flow_mw", "limit_mw"])


def boundary_rows(evidence: Evidence, model: pd.DataFrame) -> Iterator[Row]:
    """Both flows are set against the limit as it was published, with no margin."""
    for row in evidence.case["boundaries"].dropna(subset="constraint_groups").itertuples():
        seen = forecast(evidence.observed, row.constraint_groups)
        if seen.dropna().index.nunique() < LEAST_DAYS:
            continue
        flow_mw = model[f"scheduled_flow_mw:{row.boundary}"]
        quantity = f"flow before redispatch on {row.boundary}"
        test = Comparison(quantity, "MW", flow_mw, seen.flow_mw, evidence.baseline(seen.flow_mw))
        excess = replace(
            test,
            model=test.model - seen.limit_mw,
            observed=test.observed - seen.limit_mw,
            baseline=replace(test.baseline, values=test.baseline.values - seen.limit_mw),
        )
        for part, over in zip(evidence.held_out(test), evidence.held_out(excess), strict=True):
            yield part.mean()
            yield part.row("time_over_limit", "%", *(100 * (over.paired > 0).mean()))
            yield part.correlation("correlation", part.paired)


def area_rows(evidence: Evidence, model: pd.DataFrame) -> Iterator[Row]:
    """Over the days that NESO's file covers. It has every accepted bid, whatever its reason."""
    seen = evidence.observed.reindex(columns=[BIDS + area for area in (*AREAS, UNPLACED)])
    seen.columns = [*AREAS, UNPLACED]
    behind = [BIDS + boundary if boundary else "wind_bids_mw" for boundary in AREAS.values()]
    if seen.dropna().index.nunique() < LEAST_DAYS or not set(behind) <= set(model.columns):
        return
    seen_mw, model_mw = seen.sum(axis=1, skipna=False), model.wind_bids_mw
    total = Comparison("wind's accepted bids", "MW", model_mw, seen_mw, evidence.baseline(seen_mw))
    for part in evidence.held_out(total):
        yield part.row("total", "TWh", *(part.paired.sum() * PERIOD_HOURS / 1e6))
        yield part.correlation("daily_correlation", part.paired.groupby(level=0).mean())

    seen_share = seen.sum() / (seen_mw.sum() or 1.0)
    if seen_share[UNPLACED] > NOTABLE_UNPLACED_SHARE:
        reason = f"{seen_share[UNPLACED]:.0%} of the bids are from farms whose area is not known"
        note(neso_wind_bids.NAME, "ignored", f"{reason}, so they count only towards the total")
    behind_mw = model.loc[seen_mw.notna().to_numpy(), behind].sum().to_numpy()
    model_share = np.diff(behind_mw, prepend=0.0) / (behind_mw[-1] or 1.0)
    role = evidence.held_out(total)[0].role
    for area, share in zip(AREAS, model_share, strict=True):
        shares = 100 * share, 100 * seen_share[area], np.nan
        yield Row(f"wind's accepted bids {area}", "share", "%", *shares, "", role)
