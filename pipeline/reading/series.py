"""Recognising a half-hourly file by its columns, and reading it to one row per half-hour."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.issues import Issue, collecting
from pipeline.reading.own_series import find_own, read_own
from pipeline.reading.repeats import without_repeats
from pipeline.reading.table import Header, Table, find_header, has_all, missing_columns

OWN = "own-series"


@dataclass(frozen=True)
class Form:
    """One layout of one dataset. Patterns are matched against the keys of the headings."""

    dataset: str
    needs: tuple[str, ...]
    also_reads: str
    read: Callable[[Table], pd.DataFrame]
    old_columns: tuple[str, ...] = ()  # keys that the publisher dropped when it reissued its files
    # A file with these keys that does not fit has lost a column, and no other may stand in unasked.
    telltales: tuple[str, ...] = ()
    shown: tuple[str, ...] = ()  # its headings, to say what a file that fits nothing lacks

    def fits(self, keys: list[str]) -> bool:
        return has_all(keys, self.needs)

    def keeps(self, name: str) -> bool:
        return bool(re.fullmatch("|".join([*self.needs, self.also_reads]), name))


OWN_FORM = Form(OWN, (), ".+", read_own)


@dataclass(frozen=True, eq=False)
class Publication:
    """One file: observations indexed by the UTC start of the half-hour, or a register's tables."""

    file: File
    dataset: str
    values: pd.DataFrame
    issues: tuple[Issue, ...]
    old_layout: bool = False
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    edition: str = ""  # of a register; it sorts from old to new


def find_form(file: File, forms: Sequence[Form]) -> tuple[Form, Header] | None:
    """The first header in the file that fits a publisher's layout."""
    if forms and (header := find_header(file, lambda keys: any(f.fits(keys) for f in forms))):
        return next(form for form in forms if form.fits(header.keys)), header
    return None


def recognise(file: File, forms: Sequence[Form] = ()) -> tuple[Form, Header] | None:
    """A publisher's layout anywhere in the file wins over a plain series above it."""
    if file.choices.column:
        forms = ()
    if found := find_form(file, forms):
        return found
    header = find_own(file)
    if header is None or any(f.telltales and has_all(header.keys, f.telltales) for f in forms):
        return None
    return OWN_FORM, header


def read_series(file: File, forms: Sequence[Form] = ()) -> Publication:
    """In one of these publishers' layouts, or else as a series of the user's own."""
    found = recognise(file, forms)
    if found is None:
        expected = [*(form.shown for form in forms if form.shown), ("timestamp", "value")]
        raise missing_columns(file, expected)
    return read_recognised(*found)


def read_recognised(form: Form, header: Header) -> Publication:
    file = header.file
    with collecting() as issues:
        table = header.read(form.keeps)
        if table.cells.empty:
            raise file.error("has headings but no rows")
        rows = without_repeats(table, form.read(table), ["start_utc"])
    values = rows.set_index("start_utc").sort_index().dropna(how="all").dropna(axis=1, how="all")
    if values.empty:
        raise file.error("holds no observations")
    values.index = pd.DatetimeIndex(values.index).as_unit("us")
    old_layout = not set(form.old_columns).isdisjoint(header.keys)
    return Publication(file, form.dataset, values, tuple(issues), old_layout)
