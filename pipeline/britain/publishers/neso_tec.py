"""NESO's register of transmission entry capacity (TEC): the site at which each project connects."""

import pandas as pd

from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_files
from pipeline.britain.publishers.whole_files import loose_numbers, table_with
from pipeline.reading.cells import File
from pipeline.sources.dataset import Dataset, Item, Register
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client

NAME = "neso-tec"
SLUG = "transmission-entry-capacity-tec-register"
HEADINGS = ("projectname", "connectionsite", "mwconnected", "planttype")
QUEUE = ("mwincreasedecrease", "mweffectivefrom", "hostto")


def items(client: Client, year: int) -> list[Item]:
    return [file.item("all") for file in neso_files(client, SLUG, ".*(tec|register).*")[-1:]]


def recognise(glimpse: Glimpse) -> bool:
    return glimpse.has_columns(*HEADINGS, "agreementtype")


def read(file: File) -> Register:
    """The projects that are connected, whose sizes mislead and are not kept; and the queue."""
    table = table_with(file, "NESO's TEC register", HEADINGS, "|".join(QUEUE))
    rows = pd.DataFrame({"project": table.text(HEADINGS[0]), "site": table.text(HEADINGS[1])})
    rows = rows[loose_numbers(table.text(HEADINGS[2])) > 0]
    if rows.empty:
        raise file.error("lists no project that is connected")
    tables = {"connections": rows.drop_duplicates(ignore_index=True)}
    if all(name in table for name in QUEUE):
        queue = pd.DataFrame(
            {
                "site": table.text("connectionsite"),
                "plant_type": table.text("planttype"),
                "owner": table.text("hostto"),
                "added_mw": loose_numbers(table.text("mwincreasedecrease")),
                "year": year_due(table.text("mweffectivefrom")),
            }
        )
        tables["queue"] = queue[queue.added_mw > 0].reset_index(drop=True)
    return Register(tables)


def year_due(dates: pd.Series) -> pd.Series:
    """NESO's registers write dates in several orders. Blank if there is none."""
    return dates.str.extract(r"\b(20\d\d)\b")[0].astype(float)


DATASET = Dataset(
    name=NAME,
    title="Where power stations connect, from the TEC register",
    publisher=NESO,
    by_hand=f"the 'Transmission Entry Capacity (TEC) register', {NESO_PORTAL}",
    stale_after_days=400,
    items=items,
    recognise=recognise,
    read=read,
    register=True,
    optional=True,
    poll_hours=720,
    hosts=NESO_HOSTS,
)
