"""Clearing every variant, resolution and design that was asked for."""

import logging

from pipeline.clearing.long_run import LongRun
from pipeline.clearing.operation import Operation
from pipeline.clearing.scenarios import scenario_periods
from pipeline.clearing.tabulate import tabulate
from pipeline.runs.request import BLOCKS, Job
from pipeline.storage.workspace import Parts, labelled
from pipeline.system.markets import calibrated_setup

log = logging.getLogger("cheviot")


def clearing(job: Job) -> Parts:
    """Prices, dispatch and flows that maximise welfare under each design, each one verified."""
    for case in job.cases:
        for resolution in job.resolutions:
            setup = calibrated_setup(job, case, scenario_periods(job, case, resolution))
            if resolution == BLOCKS:
                long_run = LongRun(setup) if case.long_run else None
            operation = Operation(setup)
            for design in job.designs(case):
                log.info("  %s, %s: %s scenarios", case.variant, design, f"{len(setup.market):,}")
                result = long_run.run(setup, design) if long_run else operation.run(design)
                for name, frame in tabulate(result):
                    yield (
                        name,
                        labelled(frame, variant=case.variant, resolution=resolution, design=design),
                    )
                del result
