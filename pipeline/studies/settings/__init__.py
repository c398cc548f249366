"""The settings of `study.toml`. Each description is also its line in the manual."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from model.costs.marginal import split_unit as split_unit
from model.designs.catalogue import LISTED
from pipeline.declarations.conditions import (
    HALF_HOURS,
    NO_HALF_HOURS,
    Facts,
    When,
    design_is,
    has_rows,
    is_set,
    setting_is,
)
from pipeline.studies.settings.blocks import Blocks
from pipeline.studies.settings.flexibility import Gains, Interconnectors, Redispatch, Storage
from pipeline.studies.settings.grid import Grid
from pipeline.studies.settings.network import Network
from pipeline.studies.settings.outturn import Outturn
from pipeline.studies.settings.published import Published
from pipeline.studies.settings.section import Positive, Section, setting
from pipeline.studies.settings.series import Series
from pipeline.studies.settings.sources import Sources
from pipeline.studies.settings.support import Support
from pipeline.studies.settings.zones import Zones

if TYPE_CHECKING:
    DesignName = str
else:
    DesignName = Literal[tuple(LISTED)]

CANDIDATES = ("candidate_plants", "candidate_corridors")


def _some_block_lacks_a_price(facts: Facts) -> bool:
    given = facts.setting("blocks.method") == "given" and not facts.half_hours
    stated = facts.table("blocks").reference_price_per_mwh.notna()
    return not (given and len(stated) and stated.all()) or not OWN_REFERENCE_PRICE.holds(facts)


def _loss_is_known(facts: Facts) -> bool:
    known = {"peak": "losses.peak_mw", "annual": "losses.annual_share"}
    return bool(facts.setting(known.get(facts.setting("losses.method"), "losses.method")))


def _has_wind(facts: Facts) -> bool:
    plant = (facts.table(name).wind for name in ("generators", "candidate_plants"))
    return facts.supplied("generators") or any(wind.any() for wind in plant)


ELASTIC = setting_is("demand.curve", "linear", "constant-elasticity")
NATIONAL_REFERENCE = setting_is("demand.reference_price_per_mwh", "national")
OWN_REFERENCE_PRICE = ELASTIC & When(
    "demand.reference_price_per_mwh is a number", lambda facts: not NATIONAL_REFERENCE.holds(facts)
)
PLAYERS = is_set("market_power.players")


class Demand(Section):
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


class Losses(Section):
    method: Literal["none", "given", "peak", "annual", "fit"] = setting(
        "given",
        "`none`; `given` in lines.csv; scaled to a `peak` or `annual` loss; or `fit`.",
        When("the loss to scale to is set: losses.peak_mw, or losses.annual_share", _loss_is_known),
    )
    peak_mw: float = setting(
        0.0,
        "`peak`: the loss at the annual peak.",
        setting_is("losses.method", "peak"),
        (0, 10_000),
        ge=0,
    )
    peak_wind_pu: float = setting(
        0.75, "`peak`: the wind at that peak.", setting_is("losses.method", "peak"), ge=0, le=1
    )
    annual_share: float = setting(
        0.0,
        "`annual`: losses as a share of demand.",
        setting_is("losses.method", "annual"),
        (0, 0.1),
        ge=0,
        lt=0.5,
    )
    single_pass: bool = setting(
        False,
        "Scale once, from lossless flows, not to a fixed point.",
        setting_is("losses.method", "peak", "annual"),
    )


class Fleet(Section):
    wind_scale: float = setting(
        1.0,
        "Multiplies the capacity of all wind.",
        When("some plant has true in the column wind", _has_wind),
        ge=0,
    )


class Costs(Section):
    exchange_rates: dict[str, Positive] = setting(
        {},
        "Other money per unit of the study's, for every table and profile.",
        When("some money is in that currency", lambda facts: facts.foreign_currencies),
    )


class Market(Section):
    network_surplus: float | Literal["nodal", "unset"] = setting(
        "unset",
        "A levy leaves the network this much a year, or what `nodal` leaves, under `national`, "
        "`zonal` and `nodal-generators`.",
        design_is("national", "zonal", "nodal-generators") | NATIONAL_REFERENCE,
    )


class Player(Section):
    owner: str
    groups: list[list[str]] = setting([], "Lists of nodes that share a mark-up.")


class MarketPower(Section):
    players: list[Player] = setting(
        [], "Each is `{owner, groups}`; a group is a list of nodes, and the rest form one more."
    )
    max_markup: float = setting(
        10.0, "The most that an offer is multiplied by.", PLAYERS, (1, 100), gt=1
    )
    price_cap_per_mwh: Positive | None = setting(
        None, "No mark-up may lift a price above this.", PLAYERS
    )
    starts: int = setting(
        3,
        "Searches, from mark-ups spread between none and the largest. The first gives the "
        "results, and `equilibria` compares them all on the blocks.",
        PLAYERS,
        (1, 20),
        ge=1,
    )


class Investment(Section):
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
    gains: Gains = Gains()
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
