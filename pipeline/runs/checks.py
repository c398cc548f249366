"""Checks that stop a run. Each returns whether it passed, and the figures that say so."""

import numpy as np
import pandas as pd

from model.clearing.solve import solve
from model.periods.calendar import HALF_HOUR, PERIOD_HOURS
from pipeline.results.settlement import LABELS
from pipeline.runs.request import Job
from pipeline.series.dated_prices import rows_for_year
from pipeline.studies.study import BASE
from pipeline.system.fleet import fleet_for, study_year
from pipeline.system.markets import calibrated_setup
from pipeline.system.resistances import calibration_setup, recalibrates

Finding = tuple[bool, str]
NO_HALF_HOURS: Finding = (True, "this study has no half-hours")
LOSS_TOLERANCE_SHARE = 1e-3


def demand_is_complete(job: Job) -> Finding:
    """Every half-hour of twelve months is there once, with a positive demand."""
    if job.series_kind == "none":
        return NO_HALF_HOURS
    demand = job.tables["demand"]
    even = (demand.start_utc.diff().iloc[1:] == HALF_HOUR).all()
    whole = even and demand.settlement_date.nunique() in (365, 366) and (demand.demand_mw > 0).all()
    energy_mwh = demand.demand_mw.sum() * PERIOD_HOURS
    return bool(whole), f"{len(demand):,} half-hours, {energy_mwh:,.1f} MWh as read"


def wind_is_complete(job: Job) -> Finding:
    """Every half-hour has wind between 0 and 1."""
    if job.series_kind == "none":
        return NO_HALF_HOURS
    wind_pu = job.tables["half_hours"].wind_pu
    return bool(wind_pu.between(0, 1).all()), f"mean {wind_pu.mean():.3f}, most {wind_pu.max():.3f}"


def blocks_conserve_energy_and_hours(job: Job) -> Finding:
    """The blocks hold the same energy and hours as the periods that they stand for."""
    return _conserved(job, [job.tables["demand_blocks"]])


def scenarios_conserve_energy_and_hours(job: Job) -> Finding:
    """Each variant's scenarios hold the year's energy and hours."""
    scale = {case.variant: case.settings.demand.scale for case in job.cases}
    parts = job.tables.parts("scenarios")
    return _conserved(job, [p.assign(demand_mw=p.demand_mw / scale[p.variant[0]]) for p in parts])


def _conserved(job: Job, tables: list[pd.DataFrame]) -> Finding:
    wanted, *found = (
        [t.hours.sum(), t.demand_mw @ t.hours] for t in [job.tables["periods"], *tables]
    )
    detail = "{:,.1f} hours and {:,.0f} MWh, of {:,.1f} and {:,.0f}".format(*found[0], *wanted)
    return bool(np.allclose(found, wanted, rtol=1e-9)), detail


def capacity_is_conserved(job: Job) -> Finding:
    """Mapping zones to nodes neither adds nor loses capacity or demand."""
    base, nodes = job.study.base, job.tables["nodes"]
    listed_mw = rows_for_year(base.tables["generators"], study_year(job)).capacity_mw.sum()
    fleet = fleet_for(job, base)
    placed = fleet[fleet.node.isin(nodes.node) & (fleet.scale > 0)]
    placed_mw = (placed.installed_mw / placed.scale).sum()
    if base.settings.fleet.wind_scale == 0:
        wind_rows = fleet.row[fleet.wind & ~fleet.candidate].unique()
        listed_mw -= base["generators"].capacity_mw[wind_rows].sum()
    shared = np.isclose(nodes.demand_share.sum(), 1) or not nodes.demand_share.any()
    detail = f"{placed_mw:,.0f} MW at nodes, of {listed_mw:,.0f} listed"
    return bool(np.isclose(placed_mw, listed_mw) and shared), detail


def losses_meet_their_target(job: Job) -> Finding:
    """Cleared again with the calibrated resistances, losses equal their target within 0.1%."""
    found = []
    for case in job.cases:
        losses = case.settings.losses
        own = case.variant == BASE or recalibrates(job, case)
        if own and losses.method in ("peak", "annual") and not losses.single_pass:
            network = calibrated_setup(job, case, job.tables["periods"][:1]).market.network
            setup, target_mw = calibration_setup(job, case, network)
            found.append(
                (network.losses(solve(setup.market).flow_mw).sum(axis=1).mean(), target_mw)
            )
    detail = "; ".join(f"{loss:,.2f} MW for a target of {target:,.2f}" for loss, target in found)
    met = all(abs(loss - target) <= LOSS_TOLERANCE_SHARE * target for loss, target in found)
    return met, detail or "no loss target is to be met"


def clearing_is_optimal(job: Job) -> Finding:
    """Every scenario passed the optimality conditions, tested apart from the solvers."""
    violation = job.tables["optimality"].violation
    detail = f"{len(violation):,} clearings; the worst is {violation.max():.3f} of the tolerance"
    return bool(len(violation) and (violation <= 1).all()), detail


def money_balances(job: Job) -> Finding:
    """The three surpluses sum to welfare, and energy generated equals energy used and lost."""
    summary = job.tables["summary"].set_index(LABELS)
    output_mwh = job.tables["generator_accounts"].groupby(LABELS).output_mwh.sum()
    surpluses = summary.consumer_surplus + summary.producer_surplus + summary.network_surplus
    money = ((surpluses - summary.welfare).abs() / (1 + summary.consumer_benefit.abs())).max()
    energy = (
        (output_mwh - summary.demand_mwh - summary.loss_mwh).abs() / (1 + summary.demand_mwh)
    ).max()
    return bool(
        money < 1e-9 and energy < 1e-5
    ), f"money is out by {money:.0e}, energy by {energy:.0e}"
