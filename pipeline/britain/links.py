"""What Great Britain's interconnectors face: neighbours' prices, outages and observed flows."""

from typing import Annotated

import pandas as pd

from model.periods.calendar import Span
from pipeline.britain.link_flows import LINK, observed_link_flows
from pipeline.britain.neighbours import NEIGHBOUR_DATASETS, ZONES, in_pounds, published_prices
from pipeline.britain.observed import FUEL, is_outturn
from pipeline.britain.publishers.neso_demand import DEMAND
from pipeline.britain.timing import alignment_table, alignments, lines_up_in_time, note_doubts
from pipeline.reading.issues import collecting, note, note_again
from pipeline.series.half_hours import label, whole
from pipeline.sources.pinned import Files
from pipeline.stages import Cases, Datasets, Parts, Reads, stage
from pipeline.studies.study import Case
from pipeline.system.fleet import FLEET_TABLES, fleet_of
from pipeline.system.interconnectors import NEIGHBOUR_PRICE

AVAILABLE = "_available_mw"  # in place of the `_mw` of a link's observed flow
OUTAGE_PERIODS = 7 * 48 + 1  # a link that carries little for less than a week may just be idle
LINKS = Reads(*FLEET_TABLES, "interconnectors", settings="series fleet", every_variant=True)


def priced_neighbours(case: Case) -> list[str]:
    """Those whose published prices the case's links need."""
    links = case["interconnectors"]
    unpriced = links.neighbour[links.price_per_mwh.isna() & links.price_profile.isna()]
    return [zone for zone in ZONES if zone in set(unpriced) and zone not in case.profiles]


@stage(
    "britain",
    "price_profiles",
    "alignment",
    when=lambda case: bool(priced_neighbours(case)),
    cautions=(lines_up_in_time,),
)
def neighbours_prices(
    files: Annotated[Files, Datasets(*NEIGHBOUR_DATASETS)],
    cases: Annotated[Cases, Reads("interconnectors", every_variant=True)],
    span: Span | None,
) -> Parts:
    """Each neighbour's day-ahead price in pounds, left blank where nobody gives it."""
    if not span:
        return
    zones = list(dict.fromkeys(zone for case in cases for zone in priced_neighbours(case)))
    published = published_prices(files, zones)
    yield "price_profiles", in_pounds(published, files).add_prefix(NEIGHBOUR_PRICE)
    values = published | {DEMAND: files.values(DEMAND)}
    found = [each for name in published for each in alignments(name, values.__getitem__)]
    yield "alignment", alignment_table(found)
    note_doubts(found)


@stage("britain", "output_profiles", when=is_outturn)
def observed_links(
    files: Annotated[Files, Datasets("demand", FUEL)], cases: Annotated[Cases, LINKS]
) -> Parts:
    """Each link's observed flow, and the capacity that it had available.

    Links that the study lacks are added together, as `other_links_mw`.
    """
    series = cases.base.settings.series
    fuel, sources = files.values(FUEL), files.publications(FUEL)
    links = pd.concat(case["interconnectors"] for case in cases)
    followed = [links.profile, *(fleet_of(c, files.span.year).profile for c in cases)]
    placed = _matching(followed, LINK)
    rated = _matching([links.import_profile, links.export_profile], LINK[:-3] + AVAILABLE)
    flow_of = {name: name.removesuffix(AVAILABLE) + "_mw" for name in rated}
    flows = observed_link_flows(
        fuel, files.values("demand"), [*placed, *flow_of.values()], label(sources)
    )
    all_fuels_missing = fuel.isna().all(axis=1)  # such a gap is recorded once, for the plant
    for name in flows:
        own_gap = (flows[name].isna() & ~all_fuels_missing).any()
        with collecting() as gaps:
            flows[name] = whole(series, flows, name, sources)
        if own_gap:
            note_again(gaps)
    unplaced = [name for name in flows if name not in placed and flows[name].any()]
    if unplaced:
        reason = f"the study has no link for {', '.join(unplaced)}, so it joins other_links_mw"
        note(label(sources), "assumed", reason)
    available = {name: available_mw(flows[flow]) for name, flow in flow_of.items()}
    yield (
        "output_profiles",
        flows[placed].assign(other_links_mw=flows[unplaced].sum(axis=1), **available),
    )


def available_mw(flow_mw: pd.Series) -> pd.Series:
    """The largest flow, either way, in the quietest week that holds each half-hour.

    No open series of outages exists. This finds those of a week or more, to the half-hour, and
    says nothing of which way the link flowed.
    """
    largest_mw = flow_mw.abs().rolling(OUTAGE_PERIODS, 1, center=True).max()
    return largest_mw.rolling(OUTAGE_PERIODS, 1, center=True).min()


def _matching(columns: list[pd.Series], pattern: str) -> list[str]:
    names = pd.concat(columns).dropna().astype("str")
    return sorted(set(names[names.str.fullmatch(pattern)]))
