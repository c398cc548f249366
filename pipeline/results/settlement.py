"""The year's accounts, summed from the tables of each scenario."""

import logging
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from model.arrays import Floats, ratio, sum_by
from pipeline.clearing.operation import Operation
from pipeline.clearing.tabulate import tabulate
from pipeline.runs.request import Job
from pipeline.storage.workspace import Parts, labelled
from pipeline.studies.study import Case
from pipeline.system.fleet import fleet_for
from pipeline.system.network import lossless_network
from pipeline.system.plant import emission_rates

BY_SCENARIO = ("prices", "consumption", "dispatch", "flows", "boundary_flows")
LABELS = ["variant", "resolution", "design"]
NOTICEABLE_UNSERVED_MWH = 0.01

Frames = dict[str, pd.DataFrame]
log = logging.getLogger("cheviot")


def settlement(job: Job) -> Parts:
    """Who pays and who gains over the year: in total, and by node, generator and line."""
    scenarios, capacity = job.tables["scenarios"], job.tables["capacity"]
    for labels, frames in results(job):
        case = job.study.cases[labels["variant"]]
        hours = matching(scenarios, labels).hours.to_numpy()
        frames["capacity"] = matching(capacity, labels)
        accounts = settle(case, fleet_for(job, case), hours, frames)
        if (unserved_mwh := accounts["summary"].unserved_mwh[0]) > NOTICEABLE_UNSERVED_MWH:
            log.warning(
                "%s: %s MWh of demand is unserved, and valued at %s per MWh",
                ", ".join(labels.values()), f"{unserved_mwh:,.1f}",
                f"{case.settings.demand.lost_load_per_mwh:,.0f}",
            )  # fmt: skip
        for name, frame in accounts.items():
            yield name, labelled(frame, **labels)


def results(job: Job, design: str | None = None) -> Iterator[tuple[dict[str, str], Frames]]:
    """One variant, resolution and design at a time, so that memory stays flat."""
    for parts in zip(*(job.tables.parts(name) for name in BY_SCENARIO), strict=True):
        labels = dict(parts[0].iloc[0][LABELS])
        if design in (None, labels["design"]):
            yield labels, dict(zip(BY_SCENARIO, parts, strict=True))


def matching(table: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    shared = [name for name in labels if name in table]
    return table[(table[shared] == [labels[name] for name in shared]).all(axis=1)]


def settle_in_memory(operation: Operation, design: str) -> Frames:
    setup = operation.setup
    return settle(setup.case, setup.fleet, setup.hours, dict(tabulate(operation.run(design))))


def settle(case: Case, fleet: pd.DataFrame, hours: Floats, frames: Frames) -> Frames:
    def wide(table: str, column: str) -> Floats:
        return frames[table][column].to_numpy(float).reshape(len(hours), -1)

    def yearly(table: str, column: str) -> Floats:
        return hours @ wide(table, column)

    plant = fleet[["generator", "node", "technology", "owner"]].assign(
        output_mwh=yearly("dispatch", "output_mw"),
        curtailed_mwh=yearly("dispatch", "curtailed_mw"),
        revenue=yearly("dispatch", "revenue_per_hour"),
        redispatch_payment=yearly("dispatch", "redispatch_payment_per_hour"),
        cost=yearly("dispatch", "cost_per_hour"),
    )
    plant["profit"] = plant.revenue - plant.cost
    plant["emissions_t"] = plant.output_mwh * emission_rates(case, fleet)

    names, share = case["nodes"].node, hours / hours.sum()
    price, generator_price = (
        wide("prices", "price_per_mwh"),
        wide("prices", "generator_price_per_mwh"),
    )
    benefit, payment, compensation, refund = (
        yearly("consumption", f"{name}_per_hour")
        for name in ("benefit", "payment", "compensation", "refund")
    )
    nodes = pd.DataFrame(
        {
            "node": names.to_numpy(),
            "demand_mwh": yearly("consumption", "demand_mw"),
            "payment": payment,
            "consumer_surplus": benefit - payment + compensation,
            "producer_surplus": sum_by(
                plant.profit.to_numpy()[None], pd.Index(names).get_indexer(plant.node), len(names)
            )[0],
            "mean_price_per_mwh": share @ price,
            "price_sd_per_mwh": np.sqrt(share @ (price - share @ price) ** 2),
            "mean_generator_price_per_mwh": share @ generator_price,
        }
    )

    congested = wide("flows", "at_limit")
    crossed = wide("boundary_flows", "at_limit") @ np.abs(lossless_network(case).boundary_signs)
    congested[:, : crossed.shape[1]] += crossed
    lines = pd.DataFrame(
        {
            "line": frames["flows"].line[: congested.shape[1]].astype("str"),
            "mean_flow_mw": share @ wide("flows", "flow_mw"),
            "loss_mwh": yearly("flows", "loss_mw"),
            "congested_hours": hours @ (congested > 0),
            "congestion_rent": yearly("flows", "congestion_rent_per_hour"),
            "loss_rent": yearly("flows", "loss_rent_per_hour"),
        }
    )

    capital = float(frames["capacity"].capital_cost.sum()) if "capacity" in frames else 0.0
    welfare = benefit.sum() - plant.cost.sum()
    within, overall = _price_variation(generator_price, share)
    summary = {
        "demand_mwh": nodes.demand_mwh.sum(),
        "unserved_mwh": yearly("consumption", "unserved_mw").sum(),
        "loss_mwh": lines.loss_mwh.sum(),
        "revenue": payment.sum(),
        "generation_cost": plant.cost.sum(),
        "redispatch_cost": plant.redispatch_payment.sum() + compensation.sum() + refund.sum(),
        "consumer_benefit": benefit.sum(),
        "consumer_surplus": nodes.consumer_surplus.sum(),
        "producer_surplus": plant.profit.sum(),
        "network_surplus": payment.sum() - compensation.sum() - plant.revenue.sum(),
        "welfare": welfare,
        "capital_cost": capital,
        "net_welfare": welfare - capital,
        "wind_profit": plant.profit[fleet.wind].sum(),
        "wind_curtailed_mwh": plant.curtailed_mwh.sum(),
        "emissions_t": plant.emissions_t.sum(),
        "mean_price_per_mwh": float(ratio(payment.sum(), nodes.demand_mwh.sum(), np.nan)),
        "price_cv_within_hours": within,
        "price_cv_overall": overall,
        "congested_hours": hours @ congested.any(axis=1),
    }
    return {
        "summary": pd.DataFrame([summary]),
        "node_accounts": nodes,
        "generator_accounts": plant,
        "line_accounts": lines,
    }


def _price_variation(price: Floats, share: Floats) -> tuple[float, float]:
    """Standard deviation over the mean: about each hour's own mean, and about the year's."""
    mean = share @ price.mean(axis=1)
    within, overall = share @ price.var(axis=1), share @ ((price - mean) ** 2).mean(axis=1)
    return tuple(ratio(np.sqrt([within, overall]), np.abs(mean), np.nan))
