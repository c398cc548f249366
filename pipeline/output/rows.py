"""Putting a bundle's rows into the DuckDB file, and taking a study's out."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import pyarrow as pa

from pipeline.declarations import TableSpec
from pipeline.output import bundles
from pipeline.output.bundles import Result
from pipeline.output.database import CATALOGUE, Connection
from pipeline.output.folder import FORMAT_VERSION
from pipeline.output.numbering import Batches, Numbering, insert
from pipeline.output.packing import FEWEST_ROWS, Packed, pack_rows
from pipeline.output.schema.stored import (
    BY_SCENARIO,
    EACH,
    LABELS,
    literal,
    named_keys,
    packed_name,
    plain_name,
)
from pipeline.output.schema.tables import TABLES
from pipeline.output.wide import decoded, is_packed, read_file, read_parquet, table_of

MOST_THREADS = 2  # `dispatch` takes as long as all the others together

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

    connection.begin()
    deleted = 0
    for spec in TABLES.values():
        if condition := _replaced(spec, paths[spec.name], same_inputs, keeps):
            deleted += _delete(connection, spec, f"study = {literal(study)} AND ({condition})")
    connection.commit()
    if deleted >= FEWEST_ROWS:
        connection.execute("CHECKPOINT")  # frees their blocks, for the new rows to use

    connection.begin()
    numbers, large, small = Numbering(connection), defaultdict(list), defaultdict(list)
    for spec in TABLES.values():
        for rows in map(read_file, paths[spec.name]):
            if isinstance(rows, Packed):
                large[spec.name].append(numbers.numbered(rows))
            elif spec.name in BY_SCENARIO and (packed := pack_rows(spec, rows)):
                insert(connection, packed_name(spec.name), numbers.numbered(packed))
            elif len(rows):
                small[spec.name].append(rows)
    connection.commit()
    _insert_side_by_side(connection, large, small)
    stamp_format(connection)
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


def _insert_side_by_side(
    connection: Connection, large: dict[str, list[Batches]], small: dict[str, list[pa.Table]]
) -> None:
    """One thread and one statement for each large table. Shared out among more, its rows would
    leave part-filled row groups, which DuckDB then merges and compresses a second time."""

    def load(table: str) -> None:
        with connection.cursor() as own:
            own.execute(f"USE {CATALOGUE}")
            insert(own, packed_name(table), chain.from_iterable(large[table]))

    with ThreadPoolExecutor(MOST_THREADS) as pool:
        loading = pool.map(load, large)
        with connection.cursor() as own:
            own.execute(f"USE {CATALOGUE}").begin()
            for table, parts in small.items():
                rows = pa.concat_tables(map(decoded, parts), promote_options="default")
                insert(own, plain_name(table), rows.combine_chunks())
            own.commit()
        list(loading)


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
    rows = read_parquet(path, keys).unify_dictionaries()
    return [tuple(row[k] for k in keys) for row in rows.group_by(keys).aggregate([]).to_pylist()]


def _any_of(keys: Sequence[str], rows: Iterable[Sequence[str | None]]) -> str:
    def same(key: str, value: str | None) -> str:
        return f"{key} IS NULL" if value is None else f"{key} = {literal(value)}"

    return " OR ".join(" AND ".join(map(same, keys, row)) for row in rows) or "false"


def _delete(connection: Connection, spec: TableSpec, condition: str) -> int:
    """Says how many rows went."""
    targets = [f"{plain_name(spec.name)} WHERE {condition}"]
    if spec.name in BY_SCENARIO:  # one by one, so that other results' blocks are not even read
        results = connection.execute(f"SELECT result FROM _results WHERE {condition}").fetchall()
        targets += [f"{packed_name(spec.name)} WHERE result = {result}" for (result,) in results]
    return sum(connection.execute(f"DELETE FROM {rows}").fetchall()[0][0] for rows in targets)
