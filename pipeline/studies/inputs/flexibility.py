"""The study tables of stores and interconnectors, and the terms of redispatch."""

from pipeline.declarations import Column, TableSpec

PLANT_COLUMNS: tuple[Column, ...] = ()
SPECS: tuple[TableSpec, ...] = ()
