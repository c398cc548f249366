"""Asking each publisher what it has for a year. File addresses come only from its listings."""

import html
import json
import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin

from pipeline.reading.table import key
from pipeline.sources.dataset import Item, now_utc
from pipeline.sources.http import BadReplyError, Client
from pipeline.studies.settings.publishers import usual_address

NESO_HOSTS = ("neso_url", "*.eu.r2.cloudflarestorage.com")
NESO_PORTAL = f"from {usual_address('neso_site_url')}/data-portal"


@dataclass(frozen=True)
class Resource:
    """A file in a CKAN portal's listing."""

    name: str  # with case, spacing and punctuation removed
    format: str  # in capitals
    address: str
    stamp: str
    published_utc: str | None
    id: str
    in_datastore: bool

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
            in_datastore=str(entry.get("datastore_active")).lower() == "true",
        )
        for entry in client.get(listing, entries)
        if (link := entry.get("url") or entry.get("path") or "") or entry.get("datastore_active")
    ]
    return sorted(found, key=lambda resource: resource.stamp)


def neso_files(client: Client, slug: str, name: str) -> list[Resource]:
    """The newest CSV file of each name that the pattern matches."""
    listed = ckan_resources(client, client.settings.neso_url, slug)
    named = {r.name: r for r in listed if r.format == "CSV" and re.fullmatch(name, r.name)}
    return list(named.values())


def neso_financial_years(client: Client, slug: str, year: int) -> list[Item]:
    """The files of the two April-to-March years that a calendar year spans, and any undated one."""
    return [
        file.item(file.name)
        for file in neso_files(client, slug, "(?!.*(dictionary|faq|readme)).*")
        if not (named := re.search(r"20\d\d", file.name)) or int(named[0]) in (year - 1, year)
    ]


def lccc_file(client: Client, slug: str) -> list[Item]:
    """The newest CSV file. Some refuse scripts, while the datastore gives the same rows.

    The datastore is a resource of its own, with another id.
    """
    portal = client.settings.lccc_url.rstrip("/").removesuffix("/api/3/action")
    listed = ckan_resources(client, f"{portal}/api/3/action", slug)
    listed = [r for r in listed if not re.search("definit|dictionary", r.name)]
    dumps = tuple(f"{portal}/datastore/dump/{r.id}" for r in reversed(listed) if r.in_datastore)
    files = [r for r in listed if r.format == "CSV"]
    return [file.item("all", other_addresses=dumps) for file in files[-1:]]


def page_links(client: Client, page: str, pattern: str) -> list[str]:
    """The addresses on a web page in which the pattern is found, in the page's order."""

    def links(body: bytes) -> list[str]:
        found = re.findall(r"""href=["']([^"']+)["']""", body.decode("utf-8", "replace"))
        wanted = [link for link in map(html.unescape, found) if re.search(pattern, link)]
        if not wanted:
            raise BadReplyError("the page has no link to the file; its layout may have changed")
        return [urljoin(page, link) for link in dict.fromkeys(wanted)]

    return client.get(page, links)
