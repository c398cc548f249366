"""Bringing a file's tables and views into line with the declarations.

A new table, column, view or comment needs only its declaration: tables and columns are added,
with nulls in old rows, and views are made again. Anything more needs a step in migrations.py.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import duckdb

from model.errors import CheviotError
from pipeline.output.database import Connection
from pipeline.output.files import digest
from pipeline.output.folder import FORMAT_VERSION
from pipeline.output.schema import stored
from pipeline.output.schema.stored import BY_SCENARIO, Relation, literal, quoted
from pipeline.output.schema.tables import TABLES
from pipeline.output.schema.views import VIEWS

HERE = "database_name = current_database()"
MAIN = f"{HERE} AND schema_name = 'main'"

log = logging.getLogger("cheviot")


@cache
def relations() -> dict[Relation, str]:
    """All that Cheviot keeps in the file, each after what it reads, with its digest."""
    tables = [table for spec in TABLES.values() for table in stored.stored_tables(spec)]
    tables = [stored.LAYOUT, stored.RESULTS, stored.NAMES, *tables]
    views = [*map(stored.joined_view, BY_SCENARIO.values())]
    views += [stored.as_declared(spec, query) for spec, query in VIEWS]
    return {relation: digest(repr(relation)) for relation in [*tables, *views]}


def kinds_in(connection: Connection) -> dict[str, str]:
    """TABLE or VIEW, by lower-case name."""
    found = f"""SELECT lower(table_name), 'TABLE' FROM duckdb_tables() WHERE {MAIN}
        UNION ALL SELECT lower(view_name), 'VIEW' FROM duckdb_views() WHERE {MAIN}"""
    return dict(connection.execute(found).fetchall())


def is_current(connection: Connection) -> bool:
    present = kinds_in(connection)
    recorded = _recorded(connection, present)
    return all(r.name in present and recorded.get(r.name) == d for r, d in relations().items())


def declare(connection: Connection) -> None:
    """Create or alter whatever differs, and leave alone whatever else the file holds."""
    if is_current(connection):
        return
    present = kinds_in(connection)
    recorded = _recorded(connection, present)
    if not present:
        connection.begin()  # quicker; but an index can be dropped and made again only outside one
    for relation, wanted in relations().items():
        if relation.name in present and relation.name not in recorded:
            move_aside(connection, relation.name)
            del present[relation.name]
        if relation.query is None and relation.name in present:
            if recorded[relation.name] != wanted:
                _alter(connection, relation)
        elif relation.query is None:
            columns = ", ".join(f"{quoted(name)} {kind}" for name, kind, _ in relation.columns)
            connection.execute(f"CREATE TABLE {relation.name} ({columns}); {_comments(relation)}")
        else:
            _create_view(connection, _with_others(connection, relation) if present else relation)
    record(connection, recorded | {r.name: wanted for r, wanted in relations().items()})
    if present:
        _rebind_views(connection)
    else:
        connection.commit()


def record(connection: Connection, digests: dict[str, str]) -> None:
    """Note that these tables and views are Cheviot's."""
    columns = ", ".join(f"{name} {kind}" for name, kind, _ in stored.LAYOUT.columns)
    rows = ", ".join(f"({literal(n)}, {literal(d)}, {FORMAT_VERSION})" for n, d in digests.items())
    connection.execute(
        f"CREATE TABLE IF NOT EXISTS _layout ({columns}); DELETE FROM _layout; "
        f"INSERT INTO _layout VALUES {rows}"
    )


def columns_of(connection: Connection, table: str) -> list[tuple[str, str, str]]:
    found = f"""SELECT column_name, data_type, coalesce(comment, '') FROM duckdb_columns()
        WHERE {MAIN} AND lower(table_name) = ? ORDER BY column_index"""
    return connection.execute(found, [table]).fetchall()


@contextmanager
def without_indexes(connection: Connection, table: str, renamed: str = "") -> Iterator[None]:
    """DuckDB alters no table that has an index, so an analyst's are made again afterwards."""
    found = f"""SELECT index_name, sql, comment FROM duckdb_indexes()
        WHERE {MAIN} AND lower(table_name) = ?"""
    indexes = connection.execute(found, [table]).fetchall()
    for name, _, _ in indexes:
        connection.execute(f"DROP INDEX {quoted(name)}")
    yield
    target = rf'\bON (\w+\.)*"?{re.escape(table)}"?(?=\s*(\(|USING))'
    for name, sql, comment in indexes:
        connection.execute(re.sub(target, f"ON {renamed or table}", sql, count=1, flags=re.I))
        if comment:
            connection.execute(f"COMMENT ON INDEX {quoted(name)} IS {literal(comment)}")


