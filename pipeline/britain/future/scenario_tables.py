"""Looking figures up in one edition and pathway of NESO's scenarios. None is ever taken as zero."""

from dataclasses import dataclass, replace

import pandas as pd

from model.errors import InputError
from pipeline.reading.cells import File
from pipeline.reading.series import Publication
from pipeline.reading.text import key


@dataclass(frozen=True, eq=False)
class Figures:
    file: File
    code: str  # NESO's, such as ES1
    pathway: str
    rows: pd.DataFrame

    @classmethod
    def of_edition(cls, publications: list[Publication], code: str, edition: int) -> "Figures":
        found = {publication.edition: publication for publication in publications}
        if str(edition) not in found:
            raise InputError(
                f"future.edition is {edition}, but that edition of NESO's table {code} was not "
                f"found. Choose from: {', '.join(found)}"
            )
        chosen = found[str(edition)]
        return cls(chosen.file, code, "", chosen.tables["rows"])

    @property
    def pathways(self) -> list[str]:
        return sorted(self.rows.pathway.unique())

    @property
    def years(self) -> range:
        given = self.rows.year[self.rows.value.notna()]
        return range(given.min(), given.max() + 1) if len(given) else range(0)

    def of_pathway(self, pathway: str) -> "Figures":
        if pathway not in self.pathways:
            raise InputError(
                f"future.pathway is '{pathway}', which {self.file.label} does not have. "
                f"Choose from: {', '.join(self.pathways)}"
            )
        return replace(self, pathway=pathway, rows=self.rows[self.rows.pathway == pathway])

    def check_year(self, year: int) -> None:
        if self.years and year not in self.years:
            raise InputError(
                f"{self.pathway} has no year {year} in {self.file.label}. Choose from "
                f"{self.years[0]} to {self.years[-1]}"
            )

    def select(self, year: int, **labels: str) -> pd.DataFrame:
        """The year's rows with these labels, in any case and punctuation. There must be some."""
        rows = self.rows[self.rows.year == year]
        for column, label in labels.items():
            rows = rows[rows[column].map(key) == key(label)]
        if rows.empty:
            raise self.lacks(f"{', '.join(labels.values())} in {year}")
        for row in rows.row[rows.value.isna()]:
            raise self.file.error(f"table {self.code} has no figure here", row, str(year))
        named = [column for column in rows if column not in ("row", "value")]
        for row in rows.row[rows.duplicated(named)] if self.code != "ES2" else []:
            raise self.file.error(f"table {self.code} has this row twice", row)
        return rows

    def total(self, year: int, **labels: str) -> float:
        return float(self.select(year, **labels).value.sum())

    def lacks(self, what: str) -> InputError:
        return self.file.error(f"table {self.code} has no row for {self.pathway}: {what}")
