"""The public datasets, partitioned by year."""

from functools import lru_cache

import dagster as dg

from assets.resources import explained, output_folder
from assets.stages import caution_result, source_key
from model.periods.calendar import UK, Span
from pipeline.output.publish import publish
from pipeline.refresh.observations import kept_values, queue_observations
from pipeline.refresh.polling import staleness
from pipeline.runs.order import CROSS_CHECKS, DATASETS
from pipeline.sources.dataset import CrossCheck, Dataset, now_utc
from pipeline.sources.downloads import refresh
from pipeline.sources.http import Client, SourceError
from pipeline.sources.library import Library
from pipeline.sources.pruning import prune
from pipeline.sources.wanted import settings_from_environment

years = dg.TimeWindowPartitionsDefinition(
    start="2001", fmt="%Y", cron_schedule="0 0 1 1 *", timezone=UK, end_offset=1
)
WARN = dg.AssetCheckSeverity.WARN


def source_library() -> Library:
    return Library(output_folder(), DATASETS)


@lru_cache(maxsize=1)
def client_of(run_id: str) -> Client:
    """A run's assets share one, so that a host which cannot be reached is waited for once."""
    return Client(settings_from_environment())


def source_asset(dataset: Dataset) -> dg.AssetsDefinition:
    key = source_key(dataset.name)

    @dg.asset(
        name=key,
        description=f"{dataset.title}, from {dataset.publisher.name}.",
        partitions_def=years,
        group_name="sources",
        metadata={"licence": dataset.publisher.licence},
        check_specs=[
            dg.AssetCheckSpec("publisher_answered", asset=key, description="The last poll worked."),
            dg.AssetCheckSpec("up_to_date", asset=key, description="The data is not stale."),
        ],
    )
    def fetch(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """A silent publisher is a warning here. A study that needs its data is what fails."""
        library, year = source_library(), int(context.partition_key)
        downloads, problem = 0, ""
        with explained(context.log):
            try:
                poll = refresh(library, client_of(context.run.run_id), dataset.name, year)
                downloads, problem = poll.downloads, "; ".join(poll.gaps)
            except SourceError as error:
                problem = str(error)
        if problem:
            context.log.warning(problem)
        fresh, reach = staleness(library, dataset, year)
        return dg.MaterializeResult(
            data_version=dg.DataVersion(library.version(dataset.name, Span.of_year(year))),
            metadata={"downloads": downloads, "data": reach},
            check_results=[
                dg.AssetCheckResult(
                    check_name=name, passed=passed, severity=WARN, description=f"{year}: {text}"
                )
                for name, passed, text in (
                    ("publisher_answered", not problem, problem or f"{downloads} new files"),
                    ("up_to_date", fresh, reach),
                )
            ],
        )

    return fetch


def cross_check(declared: CrossCheck) -> dg.AssetChecksDefinition:
    """A step of its own, so that it waits for the other datasets' downloads too."""

    @dg.asset_check(
        asset=source_key(declared.dataset),
        name=declared.judge.__name__,
        description=declared.judge.__doc__,
        additional_deps=[source_key(name) for name in declared.others],
    )
    def check(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
        library = source_library()
        year = int(context.run.tags.get("dagster/partition") or now_utc().year)
        with explained(context.log):
            values = {
                name: kept_values(library, name, year)
                for name in (declared.dataset, *declared.others)
            }
        found = declared.compare(values)
        return caution_result(declared.judge.__name__, declared.judge(found))

    return check


@dg.asset(
    deps=[source_key(name) for name in DATASETS],
    partitions_def=years,
    group_name="sources",
    kinds={"duckdb"},
)
def observations(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """The refreshed series themselves in cheviot.duckdb, up to the latest half-hour."""
    library = source_library()
    with explained(context.log):
        changed = queue_observations(library, int(context.partition_key))
        try:
            publish(library.out)
        finally:
            prune(library)
    return dg.MaterializeResult(metadata={"changed": ", ".join(changed) or "nothing"})


source_assets = [*map(source_asset, DATASETS.values()), observations]
timing_checks = [cross_check(declared) for declared in CROSS_CHECKS]
