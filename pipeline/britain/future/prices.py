"""The stage that gives gas and carbon their future prices."""

from typing import Annotated

import numpy as np
import pandas as pd

from model.periods.calendar import Span
from pipeline.britain.future.edits import future_cases, latest_rows, with_cells_set
from pipeline.britain.future.pathway import GROUP
from pipeline.stages import Cases, Parts, Reads, labelled, stage, supplied
from pipeline.studies.inputs.columns import CARBON
from pipeline.studies.study import Case
from pipeline.studies.supplies import SUPPLIES
from pipeline.studies.tables import unknown

GAS_PROFILE = "gas_per_mwh"


@stage(GROUP, supplies=SUPPLIES["future prices"])
def future_fuel_prices(
    cases: Annotated[Cases, Reads("fuels", "future_prices", "dated_prices", settings="future")],
) -> Parts:
    """One price of gas and one of carbon for the year, unless the fuels table states its own."""
    for case in future_cases(cases):
        table = case.tables["fuels"]
        rows = latest_rows(table).copy()
        if case.settings.future.prices != "weather-year":
            gas_per_mwh, carbon_per_t = listed_prices(case)
            unstated = rows.price.isna()
            rows.loc[unstated & (rows.profile == GAS_PROFILE), "price"] = gas_per_mwh
            rows.loc[unstated & (rows.fuel == CARBON), "price"] = carbon_per_t
        yield supplied("fuels"), labelled(with_cells_set(table, rows), variant=case.variant)


def listed_prices(case: Case) -> tuple[float, float]:
    future, table = case.settings.future, case.tables["future_prices"]
    rows = table.rows[table.rows.case == future.prices].sort_values("year")
    if rows.empty:
        known = [*table.rows.case.unique(), "weather-year"]
        raise table.file.error(f"future.prices names an {unknown('case', future.prices, known)}")
    gas_per_mwh, allowance_per_t = (
        float(np.interp(future.year, rows.year.to_numpy(float), rows[name]))
        for name in ("gas_per_mwh", "carbon_per_t")
    )
    return gas_per_mwh, allowance_per_t + _carbon_support_per_t(case["dated_prices"], future.year)


def _carbon_support_per_t(dated: pd.DataFrame, year: int) -> float:
    """Its mean over the year's days."""
    span, rows = Span.of_year(year), dated[(dated.fuel == CARBON) & (dated.component == "support")]
    end = (rows.last_day + pd.Timedelta(days=1)).clip(upper=span.end_day)
    share = (end - rows.first_day.clip(lower=span.first_day)) / (span.end_day - span.first_day)
    return float((rows.price * share.clip(lower=0)).sum())
