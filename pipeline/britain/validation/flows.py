"""Output by fuel, and flows over boundaries, over links and in and out of stores."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from model.periods.calendar import time_of_day
from pipeline.britain.grid.schedule import SCHEDULED
from pipeline.britain.regions.names import SCOTLAND
from pipeline.britain.validation.evidence import Evidence
from pipeline.britain.validation.scores import (
    INPUT,
    PREDICTED,
    Baseline,
    Comparison,
    Row,
    constant,
)
from pipeline.system.interconnectors import interconnectors_of

NO_NETWORK = "the market's schedule, as if there were no network"
BALANCE = "the replay: observed output less demand, behind the boundary"
UNOPENED_SHARE = 0.002  # of its rating, over the year; a link on trial carries less
UNTESTED = Baseline(pd.Series(dtype=float), "")


def output_rows(evidence: Evidence, model: pd.DataFrame) -> Iterator[Row]:
    """Plant that follows a total in MW was given its output, or all but what is curtailed."""
    for name, plant in evidence.fleet.groupby("observed_as"):
        seen, given = evidence.seen(str(name)), plant.profile.str.endswith("_mw", na=False).all()
        baseline = Baseline(model[f"scheduled_mw:{name}"], NO_NETWORK)
        test = Comparison(
            f"{str(name).removesuffix('_mw')} output",
            "MW",
            model[f"output_mw:{name}"],
            seen,
            baseline if given else evidence.baseline(seen, baseline),
            INPUT if given else PREDICTED,
        )
        yield test.total_twh()
        yield from test.scores()


def transfer_rows(evidence: Evidence, model: pd.DataFrame, replay: pd.DataFrame) -> Iterator[Row]:
    for boundary, name in observed_boundaries(evidence).items():
        seen = evidence.seen(name)
        balanced = boundary in replay and SCOTLAND in evidence.observed
        baseline = Baseline(replay[boundary], BALANCE) if balanced else constant(seen)
        test = Comparison(spoken(name), "MW", model[f"flow_mw:{boundary}"], seen, baseline)
        for part in evidence.held_out(test):
            yield part.mean()
            yield from part.scores()


def observed_boundaries(evidence: Evidence) -> pd.Series:
    return evidence.case["boundaries"].set_index("boundary").observed_as.dropna()


def spoken(name: str) -> str:
    return name.removesuffix("_mw").replace("_", " ")


def link_rows(evidence: Evidence, model: pd.DataFrame) -> Iterator[Row]:
    """Where a link follows its observed flow, that flow is an input and is left out of scores."""
    links = evidence.links[evidence.links.profile.notna()]
    if links.empty:
        return
    predicted = np.isnan(interconnectors_of(evidence.case, links, evidence.periods).observed_mw)
    model_mw = model[list("import_mw:" + links.interconnector)].to_numpy()
    seen_mw = evidence.periods[list(links.profile)].to_numpy()

    def rows(quantity: str, columns: list[int], apart: bool) -> Iterator[Row]:
        def test(counted: np.ndarray) -> list[Comparison]:
            flow, seen = (
                pd.Series((mw * counted)[:, columns].sum(axis=1), model.index)
                for mw in (model_mw, seen_mw)
            )
            seen = seen.where(counted[:, columns].any(axis=1))
            parts = evidence.held_out(
                Comparison(quantity, "MW", flow, seen, evidence.baseline(seen))
            )
            return parts if apart else parts[:1]

        totals, share = test(np.ones_like(predicted)), predicted[:, columns].mean()
        if share < 0.5:
            totals = [replace(totals[0], role=INPUT, baseline=UNTESTED)]
        yield from (part.total_twh() for part in totals)
        for part in test(predicted) if share else []:
            yield from part.scores(half_hourly=True)

    yield from rows("net imports", list(range(len(links))), True)
    for column, name in enumerate(links.interconnector):
        if np.abs(seen_mw[:, column]).mean() > UNOPENED_SHARE * links.import_mw.iloc[column]:
            yield from rows(f"net imports over {name}", [column], False)


def store_rows(evidence: Evidence, model: pd.DataFrame, stores: pd.DataFrame) -> Iterator[Row]:
    """Each kind of store that has an observed net output, and the shape of its mean day."""
    clock = time_of_day(pd.DatetimeIndex(evidence.periods.start_utc))
    role = PREDICTED if evidence.case.settings.storage.respond else INPUT
    observed = stores[~stores.profile.str.startswith(SCHEDULED, na=True)]
    for kind, rows in observed.groupby("technology"):
        name, seen = str(kind).lower(), evidence.periods[list(rows.profile.unique())].sum(axis=1)
        baseline = evidence.baseline(seen) if role == PREDICTED else UNTESTED
        test = Comparison(name, "MW", model[f"storage_mw:{kind}"], seen, baseline, role)
        yield replace(
            test,
            quantity=f"{name} output",
            model=test.model.clip(lower=0),
            observed=seen.clip(lower=0),
            baseline=replace(baseline, values=baseline.values.clip(lower=0)),
        ).total_twh()
        if role == PREDICTED:
            yield from test.scores(half_hourly=True)
            day, shape = test.paired.groupby(clock).mean(), f"{name}'s mean day"
            yield replace(test, quantity=shape).error(day)
            yield replace(test, quantity=shape).correlation("correlation", day)
