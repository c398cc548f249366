"""Each line's loss coefficient: given, scaled to a known loss, or fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.calibration.resistances import fit_to_flows, scale_to_loss
from model.clearing.solve import solve
from model.market.market import Market
from model.market.network import Network
from pipeline.series.periods import Timeline
from pipeline.stages import Finding, Parts, labelled, stage
from pipeline.studies.study import BASE, Case
from pipeline.system.markets import Equipment, System
from pipeline.system.network import lossless_network

LOSS_TOLERANCE_SHARE = 1e-3
SAMPLED_PERIODS = 720  # of the year, for the `annual` method


def losses_meet_their_target(system: System, timeline: Timeline) -> Finding:
    """Cleared again with the calibrated resistances, losses equal their target within 0.1%."""
    found, base = [], system.cases.base
    for case in system.cases:
        losses = case.settings.losses
        own = case.variant == BASE or _recalibrates(case, base)
        if own and losses.method in ("peak", "annual") and not losses.single_pass:
            network = system.network(case)
            market, target_mw = _sample(case, system.equipment, network, timeline.rows)
            loss_mw = network.losses(solve(market).flow_mw).sum(axis=1).mean()
            found.append((loss_mw, target_mw))
    detail = "; ".join(f"{loss:,.2f} MW for a target of {target:,.2f}" for loss, target in found)
    met = all(abs(loss - target) <= LOSS_TOLERANCE_SHARE * target for loss, target in found)
    return met, detail or "no loss target is to be met"


@stage("system", "impedances", "lines", "boundaries", checks=(losses_meet_their_target,))
def line_resistances(equipment: Equipment, timeline: Timeline) -> Parts:
    """Resistances worked back from known losses, and the lines and boundaries that result."""
    cases, base = equipment.cases, None
    for case in cases:
        if _recalibrates(case, cases.base):
            network = _calibrated(case, equipment, timeline.rows)
        else:
            network = base = base or _calibrated(cases.base, equipment, timeline.rows)
        impedances = {
            "reactance": network.reactance,
            "loss_coefficient_per_mw": network.loss_coefficient_per_mw,
        }
        yield "impedances", labelled(pd.DataFrame(impedances), variant=case.variant)
        scale = case.settings.network.rating_scale
        lines = case["lines"][["line", "from_node", "to_node"]].assign(
            capacity_mw=case["lines"].capacity_mw * scale,
            candidate=False,
            **impedances,
        )
        corridors = case["candidate_corridors"][["line", "from_node", "to_node"]]
        lines = pd.concat([lines, corridors.assign(candidate=True)])
        yield "lines", labelled(lines, variant=case.variant)
        boundaries = case["boundaries"][["boundary", "lines", "capacity_mw"]]
        boundaries = boundaries.assign(capacity_mw=boundaries.capacity_mw * scale)
        yield "boundaries", labelled(boundaries, variant=case.variant)


def _recalibrates(case: Case, base: Case) -> bool:
    """Resistance is physical, so a variant keeps the base's unless it changes what sets it."""
    physical = [c["lines"].drop(columns="capacity_mw").reset_index(drop=True) for c in (case, base)]
    return case.settings.losses != base.settings.losses or not physical[0].equals(physical[1])


def _sample(
    case: Case, equipment: Equipment, network: Network, periods: pd.DataFrame
) -> tuple[Market, float]:
    """The periods in which losses are known, and their mean loss."""
    losses = case.settings.losses
    if losses.method == "peak":
        peak = periods.loc[[periods.demand_mw.idxmax()]].assign(wind_pu=losses.peak_wind_pu)
        return equipment.setup(case, network, peak).traded.unlinked(), losses.peak_mw
    # An even spread through the year by hours, which falls on every time of day in turn.
    spread = (np.arange(SAMPLED_PERIODS) + 0.5) / SAMPLED_PERIODS * periods.hours.sum()
    sample = periods.iloc[periods.hours.cumsum().searchsorted(spread)]
    market = equipment.setup(case, network, sample).traded.unlinked()
    return market, losses.annual_share * market.size_mw


def _calibrated(case: Case, equipment: Equipment, periods: pd.DataFrame) -> Network:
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
    market, target_mw = _sample(case, equipment, network, periods)
    if target_mw == 0:
        return network
    return network.with_losses(scale_to_loss(market, known, target_mw, losses.single_pass))
