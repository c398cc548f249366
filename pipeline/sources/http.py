"""Polite, patient downloading. A reply counts only once its content has been accepted."""

import copy
import logging
import ssl
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, TypeVar
from urllib.parse import urljoin, urlsplit

import requests
import truststore
from requests.adapters import HTTPAdapter
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn
from urllib3.exceptions import HTTPError, InvalidHeader
from urllib3.util import Retry

from model.errors import InputError
from pipeline.reading.cells import MAX_BYTES
from pipeline.sources.errors import BadReplyError, SourceError
from pipeline.sources.failures import Failure, explain, host_of, proxy_refusal
from pipeline.studies.settings.sources import SourcesSettings

LONGEST_WAIT_S = 300.0
LONGEST_DOWNLOAD_S = 1800.0
CONNECT_S = 15.0
CONNECT_AGAIN_S = 3.0  # once one host has been silent and none has answered
MOST_REDIRECTS = 10
TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}
MEANINGS = {
    401: "it wants a log-in",
    403: "refused, by the publisher or by a filter on your network",
    404: "not found; the publisher may have moved it",
    429: "too many requests",
}

T = TypeVar("T")
log = logging.getLogger("cheviot")


class UnreachableError(Exception):
    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.cause)
        self.failure = failure


class SystemTrust(HTTPAdapter):
    """Trusts the system's certificates too, where an organisation puts its own root."""

    def __init__(self) -> None:
        super().__init__()
        self.context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

    def build_connection_pool_key_attributes(self, *request: Any, **options: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*request, **options)
        return host, {**pool, "ssl_context": self.context}


class Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """`Client` follows redirects itself, to know which host has failed."""


class Client:
    """One serves a whole run or poll, so that a host which cannot be reached is tried once."""

    def __init__(self, settings: SourcesSettings) -> None:
        self.settings, self.pace_s, self.attempts = settings, settings.pace_s, settings.attempts
        self.session = Session()
        self.session.mount("https://", SystemTrust())
        contact = settings.contact or "open-source electricity market model"
        self.session.headers["User-Agent"] = f"cheviot/{version('cheviot')} ({contact})"
        self.last_request_s: dict[str, float] = {}
        self.answered: set[str] = set()
        self.unreachable: dict[str, str] = {}  # hosts and proxies, each with the cause

    def paced(self, multiple: float) -> "Client":
        """The same connections and memory of hosts, at a slower pace."""
        client = copy.copy(self)
        client.pace_s = self.settings.pace_s * multiple
        return client

    def without_retries(self) -> "Client":
        client = copy.copy(self)
        client.attempts = 1
        return client

    def require_online(self) -> None:
        if self.settings.offline:
            raise SourceError("downloads are switched off (sources.offline)")

    def get(self, address: str, accept: Callable[[bytes], T], first_bytes: int | None = None) -> T:
        """`accept` turns the body into a result, or raises if it is not what was wanted."""
        self.require_online()
        host = host_of(address)
        shown = address.replace(urlsplit(address).netloc, host, 1)
        for attempt in range(1, self.attempts + 1):
            try:
                return accept(self._body(address, first_bytes))
            except (BadReplyError, InputError) as error:
                failure, asked_s = Failure(str(error)), getattr(error, "wait_s", 0.0)
            except UnreachableError as error:
                failure, asked_s = error.failure, 0.0
            if attempt == self.attempts or not failure.retry or asked_s > LONGEST_WAIT_S:
                break
            wait_s = max(asked_s, self.settings.pace_s * 2 ** (attempt - 1))
            log.info("%s: %s; trying again in %.0f s", host, failure.cause, wait_s)
            time.sleep(wait_s)
        # A host that has answered before may only have been slow with this one request.
        if failure.blocks and (failure.blocks not in self.answered or not failure.retry):
            self.unreachable[failure.blocks] = failure.cause
        tries = f" (tried {attempt} times)" if attempt > 1 else ""
        raise SourceError(f"{shown}: {failure.cause}{tries}")

    def _body(self, address: str, first_bytes: int | None) -> bytes:
        publisher, name = host_of(address), urlsplit(address).path.rsplit("/", 1)[-1]
        for hop in range(MOST_REDIRECTS):
            host = host_of(address)
            proxies = requests.utils.get_environ_proxies(address)
            proxy = host_of(requests.utils.select_proxy(address, proxies) or "")
            if cause := self.unreachable.get(host) or self.unreachable.get(proxy):
                raise UnreachableError(Failure(cause, retry=False))
            if hop == 0:
                time.sleep(
                    max(0.0, self.last_request_s.get(host, -1e9) + self.pace_s - time.monotonic())
                )
                self.last_request_s[host] = time.monotonic()
            isolated = self.unreachable and not self.answered
            connect_s = min(self.settings.timeout_s, CONNECT_AGAIN_S if isolated else CONNECT_S)
            try:
                timeout = connect_s, self.settings.timeout_s
                with self.session.get(address, stream=True, timeout=timeout) as reply:
                    self.answered.add(host)
                    if reply.is_redirect:
                        address = urljoin(address, reply.headers["Location"])
                        continue
                    if reply.status_code == 200:
                        return _content(reply, name, first_bytes)
                    failure = _refusal(reply, host, proxy)
            except (OSError, HTTPError, ValueError) as error:
                failure = explain(error, host, proxy, connect_s)
            if host != publisher:
                where = f"{publisher} redirects downloads to {host}, which must be allowed too"
                failure = Failure(f"{where}: {failure.cause}", failure.blocks, failure.retry)
            raise UnreachableError(failure)
        raise UnreachableError(Failure(f"{publisher} redirects without end", retry=False))


def _refusal(reply: requests.Response, host: str, proxy: str) -> Failure:
    status = reply.status_code
    if status == 407:
        return proxy_refusal(status, host, proxy or host)
    cause = f"status {status} from {host}" + (f" through the proxy {proxy}" if proxy else "")
    cause += f" ({MEANINGS[status]})" if status in MEANINGS else ""
    if status in TRANSIENT_STATUSES:
        raise BadReplyError(cause, _retry_after_s(reply))
    return Failure(cause, retry=False)


def _content(reply: requests.Response, name: str, first_bytes: int | None) -> bytes:
    console, body, started_s = Console(stderr=True), bytearray(), time.monotonic()
    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(name, total=_size(reply))
        for chunk in reply.iter_content(1 << 16):
            body += chunk
            bar.advance(task, len(chunk))
            if first_bytes and len(body) >= first_bytes:
                break
            if len(body) > MAX_BYTES or time.monotonic() - started_s > LONGEST_DOWNLOAD_S:
                raise UnreachableError(Failure("the reply does not end", retry=False))
    if not body.strip():
        raise BadReplyError("an empty reply")
    return bytes(body)


def _size(reply: requests.Response) -> int | None:
    length = reply.headers.get("Content-Length", "")
    return int(length) if length.isdigit() and "Content-Encoding" not in reply.headers else None


def _retry_after_s(reply: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0.0
