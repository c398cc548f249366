"""Settings for redispatch, commitment, stores and interconnectors."""

from typing import Literal

from pipeline.declarations.conditions import REDISPATCH, has_rows
from pipeline.studies.commitment_columns import COMMITS
from pipeline.studies.settings.section import Section, setting


class RedispatchSettings(Section):
    used_when = REDISPATCH

    method: Literal["least-cost", "pro-rata"] = setting("least-cost", "`least-cost` or `pro-rata`.")
    technologies: list[str] | None = setting(
        None, "Only plant of these kinds may be moved. Unset, all may."
    )
    demand: bool = setting(False, "Consumers may be paid to take less.")
    offer_markup_per_mwh: float = setting(0.0, "Added to offers to turn up.", ge=0)
    bid_markdown_per_mwh: float = setting(0.0, "Taken off bids to turn down.", ge=0)
    offer_markup_share: float = setting(0.0, "The same, as a share of the offer.", ge=0)
    bid_markdown_share: float = setting(0.0, "The same, as a share of the bid.", ge=0)
    storage_share: float = setting(
        1.0, "How much of a store's range the operator can move.", ge=0, le=1,
        when=has_rows("storage"),
    )  # fmt: skip
    interconnector_share: float = setting(
        1.0, "How much of a link's range the operator can move.", ge=0, le=1,
        when=has_rows("interconnectors"),
    )  # fmt: skip
    stop_imports: bool = setting(
        False, "On any link that it can move at all, the operator can cut imports to nothing.",
        has_rows("interconnectors"),
    )  # fmt: skip
    markup_cost_share: float = setting(
        0.0, "The share of mark-ups and mark-downs that is a real cost, not a transfer.", ge=0, le=1
    )
    unplanned_start_markup_share: float = setting(
        0.0, "How much dearer a start is if the market had not planned it. It is a real cost.",
        COMMITS, (0, 3), ge=0,
    )  # fmt: skip
    perfect: bool = setting(
        False, "Everything can be moved in full, with no premium, whatever else is set."
    )


class CommitmentSettings(Section):
    enabled: bool = setting(
        True, "If false, no plant is committed: it offers its cost at full load.", COMMITS
    )
    from_matpower: bool = setting(
        False,
        "Commit a MATPOWER case's generators, with its minimum outputs, fixed costs and start "
        "costs. It is set with `--set`, and needs half-hours.",
        COMMITS,
    )


class StorageSettings(Section):
    used_when = has_rows("storage") | COMMITS

    window_days: int = setting(
        7, "Stores and committed plant end each window of this many days as they began it.",
        ge=1, usual=(1, 31),
    )  # fmt: skip
    respond: bool = setting(
        True,
        "Stores answer to prices. If false, each follows its `profile`, or stands idle.",
        has_rows("storage"),
    )


class InterconnectorsSettings(Section):
    used_when = has_rows("interconnectors")

    respond: bool = setting(True, "Links answer to prices. If false, each follows its `profile`.")
    price_response_per_mwh: float = setting(
        0.0, "How far a neighbour's price rises when its link is at full import.", ge=0
    )
    rent_share: float = setting(
        1.0, "The share of the links' congestion rent that counts as welfare at home.", ge=0, le=1
    )


class GainsSettings(Section):
    explain: bool = setting(True, "Clear the market again, step by step, to make `gain_sources`.")
    sample_every: int = setting(
        1,
        "Clear only every nth half-hour for those steps, and the last source takes the error; "
        "or with commitment every nth window, and all share it.",
        ge=1,
    )
    bound: bool = setting(False, "This variant marks a low or a high end in `gain_ranges`.")
