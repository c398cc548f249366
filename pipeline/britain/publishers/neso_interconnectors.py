"""NESO's interconnector register: the links that have an agreement to connect."""

import pandas as pd

from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_files
from pipeline.britain.publishers.neso_tec import year_due
from pipeline.britain.publishers.whole_files import table_with
from pipeline.reading.cells import File
from pipeline.sources.dataset import Dataset, Item, Register
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client

SLUG = "interconnector-register"
HEADINGS = ("projectname", "mwimportincreasedecrease", "mweffectivefrom", "projectstatus")


def items(client: Client, year: int) -> list[Item]:
    return [file.item("all") for file in neso_files(client, SLUG, ".*register.*")[-1:]]


def recognise(glimpse: Glimpse) -> bool:
    return glimpse.has_columns(*HEADINGS)


def read(file: File) -> Register:
    table = table_with(file, "NESO's interconnector register", HEADINGS)
    name, added, due, status = HEADINGS
    links = pd.DataFrame(
        {
            "project": table.text(name),
            "added_mw": table.numbers(added),
            "year": year_due(table.text(due)),
            "status": table.text(status),
        }
    )
    return Register({"links": links.reset_index(drop=True)})


DATASET = Dataset(
    name="neso-interconnectors",
    title="Planned links, from the interconnector register",
    publisher=NESO,
    by_hand=f"the 'Interconnector Register', {NESO_PORTAL}",
    stale_after_days=400,
    items=items,
    recognise=recognise,
    read=read,
    register=True,
    poll_hours=720,
    hosts=NESO_HOSTS,
)
