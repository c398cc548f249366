"""How a table is declared: once, with its columns, types, units, keys and meaning."""

import math
from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "number", "integer", "flag", "date", "time"]

# A unit is a name's suffix. The first that fits is used.
UNITS = {
    "_t_per_mwh": "tonnes per MWh",
    "_per_mwh": "money per MWh",
    "coefficient_per_mw": "per MW",
    "_per_mw_year": "money per MW a year",
    "_per_mw": "money per MW",
    "_ohm_per_km": "ohms per km",
    "_per_km": "money per km",
    "_per_hour": "money per hour",
    "_mwh": "MWh",
    "_mw": "MW",
    "_pu": "share of capacity",
    "_utc": "UTC",
    "_t": "tonnes",
    "_km": "km",
    "_kv": "kV",
    "_deg": "degrees",
    "_years": "years",
    "hours": "hours",
}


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

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


def text(name: str, meaning: str, required: bool = False, choices: tuple[str, ...] = ()) -> Column:
    return Column(name, "text", meaning, required, choices=choices)


def number(name: str, meaning: str, required: bool = False, **limits: float) -> Column:
    return Column(name, "number", meaning, required, **limits)  # type: ignore[arg-type]


def money(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, in_money=True)
