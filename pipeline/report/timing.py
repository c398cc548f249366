"""When limits bind through the year, and the most congested week."""

from collections.abc import Iterator

import numpy as np

from pipeline.report.prices import ONE_RESULT, Result
from pipeline.report.queries import StudyQueries, Table, stacked

MOST_LIMITS = 20
MOST_WEEK_NODES = 30
WEEK_DAYS = 7
LOCATIONAL = ("nodal", "nodal-generators", "zonal")

# Each half-hour, and the scenario that stands for it.
TIMELINES = {
    "blocks": """SELECT scenario, start_utc, settlement_date AS day
        FROM half_hour_blocks JOIN half_hours USING (study, start_utc) WHERE study = $study""",
    "half-hourly": """SELECT DISTINCT scenario, start_utc, settlement_date AS day
        FROM scenarios JOIN half_hours USING (study, start_utc)
        WHERE study = $study AND resolution = 'half-hourly'""",
}
CHOSEN = "study = $study AND resolution = $resolution AND variant IN $variants"
BINDING = f"""
    WITH binding AS MATERIALIZED (
        SELECT variant, design, scenario, 'boundary' AS kind, boundary AS name
            FROM boundary_flows WHERE {CHOSEN} AND at_limit
        UNION ALL SELECT variant, design, scenario, 'line', line
            FROM flows WHERE {CHOSEN} AND at_limit
        UNION ALL SELECT DISTINCT variant, design, scenario, 'post-fault', line
            FROM post_fault_limits WHERE {CHOSEN}),
    totals AS (
        SELECT variant, design, kind, name, sum(hours) AS hours
        FROM binding JOIN (FROM scenarios WHERE {CHOSEN}) USING (variant, scenario)
        GROUP BY ALL),
    most AS (
        SELECT *, count(*) OVER (PARTITION BY variant, design) AS limits FROM totals
        QUALIFY {MOST_LIMITS} >= row_number() OVER (
            PARTITION BY variant, design ORDER BY kind <> 'boundary', hours DESC, name)),
    daily AS (
        SELECT variant, design, kind, name, list(day) AS days, list(hours) AS daily_hours
        FROM (SELECT variant, design, kind, name, count(*) / 2 AS hours,
                day - (SELECT min(day) FROM timeline) AS day
            FROM binding SEMI JOIN most USING (variant, design, kind, name)
            JOIN timeline USING (scenario) GROUP BY variant, design, kind, name, timeline.day
            ORDER BY day)
        GROUP BY ALL)
    SELECT $resolution AS resolution, * FROM most
    LEFT JOIN daily USING (variant, design, kind, name) ORDER BY hours DESC, name"""

IN_WEEK = f"{CHOSEN} AND scenario IN (SELECT scenario FROM week)"
WIND = f"""{IN_WEEK}
    AND generator IN (SELECT generator FROM generators WHERE study = $study AND wind)"""
WEEK_SERIES = {  # table: its rows, and what is summed over them
    "prices": (IN_WEEK, {
        "lowest_per_mwh": "min(generator_price_per_mwh)",
        "highest_per_mwh": "max(generator_price_per_mwh)",
    }),
    "dispatch": (WIND, {"wind_mw": "sum(output_mw)", "curtailed_mw": "sum(curtailed_mw)"}),
    "storage_dispatch": (IN_WEEK, {"storage_mw": "sum(discharge_mw - charge_mw)"}),
    "interconnector_flows": (IN_WEEK, {"import_mw": "sum(import_mw)"}),
}  # fmt: skip


