"""The published tables of price zones that are compared."""

from pipeline.declarations import TableSpec

TABLES: tuple[TableSpec, ...] = ()
