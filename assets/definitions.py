"""The code location."""

import dagster as dg

from assets import automation
from assets.publishing import database, report
from assets.resources import StudyRequest
from assets.sources import source_assets, timing_checks
from assets.stages import stage_assets
from assets.sweeps import sweep

defs = dg.Definitions(
    assets=[*source_assets, *stage_assets, sweep, database, report],
    asset_checks=timing_checks,
    jobs=[automation.run_study, automation.refresh_sources],
    schedules=[automation.poll_publishers],
    sensors=[automation.rerun_on_new_data, automation.watch_inbox],
    resources={"request": StudyRequest()},
    # A process for each step would spend longer importing than working.
    executor=dg.in_process_executor,
)
