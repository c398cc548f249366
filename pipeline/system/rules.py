"""A case's price zones, and its terms of redispatch."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.designs.rules import Rules
from pipeline.studies.consistency import price_zone_of
from pipeline.studies.study import Case

# What an offer that follows a given flow has: its own price already makes it the last resort.
FOLLOWED = {
    "may_redispatch": True, "moved_last": True, "may_stop": True, "redispatch_share": 1.0,
    "offer_markup_per_mwh": 0.0, "bid_markdown_per_mwh": 0.0,
}  # fmt: skip


def rules_of(
    case: Case,
    fleet: pd.DataFrame,
    links: pd.DataFrame,
    stores: pd.DataFrame,
    followed_stores: int,
) -> Rules:
    """By offer: the plant, the links' imports and exports, and the stores that follow a profile."""
    settings = case.settings.redispatch
    zone_of_node, zones = pd.factorize(price_zone_of(case))
    rules = Rules(
        zone_of_node=zone_of_node,
        transfer_limits_mw={
            (zones.get_loc(limit.from_zone), zones.get_loc(limit.to_zone)): limit.capacity_mw
            * case.settings.network.rating_scale
            for limit in case["transfer_limits"].itertuples()
        },
        redispatch="least-cost" if settings.perfect else settings.method,
        redispatch_demand=settings.demand,
    )
    if settings.perfect:
        return rules

    def terms(rows: pd.DataFrame, share: float) -> list[Floats]:
        return [
            rows.redispatch_share.fillna(share).to_numpy(float),
            rows.offer_markup_per_mwh.fillna(settings.offer_markup_per_mwh).to_numpy(float),
            rows.bid_markdown_per_mwh.fillna(settings.bid_markdown_per_mwh).to_numpy(float),
        ]

    plant, legs = terms(fleet, 1.0), terms(pd.concat([links, links]), settings.interconnector_share)
    share, markup, markdown = map(np.concatenate, zip(plant, legs, strict=True))
    kinds = fleet.technology if settings.technologies is None else settings.technologies
    store_share, store_markup, store_markdown = terms(stores, settings.storage_share)
    if settings.method == "pro-rata":  # which cannot move stores
        store_share = np.zeros_like(store_share)
    stops_import = (legs[0][: len(links)] > 0) & settings.stop_imports
    rules = replace(
        rules,
        may_stop=np.pad(stops_import, (len(fleet), len(links))),
        may_redispatch=np.pad(fleet.technology.isin(kinds), (0, 2 * len(links)), constant_values=1),
        moved_last=np.pad(fleet.must_run, (0, 2 * len(links)), constant_values=1),
        redispatch_share=share,
        offer_markup_per_mwh=markup,
        bid_markdown_per_mwh=markdown,
        offer_markup_share=settings.offer_markup_share,
        bid_markdown_share=settings.bid_markdown_share,
        store_redispatch_share=store_share,
        unplanned_start_share=settings.unplanned_start_markup_share,
        store_markup_per_mwh=store_markup,
        store_markdown_per_mwh=store_markdown,
    )
    return with_followers(rules, followed_stores)


def with_followers(rules: Rules, count: int) -> Rules:
    """For a market with that many more offers, each of which follows a given flow."""
    longer: dict[str, Any] = {
        name: np.append(values, np.full(count, value))
        for name, value in FOLLOWED.items()
        if np.ndim(values := getattr(rules, name))
    }
    return replace(rules, **longer)
