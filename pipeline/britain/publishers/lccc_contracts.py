"""LCCC's contracts for difference: their terms by day, their capacities and their places."""

import re

import numpy as np
import pandas as pd

from pipeline.britain.publishers.licences import LCCC
from pipeline.britain.publishers.listings import lccc_file
from pipeline.britain.publishers.whole_files import column, needed, table_with, text_if_any
from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.table import Table
from pipeline.sources.dataset import Dataset, Item, Register
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

DAILY, PORTFOLIO, REGISTER = "lccc-cfd-daily", "lccc-cfd-portfolio", "lccc-cfd-register"
DAILY_SLUG = "actual-cfd-generation-and-avoided-ghg-emissions"
PORTFOLIO_SLUG = "cfd-contract-portfolio-status"

NAME, TECHNOLOGY, ROUND = "nameofcfdunit.*", "technology(type.*)?", "allocationround.*"
CONNECTION = "transmissionordistribution.*"
STRIKE, REFERENCE = "strikeprice.*", "marketreferenceprice.*"
GENERATION, PAYMENT = "cfdgeneration.*", "cfdpayments?.*"
CAPACITY, START = "maximumcontractcapacity.*", "expectedstartdate"
IDENTIFIER, PLACE = "uniqueidentifier.*", "uniquegeographicalcoordinates(field.*)?"
ESTIMATE, REDUCTION = "initialinstalledcapacityestimate.*", "anyreductiontothecapacity.*"
CURRENT_STRIKE, STARTED, UPDATED = "currentstrikeprice.*", "startdate.*", "datecfdregisterentry.*"

DAILY_HEADINGS = ("settlementdate", "cfdid", NAME, TECHNOLOGY, ROUND, STRIKE)
PORTFOLIO_HEADINGS = ("cfdid", NAME, TECHNOLOGY, ROUND, "status", CAPACITY)
REGISTER_HEADINGS = (IDENTIFIER, NAME, ESTIMATE, PLACE)
PRICES = (20.0, 1_000.0)
CORNER = re.compile(r"(\d{2}\.\d+)\s*N?\s*[,.]\s*(-?\d\.\d+)")


def read_daily(file: File) -> Register:
    """`days` has a row for each contract and day. Generation and payments may be blank."""
    also = f"referencetype|{REFERENCE}|{GENERATION}|{PAYMENT}"
    table = table_with(file, "LCCC's actual CfD generation", DAILY_HEADINGS, also)
    days = _described(table, "cfdid").assign(
        day=_days(table, "settlementdate"),
        baseload=text_if_any(table, "referencetype").str.upper() == "BMRP",
        strike_per_mwh=_numbers(table, STRIKE, PRICES),
        reference_price_per_mwh=_numbers(table, REFERENCE, PRICES),
        generation_mwh=_numbers(table, GENERATION),
        payment=_numbers(table, PAYMENT),
    )
    usable = days.day.notna() & (days.cfd_id != "")
    if not usable.any():
        raise file.error("has no row with a date and a contract")
    kept = days[usable].drop_duplicates(["cfd_id", "day"], keep="last")
    if lost := len(days) - len(kept):
        reason = f"{lost:,} rows have no date or contract, or are repeated further down"
        note(file.label, "dropped", reason, quiet=True)
    return Register({"days": kept.reset_index(drop=True)}, f"{kept.day.max():%Y-%m-%d}")


def read_portfolio(file: File) -> Register:
    also = f"{CONNECTION}|{START}"
    table = table_with(file, "LCCC's CfD portfolio status", PORTFOLIO_HEADINGS, also)
    contracts = _described(table, "cfdid").assign(
        connection=_connection(table),
        live=table.text("status").str.lower().str.startswith("live"),
        starts=_days(table, START),
        capacity_mw=_numbers(table, CAPACITY, (1.0, 3_500.0)),
    )
    # It bears no date, but contracts are only ever added, and then only move on to being live.
    edition = f"{len(contracts):05} contracts, {contracts.live.sum():05} live"
    return Register({"contracts": _one_each(file, contracts)}, edition)


