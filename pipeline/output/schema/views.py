"""Views for the common questions."""

from pipeline.declarations import Column, TableSpec, money, number, text
from pipeline.output.schema import security, sweeps
from pipeline.output.schema.keys import (
    BY_RESULT,
    DESIGN,
    LINE,
    NODE,
    RESOLUTION,
    SCENARIO,
    SEASON,
    STUDY,
    table,
)

RESULT = "study, variant, resolution, design"
REFERENCE = text("reference_design", "The design that gains are measured against")
HOURS = "JOIN scenarios USING (study, variant, resolution, scenario)"


def _against_reference(rows: str, keys: str = "") -> str:
    """Joins each row, as `a`, to the reference design's, as `r`."""
    same = " AND ".join(f"r.{key} = a.{key}" for key in f"study variant resolution {keys}".split())
    return f"""{rows} a JOIN variants v ON v.study = a.study AND v.variant = a.variant
        LEFT JOIN {rows} r ON {same} AND r.design = v.reference_design"""


_OWN = "a.study, a.variant, a.resolution, a.design, v.reference_design"
_YEARS = f"""WITH years AS (SELECT * FROM summary LEFT JOIN (
    SELECT {RESULT}, household_bill, existing_plant_loss, make_whole_payment,
        consumer_surplus_after_support, producer_surplus_after_support,
        network_surplus_after_support, wind_profit_after_support
    FROM support_summary) USING ({RESULT}))"""


def _mean(column: str) -> str:
    return f"sum({column} * hours) / sum(hours) FILTER ({column} IS NOT NULL)"


def _gain(column: str) -> str:
    return f"a.{column} - r.{column}"


