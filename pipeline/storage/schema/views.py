"""Views for the common questions."""

from pipeline.declarations import TableSpec, money, number, text
from pipeline.storage.schema.keys import BY_RESULT, LINE, NODE, SCENARIO, table

RESULT = "study, variant, resolution, design"
REFERENCE = text("reference_design", "The design that gains are measured against")
HOURS = "JOIN scenarios USING (study, variant, resolution, scenario)"


def _against_reference(rows: str, keys: str = "") -> str:
    """Joins each row, as `a`, to the reference design's, as `r`."""
    same = " AND ".join(f"r.{key} = a.{key}" for key in f"study variant resolution {keys}".split())
    return f"""{rows} a JOIN variants v ON v.study = a.study AND v.variant = a.variant
        LEFT JOIN {rows} r ON {same} AND r.design = v.reference_design"""


_OWN = "a.study, a.variant, a.resolution, a.design, v.reference_design"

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
        ),
        f"""SELECT {_OWN}, a.mean_price_per_mwh, a.consumer_surplus - r.consumer_surplus,
            a.producer_surplus - r.producer_surplus, a.network_surplus - r.network_surplus,
            r.capital_cost - a.capital_cost, a.net_welfare - r.net_welfare,
            a.wind_profit - r.wind_profit
        FROM {_against_reference("summary")}""",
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
        FROM (SELECT {RESULT}, node, weighted_avg(energy_per_mwh, hours) AS energy,
                weighted_avg(loss_per_mwh, hours) AS loss,
                weighted_avg(congestion_per_mwh, hours) AS congestion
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
        ),
        f"""WITH surpluses AS (
            SELECT {RESULT}, 'consumers' AS party, 'node' AS grouped_by, node AS name,
                consumer_surplus AS surplus FROM node_accounts
            UNION ALL SELECT {RESULT}, 'generators', 'node', node, producer_surplus
                FROM node_accounts
            UNION ALL SELECT {RESULT}, 'network', 'node', 'all', network_surplus FROM summary
            UNION ALL SELECT {RESULT}, 'generators', 'technology', technology, sum(profit)
                FROM generator_accounts GROUP BY ALL
            UNION ALL SELECT {RESULT}, 'generators', 'owner', coalesce(owner, 'unknown'),
                sum(profit) FROM generator_accounts GROUP BY ALL)
        SELECT {_OWN}, a.party, a.grouped_by, a.name, a.surplus, a.surplus - r.surplus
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
)  # fmt: skip
