"""A study's network, fleet, costs, snapshots and weights, as a folder that PyPSA loads.

Demand is fixed at its reference. The inputs are made again from the run's kept editions.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.calendar import PERIOD_HOURS
from pipeline.clearing.scenarios import Markets
from pipeline.export.pypsa_network import branches, corridors
from pipeline.export.pypsa_plant import generators, storage_units, with_fixed_costs
from pipeline.export.tables import Selection
from pipeline.export.text import as_spreadsheet_text
from pipeline.output.database import reading
from pipeline.output.folder import OutputFolder
from pipeline.runs.job import Job
from pipeline.runs.records import recorded_request
from pipeline.runs.run import Run
from pipeline.system.candidates import plants_of
from pipeline.system.markets import Setup

FILES = (
    "network",
    "snapshots",
    "buses",
    "carriers",
    "generators",
    "loads",
    "lines",
    "transformers",
    "links",
    "boundaries",
    "storage_units",
    "windows",
)


def export_pypsa(out: OutputFolder, folder: Path, selection: Selection) -> str:
    with reading(out) as database:
        selection.check(database)
        found = database.execute(
            "SELECT run_id FROM studies WHERE study = coalesce(?, study) AND run_id IS NOT NULL "
            "ORDER BY run_id DESC", [selection.study],
        ).fetchall()  # fmt: skip
        if not found:
            raise InputError(
                "a sweep's points cannot be exported for PyPSA; run that point by itself"
            )
        request = recorded_request(out, found[0][0])
        request = request.changed(resolution=selection.resolution or request.resolution)
        request = request.changed(
            variants=[selection.variant] if selection.variant else request.variants
        )
        capacity = database.execute(
            "FROM capacity WHERE study = ? ORDER BY design = 'nodal'", [request.name]
        ).df()
    with tempfile.TemporaryDirectory(prefix="cheviot-") as scratch:
        job = Job.of(request, out, Path(scratch))
        markets = Run(job).through("scenarios").inputs.call(Markets)
        case = markets.system.cases.asked[0]
        setup = markets.setup(case, request.resolution)
    built = capacity[capacity.variant == case.variant].groupby(["kind", "asset"]).built.last()
    write_folder(setup, folder, job.name, built)
    return f"study {job.name}, variant {case.variant}, {request.resolution}"


def write_folder(setup: Setup, folder: Path, name: str, built: pd.Series | None = None) -> None:
    """`built` is by kind and asset; a long-run study is exported as it was built."""
    if built is not None and "plant" in built:
        built_mw = built["plant"][setup.fleet.generator[setup.fleet.candidate]].to_numpy()
        offers = plants_of(setup).installed_in(setup.market.offers, built_mw)
        setup = replace(setup, market=replace(setup.market, offers=offers))
    nodes, hours, times = setup.case["nodes"], setup.hours, setup.periods.start_utc
    # A representative day stands for many, but its stores fill a half-hour at a time.
    stored_hours = np.full(len(hours), PERIOD_HOURS) if len(setup.market.stores) else hours
    frames = {
        "network": pd.DataFrame({"name": [name], "pypsa_version": "1.4.0"}),
        "snapshots": pd.DataFrame(
            {"snapshot": (setup.periods.scenario if times.isna().any() else times).to_numpy()}
            | {"objective": hours, "stores": stored_hours, "generators": hours}
        ),
        "buses": pd.DataFrame(
            {"name": nodes.node, "x": nodes.longitude.fillna(0), "y": nodes.latitude.fillna(0)}
        ),
        "loads": pd.DataFrame({"name": nodes.node, "bus": nodes.node}),
        "loads-p_set": pd.DataFrame(setup.market.demand.reference_mw, columns=list(nodes.node)),
        **generators(setup),
        **storage_units(setup),
        **branches(setup),
    }
    frames = with_fixed_costs(frames, float(setup.fleet.fixed_cost_per_hour.sum()))
    frames["carriers"] = pd.DataFrame(
        {"name": ["AC", *frames["generators"].carrier, *frames["storage_units"].carrier]}
    ).drop_duplicates()
    if built is not None and "corridor" in built:
        frames["lines"] = pd.concat([frames["lines"], corridors(setup, built["corridor"])])
    folder.mkdir(parents=True, exist_ok=True)
    if (folder / "network.csv").exists():  # an earlier export's files would be loaded with these
        for stale in (path for path in folder.glob("*.csv") if path.stem.split("-")[0] in FILES):
            stale.unlink()
    for stem, frame in frames.items():
        if not frame.empty:
            text = frame.select_dtypes(["object", "str"]).map(as_spreadsheet_text)
            frame = frame.assign(**text).rename(columns=as_spreadsheet_text)
            frame.to_csv(
                folder / f"{stem}.csv", index="name" not in frame or "-" in stem, encoding="utf-8"
            )
