"""How a table is declared: once, with its columns, types, units, keys and meaning."""

from pipeline.declarations.tables import Column, Kind, TableSpec, money, number, profile, size, text
from pipeline.declarations.units import SYMBOLS, UNITS, Range, usual_range

__all__ = [
    "SYMBOLS", "UNITS", "Column", "Kind", "Range", "TableSpec", "money", "number", "profile",
    "size", "text", "usual_range",
]  # fmt: skip
