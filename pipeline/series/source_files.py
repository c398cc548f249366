"""The record of the files and days that a run uses."""

from typing import Annotated

from pipeline.reading.choices import is_file_named
from pipeline.reading.issues import note
from pipeline.sources.pinned import source_table
from pipeline.stages import Parts, Reads, stage
from pipeline.stages.arguments import Origin
from pipeline.studies.study import Case

FILES = Reads(settings="series.files series.profiles")


@stage("time_series", "sources")
def source_files(origin: Origin, study: Annotated[Case, FILES]) -> Parts:
    """The files and days that the run uses: named, found in a folder, or downloaded."""
    if origin.unused_data:
        reason = "the study has no half-hourly input, so --data is not used"
        note(origin.unused_data, "dropped", reason)
    series = study.settings.series
    read = [*series.profiles, *(source["file"] or "" for source in origin.sources)]
    for clock in series.files:
        if not any(is_file_named(path, clock.file) for path in read):
            reason = f"the entry for {clock.file} has no effect: no series of that name is read"
            note("series.files", "ignored", reason)
    yield "sources", source_table(origin.sources)
