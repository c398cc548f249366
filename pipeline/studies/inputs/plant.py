"""The study tables of plant and its fuels."""

from dataclasses import replace

from model.costs.marginal import MWH_PER_UNIT, split_unit
from pipeline.declarations import Column, TableSpec, number, profile, size, text
from pipeline.declarations.conditions import (
    HALF_HOURS,
    OUTTURN,
    Facts,
    When,
    blank,
    filled,
    is_set,
    named_in,
    setting_is,
)
from pipeline.declarations.profiles import Takes
from pipeline.studies.commitment_columns import BURNS, COMMITMENT
from pipeline.studies.inputs import flexibility
from pipeline.studies.inputs.columns import (
    BURNT,
    CARBON,
    FUEL,
    PLANT_TABLES,
    SOURCE,
    SUMMER,
    YEAR_IN_USE,
    burning,
)


def _priced_by_date(facts: Facts) -> object:
    fuels = facts.table("fuels")
    return facts.rows.fuel.isin(fuels.fuel[fuels.price.isna() & fuels.profile.isna()].tolist())


def _needs_efficiency(facts: Facts) -> object:
    return facts.rows.technology.isin(burning(facts, "technology", lacking="efficiency"))


CONSUMES = filled("profile") | When(
    "min_output_mw is negative", lambda facts: facts.rows.get("min_output_mw", 0) < 0
)
INFLEXIBLE = When("inflexible_share is above 0", lambda facts: facts.rows.inflexible_share > 0)
A_FUEL = When("the row is not for carbon", lambda facts: facts.rows.fuel != CARBON)
BY_QUANTITY = When(
    "the unit is not one of energy",
    lambda facts: facts.rows.unit.fillna("").map(lambda u: split_unit(u)[2] not in MWH_PER_UNIT),
)

FINANCE = (
    number("life_years", "Over which capital is repaid", True, above=0),
    number("discount_rate", "Blank for `investment.discount_rate`", least=0, most=1),
)
# A technology gives these to all its plant; a generator's own value wins.
PLANT = (
    text("fuel", "A row of the fuels table", when=BURNS),
    number("efficiency", "On the same calorific basis as the fuel", above=0, most=1, when=BURNS),
    number("relative_efficiency", "Multiplies efficiency, to spread a fleet", above=0,
           usual=(0.5, 1.5), when=BURNS),
    number("efficiency_spread", "Efficiency runs from this share above to below", least=0,
           most=0.9, usual=(0, 0.5), when=BURNS),
    number("variable_cost_per_mwh", "Added to the cost from fuel", when=BURNS),
    number("srmc_per_mwh", "A stated marginal cost, used instead of fuel"),
    number("srmc_at_capacity_per_mwh", "Makes cost rise in a line to this, at available capacity"),
    number("offer_per_mwh",
           "What it offers, if a subsidy or inflexibility makes that not its cost"),
    Column("offer_ramps", "flag", "That offer rises in a line, to meet cost at available capacity",
           when=filled("offer_per_mwh")),
    number("inflexible_share", "Of capacity, offered below cost to avoid a stop", least=0, most=1),
    number("inflexible_offer_per_mwh", "Where that part's offer ramps from; blank for 0",
           when=INFLEXIBLE),
    number("bid_per_mwh", "What it would pay when its profile is negative (exports, pumping)",
           when=CONSUMES),
    number("availability", "Derating; blank for 1. Above 1, it scales up a profile",
           least=0, most=2),
    number("summer_availability", "Derating in summer, if it differs", least=0, most=2,
           when=SUMMER),
    profile("profile", "Output by period; one in MW is a total, shared by capacity",
            Takes("output", "capacity_mw", (0.05, 1.2), pooled=True)),
    text("observed_as", "For the back-test: the metered series that it is in, such as `ccgt_mw`",
         when=OUTTURN),
    Column("wind", "flag", "Counts as wind, and follows `wind_pu` unless it has a profile"),
    Column("renewable", "flag", "Counts towards `renewable_share`; blank for true of wind alone"),
    Column("low_carbon", "flag", "Counts towards `low_carbon_share`; blank to follow renewable"),
    Column("gas", "flag", "Counts towards `gas_share`; blank for true if its fuel is called `gas` "
           "or `natural gas`, and it is not low-carbon"),
    Column("must_run", "flag", "Never marked up, and moved last in pro-rata redispatch",
           when=setting_is("redispatch.method", "pro-rata") | is_set("market_power.players")),
    *COMMITMENT,
    *flexibility.PLANT_COLUMNS,
)  # fmt: skip

