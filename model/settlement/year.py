"""The year's accounts: the ledgers summed over the scenarios' hours."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints, ratio
from model.designs.rules import Cleared
from model.market.stores import PERIOD_HOURS
from model.settlement.ledgers import Books, Ledger, Ledgers

NOTICEABLE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Moments(Ledger):
    """What the means and spreads of prices, and the hours of congestion, are worked out from."""

    hours: Floats
    price: Floats  # by node
    price_squared: Floats
    generator_price: Floats
    generator_price_squared: Floats  # the mean over nodes
    variance_across_nodes: Floats
    exports_mw: Floats  # by link
    congested: Floats  # by line
    any_congested: Floats
    any_unserved: Floats


@dataclass(frozen=True, eq=False)
class Year:
    """Parts of a year add up, so that a large network can be cleared a few weeks at a time."""

    books: Books
    totals: Ledgers
    moments: Moments

    @classmethod
    def of(
        cls, books: Books, ledgers: Ledgers, cleared: Cleared, congested: Flags, hours: Floats
    ) -> "Year":
        paid, earned = cleared.price_per_mwh, cleared.generator_price_per_mwh
        moments = Moments(
            np.ones(len(hours)), paid, paid**2, earned, (earned**2).mean(axis=1),
            earned.var(axis=1), np.maximum(-ledgers.links.import_mw, 0.0),
            congested.astype(float), congested.any(axis=1).astype(float),
            (ledgers.consumers.unserved_mw.sum(axis=1) > NOTICEABLE_MW).astype(float),
        )  # fmt: skip
        totals = Ledgers(*(ledger.over(hours) for ledger in vars(ledgers).values()))
        return cls(books, totals, moments.over(hours))

    def __add__(self, other: "Year") -> "Year":
        pairs = zip(vars(self.totals).values(), vars(other.totals).values(), strict=True)
        return Year(self.books, Ledgers(*(a + b for a, b in pairs)), self.moments + other.moments)

    def nodes(self) -> dict[str, Floats]:
        consumers, moments, count = self.totals.consumers, self.moments, len(self.moments.price)
        mean = moments.price / moments.hours
        profit = np.concatenate([self.plant()["profit"], self.stores()["profit"]])
        at: Ints = np.concatenate([self.books.costs.node, self.books.store_node])
        surplus = consumers.benefit_per_hour - consumers.payment_per_hour
        return {
            "demand_mwh": consumers.demand_mw,
            "payment": consumers.payment_per_hour,
            "consumer_surplus": surplus + consumers.compensation_per_hour,
            "producer_surplus": np.bincount(at, profit, count).astype(float),
            "mean_price_per_mwh": mean,
            "price_sd_per_mwh": _spread(moments.price_squared / moments.hours, mean),
            "mean_generator_price_per_mwh": moments.generator_price / moments.hours,
        }

    def bids(self) -> dict[str, Floats]:
        bids = self.totals.bids
        return {
            "bought_mwh": bids.bought_mw,
            "payment": bids.payment_per_hour,
            "surplus": bids.surplus_per_hour,
        }

    def plant(self) -> dict[str, Floats]:
        plant, units = self.totals.plant, self.totals.committed
        emissions_t = plant.output_mw * self.books.emission_t_per_mwh
        if rates := self.books.online_emissions:
            emissions_t[rates.offer] += rates.no_load_t_per_mw_hour * units.online_mw
            emissions_t[rates.offer] += rates.start_t_per_mw * units.started_mw / PERIOD_HOURS
        return {
            "output_mwh": plant.output_mw,
            "curtailed_mwh": plant.curtailed_mw,
            "redispatch_mwh": plant.redispatch_mw,
            "revenue": plant.revenue_per_hour,
            "redispatch_payment": plant.redispatch_payment_per_hour,
            "cost": plant.cost_per_hour,
            "profit": plant.revenue_per_hour - plant.cost_per_hour,
            "emissions_t": emissions_t,
        }

    def stores(self) -> dict[str, Floats]:
        stores = self.totals.stores
        return {
            "charge_mwh": stores.charge_mw,
            "discharge_mwh": stores.discharge_mw,
            "revenue": stores.revenue_per_hour,
            "redispatch_payment": stores.redispatch_payment_per_hour,
            "cost": stores.cost_per_hour,
            "profit": stores.revenue_per_hour - stores.cost_per_hour,
        }

    def links(self) -> dict[str, Floats]:
        links = self.totals.links
        return {
            "import_mwh": links.import_mw + self.moments.exports_mw,
            "export_mwh": self.moments.exports_mw,
            "redispatch_mwh": links.redispatch_mw,
            "revenue": links.revenue_per_hour,
            "redispatch_payment": links.redispatch_payment_per_hour,
            "cost_abroad": links.revenue_per_hour - links.rent_per_hour,
            "rent": links.rent_per_hour,
            "home_rent": self.books.rent_share * links.rent_per_hour,
        }

    def lines(self) -> dict[str, Floats]:
        lines = self.totals.lines
        return {
            "mean_flow_mw": lines.flow_mw / self.moments.hours,
            "loss_mwh": lines.loss_mw,
            "congested_hours": self.moments.congested,
            "congestion_rent": lines.congestion_rent_per_hour,
            "loss_rent": lines.loss_rent_per_hour,
        }

    def summary(self) -> dict[str, float]:
        """Welfare is counted at home: trade at what it costs or earns, less the rent kept here."""
        consumers, moments = self.totals.consumers, self.moments
        nodes, plant, stores, links = (
            {name: float(values.sum()) for name, values in accounts.items()}
            for accounts in (self.nodes(), self.plant(), self.stores(), self.links())
        )
        import_cost = links["revenue"] - links["home_rent"]
        cost = plant["cost"] + stores["cost"] + import_cost
        received = nodes["payment"] - consumers.compensation_per_hour.sum()
        mean = moments.generator_price.mean() / moments.hours
        within = np.sqrt(moments.variance_across_nodes / moments.hours)
        overall = _spread(moments.generator_price_squared / moments.hours, mean)
        figures = {
            "demand_mwh": nodes["demand_mwh"],
            "unserved_mwh": consumers.unserved_mw.sum(),
            "unserved_hours": moments.any_unserved,
            "loss_mwh": self.totals.lines.loss_mw.sum(),
            "revenue": nodes["payment"],
            "generation_cost": cost,
            "redispatch_cost": self.totals.redispatch_cost_per_hour,
            "consumer_benefit": consumers.benefit_per_hour.sum(),
            "consumer_surplus": nodes["consumer_surplus"],
            "producer_surplus": nodes["producer_surplus"],
            "network_surplus": received - plant["revenue"] - stores["revenue"] - import_cost,
            "welfare": consumers.benefit_per_hour.sum() - cost,
            "wind_profit": self.plant()["profit"][self.books.wind].sum(),
            "wind_curtailed_mwh": plant["curtailed_mwh"],
            "emissions_t": plant["emissions_t"],
            "mean_price_per_mwh": ratio(
                consumers.payment_per_hour.sum(), consumers.demand_mw.sum(), np.nan
            ),
            "price_cv_within_hours": ratio(within, np.abs(mean), np.nan),
            "price_cv_overall": ratio(overall, np.abs(mean), np.nan),
            "congested_hours": moments.any_congested,
            "net_import_mwh": links["import_mwh"] - links["export_mwh"],
            "import_cost": import_cost,
            "interconnector_rent": links["home_rent"],
            "storage_profit": stores["profit"],
        }
        return {name: float(value) for name, value in figures.items()}


def _spread(mean_square: Floats, mean: Floats) -> Floats:
    """The standard deviation. A variance that is only rounding would show as its root."""
    variance = mean_square - mean**2
    return np.sqrt(np.where(variance > 1e-13 * mean_square, variance, 0.0))
