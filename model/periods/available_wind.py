"""Wind before curtailment, from metered wind and an estimate that is never curtailed."""

import numpy as np
import pandas as pd

from model.arrays import Floats

BINS = 20


def available_wind_mw(metered_mw: Floats, uncurtailed_pu: Floats) -> tuple[Floats, Floats]:
    """What the estimate alone implies; and metered output plus its mean shortfall in such winds.

    In the lighter half of the year's winds little is curtailed, so those give the MW that go with
    each unit of the estimate. That line, stopped at the highest output ever metered, is what
    stronger winds would yield. Stopping there errs low; the fleet's own saturation errs high.
    """
    light = uncurtailed_pu <= np.median(uncurtailed_pu)
    if light.all() or not uncurtailed_pu[light].any():
        return metered_mw, metered_mw
    mw_per_pu = metered_mw[light] @ uncurtailed_pu[light] / (uncurtailed_pu[light] ** 2).sum()
    implied_mw = np.minimum(mw_per_pu * uncurtailed_pu, metered_mw.max())
    points = pd.DataFrame({"pu": uncurtailed_pu, "short_mw": (implied_mw - metered_mw) * ~light})
    means = points.groupby(pd.qcut(points.pu, BINS, duplicates="drop")).mean().dropna()
    short_mw = np.interp(uncurtailed_pu, means.pu, means.short_mw.clip(lower=0))
    return implied_mw, metered_mw + short_mw
