"""What clearing would refuse, as far as a study shows it before any market is built."""

from collections.abc import Iterator

from model.designs.catalogue import LEVIED, LISTED, REDISPATCHED
from model.errors import InputError
from pipeline.stages import BLOCKS, Asked
from pipeline.studies.linking import committing_table, schedules_stores
from pipeline.studies.study import Case


def refusals(case: Case, asked: Asked) -> Iterator[InputError]:
    designs, settings = asked.designs(case), case.settings
    if len(case["candidate_corridors"]) and (designs != ["nodal"] or asked.resolution != BLOCKS):
        yield case.tables["candidate_corridors"].file.error(
            "corridors are paid for only by nodal prices, so designs must be ['nodal'], on blocks"
        )
    features = [
        f"the design {design}" for design in designs if design in LISTED and LISTED[design].searched
    ]
    if settings.market_power.players:
        features.append("market_power.players")
    levied = settings.market.network_surplus != "unset" and set(designs) & set(LEVIED)
    elastic = settings.demand.curve != "fixed" and settings.demand.elasticity
    if levied and (elastic or case["bids"].quantity_mw.any()):
        features.append("market.network_surplus, on demand that responds to price")
    for feature in features if schedules_stores(case) else []:
        yield case.tables["storage"].file.error(f"stores cannot be scheduled under {feature}")
    if table := committing_table(case):
        redispatched = set(designs) & set(REDISPATCHED) and not settings.redispatch.perfect
        if redispatched and settings.redispatch.method == "pro-rata":
            features.append("pro-rata redispatch")
        for feature in features:
            yield table.file.error(f"plant cannot be committed under {feature}")
