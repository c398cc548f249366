"""What a future year rests on, so that it is never taken for a forecast."""

import json

from pipeline.report.queries import StudyQueries, Table


def outlooks(study: StudyQueries) -> Table:
    """A row for each variant that is of a future year, the base first."""
    variants = study.execute(
        "SELECT variant, settings FROM variants WHERE study = $study "
        "ORDER BY variant <> 'base', variant"
    ).fetchall()
    table: Table = {"variant": [], "year": [], "weather_year": [], "basis": []}
    for variant, settings in variants:
        future = json.loads(settings or "{}").get("future", {})
        if future.get("pathway"):
            row = (variant, future["year"], future["weather_year"], _basis(future))
            for column, value in zip(table.values(), row, strict=True):
                column.append(value)
    return table


def _basis(future: dict) -> str:
    years = future["network_delay_years"]
    late = {0: "on time", 1: "1 year late"}.get(years, f"{years} years late")
    return (
        f"It is {future['year']} under NESO's {future['pathway']} pathway "
        f"({future['edition']} edition), on the network of the {future['network_edition']} Ten "
        f"Year Statement with its reinforcements {late}, in the weather of "
        f"{future['weather_year']}."
    )
