"""Settings for the half-hourly series, and for reading the user's own."""

from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator

from pipeline.declarations.conditions import HALF_HOURS, OUTTURN, When
from pipeline.reading.choices import Choices, is_file_named
from pipeline.studies.settings.section import Positive, Section, Year, setting

GENERATED = When(
    "the half-hours are generated", lambda facts: facts.half_hours and facts.year is None
)


def _zone(name: str) -> str:
    name = {"utc": "UTC", "gmt": "UTC", "uk": "Europe/London"}.get(name.lower(), name)
    try:
        return name and ZoneInfo(name).key
    except (KeyError, OSError, ValueError):
        raise ValueError("it should be a zone's name, such as UTC or Europe/London") from None


Zone = Annotated[str, AfterValidator(_zone)]


class FileClock(Section):
    file: str
    time_zone: Zone | None = None
    time_marks: Literal["start", "end"] | None = None
    date_order: Literal["day-first", "month-first"] | None = None


class SeriesSettings(Section):
    kind: Literal["none", "demand-and-wind", "outturn"] = setting(
        "none",
        "Half-hourly input: `none`; `demand-and-wind`; or `outturn`, which adds output by fuel, "
        "gas prices and boundary limits. Giving a file or a year turns `none` into the second.",
    )
    year: Year | None = setting(None, "The year to study, unless `--year` says otherwise.")
    generated_year: Year = setting(
        2015, "The calendar of the generated year, used with no data.", GENERATED
    )
    seed: int = setting(0, "Seed of the generated year.", HALF_HOURS, ge=0)
    max_gap_hours: float = setting(
        6.0, "The longest gap that is filled, not refused.", HALF_HOURS, (0, 168), ge=0
    )
    profiles: list[str] = setting(
        [], "Files in the study of a timestamp and named profiles.", HALF_HOURS
    )
    wind_capacity_mw: Positive | None = setting(
        None,
        "Divides a wind series given in MW. Unset, the series' own maximum is used.",
        HALF_HOURS,
    )
    loss_share: float = setting(
        0.0,
        "`outturn`: the share of metered demand that is losses, and is taken out.",
        OUTTURN,
        (0, 0.1),
        ge=0,
        lt=1,
    )
    station_load_mw: float = setting(
        0.0, "`outturn`: added to metered demand, which omits it.", OUTTURN, (0, 5_000), ge=0
    )
    demand_unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = setting(
        None,
        "Of your own demand file; energy is per row. Unset, its heading's, or else MW.",
        HALF_HOURS,
    )
    wind_unit: Literal["pu", "%", "kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = setting(
        None, "Of your own wind file. Unset, its heading's, or else judged by its size.", HALF_HOURS
    )
    time_zone: Zone | None = setting(
        None,
        "Of your own files' times that have no offset, and no zone in their heading, such as "
        "`UTC` or `Europe/London`.",
        HALF_HOURS,
    )
    time_marks: Literal["start", "end"] | None = setting(
        None,
        "Whether your own files' times are the `start` or the `end` of their periods, if their "
        "heading does not say.",
        HALF_HOURS,
    )
    date_order: Literal["day-first", "month-first"] | None = setting(
        None,
        "How to read 01/02/2024 in your own series, if no date in the file shows it.",
        HALF_HOURS,
    )
    files: list[FileClock] = setting(
        [],
        "Each is `{file, time_zone, time_marks, date_order}`, and gives any of those three "
        "settings for the one file of that name.",
        HALF_HOURS,
    )
    spikes: Literal["repair", "keep"] = setting(
        "repair",
        "`repair` treats an isolated spike or dip in demand or wind as a gap, and a code such as "
        "-9999 in a profile too; or `keep`.",
        HALF_HOURS,
    )

    def choices(self, role: str | None = None, path: str | Path = "") -> Choices:
        """How to read the user's own file of `demand`, of `wind`, or (with none) of profiles."""
        named = (clock for clock in reversed(self.files) if is_file_named(path, clock.file))
        own = next(named, FileClock(file=""))
        return Choices(
            role=role,
            unit={"demand": self.demand_unit, "wind": self.wind_unit}.get(role or ""),
            time_zone=own.time_zone or self.time_zone,
            time_marks=own.time_marks or self.time_marks,
            date_order=own.date_order or self.date_order,
            keep_spikes=self.spikes == "keep",
        )
