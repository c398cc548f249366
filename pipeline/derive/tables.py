"""Reading and writing a study's tables with every column that they have."""

from pathlib import Path

import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.table import require_header
from pipeline.storage.files import write_atomically

Tables = dict[str, pd.DataFrame]


def as_written(path: Path, *columns: str) -> pd.DataFrame:
    """Text under the file's own headings. The header is the first row with `columns`."""
    table = require_header(File.at(path), columns).read()
    return table.cells.rename(columns=table.headings).reset_index(drop=True)


def write_tables(folder: Path, tables: Tables) -> None:
    for name, table in tables.items():
        text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
        write_atomically(folder / f"{name}.csv", text.encode("utf-8"))
