"""The results that `cheviot run` stored in an output folder."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import duckdb
import pandas as pd

from model.errors import InputError
from pipeline.cli.results import open_results
from pipeline.export.display import as_html, as_text
from pipeline.output.contents import studies_held
from pipeline.output.database import Connection, reading
from pipeline.output.files import DEFAULT_OUT
from pipeline.output.folder import OutputFolder
from pipeline.output.layout import MAIN, kinds_in
from pipeline.output.schema.stored import LABELS, quoted
from pipeline.studies.tables import unknown


class Results(Mapping[str, pd.DataFrame]):
    """Tables and views by name. The file is open only while one is read, so that runs can still
    publish, and each read sees the latest results."""

    def __init__(self, out: OutputFolder) -> None:
        self._out = out

    @property
    def database(self) -> Path:
        return self._out.database

    @property
    def report(self) -> Path:
        return self._out.report

    def table(self, name: str, /, **where: object) -> pd.DataFrame:
        """The rows whose columns have these values, as in `table("prices", design="nodal")`.

        A list stands for any of its values, and None for null.
        """
        with reading(self._out) as database:
            if name.lower() not in kinds_in(database):
                raise InputError(unknown("table", name, _names(database)))
            rows = database.sql(f"FROM {quoted(name)}")
            for column, wanted in where.items():
                if column not in rows.columns:
                    raise InputError(f"{name}: {unknown('column', column, rows.columns)}")
                _check_label(database, column, _listed(wanted))
            tests = [
                " OR ".join([f"{quoted(column)} IS NOT DISTINCT FROM ?"] * len(_listed(wanted)))
                for column, wanted in where.items()
            ]
        condition = " AND ".join(f"({test or 'false'})" for test in tests) or "true"
        values = [value for wanted in where.values() for value in _listed(wanted)]
        return self.sql(f"FROM {quoted(name)} WHERE {condition}", values)

    def sql(
        self, query: str, parameters: Sequence[object] | Mapping[str, object] = ()
    ) -> pd.DataFrame:
        """The answer to a read-only query, with `parameters` in place of each ? or $name."""
        with reading(self._out) as database:
            try:
                return database.execute(query, parameters).df()
            except duckdb.Error as error:
                raise InputError(f"the query failed: {error}") from None

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(unknown("table", name, self))
        return self.table(name)

    def __contains__(self, name: object) -> bool:
        return name in list(iter(self))

    def __iter__(self) -> Iterator[str]:
        with reading(self._out) as database:
            return iter(_names(database))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return as_text(*self._overview())

    def _repr_html_(self) -> str:
        return as_html(*self._overview())

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def _overview(self) -> tuple[str, pd.DataFrame, list[str]]:
        with reading(self._out) as database:
            return f"Results in {self._out.root}", studies_held(database), _names(database)


def open(folder: str | Path = DEFAULT_OUT) -> Results:
    """The results in an output folder, which is the `--out` of `cheviot run`."""
    results = Results(open_results(str(folder)))
    len(results)  # so that a folder with no results is reported now
    return results


def _names(database: Connection) -> list[str]:
    found = f"""SELECT table_name FROM duckdb_tables() WHERE {MAIN}
        UNION SELECT view_name FROM duckdb_views() WHERE {MAIN} ORDER BY 1"""
    return [name for (name,) in database.execute(found).fetchall() if not name.startswith("_")]


def _listed(wanted: object) -> list[object]:
    return list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]  # type: ignore[call-overload]


def _check_label(database: Connection, column: str, values: list[object]) -> None:
    """A misspelt study or design would otherwise just give no rows."""
    if column not in LABELS:
        return
    found = f"SELECT {column} FROM summary"
    if column == "study":
        found += " UNION SELECT study FROM observations"
    known = [name for (name,) in database.execute(f"{found} ORDER BY 1").fetchall()]
    for value in values:
        if value not in known:
            raise InputError(f"the results have an {unknown(column, str(value), known)}")
