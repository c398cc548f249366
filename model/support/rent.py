"""The congestion rent, and how it is shared among plant, consumers and the network."""

from dataclasses import dataclass
from typing import Literal

import numpy as np


@dataclass(frozen=True)
class NetworkAccount:
    """The network's year. Its surplus is the levy and the rents, less losses and redispatch."""

    surplus: float
    levy: float
    interconnector_rent: float
    losses: float
    redispatch: float
    corridors: float = 0.0  # the capital charge of what was built

    @property
    def congestion_rent(self) -> float:
        other_income = self.levy + self.interconnector_rent - self.losses - self.redispatch
        return self.surplus - other_income

    @property
    def spare_rent(self) -> float:
        """Corridors are paid for first."""
        return self.congestion_rent - self.corridors


@dataclass(frozen=True)
class RentShares:
    """They sum to the congestion rent."""

    to_plant: float
    to_consumers: float
    kept: float


def fund_for_plant(account: NetworkAccount, paid_from: Literal["rent", "consumers"]) -> float:
    """The most that plant can be paid to make it whole."""
    return account.spare_rent if paid_from == "rent" else np.inf


def share_rent(
    account: NetworkAccount,
    made_whole: float,
    paid_from: Literal["rent", "consumers"],
    handed_back: bool,
) -> RentShares:
    """What is left after corridors and plant goes to consumers, if any is handed back."""
    to_plant = made_whole if paid_from == "rent" else 0.0
    to_consumers = account.spare_rent - to_plant if handed_back else 0.0
    return RentShares(to_plant, to_consumers, account.congestion_rent - to_plant - to_consumers)
