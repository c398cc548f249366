"""Why a request failed, in words that say what to do. An exception's own text is never shown,
since it can hold a signed link or a proxy's password."""

import re
import socket
import ssl
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import urlsplit

import requests
from urllib3 import exceptions as low

TRUST = (
    "If your network inspects HTTPS, add its root certificate to the system's trust store, or "
    "name its file in REQUESTS_CA_BUNDLE"
)
LOG_IN = "give a user name and password in HTTPS_PROXY, as http://USER:PASSWORD@HOST:PORT"


@dataclass(frozen=True)
class Failure:
    cause: str
    blocks: str = ""  # the host or proxy that it is no use asking again
    retry: bool = True


def host_of(address: str) -> str:
    """With its port, and without any user name or password."""
    return urlsplit(address if "://" in address else f"//{address}").netloc.rpartition("@")[2]


def explain(error: Exception, host: str, proxy: str, connect_s: float) -> Failure:
    chain = list(_chain(error))

    def among(*kinds: type[BaseException]) -> bool:
        return any(isinstance(link, kinds) for link in chain)

    if tunnel := re.search(r"Tunnel connection failed: (\d{3})", " ".join(map(str, chain))):
        return proxy_refusal(int(tunnel[1]), host, proxy)
    # The far end is not at fault if the proxy itself cannot be reached.
    at_proxy = among(requests.exceptions.ProxyError, low.ProxyError)
    place, blocks = (f"the proxy {proxy}", proxy) if at_proxy else (host, host)
    advice = "; check HTTPS_PROXY" if at_proxy else ""
    for link in chain:
        if isinstance(link, ssl.SSLCertVerificationError):
            why = getattr(link, "verify_message", None) or link
            return Failure(
                f"the certificate of {place} is not trusted ({why}). {TRUST}", blocks, False
            )
    if among(socket.gaierror):
        advice = advice or "; check the connection, and set HTTPS_PROXY if your network needs it"
        return Failure(f"no connection: the name of {place} was not found{advice}", blocks)
    if among(low.NewConnectionError):  # urllib3 makes this a kind of time-out
        how = "refused it" if among(ConnectionRefusedError) else "cannot be reached"
        return Failure(f"no connection: {place} {how}{advice}", blocks)
    if among(low.ConnectTimeoutError):
        advice = advice or "; a firewall may block it, or your network may need HTTPS_PROXY"
        return Failure(
            f"connecting to {place} timed out after {connect_s:g} s{advice}", blocks, False
        )
    if among(low.ReadTimeoutError, TimeoutError):
        return Failure(f"timed out waiting for {place} to answer", blocks)
    if among(requests.exceptions.ChunkedEncodingError):
        return Failure("the reply was cut off")
    if among(ssl.SSLError, low.SSLError):
        why = next((link.reason for link in chain if getattr(link, "library", None)), "")  # type: ignore[attr-defined]
        return Failure(f"no secure connection could be made to {place} ({why or 'TLS'})", blocks)
    if among(requests.ConnectionError):
        return Failure(f"{place} closed the connection; a firewall may block it", blocks)
    if among(requests.exceptions.InvalidProxyURL, low.ProxySchemeUnknown):
        return Failure("HTTPS_PROXY is not of the form http://HOST:PORT", proxy, False)
    if not isinstance(error, requests.RequestException) and "CA certificate bundle" in str(error):
        return Failure("the file named in REQUESTS_CA_BUNDLE does not exist", host, False)
    return Failure(f"the request to {host} failed ({type(error).__name__})", retry=False)


def proxy_refusal(status: int, host: str, proxy: str) -> Failure:
    if status == 407:
        return Failure(f"the proxy {proxy} wants a log-in (status 407): {LOG_IN}", proxy, False)
    cause = f"the proxy {proxy} would not connect to {host} (status {status})"
    return Failure(f"{cause}; ask for that host to be allowed", host, status >= 500)


def _chain(error: BaseException) -> Iterator[BaseException]:
    """Requests and urllib3 wrap the real cause in arguments and attributes as well as causes."""
    waiting, seen = [error], set()
    while waiting:
        link = waiting.pop(0)
        if id(link) not in seen:
            seen.add(id(link))
            yield link
            inner = (link.__cause__, link.__context__, getattr(link, "reason", None), *link.args)
            waiting += [part for part in inner if isinstance(part, BaseException)]
