"""Opening earlier results, after publishing any that a busy file held back."""

import logging
from pathlib import Path

from model.errors import CheviotError, InputError
from pipeline.output.database import BusyError
from pipeline.output.folder import OutputFolder
from pipeline.output.publish import publish, upgrade
from pipeline.report.page import write_report

log = logging.getLogger("cheviot")


def existing_folder(path: str) -> OutputFolder:
    """Leaves no mark on a folder that is not an output folder."""
    found = OutputFolder(Path(path).expanduser())
    if found.root.is_file():
        raise InputError(f"{path}: is a file. Give the output folder that holds cheviot.duckdb.")
    if not (found.marker.exists() or found.database.exists()):
        raise InputError(f"{path}: there are no results yet. Make some with: cheviot run")
    return OutputFolder.open(path)


def open_results(path: str) -> OutputFolder:
    out = existing_folder(path)
    try:
        if publish(out):
            log.info("Published the results that were waiting")
            write_report(out)
    except BusyError as error:
        log.warning("%s", error)
        return out
    try:
        upgrade(out)
    except (CheviotError, OSError) as error:  # such as a read-only folder; it can still be read
        log.warning("the database was not converted. %s", error)
    return out
