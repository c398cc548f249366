"""The tables that a study folder may hold."""

from typing import get_args

from pipeline.declarations import Column, TableSpec, number, text
from pipeline.studies.inputs import contracts, flexibility, network
from pipeline.studies.inputs.columns import ENDS, SOURCE
from pipeline.studies.settings import DesignName

SEASON = text("season", "`summer`, `winter` or `year`", True, ("summer", "winter", "year"))
FINANCE = (
    number("life_years", "Over which capital is repaid", True, above=0),
    number("discount_rate", "Blank for `investment.discount_rate`", least=0, most=1),
)
# A technology gives these to all its plant; a generator's own value wins.
PLANT = (
    text("fuel", "A row of the fuels table"),
    number("efficiency", "On the same calorific basis as the fuel", above=0, most=1),
    number("relative_efficiency", "Multiplies efficiency, to spread a fleet", above=0),
    number(
        "efficiency_spread", "Efficiency runs from this share above to below", least=0, most=0.9
    ),
    number("variable_cost_per_mwh", "Added to the cost from fuel"),
    number("srmc_per_mwh", "A stated marginal cost, used instead of fuel"),
    number("srmc_at_capacity_per_mwh", "Makes cost rise in a line to this, at available capacity"),
    number(
        "offer_per_mwh", "What it offers, if a subsidy or inflexibility makes that not its cost"
    ),
    Column("offer_ramps", "flag", "That offer rises in a line, to meet cost at available capacity"),
    number("inflexible_share", "Of capacity, offered below cost to avoid a stop", least=0, most=1),
    number("inflexible_offer_per_mwh", "Where that part's offer ramps from; blank for 0"),
    number("bid_per_mwh", "What it would pay when its profile is negative (exports, pumping)"),
    number("availability", "Derating; blank for 1", least=0),
    number("summer_availability", "Derating in summer, if it differs", least=0),
    text("profile", "Output per unit by period; or, if it ends `_mw`, a total shared by capacity"),
    text("observed_as", "For the back-test: the metered series that it is in, such as `ccgt_mw`"),
    Column("wind", "flag", "Counts as wind, and follows `wind_pu` unless it has a profile"),
    Column("must_run", "flag", "Never marked up, and moved last in pro-rata redispatch"),
    *flexibility.PLANT_COLUMNS,
)

