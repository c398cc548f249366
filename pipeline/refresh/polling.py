"""Which datasets are due to be asked for again, and how fresh each one is."""

from collections.abc import Mapping

import pandas as pd

from model.periods.calendar import Span
from pipeline.sources.dataset import Dataset, now_utc
from pipeline.sources.downloads import Poll, last_polls
from pipeline.sources.library import Library

HOUR = pd.Timedelta(hours=1)
SLACK_HOURS = 0.25  # a poll starts a little after its tick, and must not slip to the next one
LONGEST_RETRY_HOURS = 24
SETTLED_AFTER = pd.Timedelta(days=60)


def due(
    library: Library,
    wanted: Mapping[int, set[str]],
    poll_hours: float | None = None,
    settled_hours: float = 24.0,
) -> dict[int, list[str]]:
    """Those wanted whose interval has passed. `poll_hours` replaces each dataset's own, and
    `settled_hours` is the least interval for a year that is long over."""
    found: dict[int, list[str]] = {}
    for year, names in sorted(wanted.items()):
        settled = now_utc() > Span.of_year(year).end_day + SETTLED_AFTER
        for dataset in (library.datasets[name] for name in sorted(names)):
            own_hours = max(dataset.poll_hours, settled_hours) if settled else dataset.poll_hours
            last = last_polls(library, dataset.name).get(year)
            hours = own_hours if poll_hours is None else poll_hours
            if year in dataset.years and (last is None or _has_rested(last, hours)):
                found.setdefault(year, []).append(dataset.name)
    return found


def _has_rested(last: Poll, hours: float) -> bool:
    """A failure is tried again at once, and then ever less often: it may be a large download."""
    if last.failures:
        hours = min(hours, LONGEST_RETRY_HOURS, 2 ** (last.failures - 1) - 1)
    waited = now_utc() - pd.Timestamp(last.asked_utc)
    clock_was_wrong = waited < -HOUR
    return clock_was_wrong or waited >= (hours - min(SLACK_HOURS, hours / 4)) * HOUR


def staleness(library: Library, dataset: Dataset, year: int) -> tuple[bool, str]:
    """Whether the kept data runs as late as it should by now, and how late it does run. A register
    with no dates is as fresh as the last answer from its publisher."""
    editions = library.current(dataset.name, year)
    if not editions:
        return False, f"nothing is kept for {year}"
    if observed := max(edition.last_observation_utc for edition in editions):
        last, end = pd.Timestamp(observed), min(now_utc(), Span.of_year(year).end_day)
        days = max((end - last).days, 0)
        text = f"runs to {last:%Y-%m-%d %H:%M} UTC, {days} days behind"
    else:
        answers = [p.asked_utc for p in last_polls(library, dataset.name).values() if not p.problem]
        last = pd.Timestamp(max([*answers, *(edition.retrieved_utc for edition in editions)]))
        days = (now_utc() - last).days
        text = f"was the latest edition on {last:%Y-%m-%d}"
    return days <= dataset.stale_after_days, text
