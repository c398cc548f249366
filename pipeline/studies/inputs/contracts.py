"""The study tables of support contracts."""

from pipeline.declarations import Column, TableSpec

NODE_COLUMNS: tuple[Column, ...] = ()
SPECS: tuple[TableSpec, ...] = ()
