"""A study's network, fleet, costs, snapshots and weights, as a folder that PyPSA loads.

Demand is fixed at its reference. The inputs are made again from the run's kept editions.
"""

import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from model.errors import InputError
from model.market.network import BASE_MVA
from pipeline.clearing.scenarios import Markets
from pipeline.export.tables import Selection
from pipeline.export.text import as_spreadsheet_text
from pipeline.runs.job import Job
from pipeline.runs.records import recorded_request
from pipeline.runs.run import Run
from pipeline.storage.database import reading
from pipeline.storage.folder import OutputFolder
from pipeline.system.candidates import corridors_of, plants_of
from pipeline.system.markets import Setup

Frames = dict[str, pd.DataFrame]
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
)

log = logging.getLogger("cheviot")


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
    frames = {
        "network": pd.DataFrame({"name": [name], "pypsa_version": "1.4.0"}),
        "snapshots": pd.DataFrame(
            {"snapshot": (setup.periods.scenario if times.isna().any() else times).to_numpy()}
            | dict.fromkeys(("objective", "stores", "generators"), hours)
        ),
        "buses": pd.DataFrame(
            {"name": nodes.node, "x": nodes.longitude.fillna(0), "y": nodes.latitude.fillna(0)}
        ),
        "loads": pd.DataFrame({"name": nodes.node, "bus": nodes.node}),
        "loads-p_set": pd.DataFrame(setup.market.demand.reference_mw, columns=list(nodes.node)),
        **_generators(setup),
        **_branches(setup),
    }
    frames["carriers"] = pd.DataFrame(
        {"name": ["AC", *frames["generators"].carrier.unique()]}
    ).drop_duplicates()
    if built is not None and "corridor" in built:
        frames["lines"] = pd.concat([frames["lines"], _corridors(setup, built["corridor"])])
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


def _static_or_series(
    component: str, static: pd.DataFrame, values: dict[str, np.ndarray]
) -> Frames:
    frames = {}
    for attribute, by_period in values.items():
        static[attribute] = by_period[0]
        varies = (by_period != by_period[0]).any(axis=0)
        frames[f"{component}-{attribute}"] = pd.DataFrame(
            by_period[:, varies], columns=list(static.name[varies])
        )
    return {component: static, **frames}


def _generators(setup: Setup) -> Frames:
    """Offers; bids, as plant that can only consume; and unserved demand, at its stated price."""
    market, names = setup.market, np.array(setup.market.network.nodes)
    bids = replace(market.bids, min_mw=-market.bids.max_mw, max_mw=market.bids.min_mw)
    lost = np.array(market.demand.lost_load_per_mwh)
    orders = market.offers.beside(bids).beside(
        bids.steps(np.arange(len(names)), market.demand.reference_mw, lost)
    )
    size_mw = np.maximum(orders.max_mw, -orders.min_mw).max(axis=0)
    static = pd.DataFrame(
        {
            "name": [
                *setup.fleet.generator,
                *("bid " + setup.case["bids"].bid),
                *(f"unserved {n}" for n in names),
            ],
            "bus": names[orders.node],
            "carrier": [
                *setup.fleet.technology,
                *["bid"] * len(bids.node),
                *["unserved"] * len(names),
            ],
            "p_nom": size_mw,
        }
    )
    some = size_mw > 0
    values = {
        "p_max_pu": orders.max_mw[:, some] / size_mw[some],
        "p_min_pu": orders.min_mw[:, some] / size_mw[some],
        "marginal_cost": orders.price_per_mwh[:, some],
        "marginal_cost_quadratic": orders.slope_per_mwh_per_mw[:, some] / 2,
    }
    return _static_or_series("generators", static[some].reset_index(drop=True), values)


def _branches(setup: Setup) -> Frames:
    """Buses are at 1 kV, so ohms are per unit on 1 MVA. PyPSA has no boundaries: one that is a
    single radial line makes that line a link with the same limits; others go in a side file."""
    market, network = setup.market, setup.market.network
    count, names, ample_mw = (
        len(network.lines),
        np.array(network.nodes),
        float(market.ample_mw.max()),
    )
    lower_mw, upper_mw = (
        np.clip(mw, -ample_mw, ample_mw) for mw in (market.lower_limit_mw, market.upper_limit_mw)
    )
    as_link, left = np.zeros(count, bool), []
    for b, signs in enumerate(network.boundary_signs):
        [k, *others] = np.flatnonzero(signs)
        if others or network.islands(np.arange(count) != k).max() == 0:
            left.append(b)
            continue
        least_mw, most_mw = np.sort(
            [lower_mw[:, count + b] / signs[k], upper_mw[:, count + b] / signs[k]], axis=0
        )
        lower_mw[:, k], upper_mw[:, k] = (
            np.maximum(lower_mw[:, k], least_mw),
            np.minimum(upper_mw[:, k], most_mw),
        )
        as_link[k] = True
    size_mw = np.maximum(upper_mw, -lower_mw).max(axis=0)[:count].clip(1e-9)
    ends = pd.DataFrame(
        {"name": network.lines, "bus0": names[network.from_node], "bus1": names[network.to_node]}
    )
    lines = ends.assign(
        x=network.reactance / BASE_MVA, r=network.loss_coefficient_per_mw, s_nom=size_mw
    )
    shift_deg = setup.case["lines"].phase_shift_deg.fillna(0.0).to_numpy()
    shifters = lines.assign(x=lines.x * size_mw, r=lines.r * size_mw, phase_shift=shift_deg)
    limits = {
        "p_max_pu": (upper_mw[:, :count] / size_mw)[:, as_link],
        "p_min_pu": (lower_mw[:, :count] / size_mw)[:, as_link],
    }
    frames = {
        "lines": lines[~as_link & (shift_deg == 0)],
        "transformers": shifters[~as_link & (shift_deg != 0)],
        **_static_or_series(
            "links", ends.assign(p_nom=size_mw)[as_link].reset_index(drop=True), limits
        ),
    }
    if left:
        log.warning(
            "PyPSA will not enforce the %d boundaries in boundaries.csv; add them as constraints",
            len(left),
        )
        static = (
            setup.case["boundaries"]
            .iloc[left][["boundary", "lines"]]
            .rename(columns={"boundary": "name"})
        )
        columns = count + np.array(left)
        limits = {"max_mw": upper_mw[:, columns], "min_mw": lower_mw[:, columns]}
        frames |= _static_or_series("boundaries", static.reset_index(drop=True), limits)
    return frames


def _corridors(setup: Setup, built: pd.Series) -> pd.DataFrame:
    rows, corridors = setup.case["candidate_corridors"], corridors_of(setup.case)
    lines = built[rows.line].to_numpy()
    mw_per_rad = corridors.mw_per_rad * np.where(lines > 0, lines, np.nan)
    frame = pd.DataFrame({"name": rows.line, "bus0": rows.from_node, "bus1": rows.to_node})
    r = corridors.loss_mw_per_rad2 / corridors.mw_per_rad / mw_per_rad
    return frame.assign(x=1 / mw_per_rad, r=r, s_nom=lines * corridors.limit_mw)[lines > 0]
