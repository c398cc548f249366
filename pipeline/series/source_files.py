"""The record of the files and days that a run uses."""

from pipeline.reading.issues import Issue, issue_table
from pipeline.sources.pinned import source_table
from pipeline.stages import Parts, stage
from pipeline.stages.arguments import Origin


@stage("time_series", "sources")
def source_files(origin: Origin) -> Parts:
    """The files and days that the run uses: named, found in a folder, or downloaded."""
    issues = [*origin.issues, *origin.notes]
    if origin.unused_data:
        reason = "the study has no half-hourly input, so --data is not used"
        issues.append(Issue.announced(origin.unused_data, "dropped", reason))
    yield "sources", source_table(origin.sources)
    yield "data_issues", issue_table(issues)
