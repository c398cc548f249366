"""What clearing would refuse, as far as a study shows it before any market is built."""

from collections.abc import Iterator

from model.designs.catalogue import LEVIED, LISTED
from model.errors import InputError
from pipeline.stages import BLOCKS, Asked
from pipeline.studies.study import Case


def refusals(case: Case, asked: Asked) -> Iterator[InputError]:
    designs, settings = asked.designs(case), case.settings
    if len(case["candidate_corridors"]) and (designs != ["nodal"] or asked.resolution != BLOCKS):
        yield case.tables["candidate_corridors"].file.error(
            "corridors are paid for only by nodal prices, so designs must be ['nodal'], on blocks"
        )
    if case["storage"].empty or not settings.storage.respond:
        return
    features = [
        f"the design {design}" for design in designs if design in LISTED and LISTED[design].searched
    ]
    if settings.market_power.players:
        features.append("market_power.players")
    levied = settings.market.network_surplus != "unset" and set(designs) & set(LEVIED)
    elastic = settings.demand.curve != "fixed" and settings.demand.elasticity
    if levied and (elastic or case["bids"].quantity_mw.any()):
        features.append("market.network_surplus, on demand that responds to price")
    for feature in features:
        yield case.tables["storage"].file.error(f"stores cannot be scheduled under {feature}")
