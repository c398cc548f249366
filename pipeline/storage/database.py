"""Opening the DuckDB file, and putting a bundle's tables into one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from model.errors import CheviotError, InputError
from pipeline.declarations import TableSpec
from pipeline.storage import files
from pipeline.storage.bundles import MANIFEST
from pipeline.storage.folder import OutputFolder, check_format
from pipeline.storage.schema.tables import SQL_TYPES, TABLES
from pipeline.storage.schema.views import VIEWS
from pipeline.storage.workspace import table_of

Connection = duckdb.DuckDBPyConnection
SLICE = ("variant", "resolution", "design")
NO_DOWNLOADS = {"autoinstall_known_extensions": False}
HELD_SIGNS = ("lock", "another process", "already open", "different configuration")


class BusyError(CheviotError):
    """Another program has the file."""


def connect(path: Path, read_only: bool) -> Connection:
    try:
        return duckdb.connect(str(path), read_only=read_only, config=NO_DOWNLOADS)  # type: ignore[arg-type]
    except duckdb.Error as error:
        cause = str(error).replace(str(path), "").replace("block", "")
        if any(sign in cause.lower() for sign in HELD_SIGNS):
            raise BusyError(
                f"{path} is open for writing in another program. Close it there (a DuckDB shell, "
                f"a notebook or a database tool), or reopen it read-only. DuckDB says: {error}"
            ) from None
        raise CheviotError(
            f"{path} cannot be opened ({error}). Move it aside and run again."
        ) from None


@contextmanager
def reading(out: OutputFolder) -> Iterator[Connection]:
    if not out.database.exists():
        raise InputError(f"{out.database}: there are no results yet. Make some with: cheviot run")
    with connect(out.database, read_only=True) as connection:
        check_version(connection, out.database)
        yield connection


def check_version(connection: Connection, path: Path) -> None:
    columns = "SELECT 1 FROM duckdb_columns() WHERE (table_name, column_name) = (?, ?)"
    if connection.execute(columns, ["studies", "format_version"]).fetchall():
        [(version,)] = connection.execute("SELECT max(format_version) FROM studies").fetchall()
        check_format(version or 0, str(path))


def declare(connection: Connection) -> None:
    """Create whatever is missing, and leave alone whatever else the file holds."""
    for spec in TABLES.values():
        columns = [f'"{column.name}" {SQL_TYPES[column.kind]}' for column in spec.columns]
        connection.execute(f"CREATE TABLE IF NOT EXISTS {spec.name} ({', '.join(columns)})")
        _comment(connection, "TABLE", spec)
    for spec, query in VIEWS:
        names = ", ".join(f'"{name}"' for name in spec.names)
        connection.execute(f"CREATE OR REPLACE VIEW {spec.name} ({names}) AS {query}")
        _comment(connection, "VIEW", spec)


def _comment(connection: Connection, kind: str, spec: TableSpec) -> None:
    targets = {f"{kind} {spec.name}": spec.meaning}
    targets |= {f'COLUMN {spec.name}."{c.name}"': c.description for c in spec.columns}
    known = "SELECT comment FROM duckdb_columns() WHERE table_name = ? AND column_name = ?"
    last_comment = connection.execute(known, [spec.name, spec.names[-1]]).fetchall()
    if kind == "TABLE" and last_comment != [(None,)]:
        return  # commenting alters a table, which an analyst's index on it would forbid
    connection.execute(
        ";".join(f"COMMENT ON {target} IS {literal(text)}" for target, text in targets.items())
    )


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def apply(connection: Connection, bundle: Path) -> None:
    """Replace the results that the bundle repeats. If the study's inputs have changed, replace
    all of it, so that old results never sit beside new inputs. Applying it twice is harmless."""
    manifest = files.read_json(bundle / MANIFEST)
    check_format(manifest["format_version"], str(bundle))
    study = manifest["study"]
    known = connection.execute(
        "SELECT fingerprint FROM studies WHERE study = ?", [study]
    ).fetchall()
    same_inputs = known == [(manifest["fingerprint"],)]
    paths = sorted(bundle.glob("*.parquet"))
    for spec in TABLES.values():
        own = [path for path in paths if table_of(path) == spec.name]
        keys = ["study", *(key for key in SLICE if key in spec.names)]
        if not same_inputs or (own and keys == ["study"]):
            connection.execute(f"DELETE FROM {spec.name} WHERE study = ?", [study])
        else:
            same = " AND ".join(f"{spec.name}.{key} = n.{key}" for key in keys)
            sql = f"DELETE FROM {spec.name} USING (FROM incoming SELECT DISTINCT *) n WHERE {same}"
            for path in own:
                _with_rows(connection, path, keys, sql)
        for path in own:
            _with_rows(connection, path, None, f"INSERT INTO {spec.name} BY NAME FROM incoming")


def _with_rows(connection: Connection, path: Path, columns: list[str] | None, sql: str) -> None:
    """Through Arrow, because DuckDB would read [ or * in a folder's name as a pattern."""
    with path.open("rb") as source:
        rows = pq.read_table(source, columns=columns)
    if len(rows):
        connection.register("incoming", rows)
        connection.execute(sql)
        connection.unregister("incoming")