_SPECS = (
    TableSpec("nodes", "Places on the network. Required.", ("node",), (
        text("node", "Identifier", True),
        text("name", "For people"),
        number("demand_share", "Share of demand; with the zones', these sum to 1", least=0, most=1),
        number("summer_demand_share", "The share in summer, if it differs", least=0, most=1),
        text("demand_profile", "A profile that gives this node's demand its own shape"),
        number("latitude", "For the map", least=-90, most=90),
        number("longitude", "For the map", least=-180, most=180),
        number("published_marginal_loss", "Share of one more MW generated that is lost, for `fit`"),
        *contracts.NODE_COLUMNS,
    )),
    TableSpec("zone_nodes", "Zones in which data is published, and their nodes.", ("zone",), (
        text("zone", "Identifier", True),
        text("node", "The node that stands for it", True),
        number("demand_share", "Share of demand", least=0, most=1),
    )),
    *network.SPECS,
    TableSpec("price_zones", "Zones of the `zonal` design. Absent, each node is one.", ("node",), (
        text("node", "Every node once", True),
        text("price_zone", "Nodes with the same name share a price", True),
    )),
    TableSpec("transfer_limits", "Extra limits on zonal trade.", ("from_zone", "to_zone"), (
        text("from_zone", "A price zone", True),
        text("to_zone", "A neighbouring price zone", True),
        number("capacity_mw", "The most that may be traded in this direction", True, least=0),
    )),
    TableSpec("technologies", "What plant of a kind has in common.", ("technology",), (
        text("technology", "Identifier", True), *PLANT, SOURCE,
    )),
    TableSpec("generators", "Plant, by node or by zone.", ("generator", "year"), (
        text("generator", "Identifier; blank for the technology and place"),
        text("node", "Where it is, unless a zone is given"),
        text("zone", "A row of zone_nodes"),
        text("technology", "Its kind", True),
        number("capacity_mw", "Before derating", True, least=0),
        number("min_output_mw", "Least output; blank for 0"),
        number("fixed_cost_per_hour", "A cost that does not depend on output"),
        text("owner", "For settlement and market power"),
        Column("year", "integer", "The fleet that it is part of; blank for every year"),
        Column("closes_on", "date", "Its last day of output"),
        *PLANT,
    )),
    *flexibility.SPECS,
    *contracts.SPECS,
    TableSpec("bids", "Stepped demand, beside any demand curve.", ("bid",), (
        text("bid", "Identifier", True),
        text("node", "Where it is", True),
        number("quantity_mw", "The most that is wanted", True, least=0),
        number("price_per_mwh", "The most that will be paid", True),
    )),
    TableSpec("fuels", "Fuel prices in trade units. The row `carbon` is per tonne.", ("fuel",), (
        text("fuel", "Identifier", True),
        number("price", "Blank to use the profile, or else dated_prices"),
        text("unit", "Such as `p/therm`, `USD/t`, `USD/bbl` or `GBP/MWh`", True),
        number("mwh_per_unit", "Energy in a tonne or barrel", above=0),
        number("emission_t_per_mwh", "CO2 for each MWh of fuel", least=0),
        text("profile", "A profile of the price by period"),
        number("scale", "Multiplies the price; blank for 1", least=0),
        SOURCE,
    )),
    TableSpec("dated_prices", "Prices by date; a fuel's components add up.",
              ("fuel", "component", "first_day"), (
        text("fuel", "A row of the fuels table, whose unit it takes", True),
        text("component", "Such as a market price, or a tax", True),
        Column("first_day", "date", "From this day", True),
        Column("last_day", "date", "To this day; past the last row, kept with a warning", True),
        number("price", "In the fuel's unit", True),
        SOURCE,
    )),
    TableSpec("efficiencies", "By year, for plant with no efficiency.", ("technology", "year"), (
        text("technology", "Its kind", True),
        Column("year", "integer", "Also used for later years, with a warning", True),
        number("efficiency", "Fleet average", True, above=0, most=1),
        SOURCE,
    )),
    TableSpec("blocks", "Blocks for the `given` method.", ("block", "season"), (
        SEASON,
        text("block", "Identifier", True),
        number("demand_mw", "Reference demand", True, least=0),
        number("hours", "In a year", True, above=0),
        number("reference_price_per_mwh", "This block's own reference price", above=0),
        SOURCE,
    )),
    TableSpec("block_loads", "How each given block's demand is spread.", ("block", "node"), (
        text("block", "A row of the blocks table", True),
        text("node", "Where", True),
        number("demand_mw", "Sums to the block's demand", True, least=0),
    )),
    TableSpec("wind_states", "Wind states for the `given` method.", ("season", "wind_pu"), (
        SEASON,
        number("wind_pu", "Wind available", True, least=0, most=1),
        number("frequency", "Sums to 1 in each season", True, least=0, most=1),
    )),
    TableSpec("levels", "Points on each season's load-duration curve.", ("block", "season"), (
        SEASON,
        text("block", "Identifier", True),
        number("level", "Share of the season's peak", True, above=0),
        number("hours", "Needed only with no half-hourly data", above=0),
        SOURCE,
    )),
    TableSpec("candidate_plants", "Plant that may be built.", ("generator",), (
        text("generator", "Identifier", True),
        text("node", "Where", True),
        text("technology", "Its kind", True),
        number("max_capacity_mw", "Blank for no cap", least=0),
        number("capital_cost_per_mw", "Overnight cost", True, least=0),
        number("fixed_cost_per_mw_year", "Counted with the yearly capital charge", least=0),
        *FINANCE, text("owner", "For settlement"), *PLANT, SOURCE,
    )),
    TableSpec("candidate_corridors", "Routes on which lines may be built.", ("line",), (
        text("line", "Identifier", True),
        *ENDS,
        number("length_km", "Of the route", True, above=0),
        number("r_ohm_per_km", "Resistance of one line", True, least=0),
        number("x_ohm_per_km", "Reactance of one line", True, above=0),
        number("voltage_kv", "Between phases", True, above=0),
        number("line_limit_mw", "Thermal limit of one line, at either end", True, above=0),
        number("max_lines", "Blank for no cap", least=0),
        number("capital_cost_per_km", "Of one line", True, least=0),
        *FINANCE, SOURCE,
    )),
    TableSpec("published", "Others' results, for comparison only.",
              ("measure", "variant", "design", "asset", "year"), (
        text("measure", "A column of `summary`, or of `capacity` if an asset is named", True),
        text("variant", "Blank for `base`"),
        text("design", "The design that it is for", True, get_args(DesignName)),
        text("asset", "A row of `capacity`"),
        Column("year", "integer", "Compared only when this year is studied"),
        number("value", "In the measure's own unit", True),
        SOURCE,
    )),
)  # fmt: skip

STUDY_TABLES = {spec.name: spec for spec in _SPECS}
# These shape the half-hours and blocks, which all variants share.
SHARED_TABLES = {
    "nodes", "zone_nodes", "dated_prices", "blocks", "block_loads", "wind_states", "levels",
    "published",
}  # fmt: skip
# A blank here means no limit, so a lost heading must not pass for a column of blanks.
HEADING_REQUIRED = {"lines": "capacity_mw", "boundaries": "capacity_mw"}
