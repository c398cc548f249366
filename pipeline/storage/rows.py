"""Putting a bundle's rows into the DuckDB file, and taking a study's out."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.declarations import TableSpec
from pipeline.storage import bundles
from pipeline.storage.bundles import Result
from pipeline.storage.database import Connection
from pipeline.storage.folder import FORMAT_VERSION
from pipeline.storage.packing import Packed, pack_rows
from pipeline.storage.schema.stored import (
    BY_SCENARIO,
    EACH,
    LABELS,
    literal,
    named_keys,
    packed_name,
    plain_name,
)
from pipeline.storage.schema.tables import TABLES
from pipeline.storage.wide import is_packed, read_file, table_of

log = logging.getLogger("cheviot")


def apply(connection: Connection, bundle: Path) -> None:
    """Replace the results that the bundle repeats. If the study's inputs have changed, replace
    all of it but what the bundle says to keep, so that old results never sit beside new inputs.
    Applying it twice is harmless."""
    manifest = bundles.manifest(bundle)
    study, keeps = manifest["study"], [tuple(result) for result in manifest.get("keeps", [])]
    known = f"SELECT fingerprint FROM studies WHERE study = {literal(study)}"
    same_inputs = connection.execute(known).fetchall() == [(manifest["fingerprint"],)]
    paths = defaultdict(list)
    for path in bundles.tables(bundle):
        paths[table_of(path)].append(path)

    if study in names_in(connection):
        connection.begin()
        for spec in TABLES.values():
            if condition := _replaced(spec, paths[spec.name], same_inputs, keeps):
                _delete(connection, spec, f"study = {literal(study)} AND ({condition})")
        connection.commit()
        connection.execute("CHECKPOINT")  # frees their blocks, for the new rows to use

    connection.begin()
    for spec in TABLES.values():
        for path in paths[spec.name]:
            insert(connection, spec, read_file(path))
    stamp_format(connection)
    connection.commit()
    for result in set(keeps) - (results_in(connection, study) if keeps else set()):
        log.warning(
            "%s: the rows by scenario of %s have gone from the database. To make them again, "
            "use cheviot forget, then run the study.", study, ", ".join(result),
        )  # fmt: skip


def remove_study(connection: Connection, study: str) -> None:
    connection.begin()
    for spec in TABLES.values():
        _delete(connection, spec, f"study = {literal(study)}")
    connection.execute("DELETE FROM _results WHERE study = ?", [study])
    used = " UNION ".join(
        f'SELECT DISTINCT "{key}" FROM {packed_name(name)}'
        for name, spec in BY_SCENARIO.items()
        for key in named_keys(spec)
    )
    connection.execute(f"DELETE FROM _names WHERE number NOT IN ({used})")
    connection.commit()


def names_in(connection: Connection) -> set[str]:
    """Of studies, and of refreshed datasets. Every bundle has rows in one of these tables."""
    found = "SELECT study FROM studies UNION SELECT study FROM sources UNION "
    found += "SELECT study FROM observations"
    return {name for (name,) in connection.execute(found).fetchall()}


def results_in(connection: Connection, study: str) -> set[Result]:
    """Each variant, resolution and design whose rows by scenario are in the file."""
    found = "SELECT DISTINCT variant, resolution, design FROM optimality WHERE study = ?"
    return set(connection.execute(found, [study]).fetchall())


def stamp_format(connection: Connection) -> None:
    """So that an earlier release refuses the file, whichever release made the rows."""
    connection.execute(
        f"UPDATE studies SET format_version = {FORMAT_VERSION} "
        f"WHERE format_version < {FORMAT_VERSION}"
    )


def insert(connection: Connection, spec: TableSpec, rows: pa.Table | Packed) -> None:
    if not isinstance(rows, Packed) and spec.name in BY_SCENARIO:
        rows = pack_rows(spec, rows) or rows
    if isinstance(rows, Packed):
        insert_packed(connection, spec, rows)
    elif len(rows):
        _insert(connection, plain_name(spec.name), rows)


def insert_packed(connection: Connection, spec: TableSpec, packed: Packed) -> None:
    numbers = {key: _numbers(connection, names) for key, names in packed.names.items()}

    def numbered(batch: pa.RecordBatch) -> pa.RecordBatch:
        for key, number in numbers.items():
            column = pa.array(number[batch[key].to_numpy()])
            batch = batch.set_column(batch.schema.get_field_index(key), key, column)
        return batch

    batches = map(numbered, packed.batches)
    first = next(batches)
    result = _result_number(connection, [packed.labels[label] for label in LABELS])
    rows = pa.RecordBatchReader.from_batches(first.schema, chain([first], batches))
    _insert(connection, packed_name(spec.name), rows, f"*, {result} AS result")


def _insert(connection: Connection, table: str, rows: object, columns: str = "*") -> None:
    connection.register("_incoming", rows)
    connection.execute(f"INSERT INTO {table} BY NAME SELECT {columns} FROM _incoming")
    connection.unregister("_incoming")


def _numbers(connection: Connection, names: Sequence[str]) -> np.ndarray:
    """Each name's number in `_names`, to which the new ones are added in order."""
    known = connection.sql("SELECT name, number FROM _names").to_arrow_table()
    wanted = pa.array(names, pa.string())
    found = known["number"].take(pc.index_in(wanted, known["name"]))
    numbers, new = found.fill_null(0).to_numpy().copy(), found.is_null().to_numpy()
    if new.any():
        numbers[new] = (pc.max(known["number"]).as_py() or 0) + 1 + np.arange(new.sum())
        _insert(connection, "_names", pa.table({"number": numbers, "name": wanted}).filter(new))
    return numbers


