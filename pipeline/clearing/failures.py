"""Results that could not be cleared, and the error that names them."""

from collections.abc import Sequence

import pandas as pd

from model.errors import CheviotError, InputError

UNCLEARED = "uncleared"  # the table that lists them
MOST_NAMED = 10


def failures_in(uncleared: pd.DataFrame) -> list[CheviotError]:
    failures = []
    for row in uncleared.itertuples():
        kind = InputError if row.bad_input else CheviotError
        failures.append(kind(f"{row.variant}, {row.resolution}, {row.design}: {row.cause}"))
    return failures


def as_one(failures: Sequence[CheviotError], outcome: str) -> CheviotError:
    """It is bad input only if all of them are."""
    lines = [outcome, *map(str, failures[:MOST_NAMED])]
    if len(failures) > MOST_NAMED:
        lines.append(f"and {len(failures) - MOST_NAMED:,} more")
    bad_input = all(isinstance(failure, InputError) for failure in failures)
    kind = InputError if bad_input else CheviotError
    return kind("\n  ".join(lines))


class PartlyClearedError(CheviotError):
    """A run was published without some of its results. `failure` is what to tell the user."""

    def __init__(self, failures: Sequence[CheviotError]) -> None:
        self.failure = as_one(failures, "these could not be cleared; the rest are published.")
        super().__init__(str(self.failure))
