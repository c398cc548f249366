"""What NESO spent on constraints each day, by cause. It is for the back-test, never an input."""

import pandas as pd

from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_financial_years
from pipeline.britain.publishers.periods import from_days
from pipeline.britain.publishers.whole_files import column
from pipeline.reading.clock import stated_times
from pipeline.reading.repeats import without_repeats
from pipeline.reading.series import Form
from pipeline.reading.table import Table
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client

NAME = "neso-constraint-costs"
CAUSES = {
    "thermal": "thermalconstraints?",
    "voltage": "voltageconstraints?",
    "inertia": "increasingsysteminertia",
    "largest_loss": "reducinglargestloss",
}
MEASURES = {"cost_per_day": "costs?(gbp)?", "volume_mwh_per_day": "volumes?(mwh)?"}
COLUMNS = {
    f"{cause}_{measure}": cause_heading + measure_heading
    for cause, cause_heading in CAUSES.items()
    for measure, measure_heading in MEASURES.items()
}
USUAL_A_DAY = (1_000.0, 1e8)


def items(client: Client, year: int) -> list[Item]:
    return neso_financial_years(client, "constraint-breakdown", year)


def read(table: Table) -> pd.DataFrame:
    """Each half-hour carries its whole day's totals."""
    days = pd.DataFrame({"start_utc": stated_times(table, "date").time.dt.normalize()})
    for name, pattern in COLUMNS.items():
        if heading := column(table, pattern):
            days[name] = table.numbers(heading, USUAL_A_DAY)
    return from_days(without_repeats(table, days, ["start_utc"]).set_index("start_utc"))


DATASET = Dataset(
    name=NAME,
    title="Constraint Breakdown Costs and Volume",
    publisher=NESO,
    by_hand=f"both files of 'Constraint Breakdown' for {{year}} {NESO_PORTAL}",
    stale_after_days=45,
    items=items,
    forms=(
        Form(NAME, ("date", COLUMNS["thermal_cost_per_day"]), "|".join(COLUMNS.values()), read),
    ),
    optional=True,
    first_year=2017,
    hosts=NESO_HOSTS,
)
