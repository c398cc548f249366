"""How power sent from each node spreads over the lines."""

import numpy as np
import pandas as pd

from model.market.network import Network
from pipeline.stages import Parts, labelled, stage
from pipeline.system.markets import System

MOST_FACTORS = 50_000  # lines x nodes, as the table's declaration says


@stage("system", "shift_factors")
def shift_factors(system: System, line_accounts: pd.DataFrame) -> Parts:
    """The flow on each line for one MW sent from each node to the swing node."""
    for case in system.cases:
        if len(case["candidate_corridors"]):
            continue  # their flows depend on what is built, and are not linear
        network = system.network(case)
        lines = _lines_to_publish(network, line_accounts[line_accounts.variant == case.variant])
        if not len(lines):
            continue
        factors = network.factors(network.limit_weights(lines))
        rows = {
            "line": np.repeat(np.array(network.lines)[lines], len(network.nodes)),
            "node": np.tile(network.nodes, len(lines)),
            "shift_factor": factors.ravel().round(9) + 0.0,  # adding zero turns -0.0 into 0.0
        }
        yield "shift_factors", labelled(pd.DataFrame(rows), variant=case.variant)


def _lines_to_publish(network: Network, accounts: pd.DataFrame) -> np.ndarray:
    most = max(MOST_FACTORS // len(network.nodes), 1)
    if len(network.lines) <= most:
        return np.arange(len(network.lines))
    hours = accounts.groupby("line").congested_hours.max()
    return np.sort(pd.Index(network.lines).get_indexer(hours[hours > 0].nlargest(most).index))
