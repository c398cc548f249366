"""The published tables as CSV, Parquet or one workbook."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
import xlsxwriter
from duckdb import DuckDBPyRelation

from model.errors import InputError
from pipeline.declarations import TableSpec
from pipeline.export.text import FORMULA_STARTS
from pipeline.output import files
from pipeline.output.database import Connection, reading
from pipeline.output.folder import OutputFolder
from pipeline.output.layout import kinds_in
from pipeline.output.packing import FEWEST_ROWS
from pipeline.output.schema.stored import BY_SCENARIO, LABELS, literal, named_keys, quoted
from pipeline.output.schema.tables import TABLES
from pipeline.output.schema.views import VIEWS
from pipeline.studies.tables import unknown

BATCH_ROWS = 100_000
SHEET_ROWS = 1_048_575  # Excel's limit, less the headings
# This view only restates the three largest tables.
EXPORTED = [*TABLES.values(), *(spec for spec, _ in VIEWS if spec.name != "scenario_accounts")]

Batches = Iterator[tuple[str, pa.RecordBatchReader]]


@dataclass(frozen=True)
class Selection:
    study: str | None = None
    variant: str | None = None
    resolution: str | None = None

    def check(self, database: Connection) -> None:
        for name, value in asdict(self).items():
            known = database.execute(
                f"SELECT DISTINCT {name} FROM summary WHERE study = coalesce(?, study) ORDER BY 1",
                [None if name == "study" else self.study],
            ).fetchall()
            if value and (value,) not in known:
                raise InputError(
                    f"the results have an {unknown(name, value, [k for (k,) in known])}"
                )


def export_tables(out: OutputFolder, folder: Path, form: str, selection: Selection) -> int:
    with reading(out) as database:
        selection.check(database)
        folder.mkdir(parents=True, exist_ok=True)
        tables = _tables(database, selection)
        if form == "xlsx":
            return _workbook(folder / "cheviot.xlsx", tables)
        write = _csv if form == "csv" else _parquet
        count = 0
        for name, batches in tables:
            write(folder / f"{name}.{form}", batches)
            count += 1
        return count


def _tables(database: Connection, selection: Selection) -> Batches:
    present = kinds_in(database)  # a file that could not be converted lacks the newer ones
    for spec in (spec for spec in EXPORTED if spec.name in present):
        filters = {k: v for k, v in asdict(selection).items() if v and k in spec.names}
        if spec.name in BY_SCENARIO:
            batches = _result_by_result(database, spec, filters)
        else:
            batches = iter(_rows(database, spec, filters).to_arrow_reader(BATCH_ROWS))
        if first := next(batches, None):
            yield (
                spec.name,
                pa.RecordBatchReader.from_batches(first.schema, chain([first], batches)),
            )


def _rows(database: Connection, spec: TableSpec, filters: dict[str, str]) -> DuckDBPyRelation:
    conditions = ["true", *(f"{key} = {literal(value)}" for key, value in filters.items())]
    return database.sql(f"FROM {spec.name} WHERE {' AND '.join(conditions)}")


def _result_by_result(
    database: Connection, spec: TableSpec, filters: dict[str, str]
) -> Iterator[pa.RecordBatch]:
    """Packed rows lie in the order that compresses best, which is no order to read them in."""
    counts = _rows(database, spec, filters).aggregate(f"{', '.join(LABELS)}, count(*)")
    for *labels, count in sorted(counts.fetchall()):
        rows = _rows(database, spec, dict(zip(LABELS, labels, strict=True)))
        if count >= FEWEST_ROWS:
            rows = rows.order(", ".join(map(quoted, named_keys(spec))))
        yield from rows.to_arrow_reader(BATCH_ROWS)


def _parquet(path: Path, batches: pa.RecordBatchReader) -> None:
    with path.open("wb") as target, pyarrow.parquet.ParquetWriter(target, batches.schema) as writer:
        for batch in batches:
            writer.write(batch)


def _csv(path: Path, batches: pa.RecordBatchReader) -> None:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    in_seconds = [
        f.with_type(pa.timestamp("s")) if pa.types.is_timestamp(f.type) else f
        for f in batches.schema
    ]
    schema = pa.schema(in_seconds)
    with path.open("wb") as target:
        target.write("\ufeff".encode())
        with pyarrow.csv.CSVWriter(target, schema) as writer:
            for batch in batches:
                writer.write(
                    pa.record_batch(list(map(_guarded, batch.cast(schema).columns)), schema)
                )


def _guarded(column: pa.Array) -> pa.Array:
    if not pa.types.is_string(column.type):
        return column
    return pc.replace_substring_regex(
        column, "^([" + "".join(f"\\x{ord(c):02x}" for c in FORMULA_STARTS) + "])", r"'\1"
    )


def _workbook(path: Path, tables: Batches) -> int:
    """A table too long for one sheet goes on in the next."""
    options = {
        "constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False,
        "nan_inf_to_errors": True, "use_zip64": True, "default_date_format": "yyyy-mm-dd hh:mm",
    }  # fmt: skip
    scratch, count = files.scratch_beside(path), 0
    with xlsxwriter.Workbook(str(scratch), options) as book:
        bold = book.add_format({"bold": True})
        for name, batches in tables:
            count += 1
            rows = (
                row for batch in batches for row in zip(*batch.to_pydict().values(), strict=True)
            )
            for number, row in enumerate(rows):
                page, line = divmod(number, SHEET_ROWS)
                if line == 0:
                    sheet = book.add_worksheet(f"{name} {page + 1}" if page else name)
                    # Left to itself, the library would write {=...} as an array formula.
                    sheet.add_write_handler(str, lambda s, r, c, *rest: s.write_string(r, c, *rest))
                    sheet.set_column(0, len(row) - 1, 18)
                    sheet.freeze_panes(1, 0)
                    sheet.write_row(0, 0, batches.schema.names, bold)
                sheet.write_row(line + 1, 0, row)
    try:
        files.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)
    return count
