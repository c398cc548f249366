"""Appendix B of NESO's Electricity Ten Year Statement: the transmission network's branches.

Sheets are told apart by their headings, whose spelling, order and row vary between editions.
Sheets of planned changes, which have a year or a status, are not read.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from pipeline.britain.publishers.whole_files import loose_numbers
from pipeline.reading.cells import File, layouts
from pipeline.reading.table import has_all
from pipeline.reading.text import key
from pipeline.sources.dataset import Dataset, Item, Publisher, Register
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

NAME = "neso-etys"
DOCUMENTS = {2023: 304986, 2024: 351916, 2025: 383936}  # NESO's site has no listing of them
HEADING_ROWS = 30
FROM, TO = "node1|fromnode", "node2|tonode"
RESISTANCE, REACTANCE = (
    rf"(?:{names})(?:pu|perunit|pct|percent)?(?:on)?(?:\d+mva(?:base)?)?"
    for names in ("r|resistance", "x|reactance")
)
RATING, WINTER, SUMMER = "rating(mva)?", "winter(rating)?(mva)?", "summer(rating)?(mva)?"
SITES = ("sitecode", "sitename")
HVDC = (FROM, TO, "existing|plannedfromyear")
PLANNED = "year|status"
OWNERS = {"offshore": r"\bofto|offshore", "north": r"\bshet?\b|\bssen", "south": r"\bspt\b"}
OWNER_SUFFIXES = {"a": "north", "b": "south", "c": "england-and-wales", "d": "offshore"}


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str  # all that stands above the headings
    headings: dict[str, str]  # as written, by key
    cells: pd.DataFrame  # text, by the headings' keys and the sheet's row numbers

    def heading(self, pattern: str) -> str | None:
        return next((name for name in self.headings if re.fullmatch(pattern, name)), None)

    def text(self, pattern: str) -> pd.Series:
        name = self.heading(pattern)
        return self.cells[name] if name else pd.Series("", self.cells.index, dtype="str")

    def numbers(self, pattern: str) -> pd.Series:
        return loose_numbers(self.text(pattern))

    def per_unit(self, pattern: str) -> pd.Series:
        """On 100 MVA. The workbook gives per cent, unless a heading says otherwise."""
        name = self.heading(pattern) or ""
        base = re.search(r"(\d+)mva", name)
        scale = 1.0 if re.search("pu|perunit", name) else 0.01
        return self.numbers(pattern) * scale * (100 / int(base[1]) if base else 1.0)

    @property
    def owner(self) -> str:
        if suffix := re.search(r"\d\W*([a-d])$", self.name.strip().lower()):
            return OWNER_SUFFIXES[suffix[1]]
        about = f"{self.name} {self.title}".lower()
        named = (owner for owner, pattern in OWNERS.items() if re.search(pattern, about))
        return next(named, "england-and-wales" if "nget" in about else "")


def items(client: Client, year: int) -> list[Item]:
    edition = min(DOCUMENTS, key=lambda known: abs(known - year))
    site = client.settings.neso_site_url.rstrip("/")
    address = f"{site}/document/{DOCUMENTS[edition]}/download"
    return [Item(f"appendix-b-{edition}", address, str(edition))]


def recognise(glimpse: Glimpse) -> bool:
    return bool(glimpse.sheets) and glimpse.has_columns(FROM, TO, REACTANCE)


def read(file: File) -> Register:
    """The tables `sites`, `branches` and `hvdc`. The edition is the year in the sheets' titles."""
    sites, branches, hvdc, years = [], [], [], []
    for sheet in _sheets(file):
        keys = list(sheet.headings)
        if has_all(keys, SITES):
            sites.append(_sites(sheet))
        elif has_all(keys, HVDC):
            hvdc.append(_hvdc(sheet))
        elif not sheet.heading(PLANNED) and "change" not in sheet.title.lower():
            branches.append(_branches(file, sheet))
            years += re.findall(r"20\d\d", sheet.title)[:1]
    if not sum(map(len, branches)):
        raise file.error("has no sheet of existing circuits, with Node 1, Node 2 and X")
    tables = {"sites": sites, "branches": branches, "hvdc": hvdc}
    joined = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items() if parts}
    return Register(joined, max(years, key=years.count, default=""))


