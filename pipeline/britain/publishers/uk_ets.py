"""The monthly mean price of a UK allowance, from the tables of the Cost Containment Mechanism.

A row is an assessment month, such as Jun-26, with the mean price in each of the three or six
months that were monitored before it. Rows overlap, and those still to come say TBD.
"""

import hashlib
import json
import re
from html.parser import HTMLParser

import pandas as pd

from pipeline.britain.publishers import govuk
from pipeline.britain.publishers.licences import DESNZ
from pipeline.britain.publishers.periods import from_days
from pipeline.reading.cells import File, decode, read_bytes
from pipeline.reading.issues import note
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

PAGE = (
    "/government/publications/taking-part-in-the-uk-emissions-trading-scheme-markets/"
    "cost-containment-mechanism-ccm-trigger-prices-and-average-monthly-prices-full-table"
)
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH = re.compile(rf"\b({'|'.join(MONTHS)})[a-z]{{0,6}}\b(?:[ -](20\d\d|\d\d)\b(?!\.\d))?")
PRICE = re.compile(r"(?<![\d.])\d{1,3}\.\d\d?(?![\d.])|(?<=£)\d{1,3}\b|\btb[dc]\b")
LONGEST_CELL = 400


def items(client: Client, year: int) -> list[Item]:
    body = str(govuk.content(client, PAGE)["details"].get("body"))
    stamp = hashlib.sha256(body.encode()).hexdigest()[:16]
    return [Item("all", govuk.content_address(client, PAGE), stamp)]


def recognise(glimpse: Glimpse) -> bool:
    text = glimpse.text.lower()
    about_it = re.search(r"cost.containment|uk ets|trigger price", text)
    return bool(about_it and re.search(r"(<|\\u003c)table", text))


def read(file: File) -> pd.DataFrame:
    """The content service's reply, or the page as a browser saves it."""
    text = decode(file, read_bytes(file))
    if text.lstrip().startswith("{"):
        try:
            text = str(json.loads(text)["details"]["body"])
        except (ValueError, KeyError, TypeError):
            raise file.error("is not a whole GOV.UK content item") from None
    parser = _Tables()
    parser.feed(text)
    found = [
        entry for rows in parser.tables for row in rows[1:] for entry in _monitored(rows[0], row)
    ]
    if not found:
        raise file.error("has no table of average prices by month")
    stated = pd.DataFrame(found, columns=["assessed", "month", "price"]).sort_values("assessed")
    by_month = stated.groupby("month").price
    for month in by_month.last().index[by_month.nunique() > 1]:
        reason = f"rows differ on the price in {month}, so that of the latest assessment is used"
        note(file.label, "replaced", reason, over=pd.Index([month.start_time]))
    price = by_month.last()
    days = pd.date_range(price.index[0].start_time, price.index[-1].end_time, unit="us")
    by_day = pd.DataFrame({"allowance_per_t": price.reindex(days.to_period("M")).to_numpy()}, days)
    return from_days(by_day).set_index("start_utc")


def _monitored(headings: list[str], cells: list[str]) -> list[tuple[pd.Period, pd.Period, float]]:
    """The assessment month, a monitored month and its price, for each price in the row."""
    row = [
        (heading, cell)
        for heading, cell in zip(headings, cells, strict=False)
        if "reference" not in heading and "trigger" not in heading
    ]
    dated = [_month(*found) for _, cell in row for found in MONTH.findall(cell) if found[1]]
    prices = [
        price
        for heading, cell in row[1:]
        if re.search(r"price|average|month \d", heading)
        for price in _prices_in(cell)
    ]
    if not dated or not prices:
        return []
    assessed = dated[0] if MONTH.fullmatch(row[0][1]) else max(dated)
    # Where the row names the months, they count for more than its place in the table.
    named = [found for _, cell in row[1:] for found in MONTH.findall(cell)]
    months = [_month(name, year, assessed) for name, year in named or MONTH.findall(row[0][1])]
    if len(months) != len(prices):
        last = max(months) if named or len(months) > 1 else assessed - 1
        months = list(pd.period_range(end=last, periods=len(prices)))
    pairs = zip(months, prices, strict=True)
    return [(assessed, month, float(price)) for month, price in pairs if price[:1].isdigit()]


def _prices_in(cell: str) -> list[str]:
    """A cell with neither a price nor a month is a price that was left blank."""
    prices = PRICE.findall(cell)
    return prices if prices or MONTH.search(cell) else [""]


def _month(name: str, year: str, before: pd.Period | None = None) -> pd.Period:
    """With no year, the latest month of that name before the given one."""
    number = MONTHS.index(name) + 1
    if year or before is None:
        return pd.Period(year=2000 + int(year) % 100, month=number, freq="M")
    return before - ((before.month - number) % 12 or 12)


class _Tables(HTMLParser):
    """Each table's rows of cells, in lower case."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.cell: list[str] | None = None

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "table":
            self.tables.append([])
        elif tag == "tr" and self.tables:
            self.tables[-1].append([])
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            self.cell = []
        else:
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.cell.append(data)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th") and self.cell is not None and self.tables[-1]:
            self.tables[-1][-1].append(" ".join("".join(self.cell).lower().split())[:LONGEST_CELL])
            self.cell = None


DATASET = Dataset(
    name="uk-ets-prices",
    title="UK ETS average monthly prices",
    publisher=DESNZ,
    by_hand=f"the page {usual_address('govuk_url')}{PAGE}, saved from a browser",
    stale_after_days=75,
    items=items,
    recognise=recognise,
    read=read,
    optional=True,
    first_year=2021,
    hosts=("govuk_url",),
)
