"""Settings for choosing price zones."""

from typing import Annotated

from pydantic import Field

from pipeline.declarations.conditions import design_is
from pipeline.studies.settings.section import Section, setting


class ZonesSettings(Section):
    count: int | None = setting(
        None,
        "Find this many contiguous price zones by clustering the blocks' nodal prices, in place "
        "of price_zones.csv.",
        design_is("zonal"),
        ge=1,
    )
    compare: list[Annotated[int, Field(ge=1)]] = setting(
        [],
        "Numbers of zones to find in that way. `zone_gains` says how much of the nodal gain each "
        "captures, on the blocks.",
    )
