"""When a table, a row, a column or a setting has an effect.

A declaration carries its condition, as `when=`. Whatever a user wrote whose condition holds in
no variant is warned of when the study is loaded. Conditions combine with `&` and `|`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from model.designs.catalogue import REDISPATCHED


class Facts(Protocol):
    """What is known of one variant before anything is run."""

    @property
    def rows(self) -> Any:
        """The table in question, with each blank filled from the row that it inherits from."""

    @property
    def variant(self) -> str: ...

    @property
    def half_hours(self) -> bool: ...

    @property
    def designs(self) -> set[str]: ...

    @property
    def year(self) -> int | None: ...

    @property
    def foreign_currencies(self) -> set[str]: ...

    def setting(self, key: str) -> Any: ...

    def table(self, name: str) -> Any:
        """Another table's rows, filled as `rows` is."""

    def supplied(self, table: str) -> bool:
        """Whether a stage will supply this table, so that its rows are not yet known."""


@dataclass(frozen=True)
class Mention:
    """A name that a condition relies on, so that its spelling can be checked."""

    kind: Literal["setting", "table", "column", "design"]
    name: str
    values: tuple[Any, ...] = ()  # that it is compared with
    table: str | None = None  # of a column, if not the table in question


@dataclass(frozen=True)
class When:
    says: str  # completes "it is used only when ..."
    holds: Callable[[Facts], Any]  # true or false; a flag for each row; or a set of entries
    mentions: tuple[Mention, ...] = ()

    def __and__(self, other: "When") -> "When":
        says, mentions = f"{self.says}, and {other.says}", self.mentions + other.mentions
        return When(says, lambda f: self.holds(f) & other.holds(f), mentions)

    def __or__(self, other: "When") -> "When":
        says, mentions = f"{self.says}, or {other.says}", self.mentions + other.mentions
        return When(says, lambda f: self.holds(f) | other.holds(f), mentions)


def _either(values: tuple[Any, ...]) -> str:
    return " or ".join(str(v).lower() if isinstance(v, bool) else f"'{v}'" for v in values)


def setting_is(key: str, *values: Any) -> When:
    return When(
        f"{key} is {_either(values)}",
        lambda facts: facts.setting(key) in values,
        (Mention("setting", key, values),),
    )


def is_set(key: str) -> When:
    """The setting is not unset, false, zero or empty."""
    return When(f"{key} is set", lambda facts: bool(facts.setting(key)), (Mention("setting", key),))


def has_rows(*tables: str) -> When:
    return When(
        f"the study has a table of {' or '.join(tables)}",
        lambda facts: any(facts.supplied(name) or len(facts.table(name)) > 0 for name in tables),
        tuple(Mention("table", name) for name in tables),
    )


def design_is(*designs: str) -> When:
    return When(
        f"the design {_either(designs)} is run",
        lambda facts: not facts.designs.isdisjoint(designs),
        tuple(Mention("design", name) for name in designs),
    )


def blank(column: str) -> When:
    return When(
        f"{column} is blank", lambda facts: facts.rows[column].isna(), (Mention("column", column),)
    )


def filled(column: str) -> When:
    return When(
        f"{column} is given", lambda facts: facts.rows[column].notna(), (Mention("column", column),)
    )


def cell_is(column: str, *values: Any) -> When:
    return When(
        f"{column} is {_either(values)}",
        lambda facts: facts.rows[column].isin(values),
        (Mention("column", column, values),),
    )


def named_in(column: str, *tables: str) -> When:
    """The row's value is in the column of the same name in one of these tables."""

    def holds(facts: Facts) -> Any:
        if any(map(facts.supplied, tables)):
            return True
        return facts.rows[column].isin({v for name in tables for v in facts.table(name)[column]})

    mentions = tuple(Mention("column", column, table=name) for name in (None, *tables))
    return When(f"a row of {' or '.join(tables)} has that {column}", holds, mentions)


HALF_HOURS = When("there is half-hourly data", lambda facts: facts.half_hours)
NO_HALF_HOURS = When("there is no half-hourly data", lambda facts: not facts.half_hours)
OUTTURN = setting_is("series.kind", "outturn")
REDISPATCH = design_is(*REDISPATCHED)
