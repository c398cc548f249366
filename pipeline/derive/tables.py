"""Reading and writing a study's tables with every column that they have."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from pipeline.output.files import write_atomically
from pipeline.reading.cells import File
from pipeline.reading.table import require_header
from pipeline.studies.catalogue import copy_files

Tables = dict[str, pd.DataFrame]


def as_written(path: Path, first: str, *numeric: str) -> pd.DataFrame:
    """A table found by one of its columns. Those named after it are numbers; the rest are text."""
    table = require_header(File.at(path), [first, *numeric]).read()
    cells = table.cells.where(table.cells != "").rename(columns=table.headings)
    cells = cells.assign(**{name: table.numbers(name) for name in numeric})
    return cells.reset_index(drop=True)


@contextmanager
def trial_copy(folder: Path) -> Iterator[Path]:
    """Somewhere to try tables out, so that a fit which fails leaves the study as it was."""
    with tempfile.TemporaryDirectory(prefix="cheviot-") as scratch:
        copy_files(folder, Path(scratch) / "trial")
        yield Path(scratch) / "trial"


def write_tables(folder: Path, tables: Tables) -> None:
    for name, table in tables.items():
        text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
        write_atomically(folder / f"{name}.csv", text.encode("utf-8"))
