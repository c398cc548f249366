"""The settings of the network's surplus, and of market power."""

from typing import Literal

from model.designs.catalogue import LEVIED
from pipeline.declarations.conditions import (
    design_is,
    is_set,
)
from pipeline.studies.settings.demand import NATIONAL_REFERENCE
from pipeline.studies.settings.section import Positive, Section, setting

PLAYERS = is_set("market_power.players")


class MarketSettings(Section):
    network_surplus: float | Literal["nodal", "unset"] = setting(
        "unset",
        "A levy leaves the network this much a year, or what `nodal` leaves, under `national`, "
        "`zonal` and `nodal-generators`.",
        design_is(*LEVIED) | NATIONAL_REFERENCE,
    )


class PlayerSettings(Section):
    owner: str
    groups: list[list[str]] = setting([], "Lists of nodes that share a mark-up.")


class MarketPowerSettings(Section):
    players: list[PlayerSettings] = setting(
        [], "Each is `{owner, groups}`; a group is a list of nodes, and the rest form one more."
    )
    max_markup: float = setting(
        10.0, "The most that an offer is multiplied by.", PLAYERS, (1, 100), gt=1
    )
    price_cap_per_mwh: Positive | None = setting(
        None, "No mark-up may lift a price above this.", PLAYERS
    )
    starts: int = setting(
        3,
        "Searches, from mark-ups spread between none and the largest. The first gives the "
        "results, and `equilibria` compares them all on the blocks.",
        PLAYERS,
        (1, 20),
        ge=1,
    )
