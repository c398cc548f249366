"""A cleared market as the published tables, a row for each scenario and place."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.clearing.optimality import POWER_TOLERANCE_SHARE
from model.settlement.accounts import consumer_payment, generator_revenue
from pipeline.clearing.operation import Operated
from pipeline.storage.workspace import Parts

DECIMALS = 6  # of prices and MW; the solvers' noise is smaller, and 37.5 should read as 37.5


def tabulate(result: Operated) -> Parts:
    setup, cleared = result.setup, result.cleared
    market, fleet, network = setup.market, setup.fleet, setup.market.network

    def long(key: str, names: Sequence[str], **columns: np.ndarray) -> pd.DataFrame:
        scenario, place = np.divmod(np.arange(len(market) * len(names)), max(len(names), 1))
        keys = {
            "scenario": pd.Categorical.from_codes(
                scenario, pd.Index(market.scenarios, dtype="str")
            ),
            key: pd.Categorical.from_codes(place, pd.Index(names, dtype="str")),
        }
        flat = {
            name: (tidy(values) if name.endswith(("_mw", "_mwh")) else values).ravel()
            for name, values in columns.items()
        }
        return pd.DataFrame(keys | flat)

    price, energy, loss = map(
        tidy, (cleared.price_per_mwh, cleared.energy_per_mwh, cleared.loss_per_mwh)
    )
    yield (
        "prices",
        long(
            "node",
            network.nodes,
            price_per_mwh=price,
            generator_price_per_mwh=cleared.generator_price_per_mwh,
            energy_per_mwh=energy,
            loss_per_mwh=loss,
            congestion_per_mwh=price - energy - loss,
        ),
    )
    yield (
        "consumption",
        long(
            "node",
            network.nodes,
            demand_mw=cleared.demand_mw,
            unserved_mw=cleared.unserved_mw,
            benefit_per_hour=cleared.benefit,
            payment_per_hour=consumer_payment(cleared),
            compensation_per_hour=cleared.compensation,
            refund_per_hour=cleared.refund,
        ),
    )
    yield (
        "dispatch",
        long(
            "generator",
            list(fleet.generator),
            output_mw=cleared.output_mw,
            redispatch_mw=cleared.redispatch_mw,
            curtailed_mw=np.maximum(setup.costs.max_mw - cleared.output_mw, 0.0)
            * fleet.wind.to_numpy(),
            revenue_per_hour=generator_revenue(market, cleared),
            redispatch_payment_per_hour=cleared.redispatch_payment,
            cost_per_hour=setup.costs.value(cleared.output_mw)
            + fleet.fixed_cost_per_hour.to_numpy(),
        ),
    )

    count, flow_mw = len(network.lines), network.monitored(cleared.flow_mw)
    room_mw = np.minimum(market.upper_limit_mw - flow_mw, flow_mw - market.lower_limit_mw)
    at_limit = room_mw < 10 * POWER_TOLERANCE_SHARE * market.size_mw
    shadow = np.abs(cleared.shadow_price_per_mwh)
    lines, columns = (
        list(network.lines),
        {
            "flow_mw": cleared.flow_mw,
            "loss_mw": network.losses(cleared.flow_mw),
            "shadow_price_per_mwh": shadow[:, :count],
            "at_limit": at_limit[:, :count],
            "congestion_rent_per_hour": cleared.congestion_rent,
            "loss_rent_per_hour": cleared.loss_rent,
        },
    )
    if result.corridors:
        lines += list(setup.case["candidate_corridors"].line)
        columns = {name: np.hstack([own, result.corridors[name]]) for name, own in columns.items()}
    yield "flows", long("line", lines, **columns)
    limit_mw = market.upper_limit_mw[:, count:]
    yield (
        "boundary_flows",
        long(
            "boundary",
            network.boundaries,
            flow_mw=flow_mw[:, count:],
            limit_mw=np.where(np.isfinite(limit_mw), limit_mw, np.nan),
            shadow_price_per_mwh=shadow[:, count:],
            at_limit=at_limit[:, count:],
        ),
    )
    yield "optimality", pd.DataFrame({"scenario": market.scenarios, "violation": cleared.violation})
    for name, frame in (("markups", result.markups), ("capacity", result.capacity)):
        if frame is not None:
            yield name, frame


def tidy(values: Floats) -> Floats:
    return np.round(values, DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0
