"""Settings for Great Britain in a future year."""

from typing import Literal

from pipeline.declarations.conditions import OUTTURN, is_set
from pipeline.studies.settings.section import Positive, Section, Year, setting

FUTURE = is_set("future.pathway")


class FutureSettings(Section):
    used_when = OUTTURN

    pathway: str = setting(
        "",
        "A pathway of NESO's Future Energy Scenarios, as NESO spells it. With one, `--year` names "
        "a year of that pathway.",
    )
    year: Year = setting(2030, "The pathway's year, unless `--year` says otherwise.", FUTURE)
    weather_year: Year = setting(
        2024,
        "The real year that gives the calendar, demand's shape, wind, sun, outages and "
        "neighbours' prices.",
        FUTURE,
    )
    edition: Year = setting(2025, "Of the Future Energy Scenarios.", FUTURE)
    network_edition: Year = setting(
        2025, "Of the Ten Year Statement, whose capabilities the boundaries take.", FUTURE
    )
    network_delay_years: int = setting(
        0, "How late every reinforcement of the network is.", FUTURE, (0, 30), ge=0
    )
    outages: Literal["share", "fixed"] = setting(
        "share",
        "Whether each of the weather year's outages takes the same `share` of a larger boundary, "
        "or the same `fixed` amount.",
        FUTURE,
    )
    prices: str = setting(
        "central",
        "The case of future_prices.csv that gives gas and carbon prices; or `weather-year`, for "
        "that year's own, day by day.",
        FUTURE,
    )
    money_year: Year = setting(
        2025, "Strike prices and certificates are put in the money of this year.", FUTURE
    )
    neighbour_price_scale: Positive = setting(
        1.0, "Multiplies neighbours' prices, once they are rescaled.", FUTURE, (0.3, 3)
    )
    capacity_mw: dict[str, Positive] = setting(
        {}, "Replaces the pathway's capacity of a technology, at the same load factor.", FUTURE
    )
    electrolysis_bid_per_mwh: float = setting(
        50.0, "The most that electrolysis pays for power.", FUTURE
    )
    electrolysis_load_factor: float = setting(
        0.5, "Sizes electrolysis from the pathway's energy.", FUTURE, gt=0, le=1
    )
    flexible_charging_share: float = setting(
        0.5, "Of vehicles' charging, the share that moves with prices.", FUTURE, ge=0, le=1
    )
