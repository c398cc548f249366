"""Today's outages on a boundary of another size."""

import numpy as np

from model.arrays import Floats


def carried_limit_mw(limit_mw: Floats, then_mw: float, future_mw: float, outages: str) -> Floats:
    """Limits seen on a capability of `then_mw`, carried to one of `future_mw`.

    An outage takes the same `share` of the boundary, or the same `fixed` amount. A limit that was
    above the capability keeps its margin in MW.
    """
    fixed_mw = np.maximum(limit_mw + future_mw - then_mw, 0.0)
    if outages == "fixed":
        return fixed_mw
    return np.where(limit_mw > then_mw, fixed_mw, limit_mw * future_mw / then_mw)
