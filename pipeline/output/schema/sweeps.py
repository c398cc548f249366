"""Views of a sweep as a whole, and of how far each assumption moves the gain."""

from pipeline.declarations import Column, TableSpec, money, number, text
from pipeline.output.schema.keys import BY_RESULT, DESIGN, RESOLUTION, STUDY, table

YEARS = "('year', 'series.year', 'future.year')"
WEATHER = "'future.weather_year'"

# The settings of each point that the sweep declares now. An earlier sweep may have left others.
_POINTS = f"""listed AS (
        SELECT p.*, s.value IS NOT NULL AS declared FROM sweep_points p
        LEFT JOIN sweeps s ON s.study = p.sweep AND s.setting = p.setting AND s.value = p.value),
    sizes AS (
        SELECT study AS sweep, setting, count(*) AS choices,
            count(*) OVER (PARTITION BY study) AS settings
        FROM sweeps GROUP BY study, setting),
    points AS (
        SELECT *, max(value) FILTER (setting IN {YEARS}) OVER point AS year
        FROM listed LEFT JOIN sizes USING (sweep, setting)
        WINDOW point AS (PARTITION BY study, variant)
        QUALIFY bool_and(declared) OVER point AND count(*) OVER point = settings)"""

VIEWS: tuple[tuple[TableSpec, str], ...] = (
    (
        table("sweep_results", "The main figures at each point of a study's present sweep.",
            BY_RESULT,
            text("sweep", "The study that declared the sweep"),
            text("year", "Null if it was not swept"),
            text("weather_year", "Likewise"),
            text("reference_design", "The design that gains are measured against"),
            money("welfare_gain", "Over that design"),
            money("consumer_gain", "Over that design, after support"),
            money("redispatch_cost", "The constraint cost: net payments for redispatch"),
            money("consumer_cost", "All that consumers pay"),
            money("household_bill", "For a typical household"),
            number("gas_share", "As in `summary`"),
            number("emissions_t", "As in `summary`"),
            number("unserved_mwh", "As in `summary`"),
        ),
        f"""WITH {_POINTS}
        SELECT study, variant, resolution, design, sweep, year, weather_year, reference_design,
            welfare_gain, consumer_gain_after_support, redispatch_cost, consumer_cost,
            household_bill, gas_share, emissions_t, unserved_mwh
        FROM (SELECT study, variant, sweep, year,
                max(value) FILTER (setting = {WEATHER}) AS weather_year
            FROM points GROUP BY study, variant, sweep, year)
        JOIN summary USING (study, variant)
        JOIN design_gains USING (study, variant, resolution, design)
        LEFT JOIN support_summary USING (study, variant, resolution, design)""",
    ),
    (
        table("gain_sensitivities", "How far each assumption moves a design's welfare gain.",
            (STUDY, RESOLUTION, DESIGN,
             text("assumption", "A swept key, or the variants that change the same keys")),
            Column("swept", "flag", "It is a key of the study's sweep. Its gain at a value is "
                   "then the mean over the other keys' values, within one year"),
            text("year", "Of the sweep; null for the study's own"),
            money("central_gain", "The mean over a key's values, or the base variant's gain"),
            text("low_case", "The value or variant with the least gain"),
            money("low_gain", "That gain"),
            text("high_case", "The value or variant with the greatest gain"),
            money("high_gain", "That gain"),
            money("swing", "The greatest less the least"),
        ),
        # A mean takes only those values of the other keys at which every value of this one cleared.
        f"""WITH {_POINTS},
        gains AS (FROM design_gains WHERE design <> reference_design AND welfare_gain IS NOT NULL),
        beside AS (
            SELECT a.study, a.variant, a.sweep, a.year, a.setting, a.value, a.choices,
                list(b.value ORDER BY b.setting) FILTER (b.setting <> a.setting) AS others
            FROM points a JOIN points b ON a.study = b.study AND a.variant = b.variant
            WHERE a.setting NOT IN {YEARS} AND a.choices > 1 GROUP BY ALL),
        balanced AS (
            FROM beside JOIN gains USING (study, variant)
            QUALIFY count(*) OVER (
                PARTITION BY sweep, resolution, design, setting, others) = choices),
        by_value AS (
            SELECT sweep AS study, resolution, design, setting, year, value,
                avg(welfare_gain) AS gain
            FROM balanced GROUP BY ALL),
        by_changes AS (
            SELECT a.study, a.resolution, a.design, b.welfare_gain AS base,
                string_agg(a.variant, ', ' ORDER BY a.variant) AS names,
                first(a.variant ORDER BY a.welfare_gain, a.variant) AS low_case,
                first(a.variant ORDER BY a.welfare_gain DESC, a.variant) AS high_case,
                min(a.welfare_gain) AS low, max(a.welfare_gain) AS high
            FROM gains a JOIN variants v ON v.study = a.study AND v.variant = a.variant
            JOIN gains b ON b.variant = 'base' AND b.study = a.study AND b.design = a.design
                AND b.resolution = a.resolution AND b.reference_design = a.reference_design
            ANTI JOIN sweep_points p ON p.study = a.study AND p.variant = a.variant
            WHERE a.variant <> 'base'
            GROUP BY a.study, a.resolution, a.design, base, coalesce(v.changes, a.variant))
        SELECT study, resolution, design, setting, true AS swept, year, avg(gain) AS central,
            first(value ORDER BY gain, value) AS low_case, min(gain) AS low,
            first(value ORDER BY gain DESC, value) AS high_case, max(gain) AS high,
            max(gain) - min(gain) AS swing
        FROM by_value GROUP BY study, resolution, design, setting, year
        UNION ALL SELECT study, resolution, design, names, false, NULL, base,
            CASE WHEN low < base THEN low_case ELSE 'base' END, least(low, base),
            CASE WHEN high > base THEN high_case ELSE 'base' END, greatest(high, base),
            greatest(high, base) - least(low, base)
        FROM by_changes""",
    ),
)  # fmt: skip
