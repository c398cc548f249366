"""`cheviot query`"""

import csv
import json
import logging
import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

import duckdb
import pandas as pd

from model.errors import InputError
from pipeline.cli.results import open_results
from pipeline.cli.tables import print_table
from pipeline.export.text import as_spreadsheet_text
from pipeline.output.database import Connection, reading

MOST_TABLE_ROWS = 2000


def main(arguments: Namespace) -> None:
    if not arguments.sql.strip(" \n;"):
        raise InputError('the query is empty. Try: cheviot query "SHOW TABLES"')
    with reading(open_results(arguments.out)) as database:
        try:
            database.execute(arguments.sql)
            names = [column[0] for column in database.description or []]
            {"table": _table, "csv": _csv, "json": _json}[arguments.format](names, _rows(database))
        except duckdb.Error as error:
            hint = ". The results are read-only" if "base table" in str(error) else ""
            raise InputError(f"the query failed: {error}{hint}") from None


def _rows(database: Connection) -> Iterator[tuple]:
    while batch := database.fetchmany(10_000):
        yield from batch


def _table(names: list[str], rows: Iterator[tuple]) -> None:
    shown = [list(map(_shown, row)) for row in islice(rows, MOST_TABLE_ROWS)]
    print_table(pd.DataFrame(shown, columns=names, dtype="str"))
    if next(rows, None) is not None:
        logging.getLogger("cheviot").warning(
            "only %d rows are shown; --format csv gives all", len(shown)
        )


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.1f}".removesuffix(".0") if abs(value) >= 1e7 else f"{value:.8g}"
    return "" if value is None else str(value)


def _csv(names: list[str], rows: Iterator[tuple]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(as_spreadsheet_text, names))
    writer.writerows(map(as_spreadsheet_text, row) for row in rows)


def _json(names: list[str], rows: Iterator[tuple]) -> None:
    def plain(value: Any) -> Any:
        value = float(value) if isinstance(value, Decimal) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    keys = [name if names.index(name) == i else f"{name}_{i}" for i, name in enumerate(names)]
    sys.stdout.write("[")
    for number, row in enumerate(rows):
        record = dict(zip(keys, map(plain, row), strict=True))
        sys.stdout.write(",\n" if number else "\n")
        sys.stdout.write(json.dumps(record, default=_as_text))
    sys.stdout.write("\n]\n")


def _as_text(value: Any) -> str:
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
