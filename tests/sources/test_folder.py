"""Files in a data folder that look as if they were meant to be used."""

import pandas as pd

from pipeline.britain.publishers.datasets import DATASETS
from pipeline.output.folder import OutputFolder
from pipeline.sources.find import find_sources
from pipeline.sources.library import Library
from pipeline.sources.wanted import Wanted
from tests.support.files import neso_year, save


def test_a_wide_table_named_for_wind_is_not_passed_over_in_silence(tmp_path):
    hours = pd.date_range("2019", periods=48, freq="h")
    wide = pd.DataFrame({"time": hours, "a": 0.1, "b": 0.2, "c": 0.3})
    save(tmp_path / "data" / "neso.csv", neso_year(2019))
    for name in ("wind.csv", "notes.csv"):
        save(tmp_path / "data" / name, wide)
    library = Library(OutputFolder.open(tmp_path / "out"), DATASETS)
    [issue] = find_sources(Wanted(("demand",), data=str(tmp_path / "data")), library).issues
    assert issue.source.endswith("wind.csv")
    assert "--wind FILE:COLUMN" in issue.reason
