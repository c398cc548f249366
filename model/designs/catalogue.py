"""What is known of each pricing design. Light to import, so that help needs no solver."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Listing:
    meaning: str
    investors_see: Literal["nodal", "zonal", "national"]  # the prices that generators are paid
    redispatches: bool = False
    levied: bool = False  # consumers' price can carry a levy for the network
    searched: bool = False  # each half-hour's price is searched for by itself, so no store can run


# `DESIGNS`, in designs.py, has the function of each.
LISTED = {
    "nodal": Listing("a price for each node", "nodal"),
    "uniform": Listing(
        "one price, with dispatch that respects the network", "national", searched=True
    ),
    "national": Listing("one price, then redispatch", "national", redispatches=True, levied=True),
    "zonal": Listing(
        "a price for each zone, then redispatch", "zonal", redispatches=True, levied=True
    ),
    "nodal-generators": Listing(
        "nodal prices for generators, one price for consumers", "nodal", levied=True, searched=True
    ),
}
MEANINGS = {name: listing.meaning for name, listing in LISTED.items()}
REDISPATCHED = tuple(name for name, listing in LISTED.items() if listing.redispatches)
LEVIED = tuple(name for name, listing in LISTED.items() if listing.levied)
