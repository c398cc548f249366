"""Keeping the run history's SQLite connections open for the length of one command.

Dagster makes a new engine, compiles its SQL again and reopens the file for every event, which
takes longer than most stages do.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import sqlalchemy as sa

STORES = (
    "dagster._core.storage.event_log.sqlite.sqlite_event_log",
    "dagster._core.storage.runs.sqlite.sqlite_run_storage",
)
BUSY_TIMEOUT_S = 60


@contextmanager
def connections_kept() -> Iterator[None]:
    engines: dict[str, sa.Engine] = {}
    with ExitStack() as cleanup:

        def engine_for(address: str, **_: Any) -> sa.Engine:
            if address not in engines:
                engine = sa.create_engine(address, connect_args={"timeout": BUSY_TIMEOUT_S})
                sa.event.listen(engine, "connect", _sync_less)
                cleanup.callback(engine.dispose)
                cleanup.enter_context(patch.object(engine, "dispose", lambda: None))
                engines[address] = engine
            return engines[address]

        for module in STORES:
            cleanup.enter_context(patch(f"{module}.create_engine", engine_for))
        yield


def _sync_less(connection: Any, _: Any) -> None:
    """With a write-ahead log, a power cut can then lose the last events but harm no file."""
    connection.execute("PRAGMA synchronous = NORMAL")
