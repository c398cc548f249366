"""The post-fault limits that a clearing reached, as published tables."""

import numpy as np
import pandas as pd

from model.market.market import Market
from model.market.network import Network
from model.security.post_fault import PRICED_PER_MWH, Binding, Security

SMALLEST_FACTOR = 1e-9


def post_fault_limits(binding: Binding, market: Market, security: Security) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "scenario": market.scenarios[binding.scenario],
            "outage": np.array(security.outages.names, object)[binding.outage],
            "line": np.array(market.network.lines, object)[binding.line],
            "flow_mw": binding.flow_mw.round(6),
            "limit_mw": security.limit_mw[security.ratings[binding.scenario], binding.line],
            "shadow_price_per_mwh": np.abs(binding.shadow_price_per_mwh).round(6),
        }
    )


def post_fault_factors(year: list[Binding], network: Network, security: Security) -> pd.DataFrame:
    """For the limits that are priced in any part of the year."""
    binding = Binding.joined(year)
    priced = np.abs(binding.shadow_price_per_mwh) > PRICED_PER_MWH / 2
    outage, line = np.unique([binding.outage[priced], binding.line[priced]], axis=1)
    factors = network.factors(security.outages.weights(outage, line))
    pair, node = np.nonzero(np.abs(factors) > SMALLEST_FACTOR)
    names = {
        "outage": (outage[pair], security.outages.names),
        "line": (line[pair], network.lines),
        "node": (node, network.nodes),
    }
    keys = {
        key: pd.Categorical.from_codes(codes, pd.Index(labels, dtype="str"))
        for key, (codes, labels) in names.items()
    }
    return pd.DataFrame({**keys, "shift_factor": factors[pair, node]})
