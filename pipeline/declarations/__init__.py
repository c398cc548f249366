"""How a table is declared: once, with its columns, types, units, keys and meaning."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from pipeline.declarations.conditions import When
from pipeline.declarations.profiles import Takes

Kind = Literal["text", "number", "integer", "flag", "date", "time"]

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)

# A unit is a name's suffix, and the first that fits is used. Beside it is the range that is
# plausible for an input, unless its own declaration says otherwise.
_UNITS: dict[str, tuple[str, Range]] = {
    "_t_per_mwh": ("tonnes per MWh", (0, 1.5)),
    "_per_mwh": ("money per MWh", (-1_000, 20_000)),
    "coefficient_per_mw": ("per MW", (0, 0.01)),
    "_per_mw_year": ("money per MW a year", (500, 1e6)),
    "_per_mw": ("money per MW", (20_000, 2e7)),
    "_ohm_per_km": ("ohms per km", (0, 2)),
    "_per_km": ("money per km", (5_000, 1e8)),
    "_per_hour": ("money per hour", (-1e7, 1e7)),
    "_mwh": ("MWh", (0, 1e7)),
    "_mw": ("MW", (-200_000, 200_000)),
    "_pu": ("share of capacity", (0, 1)),
    "_utc": ("UTC", ANY),
    "_t": ("tonnes", ANY),
    "_km": ("km", (0, 3_000)),
    "_kv": ("kV", (10, 1_200)),
    "_deg": ("degrees", (-360, 360)),
    "_years": ("years", (1, 100)),
    "hours": ("hours", (0, 8_784)),
    "_days": ("", (0, 366)),
    "share": ("", (0, 1)),
    "efficiency": ("", (0.1, 1)),
    "availability": ("", (0, 1.2)),
    "_rate": ("", (0, 0.3)),
    "scale": ("", (0, 20)),
    "year": ("", (1950, 2100)),
}
UNITS = {suffix: unit for suffix, (unit, _) in _UNITS.items() if unit}


# The same units as they are written, so that a heading or a cell in another can be converted.
SYMBOLS = {
    "_t_per_mwh": "t/MWh", "_per_mwh": "money/MWh", "_per_mw_year": "money/MW/year",
    "coefficient_per_mw": "/MW", "_per_mw": "money/MW", "_ohm_per_km": "ohm/km",
    "_per_km": "money/km", "_per_hour": "money/h", "_mwh": "MWh", "_mw": "MW", "_pu": "",
    "_t": "t", "_km": "km", "_kv": "kV", "_deg": "deg", "_years": "years", "hours": "h",
    "mwh_per_unit": "MWh", "_value": "money", "latitude": "deg", "longitude": "deg",
}  # fmt: skip


def usual_range(name: str) -> Range:
    return next((usual for suffix, (_, usual) in _UNITS.items() if name.endswith(suffix)), ANY)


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
    """`terms` are any of `least`, `most`, `above`, `usual`, `when` and `unit_of_row`."""
    return Column(name, "number", meaning, required, **terms)


def money(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, in_money=True)
