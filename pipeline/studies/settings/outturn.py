"""Settings for modelling Great Britain's outturn."""

from typing import Annotated

from pydantic import Field

from pipeline.declarations.conditions import OUTTURN
from pipeline.studies.settings.section import Positive, Section, setting

Month = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]


class OutturnSettings(Section):
    used_when = OUTTURN

    scottish_wind_scale: float = setting(
        1.0,
        "Multiplies the Scottish wind that the weather implies, since a fit to light winds "
        "underestimates strong ones. Available wind is never less than was metered. Used if nodes "
        "have the `profile_region`s `Scotland` and `England and Wales`.",
        usual=(0.8, 1.6),
        ge=0,
    )
    offshore_yield_ratio: float = setting(
        1.8,
        "Output per MW offshore over that onshore, in light winds; it falls to 1 in a gale. It "
        "shares each region's wind between the two.",
        usual=(1, 3),
        gt=0,
    )
    wind_yield_ratio: dict[str, Positive] = setting(
        {},
        "By node, its output per MW of wind over that of other nodes in its region, in light "
        "winds; it falls to 1 in a gale. The region's total is unchanged.",
    )
    limit_scale: dict[str, Positive] = setting(
        {},
        "By boundary, multiplies its day-ahead limit. `network.usable_limit_share` does so for "
        "all of them.",
    )
    limit_window_hours: dict[str, Positive] = setting(
        {},
        "By boundary, takes the highest day-ahead limit in a window of this length. It is for "
        "limits that count an HVDC link only while it is planned to run.",
    )
    fitted_months: list[Month] = setting(
        [],
        "The months, such as `2024-01`, to which the study's parameters are fitted. The back-test "
        "scores the others apart.",
    )
