"""The settings of `study.toml`. Each description is also its line in the manual."""

import os
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

DesignName = Literal["nodal", "uniform", "national", "zonal", "nodal-generators"]
Positive = Annotated[float, Field(gt=0)]
Year = Annotated[int, Field(ge=1990, le=2100)]


def setting(default: Any, description: str, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


def from_environment(variable: str, default: Any, description: str, **limits: Any) -> Any:
    return Field(
        default_factory=lambda: os.environ.get(variable) or default,
        validate_default=True,
        description=f"{description} Also `{variable}`.",
        json_schema_extra={"shown": default},
        **limits,
    )


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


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


class Blocks(Section):
    method: Literal["snapshot", "given", "time-of-day", "joint", "bands", "levels"] = setting(
        "snapshot", "`snapshot`, `given`, `time-of-day`, `joint`, `bands` or `levels`."
    )
    k: int = setting(3, "`time-of-day`: groups in each season.", ge=1, le=48)
    count: int = setting(100, "`joint`: the most blocks, or the first count tried.", ge=5)
    target_error: Positive | None = setting(
        None, "`joint`: add blocks until prices and welfare gains are within this share."
    )
    max_count: int = setting(2000, "`joint`: where adding blocks gives up.", ge=5)
    band_mw: Positive = setting(1000.0, "`bands`: the height of each band.")
    band_node: str | None = setting(None, "`bands`: cut this node's curve, not the total's.")
    seed: int = setting(0, "Seed of k-means.", ge=0, lt=2**32)
    wind_edges_pu: list[Annotated[float, Field(gt=0, lt=1)]] = setting(
        [0.1, 0.5], "`time-of-day`: the edges between wind states."
    )

    @field_validator("wind_edges_pu")
    @classmethod
    def _in_order(cls, edges: list[float]) -> list[float]:
        return sorted(set(edges))


class Network(Section):
    swing_node: str | None = setting(None, "Supplies losses, and sets the energy price part.")
    rating_scale: float = setting(1.0, "Multiplies every line and boundary limit.", ge=0)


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


class Redispatch(Section):
    method: Literal["least-cost", "pro-rata"] = setting("least-cost", "`least-cost` or `pro-rata`.")
    technologies: list[str] | None = setting(None, "Only these may be moved. Unset, all may.")
    demand: bool = setting(False, "Consumers may be paid to take less.")
    offer_markup_per_mwh: float = setting(0.0, "Added to offers to turn up.", ge=0)
    bid_markdown_per_mwh: float = setting(0.0, "Taken off bids to turn down.", ge=0)
    offer_markup_share: float = setting(0.0, "The same, as a share of the offer.", ge=0)
    bid_markdown_share: float = setting(0.0, "The same, as a share of the bid.", ge=0)


class Player(Section):
    owner: str
    groups: list[list[str]] = []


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


class Sources(Section):
    neso_url: str = from_environment(
        "CHEVIOT_NESO_URL", "https://api.neso.energy/api/3/action", "NESO's base address."
    )
    elexon_url: str = from_environment(
        "CHEVIOT_ELEXON_URL", "https://data.elexon.co.uk/bmrs/api/v1", "Elexon's base address."
    )
    ons_url: str = from_environment("CHEVIOT_ONS_URL", "https://www.ons.gov.uk", "The ONS's.")
    offline: bool = from_environment("CHEVIOT_OFFLINE", False, "Use only what is already kept.")
    timeout_s: float = from_environment("CHEVIOT_TIMEOUT_S", 60.0, "Longest silence.", gt=0)
    pace_s: float = from_environment(
        "CHEVIOT_PACE_S", 1.0, "Least time between requests, and the first back-off.", ge=0
    )
    attempts: int = setting(4, "Tries for each request.", ge=1)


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
    market_power: MarketPower = MarketPower()
    investment: Investment = Investment()
    solver: Solver = Solver()
    sources: Sources = Field(default_factory=Sources)
    compute: Compute = Compute()
