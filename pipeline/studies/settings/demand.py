"""The settings of demand and its response to price."""

from typing import Literal

from pipeline.declarations.conditions import (
    HALF_HOURS,
    NO_HALF_HOURS,
    Facts,
    When,
    setting_is,
)
from pipeline.studies.settings.section import Positive, Section, setting


def _some_block_lacks_a_price(facts: Facts) -> bool:
    given = facts.setting("blocks.method") == "given" and not facts.half_hours
    stated = facts.table("blocks").reference_price_per_mwh.notna()
    return not (given and len(stated) and stated.all()) or not OWN_REFERENCE_PRICE.holds(facts)


ELASTIC = setting_is("demand.curve", "linear", "constant-elasticity")
NATIONAL_REFERENCE = setting_is("demand.reference_price_per_mwh", "national")
OWN_REFERENCE_PRICE = ELASTIC & When(
    "demand.reference_price_per_mwh is a number", lambda facts: not NATIONAL_REFERENCE.holds(facts)
)


class DemandSettings(Section):
    curve: Literal["fixed", "linear", "constant-elasticity"] = setting(
        "fixed", "`fixed`, `linear` or `constant-elasticity`."
    )
    elasticity: float = setting(
        -0.25, "At the reference price; 0 fixes demand.", ELASTIC, (-2, 0), le=0, ge=-5
    )
    reference_price_per_mwh: Positive | Literal["national"] = setting(
        50.0,
        "Where curves meet reference demand; `national` is that design's own price.",
        ELASTIC & When("some block has none of its own", _some_block_lacks_a_price),
        (5, 2_000),
    )
    lost_load_per_mwh: Positive = setting(
        6000.0, "The price of unserved demand.", usual=(200, 200_000)
    )
    peak_mw: float | None = setting(
        None,
        "Half-hours are scaled to this peak; also the peak of levels, or a snapshot's demand.",
        HALF_HOURS | setting_is("blocks.method", "snapshot", "levels"),
        ge=0,
    )
    summer_peak_mw: Positive | None = setting(
        None,
        "The peak of summer levels, if it differs.",
        setting_is("blocks.method", "levels") & NO_HALF_HOURS,
    )
    scale: Positive = setting(1.0, "Multiplies reference demand when clearing.")