def read_register(file: File) -> Register:
    also = f"{TECHNOLOGY}|{ROUND}|{CONNECTION}|{REDUCTION}|{CURRENT_STRIKE}|{STARTED}|{UPDATED}"
    table = table_with(file, "LCCC's CfD register", REGISTER_HEADINGS, also)
    # The median, because a corner is sometimes mistyped.
    middles = [
        np.median(np.array(corners, float), axis=0) if corners else (np.nan, np.nan)
        for corners in map(CORNER.findall, table.text(needed(table, PLACE)))
    ]
    contracts = _described(table, IDENTIFIER).assign(
        connection=_connection(table),
        started=_days(table, STARTED),
        capacity_mw=_numbers(table, ESTIMATE) - _numbers(table, REDUCTION).fillna(0.0),
        strike_per_mwh=_numbers(table, CURRENT_STRIKE, PRICES),
        latitude=[middle[0] for middle in middles],
        longitude=[middle[1] for middle in middles],
    )
    updated = _days(table, UPDATED).max()
    edition = "" if pd.isna(updated) else f"{updated:%Y-%m-%d}"
    return Register({"contracts": _one_each(file, contracts)}, edition)


def _described(table: Table, identifier: str) -> pd.DataFrame:
    patterns = {"cfd_id": identifier, "name": NAME, "technology": TECHNOLOGY, "round": ROUND}
    return pd.DataFrame({name: text_if_any(table, pattern) for name, pattern in patterns.items()})


def _connection(table: Table) -> pd.Series:
    text = text_if_any(table, CONNECTION).str.lower()
    return text.where(text.isin(["transmission", "distribution"]))


def _numbers(table: Table, pattern: str, usual: tuple[float, float] | None = None) -> pd.Series:
    name = column(table, pattern)
    return table.numbers(name, usual) if name else pd.Series(np.nan, table.cells.index)


def _days(table: Table, pattern: str) -> pd.Series:
    name = column(table, pattern)
    times = table.times(name).time if name else pd.Series(pd.NaT, table.cells.index)
    return pd.to_datetime(times).dt.as_unit("us").dt.normalize()


def _one_each(file: File, contracts: pd.DataFrame) -> pd.DataFrame:
    contracts = contracts[contracts.cfd_id != ""].drop_duplicates("cfd_id", keep="last")
    if contracts.empty:
        raise file.error("lists no contract")
    return contracts.reset_index(drop=True)


def _daily_items(client: Client, year: int) -> list[Item]:
    return lccc_file(client, DAILY_SLUG)


def _portfolio_items(client: Client, year: int) -> list[Item]:
    return lccc_file(client, PORTFOLIO_SLUG)


DATASETS = (
    Dataset(
        name=DAILY,
        title="Actual CfD generation and avoided GHG emissions",
        publisher=LCCC,
        by_hand=f"the CSV file from {usual_address('lccc_url')}/dataset/{DAILY_SLUG}",
        stale_after_days=45,
        items=_daily_items,
        recognise=lambda glimpse: glimpse.has_columns(*DAILY_HEADINGS),
        read=read_daily,
        register=True,
        date_column="day",
        optional=True,
        first_year=2016,
        hosts=("lccc_url",),
    ),
    Dataset(
        name=PORTFOLIO,
        title="CfD contract portfolio status",
        publisher=LCCC,
        by_hand=f"the CSV file from {usual_address('lccc_url')}/dataset/{PORTFOLIO_SLUG}",
        stale_after_days=120,
        items=_portfolio_items,
        recognise=lambda glimpse: glimpse.has_columns(*PORTFOLIO_HEADINGS),
        read=read_portfolio,
        register=True,
        optional=True,
        poll_hours=168,
        hosts=("lccc_url",),
    ),
    Dataset(
        name=REGISTER,
        title="The CfD register",
        publisher=LCCC,
        by_hand="the register's workbook from "
        "https://www.lowcarboncontracts.uk/our-schemes/contracts-for-difference/register/",
        stale_after_days=3_650,
        items=None,  # it is in no listing, so is read only from `--data`
        recognise=lambda glimpse: glimpse.has_columns(*REGISTER_HEADINGS),
        read=read_register,
        register=True,
        optional=True,
        poll_hours=168,
    ),
)