def time_tables(study: StudyQueries, results: list[Result], nodes: list[str]) -> dict[str, Table]:
    parts: dict[str, list[Table]] = {"limits": [], "weeks": [], "week_series": []}
    for resolution in dict.fromkeys(result[1] for result in results):
        own = [result for result in results if result[1] == resolution]
        chosen = {"resolution": resolution, "variants": sorted({result[0] for result in own})}
        study.execute(f"CREATE OR REPLACE TEMP TABLE timeline AS {TIMELINES[resolution]}")
        parts["limits"].append(study.query(BINDING, **chosen))
        if week := _choose_week(study, own):
            parts["weeks"].append(week)
            parts["week_series"] += _week_series(study, chosen, len(nodes) <= MOST_WEEK_NODES)
    return {name: stacked(tables) for name, tables in parts.items()}


def _choose_week(study: StudyQueries, results: list[Result]) -> Table | None:
    """Leaves it in the table `week`. All variants show the first one's, to be comparable."""
    for measure, design, daily in _congestion_by_day(study, results):
        if not daily["day"] or max(daily["amount"]) < 1e-3:
            continue
        days = min(WEEK_DAYS, len(daily["day"]))
        first = int(np.convolve(daily["amount"], np.ones(days), "valid").argmax())
        study.database.execute(
            "CREATE OR REPLACE TEMP TABLE week AS FROM timeline WHERE day BETWEEN ? AND ?",
            [daily["day"][first], daily["day"][first + days - 1]],
        )
        times = study.database.execute("SELECT start_utc FROM week ORDER BY 1").fetchall()
        return {
            "variant": [results[0][0]], "resolution": [results[0][1]], "design": [design],
            "measure": [measure], "first_day": [daily["day"][first]],
            "times": [[f"{time:%Y-%m-%d %H:%M}" for (time,) in times]],
        }  # fmt: skip
    return None


def _congestion_by_day(
    study: StudyQueries, results: list[Result]
) -> Iterator[tuple[str, str, Table]]:
    """Measures of it, best first: the cost of redispatch, then how far prices part."""
    variant, resolution, _ = results[0]
    designs = [design for of, _, design in results if of == variant]
    redispatch = f"SELECT day, cost AS amount FROM redispatch_days WHERE {ONE_RESULT} ORDER BY day"
    spread = f"""SELECT day, sum(spread) AS amount FROM timeline JOIN (
            SELECT scenario, max(price) - min(price) AS spread FROM (
                SELECT scenario, generator_price_per_mwh - coalesce(loss_per_mwh, 0) AS price
                FROM prices WHERE {ONE_RESULT}) GROUP BY scenario) USING (scenario)
        GROUP BY day ORDER BY day"""
    measures = [("redispatch", "national", redispatch)]
    for measure, design, sql in measures + [("spread", design, spread) for design in LOCATIONAL]:
        if design in designs:
            labels = {"variant": variant, "resolution": resolution, "design": design}
            yield measure, design, study.query(sql, **labels)


def _week_series(study: StudyQueries, chosen: dict, by_node: bool) -> Iterator[Table]:
    """A row for each result and series, with a value for each half-hour."""
    for table, (rows, sums) in WEEK_SERIES.items():
        columns = ", ".join(f"{sql} AS {name}" for name, sql in sums.items())
        yield _in_order(study, chosen, f"""SELECT *, NULL AS node FROM (
            UNPIVOT (SELECT variant, design, scenario, {columns} FROM {table} WHERE {rows}
                GROUP BY ALL)
            ON {", ".join(sums)} INTO NAME series VALUE amount)""")  # fmt: skip
    if by_node:
        yield _in_order(study, chosen, f"""SELECT variant, design, scenario, node,
            'price_per_mwh' AS series, generator_price_per_mwh AS amount
            FROM prices WHERE {IN_WEEK}""")  # fmt: skip


def _in_order(study: StudyQueries, chosen: dict, rows: str) -> Table:
    return study.query(
        f"""SELECT variant, $resolution AS resolution, design, series, node,
            list(round(amount, 1) ORDER BY start_utc) AS amounts
        FROM ({rows}) JOIN week USING (scenario) GROUP BY variant, design, series, node""",
        **chosen,
    )
