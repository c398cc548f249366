"""The surplus that a levy on consumers is to leave the network in each scenario."""

from model.arrays import Floats


def spread_by_demand(
    yearly_sum: float, demand_mw: Floats, year_demand_mw: Floats, year_hours: Floats
) -> Floats:
    """Per hour, for scenarios that may be only some of the year's."""
    return yearly_sum * demand_mw / (year_demand_mw @ year_hours)
