"""Refreshed public data, published as it stands so that yesterday can be queried today."""

from contextlib import suppress

import pandas as pd

from model.periods.calendar import Span
from pipeline.output import bundles, files
from pipeline.reading.gaps import overlay
from pipeline.reading.issues import collecting
from pipeline.sources.library import Library
from pipeline.sources.pinned import source_row, source_table


def queue_observations(library: Library, year: int) -> list[str]:
    """Queue each series' year for publishing if its values changed, and say which did."""
    queued = []
    for name in (name for name, dataset in library.datasets.items() if not dataset.register):
        with library.out.lock(f"source {name}"):
            if _queue(library, name, year):
                queued.append(name)
    return queued


def kept_values(library: Library, dataset: str, year: int) -> pd.DataFrame:
    """The year's half-hours, from the downloads that are current."""
    publications = [library.read_edition(edition) for edition in library.current(dataset, year)]
    with collecting():  # a run that uses them records their issues
        return overlay(publications, Span.of_year(year))


def _queue(library: Library, dataset: str, year: int) -> bool:
    out, name, span = library.out, f"{dataset}@{year}", Span.of_year(year)
    editions, version = library.current(dataset, year), library.version(dataset, span)
    marker = out.sources / "published" / f"{name}.json"
    with suppress(ValueError):  # a marker that a power cut has damaged counts as none
        if not editions or (files.read_json(marker) == version and out.database.exists()):
            return False
    values = kept_values(library, dataset, year)
    rows = values.melt(var_name="series", ignore_index=False).dropna()
    rows = rows.rename_axis("start_utc").reset_index().assign(dataset=dataset)
    sources = [
        source_row(library.datasets, dataset, dataset, e.checksum, e.retrieved_utc, e.address)
        for e in editions
    ]
    parts = [("observations", rows), ("sources", source_table(sources))]
    bundles.make_bundle(bundles.place_in_queue(out), name, version, [], parts)
    files.write_json(marker, version)
    return True
