"""Settings for the network's limits."""

from typing import Literal

from pipeline.declarations.conditions import setting_is
from pipeline.studies.settings.section import Positive, Section, setting

SECURED = setting_is("network.security", "n-1", "listed")


class NetworkSettings(Section):
    swing_node: str | None = setting(None, "Supplies losses, and sets the energy price part.")
    rating_scale: float = setting(1.0, "Multiplies every line and boundary limit.", ge=0)
    usable_limit_share: float = setting(
        1.0,
        "Multiplies each boundary limit that follows a `profile`, as an operator's margin does.",
        usual=(0.8, 1.1),
        ge=0,
    )
    security: Literal["none", "n-1", "listed"] = setting(
        "none",
        "`n-1`: limits also hold, with no change of dispatch, after the loss of any one line that "
        "does not split the network, and after each outage in outages.csv. `listed`: only after "
        "those in outages.csv.",
    )
    post_fault_scale: Positive = setting(
        1.0,
        "A line's limit after a fault over its `capacity_mw`, unless it states its own.",
        when=SECURED,
        usual=(0.5, 3),
    )
    detail: Literal["auto", "full", "compact"] = setting(
        "auto",
        "`compact` stores flows only for lines that ever reach a limit, and consumption only for "
        "nodes with demand; `full` stores all. `auto` is `compact` past 5 million rows of flows.",
    )
