"""Loss coefficients that reproduce a known total loss, or known flows and marginal losses."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from model.arrays import Floats
from model.clearing.solve import solve
from model.errors import InputError
from model.market.market import Market
from model.market.network import Network

MAX_PASSES = 60
LOSS_TOLERANCE_SHARE = 1e-7
PRIOR_WEIGHT = 1e-3  # enough to settle what the data leave open, too little to fight them


def scale_to_loss(market: Market, relative: Floats, target_mw: float, single_pass: bool) -> Floats:
    """r = k x relative, with k such that the mean nodal loss over the scenarios is the target.

    The first pass uses lossless flows. Losses then shorten the flows, so a single pass errs low;
    passes repeat until the loss that is cleared equals the target.
    """
    scale = 0.0
    for _ in range(MAX_PASSES):
        network = market.network.with_losses(scale * relative)
        flow_mw = solve(replace(market, network=network)).flow_mw
        loss_per_scale_mw = float((relative * flow_mw**2).sum(axis=1).mean())
        if loss_per_scale_mw < 1e-9:
            raise InputError(
                f"losses cannot be calibrated to {target_mw:,.0f} MW: no power flows on any line "
                "that has a relative_resistance"
            )
        if abs(scale * loss_per_scale_mw - target_mw) <= LOSS_TOLERANCE_SHARE * target_mw:
            return scale * relative
        scale = target_mw / loss_per_scale_mw
        if single_pass:
            return scale * relative
    raise InputError(
        f"losses cannot be calibrated to {target_mw:,.0f} MW: as resistance rises, flows shrink "
        "too fast for this network to lose that much. Lower the target."
    )


def fit_to_flows(network: Network, flow_mw: Floats, marginal_loss_share: Floats) -> Floats:
    """Green's method: resistances under which flows split, and lose, as published.

    Flows split in inverse proportion to resistance. `marginal_loss_share` is the share of one
    more MW generated at each node that is lost, NaN where unknown; only its differences between
    nodes are used. The network's own reactances are the starting guess at relative sizes.
    """
    injection_mw = (flow_mw @ network.incidence)[None]
    known = ~np.isnan(marginal_loss_share)
    if len(np.unique(marginal_loss_share[known])) < 2 or not flow_mw.any():
        raise InputError("fitting resistances needs flows, and marginal losses that differ by node")
    wanted = marginal_loss_share[known] - marginal_loss_share[known].mean()

    def modelled(resistance: Floats) -> tuple[Floats, Floats]:
        trial = replace(network, reactance=resistance, loss_coefficient_per_mw=resistance)
        flows = trial.flows(injection_mw)
        share = -trial.marginal_losses(flows)[0, known]
        return flows[0], share - share.mean()

    def misfit(log_ratio: Floats) -> Floats:
        flows, share = modelled(guess * np.exp(log_ratio))
        by_flow, by_loss = (flows - flow_mw) / flow_mw.std(), (share - wanted) / wanted.std()
        return np.concatenate([by_flow, by_loss, PRIOR_WEIGHT * log_ratio])

    guess = network.reactance * wanted.std() / modelled(network.reactance)[1].std()
    return guess * np.exp(least_squares(misfit, np.zeros(len(guess)), bounds=(-6, 6)).x)
