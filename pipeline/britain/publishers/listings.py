"""Asking each publisher what it has for a year. File addresses come only from its listings."""

import html
import json
import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode, urljoin

import pandas as pd

from model.periods.calendar import day_start_utc
from pipeline.reading.table import key
from pipeline.sources.dataset import Item, now_utc
from pipeline.sources.http import BadReplyError, Client

NESO_HOSTS = ("neso_url", "*.eu.r2.cloudflarestorage.com")
ONS_PAGE = "/economy/economicoutputandproductivity/output/datasets/systemaveragepricesapofgas"
DAY = pd.Timedelta(days=1)
ELEXON_SETTLES_AFTER = pd.Timedelta(days=35)
NESO_HISTORY_LAG = pd.Timedelta(days=45)


@dataclass(frozen=True)
class Resource:
    """A file in a CKAN portal's listing."""

    name: str  # with case, spacing and punctuation removed
    format: str  # in capitals
    address: str
    stamp: str
    published_utc: str | None
    id: str

    def item(self, name: str, **fields: Any) -> Item:
        return Item(name, self.address, self.stamp, self.published_utc, **fields)


def ckan_resources(client: Client, api_base: str, slug: str) -> list[Resource]:
    """Oldest first. With no date to go by, a file is fetched once a day."""

    def entries(body: bytes) -> list[dict]:
        try:
            return [dict(entry) for entry in json.loads(body)["result"]["resources"]]
        except (ValueError, KeyError, TypeError):
            what = "a web page" if body.lstrip()[:1] == b"<" else "something else"
            raise BadReplyError(f"{what} came instead of a dataset listing") from None

    listing = f"{api_base.rstrip('/')}/package_show?id={slug}"
    found = [
        Resource(
            name=key(entry.get("name")),
            format=str(entry.get("format")).upper(),
            address=urljoin(listing, link),
            stamp=entry.get("last_modified") or f"{now_utc():%Y-%m-%d}",
            published_utc=entry.get("last_modified"),
            id=str(entry.get("id") or ""),
        )
        for entry in client.get(listing, entries)
        if (link := entry.get("url") or entry.get("path"))
    ]
    return sorted(found, key=lambda resource: resource.stamp)


def neso_files(client: Client, slug: str, name: str) -> list[Resource]:
    """The newest CSV file of each name that the pattern matches."""
    listed = ckan_resources(client, client.settings.neso_url, slug)
    named = {r.name: r for r in listed if r.format == "CSV" and re.fullmatch(name, r.name)}
    return list(named.values())


def page_links(client: Client, page: str, pattern: str) -> list[str]:
    """The addresses on a web page in which the pattern is found, in the page's order."""

    def links(body: bytes) -> list[str]:
        found = re.findall(r"""href=["']([^"']+)["']""", body.decode("utf-8", "replace"))
        wanted = [link for link in map(html.unescape, found) if re.search(pattern, link)]
        if not wanted:
            raise BadReplyError("the page has no link to the file; its layout may have changed")
        return [urljoin(page, link) for link in dict.fromkeys(wanted)]

    return client.get(page, links)


def neso_demand(client: Client, year: int) -> list[Item]:
    start, end = pd.Timestamp(year, 1, 1), pd.Timestamp(year + 1, 1, 1)
    recent = now_utc() < end + NESO_HISTORY_LAG
    reach = None if recent else end - DAY
    items = [
        file.item(f"historic-{year}", year=year, span=(start, end), must_reach=reach)
        for file in neso_files(client, "historic-demand-data", f"historicdemanddata{year}")
    ]
    if recent:
        daily = neso_files(client, "daily-demand-update", "demanddataupdate")
        items += [file.item("daily") for file in daily]
    return items


def neso_generation_mix(client: Client, year: int) -> list[Item]:
    files = neso_files(client, "historic-generation-mix", "historicgbgenerationmix")
    return [file.item("all") for file in files]


def neso_limits(client: Client, year: int) -> list[Item]:
    slug = "day-ahead-constraint-flows-and-limits"
    return [file.item("all") for file in neso_files(client, slug, key(slug))]


def elexon_fuel(client: Client, year: int) -> list[Item]:
    names = "settlementDateFrom", "settlementDateTo"
    return _elexon_months(client, year, "FUELHH", names, "%Y-%m-%d", pd.Timestamp("2016-01-01"))


def elexon_prices(client: Client, year: int) -> list[Item]:
    first = pd.Timestamp("2016-09-13")
    return _elexon_months(client, year, "MID", ("from", "to"), "%Y-%m-%dT%H:%MZ", first)


def _elexon_months(
    client: Client, year: int, code: str, names: tuple[str, str], style: str, first: pd.Timestamp
) -> list[Item]:
    """A month a call, with a day more on each side. Elexon does not say when rows change, so a
    month is fetched afresh each day until it has settled and is whole, and then never again."""
    items, now = [], now_utc()
    first_month = max(first.replace(day=1), pd.Timestamp(year, 1, 1))
    for month in pd.date_range(first_month, min(now, pd.Timestamp(year, 12, 1)), freq="MS"):
        start, end = month - DAY, month + pd.DateOffset(months=1)
        query = urlencode(dict(zip(names, (f"{start:{style}}", f"{end:{style}}"), strict=True)))
        opens, closes = day_start_utc(pd.DatetimeIndex([max(month, first), end]))
        items.append(
            Item(
                name=f"{month:%Y-%m}",
                address=f"{client.settings.elexon_url.rstrip('/')}/datasets/{code}/stream?{query}",
                stamp="settled" if now > end + ELEXON_SETTLES_AFTER else f"{now:%Y-%m-%d}",
                year=year,
                span=(start - DAY, end + DAY),
                should_fill=(opens, closes) if now > closes + DAY else None,
            )
        )
    return items


def ons_gas(client: Client, year: int) -> list[Item]:
    """The page lists the newest edition first, and each edition has a new address."""
    address = page_links(client, client.settings.ons_url.rstrip("/") + ONS_PAGE, r"\.xlsx$")[0]
    return [Item("all", address, address)]