def move_aside(connection: Connection, name: str) -> None:
    """Rename an analyst's table or view whose name Cheviot now needs."""
    present = kinds_in(connection)
    definitions = f"""SELECT view_name, sql FROM duckdb_views() WHERE {HERE} UNION ALL
        SELECT function_name, macro_definition FROM duckdb_functions() WHERE {HERE}"""
    ours = {relation.name for relation in relations()}
    users = [
        user
        for user, sql in connection.execute(definitions).fetchall()
        if user.lower() not in ours and re.search(rf"\b{name}\b", sql or "", re.I)
    ]
    if users:  # they would go on to read Cheviot's table in place of the analyst's
        raise CheviotError(
            f"this release needs the name of your {present[name].lower()} '{name}', which "
            f"{', '.join(users)} may use. Rename it, there too."
        )
    free = f"{name}_own"
    while free in present:
        free += "_"
    with without_indexes(connection, name, free):
        connection.execute(f"ALTER {present[name]} {name} RENAME TO {free}")
    log.warning("this release needs the name '%s' in the database; yours is now '%s'", name, free)


def _recorded(connection: Connection, present: dict[str, str]) -> dict[str, str]:
    if stored.LAYOUT.name not in present:
        return {}
    return dict(connection.execute("SELECT name, digest FROM _layout").fetchall())


def _alter(connection: Connection, table: Relation) -> None:
    known = {name.lower(): kind for name, kind, _ in columns_of(connection, table.name)}
    with without_indexes(connection, table.name):
        for name, kind, _ in table.columns:
            if name not in known:
                connection.execute(f"ALTER TABLE {table.name} ADD COLUMN {quoted(name)} {kind}")
            elif known[name] != kind:
                raise CheviotError(
                    f"column {name} of {table.name} is {known[name]}, and this release needs "
                    f"that name for one that is {kind}. Rename it."
                )
        connection.execute(_comments(table))


def _with_others(connection: Connection, view: Relation) -> Relation:
    if view.name not in BY_SCENARIO:
        return view
    spec, columns = BY_SCENARIO[view.name], columns_of(connection, stored.plain_name(view.name))
    return stored.joined_view(spec, [c for c in columns if c[0].lower() not in spec.names])


def _create_view(connection: Connection, view: Relation) -> None:
    names = ", ".join(quoted(name) for name, _, _ in view.columns)
    create = f"CREATE OR REPLACE VIEW {view.name} ({names}) AS {view.query}"
    connection.execute(f"{create}\n; {_comments(view)}")


def _comments(relation: Relation) -> str:
    targets = {f"{'VIEW' if relation.query else 'TABLE'} {relation.name}": relation.comment}
    targets |= {f"COLUMN {quoted(relation.name, c)}": text for c, _, text in relation.columns}
    return ";".join(f"COMMENT ON {on} IS {literal(text)}" for on, text in targets.items() if text)


def _rebind_views(connection: Connection) -> None:
    """DuckDB 1.1 refuses a view whose SELECT * has gained columns since the view was made."""
    ours = {("main", relation.name) for relation in relations()}
    views = f"""SELECT schema_name, view_name, sql, comment FROM duckdb_views()
        WHERE {HERE} AND (contains(sql, '*') OR contains(sql, 'COLUMNS('))"""
    notes = f"""SELECT column_name, comment FROM duckdb_columns()
        WHERE {HERE} AND schema_name = ? AND table_name = ? AND comment IS NOT NULL"""
    for schema, name, sql, comment in connection.execute(views).fetchall():
        if (schema, name) in ours:
            continue
        with suppress(duckdb.Error):  # one that reads a missing file, say, stays as it was
            on_columns = connection.execute(notes, [schema, name]).fetchall()
            comments = {f"COLUMN {quoted(schema, name, c)}": text for c, text in on_columns}
            comments[f"VIEW {quoted(schema, name)}"] = comment
            connection.execute(sql.replace("CREATE VIEW", "CREATE OR REPLACE VIEW", 1))
            for on, text in comments.items():
                if text:
                    connection.execute(f"COMMENT ON {on} IS {literal(text)}")
