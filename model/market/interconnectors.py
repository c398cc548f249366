"""Interconnectors, which trade against their neighbours' prices."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.market.orders import Orders

# A flow that is followed is an offer below any plant's, or a bid just under the value of lost
# load. So it is cut only when nothing else can balance the network.
FOLLOWED_OFFER_PER_MWH = -250.0  # or lower, where some other offer comes near it
FOLLOWED_MARGIN_PER_MWH = 10.0
FOLLOWED_BID_SHARE = 0.9


def following(
    node: Ints, output_mw: Floats, lost_load_per_mwh: float, lowest_per_mwh: Floats | float = 0.0
) -> Orders:
    """Offers that keep to a given net output. `lowest_per_mwh` is the lowest price, in each
    scenario, at which anything else would be turned down."""
    below = np.reshape(lowest_per_mwh, (-1, 1)) - FOLLOWED_MARGIN_PER_MWH
    offer = np.minimum(FOLLOWED_OFFER_PER_MWH, below)
    price = np.where(output_mw < 0, FOLLOWED_BID_SHARE * lost_load_per_mwh, offer)
    least_mw, most_mw = np.minimum(output_mw, 0.0), np.maximum(output_mw, 0.0)
    return Orders(node, least_mw, most_mw, price, np.zeros_like(price))


@dataclass(frozen=True, eq=False)
class Interconnectors:
    """Flows and limits are measured at the home end. Arrays are scenario x link, or by link.

    To import x, y = x / (1 - loss) is bought abroad; to export, y = x (1 - loss) is sold, with x
    and y negative. The neighbour's price answers in a line: p(y) = p0 + slope y. Traders take
    prices as given, so a link flows until the home price is p(y) dy/dx, or it is full.
    """

    node: Ints
    loss_share: Floats
    slope_per_mwh_per_mw: Floats
    price_per_mwh: Floats  # p0
    priced: Flags  # False where p0 is not known, and is assumed only to value an observed flow
    import_mw: Floats
    export_mw: Floats
    observed_mw: Floats  # NaN where the link answers to prices

    def __len__(self) -> int:
        return len(self.node)

    def offers(self, lost_load_per_mwh: float, lowest_per_mwh: Floats | float = 0.0) -> Orders:
        """Each link's imports, then each link's exports as negative output.

        At a negative p0 it would pay to burn energy by flowing both ways, so there the losses are
        left out of the offers. They are still paid for.
        """
        follows, none_mw = ~np.isnan(self.observed_mw), np.zeros_like(self.import_mw)
        observed_mw = np.nan_to_num(self.observed_mw)

        def leg(least_mw: Floats, most_mw: Floats, seen_mw: Floats, abroad: Floats) -> Orders:
            fixed = following(self.node, seen_mw, lost_load_per_mwh, lowest_per_mwh)
            price = self.price_per_mwh * np.where(self.price_per_mwh > 0, abroad, 1.0)
            return Orders(
                self.node,
                np.where(follows, fixed.min_mw, least_mw),
                np.where(follows, fixed.max_mw, most_mw),
                np.where(follows, fixed.price_per_mwh, price),
                np.where(follows, 0.0, self.slope_per_mwh_per_mw * abroad**2),
            )

        kept = 1 - self.loss_share
        imports = leg(none_mw, self.import_mw, np.maximum(observed_mw, 0.0), 1 / kept)
        return imports.beside(leg(-self.export_mw, none_mw, np.minimum(observed_mw, 0.0), kept))

    def bought_abroad_mw(self, import_mw: Floats) -> Floats:
        kept = 1 - self.loss_share
        return np.where(import_mw > 0, import_mw / kept, import_mw * kept)

    def neighbour_price(self, import_mw: Floats) -> Floats:
        """An observed price has already answered to the observed flow, so it moves no further."""
        response = self.slope_per_mwh_per_mw * self.bought_abroad_mw(import_mw)
        return self.price_per_mwh + response * np.isnan(self.observed_mw)
