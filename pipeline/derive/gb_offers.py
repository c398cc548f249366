"""The five numbers of `gb` that are fitted. Only `outturn.fitted_months` are used, so that the
other months and years test the fit.

Least squares, with large errors counted in proportion, fits the half-hourly price and net imports.
It comes as near as it can to the means of the Scottish transfer, of NESO's forecast flows on B2
and B6, and of constraint cost. That cost is taken both over all days and over the windier half,
since on calm days it is mostly that of local limits which the model lacks.

It takes a few Gauss-Newton steps. Each measures the errors on the whole model, but their slopes on
a sample of days on which stores do what they really did, since that is quicker to clear.
"""

import logging
import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from model.arrays import Floats, Ints
from model.periods.calendar import to_local
from pipeline.britain.backtest import observations
from pipeline.britain.regions.yields import wind_profiles
from pipeline.britain.validation.congestion import forecast
from pipeline.britain.validation.evidence import by_day
from pipeline.clearing.operation import Operation
from pipeline.clearing.tabulate import traces
from pipeline.derive.tables import as_written
from pipeline.output.files import write_atomically
from pipeline.output.folder import OutputFolder
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.series.periods import Timeline
from pipeline.stages import ByVariant
from pipeline.studies.load import load_study
from pipeline.studies.study import Case
from pipeline.system.contracts import split_by_contracts
from pipeline.system.fleet import fleet_of
from pipeline.system.interconnectors import NEIGHBOUR_PRICE
from pipeline.system.markets import System

TECHNOLOGY = "CCGT"
FORECAST = {"B2": "scheduled_flow_mw:B2", "B6": "scheduled_flow_mw:B6"}
SAMPLE_EVERY_DAYS = 6  # so that every day of the week is seen
ROUNDS = 2  # the first guesses are near, and a third step changes little
NUDGE = 2.0  # in steps, to measure a slope
LEAST_KNOWN_SHARE = 0.25  # NESO's forecasts start in April 2024, and serve for five days a week
# Each one's first guess, its least and greatest, and the step to which it is rounded.
FITTED = {
    "variable_cost_per_mwh": (3.0, 0.0, 15.0, 0.5),
    "price_response_per_mwh": (10.0, 0.0, 50.0, 1.0),
    "scottish_wind_scale": (1.22, 0.5, 2.0, 0.01),
    "wind_yield_ratio": (1.5, 1.0, 2.0, 0.1),
    "usable_limit_share": (0.92, 0.85, 1.0, 0.01),
}
OF_TECHNOLOGY, *OF_SETTINGS = FITTED
# What is observed, and the error that counts as one.
HALF_HOURLY = {"day_ahead_per_mwh": 3.0, "net_import_mw": 1000.0}
MEANS = {"cost_per_hour": 1000.0, "windy_cost_per_hour": 2000.0, "scottish_transfer_mw": 10.0}
MEANS |= dict.fromkeys(FORECAST.values(), 20.0)  # a forecast counts for less than a meter

log = logging.getLogger("cheviot.derive")


@dataclass(frozen=True, eq=False)
class Trials:
    """The study's base case in the fitted year, to be cleared with other values."""

    system: System
    periods: pd.DataFrame
    wind: pd.DataFrame
    job: Job

    def clear(self, values: dict[str, float], rows: Ints, respond: bool) -> pd.DataFrame:
        """Under `national`, for these half-hours."""
        assert self.job.files
        base, span = self.system.cases.base, self.job.files.span
        case = _with_values(base, values, respond)
        wind = wind_profiles(self.wind.iloc[rows], case, span.year)
        periods = self.periods.iloc[rows].assign(**wind)
        fleet = split_by_contracts(case, fleet_of(case, span.year), span)
        equipment = replace(self.system.equipment, fleet=ByVariant({base.variant: fleet}))
        setup = equipment.setup(case, self.system.network(base), periods)
        found = traces(Operation(setup).run("national")).set_axis(rows)
        boundary = case["boundaries"].set_index("observed_as").boundary["scottish_transfer_mw"]
        return pd.DataFrame(
            {
                "day_ahead_per_mwh": found.price_per_mwh,
                "net_import_mw": found.filter(like="import_mw:").sum(axis=1),
                "cost_per_hour": found.redispatch_cost_per_hour,
                "windy_cost_per_hour": found.redispatch_cost_per_hour,
                "scottish_transfer_mw": found[f"flow_mw:{boundary}"],
                **found[list(FORECAST.values())],
            }
        ).astype(float)


def fit_offers(folder: Path, data: str) -> pd.DataFrame:
    """The table of technologies with its fitted values. The others are written to study.toml."""
    technologies = as_written(folder / "technologies.csv", "technology", OF_TECHNOLOGY)
    text = (folder / "study.toml").read_bytes().decode("utf-8")
    if lacking := [name for name in OF_SETTINGS if not _line_setting(name, text)]:
        log.warning("study.toml: no line sets %s, so nothing is fitted", " or ".join(lacking))
        return technologies
    if (prepared := _prepared(folder, data)) is None:
        return technologies
    values = fitted(*prepared)
    log.info("Fitted: %s", ", ".join(f"{name} {value:g}" for name, value in values.items()))
    write_atomically(folder / "study.toml", with_settings(text, values).encode("utf-8"))
    row = technologies.technology == TECHNOLOGY
    technologies.loc[row, OF_TECHNOLOGY] = values[OF_TECHNOLOGY]
    return technologies


