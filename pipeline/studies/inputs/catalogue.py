"""Every study table, with the declarations of those that have no file of their own here."""

from typing import get_args

from pipeline.declarations import Column, TableSpec, number, profile, size, text
from pipeline.declarations.conditions import (
    HALF_HOURS,
    NO_HALF_HOURS,
    Facts,
    When,
    design_is,
    setting_is,
)
from pipeline.declarations.profiles import Takes
from pipeline.studies.inputs import contracts, flexibility, future, grid, network, plant, published
from pipeline.studies.inputs.columns import ENDS, SOURCE, SUMMER
from pipeline.studies.inputs.plant import FINANCE
from pipeline.studies.settings.demand import OWN_REFERENCE_PRICE
from pipeline.studies.settings.root import DesignName


def _shares_demand(facts: Facts) -> bool:
    method = facts.setting("blocks.method")
    if facts.half_hours:
        return True
    if method == "snapshot":
        return bool(facts.setting("demand.peak_mw"))
    return method != "given" or facts.table("block_loads").empty


def _is_for_variant(facts: Facts) -> object:
    return facts.rows.variant.fillna("base") == facts.variant


SEASON = text("season", "`summer`, `winter` or `year`", True, ("summer", "winter", "year"))
GIVEN = setting_is("blocks.method", "given") & NO_HALF_HOURS
ZONAL = design_is("zonal")
SHARED_OUT = When(
    "there is demand to share (demand.peak_mw, blocks or half-hours) and no block_loads share it",
    _shares_demand,
)

_SPECS = (
    TableSpec("nodes", "Places on the network. Required.", ("node",), (
        text("node", "Identifier", True),
        text("name", "For people"),
        number("demand_share", "Share of demand; with the zones', these sum to 1", least=0, most=1,
               when=SHARED_OUT),
        number("summer_demand_share", "The share in summer, if it differs", least=0, most=1,
               when=SUMMER & SHARED_OUT),
        profile("demand_profile", "A profile that gives this node's demand its own shape",
                Takes("shape"), when=HALF_HOURS),
        text("profile_region", "Where a profile is also given as `NAME:REGION`, this node's plant "
             "follows that one; `demand_mw:REGION` is shared among the region's nodes",
             when=HALF_HOURS),
        text("part_of", "Set by `grid.network`: the region whose demand this node has a share of",
             when=setting_is("grid.network", "etys")),
        number("latitude", "For the map", least=-90, most=90),
        number("longitude", "For the map", least=-180, most=180),
        number("published_marginal_loss", "Share of one more MW generated that is lost, for `fit`",
               usual=(-0.3, 0.3), when=setting_is("losses.method", "fit")),
        *contracts.NODE_COLUMNS,
    )),
    TableSpec("zone_nodes", "Zones in which data is published, and their nodes.", ("zone",), (
        text("zone", "Identifier", True),
        text("node", "The node that stands for it", True),
        number("demand_share", "Share of demand", least=0, most=1, when=SHARED_OUT),
    )),
    *network.SPECS,
    TableSpec("price_zones", "Zones of the `zonal` design. Absent, each node is one.", ("node",), (
        text("node", "Every node once", True),
        text("price_zone", "Nodes with the same name share a price", True),
    ), when=ZONAL),
    TableSpec("transfer_limits", "Extra limits on zonal trade.", ("from_zone", "to_zone"), (
        text("from_zone", "A price zone", True),
        text("to_zone", "A neighbouring price zone", True),
        number("capacity_mw", "The most that may be traded in this direction", True, least=0),
    ), when=ZONAL),
    plant.TECHNOLOGIES,
    plant.GENERATORS,
    *flexibility.SPECS,
    *contracts.SPECS,
    *published.SPECS,
    *grid.SPECS,
    *future.SPECS,
    TableSpec("bids", "Stepped demand, beside any demand curve.", ("bid",), (
        text("bid", "Identifier", True),
        text("node", "Where it is", True),
        size("quantity_mw", "The most that is wanted", True, least=0),
        number("price_per_mwh", "The most that will be paid", True),
    )),
    *plant.FUEL_SPECS,
    TableSpec("blocks", "Blocks for the `given` method.", ("block", "season"), (
        SEASON,
        text("block", "Identifier", True),
        number("demand_mw", "Reference demand", True, least=0),
        number("hours", "In a year", True, above=0),
        number("reference_price_per_mwh", "This block's own reference price", above=0,
               when=OWN_REFERENCE_PRICE),
        SOURCE,
    ), when=GIVEN),
    TableSpec("block_loads", "How each given block's demand is spread.", ("block", "node"), (
        text("block", "A row of the blocks table", True),
        text("node", "Where", True),
        number("demand_mw", "Sums to the block's demand", True, least=0),
    ), when=GIVEN),
    TableSpec("wind_states", "Wind states for the `given` method.", ("season", "wind_pu"), (
        SEASON,
        number("wind_pu", "Wind available", True, least=0, most=1),
        number("frequency", "Sums to 1 in each season", True, least=0, most=1),
    ), when=setting_is("blocks.method", "given", "levels") & NO_HALF_HOURS),
    TableSpec("levels", "Points on each season's load-duration curve.", ("block", "season"), (
        SEASON,
        text("block", "Identifier", True),
        number("level", "Share of the season's peak", True, above=0, most=5, usual=(0.05, 1.2)),
        number("hours", "Needed only with no half-hourly data", above=0, when=NO_HALF_HOURS),
        SOURCE,
    ), when=setting_is("blocks.method", "levels")),
    plant.CANDIDATES,
    TableSpec("candidate_corridors", "Routes on which lines may be built.", ("line",), (
        text("line", "Identifier", True),
        *ENDS,
        number("length_km", "Of the route", True, above=0),
        number("r_ohm_per_km", "Resistance of one line", True, least=0),
        number("x_ohm_per_km", "Reactance of one line", True, above=0),
        number("voltage_kv", "Between phases", True, above=0),
        number("line_limit_mw", "Thermal limit of one line, at either end", True, above=0),
        number("min_lines", "The least that must be built; blank for none", least=0,
               usual=(0, 100)),
        number("max_lines", "Blank for no cap", least=0, usual=(0, 100)),
        number("capital_cost_per_km", "Of one line", True, least=0),
        *FINANCE, SOURCE,
    )),
    TableSpec("published", "Others' results, for comparison only.",
              ("measure", "variant", "design", "asset", "year"), (
        text("measure", "A column of `summary`, with `_change` added if it is less the reference "
             "design's; or, for an asset, of `capacity` or `bid_accounts`", True),
        text("variant", "Blank for `base`"),
        text("design", "The design that it is for", True, get_args(DesignName)),
        text("asset", "A row of `capacity`, or a bid"),
        Column("year", "integer", "Compared only when this year is studied"),
        number("value", "In the measure's own unit", True, unit_of_row=True),
        SOURCE,
    ), when=When("its variant is one of the study's", _is_for_variant)),
)  # fmt: skip

STUDY_TABLES = {spec.name: spec for spec in _SPECS}
# These shape the half-hours and blocks, which all variants share.
SHARED_TABLES = {
    "nodes", "zone_nodes", "dated_prices", "blocks", "block_loads", "wind_states", "levels",
    "published", "sites", "outlines", "future_sites", "future_weather", "dated_limits",
}  # fmt: skip
# A blank here means no limit, so a lost heading must not pass for a column of blanks.
HEADING_REQUIRED = {"lines": "capacity_mw", "boundaries": "capacity_mw"}
