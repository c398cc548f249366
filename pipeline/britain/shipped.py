"""Refreshing a study's table from a public source, unless the user has edited it.

study.toml records a digest of the figures that a source would replace. While they match it, they
are only the fallback. Other rows and columns are carried over, and cells given by `--set` or by a
variant are laid on top again.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.reading.issues import note
from pipeline.series.dated_prices import rows_for_year
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable

# From the study's own rows for the year to the published ones, or None if those must serve.
Refresh = Callable[[StudyTable], pd.DataFrame | None]


@dataclass(frozen=True)
class Shipped:
    table: str
    figures: tuple[str, ...]  # the columns that the source gives, with those that identify a row
    covers: Callable[[pd.DataFrame], pd.Series]  # the rows that it gives
    source: str

    def digest(self, rows: pd.DataFrame) -> str:
        """The same in any order of rows, and however a spreadsheet has saved them."""
        figures = rows.loc[self.covers(rows).to_numpy(), list(self.figures)]
        lines = figures.to_csv(index=False, header=False, float_format="%.9g").splitlines()
        return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()[:16]

    def in_use(self, case: Case) -> bool:
        return bool(getattr(case.settings.published, self.table))

    def refreshed(
        self, cases: Iterable[Case], year: int, refresh: Refresh
    ) -> Iterator[pd.DataFrame]:
        """The rows of each variant that takes the published figures, with a column `variant`."""
        published: dict[Path, pd.DataFrame | None] = {}
        alike: dict[tuple[StudyTable, str], list[str]] = defaultdict(list)
        for case in filter(self.in_use, cases):
            recorded = getattr(case.settings.published, self.table)
            alike[case.tables[self.table], recorded].append(case.variant)
        for (table, recorded), variants in alike.items():
            as_read = table.rows if table.as_read is None else table.as_read
            own = StudyTable.of(table.spec, table.file, as_read)
            if self.digest(as_read) != recorded:
                reason = (
                    f"has been edited, so it is used as it stands, and not refreshed from "
                    f'{self.source}. Set published.{self.table} = "" to say that this is meant'
                )
                note(table.file.path.name, "assumed", reason)
                continue
            if table.file.path not in published:  # variants mostly share one file
                published[table.file.path] = refresh(own)
            if (rows := published[table.file.path]) is not None:
                rows = _with_cells_set(table, self._beside(own, rows, year), year)
                yield from (rows.assign(variant=variant) for variant in variants)

    def _beside(self, own: StudyTable, rows: pd.DataFrame, year: int) -> pd.DataFrame:
        """The published rows, and the study's others for the year."""
        others = in_force(own, year)
        return pd.concat([rows, others[~self.covers(others)]], ignore_index=True)


def in_force(table: StudyTable, year: int) -> pd.DataFrame:
    return rows_for_year(table, year) if "year" in table.rows else table.rows


def carried_over(rows: pd.DataFrame, old: pd.DataFrame, name: str) -> pd.DataFrame:
    """New rows, with the other cells of the old row of that name; failing that, with whatever all
    old rows of their technology have in common."""
    others = [column for column in old if column not in rows]
    alike = old.groupby("technology")[others]
    common = alike.first().where(alike.nunique(dropna=False) == 1)
    cells = old.set_index(name)[others].reindex(rows[name]).set_axis(rows.index)
    new = ~rows[name].isin(old[name])
    return rows.join(
        pd.concat([cells[~new], common.reindex(rows.technology[new]).set_axis(rows.index[new])])
    )


def _with_cells_set(table: StudyTable, rows: pd.DataFrame, year: int) -> pd.DataFrame:
    """A row that was named for a cell stays, even if the source no longer lists it."""
    name, old = table.spec.keys[0], in_force(table, year)
    named = [row_key for row_key, *_ in table.cells_set]
    rows = pd.concat([rows, old[old[name].isin(named) & ~old[name].isin(rows[name])]])
    if "year" in rows:
        rows = rows.assign(year=pd.NA)  # they are all of the year studied
    refreshed = StudyTable.of(table.spec, table.file, rows.reset_index(drop=True))
    for row_key, column, value, origin in table.cells_set:
        if row_key == "*" or (rows[name] == row_key).any():
            refreshed = refreshed.with_cell(row_key, column, value, origin)
            reason = f"is laid over the published figures in {table.spec.name}"
            note(origin, "replaced", reason, quiet=True)
    return refreshed.rows
