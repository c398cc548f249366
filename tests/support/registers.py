"""Made-up registers and replies in the publishers' layouts, and a server that also serves those."""

import hashlib
import io
import json
import zipfile
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import xlsxwriter

from pipeline.britain.publishers import uk_ets
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.reading.cells import File
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.reading import dataset_of, read_as
from tests.support.files import as_csv, save
from tests.support.publishers import Handler, Publishers

# National Grid eastings and northings.
INVERNESS, GLASGOW, LEEDS, OXFORD = (
    (266500, 845500),
    (259000, 665000),
    (430000, 433500),
    (451500, 206000),
)
KINDS = {
    "gas": ("Fossil Fuel", "CCGT", "Natural Gas"),
    "nuclear": ("Nuclear", "AGR", "Nuclear"),
    "onshore": ("Wind", "Onshore", "Wind"),
    "offshore": ("Wind", "Offshore", "Wind"),
}
DUKES_HEADINGS = [
    "Company Name [note 30]", "Site Name", "Technology", "Type", "Primary Fuel",
    "InstalledCapacity (MW)", "Grid Connection Type", "Country", "Region", "X-Coordinate",
    "Y-Coordinate",
]  # fmt: skip


def recognised(path, content):
    """A file read as whatever its content says that it is."""
    file = File.at(save(path, content))
    return read_as(dataset_of(Glimpse(file), DATASETS), file)


def station(site, kind, capacity_mw, place, connection="HV", country="England"):
    return ["A company", site, *KINDS[kind], capacity_mw, connection, country, country, *place]


def dukes_workbook(lists):
    """`lists` has each year's stations. The latest is the full list."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.add_worksheet("Cover Sheet").write(0, 0, "Power stations in the United Kingdom")
        for year in sorted(lists, reverse=True):
            sheet = workbook.add_worksheet(
                "5.11 Full list" if year == max(lists) else f"DUKES {year}"
            )
            sheet.write(0, 0, f"Table 5.11 Stations operational at the end of May {year} [note 1]")
            for row, cells in enumerate([DUKES_HEADINGS, *lists[year]], 3):
                sheet.write_row(row, 0, cells)
    return content.getvalue()


def project(technology, capacity_mw, place, since="01/01/2020", status="Operational"):
    return {
        "Record Last Updated (dd/mm/yyyy)": "15/01/2027",
        "Site Name": "A site",
        "Technology Type": technology,
        "Installed Capacity (MWelec)": capacity_mw,
        "Development Status (short)": status,
        "Country": "England",
        "X-coordinate": place[0],
        "Y-coordinate": place[1],
        "Operational": since,
    }


def planning_database(*projects):
    return as_csv(pd.DataFrame(projects))


def carbon_table(prices, monitored=6):
    """`prices` is by month, such as "2024-01". There is a row for each month that follows one."""
    headings = ["Month", "2-year reference period", "Trigger price", "Monitoring period"]
    headings += [f"Month {n} average price" for n in range(1, monitored + 1)] + ["CCM triggered?"]
    rows = [headings]
    for last in pd.period_range(min(prices), pd.Period(max(prices)) + 1, freq="M"):
        months = pd.period_range(end=last, periods=monitored)
        cells = [f"£{prices[str(m)]:.2f}" if str(m) in prices else "TBD" for m in months]
        names = ", ".join(months.strftime("%b"))
        rows.append([(last + 1).strftime("%b-%y"), "1 May 2019 - 30 Apr 2021", "£213.38", names])
        rows[-1] += [*cells, "No"]
    body = "".join(f"<tr><td>{'</td><td>'.join(cells)}</td></tr>" for cells in rows)
    return f"<table>{body}</table>"


def content_item(**details):
    return json.dumps({"title": "A publication", "details": details}).encode()


def energy_charts(start_utc, prices, unit="EUR / MWh"):
    seconds = pd.DatetimeIndex(start_utc).as_unit("s").astype(int).tolist()
    reply = {"license_info": "CC BY 4.0", "unix_seconds": seconds, "price": prices, "unit": unit}
    return json.dumps(reply).encode()


def ember_country(country, start_utc, price):
    times = {"Datetime (UTC)": start_utc, "Datetime (Local)": start_utc}
    return as_csv(pd.DataFrame({"Country": country, **times, "Price (EUR/MWhe)": price}))


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


class EveryPublisher(Publishers):
    """`pages` has a reply for each path, followed for Energy-Charts by the zone."""

    def __init__(self):
        super().__init__()
        self.RequestHandlerClass, self.pages = _Pages, {}
        self.refused = []  # parts of the addresses that are answered with 403
        for name in ("GOVUK", "LCCC", "ENERGY_CHARTS", "EMBER", "ECB", "OFGEM"):
            self.addresses[f"CHEVIOT_{name}_URL"] = self.base

    def attach(self, page, name, content):
        """Beside a file that is not wanted, and at a new address for each upload."""
        path = f"/media/{hashlib.sha256(content).hexdigest()[:12]}/{name}"
        self.pages[path] = content
        files = [("Plant capacity (DUKES 5.12)", "/media/other/DUKES_5.12.xlsx"), (name, path)]
        attachments = [{"title": title, "url": self.base + path} for title, path in files]
        self.pages[f"/api/content{page}"] = content_item(attachments=attachments)

    def publish_carbon(self, prices):
        self.pages[f"/api/content{uk_ets.PAGE}"] = content_item(body=carbon_table(prices))


class _Pages(Handler):
    def do_GET(self):
        if any(part in self.path for part in self.server.refused):
            return self.reply(b"Forbidden", 403)
        address = urlsplit(self.path)
        page = address.path + dict(parse_qsl(address.query)).get("bzn", "")
        if page not in self.server.pages:
            return super().do_GET()
        self.server.requests.append(self.path)
        return self.reply(self.server.pages[page])