VIEWS: tuple[tuple[TableSpec, str], ...] = (
    (
        table("design_gains", "What each design gains over the reference design.", BY_RESULT,
            REFERENCE,
            number("mean_price_per_mwh", "Revenue over demand"),
            money("consumer_gain", "In consumer surplus"),
            money("generator_gain", "In producer surplus"),
            money("network_gain", "In network surplus"),
            money("capital_saving", "Less spent on what was built"),
            money("welfare_gain", "The sum of those four"),
            money("wind_gain", "Wind's part of the generators' gain"),
            money("consumer_gain_after_support",
                  "With everything: prices, redispatch, losses, rent, support and making whole"),
            money("generator_gain_after_support", "With support and any making whole"),
            money("network_gain_after_support", "In what the network keeps"),
            money("wind_gain_after_support", "Wind's part of the generators' gain after support"),
            money("household_saving", "The fall in a typical household's yearly bill"),
            money("consumer_gain_if_made_whole",
                  "Consumers' gain after support, if they paid all that existing plant loses"),
        ),
        f"""{_YEARS}
        SELECT {_OWN}, a.mean_price_per_mwh, a.consumer_surplus - r.consumer_surplus,
            a.producer_surplus - r.producer_surplus, a.network_surplus - r.network_surplus,
            r.capital_cost - a.capital_cost, a.net_welfare - r.net_welfare,
            a.wind_profit - r.wind_profit, {_gain("consumer_surplus_after_support")},
            {_gain("producer_surplus_after_support")}, {_gain("network_surplus_after_support")},
            {_gain("wind_profit_after_support")}, r.household_bill - a.household_bill,
            {_gain("consumer_surplus_after_support")} + a.make_whole_payment - a.existing_plant_loss
        FROM {_against_reference("years")}""",
    ),
    (
        table("gain_ranges", "Each design's gain, between those of the variants that bound it.",
            (STUDY, RESOLUTION, DESIGN),
            money("welfare_gain", "In the base variant"),
            money("low", "The least of that and the bounding variants'; null if none was run"),
            money("high", "The greatest of them; null if none was run"),
        ),
        """SELECT study, resolution, design, max(welfare_gain) FILTER (variant = 'base'),
            CASE WHEN count(welfare_gain) FILTER (variant <> 'base') > 0 THEN min(welfare_gain) END,
            CASE WHEN count(welfare_gain) FILTER (variant <> 'base') > 0 THEN max(welfare_gain) END
        FROM design_gains JOIN variants USING (study, variant)
        WHERE variant = 'base' OR bound GROUP BY study, resolution, design""",
    ),
    (
        table("regional_bills", "Each region's whole bill, beside the reference design's.",
            (*BY_RESULT, REFERENCE, text("region", "As in `bills`")),
            number("demand_mwh", "Served"),
            money("amount", "All components"),
            number("amount_per_mwh", "Over demand"),
            money("household_bill", "For a typical household"),
            money("household_saving", "The reference design's bill less this one's"),
        ),
        f"""WITH totals AS (
            SELECT {RESULT}, region, any_value(demand_mwh) AS demand_mwh, sum(amount) AS amount,
                sum(amount_per_mwh) AS per_mwh, sum(household_amount) AS household
            FROM bills GROUP BY ALL)
        SELECT {_OWN}, a.region, a.demand_mwh, a.amount, a.per_mwh, a.household,
            r.household - a.household
        FROM {_against_reference("totals", "region")}""",
    ),
    (
        table("scheme_gains", "What plant gains over the reference design, by its kind of support.",
            (*BY_RESULT, REFERENCE, text("technology", "Its kind"),
             text("scheme", "`cfd`, `ro` or `merchant`"), Column("wind", "flag", "Counts as wind")),
            number("generation_mwh", "Under this design"),
            money("market_gain", "In profit from the market and from redispatch"),
            money("support_gain", "In CfD and RO payments"),
            money("make_whole_payment", "For its loss"),
            money("gain_after_support", "The sum of those three"),
        ),
        f"""WITH totals AS (
            SELECT {RESULT}, technology, scheme, wind, sum(generation_mwh) AS mwh,
                sum(market_profit) AS market, sum(payment) AS paid,
                sum(make_whole_payment) AS whole, sum(profit_after_support) AS profit
            FROM scheme_accounts GROUP BY ALL)
        SELECT {_OWN}, a.technology, a.scheme, a.wind, a.mwh, {_gain("market")}, {_gain("paid")},
            a.whole, {_gain("profit")}
        FROM {_against_reference("totals", "technology scheme wind")}""",
    ),
    (
        table("annual_prices", "The year's prices by node, and their parts.", (*BY_RESULT, NODE),
            text("name", "The node's name"),
            number("mean_price_per_mwh", "Consumers' price, averaged over time"),
            number("paid_per_mwh", "The same, weighted by demand"),
            number("generator_price_per_mwh", "Generators' price, averaged over time"),
            number("energy_per_mwh", "The mean energy part"),
            number("loss_per_mwh", "The mean loss part"),
            number("congestion_per_mwh", "The mean congestion part"),
        ),
        f"""SELECT {RESULT}, node, name, mean_price_per_mwh, payment / nullif(demand_mwh, 0),
            mean_generator_price_per_mwh, energy, loss, congestion
        FROM (SELECT {RESULT}, node, {_mean("energy_per_mwh")} AS energy,
                {_mean("loss_per_mwh")} AS loss, {_mean("congestion_per_mwh")} AS congestion
            FROM prices {HOURS} GROUP BY ALL)
        JOIN node_accounts USING ({RESULT}, node) JOIN nodes USING (study, node)""",
    ),
    (
        table("winners_and_losers", "Each party's gain over the reference design, before capital.",
            (*BY_RESULT, REFERENCE, text("party", "`consumers`, `generators` or `network`"),
             text("grouped_by", "`node`, `technology` or `owner`; `node` covers all parties once"),
             text("name", "The node, technology or owner")),
            money("surplus", "Under this design"),
            money("gain", "Over the reference design"),
            money("surplus_after_support", "With support, making whole and the network's accounts"),
            money("gain_after_support", "In that, over the reference design"),
        ),
        f"""WITH before AS (
            SELECT {RESULT}, 'consumers' AS party, 'node' AS grouped_by, node AS name,
                consumer_surplus AS surplus FROM node_accounts
            UNION ALL SELECT {RESULT}, 'generators', 'node', node, producer_surplus
                FROM node_accounts
            UNION ALL SELECT {RESULT}, 'network', 'node', 'all', network_surplus FROM summary
            UNION ALL SELECT {RESULT}, 'generators', grouped_by, name, sum(profit) FROM (
                UNPIVOT (SELECT {RESULT}, technology, coalesce(owner, 'unknown') AS owner, profit
                        FROM generator_accounts
                    UNION ALL SELECT {RESULT}, technology, coalesce(owner, 'unknown'), market_profit
                        FROM scheme_accounts WHERE kind = 'storage')
                ON technology, owner INTO NAME grouped_by VALUE name) GROUP BY ALL),
        after AS (
            SELECT {RESULT}, 'consumers' AS party, 'node' AS grouped_by, node AS name,
                consumer_surplus_after_support AS after FROM node_bills
            UNION ALL SELECT {RESULT}, 'generators', 'node', node, producer_surplus_after_support
                FROM node_bills
            UNION ALL SELECT {RESULT}, 'network', 'node', 'all', network_surplus_after_support
                FROM support_summary
            UNION ALL SELECT {RESULT}, 'generators', 'technology', technology,
                sum(profit_after_support) FROM scheme_accounts GROUP BY ALL
            UNION ALL SELECT {RESULT}, 'generators', 'owner', coalesce(owner, 'unknown'),
                sum(profit_after_support) FROM scheme_accounts GROUP BY ALL),
        surpluses AS (
            SELECT * FROM before LEFT JOIN after USING ({RESULT}, party, grouped_by, name))
        SELECT {_OWN}, a.party, a.grouped_by, a.name, a.surplus, {_gain("surplus")}, a.after,
            {_gain("after")}
        FROM {_against_reference("surpluses", "party grouped_by name")}""",
    ),
    (
        table("congestion_by_line", "When each line is full, and its rent.", (*BY_RESULT, LINE),
            text("from_node", "Flow from this node is positive"),
            text("to_node", "The other end"),
            number("capacity_mw", "Its own limit"),
            number("mean_flow_mw", "Averaged over time"),
            number("congested_hours", "At its own limit, or in a boundary that is at its limit"),
            money("congestion_rent", "From priced limits"),
            money("loss_rent", "From pricing losses, less their cost"),
        ),
        f"""SELECT {RESULT}, line, from_node, to_node, capacity_mw, mean_flow_mw, congested_hours,
            congestion_rent, loss_rent
        FROM line_accounts JOIN lines USING (study, variant, line)""",
    ),
    (
        table("scenario_accounts", "Each block's or half-hour's money, by node, plant and line.",
            (*BY_RESULT, SCENARIO, text("kind", "`node` for sales to demand, `plant` or `line`"),
             text("name", "The node, generator or line")),
            number("energy_mwh", "Sold, generated or carried"),
            money("revenue", "Sales, a plant's revenue, or a line's merchandising surplus"),
            money("cost", "A plant's running cost"),
            money("margin", "Revenue less cost"),
            number("price_per_mwh", "Revenue over energy: for a line, its transmission price"),
        ),
        f"""SELECT {RESULT}, scenario, kind, name, hours * mw, hours * revenue, hours * cost,
            hours * (revenue - cost), CASE WHEN abs(mw) > 0.01 THEN revenue / mw END
        FROM (SELECT {RESULT}, scenario, 'node' AS kind, node AS name, demand_mw AS mw,
                payment_per_hour AS revenue, 0.0 AS cost FROM consumption
            UNION ALL SELECT {RESULT}, scenario, 'plant', generator, output_mw, revenue_per_hour,
                cost_per_hour FROM dispatch
            UNION ALL SELECT {RESULT}, scenario, 'line', line, abs(flow_mw),
                congestion_rent_per_hour + loss_rent_per_hour, 0.0 FROM flows) {HOURS}""",
    ),
    (
        table("daily_demand", "Demand by season and time of day, without the clock-change days.",
            (STUDY, SEASON, Column("settlement_period", "integer", "From 1 to 48", True)),
            number("mean_mw", "Over the season's days, after scaling"),
            number("sd_mw", "Its standard deviation"),
            text("block", "The block of this time of day, but for the annual peak; null if that "
                 "differs from day to day"),
        ),
        """SELECT study, season, settlement_period, avg(scaled_demand_mw),
            stddev_pop(scaled_demand_mw), CASE WHEN min(block) = max(block) THEN min(block) END
        FROM (SELECT study, h.season, settlement_period, scaled_demand_mw,
                nullif(block, 'annual-peak') AS block
            FROM half_hours h LEFT JOIN half_hour_blocks USING (study, start_utc)
            QUALIFY count(*) OVER (PARTITION BY study, settlement_date) = 48)
        GROUP BY study, season, settlement_period""",
    ),
    *security.VIEWS,
    *sweeps.VIEWS,
)  # fmt: skip
