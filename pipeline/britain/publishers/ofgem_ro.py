"""Ofgem's yearly report on the Renewables Obligation: capacity, certificates and their worth."""

import re
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from pipeline.britain.publishers.licences import OGL, OGL_CREDIT
from pipeline.britain.publishers.listings import page_links
from pipeline.britain.publishers.whole_files import loose_numbers
from pipeline.reading.cells import File, layouts
from pipeline.reading.table import as_text, key
from pipeline.sources.dataset import Dataset, Item, Publisher, Register
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

NAME = "ofgem-ro"
PAGE = "/renewables-obligation-ro/contacts-guidance-and-resources/public-reports-and-data-ro"
REPORT = r"(?i)renewables[-_]obligation.*annual[-_]report"
COUNTRIES = ("england", "scotland", "wales")
YEAR_BEFORE_THE_FIRST = 2001  # scheme year 1 began in April 2002
SHEET_ROWS = 80
# Figures are renumbered between editions, so each is known by its title.
FIGURES = {
    "capacity_mw": "accreditedstationsandcapacitybycountryandtechnology",
    "rocs": "rocsissuedbytechnologyandcountry",
    "generation_mwh": "renewablegenerationmwhbytechnologyandcountry",
    "roc_value": "determinationofrocrecyclevaluesince",
}

Rows = list[list[str]]


def items(client: Client, year: int) -> list[Item]:
    """The index links to each year's report, and the newest report's page to its workbook."""
    links = page_links(client, client.settings.ofgem_url.rstrip("/") + PAGE, REPORT)
    address = max((link for link in links if not link.endswith(".pdf")), key=_year_in, default="")
    if address and not address.lower().endswith(".xlsx"):
        address = page_links(client, address, r"(?i)\.xlsx$")[0]
    return [Item(f"report-{_year_in(address)}", address, address)] if address else []


def _year_in(address: str) -> int:
    """The year in which the scheme year that a report's address names began."""
    name = address.rpartition("/")[2].lower()
    if numbered := re.search(r"(?:scheme.year.|sy)(\d\d)(?!\d)", name):
        return YEAR_BEFORE_THE_FIRST + int(numbered[1])
    return int(dated[0]) if (dated := re.search(r"20\d\d", name)) else 0


def read(file: File) -> Register:
    """`totals` by technology and country, and `values` of a ROC by the year in which each began."""
    figures = dict(_figures(file))
    if lacking := [name for name in FIGURES if name not in figures]:
        cause = f"is not Ofgem's RO annual report dataset: it has no figure of {lacking[0]}"
        raise file.error(cause)
    values = _values(file, figures.pop("roc_value"))
    totals = pd.DataFrame({name: _by_country(file, rows) for name, rows in figures.items()})
    year = int(values.scheme_year.max())
    totals = totals.dropna().reset_index().assign(scheme_year=year)
    return Register({"totals": totals, "values": values}, str(year))


def _figures(file: File) -> Iterator[tuple[str, Rows]]:
    for layout in layouts(file):
        rows = [[as_text(cell) for cell in cells] for _, cells in islice(layout.rows, SHEET_ROWS)]
        rows = [row for row in rows if any(row)]
        title = key("".join(cell for row in rows[:2] for cell in row))
        yield from ((name, rows) for name, words in FIGURES.items() if words in title)


def _under(file: File, rows: Rows, heading: str) -> pd.DataFrame:
    """The rows below the first with such a heading, indexed by their first cell."""
    for place, row in enumerate(rows):
        keys = [key(cell) for cell in row]
        if any(name.startswith(heading) for name in keys):
            body = pd.DataFrame(rows[place + 1 :], dtype="str").reindex(columns=range(len(keys)))
            first = next(column for column, name in enumerate(keys) if name)
            return body.set_axis(keys, axis=1).set_axis(body[first].fillna(""))
    raise file.error(f"'{' '.join(filter(None, rows[1]))}' has no column for {heading}")


def _by_country(file: File, rows: Rows) -> pd.Series:
    body = _under(file, rows, COUNTRIES[0])
    body = body[~body.index.duplicated() & ~body.index.str.lower().str.startswith("total")]
    columns = {}
    for country in COUNTRIES:
        name = next((n for n in (f"{country}capacitymw", country) if n in body), None)
        if name is None:
            raise file.error(f"'{' '.join(filter(None, rows[1]))}' has no column for {country}")
        columns[country] = loose_numbers(body[name])
    table = pd.DataFrame(columns).rename(index=key)
    return table.rename_axis(index="technology", columns="country").stack()


def _values(file: File, rows: Rows) -> pd.DataFrame:
    body = _under(file, rows, "worthofaroc")
    worth = body.filter(regex="^worthofaroc").iloc[:, 0].str.removeprefix("£")
    number = body.index.to_series().str.extract(r"^SY\s*(\d+)")[0].astype(float)
    values = pd.DataFrame(
        {"scheme_year": YEAR_BEFORE_THE_FIRST + number, "roc_value": loose_numbers(worth).round(2)}
    ).dropna()
    if values.empty:
        raise file.error("gives no worth of a ROC by scheme year")
    return values.astype({"scheme_year": int}).reset_index(drop=True)


DATASETS = (
    Dataset(
        name=NAME,
        title="Renewables Obligation annual report dataset",
        publisher=Publisher("Ofgem", OGL, OGL_CREDIT),
        by_hand=f"the latest annual report's dataset from {usual_address('ofgem_url')}{PAGE}",
        stale_after_days=450,
        items=items,
        recognise=lambda glimpse: (
            glimpse.has_columns("englandcapacitymw", "scotlandcapacitymw")
            and glimpse.has_columns("worthofaroc.*")
        ),
        read=read,
        register=True,
        optional=True,
        poll_hours=168,
        hosts=("ofgem_url",),
    ),
)
