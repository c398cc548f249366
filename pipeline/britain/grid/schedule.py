"""What stores do on the study's regions, which they then follow on the whole network.

That is for a study that sets `storage.respond = false`, which is quicker to clear.
"""

from dataclasses import replace
from typing import Annotated, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel

from model.periods.calendar import Span
from pipeline.britain.grid.tables import swing_region
from pipeline.britain.shipped import in_force
from pipeline.clearing.operation import Operation
from pipeline.clearing.progress import Progress
from pipeline.reading.issues import note
from pipeline.series.periods import Timeline
from pipeline.stages import Parts, Profiles, Reads, stage
from pipeline.studies.study import Case
from pipeline.system.contracts import split_by_contracts
from pipeline.system.fleet import fleet_of
from pipeline.system.interconnectors import with_defaults
from pipeline.system.markets import set_up
from pipeline.system.network import lossless_network

SCHEDULED = "scheduled_mw:"  # followed by a store
OBSERVED = "observed"
REGIONAL = Reads.all_but(
    "published", "connections", "outages",
    settings="title description assumptions tables sources compute series blocks zones gains",
)  # fmt: skip

Section = TypeVar("Section", bound=BaseModel)


def takes_schedule(case: Case) -> bool:
    grid, responds = case.settings.grid, case.settings.storage.respond
    wanted = grid.network == "etys" and grid.store_schedule != OBSERVED
    return wanted and not responds and len(case["storage"]) > 0


@stage("britain", "store_profiles", when=takes_schedule)
def regional_store_schedule(
    study: Annotated[Case, REGIONAL],
    periods: pd.DataFrame,
    price_profiles: Profiles,
    limit_profiles: Profiles,
    span: Span,
) -> Parts:
    """Each store's net output when the study's regions are cleared, with no losses."""
    if not takes_schedule(study):
        return
    case, design = on_regions(study), study.settings.grid.store_schedule
    rows = Timeline(periods, price_profiles, limit_profiles, Profiles(pd.DataFrame())).rows
    fleet = split_by_contracts(case, fleet_of(case, span.year), span)
    stores, links = (
        in_force(case.tables[name], span.year).rename_axis("row").reset_index()
        for name in ("storage", "interconnectors")
    )
    links = with_defaults(links)
    setup = set_up(case, fleet, stores, links, lossless_network(case), rows)
    with Progress("stores on the regions", len(rows)) as progress, progress.part(len(rows)):
        cleared, _ = Operation(setup, strategic=False).clear(design, setup.traded, None)
    output_mw = np.round(cleared.discharge_mw - cleared.charge_mw, 6)
    yield "store_profiles", pd.DataFrame(output_mw, columns=list(SCHEDULED + stores.storage))
    reason = (
        f"under every design and variant, stores follow their schedule under `{design}` on the "
        f"{len(case['nodes'])} regions, so gains leave out any better use of them"
    )
    note("grid.store_schedule", "assumed", reason, quiet=True)


def on_regions(case: Case) -> Case:
    """The case as a study of its regions alone, in which stores answer to prices."""
    settings = case.settings

    def changed(section: Section, **values: object) -> Section:
        return section.model_copy(update=values)

    for name, table in case.tables.items():
        if "node" in table.rows and name != "price_zones":
            table.refuse_unknown("node", case["nodes"].node, "region")
    network = changed(settings.network, swing_node=swing_region(case), security="none")
    storage = changed(settings.storage, respond=True)
    return replace(case, settings=changed(settings, network=network, storage=storage))
