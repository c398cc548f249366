"""Polite, patient downloading. A reply counts only once its content has been accepted."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import urlsplit

import requests
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from model.errors import CheviotError, InputError
from pipeline.reading.cells import MAX_BYTES
from pipeline.studies.settings import Sources

LONGEST_WAIT_S = 300.0
LONGEST_DOWNLOAD_S = 1800.0
TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}

T = TypeVar("T")
log = logging.getLogger("cheviot")


class SourceError(CheviotError):
    """A publisher did not give what was asked for."""


class BadReplyError(Exception):
    """A reply that may be better next time."""

    def __init__(self, cause: str, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


class Client:
    def __init__(self, settings: Sources) -> None:
        self.settings = settings
        self.session = requests.Session()
        self.session.headers["User-Agent"] = "cheviot"
        self.last_request_s: dict[str, float] = {}
        self.unreachable: set[str] = set()

    def get(self, address: str, accept: Callable[[bytes], T]) -> T:
        """`accept` turns the body into a result, or raises if it is not what was wanted."""
        host = urlsplit(address).netloc
        if self.settings.offline:
            raise SourceError("downloads are switched off (sources.offline)")
        if host in self.unreachable:
            raise SourceError(f"{host} cannot be reached")
        for attempt in range(1, self.settings.attempts + 1):
            try:
                return accept(self._body(address, host))
            except (BadReplyError, InputError) as error:
                cause, asked_s = str(error), getattr(error, "wait_s", 0.0)
            except requests.RequestException as error:
                # Not the exception's own text, which can hold a signed link.
                cause, asked_s = _describe(error), 0.0
            if attempt == self.settings.attempts or asked_s > LONGEST_WAIT_S:
                break
            wait_s = max(asked_s, self.settings.pace_s * 2 ** (attempt - 1))
            log.info("%s: %s; trying again in %.0f s", host, cause, wait_s)
            time.sleep(wait_s)
        if cause == "no connection":
            self.unreachable.add(host)
        raise SourceError(f"{address}: {cause} (tried {attempt} times)")

    def _body(self, address: str, host: str) -> bytes:
        due_s = self.last_request_s.get(host, -1e9) + self.settings.pace_s
        time.sleep(max(0.0, due_s - time.monotonic()))
        self.last_request_s[host] = started_s = time.monotonic()
        with self.session.get(address, stream=True, timeout=self.settings.timeout_s) as reply:
            if reply.status_code in TRANSIENT_STATUSES:
                raise BadReplyError(f"status {reply.status_code}", _retry_after_s(reply))
            if reply.status_code != 200:
                raise SourceError(f"{address}: status {reply.status_code}")
            body = bytearray()
            with _progress_bar() as bar:
                task = bar.add_task(urlsplit(address).path.rsplit("/", 1)[-1], total=_size(reply))
                for chunk in reply.iter_content(1 << 16):
                    body += chunk
                    bar.advance(task, len(chunk))
                    if len(body) > MAX_BYTES or time.monotonic() - started_s > LONGEST_DOWNLOAD_S:
                        raise SourceError(f"{address}: the reply does not end")
        if not body.strip():
            raise BadReplyError("an empty reply")
        return bytes(body)


def _size(reply: requests.Response) -> int | None:
    length = reply.headers.get("Content-Length", "")
    return int(length) if length.isdigit() and "Content-Encoding" not in reply.headers else None


def _progress_bar() -> Progress:
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn()
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


def _retry_after_s(reply: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0.0


def _describe(error: requests.RequestException) -> str:
    if isinstance(error, requests.ReadTimeout) or "timed out" in str(error):
        return "timed out"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the reply was cut off"
    return "no connection" if isinstance(error, requests.ConnectionError) else type(error).__name__
