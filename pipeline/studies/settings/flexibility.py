"""Settings for redispatch, stores and interconnectors."""

from typing import Literal

from pipeline.studies.settings.section import Section, setting


class Redispatch(Section):
    method: Literal["least-cost", "pro-rata"] = setting("least-cost", "`least-cost` or `pro-rata`.")
    technologies: list[str] | None = setting(None, "Only these may be moved. Unset, all may.")
    demand: bool = setting(False, "Consumers may be paid to take less.")
    offer_markup_per_mwh: float = setting(0.0, "Added to offers to turn up.", ge=0)
    bid_markdown_per_mwh: float = setting(0.0, "Taken off bids to turn down.", ge=0)
    offer_markup_share: float = setting(0.0, "The same, as a share of the offer.", ge=0)
    bid_markdown_share: float = setting(0.0, "The same, as a share of the bid.", ge=0)


class Storage(Section):
    pass


class Interconnectors(Section):
    pass
