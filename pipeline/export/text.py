"""Keeping text as text when a spreadsheet opens a CSV file."""

from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_spreadsheet_text(value: Any) -> Any:
    """A leading apostrophe stops Excel from running it. Cheviot's own reader takes it off again."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value
