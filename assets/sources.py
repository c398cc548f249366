"""The public datasets, partitioned by year."""

import dagster as dg

from assets.resources import explained, output_folder
from assets.stages import source_key
from model.periods.calendar import UK, Window
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.refresh.observations import queue_observations, staleness
from pipeline.sources.dataset import Dataset
from pipeline.sources.downloads import refresh as fetch
from pipeline.sources.http import Client, SourceError
from pipeline.sources.library import Library
from pipeline.storage.publish import publish
from pipeline.studies.settings import Sources

years = dg.TimeWindowPartitionsDefinition(
    start="2001", fmt="%Y", cron_schedule="0 0 1 1 *", timezone=UK, end_offset=1
)
WARN = dg.AssetCheckSeverity.WARN


def source_asset(dataset: Dataset) -> dg.AssetsDefinition:
    key = source_key(dataset.name)

    @dg.asset(
        name=key,
        description=f"{dataset.title}, from {dataset.publisher.name}. Every edition is kept.",
        partitions_def=years,
        group_name="sources",
        metadata={"licence": dataset.publisher.licence},
        check_specs=[
            dg.AssetCheckSpec("publisher_answered", asset=key, description="The last poll worked."),
            dg.AssetCheckSpec("up_to_date", asset=key, description="The data is not stale."),
        ],
    )
    def refresh(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """A silent publisher is a warning here. A study that needs its data is what fails."""
        out, year, downloads, problem = output_folder(), int(context.partition_key), 0, ""
        with explained(context.log):
            try:
                downloads = fetch(
                    Library(out, DATASETS), Client(Sources()), dataset.name, year
                ).downloads
            except SourceError as error:
                problem = str(error)
                context.log.warning(problem)
        fresh, reach = staleness(out, dataset.name, year)
        return dg.MaterializeResult(
            data_version=dg.DataVersion(
                Library(out, DATASETS).version(dataset.name, Window.of_year(year))
            ),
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

    return refresh


@dg.asset(
    deps=[source_key(name) for name in DATASETS],
    partitions_def=years,
    group_name="sources",
    kinds={"duckdb"},
)
def observations(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """The refreshed series themselves in cheviot.duckdb, up to the latest half-hour."""
    out = output_folder()
    with explained(context.log):
        changed = queue_observations(out, int(context.partition_key))
        publish(out)
    return dg.MaterializeResult(metadata={"changed": ", ".join(changed) or "nothing"})


source_assets = [*map(source_asset, DATASETS.values()), observations]
