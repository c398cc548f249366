"""The check that series line up in time, for the assets of sources and of stages."""

import dagster as dg
import pandas as pd

NAME = "lines_up_in_time"
ABOUT = "Each series is stamped as another publisher's is, with which it moves."


def timing_result(alignment: pd.DataFrame) -> dg.AssetCheckResult:
    """A series that could not be checked has not passed."""
    findings = "; ".join(f"{row.dataset}: {row.finding}" for row in alignment.itertuples())
    return dg.AssetCheckResult(
        check_name=NAME,
        passed=bool(len(alignment) and alignment.lines_up.fillna(False).all()),
        severity=dg.AssetCheckSeverity.WARN,
        description=findings or "There are no values to check.",
    )
