"""Any supported file as rows of cells: text, workbook, Parquet or JSON, told apart by content."""

import csv
import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from model.errors import InputError
from pipeline.reading.choices import Choices, split_column
from pipeline.reading.text import decoded
from pipeline.reading.workbooks import error_cells

MAX_BYTES = 1_000_000_000
MAX_ROWS = 12_000_000  # 25 years of every fuel in every half-hour is under 9 million
SEPARATORS = ",;\t|"
HEAD_BYTES = 65_536  # enough to find a header in
ZIP, OLD_EXCEL, PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"

Row = tuple[int, Sequence[Any]]


class FileError(InputError):
    """`fault` is the same for one fault in one file, whatever cells a variant has set on it."""

    fault: str = ""


@dataclass(frozen=True)
class File:
    """A file, and what to call it in messages."""

    path: Path
    label: str
    choices: Choices = Choices()  # noqa: RUF009 (it is frozen)
    label_as_read: str | None = None  # if the label also tells of cells that were set

    @classmethod
    def at(cls, path: Path | str) -> "File":
        return cls(Path(path), str(path))

    @classmethod
    def named(cls, argument: str, choices: Choices | None = None) -> "File":
        """From FILE or FILE:COLUMN, as given on the command line."""
        path, column = split_column(argument)
        return cls(Path(path).expanduser(), path, replace(choices or Choices(), column=column))

    @property
    def own_label(self) -> str:
        return self.label_as_read or self.label

    def with_change(self, origin: str) -> "File":
        return replace(self, label=f"{self.label} with {origin}", label_as_read=self.own_label)

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> InputError:
        place = "".join([f", row {row}" if row else "", f", column {column}" if column else ""])
        error = FileError(f"{self.label}{place}: {cause}")
        error.fault = f"{self.own_label}{place}: {cause}"
        return error


@dataclass(frozen=True)
class Layout:
    """One way to see a file as a table: a sheet, or the text split at one separator."""

    rows: Iterator[Row]
    separator: str = ""
    sheet: str = ""
    other_sheets: tuple[str, ...] = ()
    parquet: bool = False


def layouts(file: File) -> Iterator[Layout]:
    """Only the start of a text file is read, until a row beyond it is asked for."""
    head = read_bytes(file, HEAD_BYTES)
    if head.startswith((ZIP, OLD_EXCEL)):
        yield from sheets(file)
    elif head.startswith(PARQUET):
        yield Layout(_parquet_rows(file), parquet=True)
    else:
        whole = len(head) < HEAD_BYTES
        start, rest = _decoded(file, head, whole)[0], cache(lambda: whole_text(file)[0])
        if is_json(start):
            yield Layout(_json_rows(file, rest()))
            return
        stated = re.match(r'"?sep=(.)"?[\r\n]', start)  # a first line that Excel understands
        for separator in stated[1] if stated and stated[1] in SEPARATORS else SEPARATORS:
            lines = _lines(start, None if whole else rest)
            yield Layout(text_rows(file, lines, separator), separator)


def is_json(start: str) -> bool:
    return bool(re.match(r"\s*(\[\s*[{\]]|\{\s*\")", start[:200]))


def check_size(file: File) -> None:
    try:
        size = file.path.stat().st_size
    except FileNotFoundError:
        raise file.error("no such file") from None
    except OSError as error:
        raise file.error(f"cannot be read: {error.strerror}") from None
    if file.path.is_dir():
        raise file.error("is a folder, not a file")
    if size > MAX_BYTES:
        raise file.error(f"is {size / 1e6:,.0f} MB; the limit is {MAX_BYTES / 1e6:,.0f} MB")


def read_bytes(file: File, most: int = -1) -> bytes:
    check_size(file)
    try:
        with file.path.open("rb") as opened:
            return opened.read(most)
    except OSError as error:
        raise file.error(f"cannot be read ({error.strerror}); is it open elsewhere?") from None


def decode(file: File, content: bytes) -> str:
    return _decoded(file, content)[0]


def whole_text(file: File) -> tuple[str, set[str]]:
    """With plain line ends; and the characters that rest on a guess at the code page."""
    text, guessed = _decoded(file, read_bytes(file))
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    limit_rows(file, text.count("\n"))
    return text, guessed


def limit_rows(file: File, rows: int) -> None:
    if rows > MAX_ROWS:
        raise file.error(f"has {rows:,} rows; the limit is {MAX_ROWS:,}")


def _decoded(file: File, content: bytes, whole: bool = True) -> tuple[str, set[str]]:
    try:
        return decoded(content, whole)
    except UnicodeError:
        cause = "is not text in UTF-8, UTF-16 or Windows-1252, nor a workbook or Parquet"
        raise file.error(cause) from None


def _lines(start: str, whole: Callable[[], str] | None) -> Iterator[str]:
    given = 0
    for line in io.StringIO(start, newline=None):
        if line.endswith("\n") or not whole:
            given += 1
            yield line
    if whole:
        yield from islice(io.StringIO(whole()), given, None)


def text_rows(file: File, lines: Iterator[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    row = 1
    try:
        for cells in reader:
            yield row, cells
            row = reader.line_num + 1
    except csv.Error:
        raise file.error("a cell never ends; look for an unclosed quotation mark", row) from None


def sheets(file: File, most_rows: int | None = None) -> Iterator[Layout]:
    """With `most_rows`, a cell that holds an error is blank, since finding those is slow."""

    def rows(name: str) -> Iterator[Row]:  # a sheet is parsed only if it is looked at
        try:
            cells = workbook.get_sheet_by_name(name).to_python(
                skip_empty_area=False, nrows=most_rows
            )
            for row, column, error in (
                error_cells(archive, name) if archive and not most_rows else ()
            ):
                if row < len(cells) and column < len(cells[row]):
                    cells[row][column] = error
        except (CalamineError, zipfile.BadZipFile, zlib.error, ParseError) as error:
            raise file.error(f"is not a workbook that can be opened ({error})") from None
        yield from enumerate(cells, 1)

    content = read_bytes(file)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(ZIP) else None
        if archive and sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise file.error(f"unpacks to more than the limit of {MAX_BYTES / 1e6:,.0f} MB")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise file.error(f"is not a workbook that can be opened ({error})") from None
    for name in workbook.sheet_names:
        others = tuple(other for other in workbook.sheet_names if other != name)
        yield Layout(rows(name), sheet=name, other_sheets=others)


def _parquet_rows(file: File) -> Iterator[Row]:
    try:
        parquet = pq.ParquetFile(io.BytesIO(read_bytes(file)))
        limit_rows(file, parquet.metadata.num_rows)
        yield 0, parquet.schema_arrow.names
        row = 1
        for batch in parquet.iter_batches(100):
            yield from enumerate(zip(*(c.to_pylist() for c in batch.columns), strict=True), row)
            row += len(batch)
    except (pa.ArrowException, OSError) as error:
        raise file.error(f"is not a whole Parquet file ({error})") from None


def _json_rows(file: File, text: str) -> Iterator[Row]:
    """Records, either bare or under `data`, as web services commonly give them."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise file.error(f"is not whole JSON: {error.msg}", error.lineno) from None
    except (RecursionError, ValueError):
        raise file.error("is JSON, but not a list of records") from None
    records = document.get("data") if isinstance(document, dict) else document
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise file.error("is JSON, but not a list of records")
    names = list(dict.fromkeys(name for record in records for name in record))
    yield 0, names
    yield from enumerate(([record.get(name) for name in names] for record in records), 1)
