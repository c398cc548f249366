"""The shipped tables are what their commands make."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pipeline.derive.gb_offers import fitted, with_settings
from pipeline.studies.catalogue import BUILT_IN
from tests.support.files import edit


def assert_shipped(study, written, folder):
    assert len(written) >= 2
    for line in written:
        path = folder / line.removeprefix("Wrote ")
        ours, shipped = pd.read_csv(path), pd.read_csv(BUILT_IN / study / path.name)
        pd.testing.assert_frame_equal(ours, shipped, rtol=1e-3, check_dtype=False)


@pytest.mark.slow
@pytest.mark.parametrize("study", ["four-node", "green-1996"])
def test_deriving_again_gives_the_shipped_tables(study, cheviot, data, tmp_path):
    written = cheviot("derive", study, "copy", "--data", data).out.splitlines()
    assert_shipped(study, written, tmp_path)


@pytest.mark.slow
def test_gbs_tables_are_derived_even_if_its_fit_has_no_line_to_write_to(cheviot, data, tmp_path):
    """The fit takes minutes. The back-test checks the means that it matches."""
    cheviot("init", "gb", "copy")
    edit(tmp_path / "copy" / "study.toml", "usable_limit_share =", "# usable_limit_share =")
    result = cheviot("derive", "gb", "copy", "--data", data)
    assert "no line sets usable_limit_share, so nothing is fitted" in result.err
    assert_shipped("gb", result.out.splitlines(), tmp_path)


def test_the_fit_finds_the_values_that_made_its_observations():
    start_utc = pd.date_range("2024-01-01", periods=14 * 48, freq="30min")
    wind_pu = np.random.default_rng(0).uniform(size=len(start_utc))

    def clear(values, rows, respond):
        cost, response, scale, ratio, share = values.values()
        wind_mw = 5000 * scale * wind_pu[rows]
        columns = {
            "day_ahead_per_mwh": 70 + cost - wind_mw / 500,
            "net_import_mw": 6000 - 100 * response - wind_mw / 5,
            "cost_per_hour": 150 * np.maximum(wind_mw * ratio - 3000 * share, 0),
            "scottish_transfer_mw": np.minimum(wind_mw, 4000 * share) + 50 * respond,
            "scheduled_flow_mw:B2": wind_mw * ratio / 2,
            "scheduled_flow_mw:B6": wind_mw,
        }
        return pd.DataFrame(columns, rows).assign(windy_cost_per_hour=columns["cost_per_hour"])

    true = {
        "variable_cost_per_mwh": 4.5, "price_response_per_mwh": 15.0, "scottish_wind_scale": 1.26,
        "wind_yield_ratio": 1.3, "usable_limit_share": 0.9,
    }  # fmt: skip
    trials = SimpleNamespace(clear=clear, periods=pd.DataFrame({"start_utc": start_utc}))
    assert fitted(trials, clear(true, np.arange(len(start_utc)), True)) == true

    text = with_settings((BUILT_IN / "gb" / "study.toml").read_text(encoding="utf-8"), true)
    assert "usable_limit_share = 0.9  # fitted" in text and "{ NSCO = 1.3" in text
