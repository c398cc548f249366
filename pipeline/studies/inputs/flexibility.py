"""The study tables of stores and interconnectors, and the terms of redispatch."""

from pipeline.declarations import Column, TableSpec, number, profile, size, text
from pipeline.declarations.conditions import blank
from pipeline.declarations.profiles import Takes
from pipeline.studies.inputs.columns import SOURCE, YEAR_IN_USE

# No condition on the design: a study may be run with --design national whatever it lists.
PLANT_COLUMNS = (
    number("redispatch_share", "How much of its range the operator can move",
           least=0, most=1),
    number("offer_markup_per_mwh", "Premium for turning up; blank for the setting", least=0),
    number("bid_markdown_per_mwh", "Premium for turning down; blank for the setting", least=0),
)  # fmt: skip
YEAR = Column("year", "integer", "The fleet that it is part of; blank for every year")
NO_STATED_PRICE = blank("price_per_mwh")
DISCHARGE = Takes("flow", "power_mw", (0.05, 1.05), pooled=True, positive="discharge",
                  opposite=r"\b(charg|pumping|demand|consum|load)")  # fmt: skip
IMPORT = Takes("flow", "import_mw", (0.05, 1.05), positive="import", opposite=r"\bexport")

SPECS = (
    TableSpec("storage", "Stores of energy. They need half-hourly data.", ("storage", "year"), (
        text("storage", "Identifier", True),
        text("node", "Where it is", True),
        text("technology", "Its kind; blank for `Storage`"),
        size("power_mw", "The most that it takes or gives, measured at the grid", True, least=0),
        size("energy_mwh", "The most that it holds", True, least=0),
        number("round_trip_efficiency", "Each way has the root of this", True, above=0, most=1),
        number("availability", "The share of its power and energy that trades; blank for 1",
               least=0, most=1),
        number("wear_cost_per_mwh", "Of each MWh discharged; blank for 0", least=0, usual=(0, 100)),
        number("min_direction_hours", "It keeps to charging, or to discharging, through each "
               "spell of this length; blank for a half-hour", least=0, usual=(0, 12)),
        profile("profile", "Net output, shared by available power, for `storage.respond = false`",
                DISCHARGE),
        YEAR, *PLANT_COLUMNS, SOURCE,
    ), when=YEAR_IN_USE),
    TableSpec("interconnectors", "Links to neighbouring markets.", ("interconnector", "year"), (
        text("interconnector", "Identifier", True),
        text("node", "Where it lands", True),
        Column("neighbour", "text", "The far market, such as `FR`, or a profile of its price", True,
               takes=Takes("price", when=NO_STATED_PRICE & blank("price_profile"))),
        size("import_mw", "The most that it brings in, measured at the home end", True, least=0),
        size("export_mw", "The most that it sends out; blank for the same", least=0),
        number("loss_share", "Of what is sent; blank for 0", least=0, most=0.5, usual=(0, 0.1)),
        number("price_per_mwh", "The neighbour's price, if it is always the same"),
        profile("price_profile", "The neighbour's price; blank for the neighbour's own profile",
                Takes("price", when=NO_STATED_PRICE), when=NO_STATED_PRICE),
        number("price_response_per_mwh",
               "The rise in the neighbour's price at full import; blank for the setting", least=0),
        number("availability", "Derating; blank for 1", least=0, most=1),
        profile("import_profile", "What is available for import",
                Takes("limit", "import_mw", (0.25, 1.5))),
        profile("export_profile", "What is available for export",
                Takes("limit", "export_mw", (0.25, 1.5))),
        profile("profile", "Observed net import, followed wherever there is no price", IMPORT),
        YEAR, *PLANT_COLUMNS, SOURCE,
    ), when=YEAR_IN_USE),
)  # fmt: skip
