"""The stages of a run, in order. Dagster's assets, sweeps and notebooks all run this list."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from model.errors import CheviotError
from pipeline.britain.backtest import backtest
from pipeline.clearing.blocks import wind_states
from pipeline.clearing.clear import clearing
from pipeline.clearing.scenarios import demand_blocks, scenarios
from pipeline.results.accuracy import aggregation_error
from pipeline.results.comparison import comparison
from pipeline.results.settlement import settlement
from pipeline.runs import checks
from pipeline.runs.checks import Finding
from pipeline.runs.request import Job
from pipeline.series.half_hours import half_hourly_demand, half_hourly_wind, load_duration_curves
from pipeline.series.periods import period_inputs
from pipeline.sources.source_files import source_files
from pipeline.storage.workspace import Parts
from pipeline.system.fleet import fleet_by_node
from pipeline.system.plant import marginal_costs
from pipeline.system.resistances import line_resistances

log = logging.getLogger("cheviot")

Make = Callable[[Job], Parts]


@dataclass(frozen=True)
class Stage:
    make: Make
    group: str
    after: tuple[Make, ...] = ()
    checks: tuple[Callable[[Job], Finding], ...] = ()

    @property
    def name(self) -> str:
        return self.make.__name__

    @property
    def needs(self) -> list[str]:
        return [make.__name__ for make in self.after]

    def run(self, job: Job) -> Counter[str]:
        """Write this stage's tables. What was made from the old ones no longer counts."""
        job.tables.require(self.needs)
        job.tables.discard(self.downstream())
        number = 1 + sum(job.tables.has_made(stage.name) for stage in STAGES)
        log.info("[%d/%d] %s", number, len(STAGES), self.name.replace("_", " "))
        return job.tables.write(self.name, self.make(job))

    def downstream(self) -> set[str]:
        found = {self.name}
        for stage in STAGES:
            if found.intersection(stage.needs):
                found.add(stage.name)
        return found


STAGES = (
    Stage(source_files, "time_series"),
    Stage(half_hourly_demand, "time_series", (source_files,), (checks.demand_is_complete,)),
    Stage(half_hourly_wind, "time_series", (half_hourly_demand,), (checks.wind_is_complete,)),
    Stage(load_duration_curves, "time_series", (half_hourly_demand,)),
    Stage(period_inputs, "time_series", (half_hourly_wind,)),
    Stage(fleet_by_node, "system", (source_files,), (checks.capacity_is_conserved,)),
    Stage(marginal_costs, "system", (fleet_by_node, period_inputs)),
    Stage(line_resistances, "system", (marginal_costs,), (checks.losses_meet_their_target,)),
    Stage(wind_states, "blocks", (half_hourly_wind,)),
    # Blocks chosen to a target error are tried on the market, so they wait for the network.
    Stage(demand_blocks, "blocks", (load_duration_curves, line_resistances),
          (checks.blocks_conserve_energy_and_hours,)),
    Stage(scenarios, "blocks", (demand_blocks, wind_states),
          (checks.scenarios_conserve_energy_and_hours,)),
    Stage(clearing, "market", (scenarios,), (checks.clearing_is_optimal,)),
    Stage(settlement, "market", (clearing,), (checks.money_balances,)),
    Stage(aggregation_error, "validation", (settlement,)),
    Stage(backtest, "validation", (settlement,)),
    Stage(comparison, "validation", (settlement,)),
)  # fmt: skip


def failed_check(job: Job, stage: Stage, check: Callable, detail: str) -> CheviotError:
    """Also discards the stage's tables, so that nothing can be built on them."""
    job.tables.discard([stage.name])
    return CheviotError(f"the check {check.__name__} failed after {stage.name}: {detail}")


def run_stages(job: Job, until: str | None = None) -> None:
    """Every stage and check, or all up to and including the one named, without Dagster."""
    for stage in STAGES:
        stage.run(job)
        for check in stage.checks:
            passed, detail = check(job)
            if not passed:
                raise failed_check(job, stage, check, detail)
        if stage.name == until:
            return