TECHNOLOGIES = TableSpec("technologies", "What plant of a kind has in common.", ("technology",), (
    text("technology", "Identifier", True), *PLANT, SOURCE,
), when=named_in("technology", *PLANT_TABLES))  # fmt: skip

GENERATORS = TableSpec("generators", "Plant, by node or by zone.", ("generator", "year"), (
    text("generator", "Identifier; blank for the technology and place"),
    text("node", "Where it is, unless a zone is given"),
    text("zone", "A row of zone_nodes"),
    text("technology", "Its kind", True),
    size("capacity_mw", "Before derating", True, least=0),
    size("min_output_mw", "Least output; blank for 0"),
    size("fixed_cost_per_hour", "A cost that does not depend on output"),
    text("owner", "For settlement and market power"),
    Column("year", "integer", "The fleet that it is part of; blank for every year"),
    Column("fixed_offer", "flag", "Its offer ignores its contracts; blank to follow "
           "`support.fixed_offer_technologies`"),
    Column("closes_on", "date", "Its last day of output", when=HALF_HOURS),
    *PLANT,
), when=YEAR_IN_USE, inherits="technologies")  # fmt: skip

CANDIDATES = TableSpec("candidate_plants", "Plant that may be built.", ("generator",), (
    text("generator", "Identifier", True),
    text("node", "Where", True),
    text("technology", "Its kind", True),
    number("max_capacity_mw", "Blank for no cap", least=0),
    number("capital_cost_per_mw", "Overnight cost", True, least=0),
    number("fixed_cost_per_mw_year", "Counted with the yearly capital charge", least=0),
    *FINANCE, text("owner", "For settlement"), *PLANT, SOURCE,
), inherits="technologies")  # fmt: skip

FUEL_SPECS = (
    TableSpec("fuels", "Fuel prices in trade units. The row `carbon` (or `CO2`) is per tonne.",
              ("fuel",), (
        FUEL,
        number("price", "Blank to use the profile, or else dated_prices", unit_of_row=True),
        text("unit", "Such as `p/therm`, `USD/t`, `USD/bbl` or `GBP/MWh`", True),
        number("mwh_per_unit", "Energy in the unit's tonne, barrel or other quantity", above=0,
               usual=(0.001, 50), when=A_FUEL & BY_QUANTITY),
        number("emission_t_per_mwh", "CO2 for each MWh of fuel", least=0, usual=(0.005, 0.5),
               when=A_FUEL),
        profile("profile", "The price by period",
                Takes("price", unit_column="unit", when=blank("price")), when=blank("price")),
        number("scale", "Multiplies the price; blank for 1", least=0),
        SOURCE,
    ), when=BURNT),
    TableSpec("dated_prices", "Prices by date; a fuel's components add up.",
              ("fuel", "component", "first_day"), (
        replace(FUEL, meaning="A row of the fuels table, whose unit it takes"),
        text("component", "Such as a market price, or a tax", True),
        Column("first_day", "date", "From this day", True),
        Column("last_day", "date", "To this day; past the last row, kept with a warning", True),
        number("price", "In the fuel's unit", True, unit_of_row=True),
        SOURCE,
    ), when=HALF_HOURS & When("the fuel has no price or profile of its own", _priced_by_date)),
    TableSpec("efficiencies", "By year, for plant with no efficiency.", ("technology", "year"), (
        text("technology", "Its kind", True),
        Column("year", "integer", "Also used for later years, with a warning", True),
        number("efficiency", "Fleet average", True, above=0, most=1),
        SOURCE,
    ), when=When("some plant of that kind has no efficiency or srmc_per_mwh", _needs_efficiency)
        & YEAR_IN_USE),
)  # fmt: skip
