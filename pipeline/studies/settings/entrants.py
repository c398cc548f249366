"""Settings for what one more MW would earn."""

from pipeline.studies.settings.section import Section, setting


class EntrantsSettings(Section):
    technologies: list[str] | None = setting(
        None,
        "The kinds of plant in `entrant_earnings`. Unset, those that count as wind, and those "
        "with `solar` or `PV` in their name.",
    )
    battery_hours: float = setting(
        2.0, "The energy of the battery in that table, for each MW. With 0 it is left out.",
        ge=0, le=24,
    )  # fmt: skip
    battery_efficiency: float = setting(0.87, "Its round trip.", ge=0.3, le=1)
    battery_wear_per_mwh: float = setting(
        0.0, "Its cost for each MWh discharged.", usual=(0, 100), ge=0
    )
