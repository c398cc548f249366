"""Series that are stamped at the wrong time, and the checks that find them."""

import numpy as np
import pandas as pd
import pytest

from model.periods.alignment import days_late, moved_back
from pipeline.britain.timing import WITNESSES, alignments

INDEX = pd.date_range("2024-01-01", periods=120 * 48, freq="30min")


def weather(seed):
    noise = pd.Series(np.random.default_rng(seed).normal(size=len(INDEX)), INDEX)
    return noise.ewm(span=24).mean()


def datasets():
    """A made-up system in which every series follows demand and wind."""
    wind, demand = weather(1), weather(2) + np.sin(np.arange(len(INDEX)) * np.pi / 24) / 4
    price = demand - wind + weather(3) / 2
    columns = {
        "neso-demand": {"demand_mw": demand, "embedded_wind_mw": wind + weather(4) / 3},
        "elexon-fuel": {"wind_mw": wind, "ccgt_mw": demand - wind},
        "neso-metered-wind": {"scotland_wind_mw": wind / 3, "england_wales_wind_mw": wind / 2},
        "neso-generation-mix": {"wind_mw": wind},
        "lccc-day-ahead": {"day_ahead_per_mwh": price},
        "elexon-prices": {"price_per_mwh": price + weather(5) / 3},
        "neighbour-prices": {"fr_eur_per_mwh": price},
        "ember-prices": {"ie_eur_per_mwh": price},
    }
    return {name: pd.DataFrame(values) for name, values in columns.items()}


@pytest.mark.parametrize("dataset", WITNESSES)
def test_each_series_passes_on_time_and_fails_when_shifted(dataset):
    values = datasets()
    assert {each.lines_up for each in alignments(dataset, values.get)} == {True}
    for periods, words in ((48, "24 h late"), (-10, "5 h early")):
        found = list(alignments(dataset, (values | {dataset: values[dataset].shift(periods)}).get))
        assert {each.lines_up for each in found} == {False}
        assert all(words in each.finding for each in found)


def test_demand_on_the_wrong_clock_is_found():
    values = datasets()
    values["neso-demand"] = values["neso-demand"].shift(2)
    assert "1 h late" in next(alignments("neso-demand", values.get)).finding


def test_an_unrelated_series_is_doubted_but_not_moved_and_a_short_one_is_not_passed():
    values = datasets()
    unrelated = weather(9).to_frame("ie_eur_per_mwh")
    [found] = alignments("ember-prices", (values | {"ember-prices": unrelated}).get)
    assert "does not move with" in found.finding
    assert not days_late(unrelated.ie_eur_per_mwh, values["neso-demand"]).any()
    [found] = alignments("ember-prices", (values | {"ember-prices": unrelated[:96]}).get)
    assert found.lines_up is None


def test_a_shift_that_is_mended_part_way_is_undone_only_until_then():
    values = datasets()
    price = values["ember-prices"].ie_eur_per_mwh
    stamped = price.shift(48).where(INDEX < "2024-03-01", price)
    mended = moved_back(stamped, days_late(stamped, values["neso-demand"]))
    assert (mended != price).sum() <= 2 * 48
