"""The published tables of commitment, stores, links, redispatch and the sources of gain."""

from pipeline.declarations import Column, money, number, text
from pipeline.output.schema.keys import BY_RESULT, BY_VARIANT, GENERATOR, NODE, SCENARIO, table

STORE = text("storage", "A row of `storage`", True)
LINK = text("interconnector", "A row of `interconnectors`", True)
NEIGHBOUR = text("neighbour", "The market at the far end")

INPUT_TABLES = (
    table("storage", "Stores by node.", (*BY_VARIANT, text("storage", "Identifier", True)), NODE,
        text("technology", "Its kind"),
        number("power_mw", "At the grid, after derating"),
        number("energy_mwh", "After derating"),
        number("round_trip_efficiency", "Each way has the root of this"),
    ),
    table("interconnectors", "Links to neighbouring markets.",
        (*BY_VARIANT, text("interconnector", "Identifier", True)), NODE, NEIGHBOUR,
        number("import_mw", "Its rating, at the home end"),
        number("export_mw", "Its rating, at the home end"),
        number("loss_share", "Of what is sent"),
    ),
)  # fmt: skip
RESULT_TABLES = (
    table("commitment", "Committed plant by scenario, after any redispatch.",
        (*BY_RESULT, SCENARIO, GENERATOR),
        number("online_mw", "The capacity that is online", True),
        number("started_mw", "Its rise since the half-hour before", True),
        number("cost_per_hour", "No-load and starts; part of its cost in `dispatch`"),
    ),
    table("storage_dispatch", "Stores by scenario.", (*BY_RESULT, SCENARIO, STORE),
        number("charge_mw", "Taken from the grid, after any redispatch", True),
        number("discharge_mw", "Given to the grid, after any redispatch", True),
        number("stored_mwh", "At the end of the half-hour; null if it follows a profile"),
        number("redispatch_mw", "Net output less the market's schedule"),
        number("revenue_per_hour", "Sales less purchases, with redispatch"),
        number("redispatch_payment_per_hour", "The part of revenue from redispatch"),
        number("cost_per_hour", "Wear, and the part of its redispatch premium that is a real cost"),
    ),
    table("interconnector_flows", "Interconnectors by scenario.", (*BY_RESULT, SCENARIO, LINK),
        number("import_mw", "At the home end, after any redispatch; negative for exports", True),
        number("redispatch_mw", "Import less the market's schedule"),
        number("neighbour_price_per_mwh", "After it has answered to the flow; null if not known"),
        number("revenue_per_hour", "What the flow earns at home, with redispatch"),
        number("redispatch_payment_per_hour", "The part of revenue from redispatch"),
        number("rent_per_hour", "Revenue less the cost abroad, before it is shared"),
    ),
    table("storage_accounts", "The year for each store.", (*BY_RESULT, STORE), NODE,
        text("technology", "Its kind"),
        number("charge_mwh", "Taken from the grid"),
        number("discharge_mwh", "Given to the grid"),
        money("revenue", "Sales less purchases, with redispatch"),
        money("redispatch_payment", "The part from redispatch"),
        money("cost", "Wear, and the part of its redispatch premium that is a real cost"),
        money("profit", "Revenue less cost; part of producer surplus"),
    ),
    table("interconnector_accounts", "The year for each interconnector.", (*BY_RESULT, LINK),
        NODE, NEIGHBOUR,
        number("import_mwh", "Brought in"),
        number("export_mwh", "Sent out"),
        money("revenue", "What imports earn at home, less what exports cost there"),
        money("redispatch_payment", "The part from redispatch"),
        money("cost_abroad", "What imports cost abroad, less what exports earn there"),
        money("rent", "Congestion rent: revenue less the cost abroad"),
        money("home_rent", "The share of it that is part of network surplus"),
    ),
    table("gain_sources", "Each design's welfare gain over the reference design, by its source.",
        (*BY_RESULT, text("source", "`redispatch`, `losses`, `links`, `demand`, `storage` and any "
                          "`commitment`; or `unsplit`, as with investment or market power", True)),
        money("welfare_gain", "The sources sum to the design's gain"),
        money("rent_abroad", "The rise in the links' rent that goes to foreign owners. It has been "
              "taken off this source's gain"),
    ),
    table("redispatch_days", "Redispatch on each day, under `national` and `zonal`.",
        (*BY_RESULT, Column("day", "date", "The settlement date", True)),
        money("cost", "Net payments for redispatch"),
        number("wind_curtailed_mwh", "Wind available and not used"),
    ),
)  # fmt: skip
