"""The settings of plant, its costs, and investment in more."""

from pipeline.declarations.conditions import (
    Facts,
    When,
    has_rows,
)
from pipeline.studies.settings.section import Positive, Section, setting

CANDIDATES = ("candidate_plants", "candidate_corridors")


def _has_wind(facts: Facts) -> bool:
    plant = (facts.table(name).wind for name in ("generators", "candidate_plants"))
    return facts.supplied("generators") or any(wind.any() for wind in plant)


class FleetSettings(Section):
    wind_scale: float = setting(
        1.0,
        "Multiplies the capacity of all wind.",
        When("some plant has true in the column wind", _has_wind),
        ge=0,
    )


class CostsSettings(Section):
    exchange_rates: dict[str, Positive] = setting(
        {},
        "Other money per unit of the study's, for every table and profile.",
        When("some money is in that currency", lambda facts: facts.foreign_currencies),
    )


class InvestmentSettings(Section):
    used_when = has_rows(*CANDIDATES)

    discount_rate: float = setting(
        0.08,
        "For candidates that give none.",
        When(
            "some candidate has no discount_rate of its own",
            lambda facts: any(facts.table(name).discount_rate.hasnans for name in CANDIDATES),
        ),
        ge=0,
        le=1,
    )
    starts: int = setting(4, "Starting points for the non-convex search.", usual=(1, 200), ge=1)
    seed: int = setting(0, "Seed of those points.", ge=0)
