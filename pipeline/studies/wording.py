"""Lists in messages."""

from collections.abc import Sequence

MOST_NAMED = 8


def first_few(items: Sequence[object]) -> str:
    named = ", ".join(map(str, items[:MOST_NAMED]))
    return f"{named} and others" if len(items) > MOST_NAMED else named
