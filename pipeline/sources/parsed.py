"""Files as they were read, kept as Parquet so that each is parsed only once."""

import tempfile
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.output import files
from pipeline.output.wide import read_parquet
from pipeline.reading.cells import File
from pipeline.reading.issues import Issue
from pipeline.reading.series import Publication
from pipeline.sources.editions import SUFFIX


class Parsed:
    """An entry is NAME.json, written last, and NAME.N.parquet for each of its frames."""

    def __init__(self, folder: Path, code: str) -> None:
        self.folder, self.code = folder, code

    def name(self, checksum: str, file: File, dataset: str) -> str:
        """The label counts: issues cite it, and some replies are told apart only by address."""
        return f"{checksum[:24]}-{self.code}-{files.digest([dataset, file.label, file.choices])}"

    def load(self, name: str, file: File) -> Publication | None:
        """None if it is missing or damaged."""
        with suppress(OSError, ValueError, KeyError, TypeError, pa.ArrowException):
            entry = files.read_json(self.folder / f"{name}.json")
            values, *tables = (self._frame(name, n) for n in range(1 + len(entry["tables"])))
            return Publication(
                file=file,
                dataset=entry["dataset"],
                values=values,
                issues=tuple(map(Issue.from_json, entry["issues"])),
                old_layout=entry["old_layout"],
                tables=dict(zip(entry["tables"], tables, strict=True)),
                edition=entry["edition"],
            )
        return None

    def save(self, name: str, publication: Publication) -> None:
        for number, frame in enumerate([publication.values, *publication.tables.values()]):
            sink = pa.BufferOutputStream()
            try:
                pq.write_table(pa.Table.from_pandas(frame), sink, compression="zstd")
            except (pa.ArrowException, ValueError, TypeError):
                return  # a column of mixed types: the file is parsed each time instead
            files.write_atomically(self._path(name, number), sink.getvalue().to_pybytes())
        entry = {
            "dataset": publication.dataset,
            "issues": [asdict(issue) for issue in publication.issues],
            "old_layout": publication.old_layout,
            "tables": list(publication.tables),
            "edition": publication.edition,
        }
        files.write_json(self.folder / f"{name}.json", entry)

    def prune(self, checksums: Collection[str] | None = None) -> None:
        """Remove what other code parsed, and, if checksums are given, what is not among them."""
        wanted = {checksum[:24] for checksum in checksums or ()}
        for path in self.folder.glob("*-*-*"):
            checksum, code, _ = path.name.split("-", 2)
            if code != self.code or (checksums is not None and checksum not in wanted):
                with suppress(OSError):
                    path.unlink()

    def _path(self, name: str, number: int) -> Path:
        return self.folder / f"{name}.{number}.parquet"

    def _frame(self, name: str, number: int) -> pd.DataFrame:
        return read_parquet(self._path(name, number)).to_pandas(use_threads=False)


def parse(content: bytes, file: File, read: Callable[[File], Publication]) -> Publication:
    """From a private copy, so that what is read is exactly what the checksum was taken of."""
    with tempfile.TemporaryDirectory(prefix="cheviot-") as folder:
        copy = Path(folder, file.path.name.removesuffix(SUFFIX))
        copy.write_bytes(content)
        return replace(read(replace(file, path=copy)), file=file)
