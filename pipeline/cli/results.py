"""Opening earlier results, after publishing any that a busy file held back."""

import logging
from pathlib import Path

from model.errors import CheviotError, InputError
from pipeline.storage.database import BusyError
from pipeline.storage.folder import OutputFolder
from pipeline.storage.publish import publish, upgrade

log = logging.getLogger("cheviot")


def open_results(path: str) -> OutputFolder:
    if not Path(path).expanduser().is_dir():
        raise InputError(f"{path}: there are no results yet. Make some with: cheviot run")
    out = OutputFolder.open(path)
    try:
        if publish(out):
            from pipeline.report.page import write_report  # slow to import, and seldom needed

            log.info("Published the results that were waiting")
            write_report(out)
    except BusyError as error:
        log.warning("%s", error)
        return out
    try:
        upgrade(out)
    except InputError:
        raise
    except (CheviotError, OSError) as error:  # such as a read-only folder; it can still be read
        log.warning("the database was not converted. %s", error)
    return out
