"""Asking each publisher what it has for a year. File addresses come only from its listings."""

import html
import json
import re
from dataclasses import dataclass
from urllib.parse import urlencode, urljoin

import pandas as pd

from pipeline.sources.http import BadReplyError, Client, SourceError

ONS_PAGE = "/economy/economicoutputandproductivity/output/datasets/systemaveragepricesapofgas"
DAY = pd.Timedelta(days=1)
ELEXON_SETTLES_AFTER = pd.Timedelta(days=35)
NESO_HISTORY_LAG = pd.Timedelta(days=45)


@dataclass(frozen=True)
class Item:
    """Something to download. It is fetched again only when its stamp changes."""

    name: str
    address: str
    stamp: str
    published_utc: str | None = None
    year: int | None = None  # the one year that it counts towards, if it is not all of them
    span: tuple[pd.Timestamp, pd.Timestamp] | None = None  # rows outside it mean a wrong reply
    must_reach: pd.Timestamp | None = None  # stopping before it means a truncated reply


def now_utc() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_localize(None).floor("s")


def neso_demand(client: Client, year: int) -> list[Item]:
    start, end = pd.Timestamp(year, 1, 1), pd.Timestamp(year + 1, 1, 1)
    recent = now_utc() < end + NESO_HISTORY_LAG
    items = [
        Item(f"historic-{year}", *found, year, (start, end), None if recent else end - DAY)
        for found in _neso_files(client, "historic-demand-data", f"historicdemanddata{year}")
    ]
    if recent:
        daily = _neso_files(client, "daily-demand-update", "demanddataupdate")
        items += [Item("daily", *found) for found in daily]
    return items


def neso_generation_mix(client: Client, year: int) -> list[Item]:
    files = _neso_files(client, "historic-generation-mix", "historicgbgenerationmix")
    return [Item("all", *found) for found in files]


def neso_limits(client: Client, year: int) -> list[Item]:
    slug = "day-ahead-constraint-flows-and-limits"
    return [Item("all", *found) for found in _neso_files(client, slug, slug.replace("-", ""))]


def _neso_files(client: Client, slug: str, name: str) -> list[tuple[str, str, str | None]]:
    """The address, stamp and time of the newest CSV resource of that name, if there is one."""

    def resources(body: bytes) -> list[dict]:
        try:
            return [dict(resource) for resource in json.loads(body)["result"]["resources"]]
        except (ValueError, KeyError, TypeError):
            raise BadReplyError("the reply is not a dataset listing") from None

    listing = f"{client.settings.neso_url.rstrip('/')}/package_show?id={slug}"
    found = []
    for resource in client.get(listing, resources):
        link, modified = resource.get("url") or resource.get("path"), resource.get("last_modified")
        named = re.sub(r"[\W_]+", "", str(resource.get("name")).lower()) == name
        if link and named and str(resource.get("format")).upper() == "CSV":
            # With no date to go by, the file is fetched once a day.
            found.append((urljoin(listing, link), modified or f"{now_utc():%Y-%m-%d}", modified))
    return sorted(found, key=lambda entry: entry[1])[-1:]


def elexon_fuel(client: Client, year: int) -> list[Item]:
    names = "settlementDateFrom", "settlementDateTo"
    return _elexon_months(client, year, "FUELHH", names, "%Y-%m-%d", pd.Timestamp("2016-01-01"))


def elexon_prices(client: Client, year: int) -> list[Item]:
    first = pd.Timestamp("2016-09-01")
    return _elexon_months(client, year, "MID", ("from", "to"), "%Y-%m-%dT%H:%MZ", first)


def _elexon_months(
    client: Client, year: int, code: str, names: tuple[str, str], style: str, first: pd.Timestamp
) -> list[Item]:
    """A month a call, with a day more on each side. Elexon does not say when rows change, so a
    month is fetched afresh each day until it has settled, and then never again."""
    items, now = [], now_utc()
    for month in pd.date_range(
        max(first, pd.Timestamp(year, 1, 1)), min(now, pd.Timestamp(year, 12, 1)), freq="MS"
    ):
        start, end = month - DAY, month + pd.DateOffset(months=1)
        query = urlencode(dict(zip(names, (f"{start:{style}}", f"{end:{style}}"), strict=True)))
        items.append(
            Item(
                name=f"{month:%Y-%m}",
                address=f"{client.settings.elexon_url.rstrip('/')}/datasets/{code}/stream?{query}",
                stamp="settled" if now > end + ELEXON_SETTLES_AFTER else f"{now:%Y-%m-%d}",
                year=year,
                span=(start - DAY, end + DAY),
            )
        )
    return items


def ons_gas(client: Client, year: int) -> list[Item]:
    """The page lists the newest edition first, and each edition has a new address."""

    def first_workbook(body: bytes) -> str:
        link = re.search(r"""href=["']([^"']+\.xlsx)["']""", body.decode("utf-8", "replace"))
        if link is None:
            raise BadReplyError("the page links to no workbook")
        return html.unescape(link[1])

    page = client.settings.ons_url.rstrip("/") + ONS_PAGE
    address = urljoin(page, client.get(page, first_workbook))
    return [Item("all", address, address)]


def require_any(items: list[Item], year: int) -> list[Item]:
    if not items:
        raise SourceError(f"the publisher lists nothing for {year}")
    return items
