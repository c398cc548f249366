"""`cheviot sources`"""

from argparse import Namespace
from itertools import groupby
from pathlib import Path

import pandas as pd

from pipeline.cli.tables import print_table
from pipeline.output.folder import OutputFolder
from pipeline.refresh.polling import staleness
from pipeline.refresh.probing import ask_publishers
from pipeline.runs.order import DATASETS
from pipeline.sources.dataset import Dataset, now_utc
from pipeline.sources.downloads import last_polls
from pipeline.sources.library import Library
from pipeline.sources.wanted import settings_from_environment


def main(arguments: Namespace) -> int:
    return _check() if arguments.check else _list(Path(arguments.out).expanduser())


def _check() -> int:
    settings, failed = settings_from_environment(), 0
    for answer in ask_publishers(DATASETS, settings):
        dataset = answer.dataset
        print(f"{'ok' if answer.works else 'FAILED':6}  {dataset.publisher.name} ({dataset.name})")
        print(f"        hosts: {', '.join(dataset.host_names(settings))}")
        print(f"        {answer.found}", flush=True)
        failed += not answer.works
    if failed:
        print("\nWhat cannot be downloaded can be fetched by hand, and passed with --supply FILE.")
    return 1 if failed else 0


def _list(path: Path) -> int:
    """It only looks, so a folder that is missing is not made."""
    out = OutputFolder.open(path) if (path / "format.json").exists() else OutputFolder(path)
    library = Library(out, DATASETS)
    print_table(pd.DataFrame(_row(library, dataset) for dataset in DATASETS.values()))
    for name in DATASETS:
        for year, poll in sorted(last_polls(library, name).items()):
            for text in filter(None, [poll.problem, *poll.gaps]):
                print(f"{name} {year}, asked {_minute(poll.asked_utc)} UTC: {text}")
    downloaded = {edition.checksum for name in DATASETS for edition in library.index(name)}
    local = [kept for kept in library.editions.paths() if kept.stem not in downloaded]
    if local:
        print(f"Copies of local files that runs used: {len(local)}, {_megabytes(local)} MB.")
    if not downloaded:
        print("Nothing has been downloaded yet. `cheviot sources --check` tries the publishers.")
    if out.sources.exists():
        print(f"{out.sources} holds {_megabytes(list(out.sources.rglob('*')))} MB in all.")
    return 0


def _row(library: Library, dataset: Dataset) -> dict[str, str]:
    index = [e for e in library.index(dataset.name) if e.checksum in library.editions]
    years, polls = library.years(dataset.name), last_polls(library, dataset.name).values()
    kept = {library.editions.path(edition.checksum) for edition in index}
    asked = [poll.asked_utc for poll in polls] + [edition.retrieved_utc for edition in index]
    this_year = now_utc().year
    fresh, reach = staleness(library, dataset, min(max(years, default=this_year), this_year))
    return {
        "dataset": dataset.name,
        "years": _spans(years),
        "editions": str(len(kept)),
        "MB": _megabytes(list(kept)),
        "last asked (UTC)": _minute(max(asked, default="")),
        "state": ("fresh" if fresh else "stale") if index else "none kept",
        "data": reach if index else "",
    }


def _spans(years: set[int]) -> str:
    """Such as 2015, 2023-2025."""
    runs = groupby(enumerate(sorted(years)), lambda pair: pair[1] - pair[0])
    spans = ([year for _, year in run] for _, run in runs)
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)


def _megabytes(paths: list[Path]) -> str:
    return f"{sum(path.stat().st_size for path in paths if path.is_file()) / 1e6:,.1f}"


def _minute(time: str) -> str:
    return time[:16].replace("T", " ")
