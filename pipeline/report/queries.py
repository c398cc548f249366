"""Asking the database about one study, and packing the answers for the page."""

import base64
import gzip
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pipeline.output.database import Connection

Table = dict[str, list[Any]]  # by column, which compresses far better than by row


@dataclass(frozen=True)
class StudyQueries:
    database: Connection
    name: str

    def execute(self, sql: str, **values: Any) -> Connection:
        """`$study` is always known."""
        return self.database.execute(sql, {"study": self.name, **values})

    def query(self, sql: str, **values: Any) -> Table:
        answer = self.execute(sql, **values)
        names, rows = [column[0] for column in answer.description], answer.fetchall()
        return {name: [row[n] for row in rows] for n, name in enumerate(names)}


def stacked(tables: list[Table]) -> Table:
    return {name: [v for t in tables for v in t[name]] for name in (tables[0] if tables else ())}


def packed(tables: Mapping[str, Table]) -> str:
    """Gzipped JSON in base 64. Users' text thus never meets the browser's HTML parser."""
    rounded = {
        name: {column: _rounded(values) for column, values in table.items()}
        for name, table in tables.items()
    }
    text = json.dumps(rounded, separators=(",", ":"), default=str, allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode("ascii"), 5, mtime=0)).decode("ascii")


def _rounded(value: Any) -> Any:
    """No more digits than a reader can use, and none of the solvers' noise."""
    if isinstance(value, float):
        size = abs(value)
        if not math.isfinite(size):
            return None
        if size >= 1e4 or size < 1e-9 or value.is_integer():
            return round(value)
        return round(value, 4) if size >= 1 else float(f"{value:.4g}")
    return [_rounded(each) for each in value] if isinstance(value, list) else value
