"""Grid supply points in NESO's Future Energy Scenarios: where each is, and its peak demand."""

import re
from contextlib import suppress

import pandas as pd

from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_files
from pipeline.britain.publishers.whole_files import loose_numbers, table_with, text_if_any
from pipeline.reading.cells import File
from pipeline.reading.table import find_header, has_all
from pipeline.sources.dataset import Dataset, Item, Register
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client, SourceError

SLUG = "regional-breakdown-of-fes-data-electricity"
RESOURCES = {"places": ".*(gridsupplypoint|gsp)info.*", "peaks": ".*(activepower|peakdemand).*"}
PLACES = ("gspid", "latitude", "longitude")
PEAKS_BY_ROW = ("scenario", "gsp", "demandpk", "year")  # the data portal's layout
PEAKS_BY_COLUMN = ("gridsupplypoints?", r"20\d\dmw")  # that of the scenarios' map
LOOKUP_SLUG, LOOKUP = "gis-boundaries-for-gb-grid-supply-points", ".*directconnect.*lookup.*"
DIRECT = ("dcname", "dclat", "dclon")  # customers that are connected directly to the grid
WHAT = "NESO's grid supply points"


def items(client: Client, year: int) -> list[Item]:
    """The latest scenarios' two files, whose names hold the year, and the lookup of customers."""
    listed = neso_files(client, SLUG, "|".join(RESOURCES.values()))
    listed = sorted(listed, key=lambda resource: re.findall(r"20\d\d", resource.name))
    found = [
        resource.item(table)
        for table, name in RESOURCES.items()
        for resource in [r for r in listed if re.fullmatch(name, r.name)][-1:]
    ]
    with suppress(SourceError):  # the run says how much demand it could not place
        found += [file.item("direct") for file in neso_files(client, LOOKUP_SLUG, LOOKUP)[-1:]]
    return found


def recognise(glimpse: Glimpse) -> bool:
    layouts = (PLACES, DIRECT, PEAKS_BY_ROW, PEAKS_BY_COLUMN)
    return any(glimpse.has_columns(*needs) for needs in layouts)


def read(file: File) -> Register:
    """A file has `places`, `direct` or `peaks`. The first year of peaks dates their edition."""
    if find_header(file, lambda keys: has_all(keys, DIRECT)):
        return Register({"direct": _places(file, DIRECT)})
    if find_header(file, lambda keys: has_all(keys, PLACES)):
        year = re.findall(r"20\d\d", re.split(r"[/\\]", file.label)[-1])
        return Register({"places": _places(file, PLACES)}, "".join(year[:1]))
    by_row = find_header(file, lambda keys: has_all(keys, PEAKS_BY_ROW))
    peaks = (_peaks_by_row if by_row else _peaks_by_column)(file).dropna()
    if peaks.empty:
        raise file.error("holds no peak demands")
    return Register({"peaks": peaks.astype({"year": int})}, f"{peaks.year.min():.0f}")


def _places(file: File, headings: tuple[str, str, str]) -> pd.DataFrame:
    table = table_with(file, WHAT, headings, "gspgroup|name")
    point, latitude, longitude = map(table.text, headings)
    places = pd.DataFrame(
        {
            "point": point,
            "name": text_if_any(table, "name"),
            "group": text_if_any(table, "gspgroup"),
            "longitude": loose_numbers(longitude.str.replace(",", ".")),
            "latitude": loose_numbers(latitude.str.replace(",", ".")),
        }
    )
    in_britain = places.longitude.between(-9, 3) & places.latitude.between(49, 62)
    return places[in_britain].reset_index(drop=True)


def _peaks_by_row(file: File) -> pd.DataFrame:
    """Summed over the kinds of demand, and averaged over the scenarios."""
    table = table_with(file, WHAT, PEAKS_BY_ROW)
    rows = pd.DataFrame(
        {
            "scenario": table.text("scenario"),
            "point": table.text("gsp"),
            "year": 2000 + table.numbers("year") % 100,
            "peak_mw": table.numbers("demandpk"),
        }
    )
    totals = rows.groupby(["point", "year", "scenario"]).peak_mw.sum()
    # A customer that a scenario does not list has no demand in it.
    return totals.unstack(fill_value=0.0).mean(axis=1).rename("peak_mw").reset_index()


def _peaks_by_column(file: File) -> pd.DataFrame:
    table = table_with(file, WHAT, PEAKS_BY_COLUMN)
    point = text_if_any(table, PEAKS_BY_COLUMN[0])
    years = [
        pd.DataFrame({"point": point, "year": int(name[:4]), "peak_mw": table.numbers(name)})
        for name in table.cells
        if name[:4].isdigit()
    ]
    return pd.concat(years, ignore_index=True)


DATASET = Dataset(
    name="neso-supply-points",
    title="Grid supply points and their peak demand, from the Future Energy Scenarios",
    publisher=NESO,
    by_hand="'Grid Supply Point Info' and 'Demand (Active Power)', under 'Regional breakdown of "
    f"FES data', {NESO_PORTAL}",
    stale_after_days=800,
    items=items,
    recognise=recognise,
    read=read,
    register=True,
    optional=True,
    poll_hours=168,
    hosts=NESO_HOSTS,
)
