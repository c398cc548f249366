"""What one cleared market pays under each contract, and what each kind of plant earns."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.settlement.accounts import generator_revenue
from model.support.bills import purchases
from model.support.contracts import Rates
from pipeline.clearing.operation import Operated
from pipeline.system.contracts import holdings_of, portfolio_of

SUPPORT_TABLES = ("support", "earnings", "purchases")  # the last two are for `bills` alone
MERCHANT = "merchant"
SUMS = ["generation_mwh", "market_profit", "payment"]
DESCRIBING = ["technology", "node", "owner"]


def support_tables(
    result: Operated, accounts: Mapping[str, pd.DataFrame]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """`accounts` are the same result's yearly tables. Every number adds up over parts of a year."""
    setup = result.setup
    held = _by_holding(result, accounts["generator_accounts"].profit.to_numpy())
    by_contract = held.groupby(["contract", "scheme", "technology", "node"], sort=False)
    support = by_contract[["generation_mwh", "unpaid_mwh", "payment"]].sum()
    yield "support", support.reset_index()

    earnings = [_by_scheme(setup.fleet, held, accounts["generator_accounts"])]
    if len(stores := accounts.get("storage_accounts", pd.DataFrame())):
        earnings.append(_of_stores(stores))
    yield "earnings", pd.concat(earnings, ignore_index=True)

    nodes, at_nodes = setup.case["nodes"], accounts["node_accounts"]
    yield (
        "purchases",
        pd.DataFrame(asdict(purchases(result.cleared, setup.hours))).assign(
            node=nodes.node.to_numpy(),
            region=nodes.region.fillna(nodes.node).to_numpy(),
            benefit=setup.hours @ result.cleared.benefit,
            producer_surplus=at_nodes.producer_surplus.to_numpy(),
        ),
    )


def _by_holding(result: Operated, profit: Floats) -> pd.DataFrame:
    """A row for each row of the contracts table on each generator of the fleet."""
    setup, cleared = result.setup, result.cleared
    fleet, hours, table = setup.fleet, setup.hours, setup.case["contracts"]
    portfolio = portfolio_of(setup.case, fleet, setup.periods, setup.market.offers)
    rates = Rates(portfolio, cleared.generator_price_per_mwh)
    sums = np.zeros((len(portfolio.contracts), 5))
    if portfolio.contracts:
        margin = generator_revenue(setup.market, cleared) - setup.costs.value(cleared.output_mw)
        margin, all_mw = map(np.asfortranarray, (margin, cleared.output_mw))  # read by column
        for row, contract in enumerate(portfolio.contracts):
            covered_hours = hours * portfolio.cover(contract)
            output_mw = np.maximum(all_mw[:, contract.offer], 0.0)
            own, share = margin[:, contract.offer], covered_hours.sum() / hours.sum()
            other_costs = hours @ own - profit[contract.offer]  # such as fixed ones
            sums[row] = (
                covered_hours @ output_mw,
                covered_hours @ own - share * other_costs,
                hours @ rates.payment(contract, all_mw, setup.costs.max_mw),
                covered_hours @ (output_mw * rates.unpaid(contract)),
                share,
            )
    held = holdings_of(fleet)
    plant, positions = fleet.iloc[[k for k, _ in held]], [h.position for _, h in held]
    return pd.DataFrame(sums, columns=[*SUMS, "unpaid_mwh", "share"]).assign(
        **{name: table[name].iloc[positions].array for name in ("contract", "scheme")},
        **{name: plant[name].array for name in ("generator", "technology", "node")},
    )


def _by_scheme(fleet: pd.DataFrame, held: pd.DataFrame, accounts: pd.DataFrame) -> pd.DataFrame:
    """Whatever of a generator's output and profit is under no contract is merchant."""
    whole = accounts.set_index("generator").rename(
        columns={"output_mwh": "generation_mwh", "profit": "market_profit"}
    )
    contracted = held.groupby(["generator", "scheme"], sort=False, as_index=False)[SUMS].sum()
    covered = held.groupby("generator")[[*SUMS, "share"]].sum().reindex(whole.index, fill_value=0.0)
    rest = (whole[SUMS[:2]] - covered[SUMS[:2]]).assign(payment=0.0, scheme=MERCHANT)
    rows = pd.concat([contracted, rest[covered.share < 1 - 1e-9].reset_index()], ignore_index=True)
    plant = fleet.set_index("generator")
    rows = rows.join(plant[[*DESCRIBING, "wind"]], on="generator")
    kind = np.where(rows.generator.map(plant.candidate), "candidate", "generator")
    return rows.assign(kind=kind).rename(columns={"generator": "name"})


def _of_stores(accounts: pd.DataFrame) -> pd.DataFrame:
    return accounts.reindex(columns=DESCRIBING).assign(
        kind="storage",
        name=accounts.storage,
        scheme=MERCHANT,
        wind=False,
        generation_mwh=accounts.discharge_mwh - accounts.charge_mwh,
        market_profit=accounts.profit,
        payment=0.0,
    )
