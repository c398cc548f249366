"""What the readers of archives, registers and other whole files share."""

import io
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.reading.cells import MAX_BYTES, File, read_bytes
from pipeline.reading.table import Table, find_header, has_all, key

BRITISH_NATIONAL_GRID, DEGREES = 27700, 4326
GRID_EXTENT_M = (800_000, 1_300_000)  # east and north, with room for wind farms at sea


def column(table: Table, pattern: str) -> str | None:
    """The first column whose heading, without punctuation, matches."""
    return next((name for name in table.cells if re.fullmatch(pattern, name)), None)


def needed(table: Table, pattern: str) -> str:
    """A column that the table was recognised by."""
    return next(name for name in table.cells if re.fullmatch(pattern, name))


def text_if_any(table: Table, pattern: str) -> pd.Series:
    name = column(table, pattern)
    return table.text(name) if name else pd.Series("", table.cells.index, dtype="str")


def table_with(file: File, what: str, needs: tuple[str, ...], also_reads: str = "") -> Table:
    """The table whose headings match these patterns, with only the columns that do."""
    header = find_header(file, lambda keys: has_all(keys, needs))
    if header is None:
        raise file.error(f"does not have the headings of {what}")
    wanted = re.compile("|".join([*needs, also_reads]))
    return header.read(lambda name: bool(wanted.fullmatch(name)))


def members(file: File, name_ends: tuple[str, ...]) -> Iterator[File]:
    """A zip's members whose names end so. A workbook or any other file stands for itself."""
    content = read_bytes(file)
    if not content.startswith(b"PK"):
        yield file
        return
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, tempfile.TemporaryDirectory() as at:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                yield file
            for number, entry in enumerate(archive.infolist()):
                name = entry.filename.lower()
                if not name.endswith(name_ends) or name.startswith("__macosx"):
                    continue
                if entry.file_size > MAX_BYTES:
                    raise file.error(f"{entry.filename} unpacks to over {MAX_BYTES / 1e6:,.0f} MB")
                path = Path(at) / str(number)
                path.write_bytes(archive.read(entry))
                yield File(path, f"{file.label} ({entry.filename})")
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise file.error(f"is not a whole zip archive ({error})") from None


def loose_numbers(text: pd.Series) -> pd.Series:
    """For a register's column, where a remark or an error value may stand in for a figure."""
    places, distinct = pd.factorize(text, use_na_sentinel=False)
    numbers = pd.to_numeric(distinct.str.replace(r"[\s,]", "", regex=True), errors="coerce")
    return pd.Series(numbers[places], text.index, float, text.name)


def coordinates(table: Table) -> pd.DataFrame:
    """Longitude and latitude, from National Grid eastings and northings. Blank if off the grid."""
    import pyproj

    east_m, north_m = (
        loose_numbers(
            text_if_any(table, f"{axis}coordinate.*").str.replace(r",\d\d?$", "", regex=True)
        )
        for axis in "xy"
    )
    on_grid = east_m.between(1, GRID_EXTENT_M[0]) & north_m.between(1, GRID_EXTENT_M[1])
    to_degrees = pyproj.Transformer.from_crs(BRITISH_NATIONAL_GRID, DEGREES, always_xy=True)
    degrees = np.column_stack(to_degrees.transform(east_m.to_numpy(), north_m.to_numpy()))
    return pd.DataFrame(degrees, east_m.index, ["longitude", "latitude"]).round(5).where(on_grid)


def in_great_britain(table: Table) -> pd.Series:
    places = text_if_any(table, r"country(note\d+)*") + text_if_any(table, r"region(note\d+)*")
    return ~places.map(key).str.contains("northernireland")
