"""The tables that the page holds for one study."""

from pipeline.report import prices, timing
from pipeline.report.outlook import outlooks
from pipeline.report.places import map_tables
from pipeline.report.queries import StudyQueries, Table
from pipeline.report.sweeps import sweep_tables

# A sweep may have hundreds of variants. All get their totals, and the first few get the rest.
MOST_DETAILED_VARIANTS = 16
MOST_NODE_RESULTS = 24_000  # nodes times results; about 3 MB

WHOLE = (
    "studies", "variants", "summary", "support_summary", "design_gains", "gain_ranges",
    "gain_sources", "comparison", "zone_gains", "demand_blocks", "equilibria", "optima",
    "uncleared",
)  # fmt: skip
RESULT = "variant, resolution, design"
EVERY = "* EXCLUDE (study)"
DETAILED = {
    "bills": f"{RESULT}, region, component, amount, amount_per_mwh, household_amount",
    "node_accounts": f"{RESULT}, node, demand_mwh, mean_generator_price_per_mwh",
    "line_accounts": f"{RESULT}, line, round(mean_flow_mw, 1) AS mean_flow_mw, congested_hours",
    "winners_and_losers": f"{RESULT}, party, grouped_by, name, gain, gain_after_support",
    "bid_accounts": EVERY,
    "generators": "* EXCLUDE (study, emission_t_per_mwh)",
    **dict.fromkeys(("scheme_gains", "capacity", "backtest", "backtest_days"), EVERY),
    **dict.fromkeys(("lines", "boundaries", "storage", "interconnectors", "price_zones"), EVERY),
}
ENTRANTS = f"""SELECT {RESULT}, kind, technology, list(node ORDER BY node) AS nodes,
        list(round(earnings, 2) ORDER BY node) AS earnings,
        list(round(curtailment_payment, 2) ORDER BY node) AS curtailment_payments
    FROM entrant_earnings WHERE study = $study AND variant IN $variants
    GROUP BY {RESULT}, kind, technology ORDER BY {RESULT}, kind, technology"""
SUMMED = {
    "periods": """SELECT variant, resolution, sum(hours) AS hours, count(*) AS scenarios
        FROM scenarios WHERE study = $study GROUP BY ALL""",
    "bill_totals": f"""SELECT {RESULT}, component, sum(amount) AS amount
        FROM bills WHERE study = $study GROUP BY ALL""",
    "regions": "SELECT DISTINCT node, region FROM node_bills WHERE study = $study",
    "blocks_errors": """SELECT variant, design, measure, node, blocks, full_year
        FROM aggregation_error
        WHERE study = $study AND greatest(abs(blocks), abs(full_year)) > 1e-6
        QUALIFY row_number() OVER (
            PARTITION BY variant, design, measure, node IS NULL ORDER BY abs(error) DESC) = 1""",
    "sources": """SELECT publisher, licence, attribution, dataset, count(*) AS files,
            md5(string_agg(checksum, '' ORDER BY checksum)) AS digest
        FROM sources WHERE study = $study GROUP BY ALL ORDER BY ALL""",
    # The page is passed around, so it names files but nobody's folders.
    "repairs": r"""SELECT action, reason,
            regexp_replace(source, '(^|, )[^,]*[/\\]', '\1', 'g') AS source,
            sum(periods) AS periods
        FROM data_issues WHERE study = $study GROUP BY ALL ORDER BY periods DESC, 1, 2, 3""",
    # Inputs too long to hold, so that a comparison can still tell that they differ.
    "digests": """SELECT NULL AS variant, 'Half-hourly ' || profile AS input,
            sum(hash(start_utc, value))::VARCHAR AS digest
            FROM profiles WHERE study = $study GROUP BY profile
        UNION ALL SELECT NULL, 'Half-hourly demand and wind',
            sum(hash(start_utc, scaled_demand_mw, wind_pu))::VARCHAR
            FROM half_hours WHERE study = $study
        UNION ALL SELECT NULL, 'Shares of demand', sum(hash(node, demand_share))::VARCHAR
            FROM nodes WHERE study = $study
        UNION ALL SELECT variant, 'Support contracts', sum(hash(contract, generator, capacity_mw,
                strike_per_mwh, rocs_per_mwh, roc_value, first_day, last_day))::VARCHAR
            FROM contracts WHERE study = $study GROUP BY variant""",
    "demand_days": """SELECT settlement_date AS day, any_value(season) AS season,
            list(round(scaled_demand_mw, 1) ORDER BY start_utc) AS demand_mw
        FROM half_hours WHERE study = $study GROUP BY day ORDER BY day""",
    "daily_demand": """SELECT * EXCLUDE (study) FROM daily_demand WHERE study = $study
        ORDER BY season, settlement_period""",
    "load_duration": """SELECT season, hours_exceeded, demand_mw FROM load_duration
        WHERE study = $study QUALIFY rank % 48 = 1 OR rank = max(rank) OVER (PARTITION BY season)
        ORDER BY season, rank""",
    # They are worked out for every study, but only some ways of making blocks use them.
    "wind_states": """SELECT season, wind_pu, frequency FROM wind_states
        WHERE study = $study AND (
            SELECT bool_and(wind_pu IN (SELECT wind_pu FROM wind_states WHERE study = $study))
            FROM scenarios WHERE study = $study AND resolution = 'blocks')
        ORDER BY wind_pu""",
}


def study_tables(study: StudyQueries) -> dict[str, Table]:
    tables = {
        name: study.query(f"SELECT {EVERY} FROM {name} WHERE study = $study") for name in WHOLE
    }
    tables |= {name: study.query(sql) for name, sql in SUMMED.items()} | map_tables(study)
    results = _detailed_results(tables["summary"], len(tables["nodes"]["node"]))
    variants = list(dict.fromkeys(variant for variant, _, _ in results))
    for name, columns in DETAILED.items():
        tables[name] = study.query(
            f"SELECT {columns} FROM {name} WHERE study = $study AND variant IN $variants",
            variants=variants,
        )
    tables["entrant_earnings"] = study.query(ENTRANTS, variants=variants)
    tables |= {"outlooks": outlooks(study)} | sweep_tables(study)
    tables["node_prices"] = prices.node_prices(study, results)
    tables["duration_shares"] = {"share": prices.SHARES.tolist()}
    return tables | timing.time_tables(study, results, tables["nodes"]["node"])


def _detailed_results(summary: Table, nodes: int) -> list[prices.Result]:
    results = sorted(
        zip(summary["variant"], summary["resolution"], summary["design"], strict=True),
        key=lambda result: (result[0] != "base", result),
    )
    kept: list[prices.Result] = []
    for variant in list(dict.fromkeys(r[0] for r in results))[:MOST_DETAILED_VARIANTS]:
        more = [result for result in results if result[0] == variant]
        if kept and (len(kept) + len(more)) * nodes > MOST_NODE_RESULTS:
            break
        kept += more
    return kept
