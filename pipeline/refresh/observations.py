"""Refreshed public data, published as it stands so that yesterday can be queried today."""

import pandas as pd

from model.periods.calendar import Window
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.britain.publishers.listings import now_utc
from pipeline.reading.gaps import overlay
from pipeline.sources.library import Library
from pipeline.sources.pinned import source_row
from pipeline.storage import bundles, files
from pipeline.storage.folder import OutputFolder


def queue_observations(out: OutputFolder, year: int) -> list[str]:
    """Queue each dataset's year for publishing if its values changed, and say which did."""
    library, window, queued = Library(out, DATASETS), Window.of_year(year), []
    for dataset in (name for name in DATASETS if not DATASETS[name].register):
        name, editions = f"{dataset}@{year}", library.current(dataset, year)
        marker, version = (
            out.sources / "published" / f"{name}.json",
            library.version(dataset, window),
        )
        if not editions or (files.read_json(marker) == version and out.database.exists()):
            continue
        values = overlay([library.read_edition(e) for e in editions], window, [])
        rows = values.melt(var_name="series", ignore_index=False).dropna()
        rows = rows.rename_axis("start_utc").reset_index().assign(dataset=dataset)
        sources = pd.DataFrame(
            source_row(DATASETS, dataset, dataset, e.checksum, e.retrieved_utc, e.address)
            for e in editions
        )
        sources["retrieved_utc"] = pd.to_datetime(sources.retrieved_utc)
        parts = [("observations", rows), ("sources", sources)]
        bundles.make_bundle(bundles.place_in_queue(out), name, version, [], parts)
        files.write_json(marker, version)
        queued.append(dataset)
    return queued


def staleness(out: OutputFolder, dataset: str, year: int) -> tuple[bool, str]:
    """Whether the kept data runs as late as it should by now, and how late it does run."""
    editions = Library(out, DATASETS).current(dataset, year)
    if not editions:
        return False, f"nothing is kept for {year}"
    last = pd.Timestamp(max(edition.last_observation_utc for edition in editions))
    due = min(now_utc(), Window.of_year(year).end_day)
    days_behind = max((due - last).days, 0)
    fresh = days_behind <= DATASETS[dataset].stale_after_days
    return fresh, f"runs to {last:%Y-%m-%d %H:%M} UTC, {days_behind} days behind"
