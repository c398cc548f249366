"""Opening the DuckDB file."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from model.errors import CheviotError, InputError
from pipeline.output.folder import OutputFolder, check_format
from pipeline.output.schema.stored import literal

Connection = duckdb.DuckDBPyConnection
CATALOGUE = "cheviot"  # what clients call the file, and so what an analyst's views may call it
STORAGE_VERSION = "v1.0.0"  # DuckDB's name for the format that 1.0 and 1.1 share
NO_DOWNLOADS = {"autoinstall_known_extensions": False}
HELD_SIGNS = ("lock", "another process", "already open", "already attached", "different config")


class BusyError(CheviotError):
    """Another program has the file."""


def connect(path: Path, read_only: bool) -> Connection:
    try:
        return _connect(path, read_only)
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


def _connect(path: Path, read_only: bool) -> Connection:
    try:
        return duckdb.connect(str(path), read_only=read_only, config=NO_DOWNLOADS)  # type: ignore[arg-type]
    except duckdb.ConnectionException:
        if not read_only:
            raise
    # A notebook has its own connection, with other settings, which only an attachment can share.
    connection = duckdb.connect(config=NO_DOWNLOADS)  # type: ignore[arg-type]
    attach(connection, path, CATALOGUE, "READ_ONLY")
    return connection.execute(f"USE {CATALOGUE}")


@contextmanager
def reading(out: OutputFolder) -> Iterator[Connection]:
    if not out.database.exists():
        raise InputError(f"{out.database}: there are no results yet. Make some with: cheviot run")
    with connect(out.database, read_only=True) as connection:
        check_version(connection, out.database)
        yield connection


@contextmanager
def drafting(path: Path) -> Iterator[Connection]:
    """To write to a file that nobody else uses. A new one is made in DuckDB 1.1's format."""
    config = {**NO_DOWNLOADS, "threads": 1, "temp_directory": f"{path}.tmp"}
    with duckdb.connect(config=config) as connection:  # type: ignore[arg-type]
        version = "" if path.exists() else f"STORAGE_VERSION '{STORAGE_VERSION}'"
        attach(connection, path, CATALOGUE, version or "READ_WRITE")
        connection.execute(f"USE {CATALOGUE}; SET enable_progress_bar = false")
        yield connection


def attach(connection: Connection, path: Path, name: str, options: str) -> None:
    connection.execute(f"ATTACH {literal(str(path))} AS {name} ({options})")


def format_of(connection: Connection) -> int:
    """The file's format version, or 0 if Cheviot has written nothing to it."""
    versions = [0]
    for table, least in (("studies", 1), ("_layout", 0)):
        with suppress(duckdb.CatalogException, duckdb.BinderException):
            [(found,)] = connection.execute(f"SELECT max(format_version) FROM {table}").fetchall()
            versions.append(found or least)
    return max(versions)


def check_version(connection: Connection, path: Path) -> None:
    check_format(format_of(connection), str(path))
