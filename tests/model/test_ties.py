"""Weeks in which much wind is tied at one price, and its losses are only metered."""

from dataclasses import replace

import numpy as np
import pytest

from model.clearing import windows
from model.clearing.solve import solve
from model.designs.zones import zonal_market
from model.market.stores import Stores
from tests.support.markets import market

WEEK = 336


def windy_week(seed):
    """Four nodes in a line, each with two kinds of wind, sun, two kinds of gas, and two stores."""
    rng, t = np.random.default_rng(seed), np.arange(WEEK)[:, None]
    offers = [(n, 4000, price) for n in range(4) for price in (-20, 0, 0, 40 + 5 * n, 90)]
    lines = [(n, n + 1, np.inf, 2e-6) for n in range(3)]
    week = market([0] * 4, offers, lines, swing=3).take(np.zeros(WEEK, int))
    wind = (1.1 + np.sin(t / 40 + rng.uniform(0, 6))) * rng.uniform(0.8, 1, (WEEK, 4))
    week.offers.max_mw[:, 0::5] = week.offers.max_mw[:, 1::5] = wind * [4000, 3000, 2000, 1000]
    week.offers.max_mw[:, 2::5] = np.maximum(np.sin(t * np.pi / 24), 0) * 2000
    week.demand.reference_mw[:] = (1 + 0.2 * np.sin(t * np.pi / 24 + 1)) * [2000, 5000, 9000, 12000]
    power_mw = rng.uniform(500, 5000, 8)
    stores = Stores(
        np.arange(8) % 4,
        power_mw,
        power_mw * rng.choice([2, 8], 8),
        rng.choice([0.75, 0.87, 0.99, 1], 8),
        wear_per_mwh=rng.choice([0, 2.0], 8),
    )
    return replace(week, scenarios=t[:, 0].astype(str), window=np.zeros(WEEK, int), stores=stores)


@pytest.mark.parametrize("seed", [3, 9, 11])
def test_one_price_is_found_without_falling_back_on_slower_steps(seed, monkeypatch):
    """Each fails either if tau may pass the gap, or if what slides along a tie is not braked."""
    monkeypatch.setattr(windows, "_paces", lambda _: [windows.BRISK])
    national, _ = zonal_market(windy_week(seed), np.zeros(4, int), {})
    assert solve(national).solved.all()
