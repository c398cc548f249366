"""Columns that many tables share."""

from pipeline.declarations import Column, TableSpec, text

STUDY = text("study", "The study's name", True)
VARIANT = text("variant", "A named set of overrides; `base` has none", True)
RESOLUTION = text("resolution", "`blocks` or `half-hourly`", True)
DESIGN = text("design", "The pricing design", True)
SCENARIO = text("scenario", "A row of `scenarios`", True)
NODE = text("node", "A row of `nodes`", True)
GENERATOR = text("generator", "A row of `generators`", True)
LINE = text("line", "A row of `lines`", True)
SEASON = text("season", "`summer`, `winter` or `year`", True)
BLOCK = text("block", "Such as `off-peak`, `mid-peak`, `on-peak` or `annual-peak`", True)
START = Column("start_utc", "time", "Start of the half-hour", True)

BY_STUDY = (STUDY,)
BY_VARIANT = (STUDY, VARIANT)
BY_RESULT = (STUDY, VARIANT, RESOLUTION, DESIGN)


def table(name: str, meaning: str, keys: tuple[Column, ...], *others: Column) -> TableSpec:
    return TableSpec(name, meaning, tuple(key.name for key in keys), (*keys, *others))


def log_table(name: str, meaning: str, *columns: Column) -> TableSpec:
    """A table whose rows need not be distinct."""
    return TableSpec(name, meaning, (), columns)
