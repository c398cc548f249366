"""The record of what was repaired, dropped or assumed."""

import logging
from dataclasses import asdict, dataclass, fields

import pandas as pd

from model.periods.calendar import HALF_HOUR

log = logging.getLogger("cheviot")


@dataclass(frozen=True)
class Issue:
    source: str
    # filled, dropped, replaced, clipped, generated, inferred, assumed, ignored or doubted
    action: str
    reason: str
    first_utc: pd.Timestamp | None = None
    last_utc: pd.Timestamp | None = None
    periods: int | None = None
    lacking: str | None = None  # the dataset for want of which a fallback bears on the answer

    @classmethod
    def over(cls, times: pd.Index, source: str, action: str, reason: str) -> list["Issue"]:
        """One record for all these half-hours, or none if there are none."""
        if times.empty:
            return []
        return [cls(source, action, reason, times.min(), times.max(), times.nunique())]

    @classmethod
    def announced(cls, source: str, action: str, reason: str) -> "Issue":
        """A record that the user should also see at once."""
        return cls(source, action, reason).announce()

    @classmethod
    def fallback(cls, source: str, lacking: str, reason: str) -> "Issue":
        """One that bears on the answer. Its reason is shown beside it, so must stand alone."""
        return cls(source, "assumed", reason, lacking=lacking).announce()

    def announce(self) -> "Issue":
        """What was inferred on firm evidence is only recorded."""
        if self.action != "inferred":
            log.warning("%s: %s", self.source, self.reason)
        return self


def issue_table(issues: list[Issue]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, issues), columns=[field.name for field in fields(Issue)])


def runs_of(times: pd.DatetimeIndex) -> list[pd.DatetimeIndex]:
    """Sorted half-hours, split wherever one is skipped."""
    run = (times.to_series().diff() != HALF_HOUR).cumsum()
    return [pd.DatetimeIndex(part.index) for _, part in run.groupby(run)]
