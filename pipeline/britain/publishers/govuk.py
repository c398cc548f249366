"""GOV.UK's content service, which lists each publication's files."""

import json
import re
from typing import Any
from urllib.parse import urljoin

from pipeline.sources.dataset import Item
from pipeline.sources.errors import BadReplyError
from pipeline.sources.http import Client

GOVUK_HOSTS = ("govuk_url", "assets.publishing.service.gov.uk")


def content_address(client: Client, page: str) -> str:
    return f"{client.settings.govuk_url.rstrip('/')}/api/content{page}"


def content(client: Client, page: str) -> dict[str, Any]:
    def accept(body: bytes) -> dict[str, Any]:
        try:
            document = json.loads(body)
            return {**document, "details": dict(document["details"])}
        except (ValueError, KeyError, TypeError):
            raise BadReplyError("the reply is not a GOV.UK content item") from None

    return client.get(content_address(client, page), accept)


def attachment(client: Client, page: str, named: str, suffixes: tuple[str, ...]) -> list[Item]:
    """The first file whose title or name has the pattern, in the most preferred format.

    Each upload has a new address, which therefore serves as its stamp.
    """
    files = content(client, page)["details"].get("attachments") or []
    for suffix in suffixes:
        for file in files:
            address = urljoin(content_address(client, page), str(file.get("url") or ""))
            name = address.partition("?")[0].rpartition("/")[2]
            if name.lower().endswith(suffix) and re.search(
                named, f"{file.get('title')} {name}", re.IGNORECASE
            ):
                return [Item("all", address, address)]
    return []
