"""Splitting a generator of the fleet into parts."""

from collections.abc import Sequence

import pandas as pd

from pipeline.studies.inputs.plant import GENERATORS

INFLEXIBLE = " inflexible"  # ends the name of the part that is offered below cost


def part_of(fleet: pd.DataFrame, share: pd.Series | Sequence[float]) -> pd.DataFrame:
    """That share of each generator. All that does not scale with capacity stays as it is."""
    sizes = ["installed_mw", *GENERATORS.sizes]
    return fleet.assign(**fleet[sizes].mul(share, axis=0))
