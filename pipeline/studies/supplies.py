"""The study tables that stages supply, and when.

Both the stage and the checks that come before any stage has run take this from here.
"""

from dataclasses import dataclass

from pipeline.declarations.conditions import When, is_set
from pipeline.studies.settings.future import FUTURE
from pipeline.studies.settings.grid import ON_GRID
from pipeline.studies.settings.support import PUBLISHED

NEIGHBOUR_PRICE_CURRENCY = "GBP"  # of the prices that a stage supplies for links that have none


@dataclass(frozen=True)
class Supply:
    when: When
    builds: tuple[str, ...] = ()  # afresh, so their rows are not known until the stage has run
    revises: tuple[str, ...] = ()  # until then, these are checked by the study's own rows

    @property
    def tables(self) -> tuple[str, ...]:
        return self.builds + self.revises


SUPPLIES = {
    "fleet": Supply(is_set("published.generators"), revises=("generators",)),
    "batteries": Supply(is_set("published.storage"), revises=("storage",)),
    "demand shares": Supply(is_set("published.nodes"), revises=("nodes",)),
    "carbon prices": Supply(is_set("published.dated_prices"), revises=("dated_prices",)),
    "contracts": Supply(PUBLISHED, builds=("contracts",)),
    "future plant": Supply(FUTURE, builds=("generators", "contracts")),
    "future flexibility": Supply(FUTURE, builds=("storage", "bids")),
    "future network": Supply(FUTURE, revises=("boundaries",)),
    "future prices": Supply(FUTURE, revises=("fuels",)),
    "future links": Supply(FUTURE, builds=("interconnectors",)),
    "grid": Supply(
        ON_GRID,
        builds=("nodes", "lines", "outages"),
        revises=(
            "boundaries", "price_zones", "generators", "storage", "interconnectors", "bids",
            "contracts",
        ),
    ),
    "price zones": Supply(
        is_set("zones.count") | is_set("zones.compare"), revises=("price_zones",)
    ),
}  # fmt: skip
