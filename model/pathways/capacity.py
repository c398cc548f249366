"""Meeting a pathway's capacity from plant that stands or is planned, and its energy."""

import numpy as np

from model.arrays import Floats

HOURS_A_YEAR = 8760.0


def in_turn_mw(listed_mw: Floats, wanted_mw: float) -> Floats:
    """Each is taken whole until there is enough, and the last in part."""
    before_mw = np.cumsum(listed_mw) - listed_mw
    return np.clip(wanted_mw - before_mw, 0.0, listed_mw)


def met_mw(
    wanted_mw: float, standing_mw: Floats, projects_mw: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """What stands is kept, projects are added in turn, and the rest is shared by weight.

    If too much stands, all of it shrinks alike.
    """
    kept_mw = standing_mw
    if standing_mw.sum() > wanted_mw:
        kept_mw = standing_mw * wanted_mw / standing_mw.sum()
    added_mw = in_turn_mw(projects_mw, wanted_mw - kept_mw.sum())
    rest_mw = max(wanted_mw - kept_mw.sum() - added_mw.sum(), 0.0)
    return kept_mw, added_mw, rest_mw * weights / weights.sum()


def without_slivers_mw(capacity_mw: Floats, least_mw: float) -> Floats:
    """The same total, with the small parts shared among the rest. The largest always stays."""
    if not capacity_mw.any():
        return capacity_mw
    kept_mw = np.where(capacity_mw >= min(least_mw, capacity_mw.max()), capacity_mw, 0.0)
    return kept_mw * capacity_mw.sum() / kept_mw.sum()


def with_closures(
    energy_mwh: float, capacity_mw: float, closing_mw: float, usual_most: float
) -> tuple[float, float]:
    """The load factor, and the share of the year for which closing plant runs at it.

    A pathway counts capacity at the year's end, and output over the whole year. Plant that closes
    makes what the rest cannot at its usual most. The load factor never passes one.
    """
    mean_mw = energy_mwh / HOURS_A_YEAR
    if mean_mw <= usual_most * capacity_mw:
        return (mean_mw / capacity_mw if capacity_mw else 0.0), 0.0
    if mean_mw <= usual_most * (capacity_mw + closing_mw):
        return usual_most, (mean_mw / usual_most - capacity_mw) / closing_mw
    return min(mean_mw / (capacity_mw + closing_mw), 1.0), 1.0
