"""The charts that stages show on their assets in the UI."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from pipeline.report import preview_charts
from pipeline.report.preview_style import image
from pipeline.results.settlement import matching
from pipeline.runs.run import Run


def preview(tables: Run, stage: str) -> str | None:
    job, currency = tables.job, tables.job.settings.currency
    first = {"variant": job.cases[0].variant, "resolution": job.request.resolution}
    draw: Callable[[], Figure]
    if stage == "demand_blocks" and len(blocks := tables[stage]) > 1:
        draw = partial(preview_charts.load_duration, tables["load_duration"], blocks)
    elif stage == "wind_states" and len(states := tables[stage]):
        draw = partial(preview_charts.wind_states, states)
    elif (
        stage == "marginal_costs"
        and (plant := matching(tables["generators"], first)).capacity_mw.any()
    ):
        draw = partial(preview_charts.merit_order, plant, currency)
    elif stage == "settlement":
        draw = partial(
            preview_charts.mean_prices, matching(tables["node_accounts"], first), currency
        )
    else:
        return None
    return image(draw)
