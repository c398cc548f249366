"""The six numbers of `gb` that are fitted. Only `outturn.fitted_months` are used, so that the other
months and years test the fit.

Least squares, with large errors counted in proportion, fits the half-hourly price and net imports,
and matches the mean constraint cost and Scottish transfer. It takes a few Gauss-Newton steps. Each
measures the errors on the whole model, but their slopes on a sample of half-hours in which stores
do what they really did, since that is many times quicker to clear.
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
from model.errors import InputError
from model.periods.calendar import to_local
from pipeline.britain.backtest import observations
from pipeline.britain.limits import LIMIT
from pipeline.britain.observed import WIND
from pipeline.britain.regions.names import regional_capacity_mw
from pipeline.britain.regions.wind import wind_profiles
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
SAMPLE_EVERY = 7  # half-hours; it shares no factor with 48, so every time of day is seen
ROUNDS = 2  # the first guesses are near, and a third step changes little
NUDGE = 2.0  # in steps, to measure a slope
LEAST_KNOWN_SHARE = 0.5
# Each one's first guess, its least and greatest, and the step to which it is rounded.
FITTED = {
    "efficiency_spread": (0.2, 0.0, 0.5, 0.01),
    "variable_cost_per_mwh": (2.0, 0.0, 15.0, 0.5),
    "inflexible_share": (0.05, 0.0, 0.5, 0.01),
    "price_response_per_mwh": (10.0, 0.0, 50.0, 1.0),
    "scottish_wind_scale": (1.2, 0.5, 2.0, 0.02),
    "limit_scale": (0.7, 0.4, 1.2, 0.02),
}
OF_TECHNOLOGY = list(FITTED)[:3]
# What is observed, and the error that counts as one.
HALF_HOURLY = {"day_ahead_per_mwh": 3.0, "net_import_mw": 1000.0}
MEANS = {"cost_per_hour": 1000.0, "scottish_transfer_mw": 10.0}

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
        capacity_mw = regional_capacity_mw(base, span.year, WIND)
        periods = self.periods.iloc[rows].assign(
            **wind_profiles(self.wind.iloc[rows], capacity_mw, case.settings.outturn)
        )
        for boundary, scale in base.settings.outturn.limit_scale.items():
            periods[LIMIT + boundary] *= values["limit_scale"] / scale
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
                "scottish_transfer_mw": found[f"flow_mw:{boundary}"],
            }
        ).astype(float)


def fit_offers(folder: Path, data: str) -> pd.DataFrame:
    """The table of technologies with its fitted values. The others are written to study.toml."""
    technologies = as_written(folder / "technologies.csv", "technology", *OF_TECHNOLOGY)
    if (prepared := _prepared(folder, data)) is None:
        return technologies
    values = _fitted(*prepared)
    log.info("Fitted: %s", ", ".join(f"{name} {value:g}" for name, value in values.items()))
    _write_settings(folder / "study.toml", values)
    row = technologies.technology == TECHNOLOGY
    technologies.loc[row, OF_TECHNOLOGY] = [values[name] for name in OF_TECHNOLOGY]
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
        seen = observations(job.files).reset_index(drop=True)
    periods, links = trials.periods, trials.system.cases.base["interconnectors"]
    seen = seen.reindex(columns=[*HALF_HOURLY, *MEANS]).assign(
        net_import_mw=periods[list(links.profile.dropna().unique())].sum(axis=1),
        cost_per_hour=seen.get("thermal_cost_per_day", np.nan) / 24,
    )
    seen = seen[to_local(pd.DatetimeIndex(periods.start_utc)).strftime("%Y-%m").isin(months)]
    known = seen.join(periods.filter(like=NEIGHBOUR_PRICE)).notna().mean()
    if lacking := list(known.index[known < LEAST_KNOWN_SHARE]):
        log.warning("%s: too little of %s, so the fitted values are kept", data, ", ".join(lacking))
        return None
    return trials, seen


def _fitted(trials: Trials, seen: pd.DataFrame) -> dict[str, float]:
    first, least, most, step = np.array(list(FITTED.values())).T
    rows = seen.index.to_numpy()
    sample = rows[::SAMPLE_EVERY]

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
    table, changes = case.tables["technologies"], {}
    for column in OF_TECHNOLOGY:
        table = table.with_cell(TECHNOLOGY, column, values[column], "the fit")
    for section, name, value in (
        ("interconnectors", "price_response_per_mwh", values["price_response_per_mwh"]),
        ("outturn", "scottish_wind_scale", values["scottish_wind_scale"]),
        ("storage", "respond", respond),
    ):
        changes[section] = getattr(case.settings, section).model_copy(update={name: value})
    settings = case.settings.model_copy(update=changes)
    return replace(case, tables={**case.tables, "technologies": table}, settings=settings)


def _write_settings(path: Path, values: dict[str, float]) -> None:
    """Each number on the first line that sets it, so that the file keeps its comments."""
    text = path.read_bytes().decode("utf-8")
    for name in (name for name in FITTED if name not in OF_TECHNOLOGY):
        line = re.search(rf"(?m)^\s*{name}\s*(=[^#\r\n]*)", text)
        if not line:
            raise InputError(
                f"study.toml: has no line that starts '{name} =', for the fitted value"
            )
        fitted = re.sub(r"(=\s*)[\d.]+", rf"\g<1>{values[name]:g}", line[1])
        text = text[: line.start(1)] + fitted + text[line.end(1) :]
    write_atomically(path, text.encode("utf-8"))
