"""The rows below a header, as columns of text. Plain files are read by Arrow, and all alike."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
import pyarrow.parquet as pq

from pipeline.reading.cells import File, Layout, read_bytes, whole_text
from pipeline.reading.text import as_text

LEAST_PLAIN_CHARACTERS = 20_000  # below this, starting Arrow's reader costs more than it saves


@dataclass
class Body:
    rows: np.ndarray  # their numbers in the file
    columns: list[pa.Array]
    typed: list[np.ndarray] | None = None  # where the file itself holds a number
    guessed: set[str] = field(default_factory=set)  # characters whose code page is a guess
    short_rows: list[int] = field(default_factory=list)
    unheaded_rows: list[int] = field(default_factory=list)  # with a cell under no heading


def read_body(
    file: File, layout: Layout, header_row: int, keys: Sequence[str], kept: list[int]
) -> Body:
    """`kept` are the positions of the columns wanted."""
    if layout.parquet:
        return _parquet(file, kept)
    text, guessed = whole_text(file) if layout.separator else ("", set())
    plain = len(text) > LEAST_PLAIN_CHARACTERS and all(keys)
    body = _plain(text, layout.separator, header_row, len(keys), kept) if plain else None
    body = body or _row_by_row(file, layout, keys, kept)
    body.guessed = guessed
    return body


def _plain(text: str, separator: str, header_row: int, width: int, kept: list[int]) -> Body | None:
    """None unless every line is one whole row, so that nothing needs a judgement."""
    *above, below = text.rstrip("\n").split("\n", header_row)
    if len(above) < header_row or above[-1].count('"') % 2 or f'{separator} "' in below:
        return None
    if '"' in below and ('  "' in below or '\n "' in below or below.count('"') % 2):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(below.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()),
                include_columns=[names[position] for position in kept],
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != below.count("\n") + 1:
        return None
    rows = np.arange(len(table)) + header_row + 1
    return Body(rows, [_tidy(column.combine_chunks()) for column in table.columns])


def _row_by_row(file: File, layout: Layout, keys: Sequence[str], kept: list[int]) -> Body:
    separator, width = layout.separator, max(i for i, name in enumerate(keys) if name) + 1
    unheaded = [i for i, name in enumerate(keys) if not name]
    body, numbers, rows = Body(np.empty(0), []), [], []
    for row, cells in layout.rows:
        if separator:
            _check_row(file, row, cells, len(keys), width, separator)
        if len(cells) < width:
            if any(cells[1:]):
                body.short_rows.append(row)
            elif not any(cells):
                continue
        if unheaded and any(as_text(cells[i]) for i in unheaded[: len(cells)] if i < len(cells)):
            body.unheaded_rows.append(row)
        numbers.append(row)
        rows.append(cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))])
    columns = [[cells[i] for cells in rows] for i in kept]
    body.rows, body.columns = np.array(numbers, int), [_text(column) for column in columns]
    if not separator:
        body.typed = [np.array([type(c) in (int, float) for c in each], bool) for each in columns]
    return body


def _check_row(
    file: File, row: int, cells: Sequence[str], headings: int, width: int, separator: str
) -> None:
    if len(cells) > headings and any(cell.strip() for cell in cells[width:]):
        raise file.error(
            f"has {len(cells)} cells under {width} headings. Put quotation marks round any cell "
            f"that holds '{separator}'",
            row,
        )
    if "\n" in "".join(cells):
        for cell in cells:
            later = cell.split("\n")[1:]
            if any(line.count(separator) >= max(width - 1, 1) for line in later):
                cause = "a cell takes in the rows below it; look for an unclosed quotation mark"
                raise file.error(cause, row)


def _parquet(file: File, kept: list[int]) -> Body:
    try:
        table = pq.ParquetFile(io.BytesIO(read_bytes(file))).read(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise file.error(f"is not a whole Parquet file ({error})") from None
    columns = [table.column(position).combine_chunks() for position in kept]
    typed = [np.full(len(table), _is_numeric(column.type)) for column in columns]
    return Body(np.arange(len(table)) + 1, [_from_arrow(column) for column in columns], typed)


def _is_numeric(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _from_arrow(column: pa.Array) -> pa.Array:
    kind, text = column.type, pa.large_string()
    if pa.types.is_floating(kind):
        column = pc.if_else(pc.is_nan(column), None, column).cast(pa.float64())
    elif pa.types.is_timestamp(kind):
        column = pc.round_temporal(column.cast(pa.timestamp(kind.unit)), unit="second")
        column = column.cast(pa.timestamp("s")).cast(pa.string())
        column = pc.binary_join_element_wise(column, "Z" if kind.tz else "", "")
    elif not (_is_numeric(kind) or kind in (pa.string(), text)):
        return _text(column.to_pylist())
    return _tidy(column.cast(text).fill_null(""))


def _text(cells: list[Any]) -> pa.Array:
    """Each distinct cell is converted once. True equals 1, and a list has no hash."""
    if set(map(type, cells)).isdisjoint((list, dict, bool)):
        known = {cell: as_text(cell) for cell in set(cells)}
        return pa.array(list(map(known.__getitem__, cells)), pa.large_string())
    return pa.array(list(map(as_text, cells)), pa.large_string())


def _tidy(column: pa.Array) -> pa.Array:
    """As `as_text` leaves it. The bytes of the whole column show whether there is work to do."""
    content = column.buffers()[2].to_pybytes() if len(column) and column.buffers()[2] else b""
    if content.isascii() and b"=" not in content and b"'" not in content:
        return pc.ascii_trim_whitespace(column)
    return _text(column.to_pylist())
