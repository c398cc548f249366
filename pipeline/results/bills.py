"""Bills by region, and everyone's surplus after support, from the year's accounts."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Annotated

import numpy as np
import pandas as pd

from model.arrays import Floats, ratio
from model.support import bills as billing
from model.support.rent import NetworkAccount, fund_for_plant, share_rent
from pipeline.clearing.support import MERCHANT
from pipeline.results.settlement import LABELS
from pipeline.stages import Cases, Parts, Reads, labelled, stage
from pipeline.studies.settings.support import SupportSettings

PLANT = ["kind", "name", "scheme"]

Frames = Mapping[str, pd.DataFrame]


@stage("market", "bills", "node_bills", "scheme_accounts", "support_summary")
def consumer_bills(
    earnings: pd.DataFrame,
    purchases: pd.DataFrame,
    summary: pd.DataFrame,
    line_accounts: pd.DataFrame,
    capacity: pd.DataFrame,
    cases: Annotated[Cases, Reads(settings="support designs reference_design")],
) -> Parts:
    """What consumers pay in all, by region and component, and what plant earns with support."""
    tables = {
        "earnings": earnings, "purchases": purchases, "summary": summary,
        "line_accounts": line_accounts, "capacity": capacity,
    }  # fmt: skip
    parts = {
        name: dict(list(t.drop(columns=LABELS).groupby([t[k] for k in LABELS])))
        for name, t in tables.items()
    }
    case_of = {case.variant: case for case in cases}
    for key in summary[LABELS].itertuples(index=False, name=None):
        case = case_of[key[0]]
        own = {name: parts[name].get(key, table[:0]) for name, table in tables.items()}
        reference = parts["earnings"].get((*key[:2], case.reference_design))
        for name, table in bill_tables(case.settings.support, own, reference):
            yield name, labelled(table, **dict(zip(LABELS, key, strict=True)))


def bill_tables(
    settings: SupportSettings, accounts: Frames, reference_earnings: pd.DataFrame | None
) -> Iterator[tuple[str, pd.DataFrame]]:
    """One result's `earnings`, `purchases`, `summary`, `line_accounts` and `capacity`."""
    nodes, summary = accounts["purchases"].reset_index(drop=True), accounts["summary"].iloc[0]
    built = accounts["capacity"]
    network = NetworkAccount(
        surplus=summary.network_surplus,
        levy=nodes.levy.sum(),
        interconnector_rent=summary.interconnector_rent,
        losses=-float(accounts["line_accounts"].loss_rent.sum()),
        redispatch=summary.redispatch_cost - nodes.levy_refunded.sum(),
        corridors=float(built.capital_cost[built.kind == "corridor"].sum()),
    )
    fund = fund_for_plant(network, settings.make_whole_from)
    plant, loss = _made_whole(settings, accounts["earnings"], reference_earnings, fund)
    made_whole, paid = plant.make_whole_payment.sum(), plant.groupby("scheme").payment.sum()
    rent = share_rent(network, made_whole, settings.make_whole_from, settings.rent_to != "network")
    components = pd.DataFrame(
        billing.bills(
            billing.Purchases(*(nodes[f.name].to_numpy(float) for f in fields(billing.Purchases))),
            billing.SharedCosts(
                redispatch=network.redispatch,
                losses=network.losses,
                congestion_rent=rent.to_consumers,
                interconnector_rent=summary.interconnector_rent,
                cfd=paid.get("cfd", 0.0),
                ro=paid.get("ro", 0.0),
                make_whole=made_whole - rent.to_plant,
            ),
            one_price=settings.consumer_price == "national",
            rent_to_dear_nodes=settings.rent_to == "dear-nodes",
        )
    )
    if settings.make_whole == "none" or settings.make_whole_from == "rent":
        components = components.drop(columns="make_whole")
    yield "scheme_accounts", plant
    yield "bills", _by_region(components, nodes, settings.household_mwh)

    amount = components.sum(axis=1)
    received = (plant.payment + plant.make_whole_payment).groupby(plant.node).sum()
    at_nodes = nodes[["node", "region", "demand_mwh"]].assign(
        amount=amount,
        consumer_surplus_after_support=nodes.benefit - amount,
        producer_surplus_after_support=nodes.producer_surplus + nodes.node.map(received).fillna(0),
    )
    yield "node_bills", at_nodes
    cost_per_mwh = float(_per_mwh(amount.sum(), nodes.demand_mwh.sum()))
    year = {
        "consumer_cost": amount.sum(),
        "consumer_cost_per_mwh": cost_per_mwh,
        "household_bill": cost_per_mwh * settings.household_mwh,
        "cfd_payment": paid.get("cfd", 0.0),
        "ro_payment": paid.get("ro", 0.0),
        "make_whole_payment": made_whole,
        "existing_plant_loss": loss,
        "consumer_surplus_after_support": at_nodes.consumer_surplus_after_support.sum(),
        "producer_surplus_after_support": summary.producer_surplus + received.sum(),
        "network_surplus_after_support": rent.kept,
        "wind_profit_after_support": plant.profit_after_support[plant.wind].sum(),
    }
    yield "support_summary", pd.DataFrame([year])


def _made_whole(
    settings: SupportSettings, earnings: pd.DataFrame, reference: pd.DataFrame | None, fund: float
) -> tuple[pd.DataFrame, float]:
    """The plant's accounts, and what all existing plant loses.

    A run that makes plant whole always includes the reference design.
    """
    profit = (earnings.market_profit + earnings.payment).to_numpy(float)
    payment, loss = np.zeros(len(earnings)), np.nan
    if reference is not None:
        before = reference.set_index(PLANT).reindex(pd.MultiIndex.from_frame(earnings[PLANT]))
        reference_profit = (before.market_profit + before.payment).to_numpy(float)
        existing = (earnings.kind != "candidate").to_numpy()
        contracted = (earnings.scheme != MERCHANT).to_numpy()
        protected = {"none": False, "contracted": contracted, "all": True}[settings.make_whole]
        loss = billing.making_whole(profit, reference_profit, existing).sum()
        payment = billing.making_whole(
            profit, reference_profit, existing & protected, fund, settings.claw_back
        )
    return earnings.assign(make_whole_payment=payment, profit_after_support=profit + payment), loss


def _by_region(components: pd.DataFrame, nodes: pd.DataFrame, household_mwh: float) -> pd.DataFrame:
    totals = components.assign(demand_mwh=nodes.demand_mwh).groupby(nodes.region, sort=False).sum()
    rows = totals.reset_index().melt(
        ["region", "demand_mwh"], var_name="component", value_name="amount"
    )
    rows["amount"] += 0.0  # turns -0.0 into 0.0
    amount_per_mwh = _per_mwh(rows.amount.to_numpy(), rows.demand_mwh.to_numpy())
    return rows.assign(
        amount_per_mwh=amount_per_mwh, household_amount=amount_per_mwh * household_mwh
    )


def _per_mwh(amount: Floats, demand_mwh: Floats) -> Floats:
    """Null where there is no demand to speak of."""
    return ratio(amount, np.where(demand_mwh > 1e-6, demand_mwh, 0.0), np.nan)


@stage("system", "contracts")
def contracts_used(cases: Annotated[Cases, Reads("contracts")]) -> Parts:
    """Each variant's contracts, whether the study's own or built from publishers' files."""
    for case in cases:
        yield "contracts", labelled(case["contracts"], variant=case.variant)


STAGES = (contracts_used, consumer_bills)
