"""The one way to say what was repaired, dropped, assumed or doubted.

A function calls `note`. The runner collects what is noted, and the terminal, the table
`data_issues`, the report and the UI all show that one list.
"""

import logging
from collections.abc import Iterable, Iterator, KeysView, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import pandas as pd

log = logging.getLogger("cheviot")


@dataclass(frozen=True)
class Issue:
    source: str
    # filled, dropped, replaced, clipped, generated, inferred, assumed, ignored or doubted
    action: str
    reason: str
    first_utc: pd.Timestamp | None = None
    last_utc: pd.Timestamp | None = None
    periods: int | None = None
    lacking: str | None = None
    quiet: bool = False

    def __str__(self) -> str:
        return f"{self.source}: {self.reason}"

    @property
    def is_warning(self) -> bool:
        """Firm inferences, and repairs to particular half-hours, are too many to be shown."""
        if self.quiet or self.action == "inferred":
            return False
        return self.first_utc is None or self.action == "doubted"

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Issue":
        times = {key: pd.Timestamp(stored[key]) for key in ("first_utc", "last_utc") if stored[key]}
        return cls(**{**stored, **times})


# A new thread starts with no collector. Run its work in `contextvars.copy_context()` to share one.
_collector: ContextVar[dict[Issue, None] | None] = ContextVar("issues", default=None)


def note(
    source: str,
    action: str,
    reason: str,
    *,
    over: pd.Index | None = None,
    lacking: str | None = None,
    quiet: bool = False,
) -> None:
    """State what was found.

    `over` holds the half-hours affected; if it is empty, there is nothing to say. `lacking` names
    the dataset for want of which a fallback bears on the answer: the reason is then shown beside
    the answer, so it must stand alone. What is `quiet` is recorded, but is no warning.
    """
    if over is None:
        note_again([Issue(source, action, reason, lacking=lacking, quiet=quiet)])
    elif len(over):
        first, last, periods = over.min(), over.max(), int(over.nunique())
        note_again([Issue(source, action, reason, first, last, periods, lacking, quiet)])


def note_again(issues: Iterable[Issue]) -> None:
    """For those that were kept with a value, each time it is used. With no collector, they are
    logged."""
    collector = _collector.get()
    for issue in issues:
        if collector is not None:
            collector[issue] = None
        elif issue.is_warning:
            log.warning("%s", issue)


@contextmanager
def collecting() -> Iterator[KeysView[Issue]]:
    """What is noted in the block, in order and once each. It goes no further, unless noted again.

    A generator must not yield from inside the block, or its caller's issues would be taken too.
    """
    collector: dict[Issue, None] = {}
    token = _collector.set(collector)
    try:
        yield collector.keys()
    finally:
        _collector.reset(token)


@contextmanager
def keeping() -> Iterator[KeysView[Issue]]:
    """Like `collecting`, but all is passed on at the end, even if the block fails."""
    try:
        with collecting() as found:
            yield found
    finally:
        note_again(found)
