"""The little of a file that is enough to tell what it is."""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice
from typing import IO

from pipeline.reading.cells import MAX_BYTES, File

HEAD_BYTES = 1 << 18
HEAD_ROWS = 60
SEPARATORS = ",;\t|"
ZIP, OLD_EXCEL, PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
NOT_KEY = re.compile(r"[^\w\n]+|_+")


class Glimpse:
    """Each part is read only if a recogniser asks for it."""

    def __init__(self, file: File, content: bytes | None = None) -> None:
        self.file, self._content = file, content
        self.name = file.path.name.lower()

    @contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        try:
            with (
                self.file.path.open("rb") if self._content is None else io.BytesIO(self._content)
            ) as stream:
                yield stream
        except OSError as error:
            raise self.file.error(f"cannot be read ({error.strerror or error})") from None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise self.file.error(f"is not a workbook or zip that opens ({error})") from None

    @cached_property
    def head(self) -> bytes:
        with self._open() as stream:
            return stream.read(HEAD_BYTES)

    @cached_property
    def text(self) -> str:
        """The head as text, or nothing if the file is binary. Only ASCII is sure to be right."""
        if self.head.startswith((ZIP, OLD_EXCEL, PARQUET)):
            return ""
        text = self.head.decode(_encoding(self.head), "replace").replace("\ufeff", "")
        return "" if "\x00" in text.rstrip("\x00") else text

    @cached_property
    def members(self) -> list[str]:
        """The names in a zip. A shapefile and its companions are seen as one."""
        if not self.head.startswith(ZIP):
            return []
        with self._open() as stream, zipfile.ZipFile(stream) as archive:
            return archive.namelist()

    def member_head(self, name: str) -> bytes:
        with self._open() as stream, zipfile.ZipFile(stream) as archive, archive.open(name) as part:
            return part.read(HEAD_BYTES)

    @cached_property
    def sheets(self) -> list[str]:
        return list(self._sheet_rows)

    @cached_property
    def rows(self) -> list[list[str]]:
        """The first rows of each sheet, or of the text split in each way; or the fields' names."""
        if self.head.startswith(PARQUET):
            return [self._parquet_names()]
        if re.match(r"\s*(\[\s*[{\]]|\{\s*\")", self.text[:200]):
            return [list(dict.fromkeys(re.findall(r'"([^"\\]{1,80})"\s*:', self.text)))]
        if self.text:
            return [row for separator in SEPARATORS for _, row in self.text_rows(separator)]
        return [row for rows in self._sheet_rows.values() for row in rows]

    def text_rows(self, separator: str) -> list[tuple[int, list[str]]]:
        """The first rows, each with the number of the line on which it ends."""
        rows: list[tuple[int, list[str]]] = []
        if separator in self.text:
            lines = io.StringIO(self.text, newline=None)
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            with suppress(csv.Error):
                rows.extend((reader.line_num, row) for row in islice(reader, HEAD_ROWS))
        return rows

    def has_columns(self, *patterns: str) -> bool:
        """Whether one row has, for each pattern, a heading whose key it matches in full."""
        rows = self._keys
        for pattern in patterns:
            rows = list(filter(re.compile(f"^(?:{pattern})$", re.MULTILINE).search, rows))
        return bool(rows)

    @cached_property
    def _keys(self) -> list[str]:
        """Each row's keys, one to a line, so that a pattern is tried on a whole row at once."""
        joined = ("\n".join(cell.replace("\n", "") for cell in row) for row in self.rows)
        return list(dict.fromkeys(NOT_KEY.sub("", row.casefold()) for row in joined))

    @cached_property
    def _sheet_rows(self) -> dict[str, list[list[str]]]:
        if not (self.head.startswith(OLD_EXCEL) or WORKBOOK_PARTS.intersection(self.members)):
            return {}
        from python_calamine import CalamineError, CalamineWorkbook

        with self._open() as stream:
            if self.members:
                with zipfile.ZipFile(stream) as archive:
                    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                        raise self.file.error(f"unpacks to over {MAX_BYTES / 1e6:,.0f} MB")
                stream.seek(0)
            try:
                workbook = CalamineWorkbook.from_filelike(stream)
                return {
                    name: [
                        list(map(str, row))
                        for row in workbook.get_sheet_by_name(name).to_python(nrows=HEAD_ROWS)
                    ]
                    for name in workbook.sheet_names
                }
            except CalamineError as error:
                raise self.file.error(f"is not a workbook that can be opened ({error})") from None

    def _parquet_names(self) -> list[str]:
        import pyarrow as pa
        import pyarrow.parquet as pq

        with self._open() as stream:
            try:
                return pq.read_schema(stream).names
            except pa.ArrowException as error:
                raise self.file.error(f"is not a whole Parquet file ({error})") from None


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = head[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"
