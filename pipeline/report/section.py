"""One study's part of the report: which charts and tables it has, and their data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from pipeline.report import answer, evidence, input_charts, result_charts
from pipeline.report.network_map import network_map
from pipeline.report.style import image
from pipeline.stages import BLOCKS
from pipeline.storage.database import Connection

# The design to draw, where several were run: the one with the most to show about location.
MOST_LOCATIONAL = ("nodal", "zonal", "nodal-generators", "national", "uniform")

Drawing = tuple[str, str, Callable[[], Figure]]


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    source: str


class Section:
    def __init__(self, database: Connection, study: str) -> None:
        self.database, self.labels = database, {"study": study}
        self.about = self.rows("studies").iloc[0]
        run = self.rows("summary").sort_values("resolution", ascending=False)
        self.resolution = run.resolution.iloc[0]
        outcomes = answer.outcomes(database, study, self.resolution)
        self.variant = outcomes.variant[0]
        self.outcomes = outcomes[outcomes.variant == self.variant]
        self.labels |= {"variant": self.variant, "resolution": self.resolution}
        self.design = next(name for name in MOST_LOCATIONAL if name in set(self.outcomes.design))
        self.currency, self.hours = self.about.currency, outcomes.hours[0]

    def rows(self, table: str, *ignoring: str, **labels: str) -> pd.DataFrame:
        """A table's rows for this study, and for its variant and resolution unless ignored."""
        columns = self.database.table(table).columns
        wanted = {
            k: v for k, v in (self.labels | labels).items() if k in columns and k not in ignoring
        }
        where = " AND ".join(f"{name} = ${name}" for name in wanted)
        return self.database.execute(f"FROM {table} WHERE {where}", wanted).df()

    def content(self) -> dict:
        gains, note = answer.gains_table(self.database, self.about.study, self.resolution)
        return {
            "about": self.about,
            "variant": self.variant,
            "resolution": self.resolution,
            "sentences": answer.sentences(self.outcomes),
            "gains": evidence.Listing("Every variant", note, gains),
            "results": _drawn(self._result_charts()),
            "inputs": _drawn(self._input_charts()),
            "evidence": list(evidence.listings(self.rows)),
            "sources": self.rows("sources"),
            "repairs": evidence.repairs(self.rows("data_issues")),
        }

    def _result_charts(self) -> Iterator[Drawing]:
        nodes, design, currency = self.rows("nodes"), self.design, self.currency
        prices = self.rows("annual_prices", design=design).set_index("node").loc[nodes.node]
        nodes["price"] = prices.generator_price_per_mwh.to_numpy()
        lines = self.rows("congestion_by_line", design=design)
        yield (
            f"Prices and flows under {design}",
            "Wider lines carry more; arrows show the mean direction.",
            partial(network_map, nodes, lines, self.hours, currency),
        )
        names = nodes.node.where(nodes.node == nodes.name, nodes.node + " " + nodes.name).set_axis(
            nodes.node
        )
        parts = prices[["loss_per_mwh", "congestion_per_mwh"]].set_axis(
            ["losses", "congestion"], axis=1
        )
        energy = f"{prices.energy_per_mwh.iloc[0]:,.2f} {currency}/MWh"
        yield (
            f"The parts of the {design} price",
            f"Each is added to a mean energy part of {energy}.",
            partial(result_charts.bars, parts.set_axis(names), f"Mean ({currency}/MWh)"),
        )
        yield from self._gain_charts(names)
        built = self.rows("capacity", "variant", resolution=BLOCKS)
        for (variant, kind), rows in built.groupby(["variant", "kind"]):
            amounts = rows.pivot(index="asset", columns="design", values="built").loc[
                rows.asset.unique()
            ]
            unit = "Capacity built (MW)" if kind == "plant" else "Lines built (number)"
            yield (
                f"What was built: {kind}s",
                f"Variant {variant}; a {rows.optimum.iloc[0]} optimum.",
                partial(result_charts.bars, amounts, unit),
            )
        if len(days := self._daily_prices()):
            yield (
                "Back-test of prices",
                "Observed prices are not an input.",
                partial(result_charts.daily_prices, days, currency),
            )

    def _gain_charts(self, names: pd.Series) -> Iterator[Drawing]:
        gains = self.rows("winners_and_losers").dropna(subset="gain")
        gains = gains[(gains.design != gains.reference_design) & (gains.party != "network")]
        if gains.empty:
            return
        design = next(name for name in MOST_LOCATIONAL if name in set(gains.design))
        against, period = f"Against {gains.reference_design.iloc[0]}.", answer.period_of(self.hours)
        local = gains[(gains.grouped_by == "node") & (gains.design == design)]
        local = (
            local.pivot(index="name", columns="party", values="gain")
            .loc[names.index]
            .set_axis(names)
        )
        yield (
            f"Who gains under {design}, by region",
            f"{against} The network's gain is not shared out.",
            partial(result_charts.gains, local, self.currency, period),
        )
        kinds = gains[gains.grouped_by == "technology"].pivot(
            index="name", columns="design", values="gain"
        )
        title = "Who gains" + f" under {design}" * (len(kinds.columns) == 1) + ", by technology"
        yield title, against, partial(result_charts.gains, kinds, self.currency, period)

    def _daily_prices(self) -> pd.DataFrame:
        days = self.rows("backtest_days", design="national").dropna().sort_values("day")
        return days.rename(columns={"model_per_mwh": "model", "observed_per_mwh": "observed"})

    def _input_charts(self) -> Iterator[Drawing]:
        blocks, half_hours = self.rows("demand_blocks"), self.rows("half_hours")
        if len(blocks) > 1:
            yield (
                "Load-duration curves and blocks",
                f"{len(blocks)} blocks of demand, after scaling.",
                partial(input_charts.load_duration, self.rows("load_duration"), blocks),
            )
        if len(half_hours):
            yield (
                "The daily profile",
                "Shading spans the 10th to the 90th percentile of days.",
                partial(input_charts.daily_profile, half_hours, self.rows("half_hour_blocks")),
            )
            yield (
                "Every half-hour",
                "Demand after scaling.",
                partial(input_charts.heat_map, half_hours),
            )
        if len(states := self.rows("wind_states")):
            yield (
                "Wind states",
                "Each bin stands at its mid-point.",
                partial(input_charts.wind_states, states),
            )
        if (plant := self.rows("generators")).capacity_mw.any():
            yield (
                "The merit order",
                "Existing plant at derated capacity and mean cost.",
                partial(input_charts.merit_order, plant, self.currency),
            )


def _drawn(drawings: Iterator[Drawing]) -> list[Chart]:
    return [Chart(title, caption, image(draw)) for title, caption, draw in drawings]
