"""The only use of Dagster's private modules, for what its public interface cannot do."""

from contextlib import suppress
from pathlib import Path

import dagster as dg
from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage


def delete_events_left(instance: dg.DagsterInstance, run_id: str) -> None:
    """Dagster's own deletion of a run leaves its database file and its checks' results."""
    events = instance.event_log_storage
    if isinstance(events, SqliteEventLogStorage):
        checks = AssetCheckExecutionsTable
        with events.index_connection() as connection:
            connection.execute(checks.delete().where(checks.c.run_id == run_id))
        for suffix in ("", "-wal", "-shm"):
            with suppress(OSError):
                Path(events.path_for_shard(run_id) + suffix).unlink()
