"""A real HTTP server on loopback that answers as NESO, Elexon and the ONS are documented to."""

import hashlib
import json
import threading
import time
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd

from pipeline.britain.publishers.elexon_fuel import is_fuel
from pipeline.britain.publishers.ons_gas import ONS_PAGE


class Publishers(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.packages = defaultdict(dict)
        self.files = {}
        self.elexon = {}  # a frame of rows for each dataset code
        self.gas = None
        self.faults = defaultdict(list)  # by a part of the path; each is used once, in order
        self.requests = []
        self.base = f"http{'s' if tls else ''}://127.0.0.1:{self.server_port}"
        self.store = ""  # the host to which downloads are redirected, if it is another
        self.addresses = {
            "CHEVIOT_NESO_URL": f"{self.base}/api/3/action",
            "CHEVIOT_ELEXON_URL": f"{self.base}/bmrs/api/v1",
            "CHEVIOT_ONS_URL": self.base,
        }

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A client that has timed out hangs up."""

    def publish(self, slug, name, content, file_name=""):
        """At an address that cannot be guessed, as a new upload each time."""
        token = hashlib.sha256(content).hexdigest()[:12] + file_name
        self.files[token] = content
        self.packages[slug][name] = {
            "name": name,
            "format": "CSV",
            "url": f"{self.base}/dataset/{slug}/download/{token}",
            "last_modified": pd.Timestamp.now("UTC").tz_localize(None).isoformat(),
        }

    def publish_year(self, year, content):
        self.publish("historic-demand-data", f"Historic Demand Data {year}", content)

    @property
    def downloads(self):
        return [path for path in self.requests if path.startswith(("/signed", "/bmrs", "/file"))]


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        path, query = address.path, dict(parse_qsl(address.query))
        server.requests.append(self.path)
        faults = next((f for part, f in server.faults.items() if part in path and f), None)
        if faults:
            faults.pop(0)(self)
        elif path.endswith("/package_show") and query["id"] in server.packages:
            faq = {"name": "FAQ", "format": "DOC", "url": f"{server.base}/faq"}
            resources = [faq, *server.packages[query["id"]].values()]
            self.reply(json.dumps({"success": True, "result": {"resources": resources}}).encode())
        elif "/download/" in path:
            self.reply(
                b"",
                302,
                Location=f"{server.store}/signed/{path.rpartition('/')[2]}?signature=secret",
            )
        elif path.startswith("/signed/"):
            self.reply(self.signed_file())
        elif path.endswith("/stream") and path.split("/")[-2] in server.elexon:
            self.reply(self.rows(server.elexon[path.split("/")[-2]], query))
        elif path == ONS_PAGE and server.gas:
            self.reply(b'<html><a href="/file?uri=/economy/2026/sap101226.xlsx">xlsx</a></html>')
        elif path == "/file":
            self.reply(server.gas)
        else:
            self.reply(b'{"success": false}', 404)

    def do_CONNECT(self):
        """As a proxy, it only ever refuses."""
        self.server.requests.append(self.path)
        self.server.faults["CONNECT"].pop(0)(self)

    def signed_file(self):
        return self.server.files[urlsplit(self.path).path.rpartition("/")[2]]

    def rows(self, frame, query):
        """Both ends are inclusive."""
        if "settlementDateFrom" in query:
            ends = query["settlementDateFrom"], query["settlementDateTo"]
            wanted = frame.settlementDate.between(*ends)
        else:
            wanted = frame.startTime.str[:16].between(query["from"][:16], query["to"][:16])
        return frame[wanted].to_json(orient="records", date_format="iso").encode()

    def reply(self, body, status=200, length=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": length or len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)


def fuel_rows(path):
    """FUELHH as the API gives it."""
    wide = pd.read_csv(path).rename(
        columns={"period_start_utc": "startTime", "settlement_date": "settlementDate"}
    )
    fuels = [name for name in wide if is_fuel(name.lower())]
    return wide.melt(["startTime", "settlementDate"], fuels, "fuelType", "generation").dropna()


FAULTS = {
    "429": lambda handler: handler.reply(b"slow down", 429, Retry_After=0),
    "500": lambda handler: handler.reply(b"oops", 500),
    "time-out": lambda handler: time.sleep(1.5),
    "cut off": lambda handler: handler.reply(handler.signed_file()[:50_000], length=10**7),
    "cut off, with a length to match": lambda handler: handler.reply(
        handler.signed_file()[:500_000].rpartition(b"\n")[0]
    ),
    "web page": lambda handler: handler.reply(b"<!DOCTYPE html><html>Sign in</html>"),
    "empty": lambda handler: handler.reply(b""),
}
