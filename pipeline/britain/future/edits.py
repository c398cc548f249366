"""What every supplied table of a future year has in common."""

import numpy as np
import pandas as pd

from model.arrays import Floats
from pipeline.britain.future.pathway import is_future
from pipeline.series.dated_prices import rows_for_year
from pipeline.series.periods import OF_VARIANT
from pipeline.stages import Cases
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable


def future_cases(cases: Cases) -> list[Case]:
    return list(filter(is_future, cases.with_base))


def latest_rows(table: StudyTable) -> pd.DataFrame:
    """What stands today, whichever year gives the weather: the file's rows for its last year."""
    as_read = table.rows if table.as_read is None else table.as_read
    if "year" not in as_read:
        return as_read
    return rows_for_year(StudyTable.of(table.spec, table.file, as_read), None)


def with_cells_set(table: StudyTable, rows: pd.DataFrame) -> pd.DataFrame:
    """The new rows, under the cells that `--set` or a variant gave for the table."""
    if "year" in table.spec.names:
        rows = rows.assign(year=pd.NA)
    built = StudyTable.of(table.spec, table.file, rows.reset_index(drop=True))
    for row_key, column, value, origin in table.cells_set:
        built = built.with_cell(row_key, column, value, origin)
    return built.rows


class VariantProfiles:
    """Profiles that a variant may change. The base's come first, and keep their plain names."""

    def __init__(self) -> None:
        self.columns: dict[str, Floats] = {}

    def add(self, name: str, variant: str, values: Floats) -> str:
        """The name by which that variant's rows must call it."""
        if name in self.columns and not np.array_equal(self.columns[name], values):
            name += OF_VARIANT + variant
        self.columns[name] = values
        return name
