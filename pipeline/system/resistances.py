"""Each line's loss coefficient: given, scaled to a known loss, or fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.calibration.resistances import fit_to_flows, scale_to_loss
from model.market.network import Network
from pipeline.runs.request import Job
from pipeline.storage.workspace import Parts, labelled
from pipeline.studies.study import Case
from pipeline.system.fleet import fleet_for
from pipeline.system.markets import Setup, set_up
from pipeline.system.network import lossless_network

SAMPLED_PERIODS = 720  # of the year, for the `annual` method


def line_resistances(job: Job) -> Parts:
    """Resistances worked back from known losses, and the lines and boundaries that result."""
    base = None
    for case in job.cases:
        if recalibrates(job, case):
            network = _calibrated(job, case)
        else:
            network = base = base or _calibrated(job, job.study.base)
        scale = case.settings.network.rating_scale
        lines = case["lines"][["line", "from_node", "to_node"]].assign(
            capacity_mw=case["lines"].capacity_mw * scale,
            reactance=network.reactance,
            loss_coefficient_per_mw=network.loss_coefficient_per_mw,
            candidate=False,
        )
        corridors = case["candidate_corridors"][["line", "from_node", "to_node"]]
        lines = pd.concat([lines, corridors.assign(candidate=True)])
        yield "lines", labelled(lines, variant=case.variant)
        boundaries = case["boundaries"][["boundary", "lines", "capacity_mw"]]
        boundaries = boundaries.assign(capacity_mw=boundaries.capacity_mw * scale)
        yield "boundaries", labelled(boundaries, variant=case.variant)


def recalibrates(job: Job, case: Case) -> bool:
    """Resistance is physical, so a variant keeps the base's unless it changes what sets it."""
    base = job.study.base
    physical = [c["lines"].drop(columns="capacity_mw").reset_index(drop=True) for c in (case, base)]
    return case.settings.losses != base.settings.losses or not physical[0].equals(physical[1])


def calibration_setup(job: Job, case: Case, network: Network) -> tuple[Setup, float]:
    """The periods in which losses are known, and their mean loss."""
    periods, losses = job.tables["periods"], case.settings.losses
    if losses.method == "peak":
        peak = periods.loc[[periods.demand_mw.idxmax()]].assign(wind_pu=losses.peak_wind_pu)
        return set_up(case, fleet_for(job, case), network, peak), losses.peak_mw
    # An even spread through the year by hours, which falls on every time of day in turn.
    spread = (np.arange(SAMPLED_PERIODS) + 0.5) / SAMPLED_PERIODS * periods.hours.sum()
    sample = periods.iloc[periods.hours.cumsum().searchsorted(spread)]
    setup = set_up(case, fleet_for(job, case), network, sample)
    return setup, losses.annual_share * setup.market.size_mw


def _calibrated(job: Job, case: Case) -> Network:
    network, lines, losses = lossless_network(case), case.tables["lines"], case.settings.losses
    if losses.method == "none":
        return network
    if losses.method == "given":
        return network.with_losses(lines.rows.loss_coefficient_per_mw.fillna(0.0).to_numpy())
    needed = "published_flow_mw" if losses.method == "fit" else "relative_resistance"
    lines.refuse(
        lines.rows[needed].isna(), needed, f"needs a value: losses.method is '{losses.method}'"
    )
    known = lines.rows[needed].to_numpy()
    if losses.method == "fit":
        resistance = fit_to_flows(network, known, case["nodes"].published_marginal_loss.to_numpy())
        return replace(network, reactance=100 * resistance, loss_coefficient_per_mw=resistance)
    setup, target_mw = calibration_setup(job, case, network)
    if target_mw == 0:
        return network
    return network.with_losses(scale_to_loss(setup.market, known, target_mw, losses.single_pass))
