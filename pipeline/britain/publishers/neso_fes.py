"""The tables of NESO's Future Energy Scenarios. Each has labels, and a column for each year."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_files
from pipeline.britain.publishers.whole_files import needed, table_with
from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.sources.dataset import Dataset, Item, Register
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client

YEAR, PATHWAY = r"20\d\d", "(fes)?(pathway|scenario)"
EDITION = re.compile(r"(fes|10yo)[ _-]?(20\d\d)", re.IGNORECASE)
FIRST_DOWNLOADED = 2025  # earlier editions name their rows otherwise


@dataclass(frozen=True)
class FesTable:
    code: str
    slug: str
    labels: Mapping[str, str]  # Cheviot's name for each, and the pattern of its heading
    years_before: int  # from its first column to its edition

    def items(self, client: Client, year: int) -> list[Item]:
        """Every edition, by the name of its file. The newest file may be another publication."""
        named = (
            (re.search(rf"fes_?(20\d\d)_{self.code}", file.address, re.IGNORECASE), file)
            for file in neso_files(client, self.slug, ".*")
        )
        editions = {found[1]: file for found, file in named if found}
        return [file.item(name) for name, file in editions.items() if int(name) >= FIRST_DOWNLOADED]

    def recognise(self, glimpse: Glimpse) -> bool:
        return glimpse.has_columns(*self.labels.values(), YEAR)

    def read(self, file: File) -> Register:
        """A row for each year of each of the file's. A blank stays blank."""
        table = table_with(file, f"NESO's table {self.code}", (*self.labels.values(), YEAR))
        labels = pd.DataFrame(
            {name: table.text(needed(table, pattern)) for name, pattern in self.labels.items()}
        ).assign(row=table.cells.index)
        years = [name for name in table.cells if re.fullmatch(YEAR, name)]
        rows = [labels.assign(year=int(year), value=table.numbers(year)) for year in years]
        edition = self._edition(file, int(min(years)))
        return Register({"rows": pd.concat(rows, ignore_index=True)}, edition)

    def _edition(self, file: File, first_year: int) -> str:
        if named := EDITION.search(re.split(r"[/\\]", file.label)[-1]):
            return named[2] if named[1].lower() == "fes" else f"{named[2]} Ten Year Outlook"
        edition = first_year + self.years_before
        reason = f"its name gives no edition, so it is taken as {edition}'s, from its first year"
        note(file.label, "assumed", reason)
        return str(edition)

    def dataset(self, name: str, what: str, optional: bool = False) -> Dataset:
        return Dataset(
            name=name,
            title=f"Table {self.code} of the Future Energy Scenarios ({what})",
            publisher=NESO,
            by_hand=f"the Future Energy Scenarios' table {self.code} ({what}), {NESO_PORTAL}",
            stale_after_days=800,
            items=self.items,
            recognise=self.recognise,
            read=self.read,
            register=True,
            optional=optional,
            poll_hours=720,
            hosts=NESO_HOSTS,
        )


SUPPLY = FesTable(
    "ES1",
    "future-energy-scenario-electricity-supply-data-table-es1",
    {"pathway": PATHWAY, "connection": "connection", "variable": "variable", "kind": "subtype"},
    years_before=1,
).dataset("neso-fes-supply", "electricity supply")
DEMAND = FesTable(
    "ED1",
    "fes-electricity-demand-summary-data-table-ed1",
    {"pathway": PATHWAY, "item": "dataitem", "unit": "unit", "measure": "peakannual.*"},
    years_before=2,
).dataset("neso-fes-demand", "electricity demand")
EUROPE = FesTable(
    "ES2",
    "fes-european-electricity-supply-data-table-es2",
    {"pathway": "fes.*alignment", "country": "country", "variable": "variable", "kind": "type"},
    years_before=1,
).dataset("neso-fes-europe", "European electricity supply")
BLOCKS = FesTable(
    "BB1",
    "future-energy-scenario-fes-building-block-data",
    {"pathway": PATHWAY, "block": "buildingblockid.*", "place": "gsp"},
    years_before=1,
).dataset("neso-fes-blocks", "building blocks", optional=True)
DATASETS = (SUPPLY, DEMAND, EUROPE, BLOCKS)
