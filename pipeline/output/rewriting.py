"""Copying all that a DuckDB file holds into a new one.

It is the only way to an older storage format, and the only way to give back free space.
"""

from pathlib import Path

from model.errors import CheviotError
from pipeline.output.database import CATALOGUE, STORAGE_VERSION, Connection, attach, drafting
from pipeline.output.schema.stored import quoted

FREE_BYTES_WORTH_RECLAIMING = 32e6
SOURCE = "_source"
# All that an analyst can save, as it must be found again in the copy.
CONTENTS = {
    "schemas": "schema_name, comment",
    "tables": "schema_name, table_name, comment",
    "views": "schema_name, view_name, comment, sql",
    "indexes": "schema_name, index_name, comment, table_name, is_unique",
    "constraints": "schema_name, table_name, constraint_type, constraint_column_names",
    "sequences": "schema_name, sequence_name, comment",
    "types": "schema_name, type_name, comment",
    "functions": "schema_name, function_name, comment, parameters, macro_definition",
    "triggers": "schema_name, trigger_name",
}


def in_old_format(connection: Connection) -> bool:
    """Whether DuckDB 1.1 can open it."""
    found = "SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = ?"
    [(version,)] = connection.execute(found, [CATALOGUE]).fetchall()
    return version.startswith(STORAGE_VERSION)


def is_wasteful(connection: Connection, path: Path) -> bool:
    """Whether a third of the file is free. It must just have had a checkpoint."""
    found = "SELECT used_blocks * block_size FROM pragma_database_size() WHERE database_name = ?"
    [(used,)] = connection.execute(found, [CATALOGUE]).fetchall()
    return path.stat().st_size - used > max(used / 2, FREE_BYTES_WORTH_RECLAIMING)


def rewrite(source: Path, target: Path) -> None:
    """Raises unless the copy has every object and row. DuckDB 1.1 can open the copy."""
    with drafting(target) as connection:
        attach(connection, source, SOURCE, "READ_ONLY")
        connection.execute(f"COPY FROM DATABASE {SOURCE} TO {CATALOGUE}")
        if lost := _contents(connection, SOURCE) - _contents(connection, CATALOGUE):
            raise CheviotError(f"a copy would lose or change {', '.join(sorted(lost))[:500]}")
        connection.execute("CHECKPOINT")


def _contents(connection: Connection, catalogue: str) -> set[str]:
    def listed(kind: str, columns: str) -> list[tuple]:
        found = f"SELECT {columns} FROM duckdb_{kind}() WHERE database_name = ?"
        return connection.execute(found, [catalogue]).fetchall()

    contents = {f"{kind} {row}" for kind, what in CONTENTS.items() for row in listed(kind, what)}
    for schema, table in listed("tables", "schema_name, table_name"):
        count = connection.execute(f"SELECT count(*) FROM {quoted(catalogue, schema, table)}")
        contents.add(f"the {count.fetchall()[0][0]} rows of {schema}.{table}")
    return contents
