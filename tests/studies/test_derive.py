"""The shipped tables are what their commands make."""

import pandas as pd
import pytest

from pipeline.studies.catalogue import BUILT_IN


@pytest.mark.slow
@pytest.mark.parametrize("study", ["four-node", "green-1996", "gb"])
def test_deriving_again_gives_the_shipped_tables(study, cheviot, data, tmp_path):
    written = cheviot("derive", study, "copy", "--data", data).out.splitlines()
    assert len(written) >= 2
    for line in written:
        path = tmp_path / line.removeprefix("Wrote ")
        ours, shipped = pd.read_csv(path), pd.read_csv(BUILT_IN / study / path.name)
        pd.testing.assert_frame_equal(ours, shipped, rtol=1e-3, check_dtype=False)
