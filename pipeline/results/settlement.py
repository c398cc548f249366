"""The year under each design, in one row."""

from collections.abc import Mapping
from typing import Annotated

import pandas as pd

from model.settlement.shares import clean_generation, fossil_generation
from pipeline.reading.issues import note
from pipeline.stages import Cases, Finding, Parts, Reads, stage

LABELS = ["variant", "resolution", "design"]
REFERENCE = Reads(settings="designs reference_design")
NOTICEABLE_UNSERVED_MWH = 0.01


def money_balances(
    summary: pd.DataFrame, generator_accounts: pd.DataFrame, storage_accounts: pd.DataFrame
) -> Finding:
    """The three surpluses sum to welfare, and energy supplied equals energy used and lost."""
    summary = summary.set_index(LABELS)
    stores = storage_accounts.groupby(LABELS)[["discharge_mwh", "charge_mwh"]].sum()
    stored_mwh = (stores.charge_mwh - stores.discharge_mwh).reindex(summary.index, fill_value=0.0)
    supply_mwh = generator_accounts.groupby(LABELS).output_mwh.sum() + summary.net_import_mwh
    use_mwh = summary.demand_mwh + summary.loss_mwh + stored_mwh
    surpluses = summary.consumer_surplus + summary.producer_surplus + summary.network_surplus
    money = ((surpluses - summary.welfare).abs() / (1 + summary.consumer_benefit.abs())).max()
    energy = ((supply_mwh - use_mwh).abs() / (1 + summary.demand_mwh)).max()
    detail = f"money is out by {money:.0e}, energy by {energy:.0e}"
    return bool(money < 1e-9 and energy < 1e-5), detail


@stage("market", "summary", checks=(money_balances,))
def settlement(
    totals: pd.DataFrame,
    capacity: pd.DataFrame,
    generators: pd.DataFrame,
    generator_accounts: pd.DataFrame,
    cases: Annotated[Cases, Reads(settings="demand.lost_load_per_mwh")],
) -> Parts:
    """Who pays and who gains over the year, net of the capital of whatever was built."""
    capital = totals[LABELS].join(capacity.groupby(LABELS).capital_cost.sum(), on=LABELS)
    capital_cost = capital.capital_cost.astype(float).fillna(0.0)
    lost_load = {case.variant: case.settings.demand.lost_load_per_mwh for case in cases}
    for row in totals[totals.unserved_mwh > NOTICEABLE_UNSERVED_MWH].itertuples():
        reason = (
            f"{row.unserved_mwh:,.1f} MWh of demand is unserved, and valued at "
            f"{lost_load[row.variant]:,.0f} per MWh. It falls in {row.unserved_hours:,.1f} hours"
        )
        note(f"{row.variant}, {row.resolution}, {row.design}", "assumed", reason)
    net_welfare = totals.welfare - capital_cost
    summary = totals.assign(capital_cost=capital_cost, net_welfare=net_welfare)
    clean = _clean_shares(totals, generators, generator_accounts)
    yield "summary", summary.join([clean, _fossil_shares(totals, generators, generator_accounts)])


def _clean_shares(
    totals: pd.DataFrame, generators: pd.DataFrame, accounts: pd.DataFrame
) -> pd.DataFrame:
    """A row for each of `totals`, which is blank if its variant marks no plant."""
    marks, rows = ["renewable", "low_carbon", "wind"], []
    marked = generators[["variant", "generator", *marks]].dropna()
    for labels in totals[LABELS].to_dict("records"):
        plant = matching(accounts, labels).merge(marked, on=["variant", "generator"])
        flags = (plant[mark].to_numpy(bool) for mark in marks)
        shares = clean_generation(plant.output_mwh.to_numpy(float), *flags)
        rows.append(shares if len(plant) else dict.fromkeys(shares, float("nan")))
    return pd.DataFrame(rows, totals.index)


def _fossil_shares(
    totals: pd.DataFrame, generators: pd.DataFrame, accounts: pd.DataFrame
) -> pd.DataFrame:
    marked = generators[["variant", "generator", "gas"]].assign(
        rated=generators.emission_t_per_mwh != 0,
        clean=generators.low_carbon.fillna(generators.wind),
    )
    rows = []
    for labels in totals[LABELS].to_dict("records"):
        plant = matching(accounts, labels).merge(marked, on=["variant", "generator"])
        amounts = (plant[name].to_numpy(float) for name in ("output_mwh", "emissions_t"))
        flags = (plant[name].to_numpy(bool) for name in ("gas", "rated", "clean"))
        rows.append(fossil_generation(*amounts, *flags))
    return pd.DataFrame(rows, totals.index)


def matching(table: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    shared = [name for name in labels if name in table]
    return table[(table[shared] == [labels[name] for name in shared]).all(axis=1)]
