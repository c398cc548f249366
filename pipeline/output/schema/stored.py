"""How the declared tables lie in the DuckDB file.

Most are stored as declared. One with a row for each scenario and place, such as `dispatch`, is a
view over two tables: `_dispatch` has small results as declared, and `_dispatch_packed` has large
ones with integers for names and numbers. Nothing here may need more than DuckDB 1.1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.declarations import Column, TableSpec
from pipeline.output.schema.keys import BY_RESULT, SCENARIO
from pipeline.output.schema.tables import SQL_TYPES, TABLES

LABELS = tuple(column.name for column in BY_RESULT)
EACH = (*LABELS, SCENARIO.name)
MILLIONTHS = 1e6

# Money per hour would fill half the file, so its codes grow coarser with its size: millionths
# below 10, then seven significant digits, then hundredths. From each threshold up, the code is
# offset + size x scale. The error is at most 5e-7 of the larger of 1 and the size.
MONEY_BANDS = (  # threshold, offset, scale
    (0, 0, 1_000_000),
    (10, 9_000_000, 100_000),
    (100, 18_000_000, 10_000),
    (1_000, 27_000_000, 1_000),
    (10_000, 36_000_000, 100),
)

# A packed column holds only what it has beyond the sum of these, which is nearly always nothing.
# A column comes after any that it is summed from. Changing this changes the format version.
SUMS = {
    "prices": {
        "price_per_mwh": ("energy_per_mwh", "loss_per_mwh", "congestion_per_mwh"),
        "generator_price_per_mwh": ("price_per_mwh",),
    }
}


@dataclass(frozen=True)
class Relation:
    """A table, or with a query a view. Each column is a name, an SQL type and a comment."""

    name: str
    comment: str
    columns: tuple[tuple[str, str, str], ...]
    query: str | None = None


LAYOUT = Relation(
    "_layout",
    "The tables and views that Cheviot maintains. It leaves all others alone.",
    (
        ("name", "VARCHAR", "A table or view"),
        ("digest", "VARCHAR", "Of its declaration, to tell when that changes"),
        ("format_version", "INTEGER", "The layout of this file"),
    ),
)
RESULTS = Relation(
    "_results",
    "The results that the packed tables refer to by number.",
    (("result", "INTEGER", "Its number"), *((c.name, "VARCHAR", c.meaning) for c in BY_RESULT)),
)
NAMES = Relation(
    "_names",
    "The scenarios and places that the packed tables refer to by number.",
    (("number", "INTEGER", "Its number"), ("name", "VARCHAR", "A scenario or a place")),
)


def is_by_scenario(spec: TableSpec) -> bool:
    """Whether its rows are a result's scenarios, or its scenarios by one kind of place."""
    places = spec.keys[len(EACH) :]
    return spec.keys[: len(EACH)] == EACH and [spec[key].kind for key in places] in ([], ["text"])


BY_SCENARIO = {name: spec for name, spec in TABLES.items() if is_by_scenario(spec)}


def named_keys(spec: TableSpec) -> tuple[str, ...]:
    """`scenario`, and the place if there is one."""
    return spec.keys[len(LABELS) :]


def value_columns(spec: TableSpec) -> list[Column]:
    return [column for column in spec.columns if column.name not in spec.keys]


def is_money(name: str) -> bool:
    return name.endswith("_per_hour")


def plain_name(table: str) -> str:
    return f"_{table}" if table in BY_SCENARIO else table


def packed_name(table: str) -> str:
    return f"_{table}_packed"


def as_declared(spec: TableSpec, query: str | None = None) -> Relation:
    columns = tuple((c.name, SQL_TYPES[c.kind], c.description) for c in spec.columns)
    return Relation(spec.name, spec.meaning, columns, query)


def stored_tables(spec: TableSpec) -> list[Relation]:
    declared = as_declared(spec)
    if spec.name not in BY_SCENARIO:
        return [declared]
    columns = [("result", "INTEGER", "A row of `_results`")]
    columns += [(key, "INTEGER", "A row of `_names`") for key in named_keys(spec)]
    for column in value_columns(spec):
        parts = "".join(f", less {p}" for p in SUMS.get(spec.name, {}).get(column.name, ()))
        coded = "Coded, as the view shows" if is_money(column.name) else f"In millionths{parts}"
        columns.append(
            (column.name, "BIGINT", coded)
            if column.kind == "number"
            else (column.name, SQL_TYPES[column.kind], column.description)
        )
    advice = f"Query the view `{spec.name}` instead."
    return [
        Relation(plain_name(spec.name), f"Small results. {advice}", declared.columns),
        Relation(packed_name(spec.name), f"Large results. {advice}", tuple(columns)),
    ]


def joined_view(spec: TableSpec, others: Sequence[tuple[str, str, str]] = ()) -> Relation:
    """The declared table again. `others` are columns that an analyst added to it."""

    def millionths(name: str) -> str:
        parts = SUMS.get(spec.name, {}).get(name, ())
        return " + ".join([f'p."{name}"', *(f"coalesce({millionths(p)}, 0)" for p in parts)])

    def unpacked(column: Column) -> str:
        if column.name in spec.keys:
            return f"r.{column.name}" if column.name in LABELS else f"{column.name}_names.name"
        if column.kind == "number" and is_money(column.name):
            return _money(f'CAST(p."{column.name}" AS DOUBLE)')
        if column.kind == "number":
            return f"CAST({millionths(column.name)} AS DOUBLE) / {MILLIONTHS:.0f}"
        return f'p."{column.name}"'

    columns = (*as_declared(spec).columns, *others)
    joins = " ".join(
        f'JOIN _names {key}_names ON {key}_names.number = p."{key}"' for key in named_keys(spec)
    )
    query = f"""SELECT {", ".join(quoted(name) for name, _, _ in columns)}
        FROM {plain_name(spec.name)}
        UNION ALL SELECT {", ".join([*map(unpacked, spec.columns), *["NULL"] * len(others)])}
        FROM {packed_name(spec.name)} p JOIN _results r ON r.result = p.result {joins}"""
    return Relation(spec.name, spec.meaning, columns, query)


def _money(code: str) -> str:
    bands = " ".join(
        f"WHEN abs({code}) >= {offset + least * scale} THEN (abs({code}) - {offset}) / {scale}"
        for least, offset, scale in reversed(MONEY_BANDS)
    )
    return f"sign({code}) * CASE {bands} END"


def quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