def _prepared(folder: Path, data: str) -> tuple[Trials, pd.DataFrame] | None:
    """The trials, and what was observed in the fitted months; or None, if nothing can be fitted."""
    months = load_study(str(folder)).base.settings.outturn.fitted_months
    if len({month[:4] for month in months}) != 1:
        log.warning("outturn.fitted_months does not name months of one year, so nothing is fitted")
        return None
    with tempfile.TemporaryDirectory(prefix="cheviot-") as scratch:
        request = Request(study=str(folder), year=int(months[0][:4]), data=data, variants=["base"])
        job = Job.of(request, OutputFolder.open(scratch))
        run = Run(job).through("line_resistances")
        trials = Trials(
            run.inputs.call(System), run.inputs.call(Timeline).rows, run["regional_wind"], job
        )
        assert job.files
        seen = by_day(observations(job.files), job.files.span.index)
    periods, case = trials.periods, trials.system.cases.base
    groups = case["boundaries"].set_index("boundary").constraint_groups.dropna()
    for boundary, name in FORECAST.items():
        seen[name] = forecast(seen, groups.get(boundary, "")).flow_mw.to_numpy()
    wind_mw = seen.embedded_wind_mw.groupby("day").transform("mean")
    windy = (wind_mw > wind_mw.median()).to_numpy()
    seen, links = seen.reset_index(drop=True), case["interconnectors"]
    seen = seen.reindex(columns=[*HALF_HOURLY, *MEANS]).assign(
        net_import_mw=periods[list(links.profile.dropna().unique())].sum(axis=1),
        cost_per_hour=seen.get("thermal_cost_per_day", np.nan) / 24,
    )
    seen["windy_cost_per_hour"] = seen.cost_per_hour.where(windy)
    seen = seen[to_local(pd.DatetimeIndex(periods.start_utc)).strftime("%Y-%m").isin(months)]
    known = seen.join(periods.filter(like=NEIGHBOUR_PRICE)).notna().mean()
    if lacking := list(known.index[known < LEAST_KNOWN_SHARE]):
        log.warning("%s: too little of %s, so the fitted values are kept", data, ", ".join(lacking))
        return None
    return trials, seen


def fitted(trials: Trials, seen: pd.DataFrame) -> dict[str, float]:
    first, least, most, step = np.array(list(FITTED.values())).T
    rows = seen.index.to_numpy()
    days = to_local(pd.DatetimeIndex(trials.periods.start_utc.iloc[rows])).normalize()
    sample = rows[pd.factorize(days)[0] % SAMPLE_EVERY_DAYS == 0]

    def errors(steps: Floats, at: Ints, respond: bool) -> Floats:
        values = dict(zip(FITTED, steps * step, strict=True))
        error = (trials.clear(values, at, respond) - seen.loc[at]) / pd.Series(HALF_HOURLY | MEANS)
        each = error.loc[sample, list(HALF_HOURLY)].fillna(0.0).to_numpy().ravel()
        return np.concatenate([each, error[list(MEANS)].mean()])

    def robust(error: Floats) -> Floats:
        """Its square grows as the error's own does near zero, and in a line beyond one."""
        each, means = np.split(error, [-len(MEANS)])
        return np.concatenate([each * np.sqrt(2 / (1 + np.hypot(1, each))), means])

    def stepped(steps: Floats) -> Floats:
        error, sampled = errors(steps, rows, True), errors(steps, sample, False)
        nudged = [errors(steps + nudge, sample, False) for nudge in NUDGE * np.eye(len(steps))]
        slopes = (np.array(nudged) - sampled).T / NUDGE
        bounds = least / step, most / step
        return least_squares(lambda x: robust(error + slopes @ (x - steps)), steps, bounds=bounds).x

    steps = first / step
    for _ in range(ROUNDS):
        steps = stepped(steps)
    return {name: float(f"{x:.6g}") for name, x in zip(FITTED, steps.round() * step, strict=True)}


def _with_values(case: Case, values: dict[str, float], respond: bool) -> Case:
    table = case.tables["technologies"]
    table = table.with_cell(TECHNOLOGY, OF_TECHNOLOGY, values[OF_TECHNOLOGY], "the fit")
    yields = dict.fromkeys(case.settings.outturn.wind_yield_ratio, values["wind_yield_ratio"])
    updates: dict[str, dict[str, object]] = {
        "interconnectors": {"price_response_per_mwh": values["price_response_per_mwh"]},
        "outturn": {
            "scottish_wind_scale": values["scottish_wind_scale"],
            "wind_yield_ratio": yields,
        },
        "network": {"usable_limit_share": values["usable_limit_share"]},
        "storage": {"respond": respond},
    }
    sections = {
        name: getattr(case.settings, name).model_copy(update=update)
        for name, update in updates.items()
    }
    settings = case.settings.model_copy(update=sections)
    return replace(case, tables={**case.tables, "technologies": table}, settings=settings)


def _line_setting(name: str, text: str) -> re.Match[str] | None:
    return re.search(rf"(?m)^\s*{name}\s*(=[^#\r\n]*)", text)


def with_settings(text: str, values: dict[str, float]) -> str:
    """Each number on the first line that sets it, so that study.toml keeps its comments."""
    for name in OF_SETTINGS:
        line = _line_setting(name, text)
        assert line
        numbers = re.sub(r"(=\s*)[\d.]+", rf"\g<1>{values[name]:g}", line[1])
        text = text[: line.start(1)] + numbers + text[line.end(1) :]
    return text
