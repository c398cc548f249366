"""A case's strategic owners as the model's players, and their mark-ups as a table."""

import numpy as np
import pandas as pd

from model.designs.market_power import Player, Strategies
from pipeline.system.markets import Setup


def players_of(setup: Setup) -> list[Player]:
    """Among the offers of `setup.traded`. No one owns those that stand for links and stores."""
    plant = setup.fleet.reindex(range(len(setup.traded.offers.node)))
    return [
        Player.owning(
            player.owner,
            owns=(plant.owner == player.owner).to_numpy(bool, na_value=False),
            must_run=plant.must_run.to_numpy(bool, na_value=True),
            areas={" ".join(nodes): plant.node.isin(nodes).to_numpy() for nodes in player.groups},
        )
        for player in setup.case.settings.market_power.players
    ]


def markups_table(found: Strategies, players: list[Player], scenarios: np.ndarray) -> pd.DataFrame:
    groups = [(player.name, group) for player in players for group in player.group_names]
    columns = pd.MultiIndex.from_tuples(groups, names=["owner", "nodes"])
    wide = pd.DataFrame(found.markup, pd.Index(scenarios, name="scenario"), columns)
    markups = wide.melt(value_name="markup", ignore_index=False).reset_index()
    return markups.assign(settled=np.tile(found.settled, len(groups)))
