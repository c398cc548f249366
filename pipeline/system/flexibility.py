"""The stores and interconnectors of the year that is studied."""

from typing import Annotated

import pandas as pd

from model.periods.calendar import Span
from pipeline.reading.issues import note
from pipeline.series.dated_prices import note_year_used, rows_for_year
from pipeline.series.periods import Timeline
from pipeline.stages import Cases, Parts, Reads, labelled, stage
from pipeline.studies.study import Case
from pipeline.system.interconnectors import note_links_cut, note_unpriced, with_defaults
from pipeline.system.stores import note_stores_overdrawn

FLEXIBILITY = Reads(
    "storage", "interconnectors", "nodes", "candidate_plants", "candidate_corridors",
    settings="interconnectors storage redispatch.method demand.reference_price_per_mwh currency "
    "costs",
)  # fmt: skip
STORE_COLUMNS = ["storage", "node", "technology", "power_mw", "energy_mwh", "round_trip_efficiency"]
LINK_COLUMNS = ["interconnector", "node", "neighbour", "import_mw", "export_mw", "loss_share"]


@stage(
    "system", "stores", "links", "storage", "interconnectors",
    when=lambda case: len(case["storage"]) + len(case["interconnectors"]) > 0,
)  # fmt: skip
def stores_and_links(
    cases: Annotated[Cases, FLEXIBILITY], timeline: Timeline, span: Span | None
) -> Parts:
    """Each variant's stores and interconnectors, and where a link has no price to answer to."""
    for case in cases.with_base:
        stores, links = (_in_year(case, t, span) for t in ("storage", "interconnectors"))
        if len(stores) and not timeline.dated:
            raise case.tables["storage"].file.error(
                "stores need half-hours in order of time, and this study has only blocks. Give it "
                "--demand or --year, or set blocks.method to 'days' for a generated year"
            )
        if len(stores) and case.settings.redispatch.method == "pro-rata":
            reason = "pro-rata redispatch cannot move stores, so they keep their market schedules"
            note(f"variant {case.variant}", "assumed", reason)
        stores["technology"] = stores.technology.fillna("Storage")
        links = with_defaults(links)
        note_unpriced(case, links, timeline.rows)
        if timeline.dated and case in cases.asked:
            note_links_cut(case, links, timeline.rows)
            if not case.settings.storage.respond:
                note_stores_overdrawn(case, stores, timeline.rows)
        yield "stores", labelled(stores, variant=case.variant)
        yield "links", labelled(links, variant=case.variant)
        if case in cases.asked:
            share = stores.availability.fillna(1.0)
            derated = stores.assign(**stores[case.tables["storage"].spec.sizes].mul(share, axis=0))
            yield "storage", labelled(derated[STORE_COLUMNS], variant=case.variant)
            yield "interconnectors", labelled(links[LINK_COLUMNS], variant=case.variant)


def _in_year(case: Case, name: str, span: Span | None) -> pd.DataFrame:
    table, year = case.tables[name], span.year if span else None
    note_year_used(table, year)
    rows, key = rows_for_year(table, year), table.spec.keys[0]
    table.refuse(rows[key].duplicated().reindex(table.rows.index), key, "'{}' is listed twice")
    if len(rows) and case.long_run:
        raise table.file.error("a long-run study, which has candidates, cannot take this table")
    return rows.rename_axis("row").reset_index()
