"""The three numbers of `gb` that are fitted to prices. Only odd months are used, so that the even
ones test the fit."""

import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from model.arrays import Floats
from model.designs.designs import national
from model.periods.calendar import to_local
from pipeline.derive.tables import as_written
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.series.periods import Timeline
from pipeline.storage.folder import OutputFolder
from pipeline.system.fleet import fleet_of
from pipeline.system.markets import System, set_up

YEAR = 2024
TECHNOLOGY = "CCGT"
SAMPLE_EVERY = 7  # half-hours; it shares no factor with 48, so every time of day is seen
# Each one's first guess, and the step to which it is rounded.
FITTED = {
    "efficiency_spread": (0.1, 0.01),
    "inflexible_share": (0.15, 0.01),
    "inflexible_offer_per_mwh": (20.0, 2.0),
}

log = logging.getLogger("cheviot.derive")


def fit_offers(folder: Path, data: str) -> pd.DataFrame:
    """The table of technologies, with the values that minimise the mean absolute error."""
    with tempfile.TemporaryDirectory(prefix="cheviot-") as scratch:
        request = Request(study=str(folder), year=YEAR, data=data, variants=["base"])
        job = Job.of(request, OutputFolder.open(scratch))
        inputs = Run(job).through("line_resistances").inputs
        system, periods = inputs.call(System), inputs.call(Timeline).rows
        assert job.files
        observed = job.files.values("elexon-prices", []).price_per_mwh.to_numpy()
    case = system.cases.base
    network, stores, links = system.network(case), case["storage"][:0], case["interconnectors"][:0]
    odd_month = to_local(pd.DatetimeIndex(periods.start_utc)).month % 2 == 1
    rows = np.flatnonzero(odd_month & ~np.isnan(observed))[::SAMPLE_EVERY]
    first, step = np.array(list(FITTED.values())).T

    def error(steps: Floats) -> float:
        table = case.tables["technologies"]
        for column, value in zip(FITTED, steps * step, strict=True):
            table = table.with_cell(TECHNOLOGY, column, value, "the fit")
        trial = replace(case, tables={**case.tables, "technologies": table})
        setup = set_up(trial, fleet_of(trial, YEAR, []), stores, links, network, periods.iloc[rows])
        no_limit_mw = np.full_like(setup.market.upper_limit_mw, np.inf)
        market = replace(setup.market, lower_limit_mw=-no_limit_mw, upper_limit_mw=no_limit_mw)
        price = national(market, setup.rules).generator_price_per_mwh[:, 0]
        return float(np.abs(price - observed[rows]).mean())

    simplex = first / step + 5 * np.vstack([np.zeros(3), np.eye(3)])
    options = {"initial_simplex": simplex, "xatol": 0.3, "fatol": 0.01}
    bounds = [(0, 50), (0, 90), (None, None)]
    best = minimize(error, simplex[0], method="Nelder-Mead", bounds=bounds, options=options)
    log.info("In the odd months of %d the fitted price errs by %.2f", YEAR, best.fun)
    technologies = as_written(folder / "technologies.csv", "technology", *FITTED)
    technologies.loc[technologies.technology == TECHNOLOGY, list(FITTED)] = best.x.round() * step
    return technologies
