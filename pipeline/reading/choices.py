"""What the user has said about how to read a series, so that the reader need not guess."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Choices:
    """Plain values, so that `asdict` can be kept with a run and given back."""

    role: str | None = None  # demand or wind; with none, every column is read
    column: str | None = None
    unit: str | None = None
    time_zone: str | None = None
    time_marks: str | None = None  # start or end
    date_order: str | None = None  # day-first or month-first
    keep_spikes: bool = False


def is_file_named(path: str | Path, name: str) -> bool:
    """Whether a setting's `name`, such as prices.csv or 2024/prices.csv, means this file."""
    parts = Path(name.casefold()).parts
    return Path(str(path).casefold()).parts[-len(parts) :] == parts


def split_column(argument: str) -> tuple[str, str | None]:
    """FILE:COLUMN as its two parts. Both may hold colons, as C:\\data.csv:Load 00:30 does."""
    colons = [at for at, letter in enumerate(argument) if letter == ":"]
    for at in [len(argument), *reversed(colons)]:
        # Windows would take FILE:COLUMN for a stream of FILE, but finds that there is none.
        if os.path.isfile(Path(argument[:at]).expanduser()):  # noqa: PTH113 (it never raises)
            return argument[:at], argument[at + 1 :].strip() or None
    return argument, None


def absolute(argument: str) -> str:
    """FILE or FILE:COLUMN, made to mean the same from any folder."""
    path, column = split_column(argument)
    return str(Path(path).expanduser().resolve()) + (f":{column}" if column else "")
