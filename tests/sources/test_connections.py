"""A first download on a guarded network must explain itself. Every host here is on loopback."""

import socket
import ssl
import sys
from contextlib import ExitStack

import pytest
import trustme

from pipeline.britain.publishers.datasets import DATASETS
from pipeline.sources.downloads import refresh
from pipeline.sources.http import Client, SourceError
from pipeline.studies.settings.sources import SourcesSettings
from tests.support import ROOT
from tests.support.files import as_csv, neso_rows
from tests.support.publishers import FAULTS, Publishers

FILE = as_csv(neso_rows("2017-12-30", "2018-01-01"))


def failure(address, client=None):
    with pytest.raises(SourceError) as error:
        (client or Client(SourcesSettings(timeout_s=0.3))).get(address, bytes)
    return str(error.value)


@pytest.fixture
def closed():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def silent():
    """A port whose queue is full, so that connecting hangs as it does at a firewall."""
    with ExitStack() as sockets:
        server = sockets.enter_context(socket.create_server(("127.0.0.1", 0), backlog=0))
        for _ in range(10):
            try:
                sockets.enter_context(socket.create_connection(server.getsockname(), 0.1))
            except TimeoutError:
                yield f"127.0.0.1:{server.getsockname()[1]}"
                return
            except ConnectionError:
                break
        pytest.skip("this system does not leave a connection waiting")


@pytest.fixture
def secure(tmp_path, monkeypatch):
    """A server whose certificate comes from an authority in root.pem."""
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "root.pem")
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"):
        monkeypatch.delenv(name, raising=False)
    with Publishers(context) as server:
        server.files["a"] = b"content"
        yield server


def use_proxy(monkeypatch, address):
    for name, value in {"no_proxy": "", "https_proxy": address, "http_proxy": address}.items():
        monkeypatch.setenv(name, value)
        monkeypatch.setenv(name.upper(), value)


def test_an_untrusted_certificate_is_named_with_its_host_and_not_retried(secure):
    message = failure(f"{secure.base}/signed/a")
    assert f"the certificate of 127.0.0.1:{secure.server_port} is not trusted" in message
    assert "REQUESTS_CA_BUNDLE" in message
    assert "tried" not in message


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"])
def test_a_root_is_trusted_from_a_named_file_or_the_system(secure, tmp_path, monkeypatch, variable):
    if variable == "SSL_CERT_FILE" and sys.platform != "linux":
        pytest.skip("only Linux finds its trust store by a variable")
    monkeypatch.setenv(variable, str(tmp_path / "root.pem"))
    assert Client(SourcesSettings()).get(f"{secure.base}/signed/a", bytes) == b"content"


def test_a_missing_bundle_is_named(secure, tmp_path, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "none.pem"))
    assert "REQUESTS_CA_BUNDLE does not exist" in failure(f"{secure.base}/signed/a")


@pytest.mark.parametrize(("status", "said"), [(407, "wants a log-in"), (403, "would not connect")])
def test_a_proxy_that_refuses_is_named_but_not_its_password(
    publishers, closed, monkeypatch, status, said
):
    use_proxy(monkeypatch, publishers.base.replace("//", "//me:hunter2@"))
    publishers.faults["CONNECT"] = [lambda handler: handler.reply(b"no", status)]
    message = failure(f"https://{closed}/listing")
    assert f"the proxy 127.0.0.1:{publishers.server_port} {said}" in message
    assert "hunter2" not in message
    assert publishers.requests == [closed]


def test_a_proxy_that_is_down_is_blamed_once_for_every_host(publishers, closed, monkeypatch):
    use_proxy(monkeypatch, f"http://{closed}")
    client = Client(SourcesSettings())
    assert f"the proxy {closed} refused it; check HTTPS_PROXY" in failure(publishers.base, client)
    assert "tried" not in failure(f"https://{closed}/another-host", client)


def test_a_blocked_redirect_names_the_second_host_but_not_the_link(library, publishers, closed):
    publishers.publish_year(2017, FILE)
    publishers.store = f"http://{closed}"
    with pytest.raises(SourceError, match=f"redirects downloads to {closed}, which must") as error:
        refresh(library, Client(SourcesSettings()), "neso-demand", 2017)
    assert "secret" not in str(error.value)


def test_a_name_that_is_not_found_says_so(closed, monkeypatch):
    def unknown(*_):
        raise socket.gaierror(socket.EAI_NONAME, "unknown")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    assert f"the name of {closed} was not found" in failure(f"https://{closed}/")


def test_a_connection_time_out_is_waited_for_once(library, silent, monkeypatch):
    client = Client(
        SourcesSettings(neso_url=f"http://{silent}", elexon_url=f"http://{silent}", timeout_s=0.2)
    )
    asked, get = [], client.session.get
    monkeypatch.setattr(client.session, "get", lambda *a, **k: asked.append(a) or get(*a, **k))
    for dataset in ("neso-demand", "neso-generation-mix", "elexon-fuel", "elexon-prices"):
        with pytest.raises(SourceError, match=f"connecting to {silent} timed out"):
            refresh(library, client, dataset, 2017)
    assert len(asked) == 1


def test_a_host_that_never_answers_is_not_asked_for_every_month(library, publishers):
    publishers.faults["FUELHH"] = [FAULTS["time-out"]] * 30
    with pytest.raises(SourceError, match=r"timed out waiting for 127\.0\.0\.1"):
        refresh(library, Client(SourcesSettings(timeout_s=0.1, attempts=2)), "elexon-fuel", 2017)
    assert len(publishers.requests) == 2


def test_the_manual_lists_every_host_to_allow(monkeypatch):
    for name in SourcesSettings.model_fields:
        monkeypatch.delenv(f"CHEVIOT_{name.upper()}", raising=False)
    page = (ROOT / "docs" / "unattended.md").read_text(encoding="utf-8")
    hosts = {
        host for dataset in DATASETS.values() for host in dataset.host_names(SourcesSettings())
    }
    assert "api.neso.energy" in hosts
    assert {host for host in hosts if f"`{host}`" not in page} == set()
