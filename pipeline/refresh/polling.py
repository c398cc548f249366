"""Which datasets are due to be asked for again, and how fresh each one is."""

from collections.abc import Mapping

import pandas as pd

from model.periods.calendar import Window
from pipeline.sources.dataset import Dataset, now_utc
from pipeline.sources.downloads import last_polls
from pipeline.sources.library import Library

HOUR = pd.Timedelta(hours=1)
ON_TIME = 0.98  # of the interval: a poll starts a little after its tick, and must not slip a tick
SETTLED_AFTER = pd.Timedelta(days=60)


def due(
    library: Library,
    wanted: Mapping[int, set[str]],
    poll_hours: float | None = None,
    settled_hours: float = 24.0,
) -> dict[int, list[str]]:
    """Those wanted whose interval has passed, or whose last poll failed. `poll_hours` replaces
    each dataset's own, and `settled_hours` is the least interval for a year that is long over."""
    now, found = now_utc(), dict[int, list[str]]()
    for year, names in sorted(wanted.items()):
        settled = now > Window.of_year(year).end_day + SETTLED_AFTER
        for dataset in (library.datasets[name] for name in sorted(names)):
            hours = max(dataset.poll_hours, settled_hours * settled)
            interval = ON_TIME * HOUR * (hours if poll_hours is None else poll_hours)
            last = last_polls(library, dataset.name).get(year)
            # A poll dated in the future was made under a wrong clock.
            rests = last and now - interval < pd.Timestamp(last.asked_utc) <= now
            if year in dataset.years and not (rests and last and not last.problem):
                found.setdefault(year, []).append(dataset.name)
    return found


def staleness(library: Library, dataset: Dataset, year: int) -> tuple[bool, str]:
    """Whether the kept data runs as late as it should by now, and how late it does run. A register
    with no dates is as fresh as the last answer from its publisher."""
    editions = library.current(dataset.name, year)
    if not editions:
        return False, f"nothing is kept for {year}"
    if observed := max(edition.last_observation_utc for edition in editions):
        last, end = pd.Timestamp(observed), min(now_utc(), Window.of_year(year).end_day)
        days = max((end - last).days, 0)
        text = f"runs to {last:%Y-%m-%d %H:%M} UTC, {days} days behind"
    else:
        answers = [p.asked_utc for p in last_polls(library, dataset.name).values() if not p.problem]
        last = pd.Timestamp(max([*answers, *(edition.retrieved_utc for edition in editions)]))
        days = (now_utc() - last).days
        text = f"was the latest edition on {last:%Y-%m-%d}"
    return days <= dataset.stale_after_days, text
