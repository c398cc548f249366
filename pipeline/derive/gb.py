"""The shipped tables of `gb`, from NESO's and DESNZ's files, by the code that a run uses."""

import logging
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from model.errors import InputError
from pipeline.britain.batteries import BATTERIES
from pipeline.britain.carbon import ALLOWANCES, monthly_prices, with_months
from pipeline.britain.demand_shares import NODES, supply_points
from pipeline.britain.fleet import GENERATORS, Registers
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.britain.publishers.neso_limits import limits_alone
from pipeline.derive import gb_fleet, gb_network
from pipeline.derive.gb_contracts import (
    CONTRACT_DATASETS,
    contract_tables,
    record_contract_digests,
    ro_ends,
)
from pipeline.derive.gb_offers import fit_offers
from pipeline.derive.tables import Tables, as_written, trial_copy, write_tables
from pipeline.output.files import write_atomically
from pipeline.output.folder import OutputFolder
from pipeline.reading.cells import File
from pipeline.reading.series import Publication
from pipeline.sources.library import Library
from pipeline.sources.local_files import LocalFiles, candidates, oldest_first
from pipeline.studies.load import load_study
from pipeline.studies.tables import StudyTable

SHARES_YEAR = 2024
LIMITS_FROM = "2023"
NEEDED = ("dukes-stations", "neso-supply-points", "neso-demand", "neso-limits")
USED_IF_THERE = ("renewable-projects", "uk-ets-prices", *CONTRACT_DATASETS)

Found = Mapping[str, list[Publication]]
log = logging.getLogger("cheviot.derive")


def derive(folder: Path, data: str | None) -> Tables:
    if not data:
        raise InputError("deriving gb needs --data DIR, the folder of publishers' files")
    tables = published_tables(folder, Path(data))
    with trial_copy(folder) as trial:
        write_tables(trial, tables)
        record_digests(trial, list(tables))
        record_contract_digests(trial, list(tables))
        tables["technologies"] = fit_offers(trial, data)
        write_atomically(folder / "study.toml", (trial / "study.toml").read_bytes())
    return tables


def published_tables(folder: Path, data: Path) -> Tables:
    """All that is derived without fitting."""
    base, found = load_study(str(folder)).base, _found(data)
    own = base.tables
    boundaries = sorted(data.rglob("*.shp"), key=lambda path: ("etys" in path.name.lower(), path))
    if not boundaries:
        raise InputError(f"{data}: has no shapefile of NESO's ETYS boundaries")
    outlines = gb_network.outlines(boundaries[-1])
    nodes = _nodes(as_written(folder / "nodes.csv", "node"), found, outlines)
    repd = next(reversed(found["renewable-projects"]), None)
    registers = Registers(found["dukes-stations"][-1], repd, own["sites"].rows, outlines)
    limits = limits_alone(_overlaid(found["neso-limits"])).loc[LIMITS_FROM:]
    demand = _overlaid(found["neso-demand"])
    tables = {
        "outlines": outlines,
        "nodes": nodes,
        "lines": gb_network.lines_between(nodes),
        "boundaries": gb_network.operating_boundaries(limits),
        "boundaries_planning": gb_network.planning_boundaries(),
        "generators": gb_fleet.generators(own["generators"], registers, demand, nodes),
    }
    if base.settings.outturn.limit_scale:
        log.warning("boundaries.csv is kept, since outturn.limit_scale was fitted to its groups")
        del tables["boundaries"]
    if repd and len(own["storage"].rows):
        tables["storage"] = gb_fleet.storage(own["storage"], repd, outlines)
    if found["uk-ets-prices"]:
        tables["dated_prices"] = dated_prices(
            own["dated_prices"], monthly_prices(found["uk-ets-prices"])
        )
    tables |= contract_tables(found)
    if repd and "contracts_ro" in tables:
        tables["contracts_ro_ends"] = ro_ends(repd.tables["projects"], tables["contracts_ro"])
    return tables


def dated_prices(own: StudyTable, price: pd.Series) -> pd.DataFrame:
    allowance = ALLOWANCES.covers(own.rows)
    rows = pd.concat([with_months(own.rows[allowance], price), own.rows[~allowance]])
    return rows.dropna(axis=1, how="all")


def record_digests(folder: Path, derived: list[str]) -> None:
    """Tables that were just derived are not edits, so a run may go on refreshing them."""
    path, tables = folder / "study.toml", load_study(str(folder)).base.tables
    before, heading, rest = path.read_bytes().partition(b"[published]")
    section, next_heading, after = rest.partition(b"\n[")
    for shipped in (s for s in (GENERATORS, BATTERIES, NODES, ALLOWANCES) if s.table in derived):
        line = rf"""(?m)^(\s*{shipped.table}\s*=\s*["'])\w+""".encode()
        digest = shipped.digest(tables[shipped.table].rows).encode()
        section = re.sub(line, rb"\g<1>" + digest, section)
    write_atomically(path, before + heading + section + next_heading + after)


def _found(data: Path) -> Found:
    if not data.is_dir():
        raise InputError(f"{data}: no such folder")
    found: dict[str, list[Publication]] = {name: [] for name in (*NEEDED, *USED_IF_THERE)}
    with tempfile.TemporaryDirectory(prefix="cheviot-") as scratch:
        local = LocalFiles(Library(OutputFolder.open(scratch), DATASETS))
        for file in map(File.at, candidates(data)):
            if (name := local.recognise(file).dataset) in found:
                found[name].append(local.read(file, name))
    for name in (name for name in NEEDED if not found[name]):
        dataset = DATASETS[name]
        raise InputError(f"{data}: lacks {dataset.title}. {dataset.how_to_get(SHARES_YEAR)}")
    return {name: oldest_first(publications) for name, publications in found.items()}


def _overlaid(publications: list[Publication]) -> pd.DataFrame:
    return pd.concat(publication.values for publication in publications).groupby(level=0).last()


def _nodes(own: pd.DataFrame, found: Found, outlines: pd.DataFrame) -> pd.DataFrame:
    """A node stands at its centre of demand. The study's other columns are kept."""
    points = supply_points(found["neso-supply-points"], SHARES_YEAR, outlines)
    if points is None:
        advice = DATASETS["neso-supply-points"].how_to_get(SHARES_YEAR)
        raise InputError(f"supply points' places and their peaks are both needed. {advice}")
    placed = points.dropna()
    log.info("%.1f%% of peak demand is placed", 100 * placed.peak_mw.sum() / points.peak_mw.sum())
    peak_mw = placed.groupby("node").peak_mw.sum()
    moments = placed[["latitude", "longitude"]].mul(placed.peak_mw, axis=0).groupby(placed.node)
    nodes = moments.sum().div(peak_mw, axis=0).round(2).reindex(list(gb_network.NAMES))
    nodes.insert(0, "demand_share", (peak_mw / peak_mw.sum()).round(6))
    nodes.insert(0, "name", pd.Series(gb_network.NAMES))
    return nodes.join(
        own.set_index("node").drop(columns=nodes.columns, errors="ignore")
    ).reset_index()
