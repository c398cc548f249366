"""A study's sweep, whose points may be other studies."""

from pipeline.report.queries import StudyQueries, Table

QUERIES = {
    "sweeps": "SELECT setting, value FROM sweeps WHERE study = $study ORDER BY position",
    "sweep_results": """SELECT r.* EXCLUDE (sweep), settings, "values" FROM sweep_results r
        JOIN (SELECT study, variant, list(setting ORDER BY setting) AS settings,
                list(value ORDER BY setting) AS "values"
            FROM sweep_points GROUP BY study, variant) USING (study, variant)
        WHERE sweep = $study ORDER BY ALL""",
    "gain_sensitivities": """SELECT * EXCLUDE (study) FROM gain_sensitivities WHERE study = $study
        ORDER BY swing DESC, assumption, resolution, design, year""",
}


def sweep_tables(study: StudyQueries) -> dict[str, Table]:
    if not study.execute("FROM sweeps WHERE study = $study LIMIT 1").fetchall():
        return {}
    return {name: study.query(sql) for name, sql in QUERIES.items()}
