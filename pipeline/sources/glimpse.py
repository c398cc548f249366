"""The little of a file that is enough to tell what it is."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice
from typing import IO

from model.errors import InputError
from pipeline.reading.cells import (
    OLD_EXCEL,
    PARQUET,
    SEPARATORS,
    ZIP,
    File,
    is_json,
    layouts,
    sheets,
    text_rows,
)
from pipeline.reading.table import HEADER_SEARCH_ROWS
from pipeline.reading.text import encoding_of

HEAD_BYTES = 1 << 18
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
NOT_KEY = re.compile(r"[^\w\n]+|_+")


class Glimpse:
    """Each part is read only if a recogniser asks for it.

    `content` stands in for a zip or for the start of a text, where there is no such file on disk.
    """

    def __init__(self, file: File, content: bytes | None = None) -> None:
        self.file, self._content = file, content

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
        text = self.head.decode(encoding_of(self.head), "replace").replace("\ufeff", "")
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
            _, names = next(next(layouts(self.file)).rows)
            return [list(names)]
        if is_json(self.text):  # which may be cut short, or not be a list of records
            return [list(dict.fromkeys(re.findall(r'"([^"\\]{1,80})"\s*:', self.text)))]
        if self.text:
            return [row for separator in SEPARATORS for row in self._text_rows(separator)]
        return [row for rows in self._sheet_rows.values() for row in rows]

    def _text_rows(self, separator: str) -> Iterator[list[str]]:
        if separator not in self.text:
            return
        rows = text_rows(self.file, io.StringIO(self.text, newline=None), separator)
        with suppress(InputError):  # the text may be no table, or one with another separator
            for _, cells in islice(rows, HEADER_SEARCH_ROWS):
                yield list(cells)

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
        return {
            sheet.sheet: [list(map(str, cells)) for _, cells in sheet.rows]
            for sheet in sheets(self.file, HEADER_SEARCH_ROWS)
        }
