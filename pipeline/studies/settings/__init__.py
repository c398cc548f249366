"""The settings of `study.toml`. Each description is also its line in the manual."""

from typing import Literal

from pydantic import Field

from pipeline.reading.choices import Choices
from pipeline.studies.settings.blocks import Blocks
from pipeline.studies.settings.flexibility import Interconnectors, Redispatch, Storage
from pipeline.studies.settings.grid import Grid
from pipeline.studies.settings.network import Network
from pipeline.studies.settings.outturn import Outturn
from pipeline.studies.settings.published import Published
from pipeline.studies.settings.section import Positive, Section, Year, setting
from pipeline.studies.settings.sources import Sources
from pipeline.studies.settings.support import Support
from pipeline.studies.settings.zones import Zones

DesignName = Literal["nodal", "uniform", "national", "zonal", "nodal-generators"]


class Series(Section):
    kind: Literal["none", "demand-and-wind", "outturn"] = setting(
        "none",
        "Half-hourly input: `none`; `demand-and-wind`; or `outturn`, which adds output by fuel, "
        "gas prices and boundary limits. Giving a file or a year turns `none` into the second.",
    )
    year: Year | None = setting(None, "The year to study, unless `--year` says otherwise.")
    generated_year: Year = setting(2015, "The calendar of the generated year, used with no data.")
    seed: int = setting(0, "Seed of the generated year.", ge=0)
    max_gap_hours: float = setting(6.0, "The longest gap that is filled, not refused.", ge=0)
    profiles: list[str] = setting([], "Files in the study of a timestamp and named profiles.")
    wind_capacity_mw: Positive | None = setting(
        None, "Divides a wind series given in MW. Unset, the series' own maximum is used."
    )
    loss_share: float = setting(
        0.0, "`outturn`: the share of metered demand that is losses, and is taken out.", ge=0, lt=1
    )
    station_load_mw: float = setting(
        0.0, "`outturn`: added to metered demand, which omits it.", ge=0
    )
    demand_unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = setting(
        None, "Of your own demand file; energy is per row. Unset, its heading's, or else MW."
    )
    wind_unit: Literal["pu", "%", "kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = setting(
        None, "Of your own wind file. Unset, its heading's, or else judged by its size."
    )
    time_zone: str | None = setting(
        None, "Of your own files' times that have no offset, such as `UTC` or `Europe/London`."
    )
    time_marks: Literal["start", "end"] | None = setting(
        None, "Whether your own files' times are the `start` or the `end` of their periods."
    )
    date_order: Literal["day-first", "month-first"] | None = setting(
        None, "How to read 01/02/2024 in your own series, if no date in the file shows it."
    )
    spikes: Literal["repair", "keep"] = setting(
        "repair", "`repair` treats an isolated spike or dip in demand or wind as a gap; or `keep`."
    )

    def choices(self, role: str | None = None) -> Choices:
        """How to read the user's own files of `demand`, of `wind`, or (with none) of profiles."""
        return Choices(
            role=role,
            unit={"demand": self.demand_unit, "wind": self.wind_unit}.get(role or ""),
            time_zone=self.time_zone,
            time_marks=self.time_marks,
            date_order=self.date_order,
            keep_spikes=self.spikes == "keep",
        )


class Demand(Section):
    curve: Literal["fixed", "linear", "constant-elasticity"] = setting(
        "fixed", "`fixed`, `linear` or `constant-elasticity`."
    )
    elasticity: float = setting(-0.25, "At the reference price; 0 fixes demand.", le=0, ge=-5)
    reference_price_per_mwh: Positive | Literal["national"] = setting(
        50.0, "Where curves meet reference demand; `national` is that design's own price."
    )
    lost_load_per_mwh: Positive = setting(6000.0, "The price of unserved demand.")
    peak_mw: float | None = setting(
        None, "Half-hours are scaled to this peak; also the peak of levels, or a snapshot's demand."
    )
    summer_peak_mw: Positive | None = setting(None, "The peak of summer levels, if it differs.")
    scale: Positive = setting(1.0, "Multiplies reference demand when clearing.")


class Losses(Section):
    method: Literal["none", "given", "peak", "annual", "fit"] = setting(
        "given", "`none`; `given` in lines.csv; scaled to a `peak` or `annual` loss; or `fit`."
    )
    peak_mw: float = setting(0.0, "`peak`: the loss at the annual peak.", ge=0)
    peak_wind_pu: float = setting(0.75, "`peak`: the wind at that peak.", ge=0, le=1)
    annual_share: float = setting(0.0, "`annual`: losses as a share of demand.", ge=0, lt=0.5)
    single_pass: bool = setting(False, "Scale once, from lossless flows, not to a fixed point.")


class Fleet(Section):
    wind_scale: float = setting(1.0, "Multiplies the capacity of all wind.", ge=0)


class Costs(Section):
    exchange_rates: dict[str, Positive] = setting({}, "Other money per unit of the study's.")


class Market(Section):
    network_surplus: float | Literal["nodal", "unset"] = setting(
        "unset",
        "A levy leaves the network this much a year, or what `nodal` leaves, under `national`, "
        "`zonal` and `nodal-generators`.",
    )


class Player(Section):
    owner: str
    groups: list[list[str]] = setting([], "Lists of nodes that share a mark-up.")


class MarketPower(Section):
    players: list[Player] = setting(
        [], "Each is `{owner, groups}`; a group is a list of nodes, and the rest form one more."
    )
    max_markup: float = setting(10.0, "The most that an offer is multiplied by.", gt=1)
    price_cap_per_mwh: Positive | None = setting(None, "No mark-up may lift a price above this.")


class Investment(Section):
    discount_rate: float = setting(0.08, "For candidates that give none.", ge=0, le=1)
    starts: int = setting(4, "Starting points for the non-convex search.", ge=1)
    seed: int = setting(0, "Seed of those points.", ge=0)


class Solver(Section):
    engine: Literal["auto", "reference"] = setting("auto", "`reference` uses only Pyomo and HiGHS.")


class Compute(Section):
    workers: int | None = setting(None, "Processes for a sweep. Unset, one for each core.", ge=1)
    dask_scheduler: str | None = setting(None, "A Dask scheduler's address, to sweep there.")


class Settings(Section):
    format_version: int = setting(1, "The study format that this folder is written in.")
    title: str = setting("", "Shown in the report.")
    description: str = setting("", "Shown in the report.")
    assumptions: list[str] = setting([], "What is assumed, fitted or inferred; for the report.")
    currency: str = setting("GBP", "All money is in this.")
    designs: list[DesignName] = setting(["nodal"], "Run unless `--design` is given.", min_length=1)
    reference_design: DesignName | None = setting(
        None, "Gains are measured against it. Unset, the last of `designs`."
    )
    tables: dict[str, str] = setting({}, "Another file for a table, such as `tables.lines`.")
    series: Series = Series()
    demand: Demand = Demand()
    blocks: Blocks = Blocks()
    network: Network = Network()
    losses: Losses = Losses()
    fleet: Fleet = Fleet()
    costs: Costs = Costs()
    market: Market = Market()
    redispatch: Redispatch = Redispatch()
    storage: Storage = Storage()
    interconnectors: Interconnectors = Interconnectors()
    support: Support = Support()
    zones: Zones = Zones()
    outturn: Outturn = Outturn()
    published: Published = Published()
    grid: Grid = Grid()
    market_power: MarketPower = MarketPower()
    investment: Investment = Investment()
    solver: Solver = Solver()
    sources: Sources = Field(default_factory=Sources)
    compute: Compute = Compute()
