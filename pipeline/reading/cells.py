"""Any supported file as rows of cells: text, workbook, Parquet or JSON, told apart by content."""

import codecs
import csv
import io
import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from model.errors import InputError
from pipeline.reading.choices import Choices, split_column

MAX_BYTES = 1_000_000_000
MAX_ROWS = 12_000_000  # 25 years of every fuel in every half-hour is under 9 million
SEPARATORS = ",;\t|"
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Row = tuple[int, Sequence[Any]]


@dataclass(frozen=True)
class File:
    """A file, and what to call it in messages."""

    path: Path
    label: str
    choices: Choices = Choices()  # noqa: RUF009 (it is frozen)

    @classmethod
    def at(cls, path: Path | str) -> "File":
        return cls(Path(path), str(path))

    @classmethod
    def named(cls, argument: str, choices: Choices | None = None) -> "File":
        """From FILE or FILE:COLUMN, as given on the command line."""
        path, column = split_column(argument)
        return cls(Path(path).expanduser(), path, replace(choices or Choices(), column=column))

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> InputError:
        place = "".join([f", row {row}" if row else "", f", column {column}" if column else ""])
        return InputError(f"{self.label}{place}: {cause}")


@dataclass(frozen=True)
class Layout:
    """One way to see a file as a table: a sheet, or the text split at one separator."""

    rows: Iterator[Row]
    separator: str = ""
    sheet: str = ""


def layouts(file: File) -> Iterator[Layout]:
    content = read_bytes(file)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from _sheets(file, content)
    elif content.startswith(b"PAR1"):
        yield Layout(_parquet_rows(file, content))
    else:
        _limit_rows(file, max(content.count(b"\n"), content.count(b"\r")))
        text = decode(file, content)
        if re.match(r"\s*(\[\s*[{\]]|\{\s*\")", text[:200]):
            yield Layout(_json_rows(file, text))
            return
        for separator in SEPARATORS:
            yield Layout(_text_rows(file, text, separator), separator)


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


def read_bytes(file: File) -> bytes:
    check_size(file)
    try:
        return file.path.read_bytes()
    except OSError as error:
        raise file.error(f"cannot be read ({error.strerror}); is it open elsewhere?") from None


def decode(file: File, content: bytes) -> str:
    """Text by its byte-order mark; else UTF-16 if it looks so; else UTF-8 and Windows-1252."""
    encodings = [name for mark, name in BYTE_ORDER_MARKS if content.startswith(mark)][:1]
    head = content[:400]
    if not encodings and head.count(0) > len(head) / 4:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    with suppress(UnicodeDecodeError):
        text = content.decode(encodings[0]) if encodings else _unmarked_text(content)
        text = text.rstrip("\x1a\x00").replace("\ufeff", "")
        if "\x00" not in text:
            return text
    raise file.error("is not text in UTF-8, UTF-16 or Windows-1252, nor a workbook or Parquet")


def _unmarked_text(content: bytes) -> str:
    """A file edited on two systems can hold both, so each byte that is not UTF-8 is taken alone."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return re.sub(
            "[\udc80-\udcff]",
            lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252"),
            content.decode("utf-8", "surrogateescape"),
        )


def _limit_rows(file: File, rows: int) -> None:
    if rows > MAX_ROWS:
        raise file.error(f"has {rows:,} rows; the limit is {MAX_ROWS:,}")


def _text_rows(file: File, text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    row = 1
    try:
        for cells in reader:
            yield row, cells
            row = reader.line_num + 1
    except csv.Error:
        raise file.error("a cell never ends; look for an unclosed quotation mark", row) from None


def _sheets(file: File, content: bytes) -> Iterator[Layout]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                unpacked = sum(entry.file_size for entry in archive.infolist())
            if unpacked > MAX_BYTES:
                raise file.error(f"unpacks to more than the limit of {MAX_BYTES / 1e6:,.0f} MB")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            cells = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield Layout(enumerate(cells, 1), sheet=name)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise file.error(f"is not a workbook that can be opened ({error})") from None


def _parquet_rows(file: File, content: bytes) -> Iterator[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        parquet = pq.ParquetFile(io.BytesIO(content))
        _limit_rows(file, parquet.metadata.num_rows)
        yield 0, parquet.schema_arrow.names
        row = 1
        for batch in parquet.iter_batches(10_000):
            yield from enumerate(zip(*(c.to_pylist() for c in batch.columns), strict=True), row)
            row += len(batch)
    except (pa.ArrowException, OSError) as error:
        raise file.error(f"is not a whole Parquet file ({error})") from None


def _json_rows(file: File, text: str) -> Iterator[Row]:
    """Records, either bare or under `data`, as Elexon's two kinds of endpoint give them."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise file.error(f"is not whole JSON: {error.msg}", error.lineno) from None
    records = document.get("data") if isinstance(document, dict) else document
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise file.error("is JSON, but not a list of records")
    names = list(dict.fromkeys(name for record in records for name in record))
    yield 0, names
    yield from enumerate(([record.get(name) for name in names] for record in records), 1)
