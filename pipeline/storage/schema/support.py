"""The published tables of support payments and bills."""

from pipeline.declarations import Column, TableSpec, money, number, text
from pipeline.storage.schema.keys import BY_RESULT, NODE, table

REGION = text("region", "The nodes' `region`, or else a node", True)
TECHNOLOGY = text("technology", "Its kind")
DEMAND = number("demand_mwh", "Served")

TABLES: tuple[TableSpec, ...] = (
    table("support", "The year's payments under each contract.",
        (*BY_RESULT, text("contract", "A row of the study's contracts", True)),
        text("scheme", "`cfd` or `ro`", True),
        TECHNOLOGY,
        text("node", "Where its generator is"),
        number("generation_mwh", "Metered output while it is in force"),
        number("unpaid_mwh", "The part of that output for which negative prices stop payment"),
        money("payment", "To the generator; negative if it pays back"),
    ),
    table("scheme_accounts", "The year for each generator and store, split by kind of support.",
        (*BY_RESULT, text("kind", "`generator`, `candidate` or `storage`", True),
         text("name", "The generator or store", True),
         text("scheme", "`cfd`, `ro`, or `merchant` for capacity or days with no contract", True)),
        TECHNOLOGY, NODE,
        text("owner", "If known"),
        Column("wind", "flag", "Counts as wind"),
        number("generation_mwh", "Net output"),
        money("market_profit", "From the market and from redispatch, less running cost"),
        money("payment", "Under its contracts"),
        money("make_whole_payment", "For its loss against the reference design"),
        money("profit_after_support", "The sum of those three"),
    ),
    table("bills", "All that consumers pay for the energy modelled, by region and component.",
        (*BY_RESULT, REGION,
         text("component", "`wholesale`, `redispatch`, `losses`, `rent`, `cfd` or `ro`; and "
              "`make_whole` if consumers pay for that", True)),
        money("amount", "In the year; negative for money handed back"),
        number("amount_per_mwh", "Over the region's demand; null if it has none"),
        money("household_amount", "For a household that uses `support.household_mwh`"),
        number("demand_mwh", "The region's, repeated for each component"),
    ),
    table("node_bills", "The year at each node, after support.", (*BY_RESULT, NODE), REGION, DEMAND,
        money("amount", "Its whole bill"),
        money("consumer_surplus_after_support", "Benefit less that bill"),
        money("producer_surplus_after_support", "With support and making whole"),
    ),
    table("support_summary", "The year under each design, after support.", BY_RESULT,
        money("consumer_cost", "All that consumers pay: the sum of `bills`"),
        number("consumer_cost_per_mwh", "Over demand"),
        money("household_bill", "For a household that uses `support.household_mwh`"),
        money("cfd_payment", "Net, under contracts for difference"),
        money("ro_payment", "Under the Renewables Obligation"),
        money("make_whole_payment", "Net, to existing plant"),
        money("existing_plant_loss",
              "What making all existing plant whole would cost, with no gain clawed back; null "
              "if the reference design was not run"),
        money("consumer_surplus_after_support", "Benefit less consumer cost"),
        money("producer_surplus_after_support", "With support and making whole"),
        money("network_surplus_after_support",
              "Rent that the network keeps. The three surpluses still sum to welfare"),
        money("wind_profit_after_support", "Wind's part of that producer surplus"),
    ),
)  # fmt: skip