def _result_number(connection: Connection, labels: list[str]) -> int:
    found = connection.execute(
        f"SELECT result FROM _results WHERE {_any_of(LABELS, [labels])}"
    ).fetchall()
    new = "SELECT coalesce(max(result), 0) + 1, ?, ?, ?, ? FROM _results"
    [(number,)] = (
        found
        or connection.execute(f"INSERT INTO _results {new} RETURNING result", labels).fetchall()
    )
    return number


def _replaced(
    spec: TableSpec, paths: list[Path], same_inputs: bool, keeps: list[tuple[str, ...]]
) -> str | None:
    """Which of the study's rows make way, as an SQL condition."""
    keys = [label for label in LABELS[1:] if label in spec.names]
    kept = keeps if spec.keys[: len(EACH)] == EACH else []
    if not (same_inputs or kept) or (paths and not keys):
        return "true"
    repeated = _any_of(keys, {found for path in paths for found in _distinct(path, keys)})
    if same_inputs:
        return repeated if paths else None
    return f"{repeated} OR NOT ({_any_of(keys, kept)})"


def _distinct(path: Path, keys: list[str]) -> list[tuple[str, ...]]:
    if is_packed(path) and isinstance(packed := read_file(path), Packed):
        return [tuple(packed.labels[key] for key in keys)]
    with path.open("rb") as source:
        rows = pq.ParquetFile(source).read(keys, use_threads=False).unify_dictionaries()
    return [tuple(row[k] for k in keys) for row in rows.group_by(keys).aggregate([]).to_pylist()]


def _any_of(keys: Sequence[str], rows: Iterable[Sequence[str | None]]) -> str:
    def same(key: str, value: str | None) -> str:
        return f"{key} IS NULL" if value is None else f"{key} = {literal(value)}"

    return " OR ".join(" AND ".join(map(same, keys, row)) for row in rows) or "false"


def _delete(connection: Connection, spec: TableSpec, condition: str) -> None:
    connection.execute(f"DELETE FROM {plain_name(spec.name)} WHERE {condition}")
    if spec.name in BY_SCENARIO:
        results = connection.execute(f"SELECT result FROM _results WHERE {condition}").fetchall()
        for (result,) in results:  # one by one, so that other results' blocks are not even read
            connection.execute(f"DELETE FROM {packed_name(spec.name)} WHERE result = {result}")
