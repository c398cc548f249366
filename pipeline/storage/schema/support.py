"""The published tables of support payments and bills."""

from pipeline.declarations import TableSpec

TABLES: tuple[TableSpec, ...] = ()
