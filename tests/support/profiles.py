"""A study of one or two nodes with a file of profiles, over 2023."""

import numpy as np
import pandas as pd

from pipeline import notebook
from tests.support.files import save, study

HOURS = pd.date_range("2023-01-01", "2024-01-01", freq="h", inclusive="left")
DAYS = "blocks.method = 'days'\nblocks.days = 2\ngains.explain = false\n"
GAS = "generator,node,technology,capacity_mw,srmc_per_mwh|gas,S,gas,500,50"
LINK = "interconnector,node,neighbour,import_mw"


def stamped(columns, times=HOURS):
    return pd.DataFrame({"time": times.strftime("%Y-%m-%dT%H:%MZ"), **columns})


def with_profiles(folder, profiles=None, toml="", **tables):
    if profiles is not None:
        save(folder / "p.csv", stamped(profiles) if isinstance(profiles, dict) else profiles)
        toml += "\nseries.profiles = ['p.csv']"
    return study(
        folder, DAYS + toml, **{"nodes": "node,demand_share|S,1", "generators": GAS} | tables
    )


def cleared(folder, demand=None, design="nodal", **more):
    if demand is None:
        demand = stamped({"demand_mw": np.where(HOURS.hour < 12, 100, 120)})
    path = save(folder.parent / "demand.csv", demand)
    return notebook.load(folder, demand=path, **more).clear(design)


def said(tables):
    return "\n".join(tables["data_issues"].reason)
