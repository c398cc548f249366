"""What is known of one variant before anything is run, for declarations' conditions to ask."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import pandas as pd

from model.costs.marginal import split_unit
from model.costs.money import foreign_code
from pipeline.declarations.conditions import When
from pipeline.studies.settings.section import Section
from pipeline.studies.study import Case
from pipeline.studies.supplies import NEIGHBOUR_PRICE_CURRENCY, SUPPLIES

NEED_HALF_HOURS = ("time-of-day", "joint", "bands", "days")


@dataclass(frozen=True)
class Additions:
    """What the command adds to the study."""

    half_hours: bool = False
    designs: Sequence[str] = ()
    year: int | str | None = None
    profiles: bool = True  # whether the study's files of profiles are to be read


@dataclass(frozen=True)
class CaseFacts:
    case: Case
    asked: Additions = Additions()
    about: str = ""  # the table that `rows` gives
    _filled: dict[str, pd.DataFrame] = field(default_factory=dict)

    def of_table(self, name: str) -> "CaseFacts":
        return replace(self, about=name)

    @property
    def rows(self) -> pd.DataFrame:
        return self.table(self.about)

    @property
    def variant(self) -> str:
        return self.case.variant

    @property
    def half_hours(self) -> bool:
        series, blocks = self.case.settings.series, self.case.settings.blocks
        asked = self.asked.half_hours or self.asked.year or series.year
        return bool(asked or series.kind != "none" or blocks.method in NEED_HALF_HOURS)

    @property
    def designs(self) -> set[str]:
        return {*self.case.settings.designs, *self.asked.designs}

    @property
    def year(self) -> int | None:
        """That of the half-hours."""
        year = self.case.settings.year_of_half_hours(self.asked.year)
        return year if isinstance(year, int) else None

    @property
    def foreign_currencies(self) -> set[str]:
        case, links = self.case, self.case["interconnectors"]
        written = {split_unit(unit)[0] for unit in case["fuels"].unit.dropna()}
        written.update(*(table.currencies for table in case.tables.values()))
        written.update(profile.unit.currency for profile in case.profiles.values())
        if (links.price_per_mwh.isna() & links.price_profile.isna()).any():
            written.add(NEIGHBOUR_PRICE_CURRENCY)
        codes = (foreign_code(each, case.settings.currency) for each in written)
        return {code for code in codes if code}

    def setting(self, key: str) -> Any:
        return reduce(getattr, key.split("."), self.case.settings)

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._filled:
            self._filled[name] = self._inherited(name)
        return self._filled[name]

    def supplied(self, table: str) -> bool:
        return any(table in each.builds and each.when.holds(self) for each in SUPPLIES.values())

    def other_files(self) -> set[str]:
        """The study's files that are read, but not as tables."""
        declared: Iterator[tuple[str, When]] = (
            entry for section in self.sections() for entry in section.reads.items()
        )
        return {name for name, when in declared if when.holds(self)}

    def sections(self) -> list[Section]:
        return [value for value in vars(self.case.settings).values() if isinstance(value, Section)]

    def _inherited(self, name: str) -> pd.DataFrame:
        rows, source = self.case[name], self.case.tables[name].spec.inherits
        if source is None or rows.empty or self.case[source].empty:
            return rows
        parents, link = self.case[source], self.case.tables[source].spec.keys[0]
        position = {parent: at for at, parent in enumerate(parents[link].tolist())}
        taken = [position.get(parent, -1) for parent in rows[link].tolist()]
        columns = {column: values.array for column, values in rows.items()}
        for column in parents.columns[parents.notna().to_numpy().any(axis=0)]:
            if column in columns and column != link:
                of_parent = parents[column].array.take(taken, allow_fill=True)
                columns[column] = columns[column].fillna(of_parent)
        return pd.DataFrame(columns, rows.index, copy=False)
