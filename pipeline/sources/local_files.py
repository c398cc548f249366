"""Finding publishers' files on disk by their content, and putting them in order."""

import logging
from collections.abc import Collection
from pathlib import Path

from model.errors import InputError
from pipeline.reading.cells import File, check_size
from pipeline.reading.series import OWN, Publication, read_recognised, read_series, recognise

SEARCHED_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".json", ""}
MOST_OWN_COLUMNS = 3  # a time, demand and wind; a wider table is some other dataset


log = logging.getLogger("cheviot")


def read_named(paths: list[str]) -> list[Publication]:
    return oldest_first([read_series(File(Path(path).expanduser(), path)) for path in paths])


def candidates(folder: Path) -> list[Path]:
    """Files at any depth, but not hidden ones, nor the lock files that Excel leaves."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and path.suffix.lower() in SEARCHED_SUFFIXES
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]


def search(folder: str, datasets: Collection[str]) -> list[Publication]:
    """Every file of the wanted datasets. One that is recognised but damaged is an error."""
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise InputError(f"{folder}: no such folder")
    outputs = [marker.parent for marker in root.glob("*/**/format.json")]
    found = []
    for path in candidates(root):
        if any(output in path.parents for output in outputs):
            continue  # an output folder holds copies, not inputs
        check_size(File.at(path))
        try:
            recognised = recognise(File.at(path))
        except InputError as error:
            if path.suffix:
                log.warning("Passed over %s", error)
            continue
        if recognised is None or recognised[0].dataset not in datasets:
            continue
        form, header = recognised
        if form.dataset != OWN or len(header.headings) <= MOST_OWN_COLUMNS:
            found.append(read_recognised(form, header))
    return oldest_first(found)


def oldest_first(publications: list[Publication]) -> list[Publication]:
    """A file does not say when it was published, so that is judged by, in turn: how late its
    observations run, whether it has NESO's old columns, when it was saved, and the order given."""
    return sorted(
        publications,
        key=lambda p: (p.values.index[-1], not p.old_layout, p.file.path.stat().st_mtime),
    )
