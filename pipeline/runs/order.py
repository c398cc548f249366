"""The stages of a run, in order. Dagster's assets, sweeps and notebooks all run this list.

This is where Britain is plugged in. Whatever runs a study takes its datasets from here too.
"""

from pipeline.britain import backtest, outturn, published
from pipeline.britain.contracts import supply as contracts
from pipeline.britain.future import stages as future
from pipeline.britain.grid import supply as grid
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.britain.timing import CROSS_CHECKS
from pipeline.clearing.block_stages import block_count, demand_blocks, wind_states
from pipeline.clearing.clear import clearing
from pipeline.clearing.scenarios import scenarios
from pipeline.clearing.zones import zone_clusters
from pipeline.results import bills
from pipeline.results.accuracy import aggregation_error
from pipeline.results.comparison import comparison
from pipeline.results.days import redispatch_days
from pipeline.results.equilibria import equilibria
from pipeline.results.settlement import settlement
from pipeline.results.shift_factors import shift_factors
from pipeline.runs.spelling import check_declarations
from pipeline.series.dated_prices import dated_prices
from pipeline.series.half_hours import half_hourly_demand, half_hourly_wind, load_duration_curves
from pipeline.series.periods import period_inputs, study_profiles
from pipeline.series.source_files import source_files
from pipeline.stages.graph import Graph
from pipeline.system.fleet import fleet_by_node
from pipeline.system.flexibility import stores_and_links
from pipeline.system.plant import marginal_costs
from pipeline.system.resistances import line_resistances

__all__ = ["CROSS_CHECKS", "DATASETS", "STAGES"]

STAGES = Graph(
    source_files,
    *future.FIRST,
    *published.STAGES,
    *contracts.STAGES,
    *outturn.BEFORE_DEMAND,
    *future.BEFORE_DEMAND,
    half_hourly_demand,
    half_hourly_wind,
    load_duration_curves,
    study_profiles,
    dated_prices,
    *outturn.STAGES,
    *future.AFTER_WEATHER,
    period_inputs,
    *grid.STAGES,
    fleet_by_node,
    marginal_costs,
    stores_and_links,
    line_resistances,
    wind_states,
    block_count,
    demand_blocks,
    scenarios,
    zone_clusters,
    clearing,
    settlement,
    equilibria,
    shift_factors,
    *bills.STAGES,
    redispatch_days,
    aggregation_error,
    *backtest.STAGES,
    comparison,
    *future.LAST,
)
check_declarations(STAGES, DATASETS)