def _sheets(file: File) -> Iterator[Sheet]:
    for layout in layouts(file):
        above: list[str] = []
        for _, row in islice(layout.rows, HEADING_ROWS):
            keys = [key(cell) for cell in _texts(row)]
            if has_all(keys, (FROM, TO)) or has_all(keys, SITES):
                body = {number: _texts(cells) for number, cells in layout.rows}
                cells = pd.DataFrame.from_dict(body, orient="index").reindex(
                    columns=range(len(keys))
                )
                cells = cells.fillna("").astype("str").set_axis(keys, axis=1)
                headings = dict(zip(keys, _texts(row), strict=True))
                cells = cells.loc[:, ~cells.columns.duplicated()]
                yield Sheet(layout.sheet, " ".join(above), headings, cells)
                break
            above += filter(None, _texts(row))


def _texts(row: Sequence[Any]) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in row]


def _sites(sheet: Sheet) -> pd.DataFrame:
    rows = pd.DataFrame({"site": sheet.text(SITES[0]).str.upper(), "name": sheet.text(SITES[1])})
    return rows[rows.site != ""].assign(owner=sheet.owner)


def _ends(sheet: Sheet) -> pd.DataFrame:
    winter_mw = sheet.numbers(WINTER if sheet.heading(WINTER) else RATING)
    rows = pd.DataFrame(
        {
            "from_node": sheet.text(FROM).str.upper(),
            "to_node": sheet.text(TO).str.upper(),
            "winter_mw": winter_mw,
            "summer_mw": sheet.numbers(SUMMER).fillna(winter_mw),
        }
    )
    return rows[(rows.from_node != "") & (rows.to_node != "")]


def _branches(file: File, sheet: Sheet) -> pd.DataFrame:
    for pattern, what in ((REACTANCE, "X"), (RESISTANCE, "R"), (f"{WINTER}|{RATING}", "Rating")):
        if not sheet.heading(pattern) and sheet.owner != "offshore":
            found = ", ".join(filter(None, sheet.headings.values()))
            raise file.error(f"sheet {sheet.name} has no column {what}. Its headings are: {found}")
    is_circuit = sheet.heading("circuittype|.*length.*")
    lengths_km = (sheet.numbers(f"{kind}length.*").fillna(0.0) for kind in ("ohl", "cable"))
    rows = _ends(sheet)
    columns = {
        "kind": sheet.text("circuittype").str.lower() if is_circuit else "transformer",
        "length_km": sum(lengths_km),
        "resistance": sheet.per_unit(RESISTANCE),
        "reactance": sheet.per_unit(REACTANCE),
    }
    return rows.join(pd.DataFrame(columns)).assign(owner=sheet.owner)


def _hvdc(sheet: Sheet) -> pd.DataFrame:
    """`from_year` is 0 for a link that exists, and blank if it has no date."""
    planned = sheet.text("plannedfromyear")
    exists = sheet.text("existing").str.match("(?i)y|true") | planned.str.match("(?i)exist")
    from_year = loose_numbers(planned.str[:4]).mask(exists, 0.0)
    columns = {"from_year": from_year, "length_km": sheet.numbers("length.*")}
    return _ends(sheet).join(pd.DataFrame(columns))


DATASET = Dataset(
    name=NAME,
    title="The transmission network, from Appendix B of the Electricity Ten Year Statement",
    publisher=Publisher(
        "National Energy System Operator",
        "Not openly licensed: NESO's terms for its web site apply, so do not pass it on",
        "NESO, Electricity Ten Year Statement",
    ),
    by_hand="the workbook 'Appendix B' of NESO's Electricity Ten Year Statement (for 2024, "
    f"{usual_address('neso_site_url')}/document/{DOCUMENTS[2024]}/download)",
    stale_after_days=800,
    items=items,
    recognise=recognise,
    read=read,
    register=True,
    poll_hours=720,
    hosts=("neso_site_url",),
)
