"""How a table is declared: once, with its columns, types, units, keys and meaning."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from pipeline.declarations.conditions import When
from pipeline.declarations.profiles import Takes
from pipeline.declarations.units import SYMBOLS, UNITS, Range, usual_range

Kind = Literal["text", "number", "integer", "flag", "date", "time"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    required: bool = False  # every row must have a value
    least: float = -math.inf
    most: float = math.inf
    above: float = -math.inf
    choices: tuple[str, ...] = ()
    in_money: bool = False
    usual: Range | None = None  # if not its unit's
    when: When | None = None  # a cell has an effect only then
    unit_of_row: bool = False  # another cell states its unit, as a fuel's does for its price
    standard: Callable[[str], str] = str  # the one name for something that goes by several
    takes: Takes | None = None  # its cells name profiles
    scales_with_capacity: bool = False  # a row that is split shares this value among its parts

    @property
    def symbol(self) -> str:
        return next((sign for suffix, sign in SYMBOLS.items() if self.name.endswith(suffix)), "")

    @property
    def stem(self) -> str:
        """The name without its unit."""
        suffix = next((s for s in SYMBOLS if s[0] == "_" and self.name.endswith(s)), "")
        return self.name.removesuffix(suffix)

    @property
    def plausible(self) -> Range:
        """Outside `least` and `most` a value is refused; outside this, any but 0 is warned of."""
        low, high = self.usual or usual_range(self.name)
        return max(low, self.least, self.above), min(high, self.most)

    @property
    def unit(self) -> str:
        by_suffix = (unit for suffix, unit in UNITS.items() if self.name.endswith(suffix))
        return "money" if self.in_money else next(by_suffix, "")

    @property
    def description(self) -> str:
        return f"{self.meaning} [{self.unit}]" if self.unit else self.meaning


@dataclass(frozen=True)
class TableSpec:
    name: str
    meaning: str
    keys: tuple[str, ...]
    columns: tuple[Column, ...]
    when: When | None = None  # the table, or one of its rows, has an effect only then
    inherits: str | None = None  # blanks are filled from the row of that table that a row names

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def sizes(self) -> list[str]:
        """The columns that scale with capacity. The first is the capacity itself."""
        return [column.name for column in self.columns if column.scales_with_capacity]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


def text(
    name: str,
    meaning: str,
    required: bool = False,
    choices: tuple[str, ...] = (),
    when: When | None = None,
) -> Column:
    return Column(name, "text", meaning, required, choices=choices, when=when)


def profile(name: str, meaning: str, takes: Takes, when: When | None = None) -> Column:
    return Column(name, "text", f"{meaning}. {takes.says}", when=when, takes=takes)


def number(name: str, meaning: str, required: bool = False, **terms: Any) -> Column:
    """`terms` are any of the other fields of a `Column`, such as `least` or `when`."""
    return Column(name, "number", meaning, required, **terms)


def size(name: str, meaning: str, required: bool = False, **terms: Any) -> Column:
    """A number that scales with capacity: half the plant has half of it."""
    return number(name, meaning, required, scales_with_capacity=True, **terms)


def money(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, in_money=True)
