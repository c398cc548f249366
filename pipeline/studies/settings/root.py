"""The top level of `study.toml`, and the list of its sections."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from model.designs.catalogue import LISTED
from pipeline.declarations.conditions import (
    When,
)
from pipeline.studies.settings.blocks import BlocksSettings
from pipeline.studies.settings.compute import ComputeSettings, SolverSettings
from pipeline.studies.settings.demand import DemandSettings
from pipeline.studies.settings.entrants import EntrantsSettings
from pipeline.studies.settings.flexibility import (
    CommitmentSettings,
    GainsSettings,
    InterconnectorsSettings,
    RedispatchSettings,
    StorageSettings,
)
from pipeline.studies.settings.future import FutureSettings
from pipeline.studies.settings.grid import GridSettings
from pipeline.studies.settings.losses import LossesSettings
from pipeline.studies.settings.market import MarketPowerSettings, MarketSettings
from pipeline.studies.settings.network import NetworkSettings
from pipeline.studies.settings.outturn import OutturnSettings
from pipeline.studies.settings.plant import CostsSettings, FleetSettings, InvestmentSettings
from pipeline.studies.settings.published import PublishedSettings
from pipeline.studies.settings.section import Section, setting
from pipeline.studies.settings.series import SeriesSettings
from pipeline.studies.settings.sources import SourcesSettings
from pipeline.studies.settings.support import SupportSettings
from pipeline.studies.settings.zones import ZonesSettings

if TYPE_CHECKING:
    DesignName = str
else:
    DesignName = Literal[tuple(LISTED)]


class Settings(Section):
    format_version: int = setting(1, "The study format that this folder is written in.")
    title: str = setting("", "Shown in the report.")
    description: str = setting("", "Shown in the report.")
    assumptions: list[str] = setting([], "What is assumed, fitted or inferred; for the report.")
    currency: str = setting("GBP", "All money is in this.")
    designs: list[DesignName] = setting(["nodal"], "Run unless `--design` is given.", min_length=1)
    resolution: Literal["blocks", "half-hourly"] = setting(
        "blocks",
        "What `cheviot run` clears, unless it is given `--resolution` or a `--set` for `blocks`.",
    )
    reference_design: DesignName | None = setting(
        None,
        "Gains are measured against it. Unset, the last of `designs`.",
        When(
            "that design is run", lambda facts: facts.setting("reference_design") in facts.designs
        ),
    )
    tables: dict[str, str] = setting({}, "Another file for a table, such as `tables.lines`.")
    for_reference: list[str] = setting(
        [],
        "Files, settings, and any `TABLE.COLUMN` or `TABLE.ROW` that the study holds on purpose, "
        "though they may have no effect. They are not warned of.",
    )
    series: SeriesSettings = SeriesSettings()
    demand: DemandSettings = DemandSettings()
    blocks: BlocksSettings = BlocksSettings()
    network: NetworkSettings = NetworkSettings()
    losses: LossesSettings = LossesSettings()
    fleet: FleetSettings = FleetSettings()
    costs: CostsSettings = CostsSettings()
    market: MarketSettings = MarketSettings()
    redispatch: RedispatchSettings = RedispatchSettings()
    commitment: CommitmentSettings = CommitmentSettings()
    storage: StorageSettings = StorageSettings()
    interconnectors: InterconnectorsSettings = InterconnectorsSettings()
    gains: GainsSettings = GainsSettings()
    entrants: EntrantsSettings = EntrantsSettings()
    support: SupportSettings = SupportSettings()
    zones: ZonesSettings = ZonesSettings()
    outturn: OutturnSettings = OutturnSettings()
    published: PublishedSettings = PublishedSettings()
    grid: GridSettings = GridSettings()
    future: FutureSettings = FutureSettings()
    market_power: MarketPowerSettings = MarketPowerSettings()
    investment: InvestmentSettings = InvestmentSettings()
    solver: SolverSettings = SolverSettings()
    sources: SourcesSettings = Field(default_factory=SourcesSettings)
    compute: ComputeSettings = ComputeSettings()

    def year_of_half_hours(self, asked: int | str | None) -> int | str | None:
        """A future year takes them from its weather."""
        return self.future.weather_year if self.future.pathway else asked or self.series.year
