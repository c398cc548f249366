"""The published tables of N-1 security."""

from pipeline.declarations import TableSpec

TABLES: tuple[TableSpec, ...] = ()
