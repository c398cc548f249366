"""Finding publishers' files on disk by their content, with an index so that it is done once."""

import io
import os
import re
import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from model.errors import InputError
from pipeline.output import files
from pipeline.reading.cells import File, check_size, read_bytes
from pipeline.reading.own_columns import is_named_for
from pipeline.reading.series import OWN, Publication, recognise
from pipeline.sources.dataset import Catalogue
from pipeline.sources.editions import checksum_of
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.library import Library
from pipeline.sources.reading import dataset_of, forms_of, years_written

SEARCHED_SUFFIXES = {
    "", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".json", ".geojson",
    ".zip", ".shp", ".html", ".htm",
}  # fmt: skip
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
FIGURES = re.compile(r"\D{0,14}\d(\D{0,11}\d)*\D{0,16}$")  # a time or a number, and not a sentence
MOST_OWN_COLUMNS = 3  # a time, demand and wind; a wider table is some other dataset
SETTLED_NS = 2_000_000_000  # some disks keep times to 2 s, so a newer file could change unseen


@dataclass
class Entry:
    """What is known of a file, for as long as its size and times and the code stay the same."""

    stamp: list[int | str]
    dataset: str | None = None  # None until it has been looked at, and empty if it is none
    problem: str = ""  # why it could not be looked at
    years: list[int] | None = None  # those of its dates, if they could be told without reading it
    checksum: str = ""


class LocalFiles:
    """Use it in a `with` block, at the end of which the index is saved."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.path = library.out.sources / "local-files.json"
        self.saved: dict[str, dict] = {}
        with suppress(ValueError):  # a damaged index is made again
            self.saved = files.read_json(self.path, {})
        self.entries: dict[str, Entry] = {}
        self.unsettled: set[str] = set()  # changed too lately to be put in the index
        self.settled_before_ns = time.time_ns() - SETTLED_NS

    def __enter__(self) -> "LocalFiles":
        return self

    def __exit__(self, *_: object) -> None:
        entries = {path: entry for path, entry in self.saved.items() if Path(path).exists()}
        for path, entry in self.entries.items():
            if path not in self.unsettled:
                entries[path] = asdict(entry)
        if entries != self.saved:
            files.write_json(self.path, entries)
            self.library.parsed.prune()

    def entry(self, file: File) -> Entry:
        key = str(file.path.absolute())
        if key not in self.entries:
            check_size(file)
            stamp: list[int | str] = [self.library.parsed.code]
            for state in map(Path.stat, _parts(file.path)):
                stamp += [state.st_size, state.st_mtime_ns, state.st_ctime_ns]
                if state.st_mtime_ns >= self.settled_before_ns:
                    self.unsettled.add(key)
            saved = self.saved.get(key, {})
            self.entries[key] = Entry(**saved) if saved.get("stamp") == stamp else Entry(stamp)
        return self.entries[key]

    def recognise(self, file: File) -> Entry:
        entry = self.entry(file)
        if entry.dataset is None or entry.problem:
            entry.dataset, entry.problem = "", ""
            try:
                glimpse = Glimpse(file, _content(file) if _is_shapefile(file.path) else None)
                if dataset := dataset_of(glimpse, self.library.datasets):
                    entry.dataset, entry.years = dataset.name, years_written(glimpse, dataset)
                elif _is_own_series(glimpse, self.library.datasets):
                    entry.dataset = OWN
                elif glimpse.head and not (glimpse.text or glimpse.members or glimpse.rows):
                    raise file.error("is not text, a workbook, Parquet or a zip")
            except InputError as error:
                entry.problem = str(error)
        return entry

    def read(self, file: File, dataset: str = "") -> Publication:
        entry = self.entry(file)
        entry.checksum = entry.checksum or checksum_of(_content(file))
        found = self.library.read(entry.checksum, file, dataset, lambda: self._unchanged(file))
        return replace(found, file=file)

    def keep(self, file: File) -> str:
        """Of a file that has been read. Returns its checksum."""
        checksum = self.entry(file).checksum
        self.library.lease([checksum])
        if checksum not in self.library.editions:
            self.library.editions.keep(self._unchanged(file))
        return checksum

    def _unchanged(self, file: File) -> bytes:
        content, entry = _content(file), self.entry(file)
        if checksum_of(content) != entry.checksum:
            entry.checksum, entry.dataset = "", None
            raise file.error("changed while it was being read; run again once it has been saved")
        return content


def candidates(folder: Path) -> list[Path]:
    """Files at any depth, but not hidden ones, nor the lock files that Excel leaves, nor those in
    an output folder, which holds copies."""
    return sorted(_walk(folder))


def _walk(folder: Path) -> Iterator[Path]:
    for place, folders, names in os.walk(folder):
        folders[:] = [
            name
            for name in folders
            if not name.startswith(".") and not os.path.isfile(Path(place, name, "format.json"))  # noqa: PTH113 (it never raises)
        ]
        paths = (Path(place, name) for name in names if not name.startswith((".", "~$")))
        yield from (p for p in paths if p.suffix.lower() in SEARCHED_SUFFIXES and p.is_file())


def oldest_first(publications: list[Publication]) -> list[Publication]:
    """A file does not say when it was published, so that is judged by, in turn: its edition, how
    late its observations run, whether it has old columns, when it was saved, and their order."""
    return sorted(
        publications,
        key=lambda p: (
            p.edition,
            p.values.index[-1:].tolist(),
            not p.old_layout,
            p.file.path.stat().st_mtime,
        ),
    )


def _is_own_series(glimpse: Glimpse, catalogue: Catalogue) -> bool:
    """Its name or a heading must say that it is demand or wind, and its rows must be narrow."""
    narrow = [row for row in glimpse.rows if 1 < len(row) <= MOST_OWN_COLUMNS]
    names = {glimpse.file.path.stem, *(cell for row in narrow for cell in row)}
    if not any(is_named_for(name, role) for name in names for role in ("demand", "wind")):
        return False
    only_names = len(glimpse.rows) == 1  # as of Parquet or JSON
    if not (only_names or any(sum(map(bool, map(FIGURES.match, row))) > 1 for row in narrow)):
        return False
    found = recognise(glimpse.file, forms_of(catalogue))
    return found is not None and len(found[1].headings) <= MOST_OWN_COLUMNS


def _is_shapefile(path: Path) -> bool:
    return path.suffix.lower() == ".shp"


def _parts(path: Path) -> list[Path]:
    if not _is_shapefile(path):
        return [path]
    beside = (other for other in sorted(path.parent.iterdir()) if other.stem == path.stem)
    return [other for other in beside if other.suffix.lower() in SHAPEFILE_PARTS]


def _content(file: File) -> bytes:
    """A shapefile and its companions are one zip, with no times in it to change its checksum."""
    if not _is_shapefile(file.path):
        return read_bytes(file)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for part in _parts(file.path):
            archive.writestr(zipfile.ZipInfo(part.name), read_bytes(File.at(part)))
    return packed.getvalue()
