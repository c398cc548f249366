"""Warnings that are kept, so that they can be given later."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("cheviot")


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """This thread's warnings. They are neither printed nor seen by an outer block."""
    held: list[str] = []
    thread = threading.get_ident()

    def hold(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or record.thread != thread:
            return True
        held.append(record.getMessage())
        return False

    log.filters.insert(0, hold)
    try:
        yield held
    finally:
        log.removeFilter(hold)
