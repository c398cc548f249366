"""A settled market as the published tables: by scenario, and for the year."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.settlement.year import Year
from pipeline.clearing.operation import Operated
from pipeline.clearing.security import post_fault_limits
from pipeline.output.workspace import Wide
from pipeline.series.loads import nodes_with_demand
from pipeline.stages import Parts, labelled

DECIMALS = 6  # of prices and MW; the solvers' noise is smaller, and 37.5 should read as 37.5
BY_SCENARIO = (
    "prices", "consumption", "dispatch", "commitment", "storage_dispatch", "interconnector_flows",
    "flows", "boundary_flows", "optimality", "markups", "post_fault_limits", "bid_purchases",
)  # fmt: skip
BY_YEAR = (
    "node_accounts", "generator_accounts", "storage_accounts", "interconnector_accounts",
    "line_accounts", "totals", "capacity", "post_fault_factors", "bid_accounts", "optima",
)  # fmt: skip


def tabulate(result: Operated, labels: Mapping[str, str], compact: bool = False) -> Parts:
    """A row for each scenario and place. `compact` leaves out flows, and nodes with no demand."""
    setup, cleared, ledgers = result.setup, result.traded, result.ledgers
    scenarios, network = setup.market.scenarios, setup.market.network
    price, energy, loss = map(
        tidy, (cleared.price_per_mwh, cleared.energy_per_mwh, cleared.loss_per_mwh)
    )
    prices = {
        "price_per_mwh": price,
        "generator_price_per_mwh": cleared.generator_price_per_mwh,
        "energy_per_mwh": energy,
        "loss_per_mwh": loss,
        "congestion_per_mwh": price - energy - loss,
        "price_unique": cleared.price_unique,
    }
    tables: dict[str, tuple[Sequence[str], Mapping[str, np.ndarray]]] = {
        "prices": (network.nodes, prices),
        "consumption": (network.nodes, vars(ledgers.consumers)),
        "bid_purchases": (list(setup.case["bids"].bid), vars(ledgers.bids)),
        "dispatch": (list(setup.fleet.generator), vars(ledgers.plant)),
        "commitment": (list(setup.fleet.generator[setup.fleet.committed]), vars(ledgers.committed)),
        "storage_dispatch": (list(setup.stores.storage), vars(ledgers.stores)),
        "interconnector_flows": (list(setup.links.interconnector), vars(ledgers.links)),
        "flows": (result.line_names, vars(ledgers.lines)),
        "boundary_flows": (network.boundaries, vars(ledgers.boundaries)),
    }
    if compact:
        at = nodes_with_demand(setup.case)
        used = {name: values[:, at] for name, values in vars(ledgers.consumers).items()}
        tables |= {"consumption": ([network.nodes[n] for n in at], used), "flows": ((), {})}
    for name, (places, columns) in tables.items():
        if len(places):
            yield name, Wide(labels, scenarios, places, columns)
    checked = pd.DataFrame({"scenario": scenarios, "violation": cleared.violation})
    yield "optimality", labelled(checked, **labels)
    if result.markups is not None:
        yield "markups", labelled(result.markups, **labels)
    if result.binding is not None and result.security:
        reached = post_fault_limits(result.binding, setup.market, result.security)
        yield "post_fault_limits", labelled(reached, **labels)


def accounts(result: Operated, year: Year) -> dict[str, pd.DataFrame]:
    """`year` may hold more periods than `result`, which gives only the names."""
    setup = result.setup
    tables = {
        "node_accounts": pd.DataFrame({"node": setup.market.network.nodes, **year.nodes()}),
        "bid_accounts": setup.case["bids"][["bid", "node", "quantity_mw", "price_per_mwh"]].assign(
            **year.bids()
        ),
        "generator_accounts": setup.fleet[["generator", "node", "technology", "owner"]].assign(
            **year.plant()
        ),
        "storage_accounts": setup.stores[["storage", "node", "technology"]].assign(**year.stores()),
        "interconnector_accounts": setup.links[["interconnector", "node", "neighbour"]].assign(
            **year.links()
        ),
        "line_accounts": pd.DataFrame({"line": result.line_names, **year.lines()}),
        "totals": pd.DataFrame([year.summary()]),
        "capacity": result.capacity,
        "optima": result.optima,
    }
    return {name: table for name, table in tables.items() if table is not None and len(table)}


def traces(result: Operated) -> pd.DataFrame:
    """The few figures in each scenario that later stages need, as the large tables are not kept."""
    setup, ledgers, fleet = result.setup, result.ledgers, result.setup.fleet
    plant, stores = ledgers.plant, ledgers.stores
    columns = {
        "scenario": setup.market.scenarios,
        "price_per_mwh": result.traded.generator_price_per_mwh[:, setup.market.network.swing],
        "redispatch_cost_per_hour": ledgers.redispatch_cost_per_hour,
        "curtailed_mw": plant.curtailed_mw.sum(axis=1),
        "wind_turned_down_mw": -plant.redispatch_mw[:, fleet.wind].sum(axis=1),
    }
    for prefix, values, groups in (
        ("output_mw", plant.output_mw, fleet.observed_as),
        ("scheduled_mw", plant.output_mw - plant.redispatch_mw, fleet.observed_as),
        ("flow_mw", ledgers.boundaries.flow_mw, setup.case["boundaries"].boundary),
        ("import_mw", ledgers.links.import_mw, setup.links.interconnector),
        ("storage_mw", stores.discharge_mw - stores.charge_mw, setup.stores.technology),
    ):
        for name in groups.dropna().unique():
            total = values[:, (groups == name).to_numpy()].sum(axis=1)
            columns[f"{prefix}:{name}"] = total.astype(np.float32)
    return pd.DataFrame(columns | _behind_boundaries(result))


def _behind_boundaries(result: Operated) -> dict[str, np.ndarray]:
    """For each boundary with a published limit: its flow before plant, links and stores were
    redispatched, and the wind that was turned down on the side that sends that flow."""
    setup, cleared, network = result.setup, result.traded, result.setup.market.network
    tested = np.flatnonzero(setup.case["boundaries"].constraint_groups.notna())
    if not len(tested):
        return {}
    factors = network.factors(network.boundary_signs[tested]).T
    moved_mw = cleared.redispatch_mw @ factors[setup.traded.offers.node]
    moved_mw += cleared.store_redispatch_mw @ factors[setup.market.stores.node]
    scheduled_mw = result.ledgers.boundaries.flow_mw[:, tested] - moved_mw
    wind = setup.fleet.wind.to_numpy()
    down_mw = np.maximum(-result.ledgers.plant.redispatch_mw[:, wind], 0.0)
    behind_mw = down_mw @ (factors - factors.min(axis=0))[setup.costs.node[wind]]
    columns = {"wind_bids_mw": down_mw.sum(axis=1)}
    for column, boundary in enumerate(tested):
        columns[f"scheduled_flow_mw:{network.boundaries[boundary]}"] = scheduled_mw[:, column]
        columns[f"wind_bids_mw:{network.boundaries[boundary]}"] = behind_mw[:, column]
    return {name: values.astype(np.float32) for name, values in columns.items()}


def tidy(values: Floats) -> Floats:
    return np.round(values, DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0
